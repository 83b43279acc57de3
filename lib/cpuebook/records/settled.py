"""The records as the models, checks and paper see them."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..errors import Check, InputError
from ..spec import Spec
from .catches import Catches
from .cells import Floats, Mask, Positions
from .levels import among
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
    "by hand",
]


class Step(NamedTuple):
    kind: StepKind
    columns: list[str]  # those that it tests
    text: str
    removed: int
    remaining: int


@dataclass(frozen=True)
class Subset:
    name: str
    keep: Mask
    table: pd.DataFrame
    summary: dict[str, Any]  # as model.json holds it


@dataclass(frozen=True)
class Settled:
    """Every frame and series is indexed by the record's row in the file."""

    variables: pd.DataFrame  # year, then factors (categorical) and covariates (float)
    catch: pd.Series
    effort: pd.Series
    cpue: pd.Series
    conditions: list[Step]
    dropped: pd.DataFrame  # each removed record's `step` among those, `position`, `year`, `catch` and `cpue`
    checks: list[Check]
    table: DataTable
    tables: list[DataTable]  # all that were read
    positions: Positions  # of each record in `table`
    catches: Catches | None  # with `record` counting through these records
    subset: Subset | None = None
    edits: tuple[str, ...] = ()  # a sentence on each change that was made by hand
    given_index: pd.Index | None = None  # of the DataFrame that stood for the file

    @property
    def frame(self) -> pd.DataFrame:
        """The variables, catch, effort and CPUE side by side."""
        amounts = pd.DataFrame({"catch": self.catch, "effort": self.effort, "cpue": self.cpue})
        variables = self.variables.rename(columns={name: f"{name}_variable" for name in amounts})
        return pd.concat([variables, amounts], axis=1).rename_axis("row")

    @property
    def own_index(self) -> pd.Index:
        """The labels that the records had in a given DataFrame, if those tell them apart, or else their rows."""
        rows = self.variables.index
        given = self.given_index
        if given is not None and given.is_unique and given.nlevels == 1:
            rows = given[rows - 1]
        return rows.rename("row")

    def origin(self, spec: Spec) -> str:
        return "Simulated" if spec.simulated else f"Computed from {self.table.name}"

    @property
    def steps(self) -> pd.DataFrame:
        return pd.DataFrame(self.conditions)[["text", "removed", "remaining"]].rename(columns={"text": "step"})

    def keeping(self, keep: Mask, kind: StepKind, text: str) -> "Settled":
        """Take one more step, and count what it removes."""
        lost = self.frame.assign(step=len(self.conditions), position=self.positions).loc[~keep, self.dropped.columns]
        return replace(
            self,
            variables=observed_levels(self.variables[keep]),
            catch=self.catch[keep],
            effort=self.effort[keep],
            cpue=self.cpue[keep],
            conditions=[*self.conditions, Step(kind, [], text, len(lost), int(keep.sum()))],
            dropped=pd.concat([self.dropped, lost]),
            positions=self.positions[keep],
            catches=self.catches and self.catches.of_records(keep),
        )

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


def observed_levels(variables: pd.DataFrame) -> pd.DataFrame:
    """Remove the levels that no record has. pandas' own way sorts the records, which is slow for millions."""
    factors = {}
    for name, column in variables.select_dtypes("category").items():
        labels = column.array
        seen = np.bincount(labels.codes[labels.codes >= 0], minlength=len(labels.categories)) > 0
        codes = np.append(seen.cumsum() - 1, -1)[labels.codes]
        factors[name] = pd.Categorical.from_codes(codes, labels.categories[seen])
    return variables.assign(**factors)
