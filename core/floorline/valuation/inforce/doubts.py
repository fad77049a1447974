"""What a policy file holds that its valuation does not, or may hold in another sense."""

from collections.abc import Iterator

import numpy as np

from floorline.valuation.inforce.book import Book
from floorline.valuation.inforce.columns import TERM_ROLES, UNKNOWN
from floorline.valuation.inforce.spec import PolicyFile
from floorline.wording import counted, listed

# A typical policy's guarantee lies within this multiple of its fund, either way.
_FURTHEST_FROM_FUND = 20


def doubts_about_book(book: Book, spec: PolicyFile) -> list[str]:
    found = []
    if book.bad_rows and not book.refusal(spec.leaves_out_bad_rows):
        found.append(
            f"{counted(book.bad_rows, 'row')} of {book.row_count:,} with errors: left out, so the "
            "figures are not for the whole block."
        )
    if unknown := [column.heading for column in book.columns if column.role == UNKNOWN]:
        found.append(
            f"Not recognised, and so not used: {listed(unknown)}. Say on the Columns page what "
            "each holds, or that it is not used."
        )
    found += [note for note in book.reading_notes if "below the data" in note]
    if free := [product.name for product in spec.products if not product.fee]:
        found.append(f"No fee is set for {listed(free)}, so nothing is taken from their funds.")
    return [*found, *_open_unit(book, spec), *_unlike_amounts(book)]


def _open_unit(book: Book, spec: PolicyFile) -> Iterator[str]:
    terms = {c.role: c.heading for c in book.columns if c.role in TERM_ROLES}
    heading = terms["years-left"] if list(terms) == ["years-left"] else ""
    if heading and heading not in spec.columns and "year" not in heading.casefold():
        yield f"“{heading}” is taken to be in years. Confirm or change that on the Columns page."


def _unlike_amounts(book: Book) -> Iterator[str]:
    """A column of guarantees may hold their levels, or flags, or be in other units."""
    if not book.arrays:
        return
    fund = book.policies.fund_values.sum(axis=1)
    for field in ("maturity_guarantee", "death_guarantee", "withdrawal_base"):
        both = (book.arrays[field] > 0) & (fund > 0)
        ratio = float(np.median(book.arrays[field][both] / fund[both])) if both.any() else 1
        if not 1 / _FURTHEST_FROM_FUND < ratio < _FURTHEST_FROM_FUND:
            yield (
                f"A typical {field.replace('_', ' ')} is {ratio:.2g} times its fund. Check that "
                "both are amounts, in the same money."
            )
