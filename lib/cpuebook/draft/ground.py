"""Which columns give the position, which factor is the area, and which column gives its size."""

import numpy as np

from ..diagnostics.vocabulary import DIVISIONS, HABITAT, LATITUDE, LONGITUDE, Role
from ..errors import InputError, listing, quoted
from ..records.positions import require_positions
from ..spec import Space
from .columns import Columns, DataColumn, Layout, having, named, names, pick
from .text import Draft
from .variables import FEW_LEVELS, Variable, often_missing

MOST_AREA_YEARS = 2000


def find_position(draft: Draft, layout: Layout) -> Columns:
    """Return the latitude and longitude, if a run would accept them. Warn of positions that cannot be used."""
    candidates = having(layout.columns, Role.POSITION)
    candidates.sort(key=lambda column: (round(column.missing, 2), column.is_whole))
    position = [*named(candidates, LATITUDE)[:1], *named(candidates, LONGITUDE)[:1]]
    if len(position) < 2:
        if candidates:
            draft.warn(
                f"The positions in {listing(quoted(names(candidates)))} are not used as a pair. If the file has a "
                "latitude and a longitude in degrees, give those columns such names, and draft again."
            )
        return []
    latitude, longitude = pick(layout.source.columns, names(position))
    gaps = latitude.gaps | longitude.gaps
    try:
        require_positions(
            layout.source.table, Space(latitude=latitude.name, longitude=longitude.name), np.flatnonzero(~gaps)
        )
    except InputError as error:
        draft.warn(f"The positions are not used. {error} Then draft again.")
        return []
    if not all(column.complete for column in position):
        draft.warn(f"The positions are missing in {gaps.mean():.0%} of rows, so they are only mapped.")
    return position


def size_of(area: DataColumn, columns: Columns) -> DataColumn | None:
    """Find a column named as a size, with one value above zero in each area."""
    for column in columns:
        bare = column.named("^(area|size)$") and not column.is_whole  # whole numbers may only label the areas
        if (column.role is Role.SIZE or bare) and column is not area and column.distinct > 1:
            sizes = column.numbers.groupby(area.labels, observed=True).agg(["min", "max"])
            if (sizes["min"] > 0).all() and np.allclose(sizes["min"], sizes["max"], rtol=1e-7):
                return column
    return None


def name_the_area(variables: list[Variable], columns: Columns) -> None:
    """Make one division of the ground the area: one with sizes, or else the best by name, a habitat last."""
    merits = {}
    for variable in variables:
        column = variable.column
        ground = variable.role is Role.PLACE or column.named(HABITAT)
        if not (ground or variable.role is Role.UNKNOWN) or variable.objection or variable.curve or variable.random:
            continue
        if column.distinct * column.years.nunique() > MOST_AREA_YEARS or column.commonest > 0.95:
            continue
        sized = size_of(column, columns) is not None
        if (sized or ground) and not often_missing(variable, column.gaps):
            merits[variable] = (sized, list(map(column.named, DIVISIONS)), column.distinct <= FEW_LEVELS)
    if merits:
        max(merits, key=merits.__getitem__).role = Role.AREA
