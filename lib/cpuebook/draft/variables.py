"""What each column could be in the model, and the reasons to leave it out.

A function that returns text gives its reason, or an empty string.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..diagnostics.value_patterns import NEAR_YEAR, between_years, is_outcome, years_apart
from ..errors import spans
from ..records.cells import fold
from ..records.vocabulary import IDENTIFIER, STATION, YES_OR_NO, Role
from .file_columns import MOST_MISSING, DataColumn

FEWEST_FOR_A_CURVE = 7  # distinct values
FEW_LEVELS = 15
MANY_LEVELS = 100
RECORDS_PER_LEVEL = 10
YEAR_LENGTHS = (12, 52, 365)  # in months, weeks and days
SEASONS = (Role.DAY, Role.SEASON)
MEASURED = (Role.DAY, Role.CLOCK, Role.DEPTH, Role.MEASURE, Role.POSITION, Role.EFFORT, Role.SIZE)
NEAR_COPY = 0.9  # the share of a variable's variation that another explains
NEARLY_ALL = 0.98
BINS = 20
IMPLIED_BY = {(Role.SEASON, Role.DAY), (Role.POSITION, Role.AREA), (Role.POSITION, Role.STATION)}
BY_ROLE = {
    Role.CATCH: "an outcome of the catch, by its name",
    Role.ANIMAL: "an outcome of the catch, by its name",
    Role.EFFORT: "a measure of effort",
    Role.SIZE: "the size of a place, not a condition of fishing",
    Role.USABLE: "better used as a filter, under `keep`",
    Role.YEAR: "a near copy of year",
}


@dataclass(eq=False)
class Candidate:
    column: DataColumn
    role: Role
    curve: bool = False  # or else a factor
    random: bool = False
    log: bool = False
    drift: bool = False
    by_year: bool = False  # whether it has a random interaction with year
    by_season: "Candidate | None" = None  # the season with which it has one
    objection: str = ""  # why it is left commented out
    key: str = ""  # its name in the spec

    @property
    def coefficients(self) -> int:
        """The number of its fixed coefficients. A smooth counts as one."""
        if self.random:
            return 0
        return 1 if self.curve else self.column.distinct - 1

    @property
    def cycle(self) -> int:
        """The period of a time of day, or of a season that is sampled at both ends of the year; otherwise 0."""
        if self.role is Role.CLOCK:
            return 24
        span = self.column.numbers.max() - self.column.numbers.min()
        for period in YEAR_LENGTHS:
            if self.role in SEASONS and 0.9 * period < span <= period:
                return period
        return 0


Candidates = list[Candidate]


def propose(column: DataColumn) -> Candidate | None:
    """Make a column a factor, a random term or a curve. A constant, a date or a record's number gives None."""
    role = role_of(column)
    if column.distinct < 2 or role in (Role.DATE, Role.SET, Role.CLERICAL):
        return None
    if _is_measured(column, role):
        skewed = column.numbers.min() > 0 and column.numbers.max() > 3 * column.numbers.median()
        return Candidate(column, role, curve=True, log=role is Role.DEPTH and skewed)
    records = column.labels.count()
    if column.distinct > max(FEW_LEVELS, records / 1.5):
        return None
    crowded = column.distinct > min(MANY_LEVELS, max(FEW_LEVELS, records / RECORDS_PER_LEVEL))
    if crowded and role is Role.PLACE:
        role = Role.STATION
    trips = role is Role.TRIP and column.in_one_year > 0.5
    return Candidate(column, role, random=crowded or trips or role is Role.STATION)


def role_of(column: DataColumn) -> Role:
    """Give the role that the name suggests, unless the pattern of the values says more."""
    role = column.role
    if role < Role.UNKNOWN and column.distinct <= 2 and set(map(fold, column.spellings)) <= YES_OR_NO:
        return Role.CATEGORY
    if role is Role.PLACE and column.named(STATION) and column.distinct > FEW_LEVELS:
        return Role.STATION
    if role is not Role.UNKNOWN or not column.is_whole:
        return role
    if column.distinct > 2 and (column.numbers.diff() == 1).mean() > 0.6:
        return Role.SET  # it counts up the rows, as a set's number within its trip does
    if column.distinct > max(FEW_LEVELS, 3 * column.years.nunique()) and column.in_one_year > 0.9:
        return Role.TRIP
    if column.is_number and column.distinct > FEW_LEVELS and column.named(IDENTIFIER):
        return Role.SET
    return role


def _is_measured(column: DataColumn, role: Role) -> bool:
    if not column.is_number or column.distinct < FEWEST_FOR_A_CURVE or role in (Role.STATION, Role.TRIP):
        return False
    no_labels = role in (Role.UNKNOWN, Role.CATCH, Role.ANIMAL, Role.YEAR) or not column.is_whole
    return role in MEASURED or (no_labels and column.distinct > FEW_LEVELS)


def weigh_alone(variables: Candidates, catch: pd.Series | None) -> None:
    """Object to what serves another purpose or results from the fishing, which would explain away the trend."""
    unknown = [variable.column for variable in variables if variable.role is Role.UNKNOWN and variable.column.amount]
    catches = [column for column in unknown if column.is_catch]
    binary = [column for column in unknown if column.distinct == 2 and column.zeros]
    if len(catches + binary) > 2:  # a lone column of 0 and 1 may mark a kind of gear instead
        catches += binary
    for variable in variables:
        column = variable.column
        if column.problem:
            variable.objection = "some of its cells are not numbers"
        elif variable.role in BY_ROLE:
            variable.objection = BY_ROLE[variable.role]
        elif column in catches:
            variable.objection = "it looks like another catch, which is an outcome"
        elif variable.role is Role.LOG_EFFORT and column.steady:
            variable.objection = "it hardly varies"
        elif variable.role > Role.LOG_EFFORT and column.commonest > NEARLY_ALL:
            variable.objection = "nearly always the same"
        elif catch is not None and variable.role >= Role.CATEGORY and _follows(column, catch):
            variable.objection = "an outcome: it follows the catch"


def _follows(column: DataColumn, catch: pd.Series) -> bool:
    """Test all years together, since in one year a gear that is spreading may be absent from the empty records."""
    return is_outcome(column.values, catch.to_numpy(float), np.zeros(len(catch)), labels=not column.is_number)


def often_missing(variable: Candidate, lost: pd.Series, most: float = MOST_MISSING) -> str:
    """Object to a variable whose blanks would cost too many records, beside those `lost` to the others."""
    gaps = variable.column.gaps
    if variable.role is Role.LOG_EFFORT:  # those records are lost anyway
        return ""
    by_year = gaps.groupby(variable.column.years).mean()
    if gaps.mean() < 0.5 and len(bare := by_year.index[by_year > 0.5]):
        return f"missing for most or all of {spans(bare.astype(int))}"
    if gaps.mean() > most:
        return f"missing in {gaps.mean():.0%} of records, which would be left out"
    if (gaps | lost).mean() > most:
        return f"with the others' gaps, its own would leave out {(gaps | lost).mean():.0%} of records"
    return ""


def tied_to_year(variable: Candidate) -> str:
    """Object to a variable confounded with year, by the checks' own tests, so that no run says to remove it."""
    column = variable.column
    if column.years.nunique() < 2:
        return ""
    if variable.curve:
        return "it hardly varies within a year" if column.between_years > NEAR_YEAR else ""
    apart = years_apart(column.years, column.places, variable.random)
    return f"no level links {spans(apart.astype(int))} with the other years" if len(apart) else ""


def stood_for(variable: Candidate, chosen: Candidates, space: bool) -> str:
    """Object to a variable that is collinear with the spatial field, or with a variable that is in already."""
    if space and variable.role is Role.PLACE:
        return "`space` stands for it"
    for other in chosen:
        follows = f"it follows from {other.column.name}"
        if (variable.role, other.role) in IMPLIED_BY:
            return follows
        if other.random and not variable.random and (variable.role, other.role) != (Role.PLACE, Role.STATION):
            continue  # what is the same throughout a trip or station can still be told from its random effect
        if _explained(variable, other) < NEAR_COPY:
            continue
        if variable.curve or _explained(other, variable) > NEAR_COPY:
            return f"a near copy of {other.column.name}"
        if not variable.random:
            return follows
    return ""


def _explained(variable: Candidate, by: Candidate) -> float:
    """Give the share of its variation between the other's levels or bins: adjusted R² or Goodman and Kruskal's tau."""
    column = variable.column
    known = ~column.gaps & ~by.column.gaps
    groups = by.column.places[known]
    if by.curve and by.column.distinct > BINS:
        groups = np.ceil(BINS * by.column.numbers[known].rank(pct=True))
    records = len(groups)
    df = records - groups.nunique()
    if not df or column.labels[known].nunique() < 2:
        return 0.0
    if variable.curve:
        values = column.numbers[known]
        if variable.log:
            values = np.log(values.where(values > 0))
        unexplained = 1 - between_years(values, groups)
    else:
        codes = column.places[known]
        cells = codes.groupby([groups, codes]).size()
        within = records - (cells**2 / cells.groupby(level=0).transform("sum")).sum()
        unexplained = within / (records - (codes.value_counts() ** 2).sum() / records)
    return 1 - unexplained * (records - 1) / df
