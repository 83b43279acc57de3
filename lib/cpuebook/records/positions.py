"""Whether two columns are usable as latitude and longitude."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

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
    positions = _Positions(table, space, rows, latitude[rows], longitude[rows], years[rows])
    positions.require_degrees()
    if {column_key(space.latitude), column_key(space.longitude)}.isdisjoint(map(column_key, considered)):
        positions.require_one_ground()


@dataclass
class _Positions:
    table: DataTable
    space: Space
    rows: Positions
    latitude: Floats
    longitude: Floats
    years: Floats

    @property
    def columns(self) -> str:
        return f'{self.table.name}, columns "{self.space.latitude}" and "{self.space.longitude}"'

    @property
    def way_out(self) -> str:
        return f'If they are right, give the reason for "{self.space.longitude}" under `considered`.'

    def require_degrees(self) -> None:
        if not len(self.rows) or not (np.ptp(self.latitude) or np.ptp(self.longitude % 360)):
            raise InputError(
                f"{self.columns} put every record at one place, or at none, so they say nothing of where the fish "
                "are. Name other columns, or remove `space`."
            )
        off_globe = _off_globe(self.latitude, self.longitude)
        if self.look_swapped(off_globe):
            raise InputError(
                f"{self.columns} look swapped: the latitudes run from {self.latitude.min():g} to "
                f"{self.latitude.max():g}. Exchange `latitude` and `longitude` in the spec."
            )
        if off_globe.mean() > 0.5:
            raise InputError(
                f"{self.columns} are not in degrees: the first record is at {self.latitude[0]:.10g}, "
                f"{self.longitude[0]:.10g}. They look like projected metres or kilometres, such as UTM, or degrees "
                "and minutes run together. Convert them to decimal degrees."
            )
        if off_globe.any():
            remedy = "Correct them if they are mistyped or swapped, or list the value under `missing` if it is a code"
            self.refuse(off_globe, "off the globe", remedy)

    def look_swapped(self, off_globe: Mask) -> bool:
        if _off_globe(self.longitude, self.latitude).mean() > 0.5:
            return False
        on_antarctic_ice = (self.latitude < -71) & (self.longitude > 0) & (self.longitude < 160)
        names = f"{self.space.latitude}\n{self.space.longitude}".lower()
        named_in_reverse = re.fullmatch(r"(?!.*lat).*lon.*\n(?!.*lon).*lat.*", names)
        return bool(named_in_reverse) or (off_globe | on_antarctic_ice).mean() > 0.25

    def require_one_ground(self) -> None:
        points = _points(self.latitude, self.longitude)
        blanks = (self.latitude == 0) | (self.longitude == 0) | (self.latitude == self.longitude)
        for suspects in (blanks & (self.latitude == self.longitude), blanks):
            if _gap(points, suspects):
                remedy = "Such a value usually stands for no position. Blank it, or list it under `missing`"
                self.refuse(suspects, "far from all the others", remedy)
        east = self.longitude % 360 < 180
        slips = [
            (self.latitude > 0, _points(-self.latitude, self.longitude), "the latitude has the wrong sign"),
            (east, _points(self.latitude, -self.longitude), "the longitude has the wrong sign"),
            (self.latitude > self.longitude, _points(self.longitude, self.latitude), "the two are swapped"),
        ]
        for side, undone, slip in slips:
            suspects = side == (side.mean() < 0.5)  # the smaller side
            gap = _gap(points, suspects)
            if not gap or np.median(_distances(undone[suspects], points[~suspects])) > CLOSED_GAP * gap:
                continue
            where = f"{gap:,.0f} km from all the others"
            remedy = f"They would lie together if {slip} in one of the two groups. Correct that group"
            if gap > NEIGHBOURING or not self.usual(suspects):
                self.refuse(suspects, where, remedy)
            self.warn(suspects, where, remedy)
        self.note_strays(points)

    def usual(self, suspects: Mask) -> bool:
        """Whether they are a good part of the records in most years."""
        shares = [suspects[self.years == year].mean() for year in set(self.years[self.years >= 0])]
        return bool(np.median(shares) > USUAL_SHARE)

    def note_strays(self, points: Floats) -> None:
        distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
        extent = 2 * np.quantile(distances, 1 - USUAL_SHARE)
        strays = distances > STRAY_GAP * extent
        if extent and strays.any():
            where = f"over {STRAY_GAP * extent:,.0f} km from the middle of the survey"
            self.warn(strays, where, "They stretch the spatial field. Correct them, or exclude them under `keep`")

    def warn(self, chosen: Mask, where: str, remedy: str) -> None:
        paper = f"The positions in {counted(chosen.sum(), 'row')} of the data are {where}, and may be wrong."
        action = f"{remedy}. {self.way_out}"
        self.table.note(Check("positions", "warning", self.describe(chosen, where), action, paper=paper))

    def describe(self, chosen: Mask, where: str) -> str:
        first = chosen.argmax()
        years = np.unique(self.years[chosen & (self.years > 0)]).astype(int)
        when = f", in {listing(years, most=4)}" if len(years) else ""
        return (
            f"{self.columns} put {counted(chosen.sum(), 'row')} {where}{when}. The first is row "
            f"{self.table.rows[self.rows[first]]}, at {self.latitude[first]:g}, {self.longitude[first]:g}."
        )

    def refuse(self, chosen: Mask, where: str, remedy: str) -> NoReturn:
        message = f"{self.describe(chosen, where)} {remedy}."
        if not _off_globe(self.latitude, self.longitude).any():
            message += f" {self.way_out}"
        raise InputError(message)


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
