"""A study as a TOML file, whose keys are the fields of `Study`."""

import re
import tomllib
from pathlib import Path
from typing import Any

from floorline.data.reading import load_file
from floorline.errors import FloorlineError, SettingError
from floorline.study.project_file import SUFFIX, open_project
from floorline.study.store import Store
from floorline.study.study import Study


def load(path: Path) -> tuple[Study, Store]:
    """A project or a study file."""
    if path.suffix.lower() == SUFFIX:
        return open_project(path)
    content = load_file(path)
    if content.startswith(b"PK\x03\x04"):
        return open_project(path)
    store = Store()
    try:
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        settings = tomllib.loads(content.decode(encoding))
        return Study(**_with_files(settings, path.parent, store)), store
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise FloorlineError(
            f"{path.name}, line {line}: the text is not UTF-8. Save the file as UTF-8."
        ) from None
    except tomllib.TOMLDecodeError as error:
        advice = f"Mend that line, or give a {SUFFIX} project or a TOML study."
        if re.search("hex value|nescaped|scalar value", str(error)):
            advice = "Write a Windows path in 'single quotes', or with forward slashes."
        raise FloorlineError(f"{path.name} is not a valid study file: {error}. {advice}") from None
    except SettingError as error:
        raise FloorlineError(f"{path.name}, {error}") from None


def _with_files(settings: Any, folder: Path, store: Store) -> Any:
    """Wherever a table names a `file`, beside the study, store its bytes and note their hash."""
    if isinstance(settings, list):
        return [_with_files(entry, folder, store) for entry in settings]
    if not isinstance(settings, dict):
        return settings
    table = {key: _with_files(entry, folder, store) for key, entry in settings.items()}
    if isinstance(table.get("file"), str):
        path = folder / table["file"]
        table.update(file=path.name, content=store.add_file(load_file(path)))
    return table
