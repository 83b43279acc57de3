"""The sections of a spec that say how to make the records from the files."""

import datetime
import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field
from pydantic import model_validator as validator

from .section import OneOrMore, Section, Text, Texts, Word


def _limit(value: Any) -> float | datetime.date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            return datetime.date.fromisoformat(str(value))
        if not math.isnan(float(value)):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f'"{value}" is neither a number such as 17.5 nor a date such as 2004-03-31.')


Limit = Annotated[Any, BeforeValidator(_limit)]


class Filter(Section):
    """A filter on one column."""

    example = "{min: 4, max: 11} or {only: [A, B]}"
    min: Limit = None
    max: Limit = None
    only: Texts | None = None
    other_than: Texts | None = Field(default=None, alias="except")
    outside: list[tuple[Limit, Limit]] = []
    single: bool = False

    @property
    def limits(self) -> list[Any]:
        ends = [self.min, self.max, *(end for pair in self.outside for end in pair)]
        return [end for end in ends if end is not None]

    @validator(mode="after")
    def _ordered(self) -> Self:
        if len({type(end) for end in self.limits}) > 1:
            raise ValueError("Its limits mix numbers and dates. Use one or the other.")
        for low, high in [(self.min, self.max), *self.outside]:
            if low is not None and high is not None and low > high:
                raise ValueError(f"The lower limit {low} is above the upper limit {high}. Swap them.")
        return self


class Factor(Section):
    short = "column"
    column: Text
    breaks: Annotated[list[float], OneOrMore] = []
    closed: Annotated[Literal["left", "right"], Word] = "left"
    labels: Texts = []
    groups: dict[Text, Texts] = {}
    other: Text | None = None

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.breaks and self.groups:
            raise ValueError("It has both `breaks` and `groups`. Keep one.")
        if any(low >= high for low, high in pairwise(self.breaks)):
            raise ValueError("Its `breaks` must rise from left to right, with no repeats.")
        if self.labels and (not self.breaks or len(self.labels) != len(self.breaks) + 1):
            raise ValueError("Give one more of `labels` than of `breaks`.")
        if self.other and not self.groups:
            raise ValueError("`other` names the level for values in no group, so it needs `groups`.")
        return self


class Derived(Factor):
    """A new column: arithmetic on others, or one of them in bins or groups."""

    column: Text = ""
    sum: Texts = []
    product: Texts = []
    ratio: tuple[Text, Text] | None = None
    power: tuple[Text, float] | None = None
    days: tuple[Text, Text] | None = None
    hour: Text | None = None
    times: float = 1
    plus: float = 0

    @property
    def sources(self) -> list[str]:
        if self.power:
            return [self.power[0]]
        return list(self.sum or self.product or self.ratio or self.days or [self.hour or self.column])

    @validator(mode="after")
    def _one_recipe(self) -> Self:
        if sum(map(bool, [self.column, self.sum, self.product, self.ratio, self.power, self.days, self.hour])) != 1:
            raise ValueError("Give exactly one of `column`, `sum`, `product`, `ratio`, `power`, `days` and `hour`.")
        if not self.column and (self.breaks or self.groups):
            raise ValueError("Derive the number first, then bin or group it under `factors`.")
        if self.column and (self.times != 1 or self.plus):
            raise ValueError("`times` and `plus` go with arithmetic. Write `sum: [name]` in place of `column`.")
        return self


class Lookup(Section):
    """A further table, whose rows are matched to the records on the columns under `join`."""

    data: Path | None = None
    sheet: Text | None = None
    join: Annotated[Texts, Field(min_length=1)]
    derive: dict[Text, Derived] = {}
    drop_repeats: bool = False


class CatchTable(Lookup):
    species: Text = ""  # without it, every row is the target's
    target: Texts = []  # each of a spec's series may give its own
    count: Text | None = None
    where: Annotated[list[dict[Text, Filter]], OneOrMore] = []

    @validator(mode="after")
    def _has_species(self) -> Self:
        if not self.species and (self.target or not self.count):
            raise ValueError("Give `species`, the column that holds the `target`; or else a `count` and no target.")
        return self


class SubsetSpec(Section):
    method: Annotated[Literal["stephens_maccall", "association", "top_vessels"], Word]
    min_share: float = Field(default=0.01, ge=0, le=1)
    species: Texts = []
    top: int = Field(default=3, ge=1)
    vessel: Text | None = None
    percentile: float = Field(default=80, ge=0, lt=100)

    @validator(mode="after")
    def _has_vessel(self) -> Self:
        if self.method == "top_vessels" and not self.vessel:
            raise ValueError("top_vessels needs `vessel`, the column that identifies the vessel.")
        return self
