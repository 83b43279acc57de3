"""Maps, on a coastline that is stored with the book."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import matplotlib.figure
import numpy as np
import yaml
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from ..errors import InputError, counted, listing
from ..result import Result
from .coast import Box, land
from .drawing import BLUE, COLOURS, GREY, ORANGE, TALLEST, legend, panels, styled
from .exhibit import figure_of
from .page.blocks import PUBLISHED, Figure, several

HALO = [withStroke(linewidth=2.5, foreground="white")]
CREDIT = "Coastline: GSHHG."


def _base(box: Box, places: Mapping[str, Sequence[float]]) -> tuple[matplotlib.figure.Figure, Axes]:
    west, south, east, north = box
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    height = 6.3 * stretch * (north - south) / (east - west) + 0.9
    figure, [axes] = panels(height=float(np.clip(height, 2.5, TALLEST - 0.2)))
    figure.set_layout_engine("compressed")  # the one that allows for a fixed aspect
    axes.add_collection(PolyCollection(land(box), facecolors="#e8e4da", edgecolors="#8a867c", linewidths=0.4, zorder=2))
    axes.set(xlim=(west, east), ylim=(south, north), aspect=stretch, xlabel="Longitude", ylabel="Latitude")
    axes.spines[:].set_visible(True)
    width = min(6.3, (figure.get_figheight() - 0.9) * (east - west) / (stretch * (north - south)))  # inches
    for axis, sides, ticks in [(axes.xaxis, "EW", max(2, int(width / 0.7))), (axes.yaxis, "NS", 5)]:
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(partial(_degrees, sides))
    if places:
        figure.draw_without_rendering()  # so that labels can be measured
    taken: list[Bbox] = []
    for name, (latitude, longitude) in places.items():
        across_date_line = longitude < west and east > 180
        point = (longitude + 360 if across_date_line else longitude, latitude)
        axes.plot(*point, "k^", markersize=4, zorder=5)
        label = axes.annotate(name, point, (0, 0), textcoords="offset points", fontsize=9, path_effects=HALO, zorder=6)
        for x, y, side in [(8, 6, "left"), (-8, 6, "right"), (8, -14, "left"), (-8, -14, "right")]:
            label.set(position=(x, y), ha=side)
            extent = label.get_window_extent()
            if axes.bbox.x0 < extent.x0 < extent.x1 < axes.bbox.x1 and not extent.count_overlaps(taken):
                break
        taken.append(extent)
    return figure, axes


def _degrees(sides: str, value: float, _: object = None) -> str:
    value = (value + 180) % 360 - 180
    return f"{abs(round(value, 4)):g}°{sides[int(value < 0)]}"


@several
def effort(result: Result) -> Iterator[Figure]:
    """Where the records were taken, if the spec names their positions."""
    if not (options := result.spec.map):
        return
    y, x = result.prepared.degrees(options.latitude), result.prepared.degrees(options.longitude)
    placed, noun = np.isfinite(x + y), result.spec.record
    for column, values, most in [(options.latitude, y, 90), (options.longitude, x, 360)]:
        if len(wrong := np.flatnonzero(np.abs(values) > most)):
            raise result.prepared.table.error(
                column, result.prepared.positions[wrong[0]], "is off the globe. Give decimal degrees"
            )
    if not placed.any():
        raise InputError(f'Columns "{options.latitude}" and "{options.longitude}" hold no positions. Check `map`.')
    x, y, caught = (x[placed] + 180) % 360 - 180, y[placed], result.prepared.catch.to_numpy()[placed] > 0
    if np.ptp(x % 360) < np.ptp(x) - 1:
        x = x % 360
    margin = max(0.12 * max(np.ptp(x), np.ptp(y)), 0.08)
    sides = max(margin, (1.5 * (np.ptp(y) + 2 * margin) - np.ptp(x)) / 2)  # so that no map is a sliver
    sides = min(sides, max(margin, 10))
    box = (x.min() - sides, max(y.min() - margin, -89), x.max() + sides, min(y.max() + margin, 89))
    figure, axes = _base(box, options.places)
    size = 4 if len(x) > 2000 else 12
    for chosen, colour, marker, label in [(~caught, BLUE, "o", "No catch"), (caught, ORANGE, "D", "Positive")]:
        points = np.unique(np.column_stack([x, y])[chosen].round(4), axis=0)
        axes.scatter(points[:, 0], points[:, 1], size, colour, marker=marker, alpha=0.6, lw=0, label=label, zorder=3)
    figure.legend(loc="outside lower center", ncols=2, markerscale=6 / size**0.5)
    caption = f"Positions of the {counted(placed.sum(), noun)} analysed."
    if not placed.all():
        caption += f" Another {(~placed).sum():,} have none."
    alt = (
        f"Map of the {noun}s from {_degrees('NS', y.min().round(1))} to "
        f"{_degrees('NS', y.max().round(1))}, with the positive ones marked."
    )
    yield figure_of(result, "map", figure, f"{caption} {CREDIT}", alt)


@styled
def sketch(path: Path) -> Figure:
    """The paper's places and areas, from a file of `box`, `places` and any `groups` of outlined areas."""
    plan = yaml.safe_load(path.read_text(encoding="utf-8"))
    figure, axes = _base(plan["box"], plan["places"])
    groups = plan.get("groups", {})
    for colour, (group, areas) in zip(COLOURS, groups.items(), strict=False):
        for i, (name, area) in enumerate(areas.items()):
            y, x = np.transpose(area["outline"])
            axes.fill(
                x, y, facecolor=f"{colour}55", edgecolor=GREY, linestyle="--", linewidth=0.7, label=None if i else group
            )
            y, x = area.get("label", (y.mean(), x.mean()))
            axes.text(x, y, name, ha="center", va="center", weight="bold", fontsize=9, path_effects=HALO, zorder=6)
    caption, alt = plan["caption"], f"Map with {listing(plan['places'])} marked."
    if groups:
        legend(figure, axes, columns=3 if len(groups) > 4 else 4)
        caption += " The boundaries are approximate."
        alt = f"Map of {listing(groups)}, with {listing(plan['places'])} marked."
    return Figure("map", f"{PUBLISHED} places, in our sketch", f"{caption} {CREDIT}", alt, figure, tone="published")
