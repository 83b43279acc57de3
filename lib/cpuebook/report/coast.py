"""Land polygons from the stored extracts of the GSHHG shorelines."""

import numpy as np

from ..project import ROOT

Box = tuple[float, float, float, float]  # west, south, east, north


def land(box: Box) -> list[np.ndarray]:
    """List the rings of (longitude, latitude) that reach into the box. Those of lakes run clockwise."""
    west, south, east, north = box
    for name in ("detail", "world"):  # the first serves if it holds the whole box
        with np.load(ROOT / "data" / "coastline" / f"{name}.npz") as stored:
            points = stored["steps"].cumsum(axis=1).T * stored["unit"]
            ends = stored["sizes"].cumsum()
            if (stored["box"][:2] <= box[:2]).all() and (stored["box"][2:] >= box[2:]).all():
                break
    starts = np.concatenate([[0], ends[:-1]])
    low = np.minimum.reduceat(points, starts)
    high = np.maximum.reduceat(points, starts)
    rings = []
    for turn in (-360, 0, 360):  # a box across the date line runs past 180, east or west
        near = (low <= (east - turn, north)).all(axis=1) & (high >= (west - turn, south)).all(axis=1)
        rings += [points[a:b] + np.array([turn, 0]) for a, b in zip(starts[near], ends[near], strict=True)]
    return rings
