"""A message shown in place, beside its cause."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QHBoxLayout, QPushButton, QSizePolicy, QWidget

from floorline.exhibits.parts import Tone
from floorline_app.theme import set_role, tone_icon
from floorline_app.widgets.buttons import Actions, ButtonRow
from floorline_app.widgets.labels import IconLabel, text_label

_NARROW = 480


class Notice(QFrame):
    """Hidden until it has something to say."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.tone: Tone = "info"
        self._icon = IconLabel(16)
        self._label = text_label(wrap=True)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._buttons = ButtonRow()
        message = self._message = QHBoxLayout()
        message.setSpacing(8)
        message.addWidget(self._icon, 0, Qt.AlignmentFlag.AlignTop)
        message.addWidget(self._label, 1)
        self._label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._box = QBoxLayout(QBoxLayout.Direction.TopToBottom, self)
        self._box.setContentsMargins(10, 6, 8, 6)
        self._box.addLayout(message, 1)
        self._box.addWidget(
            self._buttons, 0, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
        )
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    @property
    def buttons(self) -> list[QPushButton]:
        return self._buttons.buttons

    def text(self) -> str:
        return self._label.text()

    def show_message(self, text: str, tone: Tone = "info", actions: Actions = ()) -> None:
        self.set_message(text, tone, actions)
        self.show()

    def set_message(self, text: str, tone: Tone, actions: Actions = ()) -> None:
        self.tone = tone
        set_role(self, f"notice-{tone}")
        self._icon.set_icon(tone_icon(tone))
        self._label.setText(text)
        self._buttons.set_actions(actions)
        # The first line stands level with the buttons.
        self._message.setContentsMargins(0, 5 * bool(actions), 0, 0)
        self.setAccessibleName(text)

    def clear(self) -> None:
        self._label.clear()
        self._buttons.set_actions(())
        self.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        way = QBoxLayout.Direction
        self._box.setDirection(way.TopToBottom if self.width() < _NARROW else way.LeftToRight)
