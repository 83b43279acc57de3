"""Whether two columns are usable as latitude and longitude."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from ..errors import Check, InputError, counted, listing
from ..spec import Space
from .cells import Floats, Mask, Positions
from .files import column_key
from .table import DataTable

EARTH_RADIUS = 6371  # km
MOST_COMPARED = 2000  # positions on either side of a comparison
# Records are misplaced if a gap parts them from the rest, and undoing some slip would close it.
SMALLEST_GAP = 0.25  # as a share of the extent of the rest
CLOSED_GAP = 0.1  # as a share of the gap
NEIGHBOURING = 2500  # km; grounds this near, if both are fished in most years, may well be real
USUAL_SHARE = 0.2
STRAY_GAP = 3  # extents of the rest


def require_positions(
    table: DataTable,
    space: Space,
    rows: Positions | None = None,
    years: Floats | None = None,
    considered: Collection[str] = (),
) -> None:
    """Raise an InputError with the cause and remedy, unless the `rows` hold usable positions. Blanks are passed over.

    `years` has one for each row of the table. Positions on the globe pass if either column has been `considered`.
    """
    latitude = table.degrees(space.latitude)
    longitude = table.degrees(space.longitude)
    if rows is None:
        rows = np.arange(len(table))
    if years is None:
        years = np.zeros(len(table))
    rows = rows[np.isfinite(latitude + longitude)[rows]]
    columns = f'{table.name}, columns "{space.latitude}" and "{space.longitude}"'
    numbers = table.rows[rows]
    latitude = latitude[rows]
    longitude = longitude[rows]
    years = years[rows]

    def describe(chosen: Mask, where: str) -> str:
        first = chosen.argmax()
        affected = np.unique(years[chosen & (years > 0)]).astype(int)
        when = f", in {listing(affected, most=4)}" if len(affected) else ""
        return (
            f"{columns} put {counted(chosen.sum(), 'row')} {where}{when}. The first is row "
            f"{numbers[first]}, at {latitude[first]:g}, {longitude[first]:g}."
        )

    if not len(rows) or not (np.ptp(latitude) or np.ptp(longitude % 360)):
        raise InputError(
            f"{columns} put every record at one place, or at none, so they say nothing of where the fish "
            "are. Name other columns, or remove `space`."
        )
    if _look_swapped(latitude, longitude, space):
        raise InputError(
            f"{columns} look swapped: the latitudes run from {latitude.min():g} to "
            f"{latitude.max():g}. Exchange `latitude` and `longitude` in the spec."
        )
    off_globe = _off_globe(latitude, longitude)
    if off_globe.mean() > 0.5:
        raise InputError(
            f"{columns} are not in degrees: the first record is at {latitude[0]:.10g}, "
            f"{longitude[0]:.10g}. They look like projected metres or kilometres, such as UTM, or degrees "
            "and minutes run together. Convert them to decimal degrees."
        )
    if off_globe.any():
        raise InputError(
            f"{describe(off_globe, 'off the globe')} Correct them if they are mistyped or swapped, "
            "or list the value under `missing` if it is a code."
        )
    if {column_key(space.latitude), column_key(space.longitude)}.intersection(map(column_key, considered)):
        return
    for suspects, where, remedy, refused in _misplaced(latitude, longitude, years):
        message = describe(suspects, where)
        action = f'{remedy}. If they are right, give the reason for "{space.longitude}" under `considered`.'
        if refused:
            raise InputError(f"{message} {action}")
        paper = f"The positions in {counted(suspects.sum(), 'row')} of the data are {where}, and may be wrong."
        table.note(Check("positions", "warning", message, action, paper=paper))


def _look_swapped(latitude: Floats, longitude: Floats, space: Space) -> bool:
    if _off_globe(longitude, latitude).mean() > 0.5:
        return False
    on_antarctic_ice = (latitude < -71) & (longitude > 0) & (longitude < 160)
    names = f"{space.latitude}\n{space.longitude}".lower()
    named_in_reverse = re.fullmatch(r"(?!.*lat).*lon.*\n(?!.*lon).*lat.*", names)
    return bool(named_in_reverse) or (_off_globe(latitude, longitude) | on_antarctic_ice).mean() > 0.25


def _misplaced(latitude: Floats, longitude: Floats, years: Floats) -> Iterator[tuple[Mask, str, str, bool]]:
    """Each group of records that lies apart: which they are, where, the remedy, and whether they must be wrong."""
    points = _points(latitude, longitude)
    equal = latitude == longitude
    for suspects in (equal, equal | (latitude == 0) | (longitude == 0)):
        if _gap(points, suspects):
            remedy = "Such a value usually stands for no position. Blank it, or list it under `missing`"
            yield suspects, "far from all the others", remedy, True
    slips = [
        (latitude > 0, _points(-latitude, longitude), "the latitude has the wrong sign"),
        (longitude % 360 < 180, _points(latitude, -longitude), "the longitude has the wrong sign"),
        (latitude > longitude, _points(longitude, latitude), "the two are swapped"),
    ]
    for side, undone, slip in slips:
        suspects = side == (side.mean() < 0.5)  # the smaller side
        gap = _gap(points, suspects)
        if gap and np.median(_distances(undone[suspects], points[~suspects])) <= CLOSED_GAP * gap:
            shares = [suspects[years == year].mean() for year in set(years[years >= 0])]
            may_be_real = gap <= NEIGHBOURING and np.median(shares) > USUAL_SHARE
            remedy = f"They would lie together if {slip} in one of the two groups. Correct that group"
            yield suspects, f"{gap:,.0f} km from all the others", remedy, not may_be_real
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    extent = 2 * np.quantile(distances, 1 - USUAL_SHARE)
    strays = distances > STRAY_GAP * extent
    if extent and strays.any():
        where = f"over {STRAY_GAP * extent:,.0f} km from the middle of the survey"
        yield strays, where, "They stretch the spatial field. Correct them, or exclude them under `keep`", False


def _off_globe(latitude: Floats, longitude: Floats) -> Mask:
    return (np.abs(latitude) > 90) | (np.abs(longitude) > 360)


def _points(latitude: Floats, longitude: Floats) -> Floats:
    """In km from the Earth's centre, where the date line is nothing special."""
    north, east = np.radians([latitude, longitude])
    return EARTH_RADIUS * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _distances(points: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others, in a sample of both."""
    from scipy.spatial import KDTree

    return KDTree(_sample(others)).query(_sample(points))[0]


def _sample(points: Floats) -> Floats:
    return points[:: 1 + len(points) // MOST_COMPARED]


def _gap(points: Floats, suspects: Mask) -> float:
    """The km between the suspects and the rest, or 0 if that is small beside the extent of the rest."""
    if suspects.all() or not suspects.any():
        return 0
    rest = points[~suspects]
    gap = _distances(points[suspects], rest).min()
    if gap < SMALLEST_GAP * np.linalg.norm(np.ptp(rest, axis=0)):
        return 0
    return gap
