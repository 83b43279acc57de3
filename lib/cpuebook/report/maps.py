"""Maps, on a coastline that is stored with the book."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from ..errors import InputError, counted, plural
from ..models.predictive import unwrapped
from ..records.positions import require_positions
from ..released import released_name
from ..result import Result
from .coast import Box, land
from .drawing import BLUE, ORANGE, ROUND, TALLEST, panels
from .page.blocks import Figure, Note, several

__getattr__ = partial(released_name, __name__)

HALO = [withStroke(linewidth=2.5, foreground="white")]
CREDIT = "Coastline: GSHHG."
WIDTH = 6.3  # inches, of a lone map
AXIS_ROOM = 0.9  # inches, for its axis and legend
TICK_ROOM = 0.8  # inches, for a label of longitude
MARGIN = 0.12  # round the positions, as a share of their extent
LEAST_MARGIN = 0.08  # degrees
MANY_POINTS = 2000
LABEL_PLACES = [(8, 6, "left"), (-8, 6, "right"), (8, -14, "left"), (-8, -14, "right")]  # in points, best first


def box_around(latitude: np.ndarray, longitude: np.ndarray, margin: float = MARGIN, narrowest: float = 1.5) -> Box:
    """It is widened, by up to ten degrees each side, toward `narrowest` times as many degrees across as up."""
    above = max(margin * max(np.ptp(longitude), np.ptp(latitude)), LEAST_MARGIN)
    wanting = narrowest * (np.ptp(latitude) + 2 * above) - np.ptp(longitude)
    beside = max(above, min(wanting / 2, 10))
    south = max(latitude.min() - above, -89)
    north = min(latitude.max() + above, 89)
    return (longitude.min() - beside, south, longitude.max() + beside, north)


def tallness(box: Box) -> float:
    """Its height over its width, on the ground."""
    west, south, east, north = box
    return float((north - south) / (east - west) / np.cos(np.radians((south + north) / 2)))


def draw_coast(axes: Axes, box: Box, width: float) -> None:
    """Make the axes a map of the box, about `width` inches across."""
    west, south, east, north = box
    shore = Path.make_compound_path(*map(Path, land(box)))  # in one path, the lakes are holes
    axes.add_artist(PathPatch(shore, facecolor="#e8e4da", edgecolor="#8a867c", linewidth=0.4, zorder=2))
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.set_box_aspect(tallness(box))
    axes.spines[:].set_visible(True)
    for axis, sides, ticks in [(axes.xaxis, "EW", max(2, int(width / TICK_ROOM))), (axes.yaxis, "NS", 5)]:
        axis.set_major_locator(MaxNLocator(ticks, steps=ROUND))
        axis.set_major_formatter(partial(degrees, sides))


def base_map(box: Box, places: Mapping[str, Sequence[float]]) -> tuple[matplotlib.figure.Figure, Axes]:
    """The coast, and named places by their latitude and longitude."""
    height = float(np.clip(WIDTH * tallness(box) + AXIS_ROOM, 2.5, TALLEST - 0.2))
    figure, [axes] = panels(height=height)
    figure.set_layout_engine("compressed")  # the one that allows for a fixed aspect
    draw_coast(axes, box, min(WIDTH, (figure.get_figheight() - AXIS_ROOM) / tallness(box)))
    axes.set(xlabel="Longitude", ylabel="Latitude")
    if places:
        figure.draw_without_rendering()  # so that labels can be measured
    west = box[0]
    taken: list[Bbox] = []
    for name, (latitude, longitude) in places.items():
        point = (west + (longitude - west) % 360, latitude)
        axes.plot(*point, "k^", markersize=4, zorder=5)
        label = axes.annotate(name, point, (0, 0), textcoords="offset points", fontsize=9, path_effects=HALO, zorder=6)
        for x, y, side in LABEL_PLACES:
            label.set(position=(x, y), ha=side)
            extent = label.get_window_extent()
            if axes.bbox.x0 < extent.x0 < extent.x1 < axes.bbox.x1 and not extent.count_overlaps(taken):
                break
        taken.append(extent)
    return figure, axes


def degrees(sides: str, value: float, _: object = None) -> str:
    """As in 150°E, where `sides` is "EW"."""
    value = (value + 180) % 360 - 180
    size = abs(round(value, 4))
    if size in (0, 180):
        return f"{size:g}°"
    return f"{size:g}°{sides[int(value < 0)]}"


def places_of(result: Result) -> Mapping[str, Sequence[float]]:
    return result.spec.map.places if result.spec.map else {}


@several
def effort(result: Result, positives: bool = True) -> Iterator[Figure | Note]:
    """Map where the records were taken.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    positives : bool
        Whether to mark those with a catch.

    Returns
    -------
    list of Figure
        It is empty unless the spec has `map` or `space`.

    Examples
    --------
    >>> maps.effort(result)
    """
    if not (position := result.spec.position):
        return
    records = result.prepared
    latitude = records.degrees(position.latitude)
    longitude = records.degrees(position.longitude)
    placed = np.isfinite(latitude + longitude)
    if not placed.any():
        raise InputError(f'Columns "{position.latitude}" and "{position.longitude}" hold no positions. Check `map`.')
    if position != result.spec.space:  # whose positions have been judged already
        try:
            require_positions(records.table, position, records.positions, considered=result.spec.considered)
        except InputError as error:  # the index does not rest on them
            yield Note("The map is left out", str(error))
            return
    x = unwrapped(longitude[placed])
    y = latitude[placed]
    caught = (records.catch.to_numpy()[placed] > 0) & positives
    figure, axes = base_map(box_around(y, x), places_of(result))
    size = 4 if len(x) > MANY_POINTS else 12
    for chosen, colour, marker, label in [(~caught, BLUE, "o", "No catch"), (caught, ORANGE, "D", "Positive")]:
        points = np.unique(np.column_stack([x, y])[chosen].round(4), axis=0)
        axes.scatter(points[:, 0], points[:, 1], size, colour, marker=marker, alpha=0.6, lw=0, label=label, zorder=3)
    if positives:
        figure.legend(loc="outside lower center", ncols=2, markerscale=6 / size**0.5)
    caption = f"Positions of the {counted(placed.sum(), result.spec.record)} analysed."
    if not placed.all():
        caption += f" Another {(~placed).sum():,} have none."
    alt = (
        f"Map of the {plural(result.spec.record)} from {degrees('NS', y.min().round(1))} to "
        f"{degrees('NS', y.max().round(1))}."
    )
    yield Figure("map", result.origin, f"{caption} {CREDIT}", alt, figure)
