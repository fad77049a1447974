"""Each policy's money: what it holds in each fund, and what it is guaranteed."""

from collections.abc import Sequence

import numpy as np

from floorline.arrays import Flags, Floats, Ints
from floorline.valuation.inforce.columns import DURATION_ROLES, FUND_PREFIX, ROLES
from floorline.valuation.inforce.rows import Rows, Unreadable
from floorline.valuation.inforce.spec import Product, product_key
from floorline.wording import counted, listed

# A total that was rounded to whole units of money, fund by fund, still agrees.
_SLACK_A_FUND = 1.0
_UNKNOWN_HOLDING = (
    "This is not an amount. If it means no holding, write 0, or list it as “also missing” in how "
    "the file is read."
)


def places_among(texts: np.ndarray, names: Sequence[str]) -> tuple[Ints, list[str]]:
    """Each text's place among the names, or −1; and the texts that are not among them."""
    kinds, inverse = np.unique(texts, return_inverse=True)
    known = {product_key(name): place for place, name in enumerate(names)}
    places = np.array([known.get(product_key(kind), -1) for kind in kinds.tolist()])
    strangers = {product_key(kind): kind for kind in kinds[places < 0].tolist() if kind}
    return places[inverse], list(strangers.values())


def read_fund_values(rows: Rows, funds: Sequence[str]) -> Floats:
    """(policies, funds), from a column for each fund or from one column of values."""
    values = np.zeros((len(rows), len(funds)))
    roles = {
        place: role for place, f in enumerate(funds) if (role := rows.first_of(FUND_PREFIX + f))
    }
    if roles:
        blanks = np.array([rows.blank(role) for role in roles.values()])
        for place, role in roles.items():
            if not rows.first_of("fund-value"):
                rows.refuse(rows.unknown(role), role, _UNKNOWN_HOLDING)
            values[:, place] = rows.numbers(role, needed=np.asarray(blanks.all(axis=0)))
        if count := int(blanks[:, ~blanks.all(axis=0)].sum()):
            rows.notes.append(
                f"{counted(count, 'empty cell')} of fund values: taken as no holding."
            )
        if rows.first_of("fund-value"):
            gap = np.abs(rows.numbers("fund-value") - values.sum(axis=1))
            problem = "The values by fund do not add up to this. Is a fund's column not used?"
            rows.refuse(~rows.bad & (gap > _SLACK_A_FUND * len(roles)), "fund-value", problem)
        return values
    if not rows.first_of("fund-value"):
        raise Unreadable("Say which columns hold the fund values.")
    if rows.first_of("fund-name"):
        places, _ = places_among(rows.texts("fund-name"), funds)
        rows.refuse(places < 0, "fund-name", f"This is not among the funds, {listed(funds)}.")
    elif len(funds) == 1:
        places = np.zeros(len(rows), dtype=np.int64)
    else:
        raise Unreadable(f"Say which fund the values of “{rows.heading('fund-value')}” are in.")
    values[np.arange(len(rows)), places] = rows.numbers("fund-value")
    return values


def read_guarantees(
    rows: Rows, terms: Sequence[Product], product: Ints, duration: Ints
) -> dict[str, Floats]:
    """By their fields in `Policies`."""

    def each(name: str) -> Floats:
        return np.array([getattr(own, name) for own in terms], dtype=float)[product] * ~rows.spared

    maturity, death = each("maturity_guarantee"), each("death_guarantee")
    withdraws, for_life = each("withdrawal_rate") > 0, each("for_life") > 0
    drawing = withdraws & (duration > np.round(12 * each("deferral_years")))
    seasoned = (duration > 0) | (not rows.first_of(*DURATION_ROLES))
    risen = seasoned & (each("roll_up_rate") + each("steps_up") > 0)
    one_rises = np.array([own.increases != "all" for own in terms])[product]
    apart = seasoned & one_rises & (each("roll_up_rate") + each("ratchet_years") > 0)

    amounts = {}
    for role, level in (("maturity-guarantee", maturity), ("death-guarantee", death)):
        if rows.first_of(role, "guarantee") == "guarantee":
            unequal = (maturity > 0) & (death > 0) & ((maturity != death) | apart)
            problem = "The product's guarantees differ. Give a column for each."
            rows.refuse(unequal, "guarantee", problem)
            amounts[role] = rows.numbers("guarantee", level > 0) * (level > 0)
        else:
            amounts[role] = _amount(rows, role, level, risen | drawing)
    base = _amount(rows, "withdrawal-base", withdraws.astype(float), risen)
    balance = base
    if rows.first_of("withdrawal-balance"):
        limited = withdraws & ~for_life
        balance = np.where(limited, rows.numbers("withdrawal-balance", limited), base)
    elif (drawing & ~for_life).any():
        raise Unreadable("Withdrawals have begun. Say which column holds those still due.")
    return {
        "maturity_guarantee": amounts["maturity-guarantee"],
        "death_guarantee": amounts["death-guarantee"],
        "withdrawal_base": base,
        "withdrawal_balance": balance,
    }


def _amount(rows: Rows, role: str, level: Floats, may_have_moved: Flags) -> Floats:
    """From its own column, or else as the product's share of the premium."""
    words, applies = ROLES[role].lower(), level > 0
    if rows.first_of(role):
        amount = rows.numbers(role, applies)
        rows.refuse(~applies & (amount > 0), role, f"The product has no {words}.")
        return amount
    if not applies.any():
        return np.zeros(len(rows))
    if not rows.first_of("premium"):
        raise Unreadable(f"Say which column holds the {words}, or the premium.")
    if (applies & may_have_moved).any():
        raise Unreadable(
            f"The {words} may have moved since issue, so the premium does not give it. Say which "
            "column holds it."
        )
    rows.notes.append(f"The {words} is taken as its product's share of the premium.")
    return level * rows.numbers("premium", applies)
