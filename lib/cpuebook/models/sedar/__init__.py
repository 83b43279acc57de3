"""The papers' delta-lognormal method, faults and all."""

from .design import MAX_RANDOM_COLUMNS, Design
from .families import BINOMIAL, GAMMA, NORMAL
from .glm import newton
from .index import Index, lo_g
from .laplace import laplace_aic
from .mixed import Fit, fit_model
from .random_terms import try_random
from .selection import Trial
from .separation import linked_groups
from .type3 import Type3, type3

__all__ = [
    "BINOMIAL",
    "GAMMA",
    "MAX_RANDOM_COLUMNS",
    "NORMAL",
    "Design",
    "Fit",
    "Index",
    "Trial",
    "Type3",
    "fit_model",
    "laplace_aic",
    "linked_groups",
    "lo_g",
    "newton",
    "try_random",
    "type3",
]
