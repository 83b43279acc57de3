"""The papers' delta-lognormal method, faults and all. `book/method.md` has the formulas.

Read it from the top down:

    index         multiplies the two parts, with Lo's correction and the CV
    part          takes one part from its records to the means of year, by way of
      selection     forward selection of fixed terms, each fitted by `glm`
      separation    levels that are left out
      random_terms  the choice of random terms, each fitted by `mixed` and `reml`, and scored by `laplace`
    matrices, families  the matrices and distributions of those fits
    type3, tables       what the papers print of them
    new_rows            what they predict for any rows
"""

from .families import BINOMIAL, GAMMA, NORMAL
from .glm import newton
from .index import Index, combine, estimate, lo_g, rows_of
from .laplace import laplace_aic
from .matrices import Design
from .mixed import Fit, fit_model
from .new_rows import predict
from .part import SelectedPart, fit_part
from .random_terms import try_random
from .separation import linked_groups
from .tables import mixed_table, selection_table, type3_table
from .type3 import type3

__all__ = [
    "BINOMIAL",
    "GAMMA",
    "NORMAL",
    "Design",
    "Fit",
    "Index",
    "SelectedPart",
    "combine",
    "estimate",
    "fit_model",
    "fit_part",
    "laplace_aic",
    "linked_groups",
    "lo_g",
    "mixed_table",
    "newton",
    "predict",
    "rows_of",
    "selection_table",
    "try_random",
    "type3",
    "type3_table",
]
