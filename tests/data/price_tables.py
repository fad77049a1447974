"""Made-up prices, and short ways to combine them."""

import numpy as np
import pandas as pd

from floorline.data.combining import combine
from floorline.data.guessing import guess_series
from floorline.data.reading import CleanTable, ReadOptions
from floorline.data.sources import DataSpec, Source
from floorline.progress import Progress

DAYS = pd.bdate_range("2018-12-31", "2019-12-31")
MONTHS = pd.date_range("2010-01-31", periods=60, freq="ME")


def prices(index, names="a", seed=0):
    moves = np.random.default_rng(seed).normal(0, 0.01, (len(index), len(names)))
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), index, list(names))


def table_of(frame):
    dated = isinstance(frame.index, pd.DatetimeIndex)
    return CleanTable(
        names=tuple(frame.columns),
        values=frame.to_numpy(dtype=float),
        dates=frame.index.to_numpy().astype("datetime64[D]") if dated else None,
        source_rows=np.arange(len(frame)) + 2,
        marks=("",) * frame.shape[1],
        detected=ReadOptions(),
    )


def run(spec, *frames):
    tables = [table_of(frame) for frame in frames]
    guesses = [guess_series(t, s.file) for t, s in zip(tables, spec.sources, strict=True)]
    return combine(spec, tables, guesses, Progress())


def spec_for(*sources, **settings):
    named = [Source(file=f"file{at + 1}.csv", **source) for at, source in enumerate(sources)]
    return DataSpec(sources=named, **settings)


def combined(*frames, kind="level", **settings):
    return run(spec_for(*[{"kind": kind}] * len(frames), **settings), *frames)


def assert_returns(returns, expected):
    np.testing.assert_array_equal(returns.dates, expected.index.to_numpy().astype("datetime64[D]"))
    np.testing.assert_allclose(returns.values, pd.DataFrame(expected), atol=1e-12)


def lost(dataset, cause):
    return sum(loss.periods for loss in dataset.losses if cause in loss.cause)
