"""The p-value of a statistic whose law is known only by simulation."""

from collections.abc import Callable

import numpy as np

from floorline.arrays import Floats
from floorline.progress import Progress

SIMULATIONS = 499
_VALUES_AT_ONCE = 2**15


def simulated_p_value(
    statistic: float,
    simulate: Callable[[np.random.Generator, int], Floats],
    sample_size: int,
    progress: Progress,
) -> float:
    """(1 + the simulated statistics that reach it) / (1 + the simulations), from a fixed seed.
    `simulate` gives that many statistics under the null hypothesis."""
    generator, beyond = np.random.Generator(np.random.SFC64(1)), 0
    batch = max(1, _VALUES_AT_ONCE // sample_size)
    for done in range(0, SIMULATIONS, batch):
        progress.check()
        simulated = simulate(generator, min(batch, SIMULATIONS - done))
        # A tie counts, whichever way it was rounded.
        beyond += int((simulated >= statistic * (1 - 1e-9)).sum())
    return (beyond + 1) / (SIMULATIONS + 1)
