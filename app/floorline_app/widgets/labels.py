"""Labels and tooltips that never take a user's words for markup."""

import html
from collections.abc import Sequence
from itertools import takewhile

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QWidget

from floorline_app.theme import set_role

_LONG_NAME = 36


def text_label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    if wrap:
        # One long word, such as a path, must not widen the whole column.
        label.setMinimumWidth(1)
    set_role(label, role)
    return label


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` as it is."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def told_apart(names: Sequence[str]) -> dict[str, str]:
    """For a narrow list: each long name without the opening words that it shares with another."""
    short = {name: name for name in names}
    ordered = sorted(short)
    for place, name in enumerate(ordered):
        neighbours = ordered[max(place - 1, 0) : place] + ordered[place + 1 : place + 2]
        opening = max((_shared_words(name, other) for other in neighbours), key=len, default="")
        if len(name) > _LONG_NAME and len(opening) > _LONG_NAME // 3:
            short[name] = f"{name[:8].rstrip()}…{name[len(opening) :]}"
    return short


def _shared_words(name: str, other: str) -> str:
    pairs = zip(name.split(" ")[:-1], other.split(" "), strict=False)
    return " ".join(word for word, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


class ElidedLabel(QLabel):
    """One line that gives way with an ellipsis; its tooltip has the whole text."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setMinimumWidth(1)
        set_role(self, role)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        self.setToolTip("" if text == self.text() else plain_tip(self.text()))
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class IconLabel(QWidget):
    """An icon painted afresh each time, so that it follows the theme and the screen's scale."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self._icon = QIcon()
        self.setFixedSize(QSize(size, size))

    def set_icon(self, icon: QIcon) -> None:
        self._icon = icon
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._icon.paint(painter, self.rect())
