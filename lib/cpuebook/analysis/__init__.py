"""One whole analysis: records in, index out."""

from .analysis import Analysis, one_thread

__all__ = ["Analysis", "one_thread"]
