"""A table whose columns are read as numbers, years, dates or labels on request."""

import copy
import datetime
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute
from numpy.typing import NDArray

from ..errors import Check, InputError, counted, suggest
from ..spec import Derived, Spec
from . import cells, levels, times
from .cells import Floats, Mask, Positions
from .files import Sheet, column_key, read_sheet

BLANKS = cells.NOT_A_NUMBER - {"#n/a"}  # how Excel, R, SAS and databases write an empty cell
SAMPLE = 1000  # distinct values that are enough to tell what a column holds

# By file, sheet and encoding: each table that has been read, with the keys of the columns that led to it.
_held: ContextVar[dict[object, list[tuple[set[str], Sheet]]] | None] = ContextVar("held", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """Within this block, a table that has been read is not read again."""
    token = _held.set({})
    try:
        yield
    finally:
        _held.reset(token)


def _read(path: Path, wanted: Collection[str], title: str | None, encoding: str | None) -> Sheet:
    held = _held.get()
    if held is None:
        return read_sheet(path, wanted, title, encoding)
    keys = set(map(column_key, wanted))
    tables = held.setdefault((path, title, encoding), [])
    for earlier, sheet in tables:
        # In a file of several tables, other columns could lead to another of them.
        if sheet.name == path.name or keys ^ earlier <= set(map(column_key, sheet.header)):
            break
    else:
        sheet = read_sheet(path, wanted, title, encoding)
        tables.append((keys, sheet))
    return replace(sheet, checks=list(sheet.checks), refused=dict(sheet.refused))  # which a table adds to


@dataclass(frozen=True)
class Link:
    """A further table that columns are looked up in."""

    table: "DataTable"
    join: list[str]
    positions: Positions  # in that table, of each row's match; -1 for none


class DataTable:
    def __init__(self, sheet: Sheet, spec: Spec) -> None:
        ignored = set(map(column_key, spec.ignore))
        sheet.frame = sheet.frame.loc[:, [column_key(name) not in ignored for name in sheet.frame]]
        self.name = sheet.name
        self.header = sheet.header
        self.checks = sheet.checks
        self.rows = sheet.frame.index.to_numpy()
        self.columns = list(sheet.frame)  # with any that are looked up, but none that is derived
        self.links: list[Link] = []
        self.recipes: dict[str, Derived] = {}  # of the derived columns, by key
        self.repeats_dropped = 0
        self._sheet = sheet
        self._spec = spec
        self._cells: dict[str, list[pd.Series]] = {}  # by key, which several columns may share
        self._looked_up: dict[str, Link] = {}
        self._measures: dict[str, Floats] = {}
        for name, values in sheet.frame.items():
            self.add(name, values)

    @classmethod
    def read(cls, path: Path, spec: Spec, wanted: Collection[str], sheet: str | None = None) -> "DataTable":
        """Every column is read. Those `wanted` help to find the table and its header."""
        return cls(_read(path, wanted, sheet, spec.encoding), spec)

    def afresh(self, spec: Spec) -> "DataTable":
        """The table as it was read, for another spec."""
        return DataTable(replace(self._sheet, checks=[], refused=dict(self._sheet.refused)), spec)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return column_key(name) in self._cells or column_key(name) in self._sheet.refused

    def add(self, name: str, values: Any) -> None:
        self._cells.setdefault(column_key(name), []).append(pd.Series(values, name=name))

    def look_up(self, link: Link) -> None:
        """Take the columns that this table lacks from another."""
        self.links.append(link)
        self._sheet.refused |= {key: why for key, why in link.table._sheet.refused.items() if key not in self}
        for key, columns in link.table._cells.items():
            if key not in self:
                self._looked_up[key] = link
                for column in columns:
                    self.add(column.name, column.array.take(link.positions, allow_fill=True))
                    self.columns.append(column.name)

    def repeats(self) -> Mask:
        """The rows that are the same as an earlier one in every column."""
        columns = [column.array for key in map(column_key, self.columns) for column in self._cells[key]]
        return pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy()

    def take(self, positions: Positions) -> "DataTable":
        """These rows alone, with their own copy of the notes."""
        table = copy.copy(self)
        table.rows = self.rows[positions]
        table.checks = list(self.checks)
        table._measures = {}
        table._cells = {key: [column.take(positions) for column in columns] for key, columns in self._cells.items()}
        table._looked_up = {
            key: replace(link, positions=link.positions[positions]) for key, link in self._looked_up.items()
        }
        return table

    def without_repeats(self) -> "DataTable":
        repeats = self.repeats()
        table = self.take(np.flatnonzero(~repeats))
        table.repeats_dropped = int(repeats.sum())
        if repeats.any():
            message = f"{self.name} has {counted(repeats.sum(), 'repeated row')}, which `drop_repeats` leaves out."
            table.note(Check("repeats", "note", message, paper="Repeated rows were counted once."))
        return table

    def raw(self, name: str) -> pd.Series:
        key = column_key(name)
        if key in self._sheet.refused:
            raise InputError(self._sheet.refused[key])
        found = self._cells.get(key, [])
        found = [column for column in found if column.name == name] or found
        if not found and key in map(column_key, self._spec.ignore):
            raise InputError(f'Column "{name}" is listed under `ignore`, but the spec uses it. Take it off the list.')
        if not found:
            known = [column.name for columns in self._cells.values() for column in columns]
            raise InputError(f'{self.name} has no column "{name}". {suggest(name, known)}')
        if len(found) > 1:
            raise InputError(f'{self.name} has {len(found)} columns called "{name}". Rename all but one.')
        if remark := self._sheet_of(name).remarks.get(key):
            self.note(remark)
        return found[0]

    def _sheet_of(self, name: str) -> Sheet:
        if link := self._looked_up.get(column_key(name)):
            return link.table._sheet
        return self._sheet

    def error(self, name: str, position: Any, problem: str) -> InputError:
        link = self._looked_up.get(column_key(name))
        if link and link.positions[position] >= 0:
            return link.table.error(name, link.positions[position], problem)
        value = cells.tidy(self.raw(name).iloc[position])[:60]
        return InputError(f'{self.name}, column "{name}", row {self.rows[position]}: "{value}" {problem}.')

    def note(self, check: Check) -> None:
        if check not in self.checks:
            self.checks.append(check)

    def _missing(self, name: str) -> set[str]:
        listed = self._spec.missing.items()
        columns = ("*", column_key(name))
        return {cells.code_key(v) for column, values in listed if column_key(column) in columns for v in values}

    def _distinct(self, name: str) -> tuple[Positions, list[str]]:
        """Codes into the column's distinct texts. The last text is blank, for the code -1."""
        raw = self.raw(name)
        codes, values = pd.factorize(raw)
        texts = [cells.tidy(value) for value in values.tolist()]
        if missing := self._missing(name):
            texts = ["" if cells.code_key(text) in missing else text for text in texts]
        if raw.dtype == object:
            for i, value in enumerate(values):
                if isinstance(value, cells.NoValue) and texts[i]:
                    self._report(name, value, np.flatnonzero(codes == i))
                    texts[i] = ""
        return codes, [*texts, ""]

    def _report(self, name: str, cell: cells.NoValue, at: Positions) -> None:
        if cell.holds.startswith("="):
            remedy = "Open the workbook in Excel, and save it"
            raise self.error(name, at[0], f"is a formula whose result the file does not hold. {remedy}")
        message = (
            f'{self.name}, column "{name}" holds {cell} in {counted(len(at), "row")}, first at row '
            f"{self.rows[at[0]]}. That is taken as missing."
        )
        action = "Correct the cells, or list what they hold under `missing`."
        paper = f"could not be read in {counted(len(at), 'row')} of the data, and is taken as missing there."
        self.note(Check("cells", "warning", message, action, name, paper))

    def _parse(self, name: str, parser: Callable[[list[str]], NDArray[Any]]) -> NDArray[Any]:
        codes, texts = self._distinct(name)
        try:
            return parser(texts)[codes]
        except cells.BadCell as bad:
            raise self.error(name, np.argmax(codes == bad.position), bad.problem) from None

    def _numbers(self, name: str, texts: list[str]) -> Floats:
        """Cells that the file stores as numbers are taken as they are; only text has a decimal mark."""
        raw = self.raw(name)
        stored = np.full(len(texts), pd.api.types.is_numeric_dtype(raw) and not pd.api.types.is_bool_dtype(raw))
        if raw.dtype == object:
            stored[:-1] = [isinstance(v, int | float) and not isinstance(v, bool) for v in pd.factorize(raw)[1]]
        written = ["" if native else text for text, native in zip(texts, stored, strict=True)]
        values = cells.numbers(written, self._spec.decimal, self._sheet_of(name).decimals)
        values[stored] = [float(texts[i] or "nan") for i in np.flatnonzero(stored)]
        return values

    def _plain_numbers(self, name: str) -> Floats | None:
        """The fast way for millions of distinct values, if all are plain and no decimal mark is in question."""
        raw = self.raw(name)
        coded = raw.dtype == "category"
        if not (coded or raw.dtype == "str") or self._missing(name):
            return None
        if "comma" in {self._spec.decimal, *self._sheet_of(name).decimals}:
            return None
        try:
            texts = pyarrow.array(raw.cat.categories if coded else raw, pyarrow.large_string())
            gaps = pyarrow.compute.is_in(texts, pyarrow.array(["", "NA", "."], pyarrow.large_string()))
            values = np.asarray(pyarrow.compute.if_else(gaps, None, texts).cast(pyarrow.float64()))
        except pyarrow.ArrowException:
            return None
        if coded:
            return np.append(values, np.nan)[raw.cat.codes.to_numpy()]
        return values

    def numbers(self, name: str) -> Floats:
        raw = self.raw(name)
        values: Floats | None
        if pd.api.types.is_numeric_dtype(raw) and not self._missing(name):
            values = raw.to_numpy(float, na_value=np.nan)
        elif (values := self._plain_numbers(name)) is None:
            values = self._parse(name, lambda texts: self._numbers(name, texts))
        if np.isinf(values).any():
            raise self.error(name, np.argmax(np.isinf(values)), "is not a finite number. Correct or blank it")
        return values

    def measures(self, name: str) -> Floats:
        """Numbers; or else durations in hours, or positions in degrees, if that is what most of the column holds."""
        if name not in self._measures:
            self._measures[name] = self._read_measures(name)
        return self._measures[name]

    def _read_measures(self, name: str) -> Floats:
        try:
            return self.numbers(name)
        except InputError:
            texts = list(filter(cells.is_filled, self._distinct(name)[1][:SAMPLE]))
            if sum(times.duration(text) >= 0 for text in texts) > len(texts) / 2:
                return self.durations(name)
            if sum(map(cells.has_hemisphere, texts)) > len(texts) / 2:
                self.note(Check("cells", "note", f'Column "{name}" is read as degrees, with south and west negative.'))
                return self.degrees(name)
            raise

    def durations(self, name: str) -> Floats:
        values = self._parse(name, times.durations)
        reading = f"is read as a duration in hours, from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}."
        action = "If it holds minutes and seconds, the unit is minutes."
        self.note(Check("cells", "note", f'Column "{name}" {reading}', action, name, reading))
        return values

    def empty(self, name: str) -> Mask:
        """Where nothing was entered. An error is not that, nor is a code listed under `missing`."""
        codes, values = pd.factorize(self.raw(name))
        blanks = BLANKS - (self._missing(name) - {""})
        found = [not isinstance(value, cells.NoValue) and cells.fold(value) in blanks for value in values.tolist()]
        return np.array([*found, True])[codes]

    def merged(self, name: str) -> Mask:
        """Where a workbook's cell is one with the cell above it."""
        return np.isin(self.rows, self._sheet.merged.get(column_key(name), []))

    def degrees(self, name: str) -> Floats:
        """Latitudes or longitudes, from numbers or from text such as 30S."""
        try:
            return self.numbers(name)
        except InputError:
            return self._parse(name, cells.degrees)

    def dates(self, name: str) -> NDArray[np.datetime64]:
        return self._parse(name, lambda texts: times.dates(texts, self._spec.date_order))

    def months(self, name: str) -> Floats:
        return self._parse(name, times.months)

    def moments(self, name: str) -> Floats:
        """Dates, with any time of day, as days since 1970."""
        clocks = self._parse(name, lambda texts: times.hours([t if ":" in t else "00:00" for t in texts]) % 24)
        return (self.dates(name) - np.datetime64("1970-01-01")) / np.timedelta64(1, "D") + clocks / 24

    def hours(self, name: str, wrap: bool = True) -> Floats:
        """The time of day, unless the column holds durations of a day or more. `wrap` lets 24:30 be 00:30."""
        texts = self._distinct(name)[1]
        beyond_a_day = [text for text in texts if times.duration(text) >= 24]
        if not wrap:
            return self.durations(name) if beyond_a_day else self._parse(name, times.hours)
        if any(map(times.LETTERED_DURATION.fullmatch, map(str.casefold, texts))):
            return self.durations(name)
        if beyond_a_day and any(map(times.DURATION.fullmatch, texts)):
            stored_as_spans = any(isinstance(value, datetime.timedelta) for value in self.raw(name).unique())
            if stored_as_spans or not all(text.startswith("24:") for text in beyond_a_day):
                return self.durations(name)
            message = f'Column "{name}" is read as the time of day, so that 24:00 is hour 0.'
            self.note(Check("cells", "note", message, "If it is a duration, use the column itself, without `hour`."))
        return self._parse(name, times.hours) % 24

    def years(self, name: str) -> Floats:
        """From years, seasons or dates."""
        return self._parse(name, lambda texts: self._years(name, texts))

    def _years(self, name: str, texts: list[str]) -> Floats:
        filled = [i for i, text in enumerate(texts) if cells.is_filled(text)]
        first = next(filter(cells.is_filled, texts), "")
        if times.looks_like_date(first):
            return times.year_of(times.dates(texts, self._spec.date_order))
        if times.season_start(first):
            for i in filled:
                if not times.season_start(texts[i]):
                    raise cells.BadCell(i, f"is not a season like {first}. Write every year one way")
            message = f"Years such as {first} are named by their first part, {times.season_start(first)}."
            self.note(Check("years", "note", message))
            return np.array([times.season_start(text) or np.nan for text in texts])
        for i in filled:
            if texts[i][0].isalpha():
                raise cells.BadCell(i, f"is not a year. {times.remedy(texts[i])}")
        values = self._numbers(name, texts)
        for i in filled:
            if values[i] % 1 or not 0 <= values[i] <= datetime.MAXYEAR:
                raise cells.BadCell(i, f"is not a year. {times.remedy(texts[i])}")
        return values

    def labels(self, name: str, quiet: bool = False) -> pd.Categorical:
        """Levels in a natural order. Spellings that differ only in case or spacing are one level."""
        codes, texts = self._distinct(name)
        try:
            values = self._numbers(name, texts)
        except cells.BadCell:
            values = np.array([np.nan])
        labels, spellings = levels.from_texts(codes, texts, values)
        if not quiet:
            for check in levels.remarks(name, labels, spellings):
                self.note(check)
        return labels
