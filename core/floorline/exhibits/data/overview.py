"""The data at a glance: its span, growth, returns, drawdown and summary statistics."""

from collections.abc import Sequence

import numpy as np

from floorline.data.dataset import Dataset
from floorline.data.periods import frequency_name
from floorline.diagnostics.description import describe, drawdown, log_growth
from floorline.exhibits.axes import WHOLE_PERCENT, time_axis
from floorline.exhibits.pages import Picker, Picks
from floorline.exhibits.parts import (
    COUNT,
    DATE,
    NUMBER,
    PERCENT,
    Axis,
    Block,
    Chart,
    Column,
    Exhibit,
    Figure,
    Line,
    Named,
    Note,
    Style,
    Table,
)
from floorline.study.data import DataPlan
from floorline.wording import listed

_MOST_LINES = 10
_LABEL = "Chart"
_LARGEST_LOG_GROWTH = 600


def overview_picker(names: Sequence[str]) -> Picker:
    together = "All series" if len(names) <= _MOST_LINES else f"The first {_MOST_LINES} series"
    return Picker(_LABEL, [together, *names] if len(names) > 1 else [])


def overview(data: DataPlan, picks: Picks) -> Exhibit:
    dataset = data.dataset.require()
    returns = dataset.returns
    notes = [*(Note(text, "caution") for text in dataset.cautions), *map(Note, dataset.notes)]
    if not len(returns):
        return Exhibit(notes=notes)
    chosen = picks.get(_LABEL)
    drawn = [chosen] if chosen in returns.names else returns.names[:_MOST_LINES]
    *growth, rest = _charts(dataset, drawn)
    complete = int((~np.isnan(returns.values)).all(axis=1).sum())
    figures = [
        Figure("Series", len(returns.names), COUNT),
        Figure("Periods", len(returns), COUNT, frequency_name(returns.periods_per_year)),
    ]
    if complete < len(returns):
        figures.append(Figure("Complete", complete, COUNT, "every series has a return"))
    if returns.dates is not None:
        figures += [
            Figure("First", returns.dates[0], DATE),
            Figure("Last", returns.dates[-1], DATE),
        ]
    notes += _broken_histories(dataset)
    summary = _summary(dataset, data.spec.risk_free_rate)
    blocks: list[Block] = [*growth[:1], summary, rest, *growth[1:]]
    return Exhibit(figures, blocks, notes)


def _broken_histories(dataset: Dataset) -> list[Note]:
    returns = dataset.returns
    broken = [
        name
        for name, values in zip(returns.names, returns.values.T, strict=True)
        if name not in dataset.differences
        and (np.diff(np.flatnonzero(~np.isnan(values))) > 1).any()
    ]
    text = (
        f"Moves across gaps are left out of {listed(broken)}, so growth and mean returns differ "
        "from those of the index."
    )
    if (returns.periods_per_year or 0) > 52:
        text += " To keep them, change Missing days under Advanced, or use a lower frequency."
    return [Note(text, "caution")] if broken else []


def _charts(dataset: Dataset, names: Sequence[str]) -> list[Chart]:
    """Growth and drawdown, where there is a series to invest in, and last the returns."""
    returns = dataset.returns
    axis, times = time_axis(returns)
    columns = {name: returns.names.index(name) for name in names}
    values = {name: returns.values[:, column] for name, column in columns.items()}
    changes = [Line(name, times, values[name], columns[name]) for name in names]
    investable = [name for name in names if name not in dataset.differences]
    measure = "Log return" if len(investable) == len(names) else "Log return, or change in yield"
    last = Chart("Returns", axis, Axis(measure, WHOLE_PERCENT), changes)
    if not investable:
        return [last]
    levels = {name: log_growth(values[name]) for name in investable}
    skipped = any((np.isnan(values[n]) & ~np.isnan(levels[n])).any() for n in investable)
    caption = "A period with no return is skipped, so this differs from the index." * skipped
    growth = [
        Line(name, times, 1000 * np.exp(np.minimum(level, _LARGEST_LOG_GROWTH)), columns[name])
        for name, level in levels.items()
    ]
    falls = [Line(name, times, drawdown(values[name]), columns[name]) for name in investable]
    return [
        Chart("Growth of 1,000", axis, Axis("Value, log scale", COUNT, log=True), growth, caption),
        Chart("Drawdown", axis, Axis("Fall from the peak", WHOLE_PERCENT), falls, caption),
        last,
    ]


def _summary(dataset: Dataset, risk_free_rate: float) -> Table:
    returns = dataset.returns
    found = [describe(v, returns.periods_per_year, risk_free_rate) for v in returns.values.T]
    differences = set(dataset.differences)

    def column(title: str, key: str, style: Style = PERCENT, for_yields: bool = False) -> Column:
        cells = [
            getattr(each, key) if for_yields or name not in differences else None
            for name, each in zip(returns.names, found, strict=True)
        ]
        return Column(title, cells, style, key)

    caption = (
        "The return is compound, and the volatility that of log returns. The Sharpe ratio is of "
        f"simple returns over a risk-free rate of {100 * risk_free_rate:g} % (see Advanced)."
        if returns.periods_per_year
        else "The data has no dates. Set its frequency to see figures for a year."
    )
    return Table(
        "Summary",
        [
            Column("Series", [Named(n, i) for i, n in enumerate(returns.names)], key="series"),
            column("Returns", "count", COUNT, for_yields=True),
            column("Return a year", "annual_return"),
            column("Volatility a year", "annual_volatility", for_yields=True),
            column("Sharpe ratio", "sharpe_ratio", NUMBER),
            column("Worst drawdown", "worst_drawdown"),
        ],
        caption,
        key="series",
    )
