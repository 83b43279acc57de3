"""Checks of a whole paper's printed numbers against one another, allowing for rounding."""

from .findings import comparisons, copy_damage, review_paper
from .tables import published_tables, read_paper

__all__ = ["comparisons", "copy_damage", "published_tables", "read_paper", "review_paper"]
