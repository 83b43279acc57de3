"""A column of catch, and what a blank in it means."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import Check, counted
from ..spec import Derived, Spec
from .columns import Mask, combine
from .files import column_key
from .table import DataTable


def read_counts(table: DataTable, column: str, spec: Spec, used: Mask) -> NDArray[np.float64]:
    """For every row. Notes and errors are about the `used` rows."""
    recipe = table.recipes.get(column_key(column))
    if recipe and (recipe.sum or recipe.product or recipe.ratio):
        return _derived(table, recipe, spec, used)
    values = table.numbers(column)
    if pd.api.types.is_bool_dtype(table.raw(column)) and not np.isnan(values).all():
        message = f'Column "{column}" holds TRUE and FALSE, which are taken as catches of 1 and 0.'
        table.note(Check("catch", "warning", message, "If it says only whether any was caught, name the count."))
    if (shared := used & table.merged(column)).any():
        raise table.error(
            column,
            shared.argmax(),
            "is merged with the cell above, so its catch would count twice. Unmerge it, and give each row its own",
        )
    if spec.blank_catch == "zero" and np.isnan(values).any():
        empty = table.empty(column)
        values = np.where(empty, 0, values)
        if n := (empty & used).sum():
            message = f'A blank in column "{column}" is taken as no catch ({counted(n, "row")}).'
            table.note(Check("catch", "note", message, "That is what `blank_catch: zero` asks for."))
    return values


def _derived(table: DataTable, recipe: Derived, spec: Spec, used: Mask) -> NDArray[np.float64]:
    """Every term of a sum is a catch, but only the first of a product or ratio: a blank raising factor is unknown."""
    if recipe.sum:
        return combine(recipe, [read_counts(table, name, spec, used) for name in recipe.sum])
    first, *others = recipe.sources
    caught = read_counts(table, first, spec, used)
    factors = [table.measures(name) for name in others]
    for name, values in zip(recipe.sources, [caught, *factors], strict=True):  # two codes of -9 would make 81
        refuse_negative(table, name, np.flatnonzero(used & (values < 0)))
    if spec.blank_catch == "zero":  # nothing, however it would have been raised
        factors = [np.where(caught == 0, 1, values) for values in factors]
    return combine(recipe, [caught, *factors])


def refuse_negative(table: DataTable, column: str, rows: NDArray[np.intp]) -> None:
    if len(rows):
        raise table.error(
            column,
            rows[0],
            f"is negative ({counted(len(rows), 'row')} in all), and catch and effort cannot be. "
            "Correct it, or list it under `missing` if it is a code",
        )
