"""The approach for a new analysis. Read `model`, then `prediction`; `book/predictive.md` has the formulas."""

from .curves import drift_term
from .ground import KM_PER_DEGREE, grid, unwrapped
from .likelihoods import Tweedie
from .model import CONTINUOUS, counts, rows_of, suits_counts
from .penalized import PenalizedFit
from .prediction import Prediction, estimate

__all__ = [
    "CONTINUOUS",
    "KM_PER_DEGREE",
    "PenalizedFit",
    "Prediction",
    "Tweedie",
    "counts",
    "drift_term",
    "estimate",
    "grid",
    "rows_of",
    "suits_counts",
    "unwrapped",
]
