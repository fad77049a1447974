"""Tests that need only the exceptions and the VaR."""

from typing import Literal

import numpy as np
from scipy.special import bdtr, chdtrc, xlogy

from floorline.arrays import Flags, Floats
from floorline.progress import Progress
from floorline.record import Record
from floorline.risk.monte_carlo import simulated_p_value

Zone = Literal["green", "yellow", "red"]
_DYNAMIC_LAGS = 4


class Outcome(Record):
    """Both are NaN where the test cannot be made."""

    statistic: float = np.nan
    p_value: float = np.nan


class DynamicQuantile(Outcome):
    """`p_value` is from χ², as other programs give it. Older projects hold no simulated one."""

    simulated_p_value: float = np.nan

    @property
    def deciding_p_value(self) -> float:
        return self.p_value if np.isnan(self.simulated_p_value) else self.simulated_p_value


def _chi_square(statistic: float, degrees: int) -> Outcome:
    statistic = max(0.0, float(statistic))
    return Outcome(statistic=statistic, p_value=float(chdtrc(degrees, statistic)))


def _loglik(misses: int, hits: int, chance: float | None = None) -> float:
    """Of Bernoulli trials, by default at their own rate; 0 ln 0 = 0."""
    if chance is None:
        chance = hits / max(1, hits + misses)
    return float(xlogy(misses, 1 - chance) + xlogy(hits, chance))


def unconditional_coverage(hits: Flags, tail: float) -> Outcome:
    """Kupiec (1995): 2 [ln L(x/n) − ln L(tail)] for x exceptions in n, against χ²(1)."""
    counts = int((~hits).sum()), int(hits.sum())
    return _chi_square(2 * (_loglik(*counts) - _loglik(*counts, tail)), 1)


def independence(hits: Flags) -> Outcome:
    """Christoffersen (1998): a chance of an exception that depends on whether the period before
    had one, against one that does not; χ²(1)."""
    n00, n01, n10, n11 = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).tolist()
    return _chi_square(
        2 * (_loglik(n00, n01) + _loglik(n10, n11) - _loglik(n00 + n10, n01 + n11)), 1
    )


def conditional_coverage(hits: Flags, tail: float) -> Outcome:
    """The sum of the two statistics above, against χ²(2)."""
    both = unconditional_coverage(hits, tail).statistic + independence(hits).statistic
    return _chi_square(both, 2)


def dynamic_quantile(hits: Flags, var: Floats, tail: float, progress: Progress) -> DynamicQuantile:
    """Engle and Manganelli (2004): with h = hit − tail, and X a constant, the VaR and four lags of
    h, hʹX (XʹX)⁻¹ Xʹh / (tail (1 − tail)), against χ² with the rank of X.

    That law rejects a true 99 % VaR twice as often as it should. So the statistic is also ranked
    among those of independent exceptions under this same VaR (a Monte Carlo test; Dufour 2006).
    """
    count, lags = len(hits), _DYNAMIC_LAGS
    if count < 5 * lags:
        return DynamicQuantile()
    scaled = (var[lags:] - var[lags:].mean()) / (np.abs(var).max() or 1)

    def terms(samples: Flags) -> Floats:
        """X, then h. Beside a constant, lags of the hits span what lags of h do."""
        rows = np.empty((len(samples), lags + 3, count - lags))
        rows[:, 0], rows[:, 1], rows[:, -1] = 1.0, scaled, samples[:, lags:] - tail
        for lag in range(1, lags + 1):
            rows[:, 1 + lag] = samples[:, lags - lag : -lag]
        return rows

    def statistics(samples: Flags) -> Floats:
        rows = terms(samples)
        products = rows @ rows.transpose(0, 2, 1)
        pulls = products[:, :-1, -1:]
        # The ridge stands in for a pseudo-inverse where a regressor never moves.
        slopes = np.linalg.solve(products[:, :-1, :-1] + 1e-10 * np.eye(lags + 2), pulls)
        return np.asarray((slopes * pulls).sum(axis=(1, 2)) / (tail * (1 - tail)))

    def simulate(generator: np.random.Generator, size: int) -> Floats:
        return statistics(generator.random((size, count)) < tail)

    statistic = float(statistics(hits[None])[0])
    rank = np.linalg.matrix_rank(terms(hits[None])[0, :-1], rtol=1e-9)
    return DynamicQuantile(
        statistic=statistic,
        p_value=float(chdtrc(rank, statistic)),
        simulated_p_value=simulated_p_value(statistic, simulate, count, progress),
    )


def traffic_light(exceptions: int, forecasts: int, tail: float) -> Zone:
    """Yellow and red begin where the binomial chance of no more exceptions reaches 95 % and
    99.99 %: at 5 and 10 in 250 days of a 99 % VaR (Basel Committee 1996)."""
    chance = bdtr(exceptions, forecasts, tail)
    return "green" if chance < 0.95 or not exceptions else "yellow" if chance < 0.9999 else "red"
