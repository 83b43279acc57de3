"""Trips whose numbers start again each year."""

import pandas as pd

from ..spec import quote
from . import words
from .columns import Column
from .lines import bracketed, line


def number_trips(columns: list[Column], years: pd.Series, year: Column | None) -> tuple[list[Column], list[str]]:
    """The columns, with such a number joined to its year, and the lines under `derive` that do the same."""
    if year and not year.numeric:
        return columns, []
    for column in columns:
        if not (column.named(words.TRIP_NUMBER) and _restarts(column, years)):
            continue
        scale = 10 ** len(str(int(column.numbers.max())))
        numbers = years * scale + column.numbers
        joined = Column(f"{column.name} in year", numbers.astype("Int64").astype("category"), numbers)
        source = bracketed([year.name if year else "year"])
        lines = [
            line(f"  shifted year: {{sum: {source}, times: {scale}}}", f"{column.name} restarts each year"),
            f"  {quote(joined.name)}: {{sum: {bracketed(['shifted year', column.name])}}}",
        ]
        return [joined if other is column else other for other in columns], lines
    return columns, []


def _restarts(column: Column, years: pd.Series) -> bool:
    if column.fractional or column.levels < 4 or not column.numbers.between(0, 1e5).any():
        return False
    spans = years.groupby(column.labels, observed=True).nunique()
    return bool((spans > 1).mean() > 0.5 and len(years) > 1.5 * spans.sum())
