"""What the headings of a life table say: which columns hold ages, and which the rates of a sex."""

import re
from collections.abc import Mapping, Sequence

from floorline.data.records import heading_key
from floorline.valuation.mortality.spec import Sex

_AGES = ("age", "x", "agex", "ages", "exactage", "issueage", "attainedage", "ageyears")
_RATE = re.compile(r"(?<![a-z])q(?![a-z])|qx|rate|prob|mortality", re.IGNORECASE)
# Central rates, survival, lives, deaths, expectations, and the margins of error of any of them.
_NOT_A_CHANCE = re.compile(
    r"(?<![a-z])[mpldet][ _(]?x(?![a-z])|central|surviv|expectan|\bm\.e\.|margin|error",
    re.IGNORECASE,
)
_SEXES: dict[Sex, str] = {"male": "males?|men|man|hommes?", "female": "females?|wom[ae]n|femmes?"}


def names_ages(heading: str) -> bool:
    return heading_key(heading) in _AGES


def sex_named(text: str, initials: bool = False) -> Sex | None:
    """The sex that a heading or a title names, if it names just one and no blend."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    found = [
        sex
        for sex, pattern in _SEXES.items()
        if any(re.fullmatch(pattern, word) or (initials and word == sex[0]) for word in words)
    ]
    return found[0] if len(found) == 1 and (initials or "%" not in text) else None


def rate_columns(
    headings: Mapping[int, str], titles: Sequence[Sequence[str]], sex: Sex
) -> list[int]:
    """Of the columns with these headings, those that may hold the chance of death of that sex.
    Where no heading names a sex, the nearest row of `titles` that does so speaks for it."""
    possible = [
        at for at, text in headings.items() if not (names_ages(text) or _NOT_A_CHANCE.search(text))
    ]
    sexes = {at: sex_named(headings[at]) for at in possible}
    by_initial = {at: sex_named(headings[at], initials=True) for at in possible}
    # A lone M or F may stand for anything, so it does not rule out the other columns.
    if set(_SEXES) <= set(by_initial.values()):
        sexes = by_initial
    for row in reversed(titles):
        if not any(sexes.values()):
            sexes = {at: sex_named(_spanning(row, at)) for at in possible}
    found = [at for at in possible if sexes[at] == sex or not any(sexes.values())]
    found = [at for at in found if len(found) == 1 or _RATE.search(headings[at])]
    return [at for at in found if sexes[at] or by_initial[at] in (sex, None)]


def _spanning(row: Sequence[str], at: int) -> str:
    """A title over several columns is written in the first of them."""
    return next(filter(None, reversed(row[: at + 1])), "")
