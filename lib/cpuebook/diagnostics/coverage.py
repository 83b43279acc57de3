"""How much of the stock lives on ground that a year did not sample."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models import SIZE, Floats, sums
from .analysis import Analysis
from .changes import Yearly, shares
from .profiles import Profile, profiles
from .score import ALPHA, score_tests

MOST_UNSAMPLED = 0.25  # of the stock
NOTABLE = 0.05
MOST_PLACES = 100
FEWEST_STRATA = 4
CELLS_ACROSS = 5
MISSED = 4  # records that a place would have had, for its having none to be more than chance
SWINGING = -0.7  # the autocorrelation of the yearly means of a number that marks ground fished in turns
RICH = 2.0  # times the catch rate of the rest


class Coverage(NamedTuple):
    is_ground: bool  # whether the column is known, or seen, to stand for place
    yearly: Yearly
    column: str
    returns: bool  # whether the ground that a year lacks is sampled both at the start and at the end


def _coverage(analysis: Analysis, profile: Profile, is_ground: bool, sizes: Floats | None = None) -> Coverage:
    """A place's stock is its size, or else its usual share of the records, times its catch rate relative to the index.

    Vessels and gears come and go too. So a column that is not known to be ground is taken for it only if its rich
    levels are missed in several years with none to replace them. The papers' method cannot name its areas, so its
    factors with several levels need not be rich.
    """
    places = profile.bins() + 1  # the first is for blanks
    width = places.max() + 1
    year = profiles(analysis).year
    n = sums(year * width + places, np.sign(places), len(analysis.years) * width).reshape(-1, width)
    records = n.sum(axis=1, keepdims=True)
    usual = np.nansum(n / records, axis=0) / np.maximum(np.count_nonzero(n, axis=0), 1)
    missed = (n == 0) & (records * usual >= MISSED)
    size = usual if sizes is None else np.nan_to_num(sums(places, sizes, width) / n.sum(axis=0))
    relative = profiles(analysis).relative
    relative = relative.clip(max=np.quantile(relative[relative > 0], 0.99) if relative.any() else 0)
    stock = size * sums(places, relative, width) / np.maximum(n.sum(axis=0), 1)
    lost = missed @ stock / stock.sum()
    area = missed @ size / size.sum()

    if not is_ground:
        rich = lost / (1 - lost) > RICH * area / (1 - area)
        if profile.column not in analysis.spec.columns.values():
            rich &= rich.any() and score_tests(analysis).test(places).p_value < ALPHA
        elif width > FEWEST_STRATA and not analysis.spec.predictive:
            rich[:] = True
        is_ground = min(area[0], area[-1]) < NOTABLE and (rich & (lost > MOST_UNSAMPLED)).sum() > 1
    returns = (missed @ (stock * n[:2].any(axis=0) * n[-2:].any(axis=0))).sum() > (missed @ stock).sum() / 2
    yearly = shares(lost[year].clip(max=1), profile.years, "The share of the stock whose ground is not sampled")
    return Coverage(is_ground, yearly, profile.column, returns)


def least_covered(analysis: Analysis) -> Coverage | None:
    """Divide the ground by the spec's areas, by position, and by every other column. Give the way that misses most."""
    spec = analysis.spec
    found = profiles(analysis)
    options = []
    if spec.area:
        sizes = found.rows.values(SIZE) if spec.area.size else None
        options.append(_coverage(analysis, found.variable(spec.area.factor), True, sizes))
    if not (spec.area and spec.area.size):
        if found.position:
            options.append(_coverage(analysis, found.cells(CELLS_ACROSS), True))
        for profile in [*map(found.variable, spec.variables), *found.omitted]:
            if profile.is_number and profile.between_years > 0.5 and profile.column not in spec.effort:
                means = pd.Series(profile.yearly.values)
                if len(means) > 5 and means.autocorr() < SWINGING and not profile.is_catch:
                    options.append(_coverage(analysis, profile, True))
            elif not profile.is_number and profile.bins().max() < MOST_PLACES:
                option = _coverage(analysis, profile, False)
                if option.is_ground or (profile not in found.omitted and option.yearly.above(0, MOST_UNSAMPLED)):
                    options.append(option)
    options = [option for option in options if (option.yearly.values > NOTABLE).any()]
    return max(options, key=lambda option: (option.is_ground, np.nanmax(option.yearly.values)), default=None)
