"""What each column could be in the model: a factor, a random term or a curve."""

from dataclasses import dataclass

import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.vocabulary import Role
from .columns import DataColumn

FEWEST_FOR_A_CURVE = 7  # distinct values
FEW_LEVELS = 15
MANY_LEVELS = 100
RECORDS_PER_LEVEL = 10
YEAR_LENGTHS = (12, 52, 365)  # in months, weeks and days
SEASONS = (Role.DAY, Role.SEASON)
MEASURED = (Role.DAY, Role.CLOCK, Role.DEPTH, Role.MEASURE, Role.POSITION, Role.EFFORT, Role.SIZE)


@dataclass(eq=False)
class Variable:
    column: DataColumn
    role: Role
    df: int = 0  # the least that a curve takes; a factor has none
    random: bool = False
    log: bool = False
    drift: bool = False
    by_year: bool = False  # whether it has a random interaction with year
    by_season: "Variable | None" = None  # the season with which it has one
    objection: str = ""  # why it is left commented out

    @property
    def coefficients(self) -> int:
        """Those that are not random."""
        if self.random:
            return 0
        return self.df or self.column.levels - 1

    @property
    def cycle(self) -> int:
        """The period of a time of day, or of a season that is sampled at both ends of the year; otherwise 0."""
        if self.role is Role.CLOCK:
            return 24
        low, high = self.column.numbers.agg(["min", "max"])
        periods = YEAR_LENGTHS if self.role in SEASONS else ()
        return next((period for period in periods if 0.9 * period < high - low <= period), 0)


def propose(column: DataColumn, years: pd.Series) -> Variable | None:
    """None for a column that could never be a term: a constant, a date, or a number for each record."""
    role = role_of(column, years)
    if column.levels < 2 or role in (Role.DATE, Role.SET, Role.CLERICAL):
        return None
    if _is_measured(column, role):
        skewed = column.numbers.min() > 0 and column.numbers.max() > 3 * column.numbers.median()
        return Variable(column, role, df=1, log=role is Role.DEPTH and skewed)
    records = column.labels.count()
    if column.levels > max(FEW_LEVELS, records / 1.5):
        return None
    crowded = column.levels > min(MANY_LEVELS, max(FEW_LEVELS, records / RECORDS_PER_LEVEL))
    if crowded and role is Role.PLACE:
        role = Role.STATION
    trips = role is Role.TRIP and in_one_year(column, years) > 0.5
    return Variable(column, role, random=crowded or trips or role is Role.STATION)


def role_of(column: DataColumn, years: pd.Series) -> Role:
    """As the name suggests, unless the pattern of the values says more."""
    role = column.role
    if column.yes_or_no and role < Role.UNKNOWN:
        return Role.CATEGORY
    if role is Role.PLACE and column.named(vocabulary.STATION) and column.levels > FEW_LEVELS:
        return Role.STATION
    if role is not Role.UNKNOWN or column.fractional:
        return role
    if column.levels > 2 and (column.numbers.diff() == 1).mean() > 0.6:
        return Role.SET  # it counts up the rows, as a set's number within its trip does
    if column.levels > max(FEW_LEVELS, 3 * years.nunique()) and in_one_year(column, years) > 0.9:
        return Role.TRIP
    if column.numeric and column.levels > FEW_LEVELS and column.named(vocabulary.IDENTIFIER):
        return Role.SET
    return role


def in_one_year(column: DataColumn, years: pd.Series) -> float:
    """The share of its levels that lie within a year."""
    return float((years.groupby(column.labels, observed=True).nunique() == 1).mean())


def _is_measured(column: DataColumn, role: Role) -> bool:
    if not column.numeric or column.levels < FEWEST_FOR_A_CURVE:
        return False
    if role in (Role.STATION, Role.TRIP):
        return False
    if role in (Role.UNKNOWN, Role.CATCH, Role.ANIMAL, Role.YEAR) or column.fractional:
        return column.levels > FEW_LEVELS or role in MEASURED
    return role in MEASURED
