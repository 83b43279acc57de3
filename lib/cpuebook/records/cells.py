"""What the text of a cell means: a number, a year, a date, a time or a label.

Each parser takes a column's distinct values, so the cost does not grow with the records.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

NOT_A_NUMBER = {"", "na", "n/a", "#n/a", "nan", "null", "."}
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
STYLES = {
    "point": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII),
    "comma": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?", re.ASCII),
}
SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d{4}|\d\d)")
CLOCK = re.compile(r"(?:[t :]|^)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
POSITION = re.compile(
    r"""(?P<before>[nsew+-])?\ ?
    (?P<parts>\d+(?:[°º˚d :'′’-]+\d+){0,2}(?:[.,]\d+)?)  # degrees, then any minutes and seconds
    [°º˚ '′’"″”]*
    (?P<after>[nsew])?""",
    re.VERBOSE,
)
MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august",
          "september", "october", "november", "december")  # fmt: skip
# Full-width letters and digits as their usual selves, and invisible characters as nothing.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys([0xAD, 0x200B, 0xFEFF])


class BadCell(Exception):
    """The value at `position` cannot be read. The table adds the file, column and row."""

    def __init__(self, position: int, problem: str) -> None:
        self.position, self.problem = position, problem


def tidy(value: object) -> str:
    """The text without stray spaces; a whole number without its decimal point."""
    if isinstance(value, float | np.floating):
        return str(int(value)) if value.is_integer() else "" if np.isnan(value) else str(value)
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(NARROW))
    return " ".join(text.split())


def fold(value: object) -> str:
    return tidy(value).casefold().replace("’", "'")


def label_key(value: object) -> str:
    """The same for 7, 07 and 7.0, and for Wet and WET."""
    text = fold(value)
    match = re.fullmatch(r"([+-]?\d{1,30})(\.0*)?", text, re.ASCII)
    return str(int(match[1])) if match else text


def code_key(text: str) -> str:
    """The same for every spelling of a code for missing, such as -99, -99.00 and -99,0."""
    number = text.replace("−", "-").replace(",", ".")
    return tidy(float(number)) if PLAIN.fullmatch(number) and not re.search(r",\d{3}$", text) else fold(text)


def skeleton(text: str) -> str:
    """A label without its accents, spaces and stops, to find slips of typing."""
    text = re.sub(r"(\.\d+?)0+$", r"\1", text)
    return re.sub(r"(?<!\d)[\s._,;'-]|[\s._,;'-](?!\d)|[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


def _styles(text: str) -> list[str]:
    return [style for style, pattern in STYLES.items() if pattern.fullmatch(text)]


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks for which some value leaves no doubt: 0,5 does, 1,500 does not."""
    found = (_styles(text.strip()) for text in texts if "," in text or "." in text)
    return {styles[0] for styles in found if len(styles) == 1}


def numbers(texts: Sequence[str], decimal: str | None, hints: set[str]) -> NDArray[np.float64]:
    """`decimal` is the spec's word; `hints` are the marks seen elsewhere in the file."""
    texts = ["" if t.casefold() in NOT_A_NUMBER else t.replace("−", "-").replace("’", "'") for t in texts]
    if decimal != "comma" and "comma" not in hints and all(not t or PLAIN.fullmatch(t) for t in texts):
        return np.array([float(text or "nan") for text in texts])
    marks = {decimal} if decimal else decimal_marks(texts) or hints
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if not text:
            continue
        if text.casefold() in ("true", "false") or not _styles(text):
            raise BadCell(i, "is not a number. Correct it, or list it under `missing`")
        if re.search("[.,]", text) and (len(marks) != 1 or not marks.issubset(_styles(text))):
            raise BadCell(
                i,
                "leaves the decimal mark in doubt. Write the column one way, and set "
                "`decimal: point` or `decimal: comma`",
            )
        values[i] = float(
            re.sub("[. ']", "", text).replace(",", ".") if marks == {"comma"} else re.sub("[, ']", "", text)
        )
    return values


def degrees(texts: Sequence[str]) -> NDArray[np.float64]:
    """Positions such as 30S, W 82.5 or 27°45.5'N, as decimal degrees. South and west are negative."""
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(map(str.casefold, texts)):
        if text in NOT_A_NUMBER:
            continue
        bad = BadCell(i, "is not a position. Write it as -27.75, 27.75S or 27°45'S, or list it under `missing`")
        match = POSITION.fullmatch(text.replace("−", "-"))
        if not match or (match["before"] and match["after"]):
            raise bad
        side = match["before"] or match["after"]
        parts = [float(part) for part in re.findall(r"[\d.]+", match["parts"].replace(",", "."))]
        size = sum(part / 60**place for place, part in enumerate(parts))
        if size > (90 if side in ("n", "s") else 360) or any(part >= 60 for part in parts[1:]):
            raise bad
        values[i] = -size if side in ("s", "w", "-") else size
    return values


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
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(map(str.casefold, texts)):
        if text in NOT_A_NUMBER:
            continue
        match = CLOCK.search(f"{text.zfill(4)[:-2]}:{text.zfill(4)[-2:]}" if text.isdecimal() else text)
        if not match or int(match[1]) > 24 or int(match[2]) > 59:
            raise BadCell(i, "is not a time of day. Write it as 06:30 or 0630")
        hour = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1]) % 24
        values[i] = hour + int(match[2]) / 60 + float(match[3] or 0) / 3600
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
