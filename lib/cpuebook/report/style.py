"""One look for every name and number."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def either(values: list[str]) -> str:
    """'a, b or c'."""
    return " or ".join(filter(None, [", ".join(values[:-1]), *values[-1:]]))


def term_name(term: str) -> str:
    return term.replace("*", " × ").replace("_", " ")


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, without an exponent."""
    return f"{value:z,.{_decimals(value, digits)}f}".replace("-", "−") if np.isfinite(value) else "not available"


def fixed(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(change: float, digits: int = 0) -> str:
    return f"{change:+z.{digits}%}".replace("-", "−")


def proportion(size: float) -> str:
    """As a percentage, with a decimal only if it is small."""
    return f"{size:,.0%}" if size >= 0.0995 else f"{size:.1%}"


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if abs(value) > 1e-12 else digits - 1


def p_value(p: float) -> str:
    return "<0.0001" if p < 0.0001 else f"{p:.4f}"


def p_phrase(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


Format = str | Callable[[Any], str]


def formatted(data: pd.DataFrame, columns: Mapping[str, tuple[str, Format]]) -> pd.DataFrame:
    """Text under headings, from {column: (heading, format)}. "sig" gives a column's typical value three digits."""
    shown = []
    for name, (title, style) in columns.items():
        values = data[name].astype(object)
        if style == "sig":
            typical = data[name].abs().where(lambda size: size > 0).median()
            style = f",.{_decimals(typical, 3) if typical > 0 else 2}f"
        shown.append(pd.Series([_cell(value, style) for value in values], name=title, dtype=object))
    return pd.concat(shown, axis=1)


def _cell(value: Any, style: Format) -> str:
    if pd.isna(value):
        return ""
    if callable(style):
        return style(value)
    sign = "+" if style.startswith("+") else ""
    return f"{value:{sign}z{style.lstrip('+')}}".replace("-", "−")


def once(shown: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Blank a label where it repeats the row above, as do all those to its left."""
    same = (shown[list(columns)] == shown[list(columns)].shift()).cummin(axis=1)
    return shown.assign(**{column: shown[column].mask(same[column], "") for column in columns})
