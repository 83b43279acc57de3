"""Reasons to leave a variable out of a draft. Each function gives its reason in words, or nothing."""

import numpy as np
import pandas as pd

from ..models.sedar import linked_groups
from . import words
from .columns import Column
from .effort import MOST_MISSING, is_effort
from .roles import Role, Variable
from .timing import name_years

NEAR_COPY = 0.9  # the share of a variable's variation that another explains
NEAR_YEAR = 0.97  # higher, since a variable that drifts over the years is the very one that must stay


def outcome(variable: Variable, catch: Column | None, others: list[Column]) -> str:
    """A result of the fishing would explain away the trend. `others` are the columns that look like catches."""
    column = variable.column
    if variable.role is Role.EFFORT:
        return ""
    if catch and _follows_catch(column, catch):
        return "an outcome: it shows whether anything was caught"
    if variable.role is not Role.UNKNOWN:
        named = column.numeric and column.ends_in(*words.CATCH[1:3], words.RATE)
        return "an outcome of the catch, by its name" if named else ""
    if column.named(words.OUTCOME, words.SPECIES, r"^length\b"):
        return "an outcome of the catch, by its name"
    return "it looks like another catch, which is an outcome" if column in others else ""


def other_catches(columns: list[Column]) -> list[Column]:
    """Among columns with no telling name. One of 0 and 1 may mark a kind of gear, unless it has company."""
    catches = [column for column in columns if column.like_a_catch and not column.named(words.SIZE)]
    binary = [column for column in columns if column.levels == 2 and column.amount and column.zeros]
    if len(catches) + len(binary) > 2:
        return catches + binary
    return catches + [column for column in binary if catches and column.zeros > 0.9]


def _follows_catch(column: Column, catch: Column) -> bool:
    """Whether it has one value, or none, in the empty records, and seldom that in the rest."""
    codes = column.labels.cat.codes
    empty, caught = codes[~(catch.numbers > 0)], codes[catch.numbers > 0]
    if min(len(empty), len(caught)) < 10:
        return False
    usual = empty.mode()[0]
    return bool((empty == usual).mean() > 0.95 and (caught == usual).mean() < (0.8 if usual < 0 else 0.1))


def other_purpose(variable: Variable) -> str:
    column = variable.column
    if column.problem:
        return "some of its cells are not numbers"
    if variable.role is not Role.EFFORT and is_effort(column):
        return "a measure of effort"
    if column.named(words.USABLE):
        return "better used as a filter, under `keep`"
    if variable.curve and variable.role is Role.UNKNOWN and column.named(words.SIZE):
        return "the size of a place, not a condition of fishing"
    if variable.role is Role.EFFORT and column.numbers.quantile(0.95) < 1.25 * column.numbers.quantile(0.05):
        return "it hardly varies"
    if variable.role > Role.EFFORT and column.commonest > 0.98:
        return "nearly always the same"
    return ""


def often_missing(variable: Variable, years: pd.Series, lost: pd.Series) -> str:
    """`lost` are the records that the variables so far have cost."""
    gaps = variable.column.gaps
    if variable.role is Role.EFFORT:  # those records are lost anyway
        return ""
    by_year = gaps.groupby(years).mean()
    if gaps.mean() < 0.5 and len(bare := by_year.index[by_year > 0.5]):
        return f"missing for most or all of {name_years(bare.to_series())}"
    if gaps.mean() > MOST_MISSING:
        return f"missing in {gaps.mean():.0%} of records, which would be left out"
    if (gaps | lost).mean() > MOST_MISSING:
        return f"with the others' gaps, its own would leave out {(gaps | lost).mean():.0%} of records"
    return ""


def copy_of_year(variable: Variable, years: pd.Series) -> str:
    if variable.random or years.nunique() < 2:
        return ""
    if variable.curve:
        limit = NEAR_COPY if variable.role is Role.EFFORT else NEAR_YEAR
        return "it hardly varies within a year" if explained(variable, years) > limit else ""
    if len(apart := _years_apart(variable.column, years)):
        return f"no level links {name_years(apart)} with the other years"
    return "a near copy of year" if variable.column.named(*words.YEAR, "year$") else ""


def _years_apart(column: Column, years: pd.Series) -> pd.Series:
    """The years that no chain of shared levels joins to the largest group of years."""
    known = ~column.gaps & years.notna()
    year, found = pd.factorize(years[known])
    group = np.zeros(len(found), np.intp)
    group[year] = linked_groups(year, column.labels.cat.codes[known].to_numpy(np.intp))
    return pd.Series(found[group != np.bincount(group, minlength=1).argmax()])


def copy_of_another(variable: Variable, chosen: list[Variable]) -> str:
    for other in chosen:
        if (variable.role, other.role) == (Role.SEASON, Role.DAY):
            return f"it follows from {other.column.name}"
        if other.random and not variable.random and (variable.role, other.role) != (Role.PLACE, Role.STATION):
            continue  # what is the same throughout a trip or station can still be told from its luck
        if explained(variable, _groups(other)) < NEAR_COPY:
            continue
        if variable.curve or explained(other, _groups(variable)) > NEAR_COPY:
            return f"a near copy of {other.column.name}"
        if not variable.random:
            return f"it follows from {other.column.name}"
    return ""


def _groups(variable: Variable) -> pd.Series:
    """Its levels, or narrow bins of its values."""
    column = variable.column
    if variable.curve and column.levels > 20:
        return column.numbers.rank(pct=True) // 0.05
    return column.labels.cat.codes.mask(column.gaps)


def explained(variable: Variable, groups: pd.Series) -> float:
    """The share of its variation that lies between the groups: adjusted R², or Goodman and Kruskal's tau."""
    column = variable.column
    known = ~column.gaps & groups.notna()
    groups, records = groups[known], known.sum()
    if variable.curve:
        values = column.numbers[known]
        if variable.log:
            values = np.log(values.where(values > 0))
        total = ((values - values.mean()) ** 2).sum()
        within = ((values - values.groupby(groups).transform("mean")) ** 2).sum()
    else:
        codes = column.labels.cat.codes[known]
        cells = codes.groupby([groups, codes]).size()
        total = records - (codes.value_counts() ** 2).sum() / max(records, 1)
        within = records - (cells**2 / cells.groupby(level=0).transform("sum")).sum()
    spare = records - groups.nunique()
    return float(1 - within / spare / (total / (records - 1))) if spare > 0 and total > 0 else 0.0
