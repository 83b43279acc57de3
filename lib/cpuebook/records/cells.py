"""What the text of a cell means: a number, a position or a label.

Each parser takes a column's distinct values, so the cost does not grow with the records.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]

NOT_A_NUMBER = {"", "na", "n/a", "#n/a", "nan", "null", "."}
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
STYLES = {
    "point": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII),
    "comma": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?", re.ASCII),
}
POSITION = re.compile(
    r"""(?P<before>[nsew+-])?\ ?
    (?P<parts>\d+(?:[°º˚d :'′’-]+\d+){0,2}(?:[.,]\d+)?)  # degrees, then any minutes and seconds
    [°º˚ '′’"″”]*
    (?P<after>[nsew])?""",
    re.VERBOSE,
)
# Full-width letters and digits as their usual selves, and invisible characters as nothing.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys([0xAD, 0x200B, 0xFEFF])


@dataclass
class BadCell(Exception):
    """The value at `position` cannot be read. The table adds the file, column and row."""

    position: int
    problem: str


@dataclass(frozen=True)
class NoValue:
    """A workbook's cell that is not blank, yet has no value: an error, or a formula that was never calculated."""

    holds: str

    def __str__(self) -> str:
        return self.holds


def tidy(value: object) -> str:
    """The text without stray spaces; a whole number without its decimal point; a duration as 26:30:00."""
    if isinstance(value, float | np.floating):
        if value.is_integer():
            return str(int(value))
        return "" if np.isnan(value) else str(value)
    if isinstance(value, datetime.timedelta):
        sign = "-" if value.days < 0 else ""
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(NARROW))
    return " ".join(text.split())


def is_filled(text: str) -> bool:
    return text.casefold() not in NOT_A_NUMBER


def fold(value: object) -> str:
    return tidy(value).casefold().replace("’", "'")


def label_key(value: object) -> str:
    """The same for 7, 07 and 7.0, and for Wet and WET."""
    text = fold(value)
    match = re.fullmatch(r"([+-]?\d{1,30})(\.0*)?", text, re.ASCII)
    if match:
        return str(int(match[1]))
    return text


def code_key(text: str) -> str:
    """The same for every spelling of a code for missing, such as -99, -99.00 and -99,0."""
    number = text.replace("−", "-").replace(",", ".")
    if PLAIN.fullmatch(number) and not re.search(r",\d{3}$", text):
        return tidy(float(number))
    return fold(text)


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


def numbers(texts: Sequence[str], decimal: str | None, hints: set[str]) -> Floats:
    """`decimal` is the spec's word; `hints` are the marks seen elsewhere in the file."""
    texts = [text.replace("−", "-").replace("’", "'") if is_filled(text) else "" for text in texts]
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
        if marks == {"comma"}:
            text = text.replace(".", "").replace(",", ".")
        values[i] = float(re.sub("[, ']", "", text))
    return values


def has_hemisphere(text: str) -> bool:
    match = POSITION.fullmatch(text.casefold())
    return bool(match and re.search("[nsew°º˚]", match[0]))


def degrees(texts: Sequence[str]) -> Floats:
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
