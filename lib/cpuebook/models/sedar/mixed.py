"""One fitted model: REML for a normal response, restricted pseudo-likelihood for the others."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..core.fit import FitFailed, Fitted
from ..core.rows import Floats
from .families import BINOMIAL, NORMAL, Family
from .glm import fit_glm
from .matrices import Design
from .reml import Solution, reml

MAX_ITERATIONS = 300
UNDAMPED = 30  # iterations, after which half steps stop any swing
MAX_MOVE = 5  # of any η, in one step


@dataclass(frozen=True)
class Fit(Fitted):
    design: Design
    family: Family
    cells: bool  # whether each row is one observation, rather than its records
    covariance: Floats  # of the independent columns of X
    estimated_dispersion: bool
    neg2_log_likelihood: float

    @property
    def parameters(self) -> int:
        return self.estimated_dispersion + sum(variance > 0 for variance in self.variances.values())

    @property
    def aic(self) -> float:
        return self.neg2_log_likelihood + 2 * self.parameters

    @property
    def bic(self) -> float:
        subjects = self.design.sizes[0] if self.design.sizes else self.size - self.design.rank
        return self.neg2_log_likelihood + self.parameters * math.log(max(subjects, 1))

    def estimate(self, functions: Floats) -> tuple[Floats, Floats]:
        """Each row's L b and its variance, or NaN where it is not estimable."""
        null = self.design.null_space
        estimable = (np.abs(functions @ null) <= 1e-6 * (1 + np.abs(functions) @ np.abs(null))).all(axis=1)
        rows = np.where(estimable[:, None], functions[:, self.design.kept], np.nan)
        return rows @ self.coefficients[self.design.kept], ((rows @ self.covariance) * rows).sum(axis=1)

    def contrasts(self) -> list[tuple[str, str, float, float]]:
        """Each fixed column's term, level, estimate and SE. A reference or aliased level has 0, and no SE."""
        design = self.design
        kept, matrix = design.first_level_contrasts()
        estimates = np.zeros(design.fixed_width)
        errors = np.full(design.fixed_width, np.nan)
        estimates[kept] = matrix @ self.coefficients[design.kept]
        errors[kept] = np.sqrt(((matrix @ self.covariance) * matrix).sum(axis=1))
        labels = [("intercept", "")]
        for term in design.terms:
            levels = [design.rows.levels[name] for name in design.split(term)[0]]
            labels += [(term, ":".join(map(str, cell))) for cell in product(*levels)]
        return [(*label, estimate, error) for label, estimate, error in zip(labels, estimates, errors, strict=True)]


def fit_model(
    design: Design, family: Family, cells: bool = False, fixed_dispersion: bool = False, reported: bool = False
) -> Fit:
    size = len(design.rows) if cells else round(design.rows.n.sum())
    df = size - design.rank
    if df <= 0 and (design.random or family is not BINOMIAL):
        raise FitFailed("it has as many parameters as observations")
    estimated = not fixed_dispersion and df > 0
    residual_df = df if estimated else None
    if design.random:
        found = _iterate(design, family, cells, size, residual_df)
        coefficients = found.coefficients
    else:
        coefficients = fit_glm(design, family, reported)
        found = _linearize(design, family, cells, coefficients, design.times(coefficients), residual_df)

    dispersion = 1.0
    criterion = math.nan
    if found.residual_squares <= 1e-14 * size:  # an exact fit, which has no likelihood
        estimated = estimated and family is not BINOMIAL
        if estimated:
            dispersion = 0.0
    else:
        if estimated:
            dispersion = found.residual_squares / df
        criterion = found.log_determinant + found.residual_squares / dispersion
        criterion += df * math.log(2 * math.pi * dispersion)
    variances = dict(zip(design.random, map(float, dispersion * found.ratios), strict=True))
    covariance = dispersion * found.unscaled_covariance
    return Fit(design, family, size, coefficients, dispersion, variances, cells, covariance, estimated, criterion)


def _iterate(design: Design, family: Family, cells: bool, size: int, df: int | None) -> Solution:
    """Linearize about the last fit, and fit again, until it stops moving."""
    tolerance = min(1e-7, max(1e-3 / size, 1e-9))  # the likelihood adds up the error in each η
    coefficients = np.zeros(design.width)
    eta = family.start(design.rows)
    ratios = None
    for iteration in range(MAX_ITERATIONS):
        found = _linearize(design, family, cells, coefficients, eta, df, ratios)
        coefficients = found.coefficients
        ratios = found.ratios
        change = design.times(coefficients) - eta
        largest = np.abs(change).max()
        if family is NORMAL or largest < tolerance:
            return found
        damping = 1 if iteration < UNDAMPED else 0.5
        eta = eta + change * min(damping, MAX_MOVE / largest)
    raise FitFailed("the pseudo-likelihood iterations do not settle")


def _linearize(
    design: Design,
    family: Family,
    cells: bool,
    coefficients: Floats,
    eta: Floats,
    df: int | None,
    ratios: Floats | None = None,
) -> Solution:
    """Fit the working response at `eta` by REML. The log determinant also takes in the weights of the observations."""
    rows = design.rows
    mu, slope, variance = family.moments(eta)
    each = slope**2 / variance
    weights = rows.n * each
    # Working on z less the current fixed effects keeps the sums of squares from cancelling.
    coefficients = coefficients.copy()
    coefficients[design.fixed_width :] = 0
    z = eta + (rows.mean - mu) / slope - design.times(coefficients)
    level = float(weights @ z / weights.sum())
    coefficients[0] += level
    z -= level
    squares = float(weights @ z**2)
    if cells:
        log_weights = np.log(weights).sum()
    else:
        log_weights = rows.n @ np.log(each)
        squares += float((rows.squares / variance).sum())
    gram = design.gram(weights)[np.ix_(design.columns, design.columns)]
    found = reml(gram, design.totals(weights * z)[design.columns], squares, design.sizes, df, ratios)
    coefficients[design.columns] += found.coefficients
    return replace(found, coefficients=coefficients, log_determinant=found.log_determinant - float(log_weights))
