"""Moved to `area_sizes`."""

from .area_sizes import area_sizes as area_sizes
