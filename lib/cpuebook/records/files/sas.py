"""SAS data sets and transport files."""

import datetime
import io
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import pandas as pd

from ...errors import InputError
from .sheet import Entry, Request

CARD = 80  # bytes; a transport file is a whole number of these
MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8) +HEADER RECORD!{7}")
ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:V8)? +HEADER RECORD!{7}(.{15}).{17}")
EPOCH = datetime.datetime(1960, 1, 1)
# What a stored number means, by the name of its format. The first that fits counts.
FORMATS: dict[str, Callable[[float], Any]] = {
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM\w*|EURDFDT|(E|B|IS)8601(D[TNXZ]|LX)": (
        lambda seconds: EPOCH + datetime.timedelta(seconds=round(seconds, 3))
    ),
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|WORDDAT[EX]|WEEKDAT[EX]|JULIAN|NLDATE\w*"
    r"|EURDF(DD|DE|MY|WDX|WKX)|(E|B|IS)8601DA": lambda days: EPOCH.date() + datetime.timedelta(days // 1),
    r"TOD|TIMEAMPM": lambda seconds: datetime.timedelta(seconds=round(seconds, 3) % 86400),
    r"TIME|HHMM|HOUR|MMSS|NLTIM(E|AP)|(E|B|IS)8601(TM|TZ|LZ)": lambda seconds: (
        datetime.timedelta(seconds=seconds) if seconds >= 0 else seconds  # which leaves -9 as a code
    ),
    r"YEAR": lambda days: days if 1900 <= days <= 2100 else (EPOCH + datetime.timedelta(days)).year,
}


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    if raw.startswith(b"**COMPRESSED**"):
        raise InputError(
            f"{name} cannot be read: it is from PROC CPORT, whose format only SAS knows. "
            "Use the .sas7bdat file, or write it with the XPORT engine."
        )
    if not raw.startswith(b"HEADER"):
        frame, about = _read("read_sas7bdat", raw, name, request)
        return [Entry.of("", _formatted(frame, about))]
    starts = [match.start() for match in MEMBER.finditer(raw) if match.start() % CARD == 0]
    if len(raw) % CARD or not starts:
        raise _cut_off(name)
    found = []
    for start, end in pairwise([*starts, len(raw)]):
        member = raw[: starts[0]] + raw[start:end]
        frame, about = _read("read_xport", member, name, request)
        if not _is_whole(member, len(frame), sum(about.variable_storage_width.values())):
            raise _cut_off(name)
        title = about.table_name if len(starts) > 1 else ""
        found.append(Entry.of(title, _formatted(frame, about)))
    return found


def _read(reader: str, raw: bytes, name: str, request: Request) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, reader)
    try:
        try:
            return read(io.BytesIO(raw), encoding=request.encoding, disable_datetime_conversion=True)
        except UnicodeError:  # transport files do not record their encoding
            return read(io.BytesIO(raw), encoding="cp1252", disable_datetime_conversion=True)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OSError, UnicodeError) as error:
        raise InputError(f"{name} cannot be read ({error}). Export it again, or save it as CSV.") from None


def _is_whole(member: bytes, rows: int, width: int) -> bool:
    """Only spaces follow the last row, and there are as many rows as a version 8 file states.

    Version 5 states none, so a cut goes unseen if it falls between two records and on a multiple of 80 bytes.
    """
    if not (header := ROWS.search(member)):
        return False
    stated = int(header[1]) if header[1].strip().isdigit() else 0
    held = member[header.end() :]
    return stated * width <= len(held) and not held[rows * width :].strip(b" ")


def _cut_off(name: str) -> InputError:
    return InputError(f"{name} is cut off, so its last records are lost. Copy it again, as a binary file.")


def _formatted(frame: pd.DataFrame, about: Any) -> pd.DataFrame:
    """pyreadstat knows few of the formats, wraps durations at 24 hours, and stops at a date out of range."""
    for column, written in about.original_variable_types.items():
        meanings = [
            meaning for names, meaning in FORMATS.items() if re.fullmatch(rf"({names})[\d.]*", (written or "").upper())
        ]
        if meanings and pd.api.types.is_numeric_dtype(frame[column]):
            meant = {value: _or_number(meanings[0], value) for value in frame[column].dropna().unique().tolist()}
            frame[column] = pd.Series([meant.get(value) for value in frame[column]], frame.index, object)
    return frame


def _or_number(meaning: Callable[[float], Any], value: float) -> Any:
    try:
        return meaning(value)
    except OverflowError:
        return value
