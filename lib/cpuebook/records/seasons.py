"""Years that start in another month than January, as the seasons of a winter fishery do."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..spec import Spec
from .cells import Floats
from .table import DataTable
from .times import month_of, season_start, year_of
from .vocabulary import DAY_OF_YEAR, PLAIN_MONTH, WEEK, named

QUIET = 0.02  # a month with a smaller share of the records is out of season
LEAST_CLOSED = 2  # months, since a survey of the whole year may miss one
LEAST_SIDE = 0.1  # of the records, on each side of New Year


class Season(NamedTuple):
    """One that a year of the calendar cuts in two."""

    start: int  # the month
    certain: bool  # without dates, a column of years may already hold seasons


def record_years(table: DataTable, spec: Spec) -> Floats:
    """The year of each row. Under `year_starts`, that is the year in which its season began."""
    if spec.year_starts == 1:
        return table.years(spec.year)
    years, months = _calendar(table, spec)
    return np.where(np.isnan(months), np.nan, years - (months < spec.year_starts))


def year_columns(table: DataTable, spec: Spec) -> list[str]:
    """Name the columns that a row's year comes from."""
    if spec.year_starts > 1:
        with suppress(InputError):
            return [spec.date] if spec.date else [spec.year, month_column(table)]
    return [spec.year]


def _calendar(table: DataTable, spec: Spec) -> tuple[Floats, Floats]:
    """Each row's year and month: from its date if it has one, so that a column of seasons is not moved twice."""
    with suppress(InputError):
        dates = table.dates(spec.date or spec.year)
        return year_of(dates), month_of(dates)
    years = table.years(spec.year)
    if any(season_start(str(label)) for label in table.labels(spec.year, quiet=True).categories):
        return years, np.full(len(years), 12.0)  # such as 2007/08, which stays in 2007 whatever the first month
    return years, months_in(table, years)


def month_column(table: DataTable) -> str:
    """Find the column that places a row within its year: a month, or else a day of the year or a week."""
    if "month" in table:
        return "month"
    for pattern in (PLAIN_MONTH, DAY_OF_YEAR, WEEK):
        for name in table.columns:
            if named(name, pattern):
                return name
    raise InputError(
        f'`year_starts` needs the month of each row, but {table.name} has no column "month". Name a column of dates '
        "with `date`, or make one of months, as in `derive: {month: {sum: [Periodo]}}`."
    )


def months_in(table: DataTable, years: Floats) -> Floats:
    """Give each row's month. A week has that of its middle day."""
    name = month_column(table)
    if named(name, PLAIN_MONTH):
        return table.months(name)
    days = table.numbers(name)
    if named(name, WEEK):
        days = np.where(days == 53, 365, 7 * days - 3)
    if (odd := (days < 1) | (days >= 367)).any():
        raise table.error(name, odd.argmax(), "is no day or week of the year, which `year_starts` needs. Correct it")
    return month_of((years - 1970).astype("datetime64[Y]") + (days - 1).astype("timedelta64[D]"))


def cut_season(years: Floats, months: Floats, dated: bool) -> Season | None:
    """Find a season that runs through New Year, with a closed time between one and the next."""
    known = np.isin(months, range(1, 13)) & ~np.isnan(years)
    years, months = years[known], months[known].astype(int)
    shares = np.bincount(months, minlength=13)[1:] / max(len(months), 1)
    busy = np.flatnonzero(shares >= QUIET)
    if len(busy) < 2:
        return None
    closed = np.diff(busy) - 1
    closed_at_new_year = busy[0] + 11 - busy[-1]
    if closed.max() < LEAST_CLOSED or closed_at_new_year >= LEAST_CLOSED:
        return None
    gap = range(busy[closed.argmax()] + 1, busy[closed.argmax() + 1])
    quietest = min(reversed(gap), key=lambda month: shares[month]) + 1
    late = months > quietest
    if not LEAST_SIDE <= late.mean() <= 1 - LEAST_SIDE:
        return None
    half_seasons_at_ends = late[years == years.min()].all() and not late[years == years.max()].any()
    return Season(quietest + 1, dated or bool(half_seasons_at_ends))


def season_of(table: DataTable, spec: Spec) -> Season | None:
    """The season that this spec's years cut in two, if there is one."""
    try:
        years, months = _calendar(table, spec)
    except InputError:
        return None
    if spec.year_starts > 1 or (np.abs(years - table.years(spec.year)) > 0).mean() > QUIET:
        return None
    return cut_season(years, months, dated=bool(spec.date))
