"""What each remaining column could be in the model: a factor, a random term or a curve."""

from dataclasses import dataclass
from enum import IntEnum, auto

import pandas as pd

from ..records.cells import fold
from . import words
from .columns import Column
from .effort import is_effort
from .timing import dated

FEW_LEVELS = 15
MANY_LEVELS = 100
RECORDS_PER_LEVEL = 10


class Role(IntEnum):
    """In the order of their claim to a place in the model."""

    AREA = auto()
    VESSEL = auto()
    GEAR = auto()
    EFFORT = auto()
    TRIP = auto()
    STATION = auto()
    DAY = auto()
    SEASON = auto()
    MEASURE = auto()
    PLACE = auto()  # a division of the ground other than the area
    POSITION = auto()
    CATEGORY = auto()
    UNKNOWN = auto()


@dataclass(eq=False)
class Variable:
    column: Column
    role: Role
    curve: bool = False
    random: bool = False
    log: bool = False
    objection: str = ""  # why it is left commented out
    confounded: str = ""  # with year


def propose(column: Column, years: pd.Series) -> Variable | None:
    """None for a column that could never be a term: a constant, a date, or a number for each record."""
    if column.levels < 2 or column.named(words.CLERICAL, words.REMARK):
        return None
    if column.named(words.DAY_OF_YEAR) or (column.words == "day" and 31 < column.numbers.max() <= 366):
        return _measured(column, Role.DAY)
    if dated(column) or (column.named(words.CLOCK) and not is_effort(column)) or column.words in ("day", "dd"):
        return None
    if column.named(words.LATITUDE, words.LONGITUDE):
        return _measured(column, Role.POSITION)
    if column.numeric and column.levels > 2 and (column.called(words.MEASURE) or is_effort(column)):
        return _measured(column, Role.MEASURE)
    role = _role_by_name(column)
    if role is Role.UNKNOWN and _within_years(column, years):
        role = Role.TRIP
    elif role is Role.UNKNOWN and column.named(words.SET):
        return None
    if column.fractional and column.levels > FEW_LEVELS and role not in (Role.STATION, Role.TRIP):
        return _measured(column, Role.UNKNOWN)
    numbered = column.named(words.IDENTIFIER) or column.levels == len(column.labels)
    if column.numeric and role is Role.UNKNOWN and not numbered and column.levels > FEW_LEVELS:
        return _measured(column, role)
    return _labelled(column, role)


def _role_by_name(column: Column) -> Role:
    if {fold(level) for level in column.labels.cat.categories} <= words.YES | words.NO:
        return Role.CATEGORY
    if column.called(words.TRIP) and column.levels > FEW_LEVELS:
        return Role.TRIP
    if column.called(words.STATION) and column.levels > FEW_LEVELS:
        return Role.STATION
    patterns = {
        Role.VESSEL: [words.VESSEL],
        Role.GEAR: [words.GEAR],
        Role.SEASON: [words.SEASON],
        Role.MEASURE: [words.DEPTH] if column.numeric else [words.MEASURE],
        Role.PLACE: [*words.AREA, words.STATION],
        Role.CATEGORY: [words.CATEGORY],
    }
    return next((role for role, found in patterns.items() if column.called(*found)), Role.UNKNOWN)


def _within_years(column: Column, years: pd.Series) -> bool:
    """Whether its levels are many, and each is a handful of records from one year, as trips are."""
    if column.fractional or column.levels < max(FEW_LEVELS, 3 * years.nunique()):
        return False
    spans = years.groupby(column.labels, observed=True).nunique()
    return bool((spans == 1).mean() > 0.9)


def _measured(column: Column, role: Role) -> Variable | None:
    if not column.numeric or column.levels <= 6:
        return _labelled(column, role)
    skewed = column.numbers.min() > 0 and column.numbers.max() > 3 * column.numbers.median()
    return Variable(column, role, curve=True, log=bool(column.named(words.DEPTH) and skewed))


def _labelled(column: Column, role: Role) -> Variable | None:
    records = (~column.gaps).sum()
    if column.levels > max(FEW_LEVELS, records / 1.5):
        return None
    crowded = column.levels > MANY_LEVELS or column.levels > max(FEW_LEVELS, records / RECORDS_PER_LEVEL)
    if crowded and role is Role.PLACE:
        role = Role.STATION
    return Variable(column, role, random=crowded or role in (Role.TRIP, Role.STATION))
