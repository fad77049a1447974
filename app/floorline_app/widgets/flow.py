"""A row of widgets that wraps like words."""

from PySide6.QtCore import QEvent, QPoint, QRect
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget


class Flow(QWidget):
    """It places its own children: a QLayout written in Python would hold layout items."""

    def __init__(self, gap: int, line_gap: int) -> None:
        super().__init__()
        self._members: list[QWidget] = []
        self._gap, self._line_gap = gap, line_gap
        self.setFixedHeight(0)

    def add(self, widget: QWidget) -> None:
        widget.setParent(self)
        self._members.append(widget)

    def showEvent(self, event: QEvent) -> None:
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        x = y = tallest = 0
        for member in self._members:
            size = member.sizeHint()
            if x and x + size.width() > self.width():
                x, y, tallest = 0, y + tallest + self._line_gap, 0
            member.setGeometry(QRect(QPoint(x, y), size))
            x, tallest = x + size.width() + self._gap, max(tallest, size.height())
        self.setFixedHeight(y + tallest)
