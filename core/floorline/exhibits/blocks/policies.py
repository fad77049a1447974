"""The pages that show how a block's file was read."""

import numpy as np

from floorline.exhibits.parts import (
    COUNT,
    Block,
    Choice,
    Column,
    Exhibit,
    Figure,
    Note,
    Style,
    Table,
)
from floorline.study.blocks import BlockPlan
from floorline.valuation.inforce.book import Book
from floorline.valuation.inforce.columns import FUND_PREFIX, ROLES, UNKNOWN, role_words
from floorline.valuation.inforce.doubts import doubts_about_book
from floorline.valuation.inforce.grouping import largest_guarantee

_ONE_DECIMAL = Style("fixed", 1)


def money_style(book: Book) -> Style:
    """Whole units, unless the block is small."""
    return COUNT if total_fund_value(book) >= 100_000 else Style("fixed", 2)


def total_fund_value(book: Book) -> float:
    return float(book.policies.count @ book.policies.fund_values.sum(axis=1))


def block_cautions(block: BlockPlan, texts: list[str]) -> list[Note]:
    return [Note(f"{block.spec.name}: {text}", "caution") for text in texts]


def _reading_notes(block: BlockPlan) -> list[Note]:
    book = block.book.require()
    doubts = doubts_about_book(book, block.spec)
    told = [note for note in (*book.reading_notes, *book.notes) if note not in doubts]
    problems = [Note(problem, "bad") for problem in book.problems]
    return [*problems, *block_cautions(block, doubts), *map(Note, told)]


def columns_exhibit(block: BlockPlan, funds: list[str]) -> Exhibit:
    book, chosen = block.book.require(), block.spec.columns
    options = {role: role_words(role) for role in (*ROLES, *(FUND_PREFIX + f for f in funds))}
    roles = [
        Choice(
            role_words(column.role),
            "caution" if column.role == UNKNOWN else "info" if column.role == "ignore" else "good",
            options=options,
            subject=column.heading,
        )
        for column in book.columns
    ]
    how = ["Chosen" if c.heading in chosen else "Guessed" * bool(c.role) for c in book.columns]
    table = Table(
        f"Columns of {block.spec.policies.name}",
        [
            Column("Column", [column.heading for column in book.columns]),
            Column("Holds", roles),
            Column("How", how),
            Column("First values", ["; ".join(column.first_values) for column in book.columns]),
        ],
        "Click what a column holds to change it.",
    )
    return Exhibit(blocks=[table], notes=_reading_notes(block))


def policies_exhibit(block: BlockPlan) -> Exhibit:
    book = block.book.require()
    figures = [Figure("Rows", book.row_count, COUNT, block.spec.policies.name)]
    blocks: list[Block] = []
    if not book.problems:
        figures.append(Figure("Rows with errors", book.bad_rows, COUNT))
    if book.errors:
        blocks.append(_errors(book, block.spec.name))
    if book.arrays:
        policies, money = book.policies, money_style(book)
        guaranteed = float(policies.count @ largest_guarantee(policies))
        figures.append(Figure("Fund value", total_fund_value(book), money, "of the sound rows"))
        figures.append(Figure("Guaranteed", guaranteed, money, "each policy's largest guarantee"))
        held = Column("Value", policies.count @ policies.fund_values, money)
        blocks += [
            _groups(book, block.spec.name),
            Table("By fund", [Column("Fund", book.funds), held]),
        ]
    return Exhibit(figures, blocks, _reading_notes(block))


def _errors(book: Book, name: str) -> Table:
    errors, hidden = book.errors, book.error_count - len(book.errors)
    return Table(
        "Errors",
        [
            Column("Row", [error.row for error in errors], COUNT, "row"),
            Column("Policy", [error.policy for error in errors], key="policy"),
            Column("Column", [error.column for error in errors], key="column"),
            Column("Cell", [error.cell for error in errors], key="cell"),
            Column("Problem", [error.problem for error in errors], key="problem"),
        ],
        f"{hidden:,} more are not listed." if hidden else "",
        key="block_errors",
        context={"block": name},
    )


def _groups(book: Book, name: str) -> Table:
    policies, money = book.policies, money_style(book)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(policies.group, policies.count * values)

    fund, count = policies.fund_values.sum(axis=1), total(np.ones(len(policies)))
    term = total(policies.months_left / 12) / np.where(count > 0, count, np.nan)
    columns = [
        Column("Group", book.groups, key="group"),
        Column("Policies", count, COUNT, "policies"),
        Column("Mean years left", term, _ONE_DECIMAL, "mean_years_left"),
        Column("Fund value", total(fund), money, "fund_value"),
    ]
    for title, field in (
        ("Maturity guarantee", "maturity_guarantee"),
        ("Death guarantee", "death_guarantee"),
        ("Withdrawal base", "withdrawal_base"),
    ):
        if book.arrays[field].any():
            columns.append(Column(title, total(book.arrays[field]), money, field))
    caption = "Agree these totals with the system that the file came from."
    return Table("By group", columns, caption, key="block_policies", context={"block": name})
