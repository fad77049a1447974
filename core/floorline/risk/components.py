"""Each group of a fund's factors reduced to one series (Kvasnakova, 5.3)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from floorline.arrays import Flags, Floats
from floorline.errors import FloorlineError
from floorline.record import Record

Group = Literal["stocks", "bonds", "other"]
GROUP_WORDS = {"stocks": "Stocks", "bonds": "Bonds", "other": "Other"}


class Components(Record):
    """The first principal component of each group, its factors scaled by their coefficients.

    moves @ `loadings` are the components, each signed to rise with its group's part of the fund
    and scaled to the fund's volatility. fund = `intercept` + `slopes` · components + residual.
    """

    groups: tuple[Group, ...]
    shares: Floats
    loadings: Floats
    intercept: float
    slopes: Floats


def reduce_groups(
    fund: Floats, moves: Floats, coefficients: Floats, groups: Sequence[Group], every: bool
) -> Components:
    """With `every`, a group whose coefficients are all zero is reduced as it stands."""
    found, shares, columns = [], [], []
    for group in dict.fromkeys(groups):
        members: Flags = np.array([own == group for own in groups])
        scales = np.where(members, coefficients, 0.0)
        if not scales.any() and not every:
            continue
        scales = scales if scales.any() else members * 1.0
        sizes, directions = np.linalg.eigh(np.atleast_2d(np.cov(moves * scales, rowvar=False)))
        loading = scales * directions[:, -1] * (1 if directions[:, -1].sum() >= 0 else -1)
        if not sizes[-1] > 0:
            raise FloorlineError(f"The factors of the group “{group}” never move. Leave them out.")
        found.append(group)
        shares.append(sizes[-1] / sizes.sum())
        columns.append(loading * fund.std() / (moves @ loading).std())
    loadings = np.array(columns).reshape(len(columns), moves.shape[1]).T
    design = np.column_stack([np.ones(len(fund)), moves @ loadings])
    line = np.linalg.lstsq(design, fund, rcond=None)[0]
    return Components(
        groups=tuple(found),
        shares=np.array(shares),
        loadings=loadings,
        intercept=float(line[0]),
        slopes=line[1:],
    )
