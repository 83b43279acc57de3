"""A fitted part of a model, by either approach, and the algebra that both fitters use."""

from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from scipy.linalg import lapack

from .rows import Floats, Ints
from .term_columns import Columns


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


class Distribution(Protocol):
    @property
    def name(self) -> str: ...

    def mean(self, eta: Floats) -> Floats: ...


@dataclass(frozen=True)
class Fitted:
    """What a fit by either approach has."""

    design: Columns
    family: Distribution
    size: int  # N
    coefficients: Floats  # over all columns of [X Z]; zero where aliased
    dispersion: float
    variances: dict[str, float]

    @property
    def eta(self) -> Floats:
        return self.design.times(self.coefficients)


F = TypeVar("F", bound=Fitted)


@dataclass
class Part(Generic[F]):
    """The model of presence ("binomial"), of the positive catches ("positive"), or of the whole catch ("catch")."""

    name: str
    terms: list[str]
    random: list[str] = field(default_factory=list)
    fit: F | None = None  # None when no record is left for a binomial model
    row: Ints | None = None  # for each record, its row of the fit, or -1

    def summary(self) -> dict[str, Any]:
        """As model.json has it."""
        summary: dict[str, Any] = {"terms": self.terms, "random": self.random, "variances": {}, "observations": 0}
        if self.fit:
            summary.update(variances=self.fit.variances, observations=self.fit.size)
        return summary
