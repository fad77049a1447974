"""The settings that turn a file into policies: its columns, and the terms of each product."""

import datetime
import unicodedata
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from floorline.data.imported import AskFile, ImportedFile
from floorline.data.reading import ReadOptions
from floorline.errors import SettingError
from floorline.spec import Ask, Spec
from floorline.valuation.contract import Contract
from floorline.valuation.inforce.columns import FUND_PREFIX, ROLES
from floorline.valuation.mortality import Sex

Grouping = Literal["group", "product", "age", "term", "moneyness"]
GROUPING_WORDS = {
    "group": "The file's groups, or else product",
    "product": "Product",
    "age": "Age",
    "term": "Term left",
    "moneyness": "Guarantee over fund value",
}


class _Named(Spec):
    name: Annotated[str, Ask("Name", "As in the file's product column."), Field(min_length=1)]


class Product(Contract, _Named):
    """The terms that policies share. Its guarantee levels apply whenever a guarantee is set afresh,
    and its term after a reset; present amounts and the term left come from the file."""

    premium: float = 100.0
    age: None = None
    sex: Sex = "male"

    @model_validator(mode="after")
    def _nothing_of_a_policy(self) -> Self:
        for name in ("premium", "sex"):
            if getattr(self, name) != Product.model_fields[name].default:
                raise SettingError("Each policy has its own, in the file. Leave this out.", name)
        return self


class PolicyReading(ReadOptions):
    """The reader's options, less those that are about series by date."""

    date_column: None = None
    skip_columns: tuple[()] = ()
    keep_sentinels: Literal[False] = False
    layout: None = None
    key_columns: tuple[()] = ()
    value_columns: tuple[()] = ()


class PolicyFile(Spec):
    """`columns` says what a column holds, by its heading; the others are guessed."""

    policies: Annotated[ImportedFile, AskFile("Policies", "A row for each, in CSV or Excel.")]
    reading: PolicyReading = Field(default_factory=PolicyReading)
    columns: dict[str, str] = {}
    valuation_date: Annotated[
        datetime.date | None,
        Ask("Valuation date", "Needed where the file has dates of birth, issue or maturity."),
    ] = None
    bad_rows: Annotated[
        Literal["refuse", "leave-out"],
        Ask(
            "Rows with errors",
            choices={"refuse": "Stop the valuation", "leave-out": "Are left out, with a caution"},
        ),
    ] = "refuse"
    group_by: Annotated[
        Grouping, Ask("Contributions by", "How the CTE is split.", choices=GROUPING_WORDS)
    ] = "group"
    products: tuple[Product, ...] = ()

    @property
    def leaves_out_bad_rows(self) -> bool:
        return self.bad_rows == "leave-out"

    @model_validator(mode="after")
    def _names_are_sound(self) -> Self:
        names = [product_key(product.name) for product in self.products]
        for place in (place for place, name in enumerate(names) if name in names[:place]):
            problem = "Another product has this name. Give each its own."
            raise SettingError(problem, "products", place, "name")
        for heading, role in self.columns.items():
            if role not in ROLES and not role.startswith(FUND_PREFIX):
                known = ", ".join([*ROLES, f"{FUND_PREFIX}NAME"])
                raise SettingError(
                    f"“{role}” is not known. Use one of {known}.", "columns", heading
                )
        return self


def product_key(name: str) -> str:
    """Names match whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
