"""The combined data of a study, with an account of what was doubted and what was lost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from floorline.arrays import Dates, Floats
from floorline.data.flags import ACTION_WORDS, QualityFlag
from floorline.data.returns import Returns
from floorline.data.sources import SeriesChoice
from floorline.errors import FloorlineError
from floorline.record import Record
from floorline.wording import counted, listed


class Loss(Record):
    """Periods in which some series of a file has no return. Each counts once for its file."""

    file: str
    cause: str
    periods: int
    series: tuple[str, ...]


class FileHistory(Record):
    """A file's series before any correction, a row a series. Returns show as the growth of 100."""

    file: str
    names: tuple[str, ...]
    dates: Dates | None
    levels: Floats


@dataclass(frozen=True)
class History:
    """One series to draw. The `points` of each flag are positions in `dates` and `levels`."""

    dates: Dates | None
    levels: Floats
    flags: tuple[QualityFlag, ...]


class Dataset(Record):
    """`returns` may hold NaN, so a model is fitted to `usable_returns`.

    `series` holds the choices in force, guessed or given, each under its name in the study.
    `own_days` holds the returns of each daily file that other files' holidays would cost some.
    """

    returns: Returns
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    losses: tuple[Loss, ...] = ()
    flags: tuple[QualityFlag, ...] = ()
    series: tuple[SeriesChoice, ...] = ()
    files: tuple[FileHistory, ...] = ()
    own_days: tuple[Returns, ...] = ()

    @property
    def differences(self) -> tuple[str, ...]:
        """The series that hold changes in a yield, which no fund can invest in."""
        return tuple(choice.label for choice in self.series if choice.is_difference)

    def returns_of(self, names: Sequence[str]) -> Returns:
        """With NaN left in, and on their file's own dates if they all come from one. A blocking
        flag must be decided on first."""
        alone = (own for own in self.own_days if set(names).issubset(own.names))
        chosen = next(alone, self.returns).select(names)
        for flag in self.flags:
            if flag.blocking and flag.decision is None and set(names).intersection(flag.affects):
                words = ACTION_WORDS[flag.sort]
                offered = ", ".join(f"{words[a].lower()} ({a})" for a in flag.actions)
                raise FloorlineError(
                    f"{flag.place}: {flag.description} Correct the file, or record a decision on "
                    f"this {flag.sort} flag: {offered}."
                )
        return chosen

    def require_investable(self, names: Sequence[str]) -> None:
        for name in self.differences:
            if name in names:
                raise FloorlineError(
                    f"“{name}” is a change in a yield, which cannot be held. Turn that series into "
                    "bond returns, or leave it out."
                )

    def history(self, name: str) -> History:
        for number, file in enumerate(self.files):
            if name in file.names:
                flags = (f for f in self.flags if f.source == number and f.series in ("", name))
                return History(file.dates, file.levels[file.names.index(name)], tuple(flags))
        raise FloorlineError(
            f"The data has no series “{name}”. Choose among: {', '.join(self.returns.names)}."
        )


def usable_returns(dataset: Dataset, names: Sequence[str] = ()) -> Returns:
    """The periods in which all the named series (by default, all) have a return.

    Its `notes` say what was lost.
    """
    chosen = dataset.returns_of(tuple(names) or dataset.returns.names)
    present = ~np.isnan(chosen.values)
    complete = present.all(axis=1)
    if not complete.any():
        empty = [name for at, name in enumerate(chosen.names) if not present[:, at].any()]
        problem = (
            f"There are no returns for {listed(empty)}"
            if empty
            else f"There is no period in which {listed(chosen.names)} all have a return"
        )
        raise FloorlineError(f"{problem}. Leave a series out, or change the date range.")
    kept = np.flatnonzero(complete)
    first, last = int(kept[0]), int(kept[-1])
    some = np.asarray(present.any(axis=1))
    outside = int(some[:first].sum() + some[last + 1 :].sum())
    inside = last + 1 - first - len(kept)
    lost = []
    if outside:
        lost.append(f"{counted(outside, 'period')} before or after, which only some series cover")
    if inside:
        lost.append(f"{counted(inside, 'period')} in between, in which a series has no return")
    sentence = (
        f"Uses {counted(len(kept), 'period')} from {chosen.place(first)} to {chosen.place(last)}, "
        f"leaving out {', and '.join(lost)}."
    )
    return Returns(
        names=chosen.names,
        values=chosen.values[kept],
        dates=None if chosen.dates is None else chosen.dates[kept],
        periods_per_year=chosen.periods_per_year,
        notes=(sentence,) if lost else (),
    )
