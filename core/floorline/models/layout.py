"""A model's parameters: their names, shapes and ranges.

The names are public. They are the keywords of `fixed`, the index of `params`, and what a project
file stores.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from floorline.arrays import Flags, Floats
from floorline.errors import SettingError

Values = Mapping[str, Floats]

_TYPING_SLACK = 1e-6


@dataclass(frozen=True)
class Parameter:
    """One free number: `index` finds it in the array of its group."""

    name: str
    meaning: str
    group: str
    index: tuple[int, ...]
    where: tuple[str, ...]


@dataclass(frozen=True)
class Group:
    """An array of parameters, with the labels along each of its axes.

    `form` says which entries of the last two axes are free: all of them; those above the diagonal
    of a correlation matrix; those off the diagonal of a transition matrix; or those on and below
    the diagonal of a symmetric or a lower-triangular matrix.
    `typical` broadcasts to a valid value for monthly equity returns, to start typing from.
    An axis of length one is left out of names, and may be left out when values are typed.
    `only` marks the entries of a full group that the model has; the rest are always `otherwise`.
    A `derived` group follows from the other estimates and the data, so AIC does not count it.
    Nor does it count a `given` one: that is set, not estimated, and is `typical` unless typed.
    """

    name: str
    meaning: str
    axes: tuple[Sequence[str], ...] = ()
    form: Literal["full", "correlation", "transition", "symmetric", "lower"] = "full"
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf
    below: float = math.inf
    typical: Any = 0.0
    only: Sequence[bool] | None = None
    otherwise: Any = 0.0
    derived: bool = False
    given: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @cached_property
    def free(self) -> Flags:
        if self.only is not None:
            return np.broadcast_to(np.array(self.only, dtype=bool), self.shape)
        if self.form == "full":
            return np.ones(self.shape, dtype=bool)
        lower = np.tri(self.shape[-1], dtype=bool)
        special = {"correlation": ~lower, "transition": lower != lower.T}
        return np.broadcast_to(special.get(self.form, lower), self.shape)

    @cached_property
    def size(self) -> int:
        """The number of free entries."""
        return int(self.free.sum())

    def parameters(self) -> Iterator[Parameter]:
        for index in map(tuple, np.argwhere(self.free).tolist()):
            where = tuple(a[i] for a, i in zip(self.axes, index, strict=True) if len(a) > 1)
            name = f"{self.name}[{','.join(where)}]" if where else self.name
            yield Parameter(name, self.meaning, self.name, index, where)

    def completed(self, free: Floats) -> Floats:
        """The whole array from its free entries, the rest of `free` being zero."""
        if self.only is not None:
            return np.where(self.free, free, np.array(self.otherwise, dtype=float))
        if self.form == "correlation":
            return free + np.swapaxes(free, -1, -2) + np.eye(self.shape[-1])
        if self.form == "symmetric":
            return free + np.swapaxes(np.tril(free, -1), -1, -2)
        if self.form == "transition":
            return free + np.diag(1 - free.sum(axis=1))
        return free

    def typical_values(self) -> Floats:
        return self.completed(np.asarray(self.free * np.array(self.typical), dtype=float))

    def checked(self, typed: Any) -> Floats:
        """Typed values as an array of this group's shape, or an error that says what is wrong."""
        try:
            given = np.array(typed, dtype=float)
        except (TypeError, ValueError):
            raise SettingError("Must be numbers, in rows of equal length.", self.name) from None
        expected = tuple(length for length in self.shape if length > 1)
        if given.squeeze().shape != expected:
            raise SettingError(
                f"Must be {_shape_words(expected)}, but is {_shape_words(given.shape)}.", self.name
            )
        values = given.reshape(self.shape)
        if self.only is not None:
            if (np.nan_to_num(values) != self.completed(values))[~self.free].any():
                raise SettingError(
                    "The model has no such parameter for some of these series. Give 0 for them, "
                    "or change the model's settings.",
                    self.name,
                )
            values = self.completed(values)
        problem = self._problem(values if self.only is None else values[self.free])
        if problem:
            raise SettingError(problem, self.name)
        return values / values.sum(axis=1, keepdims=True) if self.form == "transition" else values

    def _problem(self, values: Floats) -> str:
        if not np.isfinite(values).all():
            return "Must be finite numbers."
        for broken, rule in (
            (values <= self.above, f"above {self.above:g}"),
            (values < self.at_least, f"at least {self.at_least:g}"),
            (values > self.at_most, f"at most {self.at_most:g}"),
            (values >= self.below, f"below {self.below:g}"),
        ):
            if broken.any():
                return f"Must be {rule}, but holds {values[broken][0]:g}."
        if self.form == "transition":
            return _transition_problem(values)
        if self.form in ("symmetric", "lower"):
            whole = np.allclose(self.completed(values * self.free), values, rtol=1e-9, atol=0)
            shape = "symmetric" if self.form == "symmetric" else "zero above its diagonal"
            return "" if whole else f"The matrix must be {shape}."
        return _correlation_problem(values) if self.form == "correlation" else ""


def _transition_problem(matrix: Floats) -> str:
    for row, chances in enumerate(matrix, start=1):
        if (chances < 0).any() or abs(chances.sum() - 1) > _TYPING_SLACK:
            return (
                f"Row {row} is {chances.tolist()}. A row holds the chances of moving from that "
                "regime to each regime: none below 0, and summing to 1."
            )
    if np.linalg.matrix_rank(np.eye(len(matrix)) - matrix + 1) < len(matrix):
        return "The regimes never reach each other, so there is no long run. Allow a move."
    return ""


def _correlation_problem(matrices: Floats) -> str:
    lopsided = np.abs(matrices - np.swapaxes(matrices, -1, -2)).max()
    off_one = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1) - 1).max()
    if max(lopsided, off_one) > _TYPING_SLACK:
        return "A correlation matrix is symmetric, with ones on its diagonal."
    if np.linalg.eigvalsh(matrices).min() <= 1e-12:
        return (
            "These correlations cannot all hold at once (the matrix is not positive definite). "
            "Move the largest towards zero."
        )
    return ""


def _shape_words(shape: tuple[int, ...]) -> str:
    return f"{' by '.join(map(str, shape))} numbers" if shape else "one number"


@dataclass(frozen=True)
class Layout:
    """All the parameters of a model, in the order in which they are reported."""

    groups: Sequence[Group]

    @property
    def size(self) -> int:
        return sum(group.size for group in self.groups)

    @property
    def estimated(self) -> int:
        """The number of parameters that AIC and BIC count."""
        return sum(group.size for group in self.groups if not (group.derived or group.given))

    def parameters(self) -> list[Parameter]:
        return [parameter for group in self.groups for parameter in group.parameters()]

    def typical(self) -> Values:
        return {g.name: g.typical_values() for g in self.groups}

    def flatten(self, values: Values) -> dict[str, float]:
        return {p.name: float(values[p.group][p.index]) for p in self.parameters()}

    def unflatten(self, flat: Mapping[str, float]) -> Values:
        """The inverse of `flatten`, checked."""
        parameters = self.parameters()
        names = [parameter.name for parameter in parameters]
        _check_names(flat, names, names)
        free = {group.name: np.zeros(group.shape) for group in self.groups}
        for parameter in parameters:
            free[parameter.group][parameter.index] = flat[parameter.name]
        return self.checked({g.name: g.completed(free[g.name]) for g in self.groups})

    def checked(self, typed: Mapping[str, Any]) -> Values:
        """Typed arrays by group. One that is given, or has nothing free, may be left out."""
        needed = [group.name for group in self.groups if group.size and not group.given]
        _check_names(typed, [group.name for group in self.groups], needed)
        return {
            group.name: group.checked(typed[group.name])
            if group.name in typed
            else group.typical_values()
            for group in self.groups
        }


def _check_names(given: Mapping[str, Any], known: Sequence[str], needed: Sequence[str]) -> None:
    takes = f"This model takes {', '.join(needed)}."
    for name in given:
        if name not in known:
            raise SettingError(f"There is no such parameter. {takes}", name)
    for name in needed:
        if name not in given:
            raise SettingError(f"This parameter is missing. {takes}", name)
