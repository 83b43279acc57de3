"""Checks of a paper's printed numbers against one another, allowing for rounding."""

from .audit import audit_index
from .findings import comparisons, review_paper
from .tables import PublishedTable, published_tables

__all__ = ["PublishedTable", "audit_index", "comparisons", "published_tables", "review_paper"]
