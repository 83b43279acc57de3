"""Checks of a paper's printed numbers against one another, allowing for rounding."""

from cpuebook.review.audit import audit_index
from cpuebook.review.findings import comparisons, review_paper
from cpuebook.review.tables import PublishedTable, published_tables

__all__ = ["PublishedTable", "audit_index", "comparisons", "published_tables", "review_paper"]
