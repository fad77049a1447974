"""Running the correlation's recursion through history, with runs of dates as lanes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from floorline.arrays import Floats
from floorline.errors import FloorlineError
from floorline.models.correlation import kernels as k
from floorline.models.elliptical import Elliptical
from floorline.models.lane_kernels import WIDTH, in_runs
from floorline.models.moments import split_covariance
from floorline.models.noise.kernels import interpolate_column
from floorline.models.noise.laws import SCORE_REACH, TABLE_REACH

# Multiplications between one chance to cancel and the next: about a tenth of a second.
_WORK_BETWEEN_CHECKS = 1e9
_TABLE_PIECES = 512
_CACHE_LINE = 8


def copula_shocks(scores: Floats, law: Elliptical) -> Floats:
    """Normal scores as quantiles of the copula's own law, which has unit variance."""
    if not law.fatness:
        return scores
    shocks, far = np.array(scores, order="C"), np.abs(scores) >= TABLE_REACH
    interpolate_column(law.margin.cubics(_TABLE_PIECES), TABLE_REACH, shocks.reshape(1, 1, -1), 0)
    shocks[far] = law.margin.from_normal(np.clip(scores[far], -SCORE_REACH, SCORE_REACH))
    return shocks


def sample_correlation(shocks: Floats) -> Floats:
    """About zero, which is the shocks' mean under the model."""
    return split_covariance(shocks.T @ shocks / len(shocks))[1]


def require_invertible(correlation: Floats) -> None:
    if not np.isfinite(correlation).all() or np.linalg.eigvalsh(correlation)[0] < 1e-10:
        raise FloorlineError(
            "The series' shocks are collinear, so their correlation cannot be inverted. Leave out "
            "a series that the others all but add up to."
        )


@dataclass(frozen=True)
class Pass:
    """For each date: the copula's log density, and its derivatives by a and b, (rows, 2)."""

    log_density: Floats
    slopes: Floats


class DatedShocks:
    """Shocks, (rows, series), laid out for the kernels."""

    def __init__(self, shocks: Floats, target: Floats, law: Elliptical) -> None:
        self.shocks, self.target, self.law = shocks, np.ascontiguousarray(target), law
        self._rows, self._size = shocks.shape
        self._x = in_runs(shocks)
        self._alone = law.log_density(shocks**2, 1).sum(axis=1)

    def full(self, a: float, b: float, with_slopes: bool, check: Callable[[], None]) -> Pass:
        return self._full(a, b, with_slopes, check)[0]

    def whitened(self, a: float, b: float) -> tuple[Floats, Floats]:
        """The log densities, and each row's shocks times the inverse of its Cholesky factor."""
        found, white = self._full(a, b, False, lambda: None)
        return found.log_density, self._by_date(white)

    def _full(
        self, a: float, b: float, with_slopes: bool, check: Callable[[], None]
    ) -> tuple[Pass, Floats]:
        room, found = self._begin(b)
        white = _aligned(len(self._x), self._size)
        stride = math.ceil(_WORK_BETWEEN_CHECKS / self._size**3 / WIDTH)
        for first in range(0, len(self._x), stride):
            check()
            part = slice(first, first + stride)
            model = self.target, a, b, self.law.fatness, with_slopes
            k.full_likelihood(self._x[part], *model, *room, white[part], found[part])
        rows = self._by_date(found)
        joint = self.law.log_density(rows[:, k.SQUARES], self._size)
        return Pass(joint - rows[:, k.LOG_DETERMINANT] / 2 - self._alone, rows[:, k.BY_A :]), white

    def pairwise(self, a: float, b: float, check: Callable[[], None]) -> Pass:
        """The composite likelihood: that of every pair of series (Pakel, Shephard, Sheppard and
        Engle 2021), scaled so that each series counts once."""
        check()
        room, found = self._begin(b)
        fatness, size = self.law.fatness, self._size
        k.pairwise_likelihood(self._x, self.target, a, b, fatness, *room, found)
        rows = self._by_date(found) / (size - 1)
        at_centre = size / 2 * self.law.log_density(np.zeros(1), 2)
        joint = at_centre - (0.5 / fatness + 1 if fatness else 0.5) * rows[:, k.SQUARES]
        return Pass(joint - rows[:, k.LOG_DETERMINANT] / 2 - self._alone, rows[:, k.BY_A :])

    def _begin(self, b: float) -> tuple[tuple[Floats, Floats, Floats], Floats]:
        size = self._size
        room = _aligned(3 * size + 2, size)
        g, h, m = room[:size], room[size : 2 * size], room[2 * size :]
        k.begin_runs(self._x, self.target, b, g, h)
        return (g, h, m), np.empty((len(self._x), k.FOUND, WIDTH))

    def _by_date(self, lanes: Floats) -> Floats:
        return lanes.transpose(2, 0, 1).reshape(-1, lanes.shape[1])[: self._rows]


def _aligned(rows: int, columns: int) -> Floats:
    """Uninitialised lanes that begin on a cache line, so that no load straddles two."""
    count = rows * columns * WIDTH
    raw = np.empty(count + _CACHE_LINE)
    first = -(raw.ctypes.data // raw.itemsize) % _CACHE_LINE
    return raw[first : first + count].reshape(rows, columns, WIDTH)
