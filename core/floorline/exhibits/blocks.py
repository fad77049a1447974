"""The pages of an in-force block."""

from collections.abc import Sequence

import numpy as np

from floorline.arrays import Floats
from floorline.data.wording import listed
from floorline.exhibits.axes import ONE_DECIMAL_PERCENT, percent
from floorline.exhibits.blocks_policies import (
    book_cautions,
    columns_exhibit,
    money_style,
    policies_exhibit,
    total_fund_value,
)
from floorline.exhibits.model_notes import model_cautions, model_names, named
from floorline.exhibits.pages import Page, Picker, Picks
from floorline.exhibits.parts import (
    COUNT,
    PERCENT,
    Axis,
    Bars,
    Block,
    Chart,
    Column,
    Estimate,
    Exhibit,
    Figure,
    Layer,
    Line,
    Note,
    Rule,
    Table,
)
from floorline.study.blocks import BlockPlan
from floorline.study.models import ModelPlan
from floorline.study.plan import Plan
from floorline.valuation.engine import LOSS_WORDS
from floorline.valuation.inforce.summary import BlockSummary, BlockTail
from floorline.valuation.summary import leading_place

_MONEY = "in the file's money"
_MOST_BARS = 25


def block_pages(plan: Plan, index: int) -> list[Page]:
    block, funds = plan.blocks[index], plan.study.names("funds")
    needs = list(block.valuations.values())
    levels = [percent(level) for level in block.spec.levels]
    pickers = [
        Picker("Model", [model.name for model, _ in block.results()]),
        Picker("Level", levels, leading_place(block.spec.levels)),
    ]
    valued = [
        Page("Tail", needs, lambda _: _tail(block)),
        Page("Contributions", needs, lambda picks: _contributions(block, picks), pickers),
        Page("Cash flows", needs, lambda picks: _flows(block, picks), pickers),
        Page("All results", needs, lambda _: _everything(block), exports=True),
    ]
    return [
        *(valued if needs else ()),
        Page("Policies", [block.book], lambda _: policies_exhibit(block), exports=True),
        Page("Columns", [block.book], lambda _: columns_exhibit(block, funds)),
    ]


def _estimate(pair: Floats) -> Estimate:
    return Estimate(float(pair[0]), float(pair[1]))


def _estimates(pairs: Floats) -> list[Estimate]:
    return [_estimate(pair) for pair in pairs.T]


def _picked(block: BlockPlan, picks: Picks) -> tuple[ModelPlan, BlockSummary, BlockTail]:
    model, result = next(found for found in block.results() if found[0].name == picks["Model"])
    return model, result, next(t for t in result.tails if percent(t.level) == picks["Level"])


def _notes(block: BlockPlan) -> list[Note]:
    spec, results = block.spec, block.results()
    holders: dict[str, list[str]] = {}
    for model, result in results:
        for text in filter(None, (*result.notes, model.entry.view_words())):
            holders.setdefault(text, []).append(model.name)
    notes = [*model_cautions(model for model, _ in results), *book_cautions(block)]
    if block.left_out:
        text = f"Left out, for lack of a series that the funds hold: {listed(block.left_out)}."
        notes.append(Note(text, lead=True))
    heavy = [model.name for model, _ in results if model.require().process.heavy_tailed]
    if heavy and any(product.guarantee_fee for product in spec.products):
        text = (
            f"Under {listed(heavy)} a fund has no finite mean, so means of fee income are unstable."
        )
        notes.append(Note(text, "caution"))
    if not spec.basis.has_deaths and block.book.require().policies.death_guarantee.any():
        text = "The basis has no deaths, so death guarantees cost nothing. Choose a table there."
        notes.append(Note(f"{spec.name}: {text}", "caution"))
    deaths = "" if spec.basis.has_deaths else " The basis has no deaths."
    return [
        *notes,
        Note(f"Loss: {LOSS_WORDS[spec.loss_measure].lower()}, of all policies together.{deaths}"),
        *(
            Note(text if len(names) == len(results) else f"{model_names(names)}: {text}")
            for text, names in holders.items()
        ),
        Note("± is one Monte Carlo standard error. It says nothing of doubt about the model."),
    ]


def _tail(block: BlockPlan) -> Exhibit:
    book, results, place = block.book.require(), block.results(), leading_place(block.spec.levels)
    money, level = money_style(book), percent(block.spec.levels[place])
    model, highest = max(results, key=lambda found: found[1].tails[place].cte[0])
    tail = highest.tails[place]
    source = model.name + f", highest of {len(results)} models" * (len(results) > 1)
    figures = [
        Figure(f"CTE {level}", _estimate(tail.cte), money, source),
        Figure("As a share of fund value", _estimate(tail.cte / total_fund_value(book)), PERCENT),
        Figure("Chance of a loss", _estimate(highest.loss_chance), PERCENT, model.name),
    ]
    layers: list[Layer] = [Line(m.name, r.curve[0], r.curve[1], m.colour) for m, r in results]
    chart = Chart(
        f"CTE against level: {block.spec.name}",
        Axis("Level", ONE_DECIMAL_PERCENT),
        Axis(f"CTE, {_MONEY}", money),
        [*layers, Rule("", "y", 0.0)],
    )
    columns = [
        Column("Model", [named(model) for model, _ in results]),
        Column("Mean", [_estimate(result.mean) for _, result in results], money),
    ]
    for at, own in enumerate(block.spec.levels):
        cells = [_estimate(result.tails[at].cte) for _, result in results]
        columns.append(Column(f"CTE {percent(own)}", cells, money))
    return Exhibit(figures, [chart, Table("By model", columns)], _notes(block))


def _contributions(block: BlockPlan, picks: Picks) -> Exhibit:
    model, result, tail = _picked(block, picks)
    book = block.book.require()
    money, amounts = money_style(book), tail.contributions[0]
    shown = np.sort(np.argsort(-np.abs(amounts), kind="stable")[:_MOST_BARS])[::-1]
    chart = Chart(
        f"Contributions to the CTE {picks['Level']} under {model.name}",
        Axis(f"Contribution, {_MONEY}", money),
        Axis("Group", categories=[book.groups[group] for group in shown]),
        [Bars("", np.arange(len(shown), dtype=float), amounts[shown], 0.6, model.colour, 0, True)],
        f"The {_MOST_BARS} largest." if len(shown) < len(amounts) else "",
    )
    policies = book.policies
    value = np.bincount(policies.group, policies.count * policies.fund_values.sum(axis=1))
    cte = tail.cte[0] if tail.cte[0] > 0 else np.nan
    table = Table(
        "By group",
        [
            Column("Group", book.groups),
            Column("Contribution", _estimates(tail.contributions), money),
            Column("Share of the CTE", amounts / cte, ONE_DECIMAL_PERCENT),
            Column("Share of fund value", value / value.sum(), ONE_DECIMAL_PERCENT),
            Column("Mean loss", _estimates(result.group_means), money),
        ],
        "A contribution is the group's mean loss on the paths that are worst for the whole block. "
        "Contributions sum to the CTE.",
    )
    figures = [
        Figure(f"CTE {picks['Level']}", _estimate(tail.cte), money, model.name),
        Figure(f"VaR {picks['Level']}", _estimate(tail.var), money, model.name),
    ]
    return Exhibit(figures, [chart, table], _notes(block))


def _flows(block: BlockPlan, picks: Picks) -> Exhibit:
    model, result, tail = _picked(block, picks)
    money, years = money_style(block.book.require()), np.arange(1.0, result.flows.shape[1] + 1)
    series = {
        "Claims, mean": result.flows[:, :, 0],
        "Claims, in the tail": tail.flows[:, :, 0],
        "Fees, mean": result.flows[:, :, 1],
        "Fees, in the tail": tail.flows[:, :, 1],
    }
    lines = [
        Line(name, years, pairs[0], model.colour if "Claims" in name else "muted", "mean" in name)
        for name, pairs in series.items()
    ]
    chart = Chart(
        f"Claims and guarantee fees under {model.name}",
        Axis("Year", COUNT),
        Axis(f"A year, {_MONEY}", money),
        lines,
        f"Not discounted. The tail is the paths that make up the CTE {picks['Level']}.",
    )
    columns = [Column(name, _estimates(pairs), money) for name, pairs in series.items()]
    table = Table("By year", [Column("Year", years, COUNT), *columns])
    return Exhibit(blocks=[chart, table], notes=_notes(block))


def _everything(block: BlockPlan) -> Exhibit:
    results, places = block.results(), range(len(block.spec.levels))
    tables: list[Block] = [_totals(block, results, place) for place in places]
    groups, money = block.book.require().groups, money_style(block.book.require())
    rows = [(model, tail) for model, result in results for tail in result.tails]
    columns = [
        Column("Model", [named(model) for model, _ in rows for _ in groups], key="model"),
        Column("Level", [t.level for _, t in rows for _ in groups], ONE_DECIMAL_PERCENT, "level"),
        Column("Group", [group for _ in rows for group in groups], key="group"),
        Column(
            "Contribution",
            [cell for _, tail in rows for cell in _estimates(tail.contributions)],
            money,
            "contribution",
        ),
    ]
    context = {"block": block.spec.name}
    tables.append(Table("Contributions", columns, key="block_contributions", context=context))
    return Exhibit(blocks=tables, notes=_notes(block))


def _totals(
    block: BlockPlan, results: Sequence[tuple[ModelPlan, BlockSummary]], place: int
) -> Table:
    money, level = money_style(block.book.require()), block.spec.levels[place]
    return Table(
        f"{block.spec.name}, at {percent(level)}",
        [
            Column("Model", [named(model) for model, _ in results], key="model"),
            Column("Mean", [_estimate(r.mean) for _, r in results], money, "mean"),
            Column("VaR", [_estimate(r.tails[place].var) for _, r in results], money, "var"),
            Column("CTE", [_estimate(r.tails[place].cte) for _, r in results], money, "cte"),
        ],
        key="blocks",
        context={"block": block.spec.name, "level": level},
        headline=place == leading_place(block.spec.levels),
    )
