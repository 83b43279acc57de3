"""Checks of a whole paper's printed numbers against one another, allowing for rounding."""

from .findings import comparisons, copy_damage, review_paper
from .tables import PublishedTable, index_with_limits, published_tables, read_paper

__all__ = [
    "PublishedTable",
    "comparisons",
    "copy_damage",
    "index_with_limits",
    "published_tables",
    "read_paper",
    "review_paper",
]
