"""The columns of a table, with what their names and values say of them."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
    name: str
    labels: pd.Series  # categorical
    numbers: pd.Series  # all blank in a column of text
    codes: list[str] = field(default_factory=list)  # what stands for missing in the file, and is blank here
    problem: str = ""  # why a run would refuse it as numbers

    @classmethod
    def of(cls, name: str, values: pd.Series) -> "DataColumn":
        """Make a column of numbers that the file does not hold."""
        return cls(name, values.convert_dtypes().astype("category"), values.astype(float))

    def take(self, rows: Positions) -> "DataColumn":
        labels = self.labels.iloc[rows].reset_index(drop=True).cat.remove_unused_categories()
        return replace(self, labels=labels, numbers=self.numbers.iloc[rows].reset_index(drop=True))

    def holds(self, values: Sequence[str]) -> bool:
        """Any of them."""
        return bool(values and among(self.labels.array, values).any())

    def named(self, *patterns: str) -> bool:
        return vocabulary.named(self.name, *patterns)

    @cached_property
    def role(self) -> Role:
        """What its name suggests, so far as its values allow."""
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
    def words(self) -> str:
        return vocabulary.words(self.name)

    @cached_property
    def levels(self) -> int:
        return len(self.labels.cat.categories)

    @cached_property
    def gaps(self) -> pd.Series:
        return self.labels.isna()

    @cached_property
    def complete(self) -> bool:
        return self.gaps.mean() <= MOST_MISSING

    @cached_property
    def numeric(self) -> bool:
        return bool(self.numbers.notna().any())

    @cached_property
    def fractional(self) -> bool:
        return bool((self.numbers % 1 > 0).any())

    @cached_property
    def zeros(self) -> float:
        return float((self.numbers == 0).mean())

    @cached_property
    def commonest(self) -> float:
        """The share of the commonest value."""
        return float(self.labels.value_counts(normalize=True).max())

    @cached_property
    def amount(self) -> bool:
        return (self.numbers < 0).mean() < STRAY and self.numbers.max() > 0 and not self.named(vocabulary.IDENTIFIER)

    @cached_property
    def steady(self) -> bool:
        """Whether an amount is within a quarter of one value in most records."""
        return bool(self.numbers.quantile(0.95) < 1.25 * self.numbers.quantile(0.05))

    @cached_property
    def like_a_catch(self) -> bool:
        return self.amount and like_a_catch(self.numbers.to_numpy())

    @cached_property
    def dated(self) -> bool:
        """Whether it is text, and its middle label is a date."""
        return not self.numeric and any(map(times.date_readings, self.labels.cat.categories[self.levels // 2 :][:1]))

    @cached_property
    def dates(self) -> dict[str, pd.Series]:
        """Its dates, under each order of day, month and year that fits them all. Empty if it is no column of dates."""
        if self.role is Role.POSITION or not (self.dated or self.named(vocabulary.DATE)):
            return {}
        found = times.possible_dates([*self.labels.cat.categories, ""])
        return {order: pd.Series(days[self.labels.cat.codes]) for order, days in found.items()}

    @cached_property
    def yes_or_no(self) -> bool:
        return self.levels <= 2 and set(map(fold, self.labels.cat.categories)) <= vocabulary.YES | vocabulary.NO

    @cached_property
    def level_codes(self) -> pd.Series:
        """Blank where the column is."""
        return self.labels.cat.codes.mask(self.gaps)

    def varies(self, groups: Positions) -> float:
        """The share of the groups within which it has more than one value."""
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
    text = DataColumn(name, labels, pd.Series(np.nan, labels.index))
    read = (
        table.measures if text.named(vocabulary.DURATION, vocabulary.LATITUDE, vocabulary.LONGITUDE) else table.numbers
    )
    try:
        column = replace(text, numbers=pd.Series(read(name)))
    except InputError as error:
        column = _numbers_among_words(text, str(error))
    if not column.numeric:
        return text
    suspects = codes_in(column.numbers.dropna().to_numpy())
    numbers = column.numbers.mask(column.numbers.isin(suspects))
    labels = labels.mask(numbers.isna()).cat.remove_unused_categories()
    return DataColumn(name, labels, numbers, [*column.codes, *map(tidy, suspects)], column.problem)


def _numbers_among_words(text: DataColumn, problem: str) -> DataColumn:
    """It is a column of numbers if the words mean no reading, or are few and the name is that of a quantity."""
    levels = text.labels.cat.categories
    values = pd.to_numeric(levels.to_numpy(), errors="coerce").astype(float)
    others = list(levels[~np.isfinite(values)])
    numbers = pd.Series(np.append(values, np.nan)[text.labels.cat.codes]).mask(text.labels.isin(others))
    codes = list(filter(NO_READING.fullmatch, others))
    if others and codes == others:
        return replace(text, numbers=numbers, codes=codes)
    column = replace(text, numbers=numbers, codes=codes, problem=problem)
    if numbers.count() > MOSTLY * text.labels.count() and column.role in QUANTITIES:
        return column
    return text
