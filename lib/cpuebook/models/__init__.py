"""From settled records to an index. Each approach has a package, on a shared core. Nothing here knows of files."""

from .approaches import estimate, one_thread, rows_of
from .core.areas import stratified_mean
from .core.estimate import Estimate, limits, log_se
from .core.fit import Fitted, Part
from .core.rows import AREA, EXPOSURE, SIZE, Floats, Ints, Mask, Rows, sums, variables_of

__all__ = [
    "AREA",
    "EXPOSURE",
    "SIZE",
    "Estimate",
    "Fitted",
    "Floats",
    "Ints",
    "Mask",
    "Part",
    "Rows",
    "estimate",
    "limits",
    "log_se",
    "one_thread",
    "rows_of",
    "stratified_mean",
    "sums",
    "variables_of",
]
