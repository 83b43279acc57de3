"""One look for every name and number."""

import math
from collections.abc import Callable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

SMALL_SHARE = 0.0995  # rounds to under 10%
NEGLIGIBLE = 1e-12


def either(values: list[str]) -> str:
    """'a, b or c'."""
    return " or ".join(filter(None, [", ".join(values[:-1]), *values[-1:]]))


def series(phrases: list[str]) -> str:
    """'a, and b' or 'a; b; and c', for phrases that may hold lists of their own."""
    *first, last = phrases
    if not first:
        return last
    separator = agreeing(first, ", ", "; ")
    return separator.join([*first, f"and {last}"])


def agreeing(things: Sized, one: str, many: str) -> str:
    """The form of a word that suits so many things."""
    return one if len(things) == 1 else many


def as_sentence(text: str) -> str:
    """An author's words, with a full stop if they lack one."""
    return text if text.endswith((".", "!", "?")) else f"{text}."


def term_name(term: str) -> str:
    return term.replace("*", " × ").replace("_", " ")


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, without an exponent."""
    if not np.isfinite(value):
        return "not available"
    return fixed(value, _decimals(value, digits))


def fixed(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(change: float, digits: int = 0) -> str:
    return f"{change:+z,.{digits}%}".replace("-", "−")


def above_or_below(ratio: float) -> str:
    """As in "30% below"."""
    if ratio > 1:
        return f"{ratio - 1:,.0%} above"
    return f"{1 - ratio:.0%} below"


def raises_or_lowers(change: float, what: str) -> str:
    """As in "raises the trend by 30%"."""
    if change > 0:
        return f"raises {what} by {change:,.0%}"
    return f"lowers {what} by {-change:.0%}"


def proportion(size: float) -> str:
    """As a percentage, with a decimal only if it is small."""
    if size < SMALL_SHARE:
        return f"{size:.1%}"
    return f"{size:,.0%}"


def _decimals(value: float, digits: int) -> int:
    if not abs(value) > NEGLIGIBLE:
        return digits - 1
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def p_value(p: float) -> str:
    return "<0.0001" if p < 0.0001 else f"{p:.4f}"


def p_phrase(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    if p < 0.1:
        return f"p = {p:.3f}"
    return f"p = {p:.2f}"


Format = str | Callable[[Any], str]
Looks = dict[str, tuple[str, Format]]  # each column's heading and format


def formatted(data: pd.DataFrame, columns: Mapping[str, tuple[str, Format]]) -> pd.DataFrame:
    """Text under headings, from {column: (heading, format)}. "sig" gives a column's typical value three digits."""
    shown = []
    for name, (title, style) in columns.items():
        values = data[name].astype(object)
        if style == "sig":
            typical = data[name].abs().where(lambda size: size > 0).median()
            style = f",.{_decimals(typical, 3)}f"
        shown.append(pd.Series([_cell(value, style) for value in values], name=title, dtype=object))
    return pd.concat(shown, axis=1)


def _cell(value: Any, style: Format) -> str:
    if pd.isna(value):
        return ""
    if callable(style):
        return style(value)
    text = format(value, f"+z{style.lstrip('+')}").replace("-", "−")
    return text if style.startswith("+") else text.removeprefix("+")


def once(shown: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Blank a label where it repeats the row above, as do all those to its left."""
    same = (shown[list(columns)] == shown[list(columns)].shift()).cummin(axis=1)
    return shown.assign(**{column: shown[column].mask(same[column], "") for column in columns})
