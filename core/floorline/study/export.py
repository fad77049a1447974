"""A project as a study file, with its input files beside it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from floorline.atomic import make_folder, replacing, safe_file_name
from floorline.errors import SettingError
from floorline.spec import Spec
from floorline.study.store import Store
from floorline.study.study import Study


def export_study(path: Path, study: Study, store: Store) -> None:
    """The files go into a folder named after the study, and nothing already there is replaced."""
    files: dict[Path, bytes] = {}

    def placed(name: str, digest: str) -> str:
        content = store.file(digest, name)
        folder = Path(f"{path.stem}-files")
        place = folder / safe_file_name(name)
        there = path.parent / place
        held = files.get(place, _content_of(there, content))
        if held != content:
            place = folder / digest[:8] / place.name
        files[place] = content
        return place.as_posix()

    def portable(settings: Any) -> Any:
        if isinstance(settings, list):
            return [portable(entry) for entry in settings]
        if not isinstance(settings, dict):
            return settings
        table = {key: portable(entry) for key, entry in settings.items() if entry is not None}
        if isinstance(table.get("file"), str) and isinstance(table.get("content"), str):
            table["file"] = placed(table["file"], table.pop("content"))
        return table

    brief = study.model_dump(mode="json", exclude_defaults=True)
    text = tomli_w.dumps(portable(_unmistakable(study, brief)))
    for place, content in files.items():
        make_folder((path.parent / place).parent)
        with replacing(path.parent / place) as stream:
            stream.write(content)
    with replacing(path) as stream:
        stream.write(text.encode())


def _content_of(path: Path, otherwise: bytes) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return otherwise


def _unmistakable(value: Any, brief: Any) -> Any:
    """`brief` lacks the defaults, but some must be written. Rates that are kept for a mortality
    table that is switched off would otherwise switch it on."""
    if isinstance(value, tuple):
        return [_unmistakable(*pair) for pair in zip(value, brief, strict=True)]
    if not isinstance(value, Spec):
        return brief
    given = {key: getattr(value, key) for key in brief}
    table = {key: _unmistakable(given[key], entry) for key, entry in brief.items()}
    with suppress(SettingError):
        if type(value)(**given) == value:
            return table
    return {key: own for key, own in value if isinstance(own, str | bool) and own != ""} | table
