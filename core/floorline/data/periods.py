"""The calendar: how often dates come, and which week, month or year each falls in."""

from typing import Literal

import numpy as np

from floorline.arrays import Dates, Flags, Ints

Frequency = Literal[
    "daily", "calendar-daily", "weekly", "monthly", "quarterly", "half-yearly", "yearly"
]
PERIODS_PER_YEAR: dict[Frequency, int] = {
    "daily": 252,
    "calendar-daily": 365,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "half-yearly": 2,
    "yearly": 1,
}
FREQUENCY_WORDS: dict[Frequency, str] = {
    "daily": "Daily, trading days",
    "calendar-daily": "Daily, every day",
    "weekly": "Weekly",
    "monthly": "Monthly",
    "quarterly": "Quarterly",
    "half-yearly": "Half-yearly",
    "yearly": "Yearly",
}
# In weekdays. New York closed for four in September 2001; a whole week is taken for a gap.
LONGEST_HOLIDAY = 4

_DAYS_APART = {52: (6, 8), 12: (26, 35), 4: (85, 97), 2: (175, 190), 1: (355, 375)}
_DAY = np.timedelta64(1, "D")


def frequency_name(periods_per_year: int | None) -> str:
    names = (name for name, count in PERIODS_PER_YEAR.items() if count == periods_per_year)
    return next(names, "irregular")


def day_numbers(dates: Dates) -> Ints:
    return dates.astype("datetime64[D]", copy=False).view(np.int64)


def weekdays(dates: Dates) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (day_numbers(dates) + 3) % 7


def infer_periods_per_year(dates: Dates) -> int | None:
    """The frequency of ascending dates, from their usual spacing; None if they have none."""
    steps = np.diff(day_numbers(dates))
    steps = steps[steps > 0]
    if not len(steps):
        return None
    if np.mean(steps == 1) >= 0.4:
        # Some markets trade on Saturdays or on Sundays, but none on both.
        share = np.bincount(weekdays(dates), minlength=7) / len(dates)
        return 365 if share[5:].min() > 0.07 else 252
    shares = {n: np.mean((steps >= lo) & (steps <= hi)) for n, (lo, hi) in _DAYS_APART.items()}
    best = max(shares, key=lambda count: shares[count])
    if shares[best] >= 0.5:
        return best
    return 252 if np.mean(steps <= 4) >= 0.8 and np.any(steps == 1) else None


def period_numbers(dates: Dates, periods_per_year: int | None) -> Ints:
    """Equal for dates in one period, and one apart for neighbouring periods.

    A week runs from Sunday to Saturday, since vendors date one by its Sunday, Monday or Friday.
    Daily and irregular dates are numbered by the day.
    """
    if periods_per_year == 52:
        return (day_numbers(dates) + 4) // 7
    if periods_per_year in (12, 4, 2, 1):
        assert periods_per_year is not None
        return dates.astype("datetime64[M]").view(np.int64) // (12 // periods_per_year)
    return day_numbers(dates)


def period_ends(numbers: Ints, periods_per_year: int | None) -> Dates:
    """The last day of each numbered period; for a week, its Friday."""
    if periods_per_year == 52:
        return (7 * numbers + 1).astype("datetime64[D]")
    if periods_per_year in (12, 4, 2, 1):
        assert periods_per_year is not None
        following = ((numbers + 1) * (12 // periods_per_year)).astype("datetime64[M]")
        return (day_numbers(following) - 1).astype("datetime64[D]")
    return numbers.astype("datetime64[D]")


def closing_dates(dates: Dates, periods_per_year: int | None) -> Dates:
    """The day on which each row's period closes, where a file dates periods by their start."""
    if periods_per_year is None or periods_per_year > 52:
        return dates
    ends = period_ends(period_numbers(dates, periods_per_year), periods_per_year)
    if periods_per_year == 52:
        return ends if np.mean(np.isin(weekdays(dates), (5, 6, 0))) > 0.5 else dates
    months = period_numbers(dates, 12)
    opens_period = (months % (12 // periods_per_year) == 0) & (days_left_in_month(dates) > 22)
    return ends if np.mean(opens_period) > 0.5 else period_ends(months, 12)


def days_left_in_month(dates: Dates) -> Ints:
    return day_numbers(period_ends(period_numbers(dates, 12), 12)) - day_numbers(dates)


def weekdays_after(first: Dates, last: Dates) -> Ints:
    """The weekdays after `first`, up to and including `last`."""
    return np.asarray(np.busday_count(first + _DAY, last + _DAY), dtype=np.int64)


def follows_gap(dates: Dates, periods_per_year: int | None) -> Flags:
    """For each of ascending dates, whether a period is missing just before it.

    Among trading days a missing row cannot be told from a holiday, so only a week counts, or three
    long steps running, as where a fund was once priced weekly.
    """
    gaps = np.zeros(len(dates), dtype=np.bool_)
    if periods_per_year not in PERIODS_PER_YEAR.values():
        return gaps
    steps = np.diff(day_numbers(dates))
    if periods_per_year == 252:
        long = np.flatnonzero(steps > LONGEST_HOLIDAY + 1)
        if len(long):
            gaps[long + 1] = weekdays_after(dates[long], dates[long + 1] - _DAY) > LONGEST_HOLIDAY
        wide = steps > LONGEST_HOLIDAY
        runs = np.flatnonzero(wide[:-2] & wide[1:-1] & wide[2:])
        gaps[runs[:, None] + [1, 2, 3]] = True
    else:
        assert periods_per_year is not None
        gaps[1:] = steps > 1.6 * 365 / periods_per_year
    return gaps
