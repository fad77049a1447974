"""The dialog that writes scenario files."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QProgressBar, QPushButton, QVBoxLayout, QWidget

from floorline.blas import single_threaded_blas
from floorline.progress import Progress
from floorline.study.running import failure_from
from floorline.study.scenarios import ScenarioExport, export_scenarios
from floorline.wording import listed
from floorline_app.document import Document
from floorline_app.jobs import Worker
from floorline_app.widgets.form import SpecForm
from floorline_app.widgets.notice import Notice
from floorline_app.widgets.questions import choose_folder


class ExportDialog(QDialog):
    """Its choices are part of the study, so the project records how its scenarios were made."""

    _advanced = Signal(int)

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export Scenarios")
        self.setMinimumWidth(460)
        self._document, self._writer = document, Worker(self)
        self.form, self.notice = SpecForm(), Notice()
        self.form.edited.connect(self._keep)
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._advanced.connect(self._bar.setValue)
        self.button = QPushButton(autoDefault=False)
        self.button.clicked.connect(self._write_or_cancel)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 16, 16, 16)
        column.setSpacing(10)
        for widget in (self.form, self.notice, self._bar, self.button):
            column.addWidget(widget)
        self._writer.busy_changed.connect(self._refresh)
        self.finished.connect(self._writer.cancel)
        document.changed.connect(self._refresh)
        document.replaced.connect(self.reject)

    def begin(self) -> None:
        self.notice.clear()
        self.show()
        self._refresh()
        self.raise_()

    def _export(self) -> ScenarioExport:
        study = self._document.study
        first = next(iter(study.names("sources")), "")
        return study.scenarios.export or ScenarioExport(model=first, with_run=False)

    def _refresh(self) -> None:
        if self.isVisible():
            names = {
                section: self._document.study.names(section) for section in ("sources", "funds")
            }
            self.form.set_spec(self._export(), names)
            self._bar.setVisible(self._writer.busy)
            self.button.setText("Cancel" if self._writer.busy else "Export to a folder…")

    def _keep(self, export: ScenarioExport) -> None:
        study = self._document.study
        self._document.edit(study.replace(scenarios=study.scenarios.replace(export=export)))

    def _write_or_cancel(self) -> None:
        if self._writer.busy:
            self._writer.cancel()
            return
        if not self.form.commit_pending():
            return
        parent = choose_folder(self, "Export To")
        if parent is None:
            return
        export, folder = self._export(), _new_folder(parent)
        self._keep(export)
        plan, advance = self._document.frozen_plan(), self._advanced.emit

        def work(progress: Progress) -> list[Path]:
            watched = Progress(lambda done: advance(round(100 * done)), progress.stop)
            with single_threaded_blas():
                return export_scenarios(export, plan.sources, plan.study.funds, folder, watched)

        def done(paths: list[Path]) -> None:
            self.notice.show_message(
                f"Wrote {listed([p.name for p in paths])} in {folder}.", "good"
            )

        self.notice.clear()
        self._bar.setValue(0)
        self._writer.submit(
            work, done, lambda error: self.notice.show_message(failure_from(error).message, "bad")
        )


def _new_folder(parent: Path) -> Path:
    """The files are named after series, as the user's own data may well be: none is replaced."""
    folder, number = parent / "scenarios", 1
    while folder.exists():
        number += 1
        folder = parent / f"scenarios-{number}"
    return folder
