"""Columns made from others: filters, bins, groups and simple arithmetic."""

import datetime
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Check, InputError, counted, listing, quoted, suggest
from ..spec import Derived, Factor, Filter, Spec
from .cells import Floats, Mask, Positions, label_key, tidy
from .files import FROM_DATE, column_key
from .levels import absent, among
from .table import DataTable
from .times import month_of, year_of


def passes(table: DataTable, column: str, rule: Filter, years: Floats | None = None) -> Mask:
    """A missing value fails every test but `except`. `years` stands in for a column of seasons or dates."""
    table.raw(column)
    keep = np.ones(len(table), bool)
    if rule.limits:
        keep &= _in_range(limited_values(table, column, rule, years), rule)
    if rule.only is not None:
        keep &= _is_listed(table, column, rule.only, years)
    if rule.other_than is not None:
        keep &= ~_is_listed(table, column, rule.other_than, years)
    return keep


def pass_any(table: DataTable, where: list[dict[str, Filter]], or_blank: bool = False) -> Mask:
    """Mark the rows that pass all the filters of any one entry, or every row if there is no entry."""
    passed = np.full(len(table), not where)
    for rules in where:
        tests = [
            passes(table, name, rule) | (or_blank and table.labels(name, quiet=True).isna())
            for name, rule in rules.items()
        ]
        passed |= np.all(tests, axis=0)
    return passed


def limited_values(table: DataTable, column: str, rule: Filter, years: Floats | None) -> Any:
    """The dates or numbers that a filter's limits apply to."""
    if isinstance(rule.limits[0], datetime.date):
        return table.dates(column)
    if years is None:
        return table.measures(column)
    return years


def _in_range(values: Any, rule: Filter) -> Mask:
    cast = values.dtype.type
    keep = ~pd.isna(values)
    if rule.min is not None:
        keep &= values >= cast(rule.min)
    if rule.max is not None:
        keep &= values <= cast(rule.max)
    for low, high in rule.outside:
        keep &= (values < cast(low)) | (values > cast(high))
    return keep


def _is_listed(table: DataTable, column: str, listed: list[str], years: Floats | None) -> Mask:
    labels = table.labels(column)
    found = among(labels, listed)
    unseen = absent(labels, listed)
    if years is not None:  # a plain year is the index's, which may be a season
        written = [text for text in listed if not (text.isdecimal() and len(text) <= 4)]
        found = among(labels, written) | among(pd.Categorical(years), listed)
        unseen = absent(pd.Categorical(years), unseen)
    if unseen:
        message = f'A filter lists {listing(quoted(unseen))}, which column "{column}" never holds.'
        paper = f"is never {listing(unseen)}, although the choice of records expects it."
        table.note(Check("filters", "warning", message, suggest(unseen[0], labels.categories[:1000]), column, paper))
    return found


def describe(column: str, rule: Filter) -> str:
    parts = []
    if rule.single:
        parts.append("one value only")
    if rule.min is not None and rule.max is not None:
        parts.append(f"{tidy(rule.min)} to {tidy(rule.max)}")
    elif rule.min is not None:
        parts.append(f"at least {tidy(rule.min)}")
    elif rule.max is not None:
        parts.append(f"at most {tidy(rule.max)}")
    if rule.only is not None:
        parts.append(f"only {listing(rule.only)}")
    if rule.other_than is not None:
        parts.append(f"not {listing(rule.other_than)}")
    if rule.outside:
        parts.append(f"outside {counted(len(rule.outside), 'range')}")
    return f"{column}: {', '.join(parts) or 'any value'}"


def factor(table: DataTable, name: str, recipe: Factor, used: Positions | None = None) -> pd.Categorical:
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
    for group, members in recipe.groups.items():
        if recipe.other and "" not in members and absent(labels, members) == members:
            message = f'Column "{recipe.column}" holds no member of the group "{group}" of "{name}".'
            action = f'Check the spelling: the rest go to "{recipe.other}".'
            table.note(
                Check("groups", "warning", message, action, recipe.column, f"has no record in the group {group}.")
            )
    stray = np.flatnonzero(grouped.isna() & ~labels.isna())
    if used is not None:
        stray = np.intersect1d(stray, used)
    if len(stray):
        raise table.error(
            recipe.column,
            stray[0],
            f'is in none of the groups of "{name}" ({counted(len(stray), "row")} with '
            f"{listing(quoted(labels[stray].unique()))}). Add it to a group, name an `other` level, "
            "or exclude it under `keep`",
        )
    return grouped


def _recode(codes: Positions, names: list, order: list | None = None) -> pd.Categorical:
    """`names` has a level, or None, for each code. Its last item is for blanks, whose code is -1."""
    levels = [name for name in dict.fromkeys(order or names) if name is not None]
    return pd.Categorical(names, pd.Index(levels, dtype=object))[codes]


def _bin_names(recipe: Factor) -> list[str]:
    ends = [tidy(end) for end in recipe.breaks]
    if recipe.closed == "right":
        return [f"≤{ends[0]}", *(f">{low} to {high}" for low, high in pairwise(ends)), f">{ends[-1]}"]
    return [f"<{ends[0]}", *(f"{low} to <{high}" for low, high in pairwise(ends)), f"≥{ends[-1]}"]


def add_derived(table: DataTable, spec: Spec) -> None:
    """Add the columns that a date supplies, unless the file has its own, then the spec's `derive` in order."""
    if spec.date:
        dates = table.dates(spec.date)
        days = (dates - dates.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1
        for name, values in zip(FROM_DATE, [year_of(dates), month_of(dates), days], strict=True):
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


def origins(table: DataTable, names: Iterable[str]) -> set[str]:
    """The keys of these columns, and of all that they are derived from."""
    keys = set(map(column_key, names))
    for key in keys & table.recipes.keys():
        keys |= origins(table, table.recipes[key].sources)
    return keys


def _arithmetic(table: DataTable, recipe: Derived, is_effort: bool) -> Floats:
    if recipe.hour:
        return _scaled(table.hours(recipe.hour, wrap=not is_effort), recipe)
    if recipe.days:
        start, end = recipe.days
        return _scaled(table.moments(end) - table.moments(start), recipe)
    return combine(recipe, [table.measures(name) for name in recipe.sources])


def combine(recipe: Derived, columns: list[Floats]) -> Floats:
    """The recipe's sum, product, ratio or power. What has no finite value is missing."""
    with np.errstate(all="ignore"):
        if recipe.ratio:
            values = columns[0] / columns[1]
        elif recipe.power:
            values = columns[0] ** recipe.power[1]
        elif recipe.sum:
            values = np.sum(columns, axis=0)
        else:
            values = np.prod(columns, axis=0)
    return _scaled(np.where(np.isinf(values), np.nan, values), recipe)


def _scaled(values: Floats, recipe: Derived) -> Floats:
    values = values * recipe.times + recipe.plus
    if recipe.power:  # which may be far smaller than the rounding
        return values
    return values.round(8 if recipe.days else 10)  # so that a value meant to sit on a break does
