"""Real surveys as their own test: an index from half of each year's records predicts the other half's yearly means.

In tests/, `python -m evidence.halves [SEED ...]` stores those seeds' rows in data/validation/halves.csv.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import xlogy

from evidence.surveys import GROUPS, index_of, seine, series, shortened, store, trawl

LEAST_PREDICTION = 0.02  # of a series' mean, so that a year with no index costs a finite deviance
METHODS = ("mean", "papers", "draft")
BY_DAY = {seine: slice(20), trawl: slice(20)}  # the longline sets have no dates


def split(records, seed):
    """Each year's records are shuffled, and dealt in turn to two halves."""
    lots = pd.Series(np.random.default_rng(seed).random(len(records)), records.index)
    odd = lots.groupby(records.year).rank() % 2 == 1
    return records[~odd], records[odd]


def split_days(records, seed):
    """The same for whole days, or the seines' trips, so that a day's luck is not shared between the halves."""
    day = records["trip" if "trip" in records else "date"]
    return tuple(records[day.isin(day[half.index])] for half in split(records[~day.duplicated()], seed))


def deviance(predicted, observed):
    """Poisson's, between two series that are each taken over their mean."""
    predicted = predicted.reindex(observed.index).fillna(0)
    predicted = np.maximum(predicted / predicted.mean(), LEAST_PREDICTION)
    observed = observed / observed.mean()
    return 2 * (xlogy(observed, observed / predicted) - observed + predicted).sum()


def score(records, seed, method, split=split):
    """The error over the plain mean's, the root mean square of z, and how many times the index is from the mean."""
    halves = split(records, seed)
    means = [index_of(half, "mean")["index"] for half in halves]
    one, other = (index_of(half, method) for half in halves)
    plain = deviance(means[0], means[1]) + deviance(means[1], means[0])
    gaps = np.log(one["index"].where(one["index"] > 0) / other["index"].where(other["index"] > 0)).dropna()
    z = (gaps - gaps.mean()) / np.hypot(one.log_se, other.log_se) * np.sqrt(len(gaps) / (len(gaps) - 1))
    levels = np.array([one["index"].mean() / means[0].mean(), other["index"].mean() / means[1].mean()])
    return {
        "error": (deviance(one["index"], means[1]) + deviance(other["index"], means[0])) / plain,
        "z": np.sqrt((z**2).mean()),
        "level": max(*levels, *(1 / levels)),
        "distribution": one.distribution.iloc[0] if method != "mean" else "",
    }


def rows(seed):
    for group, surveys in GROUPS.items():
        for about, records in series(surveys):
            for method in METHODS:
                yield {"group": group, **about, "method": method} | score(records, seed, method)
    for about, records in series(BY_DAY, days=True):
        for method in METHODS:
            yield {"group": "whole days", **about, "method": method} | score(
                shortened(records), seed, method, split_days
            )


if __name__ == "__main__":
    store("halves.csv", rows, sys.argv[1:])
