"""Changes that a reader makes to the settled records with pandas, each taken up and put on record.

Where a key of the spec can say the same, the spec is changed too. Its `unsaved` lists the rest.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listing, quoted
from ..spec import Filter, Spec, as_mapping, load_spec
from .cells import Mask, tidy
from .derived import passes
from .files import column_key
from .seasons import record_years
from .settled import Settled

MOST_EXCLUDED = 100  # labels that a filter will list
OWN_FRAME = "Make the change to your own DataFrame, and pass that to `prepare`."


def respecified(spec: Spec, keys: Mapping[str, Any], *unsaved: str) -> Spec:
    changed = load_spec(spec, keys)
    changed._unsaved = (*spec.unsaved, *unsaved)
    return changed


def with_rows(records: Settled, spec: Spec, rows: pd.Index, condition: str = "") -> tuple[Settled, Spec]:
    """Keep these rows, as one more step. A `condition` is listed even if it removes nothing."""
    keep = records.own_index.isin(rows)
    if keep.all() and not condition:
        return records, spec
    if not condition or "@" in condition:  # the name of a Python variable tells a later reader nothing
        condition = _condition(records.variables, keep)
    edit = f"By hand, {keep.sum():,} of {counted(len(keep), spec.record)} were kept ({condition})."
    filters = _as_filters(records, spec, keep)
    spec = respecified(spec, {}, edit) if filters is None else respecified(spec, {"keep": filters})
    return replace(records.keeping(keep, "by hand", f"By hand: {condition}"), edits=(*records.edits, edit)), spec


def _condition(variables: pd.DataFrame, keep: Mask) -> str:
    for name, values in variables.items():
        gone = values[~keep].drop_duplicates().sort_values()
        if len(gone) and values.dtype != float and not values[keep].isin(gone).any():
            return f"{name} is not {listing(gone)}"
    return "a selection of rows"


def _as_filters(records: Settled, spec: Spec, keep: Mask) -> dict[str, Any] | None:
    """Give the spec's `keep`, narrowed to these records, or None if no filters on its columns can do that.

    A filter comes before any subset, so it cannot stand for a later removal.
    """
    if records.subset or not keep.any():
        return None
    filters = as_mapping(spec).get("keep", {})
    left = ~keep
    options = sorted(_rules(records, spec, keep), key=lambda option: option[2].sum())
    for column, rule, passed in options:
        if passed[keep].all() and not passed[left].all():
            column = next((other for other in filters if column_key(other) == column_key(column)), column)
            if "except" in rule:
                rule["except"] += filters.get(column, {}).get("except") or []
            filters[column] = filters.get(column, {}) | rule
            left &= passed
    return None if left.any() else filters


def _rules(records: Settled, spec: Spec, keep: Mask) -> Iterator[tuple[str, dict[str, Any], Mask]]:
    """For each column, the narrowest rule that the kept records suggest, and the records that pass it."""
    table = records.table
    years = record_years(table, spec)
    labelled = [recipe.column for recipe in spec.factors.values() if not recipe.breaks]
    catch = spec.catch if isinstance(spec.catch, list) else []
    for column in dict.fromkeys([spec.year, *spec.columns.values(), *spec.effort, *catch]):
        if column == spec.year or column in labelled:
            labels = records.variables.year if column == spec.year else pd.Series(records.labels(column))
            gone = labels[~labels.isin(labels[keep])].dropna().drop_duplicates().sort_values()
            rule: dict[str, Any] = {"except": list(map(tidy, gone[:MOST_EXCLUDED]))}
        else:
            values = pd.Series(records.numbers(column))
            ends = {"min": (values[keep].min(), values.min()), "max": (values[keep].max(), values.max())}
            rule = {end: float(kept) for end, (kept, whole) in ends.items() if abs(kept - whole) > 0}
        passed = passes(table, column, Filter.model_validate(rule), years if column == spec.year else None)
        yield column, rule, passed[records.positions]


def with_values(records: Settled, spec: Spec, frame: pd.DataFrame, computed: pd.Series) -> tuple[Settled, Spec]:
    """Take the variables, catch and effort from a frame of the same records. Its CPUE may be as last `computed`."""
    before = records.frame.drop(columns="cpue")
    if lacking := [name for name in before if list(frame).count(name) != 1]:
        raise InputError(
            f"The records have lost the column {listing(quoted(lacking))}, or have it twice. "
            "Keep one of every column, and leave a term out of the spec or the formula instead."
        )
    frame = frame.loc[records.own_index].set_axis(before.index)
    after = pd.DataFrame({name: _as_settled(frame[name], before[name], spec) for name in before})
    if (after.catch < 0).any() or (after.effort <= 0).any():
        raise InputError("A catch was made negative, or an effort zero or less. Correct it, or remove the record.")
    cpue = spec.per * after.catch / after.effort
    shown = pd.to_numeric(frame.get("cpue", cpue), errors="coerce").astype(float)
    if not (
        np.isclose(shown, cpue, atol=0) | np.isclose(shown, computed.reindex(records.own_index), atol=0, equal_nan=True)
    ).all():
        raise InputError('"cpue" was changed, but it is computed from "catch" and "effort". Change those instead.')
    variables = after.drop(columns=["catch", "effort"]).set_axis(records.variables.columns, axis=1)
    edits = list(records.edits)
    if recast := [name for name in spec.covariates if variables[name].dtype == "category"]:
        edits.append(f"By hand, {listing(recast)} became {'factors' if recast[1:] else 'a factor'}.")
        keys = as_mapping(spec)
        factors = keys.get("factors", {}) | {name: spec.columns[name] for name in recast}
        covariates = {name: recipe for name, recipe in keys["covariates"].items() if name not in recast}
        spec = respecified(spec, {"factors": factors, "covariates": covariates})
    if changed := [name for name in before if not _same(after[name], before[name])]:
        _refuse_other_uses(changed, spec)
        edits.append(f"By hand, the values of {listing(changed)} were changed.")
        spec = respecified(spec, {}, edits[-1])
    if not recast and not changed:
        return records, spec
    variables = variables[["year", *spec.variables]]
    amounts = {"catch": after.catch, "effort": after.effort, "cpue": cpue}
    return replace(records, variables=variables, edits=tuple(edits), **amounts), spec


def _as_settled(values: pd.Series, before: pd.Series, spec: Spec) -> pd.Series:
    """A factor has labels, a year is a whole number, and any other number is finite. None is blank."""
    is_numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
    made_a_factor = values.name in spec.covariates and not is_numeric
    if (before.dtype == "category" or made_a_factor) and values.notna().all():
        labels = values.astype("category").cat.remove_unused_categories()
        labels = labels.map(lambda label: label if isinstance(label, str) else tidy(label)).astype("category")
        if values.dtype == "category" or not _same(labels.astype(str), before.astype(str)):
            return labels
        if is_numeric:
            raise InputError(f'"{values.name}" was made a number, but it is a factor. For a slope, change the spec.')
        return labels if made_a_factor else before
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    if before.dtype == "category" or not np.isfinite(numbers).all() or (numbers.astype(before.dtype) != numbers).any():
        raise InputError(
            f'"{values.name}" was changed, and now has blanks or values of another kind. Remove those records, '
            "or change its recipe in the spec."
        )
    return numbers.astype(before.dtype)


def _same(after: pd.Series, before: pd.Series) -> bool:
    """A factor's first level is its reference, so the order of levels counts."""
    if after.dtype == "category" and before.dtype == "category":
        return list(after.cat.categories) == list(before.cat.categories) and after.cat.codes.equals(before.cat.codes)
    if after.dtype == "category":
        return pd.to_numeric(after.astype(str), errors="coerce").astype(float).equals(before)
    return after.equals(before)


def _refuse_other_uses(changed: list[str], spec: Spec) -> None:
    """Clusters and positions are read from the file's columns, which a change by hand does not reach."""
    uses = {"cluster": spec.cluster, "space": dict(spec.space or {}).values()}
    columns = {"year": spec.year} | spec.columns
    for key, used in uses.items():
        for name in changed:
            if name in columns and column_key(columns[name]) in map(column_key, used):
                raise InputError(
                    f'"{name}" was changed, but `{key}` reads its column "{columns[name]}" as it was. {OWN_FRAME}'
                )
