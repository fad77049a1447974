import numpy as np
import pandas as pd
import pytest
from scipy import stats

from floorline.data.conversion import as_returns
from floorline.diagnostics.bootstrap import (
    LEFT_TAIL,
    RIGHT_TAIL,
    BootstrapSettings,
    bootstrap,
    empirical_quantiles,
    oversampling_test,
)
from floorline.diagnostics.factor_laws import ExactLaw
from floorline.diagnostics.factors import holding_only
from floorline.diagnostics.history import History
from floorline.models.mixture import NormalMixture
from floorline.progress import Progress
from floorline.scenarios.funds import Fund


def resample(series, threads=1, **settings):
    returns = as_returns(series, None if isinstance(series, pd.Series) else 12)
    fund = holding_only(returns.names[0])
    return bootstrap(returns, fund, BootstrapSettings(**settings), Progress(threads=threads))


def normal(months, seed=1):
    return np.random.default_rng(seed).normal(0.008, 0.045, months)


def test_the_reference_figures_on_hardys_months(sp500):
    found = resample(sp500)
    year = found.intervals[0]
    assert year.by_start[0, :3].round(3).tolist() == [0.786, 0.837, 0.859]
    assert [end.value for end in year.low[:3]] == pytest.approx([0.68, 0.76, 0.84], abs=0.007)
    assert [end.value for end in year.high[:3]] == pytest.approx([0.87, 0.91, 0.96], abs=0.007)
    oversampled = [found.oversampled.quantile(p).value for p in LEFT_TAIL]
    assert oversampled == pytest.approx([1.049, 1.226, 1.471], abs=0.015)


def test_oversampling_agrees_with_the_exact_convolution_of_the_blocks(monthly):
    series, step, size = monthly["US market"], 2e-4, 2**17
    blocks = np.round(series.rolling(6).sum().dropna() / step).astype(int)
    one = np.bincount(blocks % size, minlength=size) / len(blocks)
    below = np.fft.fftshift(np.fft.irfft(np.fft.rfft(one) ** 20)).cumsum()
    found = resample(series).oversampled
    for level in (*LEFT_TAIL, *RIGHT_TAIL):
        exact = np.exp(step * (below.searchsorted(level) - size // 2))
        assert abs(found.quantile(level).value - exact) < 3.5 * found.quantile(level).error


@pytest.mark.parametrize("block", [1, 5, 12, 30])
def test_a_resample_is_one_history_cut_into_periods(block):
    returns = normal(150)
    history = History(returns[:, None], np.ones(1), [])
    found = history.resampled(12, 4, 3, block, np.random.default_rng(7))
    starts = np.random.default_rng(7).integers(151 - block, size=(48 // block + 1, 3))
    for sample, own in zip(found, starts.T, strict=True):
        joined = np.concatenate([returns[start : start + block] for start in own])
        assert sample == pytest.approx(joined[:48].reshape(4, 12).sum(axis=1))


def test_empirical_quantiles_are_numpys_within_the_data_and_missing_beyond():
    ordered = np.sort(normal(19))
    found = empirical_quantiles(ordered, [0.025, 0.05, 0.33, 0.95, 0.975])
    assert found[1:4] == pytest.approx(np.quantile(ordered, [0.05, 0.33, 0.95], method="weibull"))
    assert np.isnan(found[[0, 4]]).all()


def test_intervals_hold_the_true_quantile_about_as_often_as_they_say():
    truth = np.exp(stats.norm.ppf(0.1, 0.096, 0.045 * 12**0.5))
    quick = {"years": [1], "oversampling_years": 100, "resamples": 1000, "confidence": 0.95}
    found = [resample(normal(600, seed), **quick).intervals[0] for seed in range(150)]
    assert np.mean([not i.low[2].value < truth < i.high[2].value for i in found]) < 0.08
    assert np.mean([not i.low[2].value < truth + 0.15 < i.high[2].value for i in found]) > 0.75


def test_oversampling_fails_thin_tails_and_passes_fat_ones():
    returns = normal(1200)
    data, levels = resample(returns, years=[10]).oversampled, (*LEFT_TAIL, *RIGHT_TAIL)
    for scale, expected in ((0.7, "fail"), (1.3, "pass")):
        law = NormalMixture(*np.array([[1], [120 * returns.mean()], [scale * 0.045 * 120**0.5]]))
        assert set(oversampling_test(ExactLaw(law).summary(10, levels), data, levels)) == {expected}


def test_too_short_a_history_gives_a_message_and_no_number():
    found = resample(normal(230))
    year, decade = found.intervals
    assert year.levels == (0.05, 0.1, 0.9, 0.95)
    assert "needs 40 years, and it has 19" in decade.problem
    assert (decade.low, decade.by_start, found.oversampled) == ((), None, None)
    assert "needs 20 years" in found.problem
    assert "too few for blocks of 60" in resample(normal(230), block_months=60).problem


def test_the_threads_change_nothing():
    one, two = (resample(normal(500), threads, resamples=5000) for threads in (1, 2))
    assert one.intervals[0].low == two.intervals[0].low
    assert one.oversampled.quantiles == two.oversampled.quantiles


def test_days_are_compounded_into_whole_calendar_months():
    days = pd.Series(normal(400) / 5, pd.bdate_range("2020-01-15", periods=400), name="x")
    history = History.of(as_returns(days, None), holding_only("x"))
    assert history.log_returns[:, 0] == pytest.approx(days.resample("ME").sum()[1:-1].to_numpy())
    assert history.month_names[0] == "2020-02"


def test_a_funds_history_follows_its_rebalancing(monthly):
    year, weights = monthly[:12][["US market", "Utilities"]], np.array([0.5, 0.3])
    expected = {
        "monthly": (np.exp(year) @ weights + 0.2 * np.exp(0.004)).prod(),
        "log-weighted": np.exp(year.sum() @ weights + 0.2 * 0.048),
        "buy-and-hold": np.exp(year.sum()) @ weights + 0.2 * np.exp(0.048),
    }
    holdings = {"weights": dict(zip(year, weights, strict=True)), "cash": 0.2, "cash_rate": 0.048}
    for rebalancing, factor in expected.items():
        history = History.of(as_returns(monthly, None), Fund(**holdings, rebalancing=rebalancing))
        assert np.exp(history.observed(12, 0)[0]) == pytest.approx(factor)
