"""Delta-lognormal indices of abundance from catch and effort records."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    from .result import Result, standardize

__all__ = ["InputError", "Result", "standardize"]
_HOMES = {"Result": "result", "standardize": "result"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `cpuebook --help` need not wait for pandas."""
    if name not in _HOMES:
        raise AttributeError(f"module 'cpuebook' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
