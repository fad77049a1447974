"""A file of dated holdings: a row for each holding on each date, or a column for each holding."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from floorline.arrays import Dates, Floats, Ints
from floorline.data.reading import Column, ReadOptions, TextTable, read_columns
from floorline.data.reading.column import as_seen
from floorline.data.reading.shapes import DATE, EMPTY, NUMBER, TEXT
from floorline.data.records import heading_key
from floorline.errors import FloorlineError
from floorline.progress import Progress
from floorline.wording import listed

Measure = Literal["amounts", "weights", "units"]
_Line = tuple[str, str]

_DATE = ("date", "asof", "asofdate", "valuationdate", "positiondate", "holdingdate", "day")
_SERIES = ("series", "ticker", "symbol", "holding", "security", "asset", "instrument", "name")
_PART = ("subportfolio", "portfolio", "book", "desk", "group")
_PRICE = ("price", "marketprice", "close")
_SIDE = ("side", "longshort", "longorshort", "ls", "direction", "positiontype", "position")
_LONG, _SHORT = ("long", "l", "buy", "b", ""), ("short", "s", "sell")
_CURRENCY = ("currency", "ccy")
_TOTALS = ("total", "grandtotal", "subtotal", "sum")
_REMARKS = ("remark", "remarks", "comment", "comments", "note", "notes")
_MEASURES: dict[Measure, tuple[str, ...]] = {
    "amounts": ("amount", "marketvalue", "value", "exposure"),
    "weights": ("weight", "weights"),
    "units": ("units", "shares", "quantity"),
}
_LAYOUTS = (
    "Give the columns date, series and amount (or weight, or units), with sub-portfolio if wanted; "
    "or a date column and one column for each series."
)


@dataclass(frozen=True)
class Statements:
    """Each date lists the whole portfolio at its close: `sizes` is (dates, lines), and a line is a
    series within a part, which is "" where the file names none."""

    dates: Dates
    series: tuple[str, ...]
    parts: tuple[str, ...]
    sizes: Floats
    measure: Measure
    notes: tuple[str, ...]
    cautions: tuple[str, ...]


def read_statements(
    content: bytes, file_name: str, options: ReadOptions, given: Measure | None, progress: Progress
) -> Statements:
    """`given` says what the numbers are. Without it the headings do, and failing that they are
    amounts of money."""
    table = read_columns(content, file_name, options, progress)
    dated = _date_column(table)
    read = table.dates(dated)
    if np.isnat(read.values).any():
        place = dated.place(int(np.isnat(read.values).argmax()))
        raise FloorlineError(f"{place} has no date. Give every row its date.")
    dates, when = np.unique(read.values, return_inverse=True)
    notes = [*table.notes, *read.notes]
    if named := _headed(table, _SERIES):
        measure, lines, sizes = _by_rows(table, named, when, given, notes)
    else:
        measure, lines, sizes = _by_columns(table, dated, when, given, notes)
    kept = _without_totals(lines, sizes, notes)
    if not sizes.any():
        raise FloorlineError(f"{file_name} holds nothing: every figure is zero. Check the file.")
    series, within = zip(*(lines[at] for at in kept), strict=True)
    cautions = _currency_cautions(table) if measure == "amounts" else ()
    cautions += _side_cautions(table) if named else ()
    return Statements(dates, series, within, sizes[:, kept], measure, tuple(notes), cautions)


def folded(name: str) -> str:
    """Equal for spellings of one name."""
    return as_seen(name).casefold()


def _by_rows(
    table: TextTable, named: Column, when: Ints, given: Measure | None, notes: list[str]
) -> tuple[Measure, list[_Line], Floats]:
    measure, values = _sizes(table, given)
    if "" in (names := named.texts):
        raise FloorlineError(f"{named.place(names.index(''))} is empty. Name the holding.")
    side = _headed(table, _SIDE)
    sides = [folded(text) for text in side.texts] if side else []
    shorts = np.isin(sides, _SHORT)
    if side and shorts.any() and np.isin(sides, _LONG + _SHORT).mean() > 0.5:
        values = np.where(shorts, -np.abs(values), values)
        notes.append(f"Rows that “{side.name}” marks as short ({shorts.sum():,}) are negative.")
    part, spellings = _headed(table, _PART), dict[str, str]()
    parts = [spellings.setdefault(folded(t), t) for t in part.texts] if part else [""] * len(names)
    places: dict[_Line, int] = {}
    where = np.array(
        [places.setdefault(key, len(places)) for key in zip(names, parts, strict=True)]
    )
    sizes = np.zeros((when.max() + 1, len(places)))
    np.add.at(sizes, (when, where), values)
    if repeats := len(where) - len(np.unique(when * len(places) + where)):
        notes.append(f"Rows that repeat a holding on a date ({repeats:,}) were added up.")
    return measure, list(places), sizes


def _by_columns(
    table: TextTable, dated: Column, when: Ints, given: Measure | None, notes: list[str]
) -> tuple[Measure, list[_Line], Floats]:
    columns = [c for c in table.columns if c is not dated and c.count(EMPTY) < len(c.rows)]
    if remarks := [c for c in columns if heading_key(c.heading) in _REMARKS and c.count(TEXT)]:
        notes.append(f"Left out: {listed([column.name for column in remarks])}.")
        columns = [column for column in columns if column not in remarks]
    _check_columns_of_holdings(table, columns, dated, when)
    found = [table.numbers(column) for column in columns]
    sizes = np.zeros((len(when), len(columns)))
    for at, (column, numbers) in enumerate(zip(columns, found, strict=True)):
        values = np.where(column.kinds == EMPTY, 0.0, numbers.values)
        sizes[when, at] = _require_numbers(column, values)
    measure = given or ("weights" if any(f.mark == "%" for f in found) else "amounts")
    return measure, [(column.name, "") for column in columns], sizes


def _without_totals(lines: list[_Line], sizes: Floats, notes: list[str]) -> list[int]:
    """The places of the other lines. Total is also a company, so its figures must add up too."""
    named = np.array([heading_key(name) in _TOTALS for name, _ in lines])
    parts = np.array([part for _, part in lines])
    kept = list(range(len(lines)))
    for at in np.flatnonzero(named).tolist():
        for others in (~named, ~named & (parts == parts[at])):
            if others.sum() > 1 and np.allclose(sizes[:, others].sum(axis=1), sizes[:, at], 1e-3):
                kept.remove(at)
                notes.append(
                    f"Left out “{' '.join(lines[at]).strip()}”, the sum of other holdings."
                )
                break
    return kept


def _side_cautions(table: TextTable) -> tuple[str, ...]:
    column = _headed(table, _SIDE)
    if column is None or not column.count(TEXT):
        return ()
    unknown = sorted({text for text in column.texts if folded(text) not in _LONG + _SHORT})
    if not unknown:
        return ()
    return (
        f"{table.file_name}: “{column.name}” holds {listed(unknown)}, so those figures keep the "
        "sign that they are written with. Write Long or Short there, or make shorts negative.",
    )


def _currency_cautions(table: TextTable) -> tuple[str, ...]:
    column = _headed(table, _CURRENCY)
    currencies = sorted({text.upper() for text in column.texts} - {""}) if column else []
    if len(currencies) < 2:
        return ()
    return (
        f"{table.file_name} lists the currencies {listed(currencies)}, but its amounts are added "
        "as they stand. They must all be in the currency of the results.",
    )


def _headed(table: TextTable, keys: tuple[str, ...]) -> Column | None:
    return next((c for key in keys for c in table.columns if heading_key(c.heading) == key), None)


def _date_column(table: TextTable) -> Column:
    if table.detected.date_column:
        return table.require(table.detected.date_column, "date_column")
    dated = (column for column in table.columns if 2 * column.count(DATE) > len(column.rows))
    if column := _headed(table, _DATE) or next(dated, None):
        return column
    raise FloorlineError(f"{table.file_name} has no column of dates. {_LAYOUTS}")


def _check_columns_of_holdings(
    table: TextTable, columns: list[Column], dated: Column, when: Ints
) -> None:
    if not columns or any(c.count(TEXT) > c.count(NUMBER) or not c.heading for c in columns):
        raise FloorlineError(
            f"{table.file_name} has the columns {listed([c.name for c in table.columns])}, which "
            f"are not those of a file of holdings. {_LAYOUTS}"
        )
    if len(repeated := np.flatnonzero(np.bincount(when) > 1)):
        second = int(np.flatnonzero(when == repeated[0])[1])
        raise FloorlineError(f"{dated.quote(second)} is there twice. Give each date one row.")


def _sizes(table: TextTable, given: Measure | None) -> tuple[Measure, Floats]:
    headed = {m: column for m, keys in _MEASURES.items() if (column := _headed(table, keys))}
    if not headed:
        raise FloorlineError(f"{table.file_name} has no column of amounts. {_LAYOUTS}")
    measure: Measure = next(iter(headed)) if given is None else given
    column = headed.get(measure) or next(iter(headed.values()))
    sizes = _require_numbers(column, table.numbers(column).values)
    if measure == "units" and (price := _headed(table, _PRICE)):
        return "amounts", sizes * _require_numbers(price, table.numbers(price).values)
    return measure, sizes


def _require_numbers(column: Column, values: Floats) -> Floats:
    if not np.isfinite(values).all():
        at = int(np.isfinite(values).argmin())
        raise FloorlineError(f"{column.quote(at)} is no number. Write 0 for a position not held.")
    return values
