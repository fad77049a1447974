"""Mortality rates in a plain table: a column of ages, and one or more of rates."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from floorline.data.reading import Cells
from floorline.data.reading.shapes import NUMBER, TEXT
from floorline.data.records import heading_key, small_numbers
from floorline.errors import FloorlineError
from floorline.progress import Progress
from floorline.valuation.mortality.headings import names_ages, rate_columns, sex_named
from floorline.valuation.mortality.spec import Sex
from floorline.valuation.mortality.table import RateTable, whole_age
from floorline.wording import listed

_ULTIMATE_AGES = ("attainedage", "ultimateage")


def read_plain(cells: Cells, file_name: str, sex: Sex, column: str) -> RateTable:
    headings, top, end = _extent(cells, file_name)
    keys = [heading_key(heading) for heading in headings]
    numbers = small_numbers(cells, slice(top, end), file_name, Progress())
    ages = [at for at, heading in enumerate(headings) if names_ages(heading)]
    titles = cells.texts[: max(top - 1, 0)].tolist()
    rows = np.flatnonzero(cells.kinds[top:end].any(axis=1))
    for at in (at for at, key in enumerate(keys) if key in ("sex", "gender", "sexe")):
        sexes = [sex_named(text, initials=True) for text in cells.texts[top + rows, at].tolist()]
        rows, titles = rows[[found == sex for found in sexes]], []
        if not len(rows):
            raise FloorlineError(f"{file_name} has no rows for {sex} lives. Choose another file.")

    def rates(ages_at: int, at: int) -> dict[int, float]:
        found: dict[int, float] = {}
        for row in rows.tolist():
            place = f"{file_name}, row {cells.source_rows[top + row]}"
            text = cells.texts[top + row, at]
            if cells.kinds[top + row, at] < NUMBER:
                continue
            if np.isnan(numbers[row, at]):
                raise FloorlineError(f"{place}: “{text[:40]}” is not a rate. Mend it.")
            age = whole_age(_age(cells.texts[top + row, ages_at], numbers[row, ages_at]), place)
            if age in found:
                raise FloorlineError(f"{place}: age {age} is given twice. Keep one row for each.")
            found[age] = float(numbers[row, at])
        return found

    years = [at for at, heading in enumerate(headings) if re.fullmatch(r"\d\d?(\.0)?", heading)]
    if not years or column:
        filled = np.flatnonzero(~np.isnan(numbers).all(axis=0)).tolist()
        candidates = {at: headings[at] for at in filled if at not in ages}
        at = _rate_column(candidates, titles, file_name, sex, column)
        # Tables side by side repeat the heading of their ages, which need not be the same.
        own = [place for place in ages if place < at and keys[place] == keys[ages[0]]]
        return RateTable(file_name, rates(max(own, default=ages[0]), at))
    ultimate = [at for at, key in enumerate(keys) if key in ("ultimate", "ult")]
    attained = [at for at, key in enumerate(keys) if key in _ULTIMATE_AGES and at != ages[0]]
    if [float(headings[at]) for at in years] != list(range(1, len(years) + 1)) or not (
        ultimate and attained
    ):
        raise FloorlineError(
            f"{file_name} seems to be a select table. Head its columns “age”, the policy years "
            "from 1, “ultimate” and “attained age”."
        )
    select = {(age, t): q for t, at in enumerate(years) for age, q in rates(ages[0], at).items()}
    return RateTable(file_name, rates(attained[0], ultimate[0]), select)


def _age(text: str, number: float) -> float:
    """Life tables write “65 years” and, for the last, “110+”."""
    worded = re.fullmatch(r"(\d+) ?(\+|years?( and over)?)", text)
    return float(worded[1]) if worded else number


def _extent(cells: Cells, file_name: str) -> tuple[list[str], int, int]:
    """The headings, the first row below them, and the end of the rates, before any footnotes."""
    rated = np.flatnonzero((cells.kinds == NUMBER).any(axis=1))
    for top, row in enumerate(cells.texts[:100].tolist()):
        ages = [at for at, text in enumerate(row) if names_ages(text)]
        if ages and sum(map(bool, row)) > 1 and len(rated) and rated[-1] > top:
            end = int(rated[-1]) + 1
            while end > top + 2 and _is_footer(cells, end - 1, ages[0]):
                end -= 1
            return row, top + 1, end
    used = np.flatnonzero(cells.kinds.any(axis=0))
    if len(used) == 2 and not (cells.kinds == TEXT).any():
        headings = [""] * cells.texts.shape[1]
        headings[used[0]], headings[used[1]] = "age", "rate"
        return headings, 0, len(cells.texts)
    raise FloorlineError(
        f"{file_name} has no column headed “age” with rates beside it. Give that, or a table from "
        "the SOA as it was downloaded."
    )


def _is_footer(cells: Cells, row: int, age_at: int) -> bool:
    return not cells.kinds[row].any() or heading_key(cells.texts[row, age_at]) in ("total", "sum")


def _rate_column(
    headings: Mapping[int, str], titles: Sequence[Sequence[str]], name: str, sex: Sex, column: str
) -> int:
    if column:
        found = [at for at in headings if headings[at].casefold() == column.strip().casefold()]
    else:
        found = rate_columns(headings, titles, sex)
    if len(found) != 1:
        raise FloorlineError(
            f"{name}: it is not clear which column has the chance of death (qx) of {sex} lives, "
            f"among {listed(list(headings.values())) or 'none'}. Check that the file is for them, "
            f"and name it as the {sex} column."
        )
    return found[0]
