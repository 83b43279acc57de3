"""The checks on an analysis."""

from .sedar import inspect

__all__ = ["inspect"]
