"""What the text of a cell means as a season, a date, a time of day or a duration. See `cells`."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cells import PLAIN, BadCell, Floats, is_filled

Dates = NDArray[np.datetime64]

SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d{4}|\d\d)")
CLOCK = re.compile(r"(?:[t :]|^)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august",
          "september", "october", "november", "december")  # fmt: skip
DURATION = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
# As OpenDocument and lubridate write one: PT26H30M00S, 1d 2H 30M 0S.
LETTERED_DURATION = re.compile(r"p?(?:(\d{1,4})d ?)?t?(?:(\d{1,5})h ?)?(\d\d?)m ?(\d\d?(?:\.\d+)?)s", re.ASCII)
DEGREES_AND_MINUTES = re.compile(r"\d+( \d+[.,]\d|[°º˚])")  # as 17 10,62, which has three numbers but is no date
# The th of 4th, and the day of the week.
NO_PART_OF_A_DATE = re.compile(r"(?<=\d)(st|nd|rd|th)\b|(?<![^\W\d])(mon|tue|wed|thu|fri|sat|sun)[^\W\d]*")
# Unless its format is [h]:mm, Excel shows a duration of a day or more as a date just after one of these.
EXCEL_EPOCHS = (datetime.date(1899, 12, 31), datetime.date(1904, 1, 1))
SERIAL_DAYS = (10_000, 73_000)  # Excel's numbers for the days from 1927 to 2099
ORDERS = ["dmy", "mdy", "ymd"]


def remedy(text: str) -> str:
    """What to do about a cell that is neither a year nor a date."""
    if PLAIN.fullmatch(text) and SERIAL_DAYS[0] < float(text) < SERIAL_DAYS[1]:
        return "It looks like a day number from Excel or SAS. Format the column as dates there, and save it again"
    if not re.search(r"\d", text):
        return "If the row holds totals or units, delete it. Otherwise correct it, or list it under `missing`"
    return "Write a year as 2004 and a date as 2004-03-31, or list it under `missing`"


def looks_like_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d{8}", text)) or len(re.findall(r"\d+|[a-zA-Z]+", text)) > 2


def year_of(dates: Dates) -> Floats:
    return pd.DatetimeIndex(dates).year.to_numpy(float)


def month_of(dates: Dates) -> Floats:
    return pd.DatetimeIndex(dates).month.to_numpy(float)


def month_number(text: str) -> int:
    """1 for Jan or January, and 0 for what names no month."""
    return next((n for n, month in enumerate(MONTHS, 1) if len(text) > 2 and month.startswith(text.casefold())), 0)


def months(texts: Sequence[str]) -> Floats:
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if is_filled(text):
            values[i] = float(text) if PLAIN.fullmatch(text) else month_number(text)
            if values[i] not in range(1, 13):
                raise BadCell(i, "is not a month. Write it as 1 to 12, or list it under `missing`")
    return values


def season_start(text: str) -> int | None:
    """2007 for a season written 2007-2008 or 2007/08."""
    match = SEASON.fullmatch(text)
    if match and int(match[2]) == (int(match[1]) + 1) % 10 ** len(match[2]):
        return int(match[1])
    return None


def hours(texts: Sequence[str]) -> Floats:
    """Clock times (06:30, 6:30 PM, 0630, or whole hours throughout) as hours after midnight."""
    if all(len(text) <= 2 and int(text) <= 24 for text in texts if text.isdecimal()):
        texts = [f"{text}00" if text.isdecimal() else text for text in texts]
    dated = any(":" in text and date_readings(text) for text in texts)
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(map(str.casefold, texts)):
        if not is_filled(text):
            continue
        if dated and ":" not in text and date_readings(text):  # Excel and R leave out a time of midnight
            text = "00:00"
        if text.isdecimal():
            text = f"{text.zfill(4)[:-2]}:{text.zfill(4)[-2:]}"
        values[i] = _clock(text)
        if np.isnan(values[i]):
            raise BadCell(i, "is not a time of day. Write it as 06:30 or 0630")
    return values


def _clock(text: str) -> float:
    match = CLOCK.search(text)
    if not match or text.startswith("-") or int(match[1]) > 24 or int(match[2]) > 59:
        return np.nan
    hour = int(match[1])
    if match[4]:
        hour %= 12
    if match[4] == "pm":
        hour += 12
    return hour + int(match[2]) / 60 + float(match[3] or 0) / 3600


def duration(text: str) -> float:
    """Give the hours in 26:30, 26:30:00, 1 day, 2:30:00 or Excel's 1900-01-01 02:30, and NaN for anything else."""
    text = text.casefold()
    if match := DURATION.fullmatch(text) or LETTERED_DURATION.fullmatch(text):
        days, whole, minutes, seconds = (float(part or 0) for part in match.groups())
        return 24 * days + whole + minutes / 60 + seconds / 3600
    if re.search("1899|1900|1904", text):
        for days in ((date - epoch).days for date in date_readings(text).values() for epoch in EXCEL_EPOCHS):
            if -1 <= days <= 31:  # Access dates a bare time a day before Excel does
                return 24 * max(days, 0) + (_clock(text) if ":" in text else 0)
    return np.nan


def durations(texts: Sequence[str]) -> Floats:
    values = np.array([0 if text == "0" else duration(text) for text in texts], float)
    for i in np.flatnonzero(np.isnan(values)).tolist():
        if is_filled(texts[i]):
            raise BadCell(i, "is not a duration like the others. Write it as 26:30, or list it under `missing`")
    if (values >= 24).any() and not (values < 24).any() and not any(map(DURATION.fullmatch, texts)):
        raise BadCell(
            int(np.nanargmin(values)),
            "has a date that may be a day of the duration, or only a filler. Format the column as [h]:mm",
        )
    return values


@lru_cache(100_000)
def date_readings(text: str) -> dict[str, datetime.date]:
    """Read a date under each order that fits, or the same under all if the spelling settles it."""
    if DEGREES_AND_MINUTES.match(text):
        return {}
    text = CLOCK.sub("", text.casefold())
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = re.findall(r"\d+|[^\W\d]+", NO_PART_OF_A_DATE.sub(" ", text))
    if len(fields) != 3:
        return {}
    named = [i for i, field in enumerate(fields) if not field.isdigit()]
    orders = ORDERS
    if len(fields[0]) == 4 and named != [0]:
        orders = ["ymd"]
    for i in named:
        fields[i] = str(month_number(fields[i]))
        orders = [order for order in orders if order[i] == "m"][:1]
    found = {}
    for order in orders:
        year, month, day = (fields[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError, OverflowError):
                found[order] = datetime.date(_full_year(year), int(month), int(day))
    if found and len(orders) == 1:
        return dict.fromkeys(ORDERS, found[orders[0]])
    return found


def _full_year(digits: str) -> int:
    """A year of two digits is in the past."""
    if len(digits) == 4:
        return int(digits)
    now = datetime.date.today().year
    return now - (now - int(digits)) % 100


def dates(texts: Sequence[str], order: str | None) -> Dates:
    """One order of day and month must fit the whole column; if two do and they differ, the spec must say."""
    readings = {}
    orders = [order] if order else ORDERS
    for i, text in enumerate(texts):
        if not is_filled(text):
            continue
        found = readings[i] = date_readings(text)
        if not found:
            raise BadCell(i, f"is not a date. {remedy(text)}")
        orders = [each for each in orders if each in found]
        if not orders:
            raise BadCell(i, "does not fit the column's order of day and month. Write dates one way, as 2004-03-31")
    values = np.full(len(texts), "NaT", "datetime64[D]")
    for i, found in readings.items():
        choices = {found[each] for each in orders}
        if len(choices) > 1:
            options = " or ".join(f"`date_order: {each}`" for each in orders)
            raise BadCell(i, f"can be read as more than one date. Set {options}")
        values[i] = choices.pop()
    return values


def possible_dates(texts: Sequence[str]) -> dict[str, Dates]:
    """Read the texts in each order that fits them all, leaving out an order that gives the same dates as another."""
    found: dict[bytes, tuple] = {}
    for order in ORDERS:
        with suppress(BadCell):
            days = dates(texts, order)
            found.setdefault(days.tobytes(), (order, days))
    return dict(found.values())
