"""Reasons to leave a variable out of a draft. A function that returns text gives its reason, or an empty string."""

import numpy as np
import pandas as pd

from ..diagnostics.columns import NEAR_YEAR, between_years, is_outcome, years_apart
from ..diagnostics.vocabulary import Role
from ..diagnostics.words import spans
from .columns import MOST_MISSING, DataColumn
from .variables import Variable

NEAR_COPY = 0.9  # the share of a variable's variation that another explains
NEARLY_ALL = 0.98
BINS = 20
IMPLIED_BY = {(Role.SEASON, Role.DAY), (Role.POSITION, Role.AREA), (Role.POSITION, Role.STATION)}
BY_ROLE = {
    Role.CATCH: "an outcome of the catch, by its name",
    Role.ANIMAL: "an outcome of the catch, by its name",
    Role.EFFORT: "a measure of effort",
    Role.SIZE: "the size of a place, not a condition of fishing",
    Role.USABLE: "better used as a filter, under `keep`",
    Role.YEAR: "a near copy of year",
}


def weigh_alone(variables: list[Variable], catch: pd.Series | None) -> None:
    """Object to what serves another purpose or results from the fishing, which would explain away the trend."""
    catches = _other_catches([variable.column for variable in variables if variable.role is Role.UNKNOWN])
    for variable in variables:
        column = variable.column
        if column.problem:
            variable.objection = "some of its cells are not numbers"
        elif variable.role in BY_ROLE:
            variable.objection = BY_ROLE[variable.role]
        elif column in catches:
            variable.objection = "it looks like another catch, which is an outcome"
        elif variable.role is Role.LOG_EFFORT and column.steady:
            variable.objection = "it hardly varies"
        elif variable.role > Role.LOG_EFFORT and column.commonest > NEARLY_ALL:
            variable.objection = "nearly always the same"
        elif catch is not None and variable.role >= Role.CATEGORY and _follows(column, catch):
            variable.objection = "an outcome: it follows the catch"


def _other_catches(columns: list[DataColumn]) -> list[DataColumn]:
    """List the columns whose values look like catches. A lone column of 0 and 1 may mark a kind of gear instead."""
    catches = [column for column in columns if column.like_a_catch]
    binary = [column for column in columns if column.levels == 2 and column.amount and column.zeros]
    if len(catches) + len(binary) > 2:
        return catches + binary
    return catches


def _follows(column: DataColumn, catch: pd.Series) -> bool:
    """Test all years together, since in one year a gear that is spreading may be absent from the empty records."""
    values = column.numbers if column.numeric else column.labels.cat.codes
    return is_outcome(values.to_numpy(), catch.to_numpy(float), np.zeros(len(catch)), labels=not column.numeric)


def often_missing(variable: Variable, years: pd.Series, lost: pd.Series, most: float = MOST_MISSING) -> str:
    """Object to a variable whose blanks would cost too many records, beside those `lost` to the others."""
    gaps = variable.column.gaps
    if variable.role is Role.LOG_EFFORT:  # those records are lost anyway
        return ""
    by_year = gaps.groupby(years).mean()
    if gaps.mean() < 0.5 and len(bare := by_year.index[by_year > 0.5]):
        return f"missing for most or all of {spans(bare.astype(int))}"
    if gaps.mean() > most:
        return f"missing in {gaps.mean():.0%} of records, which would be left out"
    if (gaps | lost).mean() > most:
        return f"with the others' gaps, its own would leave out {(gaps | lost).mean():.0%} of records"
    return ""


def tied_to_year(variable: Variable, years: pd.Series) -> str:
    """Object to a variable confounded with year, by the checks' own tests, so that no run says to remove it."""
    column = variable.column
    if years.nunique() < 2:
        return ""
    if variable.df:
        tied = between_years(column.numbers.to_numpy(), years.to_numpy()) > NEAR_YEAR
        return "it hardly varies within a year" if tied else ""
    apart = years_apart(years.to_numpy(), column.labels.cat.codes.to_numpy(np.intp), variable.random)
    return f"no level links {spans(apart.astype(int))} with the other years" if len(apart) else ""


def stood_for(variable: Variable, chosen: list[Variable], space: bool) -> str:
    """Object to a variable that is collinear with the spatial field, or with a variable that is in already."""
    if space and variable.role is Role.PLACE:
        return "`space` stands for it"
    for other in chosen:
        follows = f"it follows from {other.column.name}"
        if (variable.role, other.role) in IMPLIED_BY:
            return follows
        if other.random and not variable.random and (variable.role, other.role) != (Role.PLACE, Role.STATION):
            continue  # what is the same throughout a trip or station can still be told from its random effect
        if _explained(variable, other) < NEAR_COPY:
            continue
        if variable.df or _explained(other, variable) > NEAR_COPY:
            return f"a near copy of {other.column.name}"
        if not variable.random:
            return follows
    return ""


def _explained(variable: Variable, by: Variable) -> float:
    """Give the share of its variation between the other's levels or bins: adjusted R² or Goodman and Kruskal's tau."""
    column = variable.column
    known = ~column.gaps & ~by.column.gaps
    groups = by.column.labels.cat.codes[known]
    if by.df and by.column.levels > BINS:
        groups = np.ceil(BINS * by.column.numbers[known].rank(pct=True))
    records = len(groups)
    if records <= groups.nunique() or column.labels[known].nunique() < 2:
        return 0.0
    if variable.df:
        values = column.numbers[known]
        if variable.log:
            values = np.log(values.where(values > 0))
        unexplained = 1 - between_years(values.to_numpy(), groups.to_numpy())
    else:
        codes = column.labels.cat.codes[known]
        cells = codes.groupby([groups, codes]).size()
        within = records - (cells**2 / cells.groupby(level=0).transform("sum")).sum()
        unexplained = within / (records - (codes.value_counts() ** 2).sum() / records)
    return 1 - unexplained * (records - 1) / (records - groups.nunique())
