"""The oversampling test: are a model's tails at least as fat as those of resampled history?"""

from collections.abc import Sequence

from floorline.diagnostics.bootstrap import LEFT_TAIL, RIGHT_TAIL, oversampling_test
from floorline.diagnostics.factor_laws import Factor
from floorline.exhibits.axes import ONE_DECIMAL_PERCENT, percent
from floorline.exhibits.diagnostics import titles
from floorline.exhibits.diagnostics.tails import (
    DENSITY,
    Tail,
    by_history,
    cell,
    density_line,
    overall,
    picked_subject,
    tail_notes,
    tails_of,
    verdict,
)
from floorline.exhibits.model_notes import named
from floorline.exhibits.pages import Picks
from floorline.exhibits.parts import (
    COUNT,
    RATIO,
    Axis,
    Block,
    Chart,
    Column,
    Exhibit,
    Named,
    Note,
    Table,
)
from floorline.study.plan import Plan

_HISTORY = "Oversampled history"


def oversampling_exhibit(plan: Plan, picks: Picks) -> Exhibit:
    subject = picked_subject(plan, picks)
    blocks: list[Block] = []
    notes = []
    for history, tails in by_history(tails_of(plan, subject)):
        notes += [Note(text, "caution") for text in history.cautions]
        if history.oversampled is None:
            notes.append(Note(history.problem, lead=True))
            continue
        for levels in (LEFT_TAIL, RIGHT_TAIL):
            blocks.append(_one_tail(history.oversampled, tails, levels))
            blocks.append(_densities(history.oversampled, tails, levels))
    method = Note(
        "Drawing far more factors from history than it holds gives tails thinner, on average, than "
        "the true ones. A model with tails thinner still is less likely to have made the data "
        "(Hardy, Freeland and Till 2006)."
    )
    notes = [*dict.fromkeys(notes), method, *tail_notes(plan, subject, True)]
    return Exhibit(blocks=blocks, notes=notes)


def _one_tail(data: Factor, tails: Sequence[Tail], levels: Sequence[float]) -> Table:
    factors, left = [tail.factors.at(data.years) for tail in tails], levels[0] < 0.5
    verdicts = [overall(oversampling_test(factor, data, levels)) for factor in factors]
    columns = [
        Column("Quantile at", [Named(_HISTORY, "ink"), *(named(tail.model) for tail in tails)]),
        *(
            Column(percent(p), [cell(f.quantile(p)) for f in (data, *factors)], RATIO)
            for p in levels
        ),
        Column("Verdict", ["", *verdicts]),
    ]
    side = "Left" if left else "Right"
    title = f"{side} tail of {tails[0].subject} after {titles.horizon(data.years)}"
    caption = f"A model passes if each quantile is {'below' if left else 'above'} history's."
    return Table(title, columns, caption)


def _densities(data: Factor, tails: Sequence[Tail], levels: Sequence[float]) -> Chart:
    left = levels[0] < 0.5
    low = 0.0 if left else data.quantile(0.8).value
    high = data.quantile(0.2).value if left else 1.4 * data.quantile(0.975).value
    layers = [
        density_line(tail.model.name, tail.factors.at(data.years), tail.model.colour, low, high)
        for tail in tails
    ]
    layers.append(density_line(_HISTORY, data, "ink", low, high))
    x = Axis(f"Accumulation factor after {titles.horizon(data.years)}")
    return Chart(f"Densities in the {'left' if left else 'right'} tail", x, DENSITY, layers)


def oversampling_table(tails: Sequence[Tail]) -> Table | None:
    """A row for each model and level, for results.json."""
    rows = [
        (tail, tail.factors.at(data.years), data, level)
        for tail in tails
        if (data := tail.history and tail.history.oversampled)
        for level in (*LEFT_TAIL, *RIGHT_TAIL)
    ]
    if not rows:
        return None
    verdicts = [verdict(*oversampling_test(own, data, [p])) for _, own, data, p in rows]
    columns = [
        Column("Model", [named(tail.model) for tail, *_ in rows], key="model"),
        Column("Years", [data.years for _, _, data, _ in rows], COUNT, "years"),
        Column("Level", [p for *_, p in rows], ONE_DECIMAL_PERCENT, "level"),
        Column("Model's", [cell(own.quantile(p)) for _, own, _, p in rows], RATIO, "value"),
        Column("History's", [cell(d.quantile(p)) for _, _, d, p in rows], RATIO, "oversampled"),
        Column("Verdict", verdicts, key="verdict"),
    ]
    return Table("Oversampling", columns, key="oversampling", context={"subject": tails[0].subject})
