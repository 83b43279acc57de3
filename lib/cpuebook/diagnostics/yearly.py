"""The index, the effort and the catches by year, each as a series for the one detector of change."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from ..models import log_se
from .analysis import Analysis
from .changes import Change, Yearly, angle, shares, typical
from .profiles import profiles
from .residuals import chances
from .shifts import IndexShift, shift_by
from .words import times

# The least changes that count:
EFFORT_RATIO = 1.2
POSITIVE_RATIO = 8.0  # the stock itself moves the typical catch by less
ZEROS_CHANGE = 0.75  # of the change that any other share needs


def index_by_year(analysis: Analysis) -> Yearly:
    """Make the index a series, on the scale of its logarithm, to ask whether it follows another."""
    index = analysis.estimate
    return Yearly(index.years, index.values, np.log(index.values), log_se(index.cv()))


def index_with(analysis: Analysis, change: Change) -> tuple[str, IndexShift]:
    """Say how the index changes with another series, and measure the shift that taking that change out would make."""
    ratio = index_by_year(analysis).ratio(change)
    shift = shift_by(analysis.estimate, np.where(np.isin(analysis.years, change.years), 1 / ratio, 1))
    if abs(np.log(ratio)) < 0.1:
        return " The index hardly changes with it.", shift
    return f" The index {'rises' if ratio > 1 else 'falls'} {times(ratio)} with it." if ratio > 0 else "", shift


def effort_by_year(analysis: Analysis, column: str) -> Yearly:
    profile = profiles(analysis).columns[column]
    return typical(profile.values, profile.years, profile.words, EFFORT_RATIO)


def positive_catches(analysis: Analysis) -> Yearly:
    catch = analysis.records.catch.to_numpy()
    return typical(catch[catch > 0], analysis.record_years[catch > 0], "The typical positive catch", POSITIVE_RATIO)


def zeros(analysis: Analysis) -> Yearly:
    """Follow the share of zeros, scaled by how far it is from what the size of the catches predicts.

    A model of the whole catch says how many zeros to expect. Under a delta model, the typical positive does.
    """
    found = shares(analysis.rows.mean == 0, analysis.record_years, "The share of zero catches")
    fitted = analysis.estimate
    if analysis.all_terms.distribution == "negative_binomial":
        fitted = analysis.fit(analysis.all_terms) or fitted
    if len(fitted.parts) == 1:
        chance = 1 - found.values
        expected = shares(chances(fitted)[2], fitted.rows.values("year")).values
    else:
        chance = fitted.probability.clip(max=1)
        usual = logit(np.nanmedian(chance).clip(0.01, 0.99))
        expected = expit(usual + np.log(fitted.rate / np.nanmedian(fitted.rate)))
    return replace(found, scaled=(angle(chance) - angle(expected)) / ZEROS_CHANGE, errors=found.errors / ZEROS_CHANGE)


def capped(analysis: Analysis) -> Yearly:
    """Follow the share of the positive catches that lie in a heap at the year's largest.

    In a tail that runs out by itself, the largest catch is far rarer than the next. A few may break a limit.
    """
    found = profiles(analysis)
    years = found.years[found.catch > 0]
    catches = found.catch[found.catch > 0]
    heaps = np.zeros(len(years))
    for year in set(years):
        catch = catches[years == year]
        top = np.quantile(catch, 0.98, method="higher")
        next_below = (catch == catch[catch < top].max(initial=0)).sum()
        if next_below and (catch == top).sum() > 0.75 * next_below + 3 * (catch > top).sum() + 3:
            heaps[years == year] = catch == top
    return shares(heaps, years, "The share of positive catches that pile up at the largest")
