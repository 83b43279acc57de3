"""Which factor is the area, and which column gives its size."""

import numpy as np
import pandas as pd

from ..models.sedar import MAX_RANDOM_COLUMNS
from . import objections, words
from .columns import Column
from .roles import FEW_LEVELS, Role, Variable


def size_columns(area: Column, columns: list[Column]) -> list[Column]:
    """Those with one value above zero in each area. Any that is named as a size comes first."""
    found = []
    for column in columns:
        if column is area or not column.amount or column.levels < 2:
            continue
        if column.named(words.MEASURE, words.GEAR, words.LATITUDE, words.LONGITUDE):
            continue
        sizes = column.numbers.groupby(area.labels, observed=True).agg(["min", "max"])
        if (sizes["min"] > 0).all() and np.allclose(sizes["min"], sizes["max"], rtol=1e-7):
            found.append(column)
    return sorted(found, key=lambda column: not is_size(column))


def is_size(column: Column) -> bool:
    """A column called Area that holds 1, 2 and 3 numbers the areas, and is not their size."""
    bare = column.named(r"\barea$") and not column.fractional and column.numbers.max() < 100
    return column.numeric and column.named(words.SIZE) and not bare


def name_the_area(variables: list[Variable], columns: list[Column], years: pd.Series) -> None:
    """One division of the ground gets trends of its own: one with sizes, or else the best by name."""
    merits = {}
    for variable in variables:
        column = variable.column
        if variable.role not in (Role.PLACE, Role.UNKNOWN) or variable.objection or variable.curve or variable.random:
            continue
        if column.levels * years.nunique() > MAX_RANDOM_COLUMNS or column.commonest > 0.95:
            continue
        sized = any(map(is_size, size_columns(column, columns)))
        if (sized or variable.role is Role.PLACE) and not objections.often_missing(variable, years, column.gaps):
            merits[variable] = (sized, [column.named(pattern) for pattern in words.AREA], column.levels <= FEW_LEVELS)
    if merits:
        max(merits, key=merits.__getitem__).role = Role.AREA
