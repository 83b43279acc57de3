"""The ground that the index stands for: a grid over the positions, and each record's weight."""

from bisect import bisect_left

import numpy as np

from ..core.rows import AREA, SIZE, SPACE, Floats, Ints, Rows, compact, sums

KM_PER_DEGREE = 111.195
MAX_CELLS = 400
# The sides of a cell that are tried, as shares of the survey's extent. With any finer, a fixed station's scatter
# would pass for more ground.
SIDES = np.geomspace(1 / MAX_CELLS, 1 / 16, 256)
CELL = np.dtype([(name, float) for name in ("east", "north", "side", "latitude", "longitude")])  # km, and degrees


def unwrapped(longitude: Floats) -> Floats:
    """Longitudes that run without a break across the survey, and so pass 180 if it spans the date line."""
    around = np.sort(longitude % 360)
    gaps = np.diff(around, append=around[0] + 360)
    west = around[(gaps.argmax() + 1) % len(around)]
    return (longitude % 360 - west) % 360 + (west + 180) % 360 - 180


def grid(latitude: Floats, longitude: Floats) -> tuple[Ints, np.ndarray]:
    """Each record's cell of the finest square grid with at most MAX_CELLS occupied, and those cells' centres.

    The projection is sinusoidal, so every cell has the same area.
    """
    longitude = unwrapped(longitude)
    meridian = (longitude.min() + longitude.max()) / 2
    places = KM_PER_DEGREE * np.array([(longitude - meridian) * np.cos(np.radians(latitude)), latitude])
    corner = places.min(axis=1, keepdims=True)
    places = (places - corner).round(6)  # to the millimetre, however the longitudes were written
    extent = max(places.max(), 1e-3)
    stride = MAX_CELLS + 1

    def cells(side: float) -> tuple[Ints, Ints]:
        column, row = (places / side + 1e-6).astype(np.intp)
        return compact(column * stride + row, stride**2)

    sides = extent * SIDES
    side = sides[bisect_left(sides, True, key=lambda side: len(cells(side)[1]) <= MAX_CELLS)]
    cell, occupied = cells(side)
    centres = np.empty(len(occupied), CELL)
    centres["east"], centres["north"] = corner + side * (np.array(np.divmod(occupied, stride)) + 0.5)
    centres["side"] = side
    centres["latitude"] = centres["north"] / KM_PER_DEGREE
    centres["longitude"] = meridian + centres["east"] / KM_PER_DEGREE / np.cos(np.radians(centres["latitude"]))
    return cell, centres


def nearest_cells(centres: np.ndarray, latitude: Floats, longitude: Floats) -> tuple[Floats, Ints]:
    """How far each position is from the centre of the nearest occupied cell, in km, and which cell that is."""
    from scipy.spatial import KDTree

    first = centres[0]
    meridian = first["longitude"] - first["east"] / KM_PER_DEGREE / np.cos(np.radians(first["latitude"]))
    east = ((longitude - meridian + 180) % 360 - 180) * np.cos(np.radians(latitude))
    places = KM_PER_DEGREE * np.column_stack([east, latitude]) + 1e-6 * first["side"]  # an edge falls as in `grid`
    return KDTree(np.column_stack([centres["east"], centres["north"]])).query(places)


def weights(rows: Rows, by_cell: bool) -> Floats:
    """Each row's share of the index. Records count equally, or cells of the grid do; sizes decide between areas."""
    found = rows.n
    if by_cell:
        found = found / _total_of(SPACE, rows, found)
    if SIZE in rows.codes:
        found = found * rows.values(SIZE) / _total_of(AREA, rows, found)
    return found / found.sum()


def _total_of(variable: str, rows: Rows, values: Floats) -> Floats:
    """For each row, the total over its level."""
    return sums(rows.codes[variable], values, 0)[rows.codes[variable]]
