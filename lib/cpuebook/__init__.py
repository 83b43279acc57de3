"""Yearly indices of abundance from catch and effort records."""

from typing import TYPE_CHECKING, Any

from .errors import InputError
from .released import keep_released_names

if TYPE_CHECKING:
    from .result import Result, standardize

__all__ = ["InputError", "Result", "__version__", "standardize"]
__version__ = "0.2.0"

keep_released_names()


def __getattr__(name: str) -> Any:
    """Import on first use, so that `cpuebook --help` need not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'cpuebook' has no attribute {name!r}")
    from . import result

    return getattr(result, name)
