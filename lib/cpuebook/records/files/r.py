"""R's .rds and .rda files. They are parsed as data: nothing in them is run.

rdata parses the bytes. Its conversion is not used, since it drops or changes columns that it does not know.
"""

import re
import warnings
import zoneinfo
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import parse_data
from rdata.parser._xdr import ParserXDR

from ...errors import Check, InputError
from ..cells import Floats
from .sheet import Entry, Request, Sheet, column_key, from_frame, within

SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
LONGEST = 250e9  # seconds from 1970 to nearly the year 10000
STRING_TYPE = 9
DEFERRED = "deferred_string"  # numbers that as.character() has yet to convert
MARKED_ENCODINGS = {4: "cp1252", 8: "utf-8"}  # by the flag on a string
# Classes whose numbers mean what they say.
PLAIN = {"AsIs", "labelled", "haven_labelled", "vctrs_vctr", "double", "integer", "numeric", "units", "ts", "table"}


class _Unreadable(Exception):
    """Says what a column is, in words that follow "it is"."""


class _Vector:
    """A value as R stores it, with any compact form expanded."""

    def __init__(self, node: Any, request: Request) -> None:
        self.request = request
        self.kind: str = node.info.type.name
        self.stored = node.value
        attributes = node.attributes
        if self.kind == "ALTREP":
            about, state, attributes = node.value
            form = _symbol(about.value[0], request)
            if form.startswith("compact_"):  # such as 120:1
                length, start, step = state.value
                request.allowance.spend(8 * int(length))
                self.kind = "REAL"
                self.stored = start + step * np.arange(length)
            elif form.startswith(("wrap_", DEFERRED)):
                wrapped = _Vector(state.value[0], request)
                self.kind = DEFERRED if form == DEFERRED else wrapped.kind
                self.stored = wrapped.stored
        self.attributes = dict(_pairs(attributes, request))
        self.classes = set(self.words("class"))

    def attribute(self, name: str) -> "_Vector":
        return _Vector(self.attributes[name], self.request)

    def words(self, name: str) -> list[str]:
        """List the texts in an attribute, which may be absent."""
        return self.attribute(name).texts() if name in self.attributes else []

    @cached_property
    def items(self) -> list[tuple[str, "_Vector"]]:
        """The names and values in a list. Those with no name are numbered."""
        names = dict(enumerate(self.words("names")))
        return [(names.get(i) or str(i + 1), _Vector(node, self.request)) for i, node in enumerate(self.stored)]

    def texts(self) -> list[Any]:
        if self.kind == DEFERRED:
            return [None if np.isnan(number) else f"{number:.15g}" for number in self.numbers()]
        nodes = {id(node): node for node in self.stored}
        decoded = {key: _text(node, self.request) for key, node in nodes.items()}
        return [decoded[id(node)] for node in self.stored]

    def numbers(self) -> Floats:
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN, which arithmetic makes a quiet one
            return np.ma.filled(self.stored.astype(float), np.nan) + 0.0


class _Parser(ParserXDR):
    """R stores a text column string by string, and rdata is slow at each. This parses each distinct string once."""

    def __init__(self, data: bytes) -> None:
        super().__init__(memoryview(data), expand_altrep=False, altrep_constructor_dict={})
        self.strings: dict[bytes, Any] = {}

    def parse_R_object(self, references: Any = None, bytecode: Any = None, info_int: int | None = None) -> Any:
        start = self.file.tell()
        stored = self.file.read(8)  # a string's flags, which end with its type, and its length
        if info_int is not None or stored[3] != STRING_TYPE:
            self.file.seek(start)
            return super().parse_R_object(references, bytecode, info_int)
        stored += self.file.read(max(int.from_bytes(stored[4:], signed=True), 0))
        if stored not in self.strings:
            self.file.seek(start)
            self.strings[stored] = super().parse_R_object()
        return self.strings[stored]


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    try:
        with warnings.catch_warnings(action="ignore"):
            if usual := re.match(rb"(RDX[23]\n)?X\n", raw):
                parsed = _Parser(raw[usual.end() :]).parse_all()
            else:
                parsed = parse_data(raw, expand_altrep=False)
    except Exception:  # rdata has no class of error to itself
        raise InputError(
            f"{name} cannot be read as R data. It is damaged, or it holds more than tables, such as a fitted model. "
            'In R, load it and save the data frame alone: saveRDS(sets, "sets.rds").'
        ) from None
    request = replace(request, encoding=request.encoding or parsed.extra.encoding)
    saved = list(_pairs(parsed.object, request)) or [("", parsed.object)]  # an .rds holds one object, with no name
    found = [entry for title, node in saved for entry in _frames(_Vector(node, request), title)]
    if not found:
        raise InputError(f"{name} holds no data frame. Convert the records with as.data.frame(), and save them again.")
    return found


def _pairs(node: Any, request: Request) -> Iterator[tuple[str, Any]]:
    """The names and values in a chain of pairs, as attributes and workspaces are stored."""
    while node is not None and node.info.type.name == "LIST" and node.tag:
        yield _symbol(node.tag, request), node.value[0]
        node = node.value[1]


def _symbol(node: Any, request: Request) -> str:
    return _text((node.referenced_object or node).value, request) or ""


def _text(node: Any, request: Request) -> str | None:
    """Before version 4.2, R on Windows wrote its accents in Windows-1252, and did not always say so."""
    if node.value is None:
        return None
    with suppress(UnicodeError, LookupError):
        return node.value.decode(
            MARKED_ENCODINGS.get(node.info.gp & sum(MARKED_ENCODINGS)) or request.encoding or "utf-8"
        )
    with suppress(UnicodeError):
        return node.value.decode()
    return node.value.decode("cp1252", "replace")


def _frames(value: _Vector, title: str) -> Iterator[Entry]:
    if value.kind != "VEC":
        return
    if "data.frame" in value.classes:
        header = [name.strip() for name, _ in value.items]
        yield Entry(title, header, partial(_read, value, header))
    elif "lm" not in value.classes:  # a model holds a copy of some of its records
        for name, item in value.items:
            yield from _frames(item, within(title, name))


def _read(frame: _Vector, header: list[str], name: str) -> Sheet:
    columns = []
    refused = {}
    remarks = {}
    for title, column in frame.items:
        try:
            columns.append(pd.Series(_values(column), name=title))
        except _Unreadable as what:
            refused[column_key(title)] = (
                f'Column "{title}" of {name} cannot be read: it is {what}. '
                "In R, make it a plain column of numbers or text, and save it again."
            )
        if "POSIXct" in column.classes and not _zone(column):
            message = f'Column "{title}" of {name} names no time zone that is known, so its times are read in UTC.'
            action = "For local times, save it from R as text, with format()."
            remarks[column_key(title)] = Check("file", "note", message, action)
    if len(set(map(len, columns))) != 1:
        raise InputError(f"{name} has no plain columns of one length. In R, save it with write.csv().")
    sheet = from_frame(pd.concat(columns, axis=1), name)
    return replace(sheet, header=header, refused=refused, remarks=remarks)


def _values(column: _Vector) -> Any:
    classes = column.classes
    if "dim" in column.attributes and column.attribute("dim").numbers()[1:].prod() != 1:
        raise _Unreadable("a matrix")
    if "POSIXlt" in classes:
        return _clock_times(column)
    if column.kind in ("STR", DEFERRED):
        return pd.Categorical(column.texts())
    if column.kind == "LGL":
        return pd.arrays.BooleanArray(np.ma.getdata(column.stored), np.ma.getmaskarray(column.stored))
    if column.kind not in ("INT", "REAL"):
        raise _Unreadable("a list, or holds neither numbers nor text")
    if "integer64" in classes:
        whole = column.stored.astype("=f8").view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    numbers = column.numbers()
    if classes <= PLAIN:
        return numbers
    if "factor" in classes:
        return pd.Categorical([None, *column.words("levels")])[np.nan_to_num(numbers).astype(int)]
    if "Date" in classes:
        return _moments(numbers * SECONDS["days"]).strftime("%Y-%m-%d")
    if "POSIXct" in classes:
        return _moments(numbers).tz_convert(_zone(column) or "UTC").tz_localize(None)
    return _spans(_seconds(column, numbers))


def _seconds(column: _Vector, numbers: Floats) -> Floats:
    """Give any kind of duration in seconds."""
    if "difftime" in column.classes:
        return numbers * SECONDS[column.words("units")[0]]
    if column.classes & {"ITime", "Duration"}:
        return numbers
    if "Period" not in column.classes:
        raise _Unreadable(f"of the class {min(column.classes - PLAIN)}")
    fields = (column.attribute(name).numbers() for name in ("year", "month", "day", "hour", "minute"))
    year, month, day, hour, minute = fields
    if np.nansum(np.abs([year, month])):
        raise _Unreadable("a period of months or years, which have no one length")
    return numbers + 60 * minute + SECONDS["hours"] * hour + SECONDS["days"] * day


def _clock_times(column: _Vector) -> Any:
    """Make dates and times from the list of fields that strptime() makes."""
    fields = (field.numbers() for _, field in column.items[:6])
    second, minute, hour, day, month, year = np.broadcast_arrays(*fields)
    months = (12 * (year + 1900 - 1970) + month).astype("timedelta64[M]")
    seconds = second + 60 * minute + SECONDS["hours"] * hour + SECONDS["days"] * (day - 1)
    return np.datetime64("1970-01") + months + _spans(seconds)


def _spans(seconds: Floats) -> Any:
    return (np.where(np.abs(seconds) < LONGEST, seconds, np.nan) * 1000).round().astype("timedelta64[ms]")


def _moments(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.datetime64("1970-01-01") + _spans(seconds), tz="UTC")


def _zone(column: _Vector) -> str | None:
    for zone in column.words("tzone")[:1]:
        if zone in {"UTC", *zoneinfo.available_timezones()}:
            return zone
    return None
