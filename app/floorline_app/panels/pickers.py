"""The row of choices above a page, such as which model or series it is about."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from floorline.exhibits.pages import Picker
from floorline_app.widgets.labels import text_label


class PickerBar(QWidget):
    """Its boxes are reused, so one keeps the focus while its options change."""

    picked = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {}
        self._places: list[tuple[QLabel, QComboBox]] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(6, 8, 16, 0)
        self._row.addStretch()

    def show_pickers(self, pickers: Sequence[Picker], choices: Mapping[str, str]) -> None:
        while len(self._places) < len(pickers):
            self._add_place()
        for number, place in enumerate(self._places):
            for widget in place:
                widget.setVisible(number < len(pickers))
        self.boxes = {}
        for picker, (label, box) in zip(pickers, self._places, strict=False):
            self.boxes[picker.label] = box
            label.setText(picker.label)
            box.setAccessibleName(picker.label)
            with QSignalBlocker(box):
                if list(picker.options) != [box.itemText(row) for row in range(box.count())]:
                    box.clear()
                    box.addItems(list(picker.options))
                box.setCurrentText(choices[picker.label])
        self.setVisible(bool(pickers))

    def _add_place(self) -> None:
        label, box = text_label(role="muted"), QComboBox()
        label.setContentsMargins(10, 0, 0, 0)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        box.setMinimumWidth(60)
        box.setMaximumWidth(260)
        box.currentTextChanged.connect(lambda choice: self.picked.emit(label.text(), choice))
        for widget in (label, box):
            self._row.insertWidget(self._row.count() - 1, widget)
        self._places.append((label, box))
