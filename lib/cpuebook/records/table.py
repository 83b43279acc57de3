"""A table whose columns are read as numbers, years, dates or labels on request."""

import datetime
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute
from numpy.typing import NDArray

from ..errors import Check, InputError, counted, listing, quoted, suggest
from ..spec import Derived, Spec
from . import cells, times
from .files import Sheet, column_key, read_sheet

LOOKS_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "."}
BLANKS = cells.NOT_A_NUMBER - {"#n/a"}  # how Excel, R, SAS and databases write an empty cell


class DataTable:
    def __init__(self, sheet: Sheet, spec: Spec) -> None:
        self.name, self.header, self.checks = sheet.name, sheet.header, sheet.checks
        self.rows = sheet.frame.index.to_numpy()
        self._sheet, self._spec = sheet, spec
        self.recipes: dict[str, Derived] = {}  # of the derived columns, by key
        self._added: dict[str, pd.Series] = {}

    @classmethod
    def read(cls, path: Path, spec: Spec, wanted: Collection[str], sheet: str | None = None) -> "DataTable":
        return cls(read_sheet(path, wanted, sheet, spec.encoding), spec)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return column_key(name) in map(column_key, [*self.header, *self._added])

    def add(self, name: str, values: Any) -> None:
        self._added[name] = pd.Series(values)

    def raw(self, name: str) -> pd.Series:
        frame = self._sheet.frame
        names = [*frame.columns, *self._added]
        found = [i for i, other in enumerate(names) if other == name]
        found = found or [i for i, other in enumerate(names) if column_key(other) == column_key(name)]
        if not found:
            known = [*filter(None, self.header), *self._added]
            raise InputError(f'{self.name} has no column "{name}". {suggest(name, known)}')
        if len(found) > 1:
            raise InputError(f'{self.name} has {len(found)} columns called "{name}". Rename all but one.')
        return frame.iloc[:, found[0]] if found[0] < frame.shape[1] else self._added[names[found[0]]]

    def error(self, name: str, position: Any, problem: str) -> InputError:
        value = cells.tidy(self.raw(name).iloc[position])[:60]
        return InputError(f'{self.name}, column "{name}", row {self.rows[position]}: "{value}" {problem}.')

    def note(self, check: Check) -> None:
        if check not in self.checks:
            self.checks.append(check)

    def _missing(self, name: str) -> set[str]:
        listed = self._spec.missing.items()
        columns = ("*", column_key(name))
        return {cells.code_key(v) for column, values in listed if column_key(column) in columns for v in values}

    def _distinct(self, name: str) -> tuple[NDArray[np.intp], list[str]]:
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

    def _report(self, name: str, cell: cells.NoValue, at: NDArray[np.intp]) -> None:
        if cell.holds.startswith("="):
            remedy = "Open the workbook in Excel, and save it"
            raise self.error(name, at[0], f"is a formula whose result the file does not hold. {remedy}")
        message = (
            f'{self.name}, column "{name}" holds {cell} in {counted(len(at), "row")}, first at row '
            f"{self.rows[at[0]]}. That is taken as missing."
        )
        self.note(Check("cells", "warning", message, "Correct the cells, or list what they hold under `missing`."))

    def _parse(self, name: str, parser: Callable[[list[str]], NDArray[Any]]) -> NDArray[Any]:
        codes, texts = self._distinct(name)
        try:
            return parser(texts)[codes]
        except cells.BadCell as bad:
            raise self.error(name, np.argmax(codes == bad.position), bad.problem) from None

    def _numbers(self, name: str, texts: list[str]) -> NDArray[np.float64]:
        """Cells that the file stores as numbers are taken as they are; only text has a decimal mark."""
        raw = self.raw(name)
        stored = np.full(len(texts), pd.api.types.is_numeric_dtype(raw) and not pd.api.types.is_bool_dtype(raw))
        if raw.dtype == object:
            stored[:-1] = [isinstance(v, int | float) and not isinstance(v, bool) for v in pd.factorize(raw)[1]]
        written = ["" if native else text for text, native in zip(texts, stored, strict=True)]
        values = cells.numbers(written, self._spec.decimal, self._sheet.decimals)
        values[stored] = [float(texts[i] or "nan") for i in np.flatnonzero(stored)]
        return values

    def _plain_numbers(self, name: str) -> NDArray[np.float64] | None:
        """The fast way for millions of distinct values, if all are plain and no decimal mark is in question."""
        raw = self.raw(name)
        coded = raw.dtype == "category"
        if not (coded or raw.dtype == "str") or self._missing(name):
            return None
        if "comma" in {self._spec.decimal, *self._sheet.decimals}:
            return None
        try:
            texts = pyarrow.array(raw.cat.categories if coded else raw, pyarrow.large_string())
            gaps = pyarrow.compute.is_in(texts, pyarrow.array(["", "NA", "."], pyarrow.large_string()))
            values = np.asarray(pyarrow.compute.if_else(gaps, None, texts).cast(pyarrow.float64()))
        except pyarrow.ArrowException:
            return None
        return np.append(values, np.nan)[raw.cat.codes.to_numpy()] if coded else values

    def numbers(self, name: str) -> NDArray[np.float64]:
        raw = self.raw(name)
        values: NDArray[np.float64] | None
        if pd.api.types.is_numeric_dtype(raw) and not self._missing(name):
            values = raw.to_numpy(float, na_value=np.nan)
        elif (values := self._plain_numbers(name)) is None:
            values = self._parse(name, lambda texts: self._numbers(name, texts))
        if np.isinf(values).any():
            raise self.error(name, np.argmax(np.isinf(values)), "is not a finite number. Correct or blank it")
        return values

    def measures(self, name: str) -> NDArray[np.float64]:
        """Numbers; or else durations in hours, or positions in degrees, if that is what most of the column holds."""
        try:
            return self.numbers(name)
        except InputError:
            texts = [text for text in self._distinct(name)[1] if text.casefold() not in cells.NOT_A_NUMBER]
            if np.mean([not np.isnan(times.duration(text)) for text in texts]) > 0.5:
                return self.durations(name)
            if np.mean([cells.has_hemisphere(text) for text in texts]) > 0.5:
                self.note(Check("cells", "note", f'Column "{name}" is read as degrees, with south and west negative.'))
                return self.degrees(name)
            raise

    def durations(self, name: str) -> NDArray[np.float64]:
        values = self._parse(name, times.durations)
        message = (
            f'Column "{name}" is read as a duration in hours, from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}.'
        )
        self.note(Check("cells", "note", message, "If it holds minutes and seconds, the unit is minutes."))
        return values

    def empty(self, name: str) -> NDArray[np.bool_]:
        """Where nothing was entered. An error is not that, nor is a code listed under `missing`."""
        codes, values = pd.factorize(self.raw(name))
        blanks = BLANKS - (self._missing(name) - {""})
        found = [not isinstance(value, cells.NoValue) and cells.fold(value) in blanks for value in values.tolist()]
        return np.array([*found, True])[codes]

    def merged(self, name: str) -> NDArray[np.bool_]:
        """Where a workbook's cell is one with the cell above it."""
        return np.isin(self.rows, self._sheet.merged.get(column_key(name), []))

    def degrees(self, name: str) -> NDArray[np.float64]:
        """Latitudes or longitudes, from numbers or from text such as 30S."""
        try:
            return self.numbers(name)
        except InputError:
            return self._parse(name, cells.degrees)

    def blank(self, name: str) -> NDArray[np.bool_]:
        """Where a column of numbers or dates is missing."""
        try:
            return np.isnan(self.numbers(name))
        except InputError:
            return self._parse(name, lambda texts: np.array([text.casefold() in cells.NOT_A_NUMBER for text in texts]))

    def dates(self, name: str) -> NDArray[np.datetime64]:
        return self._parse(name, lambda texts: times.dates(texts, self._spec.date_order))

    def moments(self, name: str) -> NDArray[np.float64]:
        """Dates, with any time of day, as days since 1970."""
        clocks = self._parse(name, lambda texts: times.hours([t if ":" in t else "00:00" for t in texts]) % 24)
        return (self.dates(name) - np.datetime64("1970-01-01")) / np.timedelta64(1, "D") + clocks / 24

    def hours(self, name: str, wrap: bool = True) -> NDArray[np.float64]:
        """The time of day, unless the column holds durations of a day or more. `wrap` lets 24:30 be 00:30."""
        texts = self._distinct(name)[1]
        spans = np.array([times.duration(text) for text in texts])
        if (spans >= 24).any() and (not wrap or any(map(times.DURATION.fullmatch, texts))):
            stored = any(isinstance(value, datetime.timedelta) for value in pd.factorize(self.raw(name))[1])
            clocks = all(text.startswith("24:") for text, span in zip(texts, spans, strict=True) if span >= 24)
            if stored or not clocks or not wrap:
                return self.durations(name)
            message = f'Column "{name}" is read as the time of day, so that 24:00 is hour 0.'
            self.note(Check("cells", "note", message, "If it is a duration, use the column itself, without `hour`."))
        values = self._parse(name, times.hours)
        return values % 24 if wrap else values

    def years(self, name: str) -> NDArray[np.float64]:
        return self._parse(name, lambda texts: self._years(name, texts))

    def _years(self, name: str, texts: list[str]) -> NDArray[np.float64]:
        filled = [i for i, text in enumerate(texts) if text.casefold() not in cells.NOT_A_NUMBER]
        first = texts[filled[0]] if filled else ""
        if re.fullmatch(r"\d{8}", first) or len(re.findall(r"\d+|[a-zA-Z]+", first)) > 2:
            return year_of(times.dates(texts, self._spec.date_order))
        if times.season_start(first):
            for i in filled:
                if not times.season_start(texts[i]):
                    raise cells.BadCell(i, f"is not a season like {first}. Write every year one way")
            message = f"Years such as {first} are named by their first part, {times.season_start(first)}."
            self.note(Check("years", "note", message))
            return np.array([times.season_start(text) or np.nan for text in texts])
        values = self._numbers(name, texts)
        for i in filled:
            if values[i] % 1 or not 0 <= values[i] <= 9999:
                raise cells.BadCell(i, "is not a year. Correct it, or list it under `missing`")
        return values

    def labels(self, name: str, quiet: bool = False) -> pd.Categorical:
        """Levels in a natural order. Spellings that differ only in case or spacing are one level."""
        codes, texts = self._distinct(name)
        counts = np.bincount(codes % len(texts), minlength=len(texts))
        try:
            values = self._numbers(name, texts)
        except cells.BadCell:
            values = np.array([np.nan])
        exact = not any(len(text) > 15 and text.isdigit() for text in texts)  # long keys overflow a float
        if numeric := exact and not np.isnan(values).all():
            # Fractions keep their spelling, since the stations 1.1 and 1.10 are not the same.
            pairs = zip(texts, values, strict=True)
            texts = [
                text if value % 1 > 0 and cells.PLAIN.fullmatch(text) else cells.tidy(value) for text, value in pairs
            ]
        keys = texts if numeric else [cells.label_key(text) for text in texts]
        spellings: dict[str, list[str]] = {}
        for i in np.argsort(-counts, kind="stable"):
            if keys[i]:
                spellings.setdefault(keys[i], []).append(texts[i])
        order = {key: i for i, key in enumerate(sorted(spellings, key=float if numeric else _natural))}
        recoded = np.array([order.get(key, -1) for key in keys])[codes]
        if not quiet:
            self._note_labels(
                name, spellings, {k: int((recoded == order[k]).sum()) for k in LOOKS_MISSING & set(order)}
            )
        return pd.Categorical.from_codes(recoded, pd.Index([spellings[key][0] for key in order], dtype=object))

    def _note_labels(self, name: str, spellings: dict[str, list[str]], odd: dict[str, int]) -> None:
        for key, count in sorted(odd.items()):
            message = f'"{spellings[key][0]}" in column "{name}" is kept as a level ({counted(count, "row")}).'
            self.note(Check("labels", "note", message, "If it means missing, list it under `missing`."))
        merged = [" / ".join(quoted(dict.fromkeys(texts))) for texts in spellings.values() if len(set(texts)) > 1]
        if merged:
            message = f'In column "{name}" these spellings are taken as one level: {listing(merged, 3)}.'
            self.note(Check("labels", "note", message, "If they are different levels, rename one in the file."))
        alike: dict[str, str] = {}
        for key, (text, *_) in spellings.items():
            if (other := alike.setdefault(cells.skeleton(key), text)) != text and not key.startswith("-"):
                message = f'In column "{name}", "{other}" and "{text}" look alike but are taken as different levels.'
                self.note(Check("labels", "warning", message, "If they are one, correct the file or use `groups`."))
                break


def year_of(dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(float) + 1970)


def _natural(key: str) -> list[tuple[int, str]]:
    """Sorts area 2 before area 10."""
    return [(int(digits or 0), letters) for digits, letters in re.findall(r"(\d{0,30})(\D*)", key)]
