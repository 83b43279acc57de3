"""The section of a spec that says where the animals' lengths are, and how to bin them."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field
from pydantic import model_validator as validator

from .recipes import Factor, Filter
from .section import OneOrMore, Section, Text, Texts

MOST_BINS = 500


class Bins(Section):
    """Bins of one width, from the `first` lower edge to the `last`."""

    first: float
    last: float
    width: float = Field(gt=0)

    @property
    def edges(self) -> list[float]:
        steps = round((self.last - self.first) / self.width)
        return [round(self.first + step * self.width, 8) for step in range(steps + 1)]

    @validator(mode="after")
    def _even(self) -> Self:
        if not 0 < (self.last - self.first) / self.width < MOST_BINS or self.edges[-1] != self.last:
            raise ValueError(f"`last` must be `first` plus a whole number of `width`, for 2 to {MOST_BINS} bins.")
        return self


class Lengths(Section):
    short = "column"
    column: Text
    label: Text = "Length"
    data: Path | None = None
    sheet: Text | None = None
    join: Texts = []
    where: Annotated[list[dict[Text, Filter]], OneOrMore] = []
    count: Text | None = None  # the animals that were measured at a row's length
    caught: Text | None = None  # the numbers caught, where the catch is a weight
    sex: Factor | None = None
    bins: Bins | None = None

    @property
    def columns(self) -> list[str | None]:
        return [self.column, self.count, self.sex.column if self.sex else None]
