"""Which columns give the year, the date and the time of day."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..errors import InputError
from ..records import times
from ..records.seasons import cut_season, months_in
from ..records.vocabulary import DATE, END, PLAIN_YEAR, Role
from ..spec import quote
from .file_columns import STRAY, Columns, DataColumn, Source, having, named, names, pick, without
from .text import Draft, Question

PLAUSIBLE_YEARS = (1900, 2100)
FIRST_SHORT_YEAR = 50  # years of two digits run from 1950 to 2049
CLOCK_COLUMN = "hour of day"  # which the draft derives
EARLY_HOUR = 6  # times that are all earlier are more likely durations


def draft_timing(draft: Draft, source: Source) -> None:
    """Start on a table of records: write its year and date, and put the years that they give in the summary."""
    draft.source = source
    draft.columns = without(source.profiles, having(source.profiles, Role.CLERICAL))
    draft.years = pd.Series(np.nan, range(len(source)))
    dates = [column for column in draft.columns if column.dates]
    dates.sort(key=lambda column: (not column.complete, not column.named("^date$"), not column.named(DATE)))
    for year in _choose_year(draft, dates):
        if year.dates:
            if "year" in source:  # which a run would otherwise take
                draft.year = year.name
                draft.put("year", year.name)
            days = _draft_date(draft, year, year.dates)
            draft.years = days.dt.year.astype(float)
        else:
            _draft_year(draft, year)
            days = None if having(draft.columns, Role.DAY) else _draft_agreeing_date(draft, dates)
        if year.dates or year.is_number:  # and not such as 2007/08
            _draft_season(draft, days)
        draft.settled["years"] = [_span(draft.years)]
    _add_clock(draft)
    draft.columns += [column for column in having(source.profiles, Role.CLERICAL) if column.amount]  # to answer with
    for column in draft.columns:
        column.years = draft.years


def _choose_year(draft: Draft, dates: Columns) -> Columns:
    """Take a column named as the year, else as a date, else any that looks like either. Ask if rivals differ."""
    columns = draft.columns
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
            years[column.name] = _years(draft, column)
        except InputError as error:
            faults.append(str(error))
    if not years:
        faults.append("None looks like one. If it is in a table of trips, name that under `lookup`.")
    readable = pd.DataFrame(years).filter(names(candidates))
    agree = (readable.max(axis=1) > readable.min(axis=1)).mean() < STRAY
    text = " ".join(["Which column is the year?", *faults[:1]])
    spans = {name: _span(values) for name, values in years.items()}
    question = Question("year", text, spans, names(draft.source.profiles), "--year")
    answer = draft.settle(question, draft.answers.year, list(readable)[:1] if agree else [])
    return pick(draft.source.profiles, answer[:1])


def _like_years(column: DataColumn) -> bool:
    if column.is_number:
        return column.is_whole and column.numbers.dropna().between(*PLAUSIBLE_YEARS).all()
    return all(map(times.season_start, column.spellings))


def _years(draft: Draft, column: DataColumn) -> pd.Series:
    for dates in column.dates.values():
        return dates.dt.year
    return column.numbers if column.codes else pd.Series(draft.source.years(column.name))


def _span(years: pd.Series) -> str:
    return f"{years.min():.0f} to {years.max():.0f}"


def _draft_year(draft: Draft, column: DataColumn) -> None:
    years = _years(draft, column)
    draft.year = column.name
    draft.columns = without(draft.columns, [column])
    if years.max() < 100:
        draft.year = f"full {column.name}"
        years = years + np.where(years < FIRST_SHORT_YEAR, 2000, 1900)
        draft.derive("its century", column=column.name, breaks=[FIRST_SHORT_YEAR], labels=[2000, 1900])
        draft.derive(draft.year, sum=[column.name, "its century"])
        draft.warn(
            f'"{column.name}" has no century, so it is taken as {_span(years)}. '
            f"If it only counts the years of a study, write `year: {quote(column.name)}`."
        )
    draft.years = years
    draft.put("year", draft.year, _span(years))


def _draft_agreeing_date(draft: Draft, dates: Columns) -> pd.Series | None:
    """Write the first date that lies within a year of the column of years, which may also settle its order."""
    for column in dates:
        agreeing = {}
        for order, days in column.dates.items():
            if ((days.dt.year - draft.years).abs() > 1).mean() < STRAY:
                agreeing[order] = days
        if agreeing and column.complete:
            return _draft_date(draft, column, agreeing)
    for column in named(draft.columns, DATE)[:1]:
        draft.warn(f'The dates in "{column.name}" are not used: some are blank, unreadable or not in their year.')
    return None


def _draft_season(draft: Draft, days: pd.Series | None) -> None:
    """Start the year with the fishing season, if that runs through New Year and the file's years do not follow it."""
    months = pd.Series(np.nan, draft.years.index)
    if days is None:
        with suppress(InputError):
            months = pd.Series(months_in(draft.source, draft.years.to_numpy(float)))
    elif ((days.dt.year - draft.years).abs() > 0).mean() < STRAY:
        months = days.dt.month
    if not (season := cut_season(draft.years.to_numpy(float), months.to_numpy(float), dated=days is not None)):
        return
    first = times.MONTHS[season.start - 1].title()
    draft.add(f"year_starts: {season.start}", "a season is named by the year in which it starts", season.certain)
    if season.certain:
        draft.years = draft.years - (months < season.start)
        draft.warn(f"Fishing runs through New Year, so a year starts in {first}. To undo that, delete `year_starts`.")
    else:
        draft.warn(
            f'Fishing runs through New Year. If "{draft.year}" holds calendar years, each season is cut in two: '
            f"remove the # from `year_starts`, to start the year in {first}."
        )


def _draft_date(draft: Draft, column: DataColumn, orders: dict[str, pd.Series]) -> pd.Series:
    """Write the date, add the columns that it supplies, and return it. `orders` are its possible readings."""
    draft.put("date", column.name, "gives the year, month and day_of_year, where the file has none")
    draft.settled["date"] = [column.name]
    order, *others = orders
    if len(column.dates) > 1:
        spans = {order: f"{days.min():%d %b %Y} to {days.max():%d %b %Y}" for order, days in orders.items()}
        question = Question("date_order", f'In what order does "{column.name}" give the day, month and year?', spans)
        for order in draft.settle(question, (), [] if others else list(orders))[:1]:
            draft.put("date_order", order)
    dates = orders[order]
    supplied = [draft.new_column("day_of_year", dates.dt.day_of_year), draft.new_column("month", dates.dt.month)]
    draft.columns += [column for column in supplied if column.name not in draft.source]
    return dates


def _add_clock(draft: Draft) -> None:
    """Derive the hour at which fishing began from the first column of clock times, unless the file has it."""
    name = CLOCK_COLUMN
    for column in having(draft.columns, Role.DATE):
        if name in draft.source or having(draft.columns, Role.CLOCK):
            return
        if column.named(END) or column.numbers.max() < 100 * EARLY_HOUR:
            continue
        with suppress(InputError):
            hours = pd.Series(draft.source.hours(column.name))
            if EARLY_HOUR < hours.max() < 24 and hours.nunique() > 1:
                draft.derive(name, hour=column.name)
                draft.columns.append(draft.new_column(name, hours))
