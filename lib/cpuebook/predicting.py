"""New rows, read as the records were, and the table of what a model predicts for them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError, suggest
from .models import Estimate, Floats, limits, variables_of
from .models.core.columns import in_batches
from .models.core.rows import LATITUDE, LONGITUDE
from .records.cells import label_key
from .records.columns import add_columns, add_derived, factor, origins
from .records.files import FROM_DATE, column_key, from_frame
from .records.levels import absent
from .records.seasons import record_years
from .records.settled import Settled
from .records.table import DataTable
from .spec import Spec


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
        points = _points(newdata, estimate, records, spec, whole=grid is None).set_axis(newdata.index)
    else:
        raise InputError("There are no new rows. Give them as a DataFrame, or give a `grid` with values.")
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


def _points(frame: pd.DataFrame, estimate: Estimate, records: Settled, spec: Spec, whole: bool) -> pd.DataFrame:
    """The model's variables in these rows. `whole` rows must have all but the random factors."""
    table = _with_derived(frame, spec)
    fixed = variables_of(term for part in estimate.parts for term in part.terms)
    columns = {"year": spec.year} | spec.columns
    settled = frame.index.name == "row"  # as the records of `prepare` are
    position = list(dict(spec.space or {}).values())
    points = pd.DataFrame(index=range(len(table)))
    for name in variables_of(term for part in estimate.parts for term in [*part.terms, *part.random]):
        seen = records.variables[name]
        column = name if name in table and (settled or columns[name] not in table) else columns[name]
        if column not in table and not (whole and (name in fixed or name in spec.covariates)):
            if name in spec.covariates:
                points[name] = seen.mean()
        elif name in spec.covariates:
            points[name] = table.measures(column)
            if spec.curves[name].log and (low := points[name] <= 0).any():
                raise table.error(column, low.argmax(), "has no logarithm. Correct it, or leave it blank")
        else:
            labels = _labels(table, name, column, seen, spec, raw=whole and not settled)
            levels = {label_key(str(level)): level for level in seen.unique()}
            if name in fixed and (new := absent(pd.Categorical(levels.values()), labels.dropna().unique())):
                known = suggest(new[0], sorted(levels.values()))
                raise InputError(f'The records had no {name} "{new[0]}", so its effect is not known. {known}')
            points[name] = pd.Series(labels).map(lambda label, to=levels: to.get(label_key(label), label), "ignore")
    if whole or any(column in table for column in position):
        points = points.assign(**_positions(spec, table.degrees))
    usable = [*columns, *columns.values(), *position, *origins(table, columns.values()), *filter(None, [spec.date])]
    for name in frame:
        if not whole and column_key(name) not in map(column_key, usable):
            raise InputError(f'The grid has "{name}", which the model does not use. {suggest(name, usable)}')
    return points


def _with_derived(frame: pd.DataFrame, spec: Spec) -> DataTable:
    """A table of the rows, with as many of the spec's derived columns as they can supply."""
    table = DataTable(from_frame(frame, "The table of new rows"), spec.model_copy(update={"ignore": []}))
    if spec.date and spec.date in table:
        add_derived(table, spec.model_copy(update={"derive": {}}))
    for name, recipe in spec.derive.items():
        if (name not in table or name in FROM_DATE) and all(source in table for source in recipe.sources):
            add_columns(table, {name: recipe}, spec.effort)
    return table


def _labels(table: DataTable, name: str, column: str, seen: pd.Series, spec: Spec, raw: bool) -> pd.Categorical:
    """Values that are already the factor's levels are taken as such. Any others go through its recipe."""
    if name == "year":
        dated = raw and column_key(column) == column_key(spec.year)
        years = record_years(table, spec) if dated else table.years(column)
        return pd.Categorical(pd.array(years, "Int64").astype("string"))
    labels = table.labels(column)
    recipe = spec.factors[name]
    if column_key(column) == column_key(name) and not absent(seen.array, labels.categories):
        return labels
    return factor(table, name, recipe) if column_key(column) == column_key(recipe.column) else labels
