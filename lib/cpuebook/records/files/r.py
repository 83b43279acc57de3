"""R's .rds and .rda files. They are parsed as data: nothing in them is run."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Check, InputError
from .sheet import Entry, Request, Sheet, from_frame, within

SIGNATURE = re.compile(rb"RD[ABX][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
LONGEST = 250e9  # seconds from 1970 to nearly the year 10000
CLASSES = ("data.frame", "factor", "Date", "POSIXct", "difftime", "ITime", "integer64")


@dataclass
class _Object:
    """A value of one of the classes that matter here, left as R stores it until its column is wanted."""

    kind: str
    value: Any
    attributes: Mapping[str, Any]

    def attribute(self, name: str) -> str:
        return str(self.attributes.get(name, [""])[0])


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    import rdata

    with _as_r_data(name):
        parsed = rdata.parser.parse_data(raw)
    convert = partial(
        rdata.conversion.convert,
        constructor_dict={kind: partial(_Object, kind) for kind in CLASSES},
        default_encoding=request.encoding or parsed.extra.encoding or "utf-8",
    )
    found = []
    for tag, stored in _saved(parsed.object):
        title = _text(convert(tag)) if tag else ""
        try:
            with _as_r_data(name):
                content = convert(stored) if stored.info.type.name == "VEC" else None
        except InputError as error:  # a workspace also holds models and functions, which must not spoil its tables
            found.append(Entry.unreadable(title, str(error)))
            continue
        for path, frame in _frames(content, title):
            found.append(Entry(path, _header(frame), partial(_read, frame, request)))
    if not found:
        raise InputError(f"{name} holds no data frame. Convert the records with as.data.frame(), and save them again.")
    return found


@contextmanager
def _as_r_data(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about each class that has no constructor
            yield
    except Exception as error:  # rdata has no class of error to itself
        raise InputError(
            f"{name} cannot be read as R data ({type(error).__name__}: {str(error)[:80]}). "
            "Save the data frame alone with saveRDS(), or with write.csv()."
        ) from None


def _saved(stored: Any) -> Iterator[tuple[Any, Any]]:
    """The name and value of each object, unconverted. An .rda chains them, and an .rds holds one with no name."""
    if stored.info.type.name != "LIST":
        yield None, stored
    while stored.info.type.name == "LIST":
        yield stored.tag, stored.value[0]
        stored = stored.value[1]


def _frames(content: Any, title: str) -> Iterator[tuple[str, _Object]]:
    if isinstance(content, _Object):
        if content.kind == "data.frame" and isinstance(content.value, dict):
            yield title, content
    elif isinstance(content, dict | list):
        for key, item in content.items() if isinstance(content, dict) else enumerate(content, 1):
            yield from _frames(item, within(title, _text(key)))


def _text(value: Any) -> str:
    """rdata leaves as bytes what it cannot decode, which from an R before 4.2 on Windows is any accent."""
    return value.decode("cp1252", "replace") if isinstance(value, bytes) else str(value)


def _header(frame: _Object) -> list[str]:
    return [_text(name) for name in frame.attributes["names"]]


def _read(frame: _Object, request: Request, name: str) -> Sheet:
    """A column that is itself a list or a matrix, such as a geometry, is left out."""
    stored = {_text(key): value for key, value in frame.value.items()}
    header, columns, checks = [], [], []
    for title in _header(frame):
        column = stored[title] if isinstance(stored[title], _Object) else _Object("", stored[title], {})
        if not isinstance(column.value, np.ndarray) or column.value.ndim != 1:
            continue
        header.append(title.strip())
        if request.wants(title):
            columns.append(pd.Series(_values(column), name=title))
            if column.kind == "POSIXct" and not _zone(column):
                message = f'Column "{title}" of {name} names no time zone that is known, so its times are read in UTC.'
                checks.append(Check("file", "note", message, "For local times, save it from R as text, with format()."))
    found = from_frame(pd.concat(columns, axis=1) if columns else pd.DataFrame(index=[0]), name)
    found.header, found.checks = header, checks
    return found


def _zone(column: _Object) -> str:
    import zoneinfo

    zone = column.attribute("tzone")
    return zone if zone in {"UTC", *zoneinfo.available_timezones()} else ""


def _values(column: _Object) -> Any:
    values = column.value
    if values.dtype.kind in "OUS":
        return pd.array([None if text is None else _text(text) for text in values.tolist()], "str")
    if values.dtype.kind == "b":
        return pd.arrays.BooleanArray(np.ma.getdata(values), np.ma.getmaskarray(values))
    if column.kind == "factor":
        levels = [None if level is None else _text(level) for level in column.attributes["levels"]]
        return pd.array([None, *levels], "str")[np.ma.filled(values, 0)]
    if column.kind == "integer64":
        whole = values.astype("=f8").view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN, which arithmetic makes a quiet one
        numbers = np.ma.filled(values.astype(float), np.nan) + 0.0
    if not column.kind:
        return numbers
    seconds = numbers * SECONDS.get("days" if column.kind == "Date" else column.attribute("units"), 1)
    spans = (np.where(np.abs(seconds) < LONGEST, seconds, np.nan) * 1000).round().astype("timedelta64[ms]")
    if column.kind in ("difftime", "ITime"):
        return spans
    moments = pd.DatetimeIndex(np.datetime64("1970-01-01") + spans, tz="UTC")
    if column.kind == "Date":
        return moments.strftime("%Y-%m-%d")
    return moments.tz_convert(_zone(column) or "UTC").tz_localize(None)
