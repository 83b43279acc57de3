"""The tables that a spec names, each with its looked-up and derived columns."""

import numpy as np
import pandas as pd

from ..errors import Check, InputError, counted
from ..spec import CatchTable, Derived, Lookup, Spec
from .catches import is_separate
from .columns import add_columns, add_derived
from .files import FROM_DATE, from_frame
from .joins import link
from .table import DataTable


def records_table(spec: Spec, data: pd.DataFrame | None) -> DataTable:
    if data is not None:
        if not len(data):
            raise InputError("The data frame has no records. Check the filters that made it.")
        table = DataTable(from_frame(data), spec)
    elif spec.data:
        table = DataTable.read(spec.data, spec, _record_columns(spec), spec.sheet)
    else:
        raise InputError("The spec names no records. Add `data: FILE` to it, or pass the data.")
    within = None  # a table of catches that is this very table
    if isinstance(spec.catch, CatchTable) and not is_separate(spec):
        within = spec.catch
    if spec.drop_repeats or (within and within.drop_repeats):
        table = table.without_repeats()
    on_derived_keys = []
    for lookup in spec.lookup:
        if all(column in table for column in lookup.join):
            _look_up(table, spec, lookup)
        else:
            on_derived_keys.append(lookup)
    add_derived(table, spec)
    for lookup in on_derived_keys:
        _look_up(table, spec, lookup)
    if within:
        add_columns(table, within.derive)
    return table


def catch_table(records: DataTable, spec: Spec, recipe: CatchTable) -> DataTable:
    return _further_table(records, spec, recipe, "catch", _catch_columns(spec, recipe))


def _look_up(records: DataTable, spec: Spec, lookup: Lookup) -> None:
    lacking = [name for name in _record_columns(spec) if name not in records]
    further = _further_table(records, spec, lookup, "lookup", [*lookup.join, *_derived(lookup.derive), *lacking])
    records.look_up(link(records, further, lookup.join))
    lists_the_records = isinstance(spec.catch, CatchTable) and spec.catch.join == lookup.join and not is_separate(spec)
    unused = np.setdiff1d(np.arange(len(further)), records.links[-1].positions)
    if lists_the_records and len(unused):
        paper = f"The index leaves out {counted(len(unused), spec.record)} for which no catch of any species is listed."
        action = (
            f"If they caught nothing, they are zeros: make {further.name} the `data`, and {records.name} `catch.data`."
        )
        records.note(Check("lookup", "warning", paper, action, paper=paper))


def _further_table(records: DataTable, spec: Spec, recipe: Lookup, key: str, wanted: list[str]) -> DataTable:
    path = recipe.data or spec.data
    if not path:
        raise InputError(f"`{key}` names a table, but of no file. Add `data` under `{key}`.")
    table = DataTable.read(path, spec, wanted, recipe.sheet)
    if not recipe.data and table.name == records.name:
        raise InputError(
            f"`{key}` leads to {table.name}, which holds the records themselves. Name another table with `data` or "
            f"`sheet` under `{key}`. If each record has a row for each species, `catch` needs neither."
        )
    if recipe.drop_repeats:
        table = table.without_repeats()
    add_columns(table, recipe.derive)
    return table


def _record_columns(spec: Spec) -> list[str]:
    names = [
        spec.year,
        *spec.effort,
        *spec.keep,
        *spec.columns.values(),
        *_derived(spec.derive),
        spec.diagnostics.strata,
        spec.diagnostics.cluster,
        *spec.cluster,
        *(column for lookup in spec.lookup for column in lookup.join),
    ]
    if spec.date:
        names += [spec.date, *FROM_DATE]
    if spec.area and isinstance(spec.area.size, str):
        names.append(spec.area.size)
    for position in (spec.position, spec.space):
        if position:
            names += [position.latitude, position.longitude]
    if spec.subset:
        names.append(spec.subset.vessel)
    if isinstance(spec.catch, list):
        names += [*spec.catch, *_lengths(spec)]
        if spec.subset:
            names += spec.subset.species
    elif is_separate(spec):
        names += spec.catch.join
    else:
        names += _catch_columns(spec, spec.catch)
    return list(filter(None, names))


def _catch_columns(spec: Spec, recipe: CatchTable) -> list[str]:
    filtered = [name for rules in recipe.where for name in rules]
    names = [*recipe.join, recipe.species, recipe.count, *filtered, *_lengths(spec), *_derived(recipe.derive)]
    return list(filter(None, names))


def _lengths(spec: Spec) -> list[str]:
    if spec.lengths and not spec.lengths.data:
        return [spec.lengths.column]
    return []


def _derived(recipes: dict[str, Derived]) -> list[str]:
    return [source for recipe in recipes.values() for source in recipe.sources]
