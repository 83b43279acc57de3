"""Columns made from others: filters, bins, groups and simple arithmetic."""

import datetime
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import Check, InputError, counted, listing, quoted, suggest
from ..spec import Derived, Factor, Filter, Spec
from .cells import label_key, tidy
from .files import FROM_DATE, column_key
from .table import DataTable, year_of

Mask = NDArray[np.bool_]


def among(labels: pd.Categorical, values: Iterable[str]) -> Mask:
    keys = set(map(label_key, values))
    return np.array([*(label_key(level) in keys for level in labels.categories), False])[labels.codes]


def absent(labels: pd.Categorical, values: Iterable[str]) -> list[str]:
    keys = set(map(label_key, labels.categories))
    return [value for value in values if label_key(value) not in keys]


def passes(table: DataTable, column: str, rule: Filter, years: NDArray[np.float64] | None = None) -> Mask:
    """A missing value fails every test but `except`. `years` stands in for a column of seasons or dates."""
    table.raw(column)
    keep = np.ones(len(table), bool)
    if rule.limits:
        dated = isinstance(rule.limits[0], datetime.date)
        values: Any = years
        if dated:
            values = table.dates(column)
        elif years is None:
            values = table.measures(column)
        cast = np.datetime64 if dated else float
        keep &= ~pd.isna(values)
        if rule.min is not None:
            keep &= values >= cast(rule.min)
        if rule.max is not None:
            keep &= values <= cast(rule.max)
        for low, high in rule.outside:
            keep &= (values < cast(low)) | (values > cast(high))
    for listed, wanted in [(rule.only, True), (rule.other_than, False)]:
        if listed is not None:
            labels = table.labels(column)
            keep &= among(labels, listed) == wanted
            if unseen := absent(labels, listed):
                message = f'A filter lists {listing(quoted(unseen))}, which column "{column}" never holds.'
                table.note(Check("filters", "warning", message, suggest(unseen[0], labels.categories[:1000])))
    return keep


def describe(column: str, rule: Filter) -> str:
    low, high = (None if end is None else tidy(end) for end in (rule.min, rule.max))
    parts = []
    if rule.single:
        parts.append("one value only")
    if low and high:
        parts.append(f"{low} to {high}")
    elif low or high:
        parts.append(f"at least {low}" if low else f"at most {high}")
    if rule.only is not None:
        parts.append(f"only {listing(rule.only)}")
    if rule.other_than is not None:
        parts.append(f"not {listing(rule.other_than)}")
    if rule.outside:
        parts.append(f"outside {counted(len(rule.outside), 'range')}")
    return f"{column}: {', '.join(parts) or 'any value'}"


def factor(table: DataTable, name: str, recipe: Factor, used: NDArray[np.intp] | None = None) -> pd.Categorical:
    """A value in no group is an error in the `used` rows. Elsewhere it is missing."""
    if recipe.breaks:
        values = table.measures(recipe.column)
        bins = np.digitize(values, recipe.breaks, right=recipe.closed == "right")
        return _recode(np.where(np.isnan(values), -1, bins), [*(recipe.labels or _bin_names(recipe)), None])
    labels = table.labels(recipe.column)
    if not recipe.groups:
        return labels
    home: dict[str, str] = {}
    for group, members in recipe.groups.items():
        for member in members:
            if home.setdefault(label_key(member), group) != group:
                raise InputError(f'The groups of "{name}" list "{member}" twice. Put it in one group.')
    homes = [home.get(label_key(level), recipe.other) for level in labels.categories]
    grouped = _recode(labels.codes, [*homes, home.get("")], order=[*recipe.groups, recipe.other])
    for group, members in recipe.groups.items() if recipe.other else ():
        if "" not in members and absent(labels, members) == members:
            message = f'Column "{recipe.column}" holds no member of the group "{group}" of "{name}".'
            table.note(Check("groups", "warning", message, f'Check the spelling: the rest go to "{recipe.other}".'))
    stray = np.flatnonzero(grouped.isna() & ~labels.isna())
    stray = stray if used is None else np.intersect1d(stray, used)
    if len(stray):
        raise table.error(
            recipe.column,
            stray[0],
            f'is in none of the groups of "{name}" ({counted(len(stray), "row")} with '
            f"{listing(quoted(labels[stray].unique()))}). Add it to a group, name an `other` level, "
            "or exclude it under `keep`",
        )
    return grouped


def _recode(codes: NDArray[np.integer], names: list, order: list | None = None) -> pd.Categorical:
    """`names` has a level, or None, for each code. Its last item is for blanks, whose code is -1."""
    levels = [name for name in dict.fromkeys(order or names) if name is not None]
    recoded = np.array([-1 if name is None else levels.index(name) for name in names])[codes]
    return pd.Categorical.from_codes(recoded, pd.Index(levels, dtype=object))


def _bin_names(recipe: Factor) -> list[str]:
    ends = [tidy(end) for end in recipe.breaks]
    if recipe.closed == "right":
        return [f"≤{ends[0]}", *(f">{low} to {high}" for low, high in pairwise(ends)), f">{ends[-1]}"]
    return [f"<{ends[0]}", *(f"{low} to <{high}" for low, high in pairwise(ends)), f"≥{ends[-1]}"]


def add_derived(table: DataTable, spec: Spec) -> None:
    """Add the columns that a date supplies, unless the file has its own, then the spec's `derive` in order."""
    if spec.date:
        dates = table.dates(spec.date)
        months = np.where(np.isnat(dates), np.nan, dates.astype("datetime64[M]").astype(np.int64) % 12 + 1)
        days = (dates - dates.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1
        for name, values in zip(FROM_DATE, [year_of(dates), months, days], strict=True):
            if name not in table and (name != "day_of_year" or column_key(name) not in map(column_key, spec.derive)):
                table.add(name, values)
    add_columns(table, spec.derive, spec.effort)


def add_columns(table: DataTable, recipes: Mapping[str, Derived], effort: Iterable[str] = ()) -> None:
    in_effort = set(map(column_key, effort))
    for name, recipe in reversed(list(recipes.items())):
        if column_key(name) in in_effort and not recipe.plus and len(recipe.sum) < 2:
            in_effort.update(map(column_key, recipe.sources))
    for name, recipe in recipes.items():
        if name in table:
            raise InputError(f'{table.name} already has a column "{name}". Use another name under `derive`.')
        table.recipes[column_key(name)] = recipe
        if recipe.column:
            table.add(name, factor(table, name, recipe))
        else:
            table.add(name, _arithmetic(table, recipe, column_key(name) in in_effort))


def _arithmetic(table: DataTable, recipe: Derived, is_effort: bool) -> NDArray[np.float64]:
    if recipe.hour:
        values = table.hours(recipe.hour, wrap=not is_effort)
    elif recipe.days:
        values = table.moments(recipe.days[1]) - table.moments(recipe.days[0])
    else:
        return combine(recipe, [table.measures(name) for name in recipe.sources])
    return _scaled(values, recipe)


def combine(recipe: Derived, columns: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    """The recipe's sum, product or ratio."""
    if recipe.ratio:
        top, bottom = columns
        return _scaled(top / np.where(bottom == 0, np.nan, bottom), recipe)
    return _scaled(np.sum(columns, axis=0) if recipe.sum else np.prod(columns, axis=0), recipe)


def _scaled(values: NDArray[np.float64], recipe: Derived) -> NDArray[np.float64]:
    digits = 8 if recipe.days else 10  # so that a value meant to sit on a break does
    return (values * recipe.times + recipe.plus).round(digits)
