"""Catch by record and species, from columns of the records or from a table of what was caught."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import Check, InputError, counted, listing, quoted, suggest
from ..spec import CatchTable, Spec
from .cells import Floats, Mask, Positions, fold, label_key, skeleton
from .counts import read_counts, refuse_negative
from .derived import pass_any
from .levels import absent, among
from .table import DataTable


@dataclass(frozen=True)
class Catches:
    """One entry per row of the catch table that belongs to a record."""

    table: DataTable
    rows: Positions
    record: Positions
    species: pd.Categorical
    count: Floats
    target: Mask  # the target species, of any size or stage
    counted: Mask  # the target species, and within `where`
    per_hour: int = 0  # hauls of an ICES exchange file whose catches were converted from numbers per hour

    def total(self, chosen: Mask, records: int) -> Floats:
        """Add up each record's chosen rows. The sum is 0 if it has none, and NaN if one's count is blank."""
        return np.bincount(self.record[chosen], self.count[chosen], records).astype(float)

    def of_records(self, kept: Mask) -> "Catches":
        """Take the rows of the kept records, with `record` counting through those."""
        on = kept[self.record]
        return replace(
            self,
            rows=self.rows[on],
            record=(kept.cumsum() - 1)[self.record[on]],
            species=self.species[on],
            count=self.count[on],
            target=self.target[on],
            counted=self.counted[on],
        )


def group_rows(table: DataTable, recipe: CatchTable) -> tuple[Positions, Positions]:
    """Find each row's record, and each record's first row, in a file with several rows to a record."""
    rows = pd.Series(range(len(table)))
    key = rows.groupby([table.labels(column, quiet=True) for column in recipe.join], observed=True).ngroup()
    record = pd.factorize(key.fillna(-1 - rows))[0]  # a row with a blank key stands alone, to be counted
    return record, np.unique(record, return_index=True)[1]


def _within(table: DataTable, recipe: CatchTable, target: Mask) -> Mask:
    """Mark the rows that pass `where`, and note how many of the target's do not."""
    within = pass_any(table, recipe.where)
    if not recipe.where:
        return within
    message = (
        f"Of {counted(target.sum(), 'row')} for the target, {(target & ~within).sum():,} "
        "do not pass `catch.where` and do not count as catch."
    )
    paper = (
        f"Of {counted(target.sum(), 'row')} for the species, {(target & ~within).sum():,} were of a kind not counted."
    )
    table.note(Check("catch", "note", message, paper=paper))
    if lost := (target & ~within & pass_any(table, recipe.where, or_blank=True)).sum():
        message = f"{counted(lost, 'row')} for the target fail `catch.where` only because a value is blank."
        action = "Fill in the values: these animals are counted as not caught."
        paper = f"For want of a measurement or detail, {counted(lost, 'row')} of the catch data did not count as catch."
        table.note(Check("catch", "warning", message, action, paper=paper))
    return within


def is_separate(spec: Spec) -> bool:
    """Whether the catches are a table of their own: in another file, or on another sheet of the records' file."""
    recipe = spec.catch
    if not isinstance(recipe, CatchTable):
        return False
    return bool(recipe.data or (recipe.sheet and fold(recipe.sheet) != fold(spec.sheet or "")))


def read_catches(table: DataTable, spec: Spec, recipe: CatchTable, record: Positions, kept: Mask) -> Catches:
    species = pd.Categorical.from_codes(np.zeros(len(table), int), [""])
    if recipe.species:
        species = table.labels(recipe.species, quiet=True)
    for name in absent(species, recipe.target):
        raise InputError(
            f'{table.name}, column "{recipe.species}" never holds the target "{name}". '
            + suggest(name, species.categories)
        )
    target = among(species, recipe.target or [""])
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
            action = "Correct the species: any of the target are being missed."
            paper = f"is {what} in {counted(rows.sum(), 'row')} of the catch data, which did not count as catch."
            table.note(Check("catch", "warning", message, action, recipe.species, paper))
    if len(lost := np.flatnonzero(record < 0)):
        message = (
            f"{table.name} has {counted(len(lost), 'row')} matching no record on {listing(quoted(recipe.join))}, "
            f"first at row {table.rows[lost[0]]}; {target[lost].sum():,} of them are the target."
        )
        action = "Check `catch.join` and the keys: a record whose catch is not matched counts as a zero."
        if target[lost].sum() == target.sum():
            raise InputError(f"{message} {action}")
        paper = f"No {spec.record} was found for {counted(len(lost), 'row')} of the catch data."
        table.note(Check("catch", "warning", message, action, paper=paper))
    rows = np.flatnonzero(record >= 0)
    return Catches(table, rows, record[rows], species[rows], count[rows], target[rows], (target & within)[rows])
