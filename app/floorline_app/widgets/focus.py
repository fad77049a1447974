"""Tab follows the screen. Rows and pages come and go, and Qt would visit the newest last."""

from functools import cmp_to_key

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

_MARGIN = 30


def tab_stops(widget: QWidget, marker: QWidget | None = None) -> list[QWidget]:
    """In reading order. `marker` is listed in its place even if Tab passes over it."""
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not isinstance(widget, QScrollArea):
        return [marker if marker and widget.isAncestorOf(marker) else widget]
    children = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    shown = [child for child in children if child.isVisible() and child.isEnabled()]
    parts = sorted((child for child in shown if not child.isWindow()), key=cmp_to_key(_compare))
    return [widget] * (widget is marker) + [s for part in parts for s in tab_stops(part, marker)]


def move_focus(window: QWidget, forward: bool) -> bool:
    """What a window's `focusNextPrevChild` does."""
    current = QApplication.focusWidget()
    stops = tab_stops(window, current)[:: 1 if forward else -1]
    if stops:
        following = stops.index(current) + 1 if current in stops else 0
        give_focus(stops[following % len(stops)])
    return bool(stops)


def give_focus(widget: QWidget) -> None:
    """And scroll it into sight."""
    widget.setFocus(Qt.FocusReason.TabFocusReason)
    holder = widget.parentWidget()
    while holder is not None:
        if (
            isinstance(holder, QScrollArea)
            and (page := holder.widget())
            and page.isAncestorOf(widget)
        ):
            centre = widget.mapTo(page, widget.rect().center())
            holder.ensureVisible(centre.x(), centre.y(), 0, widget.height() // 2 + _MARGIN)
        holder = holder.parentWidget()


def _compare(first: QWidget, second: QWidget) -> int:
    one, other = first.geometry(), second.geometry()
    side_by_side = one.top() <= other.bottom() and other.top() <= one.bottom()
    return one.left() - other.left() if side_by_side else one.top() - other.top()
