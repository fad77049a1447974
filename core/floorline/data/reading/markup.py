"""Web pages and XML spreadsheets, which some vendors send under the name of a workbook."""

import re
from html.parser import HTMLParser

from floorline.data.reading.files import MAX_COLUMNS, check_shape
from floorline.errors import FloorlineError
from floorline.progress import Progress

_START = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|table|div|style)", re.IGNORECASE)
_PIECE = 100_000


def is_markup(text: str) -> bool:
    return bool(_START.match(text))


def markup_rows(text: str, file_name: str, progress: Progress) -> list[list[str]]:
    """The rows of all tables in turn, with a blank row between tables."""
    parser = _Tables(file_name)
    for start in range(0, len(text), _PIECE):
        progress.check()
        parser.feed(text[start : start + _PIECE])
    parser.close()
    if "<XTbML" in text[:_PIECE]:
        raise FloorlineError(
            f"{file_name} is a mortality table. Choose it under Mortality in a valuation's basis."
        )
    if not any(parser.rows):
        raise FloorlineError(
            f"{file_name} is a web page or XML file with no table of rows and cells. Download the "
            "data again, as CSV or xlsx."
        )
    return parser.rows


class _Tables(HTMLParser):
    def __init__(self, file_name: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._file_name = file_name
        self._width = 0
        self._in_cell = False
        self._spanned = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        if tag in ("tr", "row") or (tag == "table" and self.rows):
            self.rows.append([])
            self._in_cell, self._spanned = False, 0
        elif tag in ("td", "th", "cell") and self.rows:
            counts = {
                name: min(int(value[:9]), MAX_COLUMNS)
                for name, value in attrs
                if value and value.isdecimal()
            }
            row = self.rows[-1]
            row += [""] * (1 + max(self._spanned, counts.get("ss:index", 0) - 1 - len(row)))
            self._in_cell = True
            self._spanned = counts.get("ss:mergeacross", max(0, counts.get("colspan", 1) - 1))
            self._width = max(self._width, len(row))
            check_shape(len(self.rows), self._width, self._file_name)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "table"):
            self._in_cell = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][-1] += data
