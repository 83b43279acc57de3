"""Moved to `headings`."""

from .headings import COLUMNS, side_by_side, tidy, without_blanks

__all__ = ["COLUMNS", "side_by_side", "tidy", "without_blanks"]
