"""Choose the model's variables: each in its turn, unless there is an objection to it."""

from dataclasses import replace

import pandas as pd

from ..models.predictive import MAX_ENTRIES
from . import objections, words
from .areas import name_the_area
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
    catches = objections.other_catches([variable.column for variable in variables if variable.role is Role.UNKNOWN])
    for variable in variables:
        variable.objection = objections.outcome(variable, catch, catches) or objections.other_purpose(variable)
        if not variable.objection:
            _weigh_against_year(variable, years)
        if variable.random and not predictive:
            variable.random = False
            variable.objection = "too many levels for a fixed term"
    name_the_area(variables, columns, years)
    variables.sort(key=_claim)
    _admit(variables, years)
    return variables


def _admit(variables: list[Variable], years: pd.Series) -> None:
    """Weigh each against those admitted before it."""
    chosen: list[Variable] = []
    lost = pd.Series(False, years.index)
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
        harmless = (
            variable.role is Role.EFFORT
            or variable.column.named(*words.YEAR, "year$")
            or (variable.curve and variable.role is Role.UNKNOWN)
        )
        variable.confounded = "" if harmless else reason
        replaced = variable.role in (Role.VESSEL, Role.GEAR) and variable.column.levels < years.nunique()
        if harmless or not replaced:  # a new vessel or gear stays in, so that every run's checks fail on it
            variable.objection = reason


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
