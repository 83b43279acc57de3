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


def difference(survey):
    """Over the years that both approaches estimate."""
    group, case = SURVEYS[survey]
    own = standardize(shared(group, case, "spec.yml"))
    other = standardize(other_approach(own.spec, own.estimate))
    tables = {result.spec.approach: result.index for result in (own, other)}
    both = own.index["index"].notna() & other.index["index"].notna()
    series = {approach: table["index"][both].to_numpy() for approach, table in tables.items()}
    gaps = np.abs(np.log(rescaled(series["sedar"], series["predictive"]) / series["predictive"]))
    row = {"survey": survey, "collector": SETS[group][0][case][1], "years": both.sum()}
    row |= {"median_gap": np.expm1(np.median(gaps)), "largest_gap": np.expm1(gaps.max())}
    for approach in ("sedar", "predictive"):
        row[f"{approach}_trend"] = trend(series[approach])
        row[f"{approach}_cv"] = tables[approach].cv[both].median()
    return row
