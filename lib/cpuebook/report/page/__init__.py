"""The machinery of a page: its pieces, their numbering, and a notebook's parameters."""

from .page import Page
from .parameters import Parameters

__all__ = ["Page", "Parameters"]
