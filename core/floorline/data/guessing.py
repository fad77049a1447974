"""A first guess at which columns of a file to use, and what they hold."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np

from floorline.arrays import Floats
from floorline.data.kinds import (
    KIND_WORDS,
    Kind,
    looks_like_percent,
    looks_like_prices,
    looks_like_returns,
    persistence,
)
from floorline.data.periods import infer_periods_per_year
from floorline.data.reading import CleanTable
from floorline.data.sources import SeriesChoice, Source
from floorline.errors import FloorlineError
from floorline.record import Record
from floorline.wording import listed


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE)


# The fields of a price quotation, in English, German, French, Dutch, Spanish and Italian.
_TOTAL_RETURN = _words(
    r"adj(usted)?[ ._]*(close|price)|close[ ._]*adj(usted)?|adjusted|tr"
    r"|tot(al)?[ _]return([ _]index)?([ _](gross|net)[ _]dvds)?"
)
_CLOSE = _words(
    r"close/last|(px|last)[ _](last|price|close)|clos(e|ing)([ _]price)?|last|price|nav|value"
    r"|schluss(kurs)?|zuletzt|kurs|dernier|cl[oô]ture|laatste|slot(koers)?|[uú]ltimo|cierre"
    r"|chiusura"
)
_SIDE_FIELD = _words(
    r"(adj[ ._]*|px_)?(open|high|low|volume|bid|ask)|vol\.?|turnover|(% ?)?(change|chg)( ?%)?"
    r"|\+/- ?%|var(iation)?\.? ?%|dividends?|stock splits|capital gains|open ?int(erest)?"
    r"|erster|er[oö]ffn(ung|\.)|hoch|tief|st(ue|ü)cke|volumen|umsatz|ouv(erture|\.)"
    r"|(plus )?(haut|bas)|hoog|laag|apertura|m[aá]ximo|m[ií]nimo|massimo"
)
_YIELD = _words(
    r"(?<!high.)yields?|yld|ytm|spreads?|oas|(?<!exchange.)(?<!fx.)rates?|rendite|taux|libor|sofr"
    r"|euribor|fedfunds|dff|d?[ab]aa|d?gs\d+(mo)?|d?tb\d+(ms)?|\d+(\.\d+)? ?(y|yr|years?|mo)"
)
_YIELDS_FILE = _words(r"(?<!high.)yields?")
_NOT_YIELD = _words(r"ret|returns?|tr|nav|etf|fund|[a-z]{3}/[a-z]{3}")
_RETURN = _words(r"ret|returns?|rf|t-?bills?|cash")
_AGE = _words(r"(issue|attained)?[aâ]ge|alter|edad|leeftijd")
_LOG = _words(r"log|ln|log_?ret(urns?)?")
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
# A bare "BP" is a company.
_BASIS_POINTS = _words(r"(?<=\()bps?|in bps?|(spreads?|oas|yields?)\W*_?bps?|basis points")


class Guess(Record):
    series: tuple[SeriesChoice, ...]
    notes: tuple[str, ...] = ()


def guess_series(table: CleanTable, file_name: str) -> Guess:
    """Which columns to use and what they hold, judged from values, marks and names."""
    if table.dates is None and (misplaced := _by_age(table)):
        return Guess(series=(), notes=(misplaced,))
    columns, notes = _useful_columns(table)
    names = _choose_among_quotations(list(columns), PureWindowsPath(file_name).stem, notes)
    kinds = _guess_kinds(table, {column: columns[column] for column in names}, file_name)
    series = tuple(SeriesChoice(column=c, name=names[c], kind=kinds[c]) for c in names)
    return Guess(series=series, notes=(*notes, *_kind_notes(series)))


def chosen_series(source: Source, table: CleanTable, guess: Guess | None) -> Guess:
    """The series that a source uses: its own choices, or else the `guess`."""
    if not len(table.values):
        raise FloorlineError(f"{source.file} has no rows of data. Check how it is read.")
    if source.series or guess is None:
        for choice in source.series:
            if choice.column not in table.names:
                close = difflib.get_close_matches(choice.column, table.names, n=1)
                raise FloorlineError(
                    f"{source.file} has no column “{choice.column}”; it has "
                    f"{listed(table.names, 12)}. Choose {listed(close) or 'another column'} for "
                    "this series, or remove the series."
                )
        return Guess(series=source.series)
    if not guess.series:
        raise FloorlineError(
            f"{source.file} has no column of prices or returns. {' '.join(guess.notes)} If that is "
            "wrong, check how the file is read, or choose its columns yourself."
        )
    if source.kind is None:
        return guess
    guessed_kinds = _kind_notes(guess.series)
    return Guess(
        series=tuple(choice.replace(kind=source.kind) for choice in guess.series),
        notes=tuple(note for note in guess.notes if note not in guessed_kinds),
    )


def choices_beside(
    table: CleanTable, file_name: str, chosen: Sequence[SeriesChoice], columns: Sequence[str]
) -> list[SeriesChoice]:
    """For columns that join the `chosen` ones. Each holds what it is guessed to, unless one that
    was guessed alike has been said to hold something else."""
    wanted = {*columns, *(choice.column for choice in chosen)}
    useful = {name: values for name, values in _useful_columns(table)[0].items() if name in wanted}
    kinds = _guess_kinds(table, useful, file_name)
    said = {
        kinds[choice.column]: choice.kind
        for choice in reversed(chosen)
        if choice.column in kinds and choice.kind != "exchange-rate"
    }
    guessed = (kinds.get(column, "level") for column in columns)
    pairs = zip(columns, guessed, strict=True)
    return [SeriesChoice(column=column, kind=said.get(kind, kind)) for column, kind in pairs]


def _by_age(table: CleanTable) -> str:
    """Where an undated table belongs, if it is about people's ages; else empty."""
    if len(table.values) > 1 and len(table.names) > 1:
        ages, rates = table.values[:, 0], table.values[:, 1]
        in_steps = ages[0] >= 0 and ages[-1] <= 130 and np.isin(np.diff(ages), (1, 4, 5)).all()
        # From middle age the chance of death only rises, and many times over.
        older = rates[len(rates) // 2 :][np.isfinite(rates[len(rates) // 2 :])]
        rising = len(older) >= 10 and (np.diff(older) >= 0).all() and 0 < 3 * older[0] < older[-1]
        if in_steps and (_AGE.search(table.names[0]) or (rising and older[-1] <= 1)):
            return (
                "It seems to be a mortality table. Remove it here, and choose it under Mortality "
                "in a valuation's basis."
            )
    # AGE is also a ticker.
    aged = [table.values[:, at] for at, name in enumerate(table.names) if _AGE.search(name)]
    if any(np.isin(ages, np.arange(131)).mean() > 0.9 for ages in aged):
        return (
            "With ages and no dates, it seems to be a file of policies. Remove it here, and choose "
            "it in the In-force panel."
        )
    return ""


def _kind_notes(series: tuple[SeriesChoice, ...]) -> list[str]:
    by_kind: dict[Kind, list[str]] = defaultdict(list)
    for choice in series:
        by_kind[choice.kind].append(choice.column)
    return [
        f"Guessed to hold {KIND_WORDS[kind].lower()}: {listed(columns)}."
        for kind, columns in by_kind.items()
    ]


def _useful_columns(table: CleanTable) -> tuple[dict[str, Floats], list[str]]:
    columns: dict[str, Floats] = {}
    unused: dict[str, list[str]] = defaultdict(list)
    for name, column in zip(table.names, np.ascontiguousarray(table.values.T), strict=True):
        values = column[np.isfinite(column)]
        if not len(values):
            unused["empty"].append(name)
        elif len(values) > 2 and values.min() == values.max():
            unused["constant"].append(name)
        elif len(values) > 5 and values[0] in (0, 1) and (np.diff(values) == 1).all():
            unused["a row count"].append(name)
        else:
            columns[name] = values
    return columns, [f"Left out as {why}: {listed(names)}." for why, names in unused.items()]


def _choose_among_quotations(columns: list[str], stem: str, notes: list[str]) -> dict[str, str]:
    """The columns to use, with their names: one for each security quoted in several fields."""
    securities: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for column in columns:
        matches = [
            (rank, match)
            for rank, field in enumerate((_TOTAL_RETURN, _CLOSE, _SIDE_FIELD))
            if (match := field.search(column))
        ]
        if matches:
            rank, match = max(matches, key=lambda found: len(found[1].group()))
            security = (column[: match.start()] + column[match.end() :]).strip(" _.,:-/()*")
            securities[security].append((rank, column))
    names = dict.fromkeys(columns, "")
    preferred, passed_over = [], []
    for security, fields in securities.items():
        rank, best = min(fields, key=lambda field: field[0])
        # "High" and "Low" with no closing price beside them are series in their own right.
        if rank == 2:
            continue
        others = [column for _, column in fields if column != best]
        # Among many other columns, "LOW", "NAV" and "TR" are tickers.
        if not security and len(columns) > (3 * len(fields) if others else 1):
            continue
        if others or not security:
            names[best] = security or stem
        if others:
            preferred.append((rank, best))
            passed_over += others
    if preferred:
        adjusted = all(rank == 0 for rank, _ in preferred)
        why = "which includes distributions" if adjusted else "which may leave out distributions"
        notes.append(
            f"Used {listed([best for _, best in preferred])}, {why}, and not {listed(passed_over)}."
        )
    return {column: name for column, name in names.items() if column not in passed_over}


def _guess_kinds(table: CleanTable, columns: dict[str, Floats], file_name: str) -> dict[str, Kind]:
    periods = None if table.dates is None else infer_periods_per_year(table.dates)
    marks = dict(zip(table.names, table.marks, strict=True))
    in_percent = {n: marks[n] == "%" or bool(_PERCENT.search(n)) for n in columns}
    wandering = {
        n: persistence(v) > min(0.8, 1 - 8 / len(v)) and len(v) > 12 for n, v in columns.items()
    }
    # The annual volatility, were the values decimal returns.
    risky = {
        name: 1.48 * float(np.median(np.abs(values[values != 0]))) * (periods or 12) ** 0.5
        for name, values in columns.items()
        if looks_like_returns(values) and not wandering[name]
    }
    surely_percent = {
        name: in_percent[name] or volatility > 1.5 or looks_like_percent(columns[name], periods)
        for name, volatility in risky.items()
    }
    file_in_percent = 2 * sum(surely_percent.values()) > len(risky)

    def returns_kind(name: str, percent: bool) -> Kind:
        if _LOG.search(name):
            return "log-percent" if percent else "log"
        return "simple-percent" if percent else "simple"

    def kind_of(name: str, values: Floats) -> Kind:
        if name in risky:
            return returns_kind(
                name, surely_percent[name] or (file_in_percent and risky[name] > 0.3)
            )
        size = float(np.median(np.abs(values)))
        if _BASIS_POINTS.search(name):
            return "yield-basis-points"
        as_yield: Kind = "yield-percent" if in_percent[name] or values.max() > 0.3 else "yield"
        said_to_be_yield = _YIELD.search(name) or _YIELDS_FILE.search(file_name)
        if (
            size < 30
            and said_to_be_yield
            and marks[name] in ("", "%")
            and not _NOT_YIELD.search(name)
        ):
            return as_yield
        # Cash never loses, so only its name or its company shows that it holds returns.
        percent = in_percent[name] or file_in_percent or (not risky and values.max() > 0.3)
        cash_like = not looks_like_prices(values * (1 if percent else 100), periods)
        small = np.abs(values).max() < 0.5 and not wandering[name]
        if cash_like and marks[name] in ("", "%") and (risky or small or _RETURN.search(name)):
            return returns_kind(name, percent)
        if in_percent[name]:
            return as_yield if wandering[name] else returns_kind(name, True)
        return as_yield if looks_like_returns(values) else "level"

    return {name: kind_of(name, values) for name, values in columns.items()}
