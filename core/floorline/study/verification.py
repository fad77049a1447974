"""Recomputing a project from its stored inputs, and finding what differs."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from floorline.progress import Progress
from floorline.record import Record
from floorline.study.plan import Plan
from floorline.study.running import Run, Step
from floorline.study.store import Store

# Another processor rounds differently, and an optimiser then stops at a slightly different point.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Difference:
    """`size` is relative to the largest number in that field, and infinite if it is no number."""

    work: str
    field: str
    stored: str
    recomputed: str
    size: float


@dataclass(frozen=True)
class Verification:
    """`unchecked` names the work that has no stored result."""

    checked: int
    differences: list[Difference]
    unchecked: list[str]
    superseded: bool

    @property
    def material(self) -> list[Difference]:
        return [found for found in self.differences if found.size > TOLERANCE]

    @property
    def passed(self) -> bool:
        return bool(self.checked) and not self.material and not self.unchecked


def verify(
    stored: Plan, progress: Progress, on_step: Callable[[Step], None] = lambda _: None
) -> Verification:
    """Only the study and its files reach the recomputation."""
    store = Store()
    store.files.update(stored.store.files)
    fresh = Run(stored.study, store, progress, on_step).complete()
    checked: set[str] = set()
    differences, unchecked = [], []
    # By place and not by key: a fit's key changes if the last bit of its data does.
    for section, tasks in stored.sections().items():
        again = fresh.sections()[section]
        for place, task in enumerate(tasks):
            label = task.work.label
            if task.result is None:
                unchecked.append(label)
                continue
            if task.key in checked:
                continue
            checked.add(task.key)
            new = again[place] if len(again) == len(tasks) else task
            result = store.result(new.key, task.kind)
            if result is None:
                why = store.failure(new.key)
                outcome = why.message if why else "No result"
                differences.append(Difference(label, "", "A result", outcome, math.inf))
            else:
                differences += [Difference(label, *d) for d in _compare(task.result, result, "")]
    return Verification(
        len(checked), differences, [*dict.fromkeys(unchecked)], stored.store.superseded
    )


def _compare(old: Any, new: Any, field: str) -> Iterator[tuple[str, str, str, float]]:
    if isinstance(old, Record | Mapping) and isinstance(new, Record | Mapping):
        before, after = dict(old), dict(new)
        for key in before | after:
            if not isinstance(old, Record) or _is_checked(old, key):
                inner = f"{field} › {key}" if field else key
                yield from _compare(before.get(key), after.get(key), inner)
    elif isinstance(old, tuple | list) and isinstance(new, tuple | list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True), start=1):
            yield from _compare(*pair, f"{field} {place}")
    elif isinstance(old, float | np.ndarray) and np.shape(old) == np.shape(new) and new is not None:
        yield from _compare_numbers(np.ravel(old), np.ravel(new), field)
    elif isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        yield field, f"{np.size(old):,} values", f"{np.size(new):,} values", math.inf
    elif isinstance(old, tuple | list) and isinstance(new, tuple | list):
        yield field, f"{len(old):,} entries", f"{len(new):,} entries", math.inf
    elif old != new:
        yield field, str(old)[:200], str(new)[:200], math.inf


def _is_checked(stored: Record, field: str) -> bool:
    """The time taken and the starts that agreed tell of the search, not of what it found. An older
    project lacks new fields."""
    return "seconds" not in field and field != "agreement" and field in stored.model_fields_set


def _compare_numbers(old: Any, new: Any, field: str) -> Iterator[tuple[str, str, str, float]]:
    unequal = np.flatnonzero((old != new) & ~((old != old) & (new != new)))
    if not len(unequal):
        return
    worst, size = unequal[0], math.inf
    if old.dtype.kind == new.dtype.kind == "f" and np.isfinite([old[unequal], new[unequal]]).all():
        gaps = np.abs(old[unequal] - new[unequal])
        scale = max(np.abs(old[np.isfinite(old)]).max(), np.abs(new[unequal]).max())
        worst, size = unequal[gaps.argmax()], float(gaps.max() / scale)
    yield field, str(old[worst]), str(new[worst]), size
