"""The approach for a new analysis."""

from .design import MAX_ENTRIES
from .index import CONTINUOUS, Prediction, counts, suits_counts
from .likelihoods import NegativeBinomial, Tweedie
from .penalized import PenalizedFit

__all__ = [
    "CONTINUOUS",
    "MAX_ENTRIES",
    "NegativeBinomial",
    "PenalizedFit",
    "Prediction",
    "Tweedie",
    "counts",
    "suits_counts",
]
