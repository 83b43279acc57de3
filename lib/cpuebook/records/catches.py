"""Catch by record and species, from columns of the records or from a table of what was caught."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import Check, InputError, counted, listing, quoted, suggest
from ..spec import CatchTable, Spec
from .cells import fold, label_key, skeleton
from .columns import Mask, absent, among, passes
from .counts import read_counts, refuse_negative
from .table import DataTable

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Catches:
    """One entry per row of the catch table that belongs to a record."""

    table: DataTable
    rows: Positions
    record: Positions
    species: pd.Categorical
    count: NDArray[np.float64]
    target: Mask  # the target species, of any size or stage
    counted: Mask  # the target species, and within `where`

    def total(self, chosen: Mask, records: int) -> NDArray[np.float64]:
        """Zero where no row is chosen; NaN where a chosen row's count is blank."""
        return np.bincount(self.record[chosen], self.count[chosen], records).astype(float)


def join_keys(tables: Sequence[DataTable], columns: Sequence[str]) -> list[Positions]:
    """For each table, codes that are equal where all `columns` are, and -1 where any is blank."""
    key = np.zeros(sum(map(len, tables)), np.intp)
    blank = np.zeros(len(key), bool)
    for column in columns:
        known: dict[str, int] = {}
        parts = []
        for labels in _key_labels(tables, column):
            codes = [known.setdefault(label_key(level), len(known)) for level in labels.categories]
            parts.append(np.array([*codes, -1])[labels.codes])
        joined = np.concatenate(parts)
        blank |= joined < 0
        key = pd.factorize(key * (len(known) + 1) + joined + 1)[0]
    return np.split(np.where(blank, -1, key), np.cumsum([len(table) for table in tables])[:-1])


def _key_labels(tables: Sequence[DataTable], column: str) -> list[pd.Categorical]:
    """Two files may spell one date differently."""
    labels = [table.labels(column, quiet=True) for table in tables]
    if len(tables) > 1 and set(labels[0].categories).isdisjoint(labels[1].categories):
        try:
            return [pd.Categorical(table.dates(column)) for table in tables]
        except InputError:
            pass
    return labels


def group_rows(table: DataTable, recipe: CatchTable) -> tuple[Positions, Positions]:
    """For a file with several rows to a record: each row's record, and each record's first row."""
    [key] = join_keys([table], recipe.join)
    key = np.where(key < 0, -1 - np.arange(len(key)), key)  # a row with a blank key stands alone, to be counted
    record = pd.factorize(key)[0]
    return record, np.unique(record, return_index=True)[1]


def match_rows(records: DataTable, animals: DataTable, recipe: CatchTable, kept: Mask) -> Positions:
    """For each row of a separate catch table, its record or -1."""
    own, theirs = join_keys([records, animals], recipe.join)
    keyed = np.flatnonzero(own >= 0)
    repeated = keyed[pd.Series(own[keyed]).duplicated(keep=False).to_numpy()]
    if len(at := repeated[kept[repeated]]):
        first, second = records.rows[own == own[at[0]]][:2]
        raise InputError(
            f"{records.name}, rows {first} and {second} have the same {listing(recipe.join)} "
            f"({counted(len(repeated), 'row')} repeat a key), so a catch would be counted twice. "
            "Remove the repeats, or add a column to `catch.join`."
        )
    lookup = np.full(max(own.max(), theirs.max()) + 2, -1)
    lookup[own[keyed]] = keyed
    return lookup[theirs]


def _within(table: DataTable, recipe: CatchTable, target: Mask) -> Mask:
    """The rows that pass `where`."""
    within, unknown = np.full(len(table), not recipe.where), np.zeros(len(table), bool)
    for rules in recipe.where:
        passed = np.array([passes(table, column, rule) for column, rule in rules.items()], bool)
        gaps = np.array([table.labels(column, quiet=True).isna() for column in rules], bool)
        within |= passed.all(axis=0)
        unknown |= (passed | gaps).all(axis=0)
    if recipe.where:
        message = (
            f"Of {counted(target.sum(), 'row')} for the target, {(target & ~within).sum():,} "
            "do not pass `catch.where` and do not count as catch."
        )
        table.note(Check("catch", "note", message))
    if lost := (target & unknown & ~within).sum():
        message = f"{counted(lost, 'row')} for the target fail `catch.where` only because a value is blank."
        table.note(Check("catch", "warning", message, "Fill in the values: these animals are counted as not caught."))
    return within


def is_separate(spec: Spec) -> bool:
    """Whether the catches are a table of their own: in another file, or on another sheet of the records' file."""
    recipe = spec.catch
    if not isinstance(recipe, CatchTable):
        return False
    return bool(recipe.data or (recipe.sheet and fold(recipe.sheet) != fold(spec.sheet or "")))


def read_catches(table: DataTable, spec: Spec, recipe: CatchTable, record: Positions, kept: Mask) -> Catches:
    species = table.labels(recipe.species, quiet=True)
    for name in absent(species, recipe.target):
        raise InputError(
            f'{table.name}, column "{recipe.species}" never holds the target "{name}". '
            + suggest(name, species.categories)
        )
    target = among(species, recipe.target)
    within = _within(table, recipe, target)
    count = np.ones(len(table))
    if recipe.count:
        used = target & within & (record >= 0) & kept[record]
        count = read_counts(table, recipe.count, spec, used)
        refuse_negative(table, recipe.count, np.flatnonzero(used & (count < 0)))
    wanted = {skeleton(label_key(name)) for name in recipe.target}
    lookalikes = among(species, (name for name in species.categories if skeleton(label_key(name)) in wanted))
    nameless = species.isna() & (count > 0) & bool(recipe.count or is_separate(spec))  # otherwise, an empty set
    for rows, what in [(lookalikes & ~target, "spelled almost as the target is"), (nameless, "blank")]:
        if rows.any():
            message = (
                f"{table.name} has {counted(rows.sum(), 'row')} whose species is {what}, first at row "
                f"{table.rows[rows.argmax()]}. They do not count as catch."
            )
            table.note(Check("catch", "warning", message, "Correct the species: any of the target are being missed."))
    if len(lost := np.flatnonzero(record < 0)):
        message = (
            f"{table.name} has {counted(len(lost), 'row')} matching no record on {listing(quoted(recipe.join))}, "
            f"first at row {table.rows[lost[0]]}; {target[lost].sum():,} of them are the target."
        )
        action = "Check `catch.join` and the keys: a record whose catch is not matched counts as a zero."
        if target[lost].sum() == target.sum():
            raise InputError(f"{message} {action}")
        table.note(Check("catch", "warning", message, action))
    rows = np.flatnonzero(record >= 0)
    return Catches(table, rows, record[rows], species[rows], count[rows], target[rows], (target & within)[rows])
