"""The chapters on the five published papers."""

from .chapter import Chapter

__all__ = ["Chapter"]
