"""One look for every figure."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator, NullLocator

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
GOLD = "#E69F00"
SKY = "#56B4E9"
GREY = "#666666"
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

STYLE: dict[Any, Any] = {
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
    "figure.labelsize": "medium",
    "figure.dpi": 150,
    "savefig.dpi": 150,
    "savefig.facecolor": "white",
    "text.parse_math": False,  # a $ in a label is a dollar
}
RULE: dict[str, Any] = {"color": GREY, "linewidth": 0.8}  # a line to compare with
ROUND = [1, 2, 5, 10]  # the steps between ticks
LINE = 80  # characters of a label that fit across a figure
SLANTED_ROOM = 3.5  # characters, across the axis, that a slanted label takes
UPRIGHT_ROOM = 1.05
MARGIN = 0.4  # inches of a figure's height that go to its legend and labels
HIGHEST_LIMIT = 3.5  # times the highest estimate. An upper limit beyond it runs off the top.
HEADROOM = 1.4  # times the highest estimate, where most upper limits run off the top in any case
LONGEST_STEP = 3  # years between surveys that a line may cross
MOST_PANELS = 6  # in each of several figures
SCALES = {"mean": "mean", "max": "maximum"}
TALLEST = 3.8  # inches. A figure cannot be split, so a taller one could leave half of a page empty.


Drawing = TypeVar("Drawing", bound=Callable[..., Any])


def styled(function: Drawing) -> Drawing:
    """Gives the figures that a function makes the paper's look. Matplotlib's settings are put back after it."""
    return matplotlib.rc_context(STYLE)(function)


def panels(count: int = 1, columns: int = 1, height: float = 3.0, **options: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure. `height` is that of one row, in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(7, rows * height + MARGIN), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def grid(count: int, **options: Any) -> tuple[Figure, list[Axes], int]:
    """Small panels that share the height of one figure, and the number of them in a row."""
    columns = {1: 1, 2: 2, 4: 2}.get(count, 3)
    if count > 9:
        columns = 4
    height = float(np.clip((TALLEST - MARGIN) / math.ceil(count / columns), 1.1, 2.0))
    return *panels(count, columns, height, **options), columns


def in_groups(items: list[str]) -> list[list[str]]:
    """As few figures' worth as will do, of about the same size."""
    if not items:
        return []
    figures = math.ceil(len(items) / MOST_PANELS)
    size = math.ceil(len(items) / figures)
    return [items[start : start + size] for start in range(0, len(items), size)]


def series_look(k: int) -> dict[str, Any]:
    """For the kth of several lines."""
    turn, place = divmod(k, len(COLOURS))
    line = ":" if turn else "-"
    return {"color": COLOURS[place], "marker": MARKERS[place], "linestyle": line, "linewidth": 1, "markersize": 3}


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def yearly(axes: Axes, years: Any, values: Any, **style: Any) -> None:
    """A line that breaks where a survey was missed or has no value."""
    series = every_year(years, values)
    axes.plot(series.index, series.to_numpy(), **{"marker": "o", **style})
    axes.locator_params("x", integer=True, steps=ROUND)


def over_years(axes: Axes, label: str, top: float | None = None) -> None:
    """Name the axes of yearly series that have been drawn, and start their scale at zero."""
    axes.set(xlabel="Year", ylabel=label, ylim=(0, top))


def every_year(years: Any, values: Any) -> pd.Series:
    """Put a blank where a survey was missed. A gap that is usual, or the same as its neighbour, is the schedule."""
    years = np.asarray(years, int)
    gaps = pd.Series(np.diff(years))
    planned = (gaps <= gaps.median()) | (gaps == gaps.shift(1)) | (gaps == gaps.shift(-1))
    missed = years[:-1][~planned | (gaps > LONGEST_STEP)] + 1
    return pd.Series(np.asarray(values, float), years).reindex(np.union1d(years, missed))


def label_levels(axes: Axes, labels: Iterable[object], room: int = 40) -> None:
    """Name the positions 0, 1, … on the x axis. `room` is about how many characters fit across it."""
    names = [shorten(label) for label in labels]
    places = range(len(names))
    if len(names) * (max(map(len, names)) + 1) <= room:
        axes.set_xticks(places, names)
    elif len(names) * SLANTED_ROOM <= room:
        axes.set_xticks(places, names, rotation=30, ha="right", rotation_mode="anchor", fontsize=8)
    else:
        every = math.ceil(len(names) * UPRIGHT_ROOM / room)
        axes.set_xticks(places[::every], names[::every], rotation=90, fontsize=7)


def boxes(axes: Axes, values: pd.Series, by: pd.Series, room: int = 40, name: Callable[[object], str] = str) -> None:
    """Box plots by level. Years keep their spacing, gaps included."""
    groups = dict(list(values.groupby(by, observed=True)))
    if by.name == "year":
        positions = list(groups)
        axes.locator_params("x", integer=True, steps=ROUND)
    else:
        positions = list(range(len(groups)))
        label_levels(axes, map(name, groups), room)
    axes.boxplot(
        list(groups.values()),
        positions=positions,
        widths=0.6,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"facecolor": "#cfe5f3", "edgecolor": BLUE, "linewidth": 0.8},
        medianprops={"color": BLUE, "linewidth": 1.4},
        whiskerprops={"color": BLUE, "linewidth": 0.8},
        flierprops={"markersize": 2, "markerfacecolor": GREY, "markeredgewidth": 0},
        showcaps=False,
    )


def ratio_axis(axes: Axes, low: float, high: float) -> None:
    """A logarithmic y axis that holds these ratios, with a few round ticks."""
    margin = max(high / low, 1.1) ** 0.06
    low /= margin
    high *= margin
    ticks = ratio_ticks(low, high)
    axes.set(yscale="log", ylim=(low, high))
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.yaxis.set_minor_locator(NullLocator())


def ratio_ticks(low: float, high: float, most: int = 5) -> np.ndarray:
    """Round numbers for a logarithmic scale: evenly spaced if it is short, or else the finest ladder that fits."""
    if high / low <= most:
        ticks = np.asarray(MaxNLocator(most - 1, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
        return ticks[(low <= ticks) & (ticks <= high)]
    for rungs in ([1, 2, 5], [1, 3], [1]):
        ticks = np.outer(10.0 ** np.arange(-20, 20), rungs).ravel()
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        if len(ticks) <= most:
            return ticks
    return ticks[:: math.ceil(len(ticks) / most)]


def shorten(label: object, most: int = 24) -> str:
    text = str(label)
    if len(text) <= most:
        return text
    return f"{text[: most - 1]}…"


def mostly_off_the_top(table: pd.DataFrame) -> bool:
    return bool(table.ucl.median() > HIGHEST_LIMIT * table["index"].max())


def draw_band(axes: Axes, table: pd.DataFrame, size: float = 1, **style: Any) -> None:
    """An index, over `size`, within its limits. A year without neighbours has a bar in place of the band.

    So has every year if most upper limits are out of sight, since a band would then fill the figure.
    """
    low = every_year(table.year, table.lcl / size)
    high = every_year(table.year, table.ucl / size)
    bars = low.notna()
    label = "95% limits"
    if not mostly_off_the_top(table):
        axes.fill_between(low.index, low, high, color=BLUE, alpha=0.15, linewidth=0, label=label)
        bars &= low.shift().isna() & low.shift(-1).isna()
        label = ""
    axes.vlines(low.index[bars], low[bars], high[bars], color=BLUE, alpha=0.4, linewidth=1.2, label=label)
    yearly(axes, table.year, table["index"] / size, color=BLUE, zorder=3, **style)


def draw_index(axes: Axes, table: pd.DataFrame, scale: str, nominal: bool = True, label: str = "Standardized") -> bool:
    """Each series over its own mean or maximum. Returns whether an upper limit runs off the top."""
    estimated = table[table["index"].notna()]
    size = estimated["index"].agg(scale)
    draw_band(axes, table, size, label=label)
    highest = table.ucl.max() / size
    top = estimated["index"].max() / size
    if nominal and "nominal" in table:
        compared = estimated if len(estimated) else table
        raw = table.nominal / compared.nominal.agg(scale)
        yearly(axes, table.year, raw, label="Nominal", **SECOND)
        top = np.nanmax([top, raw.max()])
    clipped = bool(highest > HIGHEST_LIMIT * top)
    ceiling = 1.05 * np.nanmax([top, highest, 1])
    if clipped:
        ceiling = (HEADROOM if mostly_off_the_top(table) else HIGHEST_LIMIT) * top
    over_years(axes, f"Index over its {SCALES[scale]}", ceiling)
    return clipped
