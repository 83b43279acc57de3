"""The columns of a table, with what their names and values say of them."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..diagnostics.profiles import Profile
from ..diagnostics.value_patterns import codes_in, in_one_year
from ..errors import InputError, counted, listing
from ..records import times, vocabulary
from ..records.cells import Positions, tidy
from ..records.files import column_key, from_frame, read_sheet
from ..records.levels import among
from ..records.table import DataTable
from ..records.usable import twin_headers
from ..records.vocabulary import Role
from ..spec import load_spec

NO_READING = re.compile(r"-+|\?+|n\.?[dr]\.?|unk(nown)?|missing|no data|not recorded", re.IGNORECASE)
OF_THE_RECORD = re.compile(" (in|per)( the)? (haul|set|tow|trip|sample)$")  # the number in the haul is no haul
LOGGED = r"\b(log|ln)\b"
MOST_MISSING = 0.05  # the share of the records that blanks may cost a draft
MOSTLY = 0.8
SPARSE = 0.2  # a share of zeros that few measurements have
STRAY = 0.02  # a share of odd values that is for a run to report
QUANTITIES = (Role.CATCH, Role.EFFORT, Role.DAY, Role.DEPTH, Role.MEASURE)


class DataColumn(Profile):
    """The checks' profile of a column, with its labels as the file spells them and the role that its name suggests.

    Its `numbers` are all blank if it holds text, and its `years` are blank until the draft has found them.
    """

    years: pd.Series
    codes: Sequence[str] = ()  # what stands for missing in the file, and is blank here
    problem = ""  # why a run would refuse it as numbers

    def __init__(self, name: str, labels: pd.Series, numbers: pd.Series, years: pd.Series) -> None:
        super().__init__(name, numbers.to_numpy(float), years)
        self.name = name
        self.labels = labels  # categorical
        self.numbers = numbers
        self.spellings = labels.cat.categories  # of its distinct values
        self.places = labels.cat.codes  # of each row among the spellings; -1 for a blank
        self.gaps = labels.isna()
        if not numbers.count():
            self.levels = self.spellings
            self.values = self.places.mask(self.gaps).to_numpy(float)
        self.distinct = len(self.spellings)
        self.missing = self.gaps.mean()
        self.complete = self.missing <= MOST_MISSING
        self.commonest = labels.value_counts(normalize=True).max()  # the share of the commonest value
        middle = self.spellings[self.distinct // 2 :][:1]
        self.like_dates = not self.is_number and any(map(times.date_readings, middle))
        self.zeros = (numbers == 0).mean()
        self.amount = (numbers.dropna() < 0).mean() < STRAY and numbers.max() > 0
        self.amount &= not self.named(vocabulary.IDENTIFIER)

    def take(self, rows: Positions) -> "DataColumn":
        labels = at(self.labels, rows).cat.remove_unused_categories()
        taken = DataColumn(self.name, labels, at(self.numbers, rows), at(self.years, rows))
        taken.problem = self.problem
        return taken

    def holds(self, values: Sequence[str]) -> bool:
        """Say whether any of these values occurs in it."""
        return bool(values and among(self.labels.array, values).any())

    def named(self, *patterns: str) -> bool:
        return vocabulary.named(self.name, *patterns)

    @cached_property
    def role(self) -> Role:
        """The role that its name suggests, so far as its values allow."""
        name = OF_THE_RECORD.sub("", vocabulary.words(self.name))
        if self.zeros > SPARSE and self.amount and self.is_catch and not self.named(vocabulary.RATE):
            name = name.rpartition(" ")[2]  # bay anchovy is no bay
        if name == "day" and self.numbers.max() > 31:
            return Role.DAY
        if self.like_dates:
            name += " date"
        ruled_out = []
        if not self.amount or self.named(vocabulary.NOT_EFFORT):
            ruled_out.append(Role.EFFORT)
        if not self.numbers.max() <= 24 or self.named(vocabulary.END):
            ruled_out.append(Role.CLOCK)
        return Role.MEASURE if self.is_logged_effort else vocabulary.role_of(name, ruled_out)

    @property
    def is_logged_effort(self) -> bool:
        return self.named(LOGGED) and not self.is_whole and vocabulary.role_of(self.name) is Role.EFFORT

    @cached_property
    def dates(self) -> dict[str, pd.Series]:
        """Its dates, under each order of day, month and year that fits them all. Empty if it is no column of dates."""
        if self.role is Role.POSITION or not (self.like_dates or self.named(vocabulary.DATE)):
            return {}
        found = times.possible_dates([*self.spellings, ""])
        return {order: pd.Series(days[self.places]) for order, days in found.items()}

    @property
    def steady(self) -> bool:
        """Whether an amount is within a quarter of one value in most records."""
        return self.numbers.quantile(0.95) < 1.25 * self.numbers.quantile(0.05)

    @property
    def in_one_year(self) -> float:
        """The share of its values that occur in one year only."""
        return in_one_year(self.values, self.years)

    def varies(self, groups: Positions | pd.Series) -> float:
        """Give the share of the groups within which it has more than one value. A Series may omit rows."""
        return (self.places.groupby(groups).nunique() > 1).mean()

    def about(self, as_numbers: bool = True) -> str:
        if as_numbers and self.is_number:
            text = f"{self.numbers.min():.6g} to {self.numbers.max():.6g}"
        else:
            shown = (str(level)[:30] for level in self.spellings)
            text = f"{counted(self.distinct, 'level')}: {listing(shown, 6)}"
        if self.missing:
            text += f"; {self.gaps.sum():,} missing"
        return text


Columns = list[DataColumn]


def at(values: pd.Series, rows: Positions) -> pd.Series:
    """Take these rows, and number them afresh. Row -1 is blank."""
    return values.reindex(rows).reset_index(drop=True)


def having(columns: Columns, *roles: Role) -> Columns:
    return [column for column in columns if column.role in roles]


def named(columns: Columns, *patterns: str) -> Columns:
    return [column for column in columns if column.named(*patterns)]


def names(columns: Columns) -> list[str]:
    return [column.name for column in columns]


def pick(columns: Columns, wanted: Iterable[str]) -> Columns:
    """Find columns by name: as it is spelled, or else as a spec would match it."""
    found = {column_key(column.name): column for column in columns} | {column.name: column for column in columns}
    return list(dict.fromkeys(filter(None, (found.get(name) or found.get(column_key(name)) for name in wanted))))


def without(columns: Columns, used: Columns) -> Columns:
    return [column for column in columns if column not in used]


class Source(DataTable):
    """One table of a file, with profiles of the columns that a spec can name and that hold something."""

    def __init__(self, data: Path | pd.DataFrame, sheet: str | None, folder: Path) -> None:
        self.sheet = sheet
        self.path = ""  # from the spec's folder
        if isinstance(data, pd.DataFrame):
            cells = from_frame(data)
        else:
            cells = read_sheet(data, sheet=sheet)
            if sheet and not cells.titled:
                raise InputError(
                    f'{data.name} is one table, with no sheet "{sheet}". Leave out the flag that names it.'
                )
            self.path = data.absolute().as_posix()
            with suppress(ValueError):  # on another Windows drive
                self.path = Path(os.path.relpath(data, folder)).as_posix()
        super().__init__(cells, load_spec({"catch": "catch"}))
        self.problems = [f"{check.message} {check.action}" for check in twin_headers(self)]
        self.profiles: Columns = []
        self.implied: list[str] = []  # the columns that the file's format gives a part
        self.reasons = {"": "it has no heading"}  # why a column would be left out
        for name in filter(None, self.header):
            if self.header.count(name) > 1:
                self.reasons[name] = "another column has the same heading"
                continue
            try:
                self.profiles.append(_read_column(self, name))
            except InputError as error:
                self.problems.append(str(error))
                self.reasons[name] = "it cannot be read"
        self.reasons |= {column.name: "it is blank" for column in self.profiles if not column.distinct}
        self.profiles = [column for column in self.profiles if column.distinct]


def _read_column(table: Source, name: str) -> DataColumn:
    labels = pd.Series(table.labels(name, quiet=True))
    years = pd.Series(np.nan, labels.index)
    measured = vocabulary.named(name, vocabulary.DURATION, vocabulary.LATITUDE, vocabulary.LONGITUDE)
    codes: list[str] = []
    problem = ""
    try:
        numbers = pd.Series(table.measures(name) if measured else table.numbers(name))
    except InputError as error:
        # It is still a column of numbers if its words mean no reading, or are few and its name is a quantity's.
        levels = labels.cat.categories
        values = pd.to_numeric(levels.to_series(), errors="coerce").where(np.isfinite)
        numbers = labels.map(values).astype(float)
        words = list(levels[values.isna()])
        codes = list(filter(NO_READING.fullmatch, words))
        if not words or codes != words:
            problem = str(error)
            few = numbers.count() > MOSTLY * labels.count()
            if not few or DataColumn(name, labels, numbers, years).role not in QUANTITIES:
                numbers[:] = np.nan
    if not numbers.count():
        return DataColumn(name, labels, numbers, years)
    suspects = codes_in(numbers)
    numbers = numbers.mask(numbers.isin(suspects))
    column = DataColumn(name, labels.mask(numbers.isna()).cat.remove_unused_categories(), numbers, years)
    column.codes = [*codes, *map(tidy, suspects)]
    column.problem = problem
    return column
