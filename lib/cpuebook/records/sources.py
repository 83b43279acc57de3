"""The table of records that a spec names, with its derived columns."""

import pandas as pd

from ..errors import Check, InputError, listing, quoted
from ..spec import CatchTable, Derived, Spec, quote
from .catches import is_separate
from .derived import add_columns, add_derived
from .files import FROM_DATE, from_frame
from .table import DataTable


def records_table(spec: Spec, data: pd.DataFrame | DataTable | None) -> DataTable:
    if spec.series:
        raise InputError(
            f"The spec has `series`: {listing(quoted(spec.series))}. Fit them all with `cpuebook.standardize_all`, "
            f'or name one, as in series="{next(iter(spec.series))}".'
        )
    if isinstance(data, DataTable):
        table = data.afresh(spec)
    elif data is not None:
        if not len(data):
            raise InputError("The data frame has no records. Check the filters that made it.")
        table = DataTable(from_frame(data), spec)
    elif spec.data:
        table = DataTable.read(spec.data, spec, record_columns(spec), spec.sheet)
    else:
        raise InputError("The spec names no records. Add `data: FILE` to it, or pass the data.")
    if spec.lost_filters:
        table.note(_lost_filters(spec))
    within = None  # a table of catches that is this very table
    if isinstance(spec.catch, CatchTable) and not is_separate(spec):
        within = spec.catch
    if spec.drop_repeats or (within and within.drop_repeats):
        table = table.without_repeats()
    if spec.lookup:
        from .further import add_looked_up_and_derived

        add_looked_up_and_derived(table, spec)
    else:
        add_derived(table, spec)
    if within:
        add_columns(table, within.derive)
    return table


def _lost_filters(spec: Spec) -> Check:
    columns = listing(quoted(spec.lost_filters), most=30)
    message = f"This spec's `keep` replaces that of the spec which it extends, so the filters on {columns} are lost."
    action = (
        "To have them, copy them under this `keep`, or make this spec one of the other's `alternatives`, whose filters "
        f"add. To do without one, write `{quote(spec.lost_filters[0])}: null` under `keep`."
    )
    paper = f"The restrictions on {columns}, of the analysis on which this one is based, were not applied."
    return Check("lost filters", "warning", message, action, paper=paper)


def record_columns(spec: Spec) -> list[str]:
    names = [
        spec.year,
        *spec.effort,
        *spec.keep,
        *spec.columns.values(),
        *sources_of(spec.derive),
        spec.diagnostics.strata,
        spec.diagnostics.cluster,
        *spec.cluster,
        *(column for lookup in spec.lookup for column in lookup.join),
    ]
    if spec.date:
        names += [spec.date, *FROM_DATE]
    elif spec.year_starts > 1:
        names.append("month")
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
        names += catch_columns(spec, spec.catch)
    return list(filter(None, names))


def catch_columns(spec: Spec, recipe: CatchTable) -> list[str]:
    filtered = [name for rules in recipe.where for name in rules]
    names = [*recipe.join, recipe.species, recipe.count, *filtered, *_lengths(spec), *sources_of(recipe.derive)]
    return list(filter(None, names))


def _lengths(spec: Spec) -> list[str]:
    if spec.lengths and not (spec.lengths.data or spec.lengths.sheet):
        return [spec.lengths.column]
    return []


def sources_of(recipes: dict[str, Derived]) -> list[str]:
    return [source for recipe in recipes.values() for source in recipe.sources]
