"""Specs: the frozen settings that a study is made of, and what a form needs to ask for them."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from floorline.errors import SettingError


@dataclass(frozen=True, eq=False)
class Ask:
    """How a field is put to a person. It goes in the field's `Annotated`; without it, no form row.

    `percent`: stored as 0.03, read and typed as 3 %. `unit` follows the number ("a year").
    `usual_from`: a percentage below it, and above 0, was more likely typed as a fraction.
    `after_total`: words that follow the total of a dict of percentages.
    `choices`: the words for each value of a `Literal`.
    `names`: the list in the study ("series", "models", "funds") from which a string, the members
    of a tuple or the keys of a dict are chosen.
    `blank`: what None or an empty collection means ("All models").
    `fold`: the title of a closed section, shared with the spec's other fields that name it.
    `shown`: given the spec, whether the field applies at present.
    """

    label: str
    help: str = ""
    unit: str = ""
    percent: bool = False
    choices: Mapping[Any, str] | None = None
    names: str = ""
    blank: str = ""
    advanced: bool = False
    fold: str = ""
    shown: Callable[[Any], bool] | None = None
    usual_from: float = 0.0
    after_total: str = ""


class Spec(BaseModel):
    """An immutable group of settings. Its field names are public: they are a study file's keys.

    A released default never changes, since results are keyed on the settings that differ from it.
    A validator raises `SettingError(problem, field_name)`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise _first_problem(type(self), error) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, checked like any other."""
        return type(self)(**{**dict(self), **changes})

    @classmethod
    def ask(cls, field: str) -> Ask | None:
        """How `field` is put to a person, if it is."""
        info = cls.model_fields.get(field)
        return next((m for m in info.metadata if isinstance(m, Ask)), None) if info else None


_BOUND_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def _first_problem(spec: type[Spec], error: ValidationError) -> SettingError:
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    detail = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path, context, given = detail["loc"], detail.get("ctx", {}), detail["input"]
    inner = context.get("error")
    if isinstance(inner, SettingError):
        return SettingError(inner.problem, *path, *inner.path)
    if detail["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(path[-1]), spec.model_fields, n=1)
        known = f"Did you mean {close[0]}?" if close else f"Use {', '.join(spec.model_fields)}."
        return SettingError(f"There is no such setting. {known}", *path)
    if detail["type"] == "missing":
        return SettingError("This setting is needed. Give it a value.", *path)
    for bound, words in _BOUND_WORDS.items():
        if bound in context:
            ask = spec.ask(str(path[0]))
            limit, value = (_written(n, ask) for n in (context[bound], given))
            return SettingError(f"Must be {words} {limit}, but is {value}.", *path)
    rule = detail["msg"].replace("Input should", "Must").removeprefix("Value error, ")
    return SettingError(f"{rule}, but is {str(given)[:60]!r}.", *path)


def _written(number: Any, ask: Ask | None) -> str:
    value = float(number)
    if ask and ask.percent and value:
        return f"{100 * value:g} % ({value:g} as a fraction)"
    return f"{value:,.10g}"


def ascending_set(numbers: tuple[float, ...]) -> tuple[float, ...]:
    """A validator for a list whose order and repeats mean nothing."""
    return tuple(sorted(set(numbers)))
