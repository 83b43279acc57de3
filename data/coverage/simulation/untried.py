"""Further surveys that change over the years. No setting of the model or the draft was chosen with these in view.

The book prints each docstring.
"""

import numpy as np
from numpy.random import Generator

from .drifts import BY_SEASON, IN_SPACE
from .ground import EAST, HALVING, PROGRESS, SETS_A_YEAR, STEADY, WEST, bell, counts, dates, ground, patches, visit
from .surveys import Simulator, Survey, elapsed, survey, yearly_sets


def shrinking_range(rng: Generator) -> Survey:
    """The stock halves by losing its margins, and the sets are thickest in its core."""
    places = ground(rng)
    distance = np.hypot(places.latitude - places.latitude.mean(), places.longitude - places.longitude.mean()).to_numpy()
    density = bell(distance, 0, (1.5 - 0.6 * PROGRESS)[:, None]) * patches(rng, places, sd=0.4)
    density *= 4 * HALVING[:, None] / density.mean(axis=1, keepdims=True)
    return survey(visit(rng, places, density, 0.2 + bell(distance, 0, 0.8)), HALVING, **IN_SPACE)


def sudden_move(rng: Generator) -> Survey:
    """A steady stock jumps east halfway through, and only then does the fleet seek it out. Catches are weights."""
    places = ground(rng)
    easting = (places.longitude.to_numpy() - WEST) / (EAST - WEST)
    moved = PROGRESS[:, None] > 0.5
    density = (0.1 + bell(easting, np.where(moved, 0.75, 0.3), 0.18)) * patches(rng, places, sd=0.5)
    density *= 2 / density.mean(axis=1, keepdims=True)
    records = visit(rng, places, density, np.where(moved, density**0.7, 1))
    records["catch"] = rng.gamma(3 * records.catch, 1.5).round(2)
    return survey(records, STEADY, **IN_SPACE)


def missed_run(rng: Generator) -> Survey:
    """A steady run comes 25 days later by the end, while the sets crowd into the start of the season."""
    sets = yearly_sets(SETS_A_YEAR)
    day = np.round(100 + 160 * rng.beta(1, 1 + 1.2 * elapsed(sets)))
    sets["date"] = dates(sets.year, day)
    sets["catch"] = counts(rng, 0.2 + 9 * bell(day, 168 + 25 * elapsed(sets), 24))
    return survey(sets, STEADY, **BY_SEASON)


UNTRIED: dict[str, Simulator] = {
    "shrinking-range": shrinking_range,
    "sudden-move": sudden_move,
    "missed-run": missed_run,
}
