"""A column of catch, and what a blank in it means."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import Check, InputError, counted
from ..spec import Derived, Spec
from .cells import Floats, Mask, Positions
from .derived import combine, origins
from .files import column_key
from .table import DataTable

CLOSE_CORRELATION = 0.7  # of ranks, between the catch and another measure of it
MOST = 0.9
FEWEST_COMPARED = 10
MOST_COMPARED = 5000
NEGLIGIBLE = 0.005  # of the whole catch


class OtherMeasure(NamedTuple):
    clause: str
    matters: bool  # whether it shows enough catch to move the index


def read_counts(table: DataTable, column: str, spec: Spec, used: Mask) -> Floats:
    """For every row. Notes and errors are about the `used` rows."""
    recipe = table.recipes.get(column_key(column))
    if recipe and (recipe.sum or recipe.product or recipe.ratio or recipe.power):
        return _derived(table, recipe, spec, used)
    values = table.numbers(column)
    if pd.api.types.is_bool_dtype(table.raw(column)) and not np.isnan(values).all():
        message = f'Column "{column}" holds TRUE and FALSE, which are taken as catches of 1 and 0.'
        action = "If it says only whether any was caught, name the count."
        table.note(Check("catch", "warning", message, action, column, "records only whether any was caught."))
    if (shared := used & table.merged(column)).any():
        raise table.error(
            column,
            shared.argmax(),
            "is merged with the cell above, so its catch would count twice. Unmerge it, and give each row its own",
        )
    if spec.blank_catch == "zero" and np.isnan(values).any():
        empty = table.empty(column)
        if evidence := caught_anyway(table, column, spec, used):
            message = f'`blank_catch: zero` takes a blank in "{column}" as no catch, but {evidence.clause}.'
            action = "Fill in those catches, or make that column the `catch`."
            paper = "is taken as zero where it is blank, although some of those records show a catch."
            table.note(Check("catch", "warning", message, action, column, paper))
        values = np.where(empty, 0, values)
        if n := (empty & used).sum():
            message = f'A blank in column "{column}" is taken as no catch ({counted(n, "row")}).'
            action = "That is what `blank_catch: zero` asks for."
            table.note(Check("catch", "note", message, action, column, "is taken as zero where it is blank."))
    return values


def _derived(table: DataTable, recipe: Derived, spec: Spec, used: Mask) -> Floats:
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


def caught_anyway(table: DataTable, column: str, spec: Spec, used: Mask) -> OtherMeasure | None:
    """Another measure of the catch, such as its weight, that is positive where the catch is blank."""
    blank = used & table.empty(column)
    if not blank.any():
        return None
    blanks = table.take(np.flatnonzero(blank))
    counted_rows = np.flatnonzero(used & (table.numbers(column) >= 0))
    sample = table.take(counted_rows[:: 1 + len(counted_rows) // MOST_COMPARED])
    for other in table.columns:
        if column_key(other) in origins(table, [column, *spec.effort]):
            continue
        with suppress(InputError):
            if _measures_catch(np.nan_to_num(sample.numbers(other)), sample.numbers(column)):
                amounts = np.nan_to_num(blanks.numbers(other))
                caught = (amounts > 0).sum()
                if caught > (1 - MOST) * len(blanks):
                    clause = f'"{other}" shows a catch in {caught:,} of those {counted(len(blanks), "row")}'
                    rest = np.nanmean(sample.numbers(other)) * len(counted_rows)
                    return OtherMeasure(clause, matters=amounts.sum() > NEGLIGIBLE * rest)
    return None


def _measures_catch(values: Floats, count: Floats) -> bool:
    """Whether the values rise with the count, and are zero where it is."""
    if len(count) < FEWEST_COMPARED or not np.ptp(values) or not np.ptp(count):
        return False
    zeros = values[count == 0] == 0
    correlation = pd.Series(values).rank().corr(pd.Series(count).rank())
    return zeros.sum() >= MOST * len(zeros) and correlation > CLOSE_CORRELATION


def refuse_negative(table: DataTable, column: str, rows: Positions) -> None:
    if len(rows):
        raise table.error(
            column,
            rows[0],
            f"is negative ({counted(len(rows), 'row')} in all), and catch and effort cannot be. "
            "Correct it, or list it under `missing` if it is a code",
        )
