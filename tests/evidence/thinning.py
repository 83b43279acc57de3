"""Real surveys with a known change: a share of each year's catch is removed, and an index should fall by that share.

In tests/, `python -m evidence.thinning [SEED ...]` stores those seeds' rows in data/validation/thinning.csv.
"""

import sys
import zlib

import numpy as np
import pandas as pd
from statsmodels.api import GLM, families

from evidence.surveys import GROUPS, index_of, others, series, shortened, store

METHODS = ("papers", "lognormal", "draft")
SPREAD_OF_WEIGHTS = 0.3  # of ln weight, from record to record


def shares_left(years, rng):
    """The stock halves steadily, and two bad years have a third of what they otherwise would."""
    bad = np.isin(years, rng.permutation(years)[:2])
    return pd.Series(np.geomspace(1, 0.5, len(years)) / np.where(bad, 3, 1), years)


def falls(records, share, rng):
    """The catches before and after each kind of fall: by single fish, by those as weights, and by whole catches."""
    catch = records.catch.to_numpy()
    survivors = rng.binomial(catch.astype(int), share)
    weight = rng.lognormal(0, SPREAD_OF_WEIGHTS, len(catch))
    return {
        "fish": (catch, survivors),
        "weights": (catch * weight, survivors * weight),
        "schools": (catch, catch * rng.binomial(1, share)),
    }


def power(before, after, shares):
    """The b of after / before = a × share^b, by a log-linear fit, in which a year with nothing left counts."""
    years = before.index[before > 0]
    ratios = after.reindex(years).fillna(0) / before[years]
    columns = np.column_stack([np.ones(len(years)), np.log(shares[years])])
    return GLM(ratios.to_numpy(), columns, families.Poisson()).fit().params[1]


def recovered(records, seed, method):
    """The share of each fall that the index follows, less the miss of the plain mean, which is only luck."""
    rng = np.random.default_rng([seed, zlib.crc32(records.catch.to_numpy("<f8").tobytes())])
    shares = shares_left(np.unique(records.year), rng)
    indices = {}

    def index(catch, method):
        key = (method, catch.tobytes())
        if key not in indices:
            indices[key] = index_of(records.assign(catch=catch), method)["index"]
        return indices[key]

    found = {}
    for kind, catches in falls(records, records.year.map(shares).to_numpy(), rng).items():
        own, plain = (power(*(index(catch, name) for catch in catches), shares) for name in (method, "mean"))
        found[kind] = 1 + own - plain
    return found


def rows(seed):
    for group, surveys in GROUPS.items():
        counted = {survey: ranks for survey, ranks in surveys.items() if survey is not others}
        for about, records in series(counted):
            for method in METHODS:
                yield {"group": group, **about, "method": method} | recovered(shortened(records), seed, method)


if __name__ == "__main__":
    store("thinning.csv", rows, sys.argv[1:])
