"""New rows, read as the records were, and the table of what a model predicts for them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError, suggest
from .models import Estimate, Floats, Part, limits, variables_of
from .models.core.rows import LATITUDE, LONGITUDE
from .models.core.term_columns import in_batches
from .records.cells import label_key, tidy
from .records.derived import add_columns, add_derived, factor, origins
from .records.files import column_key, from_frame
from .records.levels import absent
from .records.seasons import record_years
from .records.settled import Settled
from .records.table import DataTable
from .spec import Factor, Spec


def predictions(
    compute: Callable[[Estimate, pd.DataFrame], tuple[Floats, Floats]],
    estimate: Estimate,
    records: Settled,
    spec: Spec,
    newdata: pd.DataFrame | None,
    grid: Mapping[str, Any] | None,
) -> pd.DataFrame:
    """`compute` gives CPUE and the SE of its logarithm, for rows that hold the model's variables."""
    if grid is not None:
        if newdata is not None or not isinstance(grid, Mapping) or not grid:
            raise InputError('Give either `newdata`, or a `grid` such as {"year": [2019, 2020], "depth": [5, 10]}.')
        axes = [list(values) if pd.api.types.is_list_like(values) else [values] for values in grid.values()]
        newdata = pd.MultiIndex.from_product(axes, names=list(grid)).to_frame(index=False)
    if newdata is None:
        points = records.variables.assign(**_positions(spec, records.degrees)).set_axis(records.own_index)
    elif isinstance(newdata, pd.DataFrame) and len(newdata):
        points = _points(newdata, estimate.parts, records, spec, whole=grid is None).set_axis(newdata.index)
    else:
        raise InputError("Give one or more new rows as a DataFrame, or give a `grid` with a value for each name.")
    known = points.notna().all(axis=1).to_numpy()
    cpue, errors = found = np.full((2, len(points)), np.nan)
    if known.any():
        found[:, known] = np.hstack([compute(estimate, batch) for batch in in_batches(points[known], estimate.width)])
    with np.errstate(over="ignore"):
        cv = np.sqrt(np.expm1(errors**2))
    lcl, ucl = limits(cpue, cv)
    table = pd.DataFrame({"cpue": cpue, "cv": cv, "lcl": lcl, "ucl": ucl}, points.index)
    return table if grid is None else pd.concat([newdata, table], axis=1)


def _positions(spec: Spec, degrees: Callable[[str], Floats]) -> dict[str, Floats]:
    return {LATITUDE: degrees(spec.space.latitude), LONGITUDE: degrees(spec.space.longitude)} if spec.space else {}


def _points(frame: pd.DataFrame, parts: Sequence[Part], records: Settled, spec: Spec, whole: bool) -> pd.DataFrame:
    """The model's variables in these rows. `whole` rows must have all but the random factors."""
    table = _with_derived(frame, spec)
    settled = frame.index.name == "row"  # as the records of `prepare` are
    fixed = variables_of(term for part in parts for term in part.terms)
    columns = {"year": spec.year} | spec.columns
    position = list(dict(spec.space or {}).values())
    usable = [*columns, *origins(table, columns.values()), *position, *filter(None, [spec.date])]
    if not whole and (unused := [name for name in frame if column_key(name) not in map(column_key, usable)]):
        raise InputError(f'The grid has "{unused[0]}", which the model does not use. {suggest(unused[0], usable)}')
    points = pd.DataFrame(index=range(len(table)))
    for name in variables_of(term for part in parts for term in part.terms + part.random):
        column = name if name in table and (settled or columns[name] not in table) else columns[name]
        given = column in table or (whole and name in [*fixed, *spec.covariates])
        if name in spec.covariates:
            points[name] = table.measures(column) if given else records.variables[name].mean()
            if spec.curves[name].log and (low := points[name] <= 0).any():
                raise table.error(column, low.argmax(), "has no logarithm. Correct it, or leave it blank")
        elif name == "year" and given:
            by_calendar = (whole and not settled) or str(spec.date) in table
            points[name] = record_years(table, spec) if by_calendar and column == spec.year else table.years(column)
        elif given:
            points[name] = _levels(table, name, column, records, spec.factors[name], settled)
        if given and name in fixed and name not in spec.covariates:
            _require_seen(points[name], records.variables[name])
    if whole or any(column in table for column in position):
        return points.assign(**_positions(spec, table.degrees))
    return points


def _with_derived(frame: pd.DataFrame, spec: Spec) -> DataTable:
    """A table of the rows, with as many of the spec's derived columns as they can supply."""
    table = DataTable(from_frame(frame, "The table of new rows"), spec.model_copy(update={"ignore": []}))
    if spec.date and spec.date in table:
        own_day = {name: recipe for name, recipe in spec.derive.items() if column_key(name) == "day of year"}
        add_derived(table, spec.model_copy(update={"derive": own_day}))
    for name, recipe in spec.derive.items():
        if name not in table and all(source in table for source in recipe.sources):
            add_columns(table, {name: recipe}, spec.effort)
    return table


def _levels(table: DataTable, name: str, column: str, records: Settled, recipe: Factor, settled: bool) -> pd.Series:
    """Values go through the factor's recipe, unless they can only be its levels. Each is spelled as in the records."""
    levels = {label_key(level): level for level in records.variables[name].cat.categories}
    labels = table.labels(column)
    given = list(labels.categories)
    are_levels = levels.keys() >= set(map(label_key, given)) and absent(records.labels(recipe.column), given) == given
    if column_key(column) == column_key(recipe.column) and not (column == name and settled) and not are_levels:
        labels = factor(table, name, recipe)
    return pd.Series(labels).map(lambda label: levels.get(label_key(label), label), na_action="ignore")


def _require_seen(values: pd.Series, seen: pd.Series) -> None:
    if len(new := values[values.notna() & ~values.isin(seen)]):
        level = tidy(new.iloc[0])
        known = suggest(level, sorted(seen.unique()))
        raise InputError(f'The records had no {seen.name} "{level}", so its effect is not known. {known}')
