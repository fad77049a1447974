"""What every copula here can tell, beyond what joins margins into a process."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from floorline.arrays import Floats
from floorline.models.composed import Dependence


class Copula(Dependence[None]):
    """Its arguments are normal scores Φ⁻¹(u), which keep their digits in both tails."""

    def long_run_state(self) -> None:
        return None

    @abstractmethod
    def pair(self, first: int, second: int) -> "Copula":
        """The copula of two of the series."""

    @abstractmethod
    def pair_chances(self, scores: Floats) -> Iterator[Floats]:
        """C(u, v) at each row, for each pair of columns in the order of `combinations`."""

    @abstractmethod
    def kendall_tau(self) -> float:
        """Of the first two series."""

    @abstractmethod
    def tail_dependence(self) -> tuple[float, float]:
        """Of the first two series: the limits of P(V < u | U < u) as u falls to 0, and of
        P(V > u | U > u) as it rises to 1."""

    def chance_below(self, u: Floats, v: Floats) -> Floats:
        """C(u, v) of the first two series, for chances strictly between 0 and 1."""
        return next(self.pair(0, 1).pair_chances(ndtri(np.column_stack([u, v]))))

    def cell_chances(self, cells: int) -> Floats:
        """The chance of each square of a grid over the first two series, [first, second]."""
        edges = np.linspace(0, 1, cells + 1)
        below = np.minimum.outer(edges, edges)
        u, v = np.meshgrid(edges[1:-1], edges[1:-1], indexing="ij")
        below[1:-1, 1:-1] = self.chance_below(u.ravel(), v.ravel()).reshape(u.shape)
        return np.maximum(np.diff(np.diff(below, axis=0), axis=1), 0)
