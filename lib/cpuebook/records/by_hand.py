"""Changes that a reader makes to the settled records with pandas, each taken up and put on record."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listing, quoted
from ..spec import Spec
from .settled import Settled, observed_levels


def with_rows(records: Settled, spec: Spec, rows: pd.Index, condition: str = "") -> Settled:
    """Keep these rows, as one more step. A `condition` is listed even if it removes nothing."""
    keep = records.own_index.isin(rows)
    if keep.all() and not condition:
        return records
    if not condition or "@" in condition:  # the name of a Python variable tells a later reader nothing
        condition = _condition(records.variables, keep)
    edit = f"By hand, {keep.sum():,} of {counted(len(keep), spec.record)} were kept ({condition})."
    return replace(records.keeping(keep, "by hand", f"By hand: {condition}"), edits=(*records.edits, edit))


def _condition(variables: pd.DataFrame, keep: np.ndarray) -> str:
    for name, values in variables.items():
        gone = values[~keep].drop_duplicates().sort_values()
        if len(gone) and values.dtype != float and not values[keep].isin(gone).any():
            return f"{name} is not {listing(gone)}"
    return "a selection of rows"


def with_values(records: Settled, spec: Spec, frame: pd.DataFrame) -> Settled:
    """Take the variables, catch and effort from a frame of the same records."""
    before = records.frame
    if lacking := [name for name in before if name not in frame]:
        raise InputError(
            f"The records have lost the column {listing(quoted(lacking))}. "
            "Keep every column, and leave a term out of the spec or the formula instead."
        )
    after = observed_levels(frame.loc[records.own_index, before.columns].set_axis(before.index))
    changed = [name for name in before if not after[name].equals(before[name])]
    if not changed:
        return records
    for name in changed:
        after[name] = _as_before(after[name], before[name])
    cpue = spec.per * after.catch / after.effort
    if (after.catch < 0).any() or (after.effort <= 0).any():
        raise InputError("A catch was made negative, or an effort zero or less. Correct it, or remove the record.")
    if "cpue" in changed and not np.allclose(after.cpue, cpue, atol=0):
        raise InputError('"cpue" was changed, but it is computed from "catch" and "effort". Change those instead.')
    variables = after.drop(columns=["catch", "effort", "cpue"]).set_axis(records.variables.columns, axis=1)
    edits = (*records.edits, f"By hand, the values of {listing(changed)} were changed.")
    return replace(records, variables=variables, catch=after.catch, effort=after.effort, cpue=cpue, edits=edits)


def _as_before(values: pd.Series, before: pd.Series) -> pd.Series:
    """A factor stays a factor, a year a whole number, and a number finite."""
    if before.dtype == "category" and values.notna().all():
        return values.astype("category").cat.rename_categories(str)
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    if before.dtype == "category" or not np.isfinite(numbers).all() or (numbers.astype(before.dtype) != numbers).any():
        raise InputError(
            f'"{values.name}" was changed, and now has blanks or values of another kind. Remove those records, '
            "or change its recipe in the spec."
        )
    return numbers.astype(before.dtype)
