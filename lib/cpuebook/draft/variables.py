"""Choose the model's variables: each in its turn, unless there is an objection to it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..models.curves import MAX_ENTRIES
from ..models.design import MAX_RANDOM_COLUMNS
from . import objections, words
from .columns import Column
from .roles import FEW_LEVELS, Role, Variable, propose

MAX_VARIABLES = 12
SPLINE = 3


def choose_variables(
    columns: list[Column], years: pd.Series, catch: Column | None, effort: list[Column], predictive: bool
) -> list[Variable]:
    """Every candidate, in order. Those with no objection are the model."""
    variables = [found for column in columns if (found := propose(column, years))]
    if predictive:
        variables += [Variable(column, Role.EFFORT, curve=True, log=True) for column in effort if column.levels > 1]
    else:  # the papers' method has no curves, so months come before the day of the year
        variables = [replace(v, role=Role.MEASURE) if v.role is Role.DAY else v for v in variables]
    unknown = [variable.column for variable in variables if variable.role is Role.UNKNOWN]
    catches = objections.other_catches(unknown)
    for variable in variables:
        variable.objection = objections.outcome(variable, catch, catches) or objections.other_purpose(variable)
        if not variable.objection:
            _weigh_against_year(variable, years)
        if variable.random and not predictive:
            variable.objection = "too many levels for a fixed term"
    _name_the_area(variables, columns, years)

    chosen: list[Variable] = []
    lost = pd.Series(False, years.index)
    variables.sort(key=_claim)
    for variable in variables:
        variable.objection = (
            variable.objection
            or objections.often_missing(variable, years, lost)
            or objections.copy_of_another(variable, chosen)
            or _no_room(variable, chosen, years)
        )
        if not variable.objection:
            chosen.append(variable)
            if variable.role is not Role.EFFORT:
                lost |= variable.column.gaps
    return variables


def varying(columns: list[Column], years: pd.Series) -> list[Variable]:
    """Columns that differ between the rows of one record, and so cannot be terms."""
    reason = "it differs between the rows of a record, as what describes the catch does"
    variables = [found for column in columns if (found := propose(column, years))]
    return [replace(variable, objection=reason) for variable in variables]


def _claim(variable: Variable) -> tuple[int, float, bool, bool, int]:
    """Within a role the more complete comes first, then a measurement before its bins, and month before season."""
    column = variable.column
    finer = column.levels if variable.role is Role.SEASON else 0
    return variable.role, round(column.gaps.mean(), 2), not variable.curve, column.named(words.LONGITUDE), -finer


def _weigh_against_year(variable: Variable, years: pd.Series) -> None:
    if objections.often_missing(variable, years, variable.column.gaps):
        return
    reason = objections.copy_of_year(variable, years)
    plenty = variable.column.levels > max(FEW_LEVELS, 2 * years.nunique())
    if reason and plenty and not variable.curve:
        variable.random = True  # such as vessels that are chartered for one year
    elif reason:
        variable.objection = reason
        variable.confounded = not (
            variable.role is Role.EFFORT
            or variable.column.named(*words.YEAR, "year$")
            or (variable.curve and variable.role is Role.UNKNOWN)
        )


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


def _name_the_area(variables: list[Variable], columns: list[Column], years: pd.Series) -> None:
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


def _no_room(variable: Variable, chosen: list[Variable], years: pd.Series) -> str:
    if variable.role is Role.POSITION and any(other.role in (Role.AREA, Role.STATION) for other in chosen):
        return "the area or station stands for the position"
    if len(chosen) >= MAX_VARIABLES:
        return f"a draft stops at {MAX_VARIABLES} variables"
    terms = [*chosen, variable]
    fixed = sum(SPLINE if term.curve else term.column.levels for term in terms if not term.random)
    if variable.role > Role.EFFORT and not variable.random and fixed > max(FEW_LEVELS, len(years) / 8):
        return "too many terms for so few records"
    random = [term.column.levels for term in terms if term.random]
    random += [term.column.levels * years.nunique() for term in terms if term.role is Role.AREA]
    narrow = sum(sorted(random)[:-1])  # the cost of a fit is the cube of all but the widest random term
    if variable.random and (narrow > 1000 or (narrow + fixed + years.nunique()) * sum(random) > MAX_ENTRIES / 2):
        return "with the other terms, too many levels to fit quickly"
    return ""
