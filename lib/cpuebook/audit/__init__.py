"""Checks of a printed index table against itself, allowing for rounding."""

from .table import audit_index

__all__ = ["audit_index"]
