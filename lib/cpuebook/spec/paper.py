"""The sections of a spec that shape the paper and the exported files, but not the index."""

from typing import Annotated, Literal, Self

from pydantic import Field
from pydantic import model_validator as validator

from .lengths import Lengths as Lengths  # where it was released
from .section import Section, Text, Texts, Word

Year = Annotated[int, Field(ge=0, le=9999)]


class Name(Section):
    """How a paper speaks of a variable or a column."""

    short = "name"
    name: Text = ""
    unit: Text = ""


class Map(Section):
    latitude: Text = ""
    longitude: Text = ""
    places: dict[Text, tuple[float, float]] = {}


class PaperSpec(Section):
    authors: Texts = []
    affiliations: Texts = []
    number: Text | None = None
    date: Text | None = None
    continues: Text | None = None
    summary: Text | None = None
    introduction: Text | None = None
    survey: Text | None = None
    discussion: Text | None = None
    references: Text | None = None
    scale: Annotated[Literal["mean", "max"], Word] = "mean"


class Export(Section):
    fleet: int = Field(default=1, ge=1)
    month: float = Field(default=7, ge=1, lt=13)
    years: tuple[Year | None, Year | None] = (None, None)

    @validator(mode="after")
    def _ordered(self) -> Self:
        first, last = self.years
        if first is not None and last is not None and first > last:
            raise ValueError(f"`years` runs from {first} back to {last}. Swap them.")
        return self
