"""One look for every figure and number."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

from ..analysis import Result

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, GOLD, SKY, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#666666",
)
COLOURS = [BLUE, ORANGE, GREEN, PINK, GOLD, SKY]
MARKERS = "os^DvP"
SECOND: dict[str, Any] = {
    "color": ORANGE,
    "linestyle": "--",
    "linewidth": 1,
    "marker": "s",
    "markersize": 5,
    "fillstyle": "none",
}

matplotlib.rcParams.update(
    {
        "font.size": 9.5,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.prop_cycle": cycler(color=COLOURS),
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.markersize": 4,
        "savefig.dpi": 150,
        "savefig.facecolor": "white",
        "text.parse_math": False,  # a $ in a label is a dollar
    }
)


def source(result: Result) -> str:
    return result._origin


def panels(count: int = 1, columns: int = 1, height: float = 3.0, **options: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure. `height` is that of one row, in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(7, rows * height + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def yearly(axes: Axes, years: Any, values: Any, **style: Any) -> None:
    """A line that breaks at any year without a value."""
    series = every_year(years, values)
    axes.plot(series.index, series.to_numpy(), **{"marker": "o", **style})
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def every_year(years: Any, values: Any) -> pd.Series:
    years = np.asarray(years, int)
    return pd.Series(np.asarray(values, float), years).reindex(range(years.min(), years.max() + 1))


def label_levels(axes: Axes, labels: Iterable[object], room: int = 40) -> None:
    """Name the positions 0, 1, … on the x axis. `room` is about how many characters fit across it."""
    names = [shorten(label) for label in labels]
    every = math.ceil(len(names) / (room / 3.5))
    slanted = len(names[::every]) * (max(map(len, names)) + 1) > room
    tilt: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(0, len(names), every), names[::every], **tilt)


def shorten(label: object, most: int = 24) -> str:
    return str(label) if len(str(label)) <= most else f"{str(label)[: most - 1]}…"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def term_name(term: str) -> str:
    return term.replace("*", " × ").replace("_", " ")


def variable_label(result: Result, name: str) -> str:
    """For an axis. A measured variable also names its column, which is all that is known of its unit."""
    recipe = result.spec.factors.get(name)
    column = recipe.column if recipe and recipe.breaks else result.spec.covariates.get(name, name)
    return sentence_case(term_name(name)) + f" ({column})" * (column.lower() != name.lower())


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, without an exponent."""
    return f"{value:z,.{_decimals(value, digits)}f}".replace("-", "−") if np.isfinite(value) else "not available"


def percent(change: float, digits: int = 0) -> str:
    return f"{change:+z.{digits}%}".replace("-", "−")


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if abs(value) > 1e-12 else digits - 1


def p_value(p: float) -> str:
    return "<0.0001" if p < 0.0001 else f"{p:.4f}"


def p_phrase(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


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
    sign = "+" * style.startswith("+")
    return f"{value:{sign}z{style.lstrip('+')}}".replace("-", "−")


def once(shown: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Blank a label where it repeats the row above, as do all those to its left."""
    same = (shown[list(columns)] == shown[list(columns)].shift()).cummin(axis=1)
    return shown.assign(**{column: shown[column].mask(same[column], "") for column in columns})
