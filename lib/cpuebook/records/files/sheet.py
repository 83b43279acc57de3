"""What every format is read into."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Check, InputError
from ..cells import fold

FROM_DATE = ("year", "month", "day_of_year")  # columns that a date supplies where the file has none
MAX_EXPANDED = 500_000_000  # bytes
MAX_FILES = 300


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
    titled: bool = True  # unless the file is the table, so that `sheet` is passed over


class TooMuchData(InputError):
    """A limit that stops the whole file from being read, not just one of its tables."""


@dataclass
class Allowance:
    """What a packed file may still expand to."""

    name: str
    size: int = MAX_EXPANDED
    files: int = MAX_FILES

    def spend(self, size: int, files: int = 0) -> None:
        self.size -= size
        self.files -= files
        if self.size < 0 or self.files < 0:
            raise TooMuchData(
                f"{self.name} expands beyond the limit of {MAX_EXPANDED // 10**6} MB or {MAX_FILES} data files. "
                "Unpack it, or save the table as CSV, and name that file."
            )


@dataclass(frozen=True)
class Request:
    keys: set[str]  # of the columns that the spec names, which help to find the table and its header
    title: str | None
    encoding: str | None
    allowance: Allowance


@dataclass(frozen=True, eq=False)
class Entry:
    """A table that a file holds, known by its header until it is chosen. `read` takes the name for messages."""

    title: str  # blank where the file is the table
    header: list[str]
    read: Callable[[str], Sheet]
    notes: bool = False  # whether it looks like notes rather than records
    problem: str = ""  # why it cannot be read
    in_workbook: bool = False

    @property
    def is_table(self) -> bool:
        return not self.notes and not self.problem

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


def _plain(cell: Any) -> Any:
    """As text, if it is a list, or True, which among numbers would pass for 1."""
    if isinstance(cell, bool | np.bool_) or not pd.api.types.is_scalar(cell):
        return str(cell)
    return cell


def from_frame(frame: pd.DataFrame, name: str = "the data frame") -> Sheet:
    header = [str(column).strip() for column in frame.columns]
    frame = frame.set_axis(header, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    for i, dtype in enumerate(frame.dtypes):
        column = frame.iloc[:, i]
        if str(dtype).lower() in ("float32", "float16"):  # widened as it prints, so that 27.1 stays 27.1
            frame.isetitem(i, column.astype(str).astype(float))
        elif str(dtype) == "object" and pd.api.types.infer_dtype(column).startswith("mixed"):
            frame.isetitem(i, pd.Series(list(map(_plain, column)), column.index, object))
    return Sheet(name, frame, header)
