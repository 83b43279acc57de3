"""The columns of a table, with what their names and values say of them."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.columns import codes_in, like_a_catch
from ..diagnostics.vocabulary import Role
from ..errors import InputError, counted, listing
from ..records import times
from ..records.cells import Positions, fold, tidy
from ..records.files import from_frame
from ..records.levels import among
from ..records.table import DataTable
from ..spec import load_spec

NO_READING = re.compile(r"-+|\?+|n\.?[dr]\.?|unk(nown)?|missing|no data|not recorded", re.IGNORECASE)
MOST_MISSING = 0.05  # the share of the records that blanks may cost a draft
MOSTLY = 0.8
SPARSE = 0.2  # a share of zeros that few measurements have
STRAY = 0.02  # a share of odd values that is for a run to report
QUANTITIES = (Role.CATCH, Role.EFFORT, Role.DAY, Role.DEPTH, Role.MEASURE)


@dataclass(eq=False)
class DataColumn:
    """A column as labels and as numbers, with a summary of its values."""

    name: str
    labels: pd.Series  # categorical
    numbers: pd.Series  # all blank in a column of text
    codes: Sequence[str] = ()  # what stands for missing in the file, and is blank here
    problem: str = ""  # why a run would refuse it as numbers

    def __post_init__(self) -> None:
        numbers = self.numbers.dropna()
        levels = self.labels.cat.categories
        self.words = vocabulary.words(self.name)
        self.levels = len(levels)
        self.gaps = self.labels.isna()
        self.complete = self.gaps.mean() <= MOST_MISSING
        self.commonest = self.labels.value_counts(normalize=True).max()  # the share of the commonest value
        self.yes_or_no = self.levels <= 2 and set(map(fold, levels)) <= vocabulary.YES | vocabulary.NO
        self.numeric = not numbers.empty
        self.dated = not self.numeric and any(map(times.date_readings, levels[self.levels // 2 :][:1]))
        self.fractional = (numbers % 1 > 0).any()
        self.zeros = (self.numbers == 0).mean()
        self.amount = (numbers < 0).mean() < STRAY and numbers.max() > 0 and not self.named(vocabulary.IDENTIFIER)
        self.like_a_catch = self.amount and like_a_catch(numbers.to_numpy())

    @classmethod
    def of(cls, name: str, values: pd.Series) -> "DataColumn":
        """Make a column of numbers that the file does not hold."""
        return cls(name, values.convert_dtypes().astype("category"), values.astype(float))

    def take(self, rows: Positions) -> "DataColumn":
        labels = self.labels.iloc[rows].reset_index(drop=True).cat.remove_unused_categories()
        return replace(self, labels=labels, numbers=self.numbers.iloc[rows].reset_index(drop=True))

    def holds(self, values: Sequence[str]) -> bool:
        """Say whether any of these values occurs in it."""
        return bool(values and among(self.labels.array, values).any())

    def named(self, *patterns: str) -> bool:
        return vocabulary.named(self.name, *patterns)

    @cached_property
    def role(self) -> Role:
        """The role that its name suggests, so far as its values allow."""
        name = self.words
        if self.zeros > SPARSE and self.like_a_catch and not self.named(vocabulary.RATE):
            name = name.rpartition(" ")[2]  # bay anchovy is no bay
        if name == "day" and self.numbers.max() > 31:
            return Role.DAY
        if self.dated:
            name += " date"
        ruled_out = []
        if not self.amount or self.named(vocabulary.NOT_EFFORT):
            ruled_out.append(Role.EFFORT)
        if not self.numbers.max() <= 24 or self.named(vocabulary.END):
            ruled_out.append(Role.CLOCK)
        return vocabulary.role_of(name, ruled_out)

    @cached_property
    def steady(self) -> bool:
        """Whether an amount is within a quarter of one value in most records."""
        return bool(self.numbers.quantile(0.95) < 1.25 * self.numbers.quantile(0.05))

    @cached_property
    def dates(self) -> dict[str, pd.Series]:
        """Its dates, under each order of day, month and year that fits them all. Empty if it is no column of dates."""
        if self.role is Role.POSITION or not (self.dated or self.named(vocabulary.DATE)):
            return {}
        found = times.possible_dates([*self.labels.cat.categories, ""])
        return {order: pd.Series(days[self.labels.cat.codes]) for order, days in found.items()}

    def varies(self, groups: Positions) -> float:
        """Give the share of the groups within which it has more than one value."""
        return float((self.labels.cat.codes.groupby(groups).nunique() > 1).mean())

    def about(self, as_numbers: bool = True) -> str:
        if as_numbers and self.numeric:
            text = f"{self.numbers.min():.6g} to {self.numbers.max():.6g}"
        else:
            shown = (str(level)[:30] for level in self.labels.cat.categories)
            text = f"{counted(self.levels, 'level')}: {listing(shown, 6)}"
        if self.gaps.any():
            text += f"; {self.gaps.sum():,} missing"
        return text


def having(columns: Iterable[DataColumn], *roles: Role) -> list[DataColumn]:
    return [column for column in columns if column.role in roles]


def named(columns: Iterable[DataColumn], *patterns: str) -> list[DataColumn]:
    return [column for column in columns if column.named(*patterns)]


def names(columns: Iterable[DataColumn]) -> list[str]:
    return [column.name for column in columns]


def pick(columns: Iterable[DataColumn], wanted: Iterable[str]) -> list[DataColumn]:
    found = {column.name: column for column in columns}
    return [found[name] for name in wanted if name in found]


def without(columns: Iterable[DataColumn], used: Iterable[DataColumn]) -> list[DataColumn]:
    unwanted = names(used)
    return [column for column in columns if column.name not in unwanted]


class Source:
    """One table of a file, with the columns that a spec can name and that hold something."""

    def __init__(self, data: Path | pd.DataFrame, sheet: str | None, folder: Path) -> None:
        spec = load_spec({"catch": "catch"})
        self.sheet = sheet or ""
        self.path = ""  # from the spec's folder
        if isinstance(data, pd.DataFrame):
            self.table = DataTable(from_frame(data), spec)
        else:
            self.table = DataTable.read(data, spec, (), sheet)
            self.path = data.absolute().as_posix()
            with suppress(ValueError):  # on another Windows drive
                self.path = Path(os.path.relpath(data, folder)).as_posix()
        self.problems: list[str] = []
        self.columns: list[DataColumn] = []
        for name in self.table.header:
            if name and self.table.header.count(name) == 1:
                try:
                    self.columns.append(_read_column(self.table, name))
                except InputError as error:
                    self.problems.append(str(error))
        self.columns = [column for column in self.columns if column.levels]


def _read_column(table: DataTable, name: str) -> DataColumn:
    labels = pd.Series(table.labels(name, quiet=True))
    measured = vocabulary.named(name, vocabulary.DURATION, vocabulary.LATITUDE, vocabulary.LONGITUDE)
    codes: list[str] = []
    problem = ""
    try:
        numbers = pd.Series(table.measures(name) if measured else table.numbers(name))
    except InputError as error:
        # It is still a column of numbers if its words mean no reading, or are few and its name is a quantity's.
        levels = labels.cat.categories
        values = pd.Series(pd.to_numeric(levels.to_numpy(), errors="coerce"), levels, float).where(np.isfinite)
        numbers = labels.map(values).astype(float)
        words = list(levels[values.isna()])
        codes = list(filter(NO_READING.fullmatch, words))
        if not words or codes != words:
            problem = str(error)
            if numbers.count() <= MOSTLY * labels.count() or DataColumn(name, labels, numbers).role not in QUANTITIES:
                numbers[:] = np.nan
    if numbers.isna().all():
        return DataColumn(name, labels, numbers)
    suspects = codes_in(numbers.dropna().to_numpy())
    numbers = numbers.mask(numbers.isin(suspects))
    labels = labels.mask(numbers.isna()).cat.remove_unused_categories()
    return DataColumn(name, labels, numbers, [*codes, *map(tidy, suspects)], problem)
