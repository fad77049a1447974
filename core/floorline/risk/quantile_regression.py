"""The test of Gaglianone, Lima, Linton and Smith (2011): if the VaR is the loss's quantile, the
quantile regression of the loss on the VaR has intercept 0 and slope 1."""

import math

import numpy as np
from scipy.special import logit

from floorline.arrays import Floats
from floorline.progress import Progress
from floorline.record import Record
from floorline.risk.kernels import fit_quantile_lines
from floorline.risk.monte_carlo import simulated_p_value

_FEWEST_EXPECTED_EXCEPTIONS = 1.5


class QuantileTest(Record):
    """All NaN where the VaR never changes or is not positive, or too few exceptions are due."""

    intercept: float = np.nan
    intercept_error: float = np.nan
    slope: float = np.nan
    slope_error: float = np.nan
    statistic: float = np.nan
    p_value: float = np.nan


def quantile_test(profit: Floats, var: Floats, tail: float, progress: Progress) -> QuantileTest:
    """The Wald statistic has the covariance tail (1 − tail) H⁻¹ J H⁻¹, with J = Σ x xʹ,
    H = Σ f x xʹ, x = (1, VaR), and f the density of the profit at its quantile, here taken to fall
    in proportion to the VaR.

    With so few exceptions the statistic is far from χ²(2). Its p-value is its rank among those of
    profits simulated so that this same VaR is right, with a logistic tail.
    """
    count = len(var)
    if count * tail < _FEWEST_EXPECTED_EXCEPTIONS or count < 20 or var.min() <= 0:
        return QuantileTest()
    if np.ptp(var) < 1e-9 * var.max():
        return QuantileTest()
    scale = float(var.mean())
    edge = -var / scale
    design = np.column_stack([np.ones(count), edge])
    bread = design.T @ (design / -edge[:, None])
    precision = bread @ np.linalg.solve(design.T @ design, bread) / (tail * (1 - tail))

    def wald(samples: Floats) -> tuple[Floats, Floats, Floats]:
        lines = np.empty((len(samples), 2))
        fit_quantile_lines(edge, samples, tail, lines)
        gaps, sparsity = lines - [0, 1], _sparsity(samples / -edge, tail)
        with np.errstate(divide="ignore", invalid="ignore"):
            return lines, sparsity, ((gaps @ precision) * gaps).sum(axis=1) / sparsity**2

    [line], [sparsity], [statistic] = wald((profit / scale)[None])
    if not sparsity > 0:
        return QuantileTest()

    def simulate(generator: np.random.Generator, size: int) -> Floats:
        return wald(edge - edge * (generator.logistic(size=(size, count)) - logit(tail)))[2]

    errors = sparsity * np.sqrt(np.diag(np.linalg.inv(precision)))
    return QuantileTest(
        intercept=-scale * line[0],
        intercept_error=scale * errors[0],
        slope=line[1],
        slope_error=errors[1],
        statistic=statistic,
        p_value=simulated_p_value(statistic, simulate, count, progress),
    )


def _sparsity(samples: Floats, tail: float) -> Floats:
    """1/density at each row's quantile, from the gap between its quantiles at about a third of
    the tail and three times it. Unbiased if the tail is exponential."""
    count = samples.shape[1]
    low, high = int(count * tail / 3), min(math.ceil(3 * count * tail), int(0.75 * count))
    ordered = np.sort(samples, axis=1)
    harmonic = float((1 / np.arange(low + 1, high + 1)).sum())
    return (ordered[:, high] - ordered[:, low]) / (tail * harmonic)
