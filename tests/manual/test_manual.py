"""The manual's links, code and study files are true."""

import re
import runpy
import shutil
import tomllib
from pathlib import Path

import pytest

from floorline.cli.commands import main
from floorline.models.registry import SHORT_NAMES, model_spec
from floorline_app.workspace import PANELS
from floorline_resources.examples import examples
from floorline_resources.manual import FOLDER, about, pages
from tests.manual import study_keys

PAGES = [Path(__file__).parents[2] / "README.md", *sorted(FOLDER.glob("*.md"))]


def text_of(name):
    return (FOLDER / f"{name}.md").read_text(encoding="utf-8")


def code(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_toml_parses(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", text)
    assert not [link for link in links if not (page.parent / link).exists()]
    assert all(tomllib.loads(block) for block in code(text, "toml"))


def test_the_index_lists_every_page_and_each_panel_has_one():
    assert {*pages(), "index"} == {page.stem for page in FOLDER.glob("*.md")}
    assert {panel.help_page for panel in PANELS} <= set(pages())
    assert "Fama" in about("1.0")


def test_every_example_and_family_is_described():
    assert all(f"`{name}`" in text_of("examples") for name in examples())
    named = re.findall(r"`([\w-]+)`", text_of("models"))
    described = {type(model_spec(name)) for name in named if name in SHORT_NAMES}
    assert described == set(SHORT_NAMES.values())


def test_the_list_of_study_keys_is_current():
    assert text_of("study-keys") == study_keys.page(), "Run python -m tests.manual.study_keys"


def test_the_python_page_and_the_study_file_run(monthly_csv, tmp_path, monkeypatch):
    shutil.copy(monthly_csv, tmp_path)
    monkeypatch.chdir(tmp_path)
    Path("script.py").write_text(code(text_of("python"), "python")[0], encoding="utf-8")
    assert runpy.run_path("script.py")["paths"].shape == (10_000, 120, 4)
    Path("study.toml").write_text(code(text_of("study-files"), "toml")[0], encoding="utf-8")
    assert main(["run", "study.toml", "--out", "out"]) == 0
