"""Land polygons from the stored extracts of the GSHHG shorelines."""

import numpy as np

from ..project import ROOT

Box = tuple[float, float, float, float]  # west, south, east, north


def land(box: Box) -> list[np.ndarray]:
    """Rings of (longitude, latitude) that reach into the box, as detailed as is stored for it."""
    west, south, east, north = box
    for name in ("detail", "world"):
        with np.load(ROOT / "data" / "coastline" / f"{name}.npz") as stored:
            w, s, e, n = stored["box"]
            if name == "world" or (w <= west and s <= south and east <= e and north <= n):
                points, ends = stored["steps"].cumsum(axis=1).T * stored["unit"], stored["sizes"].cumsum()
                break
    starts = np.concatenate([[0], ends[:-1]])
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    rings = []
    for turn in (0, 360):  # a box across the date line runs past 180
        near = (low <= (east - turn, north)).all(axis=1) & (high >= (west - turn, south)).all(axis=1)
        rings += [points[a:b] + np.array([turn, 0]) for a, b in zip(starts[near], ends[near], strict=True)]
    return rings
