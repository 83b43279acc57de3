"""Choose the model's variables: each in its turn, unless there is an objection to it."""

import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.changes import typical
from ..diagnostics.vocabulary import Role
from ..errors import listing, quoted
from . import objections
from .capacity import AMPLE, Capacity
from .columns import DataColumn, having, without
from .ground import name_the_area
from .layout import Layout
from .text import Draft
from .variables import FEW_LEVELS, FEWEST_FOR_A_CURVE, Variable, in_one_year, propose

NEARLY_CLEAR = 0.75  # of a change; a run's checks can refit to see whether it matters, and the draft cannot


def choose(draft: Draft, layout: Layout, predictive: bool, position: list[DataColumn]) -> tuple[list[Variable], bool]:
    """Every candidate in order, of which those with no objection are the model; and whether it has a field."""
    columns = layout.timing.columns
    years = layout.timing.years
    positives = len(years) // 2 if layout.catch is None else int((layout.catch > 0).sum())
    space = predictive and positives >= AMPLE and bool(position) and all(column.complete for column in position)
    capacity = Capacity(positives, years, space)
    lost = pd.Series(False, years.index)  # the records that lack something in use
    if space:
        lost = position[0].gaps | position[1].gaps
        columns = without(columns, having(columns, Role.POSITION))

    variables = _candidates(columns, layout, predictive)
    objections.weigh_alone(variables, layout.catch)
    _weigh_against_year(draft, variables, years)
    name_the_area(variables, columns, years)
    variables.sort(key=_claim)
    chosen: list[Variable] = []
    for variable in variables:
        if variable.random and not predictive:
            variable.objection = variable.objection or "too many levels for a fixed term"
        variable.objection = variable.objection or objections.stood_for(variable, chosen, space)
        if variable.objection:
            continue
        variable.objection = objections.often_missing(variable, years, lost, layout.most_missing)
        variable.objection = variable.objection or capacity.objection(variable, chosen)
        if variable.objection:
            _warn_if_it_changes(draft, variable, years)
        else:
            chosen.append(variable)
            if variable.role is not Role.LOG_EFFORT:
                lost = lost | variable.column.gaps
    if predictive:
        capacity.allow_interactions(chosen)
        capacity.allow_drift(chosen)
    return variables, space


def _candidates(columns: list[DataColumn], layout: Layout, predictive: bool) -> list[Variable]:
    variables = [found for column in columns if (found := propose(column, layout.timing.years))]
    for variable in variables:
        column = variable.column
        months = variable.role is Role.SEASON and column.numeric and FEWEST_FOR_A_CURVE <= column.levels <= 12
        if predictive and months:
            variable.df = 1
        elif not predictive and variable.role is Role.DAY:  # the papers' method has no curves, so months come first
            variable.role = Role.MEASURE
    if predictive:
        variables += [Variable(column, Role.LOG_EFFORT, df=1, log=True) for column in layout.effort]
    return variables


def _claim(variable: Variable) -> tuple[int, float, bool, bool, int]:
    """Within a role the more complete comes first, then a measurement before its bins, and month before season."""
    column = variable.column
    finer = column.levels if variable.role is Role.SEASON else 0
    return variable.role, round(column.gaps.mean(), 2), not variable.df, column.named(vocabulary.LONGITUDE), -finer


def _weigh_against_year(draft: Draft, variables: list[Variable], years: pd.Series) -> None:
    """A new vessel or gear stays in, so that every run fails a check. Anything else is left out."""
    confounded: dict[str, list[Variable]] = {}
    for variable in variables:
        column = variable.column
        if variable.objection or not column.complete:
            continue
        reason = objections.tied_to_year(variable, years)
        if reason and not variable.df and column.levels > max(FEW_LEVELS, 2 * years.nunique()):
            variable.random = True  # such as vessels that are chartered for one year
            reason = objections.tied_to_year(variable, years)
        if not reason:
            continue
        fishing_power = variable.role in (Role.VESSEL, Role.GEAR)
        one_a_year = not variable.df and in_one_year(column, years) == 1  # such as the name of each year's survey
        if one_a_year or not fishing_power:
            variable.objection = reason
        if fishing_power or not (one_a_year or variable.role is Role.LOG_EFFORT):
            confounded.setdefault(reason, []).append(variable)
    for reason, tied in confounded.items():
        outcome = "so it is left out" if all(each.objection for each in tied) else "so the run will fail a check"
        draft.warn(
            f"{listing(quoted(each.column.name for each in tied))} cannot be told from year ({reason}), {outcome}. "
            "If it affects the catch, the index will show its changes as changes in the stock."
        )


def _warn_if_it_changes(draft: Draft, variable: Variable, years: pd.Series) -> None:
    """Of a measurement that is left out only for its blanks, or for want of room."""
    if not variable.df or years.nunique() < 3:
        return
    years = years.dropna().astype(int)
    yearly = typical(variable.column.numbers[years.index].to_numpy(), years.to_numpy())
    if yearly.change.score >= NEARLY_CLEAR:
        draft.warn(
            f'"{variable.column.name}" {yearly.phrase}, but is not in the model: {variable.objection}. If it affects '
            "the catch, the index will show that as a change in the stock. To try it, remove the # from its line."
        )
