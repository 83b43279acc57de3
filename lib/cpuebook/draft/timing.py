"""Which columns give the year, the date and the time of day."""

from contextlib import suppress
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
from .text import Draft, Question, bracketed

PLAUSIBLE_YEARS = (1900, 2100)
FIRST_SHORT_YEAR = 50  # years of two digits run from 1950 to 2049
EARLY_HOUR = 6  # times that are all earlier are more likely durations


@dataclass
class Timing:
    year: str  # the name of its column
    years: pd.Series  # of each row; blank where they cannot be told yet
    columns: list[DataColumn]  # the table's others, and those that a date supplies


def draft_timing(draft: Draft, source: Source) -> Timing:
    """Write the year and the date, and put the years that they give in the summary."""
    table = source.table
    columns = without(source.columns, having(source.columns, Role.CLERICAL))
    timing = Timing("year", pd.Series(np.nan, range(len(table))), columns)
    dates = [column for column in columns if column.dates]
    dates.sort(key=lambda column: (not column.complete, column.words != "date", not column.named(vocabulary.DATE)))
    for year in _choose_year(draft, source, columns, dates):
        if year.dates:
            if "year" in table:  # which a run would otherwise take
                timing.year = year.name
                draft.add(f"year: {quote(year.name)}")
            timing.years = _draft_date(draft, table, timing, year, year.dates).dt.year.astype(float)
        else:
            _draft_year(draft, timing, year, _years(table, year))
            if not having(columns, Role.DAY):
                _draft_agreeing_date(draft, table, timing, dates)
        draft.settled["years"] = [_span(timing.years)]
    _add_clock(draft, table, timing)
    return timing


def _choose_year(draft: Draft, source: Source, columns: list[DataColumn], dates: list[DataColumn]) -> list[DataColumn]:
    """Take a column named as the year, else as a date, else any that looks like either. Ask if rivals differ."""
    likely = [*dates, *filter(_like_years, columns)]
    candidates = (
        named(columns, "^year$")
        or named(columns, vocabulary.PLAIN_YEAR)
        or named(dates, "^date$")
        or named(dates, vocabulary.DATE)
        or without(likely, named(columns, "year") if dates else [])  # such as the year in which a vessel was built
    )
    years = {}
    faults = []
    for column in [*candidates, *likely, *named(columns, vocabulary.DATE)]:
        try:
            years[column.name] = _years(source.table, column)
        except InputError as error:
            faults.append(str(error))
    if not years:
        faults.append("None looks like one. If it is in a table of trips, name that under `lookup`.")
    readable = pd.DataFrame(years).filter(names(candidates))
    agree = (readable.max(axis=1) > readable.min(axis=1)).mean() < STRAY
    text = " ".join(["Which column is the year?", *faults[:1]])
    spans = {name: _span(values) for name, values in years.items()}
    question = Question("year", text, spans, names(source.columns), "--year")
    return pick(source.columns, draft.settle(question, draft.answers.year, list(readable)[:1] if agree else [])[:1])


def _like_years(column: DataColumn) -> bool:
    if column.numeric:
        return not column.fractional and column.numbers.dropna().between(*PLAUSIBLE_YEARS).all()
    return all(map(times.season_start, column.labels.cat.categories))


def _years(table: DataTable, column: DataColumn) -> pd.Series:
    for dates in column.dates.values():
        return dates.dt.year
    return column.numbers if column.codes else pd.Series(table.years(column.name))


def _span(years: pd.Series) -> str:
    return f"{years.min():.0f} to {years.max():.0f}"


def _draft_year(draft: Draft, timing: Timing, column: DataColumn, years: pd.Series) -> None:
    timing.year = column.name
    timing.columns = without(timing.columns, [column])
    if years.max() < 100:
        timing.year = f"full {column.name}"
        years = years + np.where(years < FIRST_SHORT_YEAR, 2000, 1900)
        draft.derive("its century", f"column: {quote(column.name)}, breaks: [{FIRST_SHORT_YEAR}], labels: [2000, 1900]")
        draft.derive(timing.year, f"sum: {bracketed([column.name, 'its century'])}")
        draft.warn(
            f'"{column.name}" has no century, so it is taken as {_span(years)}. '
            f"If it only counts the years of a study, write `year: {quote(column.name)}`."
        )
    timing.years = years
    draft.add(f"year: {quote(timing.year)}", _span(years))


def _draft_agreeing_date(draft: Draft, table: DataTable, timing: Timing, dates: list[DataColumn]) -> None:
    """Write the first date that lies within a year of the column of years, which may also settle its order."""
    for column in dates:
        agreeing = {}
        for order, days in column.dates.items():
            if ((days.dt.year - timing.years).abs() > 1).mean() < STRAY:
                agreeing[order] = days
        if agreeing and column.complete:
            _draft_date(draft, table, timing, column, agreeing)
            return
    for column in named(timing.columns, vocabulary.DATE)[:1]:
        draft.warn(f'The dates in "{column.name}" are not used: some are blank, unreadable or not in their year.')


def _draft_date(
    draft: Draft, table: DataTable, timing: Timing, column: DataColumn, orders: dict[str, pd.Series]
) -> pd.Series:
    """Write the date, add the columns that it supplies, and return it. `orders` are its possible readings."""
    draft.add(f"date: {quote(column.name)}", "gives the year, month and day_of_year, where the file has none")
    draft.settled["date"] = [column.name]
    order, *others = orders
    if len(column.dates) > 1:
        spans = {order: f"{days.min():%d %b %Y} to {days.max():%d %b %Y}" for order, days in orders.items()}
        question = Question("date_order", f'In what order does "{column.name}" give the day, month and year?', spans)
        for order in draft.settle(question, (), [] if others else list(orders))[:1]:
            draft.add(f"date_order: {order}")
    dates = orders[order]
    supplied = [DataColumn.of("day_of_year", dates.dt.day_of_year), DataColumn.of("month", dates.dt.month)]
    timing.columns += [column for column in supplied if column.name not in table]
    return dates


def _add_clock(draft: Draft, table: DataTable, timing: Timing) -> None:
    """Derive the hour at which fishing began from the first column of clock times, unless the file has it."""
    name = "hour of day"
    for column in having(timing.columns, Role.DATE):
        if name in table or having(timing.columns, Role.CLOCK):
            return
        if column.named(vocabulary.END) or column.numbers.max() < 100 * EARLY_HOUR:
            continue
        with suppress(InputError):
            hours = pd.Series(table.hours(column.name))
            if EARLY_HOUR < hours.max() < 24 and hours.nunique() > 1:
                draft.derive(name, f"hour: {quote(column.name)}")
                timing.columns.append(DataColumn.of(name, hours))
