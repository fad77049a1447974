"""From a scenario file's cells to each series' values, in the Academy's layout or the long one."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from floorline.arrays import Floats
from floorline.data.records import heading_key
from floorline.errors import FloorlineError

_SCENARIO_HEADINGS = ("scenario", "scenarioid", "scenarionumber", "scen", "path", "trial", "sim")
_VALUE_HEADINGS = ("factor", "value", "return", "accumulationfactor")


@dataclass(frozen=True)
class FileSeries:
    """`values` is (scenarios, months). `numbers` are the scenarios', if the file gives any."""

    name: str
    values: Floats
    numbers: Floats | None = None


def series_in(frame: pd.DataFrame, file_name: str, opening: float) -> Iterator[FileSeries]:
    """`opening` is the value of a month in which nothing changes, which a month 0 may hold."""
    _check_cells(frame, file_name)
    keys = [heading_key(heading) for heading in frame.columns]
    if "month" in keys and set(keys) & set(_SCENARIO_HEADINGS):
        yield from _long(frame, keys, file_name, opening)
    else:
        yield _academy(frame, file_name)


def _check_cells(frame: pd.DataFrame, file_name: str) -> None:
    lacking = frame.replace([np.inf, -np.inf, ""], np.nan).isna().to_numpy()
    for row, column in np.argwhere(lacking)[:1]:
        way_out = "Every scenario needs a value in every month."
        if lacking[:, column].all():
            way_out = "Nor does any other in that column. Fill the column, or remove it."
        raise FloorlineError(
            f"{file_name}, row {frame.index[row]:,}, column {column + 1}: the cell does not hold "
            f"a number. {way_out}"
        )


def _of_names(frame: pd.DataFrame) -> list[int]:
    return [place for place, kind in enumerate(frame.dtypes) if kind.kind not in "iuf"]


def _academy(frame: pd.DataFrame, file_name: str) -> FileSeries:
    named, top = _of_names(frame), frame.iloc[0].tolist()
    # Programs head columns with their numbers, which from 1 would pass for a scenario.
    if len(frame) > 1 and top in (list(range(len(top))), list(range(1, len(top) + 1))):
        frame = frame.iloc[1:]
    wrong = frame.iloc[:, 0] != 1
    if wrong.any() or frame.shape[1] < 2 or named:
        raise FloorlineError(
            f"{file_name}, row {wrong.idxmax():,}: this is not the Academy's layout, "
            "in which a row is 1 and then a value for each month. Give that layout, or head two "
            "columns “scenario” and “month”."
        )
    return FileSeries(Path(file_name).stem, frame.iloc[:, 1:].to_numpy(float))


def _long(
    frame: pd.DataFrame, keys: list[str], file_name: str, opening: float
) -> Iterator[FileSeries]:
    scenario = next(place for place, key in enumerate(keys) if key in _SCENARIO_HEADINGS)
    named, place_of = _of_names(frame), [scenario, keys.index("month")]
    columns = [place for place in range(len(keys)) if place not in (*place_of, *named)]
    if not columns or (named and len(columns) + len(named) > 2):
        raise FloorlineError(
            f"{file_name}: after “scenario” and “month”, give a column for each series, or else "
            "one column “series” and one of values."
        )
    if named:
        for name, rows in frame.groupby(frame.iloc[:, named[0]].to_numpy(), sort=False):
            numbers, values = _laid_out(rows.iloc[:, place_of + columns], file_name, opening)
            yield FileSeries(str(name), values[:, :, 0], numbers)
        return
    numbers, values = _laid_out(frame.iloc[:, place_of + columns], file_name, opening)
    for place, column in enumerate(columns):
        plain = len(columns) == 1 and keys[column] in _VALUE_HEADINGS
        heading = Path(file_name).stem if plain else frame.columns[column].removeprefix("'")
        yield FileSeries(heading or f"Column {column + 1}", values[:, :, place], numbers)


def _laid_out(frame: pd.DataFrame, file_name: str, opening: float) -> tuple[Floats, Floats]:
    """From rows of scenario, month and values, in any order, to the scenarios' numbers and the
    values, (scenarios, months, series)."""
    table = frame.to_numpy(float)
    at_start = (table[:, 1] == 0) & (table[:, 2:] == opening).all(axis=1)
    rows = frame.index
    if at_start.any() and not at_start.all():
        table, rows = table[~at_start], rows[~at_start]
    for odd in np.flatnonzero((table[:, 1] < 1) | (table[:, 1] % 1 != 0))[:1]:
        raise FloorlineError(
            f"{file_name}, row {rows[odd]:,}: the month is {table[odd, 1]:g}. Number months from 1."
        )
    order = np.lexsort((table[:, 1], table[:, 0]))
    table, months = table[order], int(min(table[:, 1].max(), len(table) + 1))
    places = np.arange(len(table))
    due, first = places % months + 1, table[places - places % months, 0]
    for wrong in np.flatnonzero((table[:, 1] != due) | (table[:, 0] != first))[:1]:
        _refuse_gap(table, int(wrong), int(due[wrong]), file_name)
    if len(table) % months:
        _refuse_gap(table, len(table), len(table) % months + 1, file_name)
    for repeat in np.flatnonzero(np.diff(table[::months, 0]) == 0)[:1]:
        _refuse_gap(table, int(repeat + 1) * months, 1, file_name)
    return table[::months, 0], table[:, 2:].reshape(-1, months, table.shape[1] - 2)


def _refuse_gap(table: Floats, place: int, due: int, file_name: str) -> None:
    if 0 < place < len(table) and (table[place, :2] == table[place - 1, :2]).all():
        fault = f"scenario {table[place, 0]:.0f} has month {table[place, 1]:.0f} twice"
    else:
        fault = f"scenario {table[place - (due > 1), 0]:.0f} lacks month {due}"
    raise FloorlineError(f"{file_name}: {fault}. Give each scenario one row for every month.")
