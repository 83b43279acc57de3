"""Which column gives the year, and which the date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.vocabulary import Role
from ..errors import InputError
from ..records import times
from ..records.table import DataTable
from ..spec import quote
from .columns import STRAY, DataColumn, Source, having, named, names, pick, without
from .text import Draft, Question

PLAUSIBLE_YEARS = (1900, 2100)


@dataclass
class Timing:
    year: str  # the name of its column
    years: pd.Series  # of each row; blank where they cannot be told yet
    columns: list[DataColumn]  # the table's others, and those that a date supplies


def draft_timing(draft: Draft, source: Source) -> Timing:
    """A column named as the year comes first, then a date, then the only column whose values look like years."""
    table = source.table
    columns = without(source.columns, having(source.columns, Role.CLERICAL))
    timing = Timing("year", pd.Series(np.nan, range(len(table))), columns)
    faults: list[str] = []
    candidates = named(columns, "^year$") or named(columns, vocabulary.PLAIN_YEAR)
    if not candidates and not draft.answers.year:
        faults = _draft_date(draft, table, timing)
        if timing.years.notna().any():
            return timing
        candidates = list(filter(_like_years, columns))

    readable = []
    for column in candidates:
        try:
            _years(table, column)
            readable.append(column)
        except InputError as error:
            faults.append(str(error))
    if not candidates:
        faults.append("None looks like one. If it is in a table of trips, name that under `lookup`.")
    text = " ".join(["Which column is the year?", *faults[:1]])
    likely = {column.name: column.about() for column in readable or filter(_like_years, columns)}
    question = Question("year", text, likely, names(source.columns), "--year")
    plain = names(readable) if len(readable) == 1 else []
    for year in pick(source.columns, draft.settle(question, draft.answers.year, plain)[:1]):
        timing = Timing(year.name, _years(table, year), columns)
        draft.add(f"year: {quote(year.name)}", f"{timing.years.min():.0f} to {timing.years.max():.0f}")
        if not having(columns, Role.DAY):
            _draft_date(draft, table, timing)
        timing.columns = without(timing.columns, [year])
    return timing


def _like_years(column: DataColumn) -> bool:
    if column.numeric:
        return not column.fractional and column.numbers.dropna().between(*PLAUSIBLE_YEARS).all()
    return all(map(times.season_start, column.labels.cat.categories))


def _years(table: DataTable, column: DataColumn) -> pd.Series:
    return column.numbers if column.codes else pd.Series(table.years(column.name))


def _draft_date(draft: Draft, table: DataTable, timing: Timing) -> list[str]:
    """Add to `timing` from the first column of dates that agrees with it. Failing one, say what is wrong with each."""
    has_years = timing.years.notna().any()
    candidates = [column for column in timing.columns if column.dated or column.named(vocabulary.DATE)]
    candidates.sort(key=lambda column: (not column.complete, column.words != "date", not column.named(vocabulary.DATE)))
    faults = []
    for column in candidates:
        try:
            dates = _dates(draft, table, column)
        except InputError as error:
            faults.append(str(error))
            continue
        disagree = (dates.dt.year - timing.years).abs() > 1
        if has_years and (disagree.mean() > STRAY or not column.complete):
            continue
        draft.add(f"date: {quote(column.name)}", "gives the year, month and day_of_year, where the file has none")
        if not has_years:
            timing.years = dates.dt.year.astype(float)
        supplied = [DataColumn.of("day_of_year", dates.dt.day_of_year), DataColumn.of("month", dates.dt.month)]
        timing.columns = [*timing.columns, *(column for column in supplied if column.name not in table)]
        return []
    return faults


def _dates(draft: Draft, table: DataTable, column: DataColumn) -> pd.Series:
    try:
        return pd.Series(table.dates(column.name))
    except times.AmbiguousDates:
        orders = {"dmy": "the day first", "mdy": "the month first"}
        question = Question("date_order", f'How are the dates in "{column.name}" written?', orders)
        answer = draft.settle(question, (), ())[:1]
        for order in answer:
            draft.add(f"date_order: {order}")
        days = times.dates([*column.labels.cat.categories, ""], answer[0] if answer else "dmy")
        return pd.Series(days[column.labels.cat.codes])
