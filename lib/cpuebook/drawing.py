"""One look for every figure."""

import math
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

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


def draw_index(axes: Axes, table: pd.DataFrame, scale: str, nominal: bool = True, label: str = "Standardized") -> bool:
    """Each series over its own mean or maximum. Returns whether an upper limit runs off the top."""
    estimated = table[table["index"].notna()]
    size = estimated["index"].agg(scale)
    low, high = (every_year(table.year, table[name] / size) for name in ("lcl", "ucl"))
    axes.fill_between(low.index, low, high, color=BLUE, alpha=0.15, linewidth=0, label="95% limits")
    alone = low.notna() & low.shift().isna() & low.shift(-1).isna()
    axes.vlines(low.index[alone], low[alone], high[alone], color=BLUE, alpha=0.25, linewidth=5)
    yearly(axes, table.year, table["index"] / size, color=BLUE, label=label, zorder=3)
    top = estimated["index"].max() / size
    if nominal and "nominal" in table:
        raw = table.nominal / (estimated if len(estimated) else table).nominal.agg(scale)
        yearly(axes, table.year, raw, label="Nominal", **SECOND)
        top = np.nanmax([top, raw.max()])
    clipped = bool(high.max() > 3.5 * top)
    axes.set(xlabel="Year", ylabel=f"Index over its {'maximum' if scale == 'max' else 'mean'}")
    axes.set_ylim(0, 3.5 * top if clipped else 1.05 * np.nanmax([top, high.max(), 1]))
    return clipped
