"""Which mortality applies: a shipped table, imported files or typed rates, and a scaling factor."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from floorline.data.imported import AskFile, ImportedFile
from floorline.errors import SettingError
from floorline.spec import Ask, Spec

Sex = Literal["male", "female"]
SEX_WORDS: dict[Sex, str] = {"male": "Male", "female": "Female"}
OLDEST_AGE = 150
SHIPPED = {
    "canada-2007-09": "Canada, population, 2007–09",
    "us-2015": "US Social Security, population, 2015",
}

_PATTERNS = "*.csv *.txt *.xml *.xlsx *.xls *.ods"
_FILE_HELP = "Rates by age in CSV or Excel, or a table from the SOA as CSV, Excel or XTbML."
_READING = "How the files are read"
_COLUMN_HELP = "The heading of the rates, where the file has several columns of them."


def _imported(mortality: "Mortality") -> bool:
    return mortality.table == "files"


def _typed(mortality: "Mortality") -> bool:
    return mortality.table == "typed"


class Mortality(Spec):
    """Giving files or rates chooses them, unless `table` says otherwise."""

    table: Annotated[
        Literal["none", "canada-2007-09", "us-2015", "files", "typed"],
        Ask(
            "Mortality table",
            choices={
                "none": "No deaths",
                **SHIPPED,
                "files": "From files",
                "typed": "Typed rates, for both sexes",
            },
        ),
    ] = "none"
    male: Annotated[
        ImportedFile | None, AskFile("Male lives", _FILE_HELP, shown=_imported, patterns=_PATTERNS)
    ] = None
    female: Annotated[
        ImportedFile | None,
        AskFile("Female lives", _FILE_HELP, shown=_imported, patterns=_PATTERNS),
    ] = None
    first_age: Annotated[
        int, Field(ge=0, le=OLDEST_AGE), Ask("First age", unit="years", shown=_typed)
    ] = 0
    rates: Annotated[
        tuple[Annotated[float, Field(ge=0, le=1)], ...],
        Field(max_length=OLDEST_AGE + 1),
        Ask("Rates", "The chance of death within a year, at each age in turn.", shown=_typed),
    ] = ()
    scale: Annotated[
        float,
        Field(ge=0, le=100),
        Ask(
            "Share of the table",
            "Multiplies every rate. No rate passes 1, and a closing rate of 1 stays.",
            percent=True,
            usual_from=0.05,
            shown=lambda mortality: mortality.table != "none",
        ),
    ] = 1.0
    select: Annotated[
        bool,
        Ask(
            "Use select rates",
            "Where the table has them. Otherwise ultimate rates apply from issue.",
            fold=_READING,
            shown=_imported,
        ),
    ] = True
    per_thousand: Annotated[
        bool, Ask("The files give deaths per 1,000", fold=_READING, shown=_imported)
    ] = False
    male_column: Annotated[
        str, Ask("Male column", _COLUMN_HELP, blank="Detect", fold=_READING, shown=_imported)
    ] = ""
    female_column: Annotated[
        str, Ask("Female column", _COLUMN_HELP, blank="Detect", fold=_READING, shown=_imported)
    ] = ""

    @model_validator(mode="before")
    @classmethod
    def _table_follows_what_is_given(cls, settings: Any) -> Any:
        if not isinstance(settings, dict) or "table" in settings:
            return settings
        files, typed = settings.get("male") or settings.get("female"), "rates" in settings
        if files and typed:
            raise SettingError("Both files and rates are given. Say which applies.", "table")
        return {**settings, "table": "files" if files else "typed" if typed else "none"}

    @model_validator(mode="after")
    def _ages_are_human(self) -> Self:
        if self.first_age + len(self.rates) - 1 > OLDEST_AGE:
            raise SettingError(f"The rates run past age {OLDEST_AGE}. Give fewer.", "rates")
        return self


def as_mortality(given: Any) -> Any:
    """A validator that also takes None, the name of a shipped table, or rates by age."""
    if given is None:
        return Mortality()
    if isinstance(given, str):
        return {"table": given}
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if isinstance(given, pd.DataFrame | np.ndarray | list | tuple):
        raise SettingError("Give one column of rates, as a Series by age.")
    if isinstance(given, pd.Series):
        # A table's column may be blank at the ages that only its other columns cover.
        given = given[given.notna().cummax() & given.notna()[::-1].cummax()[::-1].to_numpy()]
    elif not (isinstance(given, Mapping) and given and all(map(_is_age, given))):
        return given
    if not len(given) or not all(_is_age(age) for age, _ in given.items()):
        raise SettingError("The rates must be indexed by age, in whole years.")
    pairs = [(int(age), rate) for age, rate in given.items()]
    pairs.sort(key=lambda pair: pair[0])
    first = int(pairs[0][0])
    for expected, (age, rate) in enumerate(pairs, start=first):
        if age != expected:
            fault = f"Age {age} is given twice" if age < expected else f"Age {expected} is missing"
            raise SettingError(f"{fault}. Give one rate for every age from the first to the last.")
        if not isinstance(rate, Real) or not 0 <= float(rate) <= 1:
            raise SettingError(f"The rate at age {age} is {rate}. Give a chance from 0 to 1.")
    rates = [float(rate) for _, rate in pairs]
    from_file = isinstance(given, pd.Series) and "notes" in given.attrs and not given.index.name
    if from_file and lacks_infancy(first, rates):
        raise SettingError(
            "These rates are indexed by their row in the file, not by age. Make the column of "
            "ages the index, with set_index."
        )
    return {"table": "typed", "first_age": first, "rates": rates}


def lacks_infancy(first_age: int, rates: Sequence[float]) -> bool:
    """Whether rates said to start at birth rise at once, as those of no real table do."""
    return first_age == 0 and len(rates) > 1 and rates[0] < rates[1]


def _is_age(label: Any) -> bool:
    if isinstance(label, str):
        return label.strip().isdecimal()
    return isinstance(label, Real) and float(label).is_integer()
