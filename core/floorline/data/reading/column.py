"""One column of a table, still as text, and the words that point to a cell in it."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from floorline.arrays import Flags, Ints
from floorline.data.reading.shapes import Kinds


@dataclass(frozen=True, eq=False)
class Column:
    """`rows` and `number` count from 1. In a file with dates `across`, they swap meanings."""

    file_name: str
    heading: str
    number: int
    rows: Ints
    cells: np.ndarray
    kinds: Kinds
    typed: Flags
    across: bool = False

    @property
    def texts(self) -> list[str]:
        """A new list each time: keep it, to use it in a loop."""
        texts: list[str] = self.cells.tolist()
        return texts

    @property
    def letter(self) -> str:
        return column_letter(self.number)

    @property
    def name(self) -> str:
        return self.heading or (f"Row {self.number}" if self.across else f"Column {self.letter}")

    def count(self, kind: int) -> int:
        return int(np.count_nonzero(self.kinds == kind))

    def take(self, chosen: Flags | Ints | slice) -> Self:
        parts = {name: getattr(self, name)[chosen] for name in ("rows", "cells", "kinds", "typed")}
        return replace(self, **parts)

    def place(self, at: int) -> str:
        row, column = int(self.rows[at]), self.number
        if self.across:
            row, column = column, row
        heading = f" (“{shortened(self.heading)}”)" if self.heading else ""
        return f"{self.file_name}, row {row}, column {column_letter(column)}{heading}"

    def quote(self, at: int) -> str:
        """The place of a cell and its text, as an error starts."""
        return f"{self.place(at)}: “{shortened(self.cells[at])}”"


def column_letter(number: int) -> str:
    letters = ""
    while number:
        number, rest = divmod(number - 1, 26)
        letters = chr(65 + rest) + letters
    return letters


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))


def as_seen(text: str) -> str:
    """Equal for texts that differ only in their spaces, or in how Unicode spells a letter."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def shortened(text: str, most: int = 60) -> str:
    text = " ".join(text[: 4 * most].split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def row_ranges(rows: Ints, at_most: int = 4) -> str:
    """row 3, or rows 1–4 and 9."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1)[:at_most] + 1)
    words = [f"{run[0]}" if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs[:at_most]]
    if len(runs) > at_most:
        words.append(f"{len(runs[-1]):,} more")
    joined = " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
    return f"row {joined}" if len(rows) == 1 else f"rows {joined}"
