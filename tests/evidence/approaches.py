"""How far the two approaches differ on real surveys: each case as its spec stands, and under the other's defaults."""

import numpy as np

from cpuebook import standardize
from cpuebook.diagnostics.refit import other_approach, rescaled, trend
from evidence.cases import SETS
from support import shared

SURVEYS = {
    "Black sea bass": ("predictive-cases", "sea-bass"),
    "Blue shark": ("cases", "blue-shark"),
    "Dogfish": ("predictive-cases", "dogfish-tweedie"),
    "Lingcod": ("predictive-cases", "lingcod"),
    "Ocean perch": ("predictive-cases", "ocean-perch"),
    "Pacific cod": ("cases", "pacific-cod"),
    "Pacific cod, age 0": ("predictive-cases", "kodiak-cod"),
    "Red drum": ("cases", "red-drum-mixed"),
    "Spinner shark": ("predictive-cases", "spinner-shark"),
    "Yelloweye rockfish": ("cases", "yelloweye-subset"),
}


def gaps(one, other):
    """How far the higher of two series is above the lower, in the median year and in the worst."""
    logs = np.abs(np.log(one / other))
    return {"median_gap": np.expm1(np.median(logs)), "largest_gap": np.expm1(logs.max())}


def difference(survey):
    """Over the years that both approaches estimate."""
    group, case = SURVEYS[survey]
    own = standardize(shared(group, case, "spec.yml"))
    other = standardize(other_approach(own.spec, own.estimate))
    tables = {result.spec.approach: result.index for result in (own, other)}
    both = own.index["index"].notna() & other.index["index"].notna()
    series = {approach: table["index"][both].to_numpy() for approach, table in tables.items()}
    row = {"survey": survey, "collector": SETS[group][0][case][1], "years": both.sum()}
    row |= gaps(rescaled(series["sedar"], series["predictive"]), series["predictive"])
    for approach in ("sedar", "predictive"):
        row[f"{approach}_trend"] = trend(series[approach])
        row[f"{approach}_cv"] = tables[approach].cv[both].median()
    return row
