"""What every format is read into."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Check, InputError
from ..cells import fold

FROM_DATE = ("year", "month", "day_of_year")  # columns that a date supplies where the file has none


@dataclass
class Sheet:
    """One table. Text files and workbooks keep the row numbers that a spreadsheet shows, for use in messages."""

    name: str
    frame: pd.DataFrame
    header: list[str]
    decimals: set[str] = field(default_factory=set)  # the decimal marks that the file as a whole points to
    checks: list[Check] = field(default_factory=list)
    merged: dict[str, list[int]] = field(default_factory=dict)  # by column key, the rows that share a cell above
    remarks: dict[str, Check] = field(default_factory=dict)  # by column key, what to say if that column is used
    refused: dict[str, str] = field(default_factory=dict)  # by column key, why that column cannot be read


@dataclass(frozen=True)
class Request:
    keys: set[str]  # of the wanted columns; all are wanted if there is none
    title: str | None
    encoding: str | None

    def wants(self, column: str) -> bool:
        return bool(column) and (not self.keys or column_key(column) in self.keys)


@dataclass(frozen=True)
class Entry:
    """A table that a file holds, known by its header until it is chosen. `read` takes the name for messages."""

    title: str  # blank where the file is the table
    header: list[str]
    read: Callable[[str], Sheet]
    notes: bool = False  # whether it looks like notes rather than records
    problem: str = ""  # why it cannot be read
    in_workbook: bool = False

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame) -> "Entry":
        return cls(title, list(map(str, frame.columns)), lambda name: from_frame(frame, name))

    @classmethod
    def unreadable(cls, title: str, problem: str) -> "Entry":
        def refuse(name: str) -> Sheet:
            raise InputError(problem)

        return cls(title, [], refuse, problem=problem)


def column_key(name: object) -> str:
    return fold(str(name).replace("_", " "))


def within(outer: str, inner: str) -> str:
    """The title of a table inside a member of an archive, a sheet or a list."""
    return "/".join(filter(None, [outer, inner]))


def plain(cell: Any) -> Any:
    """Among numbers, True would pass for 1."""
    return str(cell) if isinstance(cell, bool | np.bool_) else cell


def from_frame(frame: pd.DataFrame, name: str = "the data frame") -> Sheet:
    header = [str(column).strip() for column in frame.columns]
    frame = frame.set_axis(header, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    for i, dtype in enumerate(frame.dtypes):
        column = frame.iloc[:, i]
        if str(dtype).lower() in ("float32", "float16"):  # widened as it prints, so that 27.1 stays 27.1
            frame.isetitem(i, column.astype(str).astype(float))
        elif str(dtype) == "object" and pd.api.types.infer_dtype(column).startswith("mixed"):
            cells = [plain(cell) if pd.api.types.is_scalar(cell) else str(cell) for cell in column]
            frame.isetitem(i, pd.Series(cells, column.index, object))
    return Sheet(name, frame, header)
