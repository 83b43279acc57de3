"""Levels that a model cannot estimate: all zeros, all positives, or cut off from the rest."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.rows import Ints, Mask, Rows


class PureLevel(NamedTuple):
    term: str
    level: tuple[Any, ...]
    positive: bool
    records: int
    round: int  # from 0; later ones became pure only once earlier ones were left out


def pure_levels(rows: Rows, terms: Sequence[str]) -> tuple[Mask, list[PureLevel]]:
    """The rows that remain once such levels are left out, again and again, and the levels."""
    crossings = {t: rows.crossing(t.split("*")) for t in terms if rows.covariates.isdisjoint(t.split("*"))}
    keep = np.ones(len(rows), bool)
    events = np.rint(rows.n * rows.mean)
    found: list[PureLevel] = []
    for turn in range(len(rows) + 1):
        remaining = keep.copy()
        for term, (cell, size) in crossings.items():
            records = np.bincount(cell, rows.n * keep, size)
            positives = np.bincount(cell, events * keep, size)
            pure = (records > 0) & ((positives == 0) | (positives == records))
            if not pure.any():
                continue
            hit = pure[cell] & keep
            if "*" in term:
                hit &= remaining  # a cell of a pure level is no news
            for code in np.unique(cell[hit]):
                at = np.argmax(cell == code)
                level = tuple(rows.levels[name][rows.codes[name][at]] for name in term.split("*"))
                found.append(PureLevel(term, level, bool(positives[code]), int(records[code]), turn))
            remaining &= ~pure[cell]
        if (remaining == keep).all():
            break
        keep = remaining
    return keep, found


def linked_groups(one: Ints, other: Ints) -> Ints:
    """For each row, a number that it shares with all the rows that a chain of common levels joins it to."""
    from scipy.sparse import coo_array, csgraph

    start = one.max(initial=0) + 1
    size = start + other.max(initial=0) + 1
    links = coo_array((np.ones(len(one)), (one, start + other)), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1][one]
