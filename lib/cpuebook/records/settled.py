"""The records as the models, checks and paper see them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from ..errors import Check, InputError
from .catches import Catches
from .cells import Floats, Positions
from .levels import among
from .subsets import Subset
from .table import DataTable

StepKind = Literal[
    "read",
    "repeats",
    "lookup",
    "years",
    "filter",
    "missing",
    "missing catch",
    "missing effort",
    "zero effort",
    "subset",
]


class Step(NamedTuple):
    kind: StepKind
    columns: list[str]  # those that it tests
    text: str
    removed: int
    remaining: int


@dataclass(frozen=True)
class Records:
    """Every frame and series is indexed by the record's row in the file."""

    variables: pd.DataFrame  # year, then factors (categorical) and covariates (float)
    catch: pd.Series
    effort: pd.Series
    cpue: pd.Series
    conditions: list[Step]
    checks: list[Check]
    subset: Subset | None
    table: DataTable
    tables: list[DataTable]  # all that were read
    positions: Positions  # of each record in `table`
    catches: Catches | None  # with `record` counting through these records

    @property
    def steps(self) -> pd.DataFrame:
        return pd.DataFrame(self.conditions)[["text", "removed", "remaining"]].rename(columns={"text": "step"})

    def numbers(self, column: str) -> Floats:
        """As the models read it: a duration is in hours, and a position in degrees."""
        return self.table.measures(column)[self.positions]

    def degrees(self, column: str) -> Floats:
        return self.table.degrees(column)[self.positions]

    def labels(self, name: str) -> pd.Categorical:
        """Of a column, or else of the factor of that name."""
        if name not in self.table and name in self.variables:
            return pd.Categorical(self.variables[name])
        return self.table.labels(name)[self.positions]

    def share_of(self, species: list[str]) -> pd.Series:
        """The part of each record's whole catch that these species make up."""
        found = self.catches
        if not found:
            raise InputError("This needs the catch of every species. Give `catch` as a table.")
        known = found.count > 0
        chosen = found.total(known & among(found.species, species), len(self.cpue))
        return pd.Series(chosen) / found.total(known, len(self.cpue))
