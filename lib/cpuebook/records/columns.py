"""Columns made from others: filters, bins, groups and simple arithmetic."""

import datetime
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..checks import Check
from ..errors import InputError, counted, listing, quoted, suggest
from ..spec import Derived, Factor, Rule, Spec
from .cells import label_key, tidy
from .table import Table, year_of

Mask = NDArray[np.bool_]


def among(labels: pd.Categorical, values: Iterable[str]) -> Mask:
    keys = set(map(label_key, values))
    return np.array([*(label_key(level) in keys for level in labels.categories), False])[labels.codes]


def absent(labels: pd.Categorical, values: Iterable[str]) -> list[str]:
    keys = set(map(label_key, labels.categories))
    return [value for value in values if label_key(value) not in keys]


def passes(table: Table, column: str, rule: Rule, years: NDArray[np.float64] | None = None) -> Mask:
    """A missing value fails every test but `except`. `years` stands in for a column of seasons or dates."""
    table.raw(column)
    keep = np.ones(len(table), bool)
    if rule.limits:
        dated = isinstance(rule.limits[0], datetime.date)
        values: Any = table.dates(column) if dated else table.numbers(column) if years is None else years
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


def describe(column: str, rule: Rule) -> str:
    low, high = (None if end is None else tidy(end) for end in (rule.min, rule.max))
    parts = [
        "one value only" if rule.single else "",
        f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}" if high else "",
        "" if rule.only is None else f"only {listing(rule.only)}",
        "" if rule.other_than is None else f"not {listing(rule.other_than)}",
        f"outside {counted(len(rule.outside), 'range')}" if rule.outside else "",
    ]
    return f"{column}: {', '.join(filter(None, parts)) or 'any value'}"


def factor(table: Table, name: str, recipe: Factor, used: NDArray[np.intp] | None = None) -> pd.Categorical:
    """A value in no group is an error in the `used` rows. Elsewhere it is missing."""
    if recipe.breaks:
        values = table.numbers(recipe.column)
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


def add_derived(table: Table, spec: Spec) -> None:
    """Add `year` and `month` from the date, unless the file has its own, then the spec's `derive` in order."""
    if spec.date:
        dates = table.dates(spec.date)
        months = np.where(np.isnat(dates), np.nan, dates.astype("datetime64[M]").astype(np.int64) % 12 + 1)
        for name, values in [("year", year_of(dates)), ("month", months)]:
            if name not in table:
                table.add(name, values)
    for name, recipe in spec.derive.items():
        if name in table:
            raise InputError(f'{table.name} already has a column "{name}". Use another name under `derive`.')
        table.add(name, factor(table, name, recipe) if recipe.column else _arithmetic(table, recipe))


def _arithmetic(table: Table, recipe: Derived) -> NDArray[np.float64]:
    if recipe.hour:
        values = table.hours(recipe.hour)
    elif recipe.days:
        values = table.moments(recipe.days[1]) - table.moments(recipe.days[0])
    elif recipe.ratio:
        top, bottom = map(table.numbers, recipe.ratio)
        values = top / np.where(bottom == 0, np.nan, bottom)
    else:
        columns = [table.numbers(name) for name in recipe.sources]
        values = np.sum(columns, axis=0) if recipe.sum else np.prod(columns, axis=0)
    digits = 8 if recipe.days else 10  # so that a value meant to sit on a break does
    return (values * recipe.times + recipe.plus).round(digits)
