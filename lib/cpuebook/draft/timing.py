"""Which columns give the year, the date and the time of day."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..diagnostics.vocabulary import DATE, END, PLAIN_YEAR, Role
from ..errors import InputError
from ..records import times
from ..records.table import DataTable
from ..spec import quote
from .columns import STRAY, Columns, DataColumn, Layout, Source, having, named, names, pick, without
from .text import Draft, Question, bracketed

PLAUSIBLE_YEARS = (1900, 2100)
FIRST_SHORT_YEAR = 50  # years of two digits run from 1950 to 2049
EARLY_HOUR = 6  # times that are all earlier are more likely durations


def draft_timing(draft: Draft, source: Source) -> Layout:
    """Write the year and the date, and put the years that they give in the summary."""
    columns = without(source.columns, having(source.columns, Role.CLERICAL))
    layout = Layout(source, columns, pd.Series(np.nan, range(len(source.table))))
    dates = [column for column in columns if column.dates]
    dates.sort(key=lambda column: (not column.complete, not column.named("^date$"), not column.named(DATE)))
    for year in _choose_year(draft, source, columns, dates):
        if year.dates:
            if "year" in source.table:  # which a run would otherwise take
                layout.year = year.name
                draft.add(f"year: {quote(year.name)}")
            layout.years = _draft_date(draft, layout, year, year.dates).dt.year.astype(float)
        else:
            _draft_year(draft, layout, year)
            if not having(columns, Role.DAY):
                _draft_agreeing_date(draft, layout, dates)
        draft.settled["years"] = [_span(layout.years)]
    _add_clock(draft, layout)
    for column in layout.columns:
        column.years = layout.years
    return layout


def _choose_year(draft: Draft, source: Source, columns: Columns, dates: Columns) -> Columns:
    """Take a column named as the year, else as a date, else any that looks like either. Ask if rivals differ."""
    likely = [*dates, *filter(_like_years, columns)]
    candidates = (
        named(columns, "^year$")
        or named(columns, PLAIN_YEAR)
        or named(dates, "^date$")
        or named(dates, DATE)
        or without(likely, named(columns, "year") if dates else [])  # such as the year in which a vessel was built
    )
    years = {}
    faults = []
    for column in [*candidates, *likely, *named(columns, DATE)]:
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
    if column.is_number:
        return column.is_whole and column.numbers.dropna().between(*PLAUSIBLE_YEARS).all()
    return all(map(times.season_start, column.spellings))


def _years(table: DataTable, column: DataColumn) -> pd.Series:
    for dates in column.dates.values():
        return dates.dt.year
    return column.numbers if column.codes else pd.Series(table.years(column.name))


def _span(years: pd.Series) -> str:
    return f"{years.min():.0f} to {years.max():.0f}"


def _draft_year(draft: Draft, layout: Layout, column: DataColumn) -> None:
    years = _years(layout.source.table, column)
    layout.year = column.name
    layout.columns = without(layout.columns, [column])
    if years.max() < 100:
        layout.year = f"full {column.name}"
        years = years + np.where(years < FIRST_SHORT_YEAR, 2000, 1900)
        draft.derive("its century", f"column: {quote(column.name)}, breaks: [{FIRST_SHORT_YEAR}], labels: [2000, 1900]")
        draft.derive(layout.year, f"sum: {bracketed([column.name, 'its century'])}")
        draft.warn(
            f'"{column.name}" has no century, so it is taken as {_span(years)}. '
            f"If it only counts the years of a study, write `year: {quote(column.name)}`."
        )
    layout.years = years
    draft.add(f"year: {quote(layout.year)}", _span(years))


def _draft_agreeing_date(draft: Draft, layout: Layout, dates: Columns) -> None:
    """Write the first date that lies within a year of the column of years, which may also settle its order."""
    for column in dates:
        agreeing = {}
        for order, days in column.dates.items():
            if ((days.dt.year - layout.years).abs() > 1).mean() < STRAY:
                agreeing[order] = days
        if agreeing and column.complete:
            _draft_date(draft, layout, column, agreeing)
            return
    for column in named(layout.columns, DATE)[:1]:
        draft.warn(f'The dates in "{column.name}" are not used: some are blank, unreadable or not in their year.')


def _draft_date(draft: Draft, layout: Layout, column: DataColumn, orders: dict[str, pd.Series]) -> pd.Series:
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
    supplied = [layout.derived("day_of_year", dates.dt.day_of_year), layout.derived("month", dates.dt.month)]
    layout.columns += [column for column in supplied if column.name not in layout.source.table]
    return dates


def _add_clock(draft: Draft, layout: Layout) -> None:
    """Derive the hour at which fishing began from the first column of clock times, unless the file has it."""
    name = "hour of day"
    table = layout.source.table
    for column in having(layout.columns, Role.DATE):
        if name in table or having(layout.columns, Role.CLOCK):
            return
        if column.named(END) or column.numbers.max() < 100 * EARLY_HOUR:
            continue
        with suppress(InputError):
            hours = pd.Series(table.hours(column.name))
            if EARLY_HOUR < hours.max() < 24 and hours.nunique() > 1:
                draft.derive(name, f"hour: {quote(column.name)}")
                layout.columns.append(layout.derived(name, hours))
