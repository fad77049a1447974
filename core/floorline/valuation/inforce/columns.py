"""What a column of a policy file can hold, and a guess at it from its heading."""

import re
from collections.abc import Mapping, Sequence

from floorline.data.records import heading_key

# "fund:Equity" is the role of the column of values held in the fund named Equity.
FUND_PREFIX = "fund:"
UNKNOWN = ""

# Ways to give one thing. The first that a file has is used.
AGE_ROLES = ("age", "birth-date", "issue-age")
TERM_ROLES = ("months-left", "maturity-date", "years-left")
DURATION_ROLES = ("months-in-force", "issue-date", "years-in-force")

# Each role's words, and the headings that suggest it. A heading that leaves the unit or the
# meaning open, such as "term" or "duration", suggests nothing.
_ROLES = {
    "ignore": ("Not used", ""),
    "id": (
        "Policy number",
        "id policy policyid policyno policynumber polid polno polnum contract contractid "
        "contractno contractnumber recordid pointid",
    ),
    "product": ("Product", "product productname productcode producttype plan plancode produit"),
    "group": ("Group", "group grouping segment cohort block groupe"),
    "count": ("Number of like policies", "count policycount policies numberofpolicies"),
    "sex": ("Sex", "sex gender sexe"),
    "age": ("Age now", "age attainedage currentage agenow attage"),
    "issue-age": ("Age at issue", "issueage ageatissue entryage ageatentry"),
    "birth-date": ("Date of birth", "birthdate dateofbirth dob born"),
    "years-left": (
        "Term left, in years",
        "yearsleft termleft termleftyears remainingyears yearsremaining remainingtermyears "
        "yearstomaturity",
    ),
    "months-left": (
        "Term left, in months",
        "monthsleft termleftmonths remainingmonths monthsremaining remainingtermmonths "
        "monthstomaturity",
    ),
    "maturity-date": ("Maturity date", "maturitydate matdate dateofmaturity expirydate"),
    "years-in-force": ("Years since issue", "yearsinforce yearssinceissue durationyears"),
    "months-in-force": (
        "Months since issue",
        "monthsinforce monthssinceissue durationmonths durationmth",
    ),
    "issue-date": ("Issue date", "issuedate dateofissue issued startdate effectivedate"),
    "fund-value": (
        "Fund value, in total",
        "fundvalue accountvalue marketvalue av mv fv totalfundvalue totalaccountvalue totalav",
    ),
    "fund-name": ("Name of the fund", "fund fundname"),
    "premium": ("Premium", "premium singlepremium deposit deposits"),
    "maturity-guarantee": (
        "Maturity guarantee",
        "maturityguarantee maturityguaranteeamount maturitybenefit gmmb gmmbamount gmmbbase gmab "
        "gmabamount gmabbase",
    ),
    "death-guarantee": (
        "Death guarantee",
        "deathguarantee deathguaranteeamount gmdb gmdbamount gmdbbase",
    ),
    "guarantee": ("Guarantee, at maturity and death", "guarantee guaranteeamount guaranteedvalue"),
    "withdrawal-base": ("Withdrawal base", "withdrawalbase gmwbbase glwbbase"),
    "withdrawal-balance": ("Withdrawals still due", "withdrawalbalance gmwbbalance"),
}
ROLES = {role: words for role, (words, _) in _ROLES.items()}
_BY_HEADING = {key: role for role, (_, keys) in _ROLES.items() for key in keys.split()}
_AROUND_A_FUND = ("", "value", "fund", "fundvalue", "accountvalue", "av", "mv", "fv")
_CURRENCY = re.compile(r"\((?:[$€£]|(?P<code>CAD|USD|EUR|GBP))\)", re.IGNORECASE)


def role_words(role: str) -> str:
    if role.startswith(FUND_PREFIX):
        return f"Value in {role.removeprefix(FUND_PREFIX)}"
    return ROLES.get(role, "Not recognised")


def guess_role(heading: str, funds: Sequence[str]) -> str:
    key = _key(heading)
    # "GMMB %" is a level and "Equity %" a share, though their keys are those of amounts.
    if "%" in heading and heading not in funds:
        return UNKNOWN
    for fund in funds:
        own = _key(fund)
        names = {name for word in _AROUND_A_FUND for name in (own + word, word + own)}
        if own and key in names and key not in _BY_HEADING:
            return FUND_PREFIX + fund
    return _BY_HEADING.get(key, UNKNOWN)


def assign_roles(
    headings: Sequence[str], chosen: Mapping[str, str], funds: Sequence[str]
) -> list[str]:
    """A guess gives way to a column that was chosen for the same role."""
    taken = {chosen[heading] for heading in headings if heading in chosen}
    guesses = (guess_role(heading, funds) for heading in headings)
    return [
        chosen.get(heading, UNKNOWN if guess in taken else guess)
        for heading, guess in zip(headings, guesses, strict=True)
    ]


def currencies_named(headings: Sequence[str]) -> list[str]:
    found = (_CURRENCY.search(heading) for heading in headings)
    return sorted({match["code"].upper() for match in found if match and match["code"]})


def _key(heading: str) -> str:
    return heading_key(_CURRENCY.sub("", heading))
