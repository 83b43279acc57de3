"""From settled records to an index. Each approach has a package, on a shared core. Nothing here knows of files."""

from .approaches import estimate, one_thread, rows_of
from .core.estimate import REACH, Estimate, limits, log_se
from .core.fit import Fitted, Part
from .core.rows import AREA, CLUSTER, EXPOSURE, SIZE, SPACE, Floats, Ints, Mask, Rows, sums, variables_of

__all__ = [
    "AREA",
    "CLUSTER",
    "EXPOSURE",
    "REACH",
    "SIZE",
    "SPACE",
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
    "sums",
    "variables_of",
]
