"""The columns of a table, with what their names and values say of them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..checks.values import codes_in
from ..errors import InputError, counted, listing
from ..records.cells import tidy
from ..records.table import DataTable
from . import words

NO_READING = re.compile(r"-+|\?+|n\.?[dr]\.?|unk(nown)?|missing|no data|not recorded", re.IGNORECASE)


@dataclass(eq=False)
class Column:
    name: str
    labels: pd.Series  # categorical
    numbers: pd.Series  # all blank in a column of text
    codes: list[str] = field(default_factory=list)  # what stands for missing in the file, and is blank here
    problem: str = ""  # why a run would refuse it as numbers

    def named(self, *patterns: str) -> bool:
        return any(re.search(pattern, self.words) for pattern in patterns)

    def ends_in(self, *patterns: str) -> bool:
        return any(re.search(pattern, self.words.rpartition(" ")[2]) for pattern in patterns)

    def called(self, *patterns: str) -> bool:
        """As `named`, but in a column like a catch only the last word counts: bay anchovy is no bay."""
        if self.zeros > 0.2 and self.like_a_catch:
            return self.ends_in(*patterns)
        return self.named(*patterns)

    def take(self, rows: NDArray[np.intp]) -> "Column":
        labels, numbers = (values.iloc[rows].reset_index(drop=True) for values in (self.labels, self.numbers))
        return replace(self, labels=labels.cat.remove_unused_categories(), numbers=numbers)

    @cached_property
    def words(self) -> str:
        return words.words(self.name)

    @cached_property
    def levels(self) -> int:
        return len(self.labels.cat.categories)

    @cached_property
    def gaps(self) -> pd.Series:
        return self.labels.isna()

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
    def like_a_catch(self) -> bool:
        """Catches pile up at or near zero, with a long tail."""
        if not self.amount or self.levels < 3 or (self.levels <= 6 and not self.zeros):
            return False
        return bool(self.numbers.skew() > 0.8 and (self.zeros > 0.02 or self.numbers.std() > 0.5 * self.numbers.mean()))

    @cached_property
    def amount(self) -> bool:
        """A stray negative value is for a run to report."""
        return (self.numbers < 0).mean() < 0.02 and self.numbers.max() > 0 and not self.named(words.IDENTIFIER)

    def about(self, as_numbers: bool = False) -> str:
        if as_numbers:
            text = f"{self.numbers.min():.6g} to {self.numbers.max():.6g}"
        else:
            shown = (str(level)[:30] for level in self.labels.cat.categories)
            text = f"{counted(self.levels, 'level')}: {listing(shown, 6)}"
        return f"{text}; {self.gaps.sum():,} missing" if self.gaps.any() else text


def best(columns: Iterable[Column], patterns: Iterable[str]) -> list[Column]:
    """The columns that match the first pattern to match any."""
    columns = list(columns)
    for pattern in patterns:
        if found := [column for column in columns if column.named(pattern)]:
            return found
    return []


def without(columns: list[Column], used: Iterable[Column]) -> list[Column]:
    names = {column.name for column in used}
    return [column for column in columns if column.name not in names]


def read_columns(table: DataTable) -> tuple[list[Column], list[str]]:
    """Those that a spec can name and that hold something, and what is wrong with any."""
    columns, problems = [], []
    for name in table.header:
        if name and table.header.count(name) == 1:
            try:
                columns.append(_read_column(table, name))
            except InputError as error:
                problems.append(str(error))
    problems += [column.problem for column in columns if column.problem]
    return [column for column in columns if column.levels], problems


def _read_column(table: DataTable, name: str) -> Column:
    labels = pd.Series(table.labels(name, quiet=True))
    column = Column(name, labels, pd.Series(np.nan, labels.index))
    # Only its name tells a duration such as 2:30 from a time of day.
    read = table.measures if column.named(words.DURATION, words.LATITUDE, words.LONGITUDE) else table.numbers
    try:
        numbers, codes, problem = pd.Series(read(name)), [], ""
    except InputError as error:
        values = pd.to_numeric(labels.cat.categories.to_numpy(), errors="coerce").astype(float)
        texts = list(labels.cat.categories[~np.isfinite(values)])
        numbers = pd.Series(np.append(values, np.nan)[labels.cat.codes]).mask(labels.isin(texts))
        codes = list(filter(NO_READING.fullmatch, texts))
        problem = str(error) if codes != texts or not texts else ""
        mostly_numbers = numbers.count() > 0.8 * labels.count() and column.named(*words.QUANTITY)
        if not numbers.count() or (problem and not mostly_numbers):
            return column
    suspects = codes_in(numbers.dropna().to_numpy())
    numbers = numbers.mask(numbers.isin(suspects))
    labels = labels.mask(numbers.isna()).cat.remove_unused_categories()
    return Column(name, labels, numbers, [*codes, *(tidy(float(code)) for code in suspects)], problem)
