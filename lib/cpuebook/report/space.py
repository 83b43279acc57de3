"""Where the stock is: maps of the predicted catch rate, its centre by year, and each area's own index."""

import math
from collections.abc import Iterator
from functools import partial
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure as Canvas

from .. import diagnostics
from ..errors import listing
from ..models.predictive import KM_PER_DEGREE
from ..result import Result
from . import maps
from .coast import Box, land
from .drawing import (
    BLUE,
    HIGHEST_LIMIT,
    LINE,
    ROUND,
    TALLEST,
    draw_band,
    grid,
    in_groups,
    panels,
    ratio_ticks,
    shorten,
    yearly,
)
from .exhibit import figure_of, table_of
from .names import Names
from .page.blocks import Block, Figure, heading, several
from .style import formatted, number
from .trends import ends, fitted_trend

MAPPED_YEARS = 4
COLOUR_RANGE = 1000  # the highest rate over the lowest that has a colour of its own
MOST_AREAS = 12  # in the paper. Its files hold them all.
UNSAMPLED = "†"
SMALLEST = 0.012  # of the ground's extent: the least that a cell is drawn, and half the least that an axis spans
TALL = 1.5  # times its width. Maps so tall stand in one row.
AXES = ["longitude", "latitude"]
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"]


@several
def distribution(result: Result) -> Iterator[Block]:
    """Map the predicted catch rate, overall and in a few years, and follow the stock's centre.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences, tables and figures
        It is empty unless the spec has `space`.

    Examples
    --------
    >>> space.distribution(result)
    """
    if "space" not in result.model:
        return
    rates = diagnostics.predicted_rates(result)
    centres = diagnostics.centre(result)
    yield heading("Where the stock is", 3)
    yield _mean_map(result, rates, centres)
    if len(centres) > 1:
        yield _yearly_maps(result, rates, centres)
        yield _centre(result, rates, centres)


@several
def mean_map(result: Result) -> Iterator[Figure]:
    """The first figure of `distribution`, which is all that one of several series gets."""
    if "space" in result.model:
        yield _mean_map(result, diagnostics.predicted_rates(result), diagnostics.centre(result))


def _km_in_a_degree(latitude: float | pd.Series) -> np.ndarray:
    """East and north."""
    return KM_PER_DEGREE * np.stack(np.broadcast_arrays(np.cos(np.radians(latitude)), 1), axis=-1)


def _across(cells: pd.DataFrame) -> float:
    """The ground's extent, in km."""
    return float(np.hypot(*np.ptp(cells[AXES].to_numpy(), axis=0) * _km_in_a_degree(cells.latitude.mean())))


def _squares(result: Result, cells: pd.DataFrame) -> np.ndarray:
    """The longitude and latitude of each cell's corners. Those of fixed stations would be too small to see."""
    side = max(result.model["space"]["cell_km"], SMALLEST * _across(cells))
    return cells[AXES].to_numpy()[:, None] + CORNERS * side / _km_in_a_degree(cells.latitude)[:, None]


def _box(result: Result, cells: pd.DataFrame, narrowest: float) -> Box:
    longitude, latitude = _squares(result, cells).reshape(-1, 2).T
    return maps.box_around(latitude, longitude, margin=0.04, narrowest=narrowest)


def _paint(result: Result, canvas: Canvas, box: Box, rates: dict[Axes, pd.DataFrame]) -> None:
    """Colour each map's cells by their rates, on one scale."""
    values = pd.concat(rates.values()).rate
    top = 1.01 * values.max()
    bottom = max(values.min(), top / COLOUR_RANGE)
    scale = LogNorm(bottom, top)
    coast = land(box)
    for axes, cells in rates.items():
        squares = list(_squares(result, cells))
        painted = PolyCollection(
            squares, array=cells.rate, norm=scale, edgecolor="face", linewidth=0.2, zorder=2.5, cmap="viridis"
        )
        axes.add_collection(painted)
        axes.add_collection(PolyCollection(coast, facecolors="none", edgecolors="0.3", linewidths=0.4, zorder=2.6))
    ticks = ratio_ticks(bottom, top, most=7)
    label = fill(Names(result.spec).in_unit("CPUE"), 30)
    bar = canvas.colorbar(painted, ax=list(rates), label=label, ticks=ticks, format="{x:,g}", aspect=30, pad=0.03)
    bar.minorticks_off()


def _mark_centres(axes: Axes, centres: pd.DataFrame) -> None:
    axes.scatter(centres.longitude, centres.latitude, 16, "white", edgecolors="black", linewidths=0.7, zorder=4)


def _mean_map(result: Result, rates: pd.DataFrame, centres: pd.DataFrame) -> Figure:
    mean = rates.groupby(AXES, as_index=False).rate.mean()
    box = _box(result, mean, narrowest=1)
    canvas, axes = maps.base_map(box, maps.places_of(result))
    _paint(result, canvas, box, {axes: mean})
    _mark_centres(axes, centres)
    best = mean.loc[mean.rate.idxmax()].round(2)
    place = f"{maps.degrees('NS', best.latitude)}, {maps.degrees('EW', best.longitude)}"
    reading = f"Predicted CPUE is highest near {place}."
    caption = (
        "Predicted CPUE in each cell of the grid, averaged over the years, on a logarithmic scale. "
        f"Small cells are drawn larger. Circles mark the stock's centre in each year. {maps.CREDIT}"
    )
    return figure_of(result, "predicted-cpue", canvas, caption, "Map of predicted CPUE.", reading)


def _yearly_maps(result: Result, rates: pd.DataFrame, centres: pd.DataFrame) -> Figure:
    chosen = np.unique(np.linspace(0, len(centres) - 1, MAPPED_YEARS).round().astype(int))
    years = centres.year.iloc[chosen]
    box = _box(result, rates, narrowest=0.5)
    columns = len(years) if maps.tallness(box) > TALL else 2
    rows = math.ceil(len(years) / columns)
    width = (maps.WIDTH - maps.AXIS_ROOM) / columns
    height = min(width * maps.tallness(box) + 0.3, (TALLEST - 0.2) / rows)
    canvas, axes = panels(len(years), columns, height, sharex=True, sharey=True)
    canvas.set_layout_engine("compressed")
    by_panel = {}
    for panel, year in zip(axes, years, strict=True):
        by_panel[panel] = rates[rates.year == year]
        maps.draw_coast(panel, box, min(width, height / maps.tallness(box)))
        _mark_centres(panel, centres[centres.year == year])
        panel.set_title(str(year))
        panel.tick_params(labelsize=8)
    _paint(result, canvas, box, by_panel)
    caption = (
        f"Predicted CPUE in {listing(years)}, on one logarithmic scale, whether or not a cell was sampled in that "
        f"year. A circle marks the centre. {maps.CREDIT}"
    )
    return figure_of(result, "predicted-cpue-by-year", canvas, caption, "Maps of predicted CPUE.")


def _centre(result: Result, rates: pd.DataFrame, centres: pd.DataFrame) -> Figure:
    canvas, axes = panels(2, 2, 2.1)
    km = _km_in_a_degree(centres.latitude.mean())
    margins = SMALLEST * _across(rates) / km
    for panel, name, sides, margin in zip(axes[::-1], AXES, ["EW", "NS"], margins, strict=True):
        yearly(panel, centres.year, centres[name])
        panel.set_ylim(centres[name].min() - margin, centres[name].max() + margin)
        panel.set(xlabel="Year", ylabel=name.capitalize())
        panel.locator_params("y", nbins=5, steps=ROUND)
        panel.yaxis.set_major_formatter(partial(maps.degrees, sides))
    first, last, period = ends(centres.set_index("year"))
    east, north = (last - first)[AXES] * km
    bearing = COMPASS[round(np.arctan2(east, north) / (2 * np.pi) * len(COMPASS))]
    reading = (
        f"{period}, the stock's estimated centre moves about {number(np.hypot(east, north), 2)} km to the {bearing}, "
        f"on ground that is {number(_across(rates), 2)} km across."
    )
    caption = "The stock's centre by year: the mean position of the ground, weighted by predicted CPUE."
    return figure_of(result, "centre", canvas, caption, "Line charts of latitude and longitude by year.", reading)


@several
def areas(result: Result) -> Iterator[Block]:
    """Show each area's own index, as a figure and as tables.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences, tables and figures
        It is empty unless the spec has an `area`.

    Examples
    --------
    >>> space.areas(result)
    """
    table = result.area_index
    if table is None or not result.spec.area or table["index"].isna().all():
        return
    names = Names(result.spec)
    factor = result.spec.area.factor
    sampled = table.groupby("area", sort=False).n.sum()
    table = table[table.area.isin(sampled.nlargest(MOST_AREAS).index)]
    series = {names.level(factor, area): own for area, own in table.groupby("area", sort=False, observed=True)}
    which = f"each {names.term(factor)}"
    if len(series) < len(sampled):
        which += f" (the {len(series)} most sampled of {len(sampled)})"
    canvas, axes, columns = grid(len(series), sharex=True)
    for panel, (name, own) in zip(axes, series.items(), strict=True):
        draw_band(panel, own, markersize=2, linewidth=1.2)
        guessed = own[own.n == 0]
        panel.plot(guessed.year, guessed["index"], "o", color=BLUE, markerfacecolor="white", markersize=3.5, zorder=4)
        panel.set_title(shorten(name, LINE // columns), fontsize=9)
        panel.set_ylim(0, min(1.05 * own.ucl.max(), HIGHEST_LIMIT * own["index"].max()))
        panel.tick_params(labelbottom=True, labelsize=8)
    canvas.supylabel(fill(names.in_unit("Index"), 40))
    caption = f"The index of {which}, with 95% limits, from the same model as the whole. Each has its own scale."
    if any(own.ucl.max() > HIGHEST_LIMIT * own["index"].max() for own in series.values()):
        caption += " Some upper limits run off the top."
    if not table.n.all():
        caption += f" Open circles mark years with no {names.records} there."
    yield heading(f"The index by {names.term(factor)}", 3)
    yield figure_of(result, "area-index", canvas, caption, "Line charts by year.", _area_trends(series))
    for place, some in enumerate(in_groups(list(series)), 1):
        data = pd.concat(series[name] for name in some)
        cells = pd.DataFrame({name: _index_and_cv(series[name]) for name in some})
        text = cells.fillna("").reset_index(names="Year", allow_duplicates=True)
        caption = f"The {names.in_unit('index')} of {which}, with its CV in brackets."
        if not data.n.all():
            caption += f" {UNSAMPLED} marks a year with no {names.records} there, whose value rests on the model alone."
        yield table_of(result, f"area-index-{place}", data, text, caption)


def _area_trends(series: dict[str, pd.DataFrame]) -> str:
    trends = sorted((trend, name) for name, own in series.items() if (trend := fitted_trend(own)))
    if len(trends) < 2:
        return ""
    if not any(trend.clear for trend, _ in trends):
        return "None of these has a clear trend of its own."
    lowest, worst = trends[0]
    highest, best = trends[-1]
    return f"At one extreme, the index of “{worst}” {lowest}. At the other, that of “{best}” {highest}."


def _index_and_cv(table: pd.DataFrame) -> pd.Series:
    """One area's cells, by year."""
    known = table.dropna(subset=["index", "cv"])
    shown = formatted(known, {"year": ("year", str), "index": ("value", "sig"), "cv": ("cv", ".2f")})
    cells = shown.value + " (" + shown.cv + ")" + np.where(known.n > 0, "", UNSAMPLED)
    return cells.set_axis(shown.year)
