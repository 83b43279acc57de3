"""What the text of a cell means as a season, a date, a time of day or a duration. See `cells`."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .cells import NOT_A_NUMBER, BadCell

SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d{4}|\d\d)")
CLOCK = re.compile(r"(?:[t :]|^)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august",
          "september", "october", "november", "december")  # fmt: skip
DURATION = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
# Unless its format is [h]:mm, Excel shows a duration of a day or more as a date just after one of these.
EXCEL_EPOCHS = (datetime.date(1899, 12, 31), datetime.date(1904, 1, 1))


def season_start(text: str) -> int | None:
    """2007 for a season written 2007-2008 or 2007/08."""
    match = SEASON.fullmatch(text)
    if match and int(match[2]) == (int(match[1]) + 1) % 10 ** len(match[2]):
        return int(match[1])
    return None


def hours(texts: Sequence[str]) -> NDArray[np.float64]:
    """Clock times (06:30, 6:30 PM, 0630, or whole hours throughout) as hours after midnight."""
    if all(len(text) <= 2 and int(text) <= 24 for text in texts if text.isdecimal()):
        texts = [f"{text}00" if text.isdecimal() else text for text in texts]
    dated = any(":" in text and _readings(text) for text in texts)
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(map(str.casefold, texts)):
        if text in NOT_A_NUMBER:
            continue
        if dated and ":" not in text and _readings(text):  # Excel and R leave out a time of midnight
            text = "00:00"
        values[i] = _clock(f"{text.zfill(4)[:-2]}:{text.zfill(4)[-2:]}" if text.isdecimal() else text)
        if np.isnan(values[i]):
            raise BadCell(i, "is not a time of day. Write it as 06:30 or 0630")
    return values


def _clock(text: str) -> float:
    match = CLOCK.search(text)
    if not match or text.startswith("-") or int(match[1]) > 24 or int(match[2]) > 59:
        return np.nan
    hour = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1])
    return hour + int(match[2]) / 60 + float(match[3] or 0) / 3600


def duration(text: str) -> float:
    """The hours in 26:30, 26:30:00, 1 day, 2:30:00 or Excel's 1900-01-01 02:30. NaN for anything else."""
    text = text.casefold()
    if match := DURATION.fullmatch(text):
        days, whole, minutes, seconds = (float(part or 0) for part in match.groups())
        return 24 * days + whole + minutes / 60 + seconds / 3600
    if re.search("1899|1900|1904", text):
        for days in ((date - epoch).days for date in _readings(text).values() for epoch in EXCEL_EPOCHS):
            if -1 <= days <= 31:  # Access dates a bare time a day before Excel does
                return 24 * max(days, 0) + (_clock(text) if ":" in text else 0)
    return np.nan


def durations(texts: Sequence[str]) -> NDArray[np.float64]:
    values = np.array([0 if text == "0" else duration(text) for text in texts], float)
    for i in np.flatnonzero(np.isnan(values)).tolist():
        if texts[i].casefold() not in NOT_A_NUMBER:
            raise BadCell(i, "is not a duration like the others. Write it as 26:30, or list it under `missing`")
    if (values >= 24).any() and not (values < 24).any() and not any(map(DURATION.fullmatch, texts)):
        raise BadCell(
            int(np.nanargmin(values)),
            "has a date that may be a day of the duration, or only a filler. Format the column as [h]:mm",
        )
    return values


def _readings(text: str) -> dict[str, datetime.date]:
    """The date under each order that fits, or under "any" if the spelling settles it."""
    text = CLOCK.sub("", text.casefold())
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    days = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
    fields = [
        f for f in re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)) if not f.startswith(days)
    ]
    if len(fields) != 3:
        return {}
    named = [i for i, field in enumerate(fields) if not field.isdigit()]
    orders = ["ymd"] if len(fields[0]) == 4 and named != [0] else ["dmy", "mdy", "ymd"]
    for i in named:
        months = [n for n, month in enumerate(MONTHS, 1) if len(fields[i]) > 2 and month.startswith(fields[i])]
        fields[i] = str(months[0]) if months else "0"
        orders = [order for order in orders if order[i] == "m"][:1]
    found = {}
    for order in orders:
        year, month, day = (fields[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and len(day) <= 2:
            century = 0 if len(year) == 4 else 2000 if int(year) <= datetime.date.today().year % 100 else 1900
            try:
                found[order] = datetime.date(century + int(year), int(month), int(day))
            except (ValueError, OverflowError):
                continue
    return {"any": found[orders[0]]} if found and len(orders) == 1 else found


def dates(texts: Sequence[str], order: str | None) -> NDArray[np.datetime64]:
    """One order of day and month must fit the whole column; if two do and they differ, the spec must say."""
    readings = {i: _readings(text) for i, text in enumerate(texts) if text.casefold() not in NOT_A_NUMBER}
    orders = [order] if order else ["dmy", "mdy", "ymd"]
    for i, found in readings.items():
        if not found:
            remedy = "Format the column as dates" if texts[i].isdigit() else "Write it as 2004-03-31"
            raise BadCell(i, f"is not a date. {remedy}")
        if "any" not in found and not (orders := [o for o in orders if o in found]):
            raise BadCell(i, "does not fit the column's order of day and month. Write dates one way, as 2004-03-31")
    values = np.full(len(texts), np.datetime64("NaT", "D"))
    for i, found in readings.items():
        choices = {found.get("any") or found[o] for o in orders}
        if len(choices) > 1:
            options = " or ".join(f"`date_order: {o}`" for o in orders)
            raise BadCell(i, f"can be read as more than one date. Set {options}")
        values[i] = choices.pop()
    return values
