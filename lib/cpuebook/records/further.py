"""The other tables that a spec names: those that columns are looked up in, and a separate one of catches."""

import numpy as np

from ..errors import Check, InputError, counted
from ..spec import CatchTable, Lookup, Spec
from .catches import is_separate
from .derived import add_columns, add_derived
from .joins import link
from .sources import catch_columns, record_columns, sources_of
from .table import DataTable


def add_looked_up_and_derived(table: DataTable, spec: Spec) -> None:
    """A derived column may need a looked-up one, and a lookup may have a derived key."""
    on_derived_keys = []
    for lookup in spec.lookup:
        if all(column in table for column in lookup.join):
            _look_up(table, spec, lookup)
        else:
            on_derived_keys.append(lookup)
    add_derived(table, spec)
    for lookup in on_derived_keys:
        _look_up(table, spec, lookup)


def catch_table(records: DataTable, spec: Spec, recipe: CatchTable) -> DataTable:
    return _further_table(records, spec, recipe, "catch", catch_columns(spec, recipe))


def _look_up(records: DataTable, spec: Spec, lookup: Lookup) -> None:
    lacking = [name for name in record_columns(spec) if name not in records]
    further = _further_table(records, spec, lookup, "lookup", [*lookup.join, *sources_of(lookup.derive), *lacking])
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
