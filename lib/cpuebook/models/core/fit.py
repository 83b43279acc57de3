"""A fitted part of a model."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.linalg import lapack

from .columns import Columns
from .rows import Floats, Ints


class FitFailed(Exception):
    """A model that cannot be fitted. The message is a phrase saying why."""

    def __init__(self, reason: str, term: str = "") -> None:
        super().__init__(reason)
        self.term = term  # the one at fault, if that is known


def cholesky(matrix: Floats) -> Floats:
    factor, problem = lapack.dpotrf(matrix, lower=True)
    if problem or not np.isfinite(factor[-1, -1]):
        raise FitFailed("its estimates run off to infinity")
    return factor


def solve(factor: Floats, right: Floats) -> Floats:
    return lapack.dpotrs(factor, right, lower=True)[0]


def log_determinant(factor: Floats) -> float:
    return 2 * float(np.log(factor.diagonal()).sum())


@dataclass(frozen=True)
class Fitted:
    """What a fit by either approach has."""

    design: Columns
    family: Any
    size: int  # N
    coefficients: Floats  # over all columns of [X Z]; zero where aliased
    dispersion: float
    variances: dict[str, float]

    @property
    def eta(self) -> Floats:
        return self.design.times(self.coefficients)

    @property
    def year_df(self) -> int:
        return 0


F = TypeVar("F", bound=Fitted)


@dataclass
class Part(Generic[F]):
    name: str
    terms: list[str]
    random: list[str] = field(default_factory=list)
    fit: F | None = None  # None when no record is left for a binomial model
    row: Ints | None = None  # for each record, its row of the fit, or -1
    # The rest is for the papers' method alone.
    mean: Floats = field(default_factory=lambda: np.zeros(0))  # by year, on the link scale; NaN where there is none
    variance: Floats = field(default_factory=lambda: np.zeros(0))
    trials: list[Any] = field(default_factory=list)
    candidates: list[Any] = field(default_factory=list)
    laplace_choice: list[str] | None = None
    pseudo_choice: list[str] | None = None
    left_out: list[Any] = field(default_factory=list)

    @property
    def year_df(self) -> int:
        return self.fit.year_df if self.fit else 0
