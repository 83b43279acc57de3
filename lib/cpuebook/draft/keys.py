"""The columns that identify a record, within one table or between a table of sets and one of catches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..records.catches import Positions, join_keys
from ..records.files import column_key
from ..records.table import DataTable
from . import words
from .columns import Column
from .effort import is_effort
from .timing import dated

PLACING = (words.TRIP, words.VESSEL, words.STATION, *words.AREA)


@dataclass
class Join:
    columns: list[str]
    renamed: dict[str, str]  # a key's name among the catches, and its other name among the sets
    record: Positions  # for each row of catches, its row of sets, or -1
    repeats: int  # the sets that share their key with an earlier one

    @property
    def matched(self) -> float:
        return float((self.record >= 0).mean())


def varies(column: Column, record: Positions) -> float:
    """The share of records within which the column has more than one value."""
    return float((column.labels.cat.codes.groupby(record).nunique() > 1).mean())


def _could_be_key(column: Column) -> bool:
    if column.named(words.CLERICAL, words.REMARK) or column.gaps.mean() > 0.5:
        return False
    return _names_a_record(column) or not (column.fractional or column.named(words.OUTCOME, words.MEASURE))


def _names_a_record(column: Column) -> bool:
    return column.named(words.SET, words.TRIP, words.STATION, words.IDENTIFIER) and not column.named(words.SPECIES)


def _dates_or_places(column: Column) -> bool:
    return column.named(words.PART_OF_DATE, *PLACING) or dated(column)


def record_key(table: DataTable, columns: list[Column]) -> list[str]:
    """In a table with several rows to a record: its number, and whatever that number restarts within."""
    columns = [column for column in columns if _could_be_key(column) and not is_effort(column)]
    for pattern in (words.SET, words.TRIP, r"^(id|key|reference|collection)$", words.STATION):
        if numbers := [column for column in columns if column.named(pattern)]:
            break
    else:
        return []
    key = [max(numbers, key=lambda column: column.levels).name]
    others = [column for column in columns if _dates_or_places(column) and column.gaps.mean() < 0.05]
    for column in sorted(others, key=lambda column: not dated(column)):
        allowed = 0.2 if column.named(*words.AREA[:2]) else 0  # a trip may fish in two areas
        if varies(column, join_keys([table], key)[0]) > allowed:
            key.append(column.name)
    return key


def find_join(sets: DataTable, own: list[Column], catches: DataTable, theirs: list[Column]) -> Join | None:
    """The key that tells the sets apart, and finds a set for most rows of catch."""
    theirs = [column for column in theirs if _could_be_key(column)]
    names = {column_key(column.name) for column in theirs}
    shared = [column for column in own if _could_be_key(column) and column_key(column.name) in names]
    shared = [column for column in shared if _join(sets, catches, [column.name]).matched > 0.5]
    shared.sort(key=lambda column: (column.gaps.any(), not _names_a_record(column), not _dates_or_places(column)))

    joins = [_join(sets, catches, [column.name]) for column in shared]
    joins += [_widen(sets, catches, [first.name], shared) for first in shared[:2]]
    for one, other in _renamings(own, theirs, sets):
        sets.add(other.name, sets.raw(one.name).to_numpy())
        for join in (_join(sets, catches, [other.name]), _widen(sets, catches, [other.name], shared)):
            join.renamed = {other.name: one.name}
            joins.append(join)
    witnesses = [join_keys([sets, catches], [column.name]) for column in shared if _dates_or_places(column)]
    usable = [join for join in joins if join.matched > 0.5 and join.repeats < 0.1 * len(sets)]
    usable = [join for join in usable if _agreement(join, witnesses) > 0.7]
    return max(usable, key=lambda join: _merit(join, witnesses), default=None)


def _agreement(join: Join, witnesses: list[list[Positions]]) -> float:
    """How often a row of catch has the same dates and places as the set that it is matched to."""
    found = join.record >= 0
    same = [(own[join.record] == theirs)[found].mean() for own, theirs in witnesses]
    return float(np.mean(same)) if same else 1.0


def _merit(join: Join, witnesses: list[list[Positions]]) -> tuple[float, ...]:
    """Row numbers match by chance, but seldom agree on the year, and never give a set several rows of catch."""
    records = join.record[join.record >= 0]
    several = len(np.unique(records)) < len(records)
    agreement = round(_agreement(join, witnesses), 1)
    return agreement, several, not join.repeats, not join.renamed, round(join.matched, 2), -len(join.columns)


def _renamings(own: list[Column], theirs: list[Column], sets: DataTable) -> list[tuple[Column, Column]]:
    """Pairs of columns that hold the same labels under different names."""
    pairs = []
    for other in theirs:
        if other.name in sets or (other.numeric and not _names_a_record(other)):
            continue
        for one in filter(_could_be_key, own):
            known = other.labels.cat.categories.isin(one.labels.cat.categories)
            if known.mean() > 0.5 and (_names_a_record(one) or one.levels == len(sets)):
                pairs.append((one, other))
    return sorted(pairs, key=lambda pair: pair[0].levels)  # the closest fit first


def _join(sets: DataTable, catches: DataTable, columns: list[str]) -> Join:
    own, theirs = join_keys([sets, catches], columns)
    keyed = pd.Series(own).loc[own >= 0]
    first = keyed.drop_duplicates()
    record = np.append(first.index, -1)[pd.Index(first).get_indexer(theirs)]
    return Join(columns, {}, record, len(keyed) - len(first))


def _widen(sets: DataTable, catches: DataTable, key: list[str], shared: list[Column]) -> Join:
    """Add the columns on which the two tables agree: any while sets repeat, and dates and places anyway."""
    join = _join(sets, catches, key)
    for column in shared:
        if column.name in key or column.levels < 2:
            continue
        wider = _join(sets, catches, [*join.columns, column.name])
        useful = wider.repeats < join.repeats or (_dates_or_places(column) and not column.gaps.any())
        if useful and wider.matched > 0.7 * join.matched:
            join = wider
    return join
