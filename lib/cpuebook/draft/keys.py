"""The columns that identify a record, within one table or between a table of sets and one of catches."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.vocabulary import Role
from ..records.cells import Positions
from ..records.joins import join_keys
from ..records.table import DataTable
from .columns import DataColumn, Source, having, named

WHEN_AND_WHERE = (Role.DATE, Role.YEAR, Role.SEASON, Role.TRIP, Role.VESSEL, Role.PLACE)
MOST = 0.5
STRADDLING = 0.2  # the share of records that may lie in two areas, as a trip may
AGREEING = 0.7  # the share of the matches that a further column of the key must keep


@dataclass
class Join:
    columns: list[str]
    record: Positions  # for each row of catches, its row of sets, or -1
    repeats: int  # the sets that share their key with an earlier one
    renamed: dict[str, str] = field(default_factory=dict)  # a key's name among the catches, and among the sets

    @property
    def matched(self) -> float:
        return float((self.record >= 0).mean())

    @property
    def several(self) -> bool:
        """Whether a set may have several rows of catch. Row numbers that match by chance never give it that."""
        return bool(pd.Series(self.record[self.record >= 0]).duplicated().any())


def _numbers_records(column: DataColumn) -> bool:
    by_name = column.role in (Role.SET, Role.TRIP) or column.named(vocabulary.STATION, vocabulary.IDENTIFIER)
    return by_name and not column.named(vocabulary.SPECIES)


def _possible_keys(columns: list[DataColumn]) -> list[DataColumn]:
    """Those that number the records come first."""
    found = []
    for column in columns:
        whole = column.role in (*WHEN_AND_WHERE, Role.GEAR, Role.DAY, Role.UNKNOWN) and not column.fractional
        if (whole or _numbers_records(column)) and column.gaps.mean() < MOST:
            found.append(column)
    return sorted(found, key=lambda column: (column.gaps.any(), not _numbers_records(column), not column.dated))


def record_key(source: Source) -> list[str]:
    """In a table with several rows to a record: its number, and whatever that number restarts within."""
    columns = _possible_keys(source.columns)
    numbers = (
        having(columns, Role.SET) or having(columns, Role.TRIP) or named(columns, vocabulary.STATION, "^(id|key)$")
    )
    if not numbers:
        return []
    key = [max(numbers, key=lambda column: column.levels).name]
    for column in having(columns, *WHEN_AND_WHERE):
        allowed = STRADDLING if column.named(*vocabulary.DIVISIONS[:2]) else 0
        if column.complete and column.varies(join_keys([source.table], key)[0]) > allowed:
            key.append(column.name)
    return key


def join_on(sets: DataTable, catches: DataTable, columns: list[str]) -> Join:
    own, theirs = join_keys([sets, catches], columns)
    keyed = pd.Series(own).loc[own >= 0]
    first = keyed.drop_duplicates()
    record = np.append(first.index, -1)[pd.Index(first).get_indexer(theirs)]
    return Join(columns, record, len(keyed) - len(first))


def find_join(sets: Source, catches: Source) -> Join | None:
    """The key that best tells the sets apart, of those that find a set for most rows of catch."""
    own = _possible_keys(sets.columns)
    shared = [column for column in own if column.name in catches.table and column.levels > 1]
    joins = [_widen(sets.table, catches.table, column.name, shared) for column in shared[:3]]
    for other in _possible_keys(catches.columns):
        if other.name not in sets.table and (one := _other_name(other, own, len(sets.table))):
            sets.table.add(other.name, sets.table.raw(one.name).to_numpy())
            join = _widen(sets.table, catches.table, other.name, shared)
            joins.append(replace(join, renamed={other.name: one.name}))
    return max(
        (join for join in joins if join.matched > MOST),
        key=lambda join: (-round(join.repeats / len(sets.table), 1), join.several, not join.renamed, len(join.columns)),
        default=None,
    )


def _other_name(key: DataColumn, columns: list[DataColumn], rows: int) -> DataColumn | None:
    """The column that holds the same labels, and fewest others."""
    if key.numeric and not _numbers_records(key):
        return None
    found = []
    for column in columns:
        known = key.labels.cat.categories.isin(column.labels.cat.categories)
        if known.mean() > MOST and (_numbers_records(column) or column.levels == rows):
            found.append((-round(known.mean(), 1), column.levels, column))
    return min(found, key=lambda fit: fit[:2])[2] if found else None


def _widen(sets: DataTable, catches: DataTable, first: str, shared: list[DataColumn]) -> Join:
    """Add the columns on which the two tables agree: any while sets repeat, and dates and places anyway."""
    join = join_on(sets, catches, [first])
    for column in shared:
        if column.name != first:
            wider = join_on(sets, catches, [*join.columns, column.name])
            useful = wider.repeats < join.repeats or (column.role in WHEN_AND_WHERE and not column.gaps.any())
            if useful and wider.matched > AGREEING * join.matched:
                join = wider
    return join
