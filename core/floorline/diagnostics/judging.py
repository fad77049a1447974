"""Whether a figure keeps to a limit, allowing for its Monte Carlo error."""

import math
from collections.abc import Iterable
from typing import Literal

from floorline.diagnostics.factor_laws import Measured
from floorline.scenarios.sampling import REACH

Judgement = Literal["pass", "close", "fail"]


def judge(figure: Measured, limit: float, at_most: bool, limit_error: float = 0.0) -> Judgement:
    """It is "close" when the 95 % interval of the difference holds zero."""
    room = limit - figure.value if at_most else figure.value - limit
    reach = REACH * math.hypot(figure.error, limit_error)
    if room >= reach:
        return "pass"
    return "fail" if room < -reach else "close"


def worst(judgements: Iterable[Judgement]) -> Judgement:
    found = set(judgements)
    return "fail" if "fail" in found else "close" if "close" in found else "pass"
