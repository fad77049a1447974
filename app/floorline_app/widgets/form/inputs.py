"""The input widgets that editors are built from."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit

from floorline_app import theme

_Key = QKeySequence.StandardKey


class UnitEdit(QLineEdit):
    """A line of text with its unit written inside, at the right."""

    def __init__(self, unit: str = "", blank: str = "") -> None:
        super().__init__()
        self._unit = unit
        self.setPlaceholderText(blank)
        self.textChanged.connect(self._make_room)

    def _shows_unit(self) -> bool:
        return bool(self._unit and (self.text() or not self.placeholderText()))

    def _make_room(self) -> None:
        room = self.fontMetrics().horizontalAdvance(self._unit) + 4
        self.setTextMargins(0, 0, room * self._shows_unit(), 0)

    def event(self, event: QEvent) -> bool:
        """With no typing of its own to take back, it leaves Undo and Redo to the project."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            undoes = event.matches(_Key.Undo) and not self.isUndoAvailable()
            if undoes or (event.matches(_Key.Redo) and not self.isRedoAvailable()):
                return False
        return super().event(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._make_room()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._shows_unit():
            with QPainter(self) as painter:
                painter.setPen(theme.colour("muted"))
                right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(self.rect().adjusted(0, 0, -7, 0), right, self._unit)


class ChoiceBox(QComboBox):
    """A combo box of Python values, which the wheel scrolls past."""

    def __init__(self) -> None:
        super().__init__()
        self._choices: list[tuple[Any, str]] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setMaxVisibleItems(16)

    def offer(self, choices: Mapping[Any, str], value: Any) -> None:
        """Show `value` among `choices`, without a signal. One not among them is marked missing."""
        offered = dict(choices)
        offered.setdefault(value, f"{value} (missing)" if value else "Choose…")
        blocked = self.blockSignals(True)
        if list(offered.items()) != self._choices:
            self._choices = list(offered.items())
            self.clear()
            self.addItems(list(offered.values()))
        self.setCurrentIndex(list(offered).index(value))
        self.blockSignals(blocked)

    def chosen(self) -> Any:
        return self._choices[self.currentIndex()][0] if self._choices else None

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
