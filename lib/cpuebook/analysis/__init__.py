"""One whole analysis: records in, index and checks out."""

from .result import Result, standardize

__all__ = ["Result", "standardize"]
