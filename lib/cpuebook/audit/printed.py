"""A table held as text, since its digits say how it was rounded."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from ..errors import InputError
from .rounding import NUMBER, Span, exact, unrounded


@dataclass(frozen=True)
class Row:
    """One printed row. `row[column]` is its text, empty where there is none."""

    number: Hashable
    cells: dict[Any, str]

    COUNTS: ClassVar = {"year", "n", "n_positive"}
    WORDS: ClassVar[set[str]] = set()
    SIGNED: ClassVar[set[str]] = set()  # columns in which a printed zero may be negative
    HEADINGS: ClassVar = {
        "lcl": "lower limit",
        "ucl": "upper limit",
        "cv": "CV",
        "nominal": "nominal CPUE",
        "nominal_cv": "nominal CV",
    }  # fmt: skip

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def span(self, column: str) -> Span:
        if column in self.COUNTS:
            return exact(float(self[column]))
        return unrounded(self[column], column in self.SIGNED)

    def value(self, column: str, blank: float = math.nan) -> float:
        return self.span(column).value if self[column] else blank

    def count(self, column: str) -> int:
        return int(self.value(column))

    def heading(self, column: str) -> str:
        return self.HEADINGS.get(column, column.replace("_", " "))

    @property
    def name(self) -> str:
        """How a finding refers to the row."""
        return self["year"]


@dataclass(frozen=True, eq=False)
class PrintedTable:
    label: str
    printed: pd.DataFrame

    ROW: ClassVar = Row

    def __post_init__(self) -> None:
        for row in self.rows():
            for column, text in row.cells.items():
                if not text or column in row.WORDS:
                    continue
                where = f'{self.label}, row {row.number}, column "{column}": "{text}"'
                if not NUMBER.fullmatch(text) or (text[0] == "<" and not column.endswith("p_value")):
                    raise InputError(f"{where} is not a number. Write plain digits, or leave the cell blank.")
                if column in row.COUNTS and not float(text).is_integer():
                    raise InputError(f"{where} is not a whole number. Correct it, or check the column names.")

    def rows(self, *columns: str, **match: str) -> list[Row]:
        """The rows that print all of `columns` and equal `match`."""
        filled = [row for row in self._rows if all(row[column] for column in columns)]
        return [row for row in filled if all(row[column] == text for column, text in match.items())]

    def positive_rows(self, *columns: str) -> list[Row]:
        return [row for row in self.rows(*columns) if all(row.value(column) > 0 for column in columns)]

    @cached_property
    def _rows(self) -> list[Row]:
        return list(map(self.ROW, self.printed.index, self.printed.to_dict("records")))

    def count(self, column: str) -> int:
        return sum(row.count(column) for row in self.rows(column))
