"""The manual and the About box, both offline."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QColor, QImageReader, QTextCursor, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from floorline import __version__
from floorline_app.theme import colour, set_role, shades
from floorline_resources.manual import FOLDER, about, pages

_PICTURE_WIDTH = 720


class HelpWindow(QDialog):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setWindowTitle("Floorline help")
        self._pages = {**pages(), "about": "About Floorline"}
        self.contents = QListWidget()
        set_role(self.contents, "contents")
        self.contents.setAccessibleName("Pages")
        self.contents.setFixedWidth(230)
        self.contents.setSpacing(3)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems(list(self._pages.values()))
        self.contents.currentRowChanged.connect(lambda row: self.show_page(list(self._pages)[row]))
        self.text = QTextBrowser(openLinks=False)
        self.text.setAccessibleName("Help")
        self.text.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.text.setSearchPaths([str(FOLDER)])
        self.text.anchorClicked.connect(self._follow)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.contents)
        row.addWidget(self.text, 1)
        self.resize(1040, 680)

    def show_page(self, name: str) -> None:
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(list(self._pages).index(name))
        page = FOLDER / f"{name}.md"
        source = about(__version__) if name == "about" else page.read_text(encoding="utf-8")
        self.text.setMarkdown(source)
        self._restyle()
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self.show()
        self.raise_()

    def _follow(self, link: QUrl) -> None:
        """Only to other pages of the manual: Floorline opens nothing on the network."""
        name = Path(link.path()).stem
        if link.isRelative() and name in self._pages:
            self.show_page(name)

    def _restyle(self) -> None:
        """Qt sets Markdown without air, and pictures at their full size."""
        document = self.text.document()
        document.setDocumentMargin(22)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(4)
                look.setBorderCollapse(True)
                look.setBorderStyle(look.BorderStyle.BorderStyle_Solid)
                look.setBorderBrush(colour("disabled"))
                look.setBottomMargin(8)
                table.setFormat(look)
        block = document.begin()
        while block.isValid():
            cursor, spacing = QTextCursor(block), block.blockFormat()
            if spacing.headingLevel():
                spacing.setTopMargin(16)
                spacing.setBottomMargin(6)
            if spacing.nonBreakableLines():
                spacing.setBackground(QColor(shades().window))
                spacing.setNonBreakableLines(False)
            cursor.setBlockFormat(spacing)
            for run in block.textFormats():
                cursor.setPosition(block.position() + run.start)
                cursor.setPosition(cursor.position() + run.length, QTextCursor.MoveMode.KeepAnchor)
                if run.format.isImageFormat():
                    picture = run.format.toImageFormat()
                    width = QImageReader(str(FOLDER / picture.name())).size().width()
                    picture.setWidth(min(width, _PICTURE_WIDTH))
                    cursor.setCharFormat(picture)
            block = block.next()
