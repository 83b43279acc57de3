"""How near an estimated index came to the truth, in one replicate and over many."""

from typing import Any

import numpy as np
import pandas as pd

from cpuebook.models import Floats, limits

END_YEARS = 3  # at each end of a series, which make its trend
THIN = 2  # the most positives that a thin year has
# Each share is a sum over years, divided by a count of years.
SHARES = {
    "bias": "years",
    "coverage": "years",
    "too_high": "years",
    "trend_coverage": "years",
    "thin_coverage": "thin_years",
}


def trend_ratio(index: Floats, truth: Floats) -> float:
    """The estimated trend over the true one, in the years that have an index."""
    known = np.isfinite(index)
    both = np.array([index[known], truth[known]])
    ends = min(END_YEARS, known.sum() // 2)
    if not ends:
        return np.nan
    estimated, true = both[:, -ends:].mean(axis=1) / both[:, :ends].mean(axis=1)
    return float(estimated / true)


def score(index: Floats, cv: Floats, truth: Floats, positives: Any) -> dict[str, Any]:
    """Sums over the years that have limits. Empty if none has."""
    known = np.isfinite(index * cv)
    if not known.any():
        return {}
    ratio = (index / truth)[known]
    low, high = limits(ratio, cv[known])
    covered = (low <= 1) & (high >= 1)
    thin = positives[known] <= THIN
    scale = np.exp(np.log(ratio).mean())  # an assessment estimates the scale, as catchability
    return {
        "sampled_years": len(index),
        "years": known.sum(),
        "thin_years": thin.sum(),
        "bias": (ratio - 1).sum(),
        "coverage": covered.sum(),
        "too_high": (low > 1).sum(),
        "trend_coverage": ((low <= scale) & (high >= scale)).sum(),
        "thin_coverage": covered[thin].sum(),
        "trend": trend_ratio(index, truth),
        "cv": np.median(cv[known]),
    }


def summarize(scores: pd.DataFrame, replicates: int) -> dict[str, Any]:
    """Years of one replicate share its models, so Monte Carlo errors treat the replicate as the unit."""
    summary = {
        "replicates": replicates,
        "failed": replicates - len(scores),
        "years_estimated": scores.years.sum() / (replicates * scores.sampled_years.max()),
        "thin_years": scores.thin_years.sum() / scores.years.sum(),
    }
    for name, count in SHARES.items():
        if scores[count].any():
            summary[name] = scores[name].sum() / scores[count].sum()
            spread = (scores[name] - summary[name] * scores[count]).std()
            summary[f"{name}_se"] = spread / scores[count].mean() / len(scores) ** 0.5
    return summary | {"trend": scores.trend.mean(), "trend_se": scores.trend.sem(), "median_cv": scores.cv.median()}
