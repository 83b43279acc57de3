"""One whole analysis: records in, index out."""

from .analysis import Analysis
from .fitting import estimate, one_thread, rows_of
from .index import Index
from .prediction import Prediction
from .series import Estimate, limits

__all__ = ["Analysis", "Estimate", "Index", "Prediction", "estimate", "limits", "one_thread", "rows_of"]
