"""Which column gives the year, and which the date."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..records.table import DataTable
from ..records.times import season_start
from ..spec import quote
from ..spec.schema import UNSET
from . import words
from .columns import Column, best
from .lines import line


@dataclass
class Timing:
    lines: list[str]
    years: pd.Series  # of each row; blank where they cannot be told yet
    year: Column | None
    date: Column | None
    supplied: list[Column]  # what the date adds to the file's columns


def dated(column: Column) -> bool:
    first = str(column.labels.cat.categories[0])
    return column.named(words.DATE) or bool(re.fullmatch(r"\w+[-/. ]\w+[-/., ]+\d\d+( .*|T.*)?", first))


def guess_timing(table: DataTable, columns: list[Column]) -> Timing:
    columns = [column for column in columns if not column.named(words.CLERICAL)]
    year, years = _year(table, best(columns, words.YEAR[:1]) + best(columns, words.YEAR[1:]))
    date, dates = _date(table, columns, years)
    if year and not date and not year.named(words.YEAR[0]):  # such as the year that a vessel was built
        date, dates = _date(table, columns, years * np.nan)
        year = None if date else year
    if not year and not date:
        year, years = _year(table, list(filter(_like_years, columns)))

    lines = [line(f"year: {quote(year.name)}", year.about(year.numeric))] if year else []
    has_day = best(columns, [words.DAY_OF_YEAR])
    if not date or (year and has_day):
        return Timing(lines or [line(f"year: {UNSET}", "no year or date column was recognized")], years, year, date, [])

    lines.append(line(f"date: {quote(date.name)}", f"gives the {'' if year else 'year, '}month and day of year"))
    supplied = []
    if dates.isna().all():
        lines.append(line(f"date_order: {UNSET}", "mdy or dmy: the dates can be read either way"))
        years = date.labels.astype("str").str.extract(r"(\d{4})", expand=False).astype(float)
    else:
        years = years if year else dates.dt.year.astype(float)
        supplied = [_from_date("day_of_year", dates.dt.day_of_year), _from_date("month", dates.dt.month)]
        supplied = [column for column in supplied if column.name not in table]
    return Timing(lines, years, year, date, supplied)


def _like_years(column: Column) -> bool:
    if column.numeric:
        return column.numbers.dropna().between(1900, 2100).all()
    return all(map(season_start, column.labels.cat.categories))


def _year(table: DataTable, candidates: list[Column]) -> tuple[Column | None, pd.Series]:
    for column in candidates:
        if not column.named(words.DAY_OF_YEAR, words.IDENTIFIER):
            try:
                return column, column.numbers if column.codes else pd.Series(table.years(column.name))
            except InputError:
                continue
    return None, pd.Series(np.nan, range(len(table)))


def _date(table: DataTable, columns: list[Column], years: pd.Series) -> tuple[Column | None, pd.Series]:
    """The first column of dates that agrees with the years. Its dates are blank if their order is in doubt."""
    unknown = pd.Series(pd.NaT, years.index)
    candidates = [column for column in columns if dated(column) and column.levels > 1]
    for column in sorted(candidates, key=lambda c: (c.gaps.mean() > 0.05, c.words != "date", not c.named(words.DATE))):
        try:
            dates = pd.Series(table.dates(column.name))
        except InputError as error:
            if years.isna().all() and "date_order" in str(error):
                return column, unknown
            continue
        if ((dates.dt.year - years).abs() > 1).mean() < 0.02 and (years.isna().all() or dates.isna().mean() < 0.05):
            return column, dates
    return None, unknown


def _from_date(name: str, values: pd.Series) -> Column:
    return Column(name, values.astype("Int64").astype("category"), values.astype(float))


def name_years(years: pd.Series) -> str:
    """'2001–2004 and 2010'."""
    found = np.unique(years.dropna()).astype(int)
    runs = np.split(found, np.flatnonzero(np.diff(found) > 1) + 1)
    return listing(f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs if len(run))
