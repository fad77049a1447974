"""The rows of a policy file, read a column at a time, with each fault noted against its row."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from floorline.arrays import Dates, Flags, Floats
from floorline.data.reading import Ambiguity, TextTable
from floorline.data.reading.column import Column
from floorline.data.reading.dates import parse_dates
from floorline.data.reading.shapes import MISSING, NUMBER, TEXT
from floorline.errors import FloorlineError
from floorline.valuation.inforce.book import MOST_ERRORS_KEPT, RowError

_LARGEST_AMOUNT = 1e15
# How accounts write zero.
_NIL = re.compile(r"[$€£]? ?[-–—−]+ ?[$€£]?|nil|none")


class Unreadable(FloorlineError):
    """A fault of the whole file, which choosing its columns or settings would mend."""


class Rows:
    """Columns are asked for by their role."""

    def __init__(self, table: TextTable, headings: Sequence[str], roles: Sequence[str]) -> None:
        self._table, self._headings = table, headings
        self._place = {role: place for place, role in enumerate(roles)}
        self._faults: list[tuple[str, str, Flags]] = []
        self._faulty: dict[str, Flags] = {}
        self.bad = np.zeros(len(table.source_rows), dtype=bool)
        # Rows of an unknown product, whose other cells cannot be judged.
        self.spared = self.bad.copy()
        self.notes: list[str] = []

    def __len__(self) -> int:
        return len(self.bad)

    def first_of(self, *roles: str) -> str:
        """The first of these that the file has; empty if it has none."""
        return next((role for role in roles if role in self._place), "")

    def heading(self, role: str) -> str:
        return self._headings[self._place[role]]

    def texts(self, role: str) -> np.ndarray:
        return self._column(role).cells

    def blank(self, role: str) -> Flags:
        return np.asarray(self._column(role).kinds < NUMBER)

    def unknown(self, role: str) -> Flags:
        """The blanks, such as #REF! or NaN, that stand for a value and not for nothing."""
        column, own = self._column(role), self._table.detected.missing
        found, nothing = column.kinds == MISSING, {mark.strip().casefold() for mark in own}
        marks = [text.casefold() for text in column.cells[found].tolist()]
        found[found] = [mark not in nothing and not _NIL.fullmatch(mark) for mark in marks]
        return np.asarray(found)

    def numbers(self, role: str, needed: Flags | bool = True) -> Floats:
        """From zero up. A cell that is blank where it is not `needed`, or at fault, gives zero."""
        column, blank = self._column(role), self.blank(role)
        values, numeric = np.full(len(self), np.nan), column.kinds == NUMBER
        with unreadable_on_error():
            found = self._table.numbers(column.take(numeric))
        if found.mark == "%":
            raise Unreadable(
                f"“{self.heading(role)}” is in percent. Give amounts, or do not use it."
            )
        values[numeric] = found.values
        self.refuse(blank & needed, role, "The cell is empty.")
        self.refuse(~blank & np.isnan(values), role, "This is not a number.")
        self.refuse(values < 0, role, "This cannot be negative.")
        self.refuse(values > _LARGEST_AMOUNT, role, "This is too large to be meant.")
        return np.where((values >= 0) & (values <= _LARGEST_AMOUNT), values, 0.0)

    def dates(self, role: str, needed: Flags | bool, earliest_year: int) -> Dates:
        """Two-digit years start in `earliest_year`, unless the reading options say otherwise."""
        column, blank, options = self._column(role), self.blank(role), self._table.detected
        dates = np.full(len(self), np.datetime64("NaT", "D"))
        dated = ~blank & (column.kinds != TEXT)
        options = options.replace(earliest_year=options.earliest_year or earliest_year)
        with unreadable_on_error():
            found = parse_dates(column.take(dated), options)
        dates[dated] = found.values
        self.notes += [f"“{self.heading(role)}”: {note}" for note in found.notes]
        self.refuse(blank & needed, role, "The cell is empty.")
        self.refuse(~blank & np.isnat(dates), role, "This is not a date.")
        return dates

    def refuse(self, where: Flags, role: str, problem: str) -> None:
        """Only a cell's first fault is noted, since the others follow from it."""
        known = self._faulty.setdefault(role, np.zeros(len(self), dtype=bool))
        if (new := where & ~known & ~self.spared).any():
            self._faults.append((role, problem, new))
            known |= new
            self.bad |= new

    def errors(self) -> tuple[list[RowError], int]:
        """The first errors in the order of the file, and how many there are in all."""
        first = sorted(
            (int(row), self._place[role], problem)
            for role, problem, where in self._faults
            for row in np.flatnonzero(where)[:MOST_ERRORS_KEPT]
        )
        ids = self.texts("id") if self.first_of("id") else None
        errors = [
            RowError(
                row=int(self._table.source_rows[row]),
                policy="" if ids is None else str(ids[row])[:80],
                column=self._headings[place],
                cell=str(self._table.columns[place].cells[row])[:80],
                problem=problem,
            )
            for row, place, problem in first[:MOST_ERRORS_KEPT]
        ]
        return errors, sum(int(where.sum()) for _, _, where in self._faults)

    def _column(self, role: str) -> Column:
        return self._table.columns[self._place[role]]


@contextmanager
def unreadable_on_error() -> Iterator[None]:
    """The error is listed in the book, so that the file's columns stay in view beside it."""
    try:
        yield
    except Ambiguity:
        raise
    except FloorlineError as error:
        raise Unreadable(str(error)) from None
