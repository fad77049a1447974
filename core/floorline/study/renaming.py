"""Carrying a new name through to every setting that chooses it, or was guessed from it."""

from typing import Any, TypeVar

from floorline.spec import Spec
from floorline.study.models import ModelEntry
from floorline.study.plan import Plan
from floorline.study.scenario_sets import ScenarioSet
from floorline.study.study import Study
from floorline.study.typed_entries import parameter_names

AnySpec = TypeVar("AnySpec", bound=Spec)
_LISTS_OF_SERIES = ("series", "exchange rates", "candidates")


def with_fund_pinned(study: Study, plan: Plan, name: str) -> Study:
    """Before a fund is renamed: a block's column that bears its name must go on holding it."""
    return study.replace(blocks=[block.pinned(name) for block in plan.blocks])


def with_series_pinned(study: Study, plan: Plan, name: str) -> Study:
    """Before a series is renamed: imported scenarios whose files name it must go on serving it."""
    sets = [
        spec.replace(series=own.series) if not spec.series and name in (own.series or ()) else spec
        for spec, own in zip(study.scenario_sets, plan.scenario_sets, strict=True)
    ]
    return study.replace(scenario_sets=sets)


def with_series_renamed(spec: AnySpec, old: str, new: str) -> AnySpec:
    changes = {}
    for field, value in spec:
        ask = spec.ask(field)
        chooses = ask is not None and ask.names in _LISTS_OF_SERIES
        chooses |= isinstance(spec, ScenarioSet) and field == "series"
        changed = _renamed(value, old, new) if chooses else _within(value, old, new)
        if changed != value:
            changes[field] = changed
    renamed = spec.replace(**changes) if changes else spec
    if isinstance(spec, ModelEntry) and isinstance(renamed, ModelEntry) and spec.typed:
        # Typed parameters bear the names of their series.
        names = dict(zip(parameter_names(spec), parameter_names(renamed), strict=True))
        typed = {names.get(name, name): number for name, number in spec.parameters.items()}
        return renamed.replace(parameters=typed)
    return renamed


def _renamed(value: Any, old: str, new: str) -> Any:
    if isinstance(value, dict):
        return {_renamed(name, old, new): entry for name, entry in value.items()}
    if isinstance(value, tuple):
        return tuple(_renamed(name, old, new) for name in value)
    return new if value == old else value


def _within(value: Any, old: str, new: str) -> Any:
    if isinstance(value, tuple):
        return tuple(_within(member, old, new) for member in value)
    return with_series_renamed(value, old, new) if isinstance(value, Spec) else value
