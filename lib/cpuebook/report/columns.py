"""Moved to `headings`."""

from .headings import COLUMNS as COLUMNS
