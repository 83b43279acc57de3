"""Yearly indices of abundance from catch and effort records.

`standardize` takes a spec or a formula to a `Result`. `prepare`, `select` and `fit` are its three steps, and
`diagnostics` asks a review panel's questions of the result. `standardize_all` fits each of a spec's series and
alternatives, and `compare` sets results side by side.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .released import keep_released_names

if TYPE_CHECKING:
    from . import diagnostics
    from .report.comparison import compare
    from .series import standardize_all
    from .steps import Choice, Records, Result, fit, prepare, select, standardize

__all__ = [
    "Choice",
    "InputError",
    "Records",
    "Result",
    "__version__",
    "compare",
    "diagnostics",
    "fit",
    "prepare",
    "select",
    "standardize",
    "standardize_all",
]
__version__ = "0.4.0"

keep_released_names()


def __getattr__(name: str) -> Any:
    """Import on first use, so that `cpuebook --help` need not wait for pandas."""
    if name in ("diagnostics", "project", "report", "series"):
        return import_module(f".{name}", __name__)
    if name not in __all__:
        raise AttributeError(f"module 'cpuebook' has no attribute {name!r}")
    home = {"compare": ".report.comparison", "standardize_all": ".series"}.get(name, ".steps")
    return getattr(import_module(home, __name__), name)


def __dir__() -> list[str]:
    return __all__
