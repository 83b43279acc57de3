"""Checks of a printed index table against itself, allowing for rounding."""

from importlib import import_module
from typing import Any

from .audit import audit_index

__all__ = ["audit_index"]
_MOVED = ("PublishedTable", "comparisons", "published_tables", "review_paper")  # the first release had them here


def __getattr__(name: str) -> Any:
    if name not in _MOVED:
        raise AttributeError(f"module 'cpuebook.review' has no attribute {name!r}")
    return getattr(import_module("sedarbook.review"), name)
