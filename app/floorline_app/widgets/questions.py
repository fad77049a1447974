"""The few questions that must be answered before work goes on."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from floorline.atomic import safe_file_name
from floorline_app import preferences

TABLE_FILES = "Tables (*.csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xlsb *.xls *.ods)"
_Button = QMessageBox.StandardButton


def ask(parent: QWidget, question: str, choices: _Button, default: _Button) -> _Button:
    box = QMessageBox(QMessageBox.Icon.Question, "Floorline", question, choices, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(default)
    answer = _Button(box.exec())
    box.deleteLater()
    return answer


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    """`kinds` is a filter, such as `TABLE_FILES`."""
    name, _ = QFileDialog.getOpenFileName(parent, title, *_offer(kinds))
    return next(iter(_remembered([name] if name else [])), None)


def choose_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    return _remembered(QFileDialog.getOpenFileNames(parent, title, *_offer(kinds))[0])


def choose_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(preferences.last_folder()))
    if name:
        preferences.remember_folder(Path(name))
    return Path(name) if name else None


def choose_target(
    parent: QWidget, title: str, suggestion: Path | str, kinds: Mapping[str, str]
) -> Path | None:
    """A file to write, with one of the endings in `kinds`, which holds the words for each.

    A `suggestion` that is only a name is offered in the last folder used.
    """
    if isinstance(suggestion, str):
        suggestion = preferences.last_folder() / safe_file_name(suggestion)
    filters = {f"{words} (*{suffix})": suffix for suffix, words in kinds.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    if not name:
        return None
    ending = "" if name.lower().endswith(tuple(kinds)) else filters.get(chosen, next(iter(kinds)))
    path = Path(name + ending)
    # The dialog asked about replacing the name as typed, which lacked the ending.
    if ending and path.exists():
        question = f"{path.name} already exists. Replace it?"
        if ask(parent, question, _Button.Yes | _Button.No, _Button.No) != _Button.Yes:
            return None
    preferences.remember_folder(path.parent)
    return path


def _offer(kinds: str) -> tuple[str, str]:
    return str(preferences.last_folder()), f"{kinds};;All files (*)"


def _remembered(names: list[str]) -> list[Path]:
    if names:
        preferences.remember_folder(Path(names[0]).parent)
    return [Path(name) for name in names]
