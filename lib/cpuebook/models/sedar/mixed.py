"""One fitted model: REML for a normal response, restricted pseudo-likelihood for the others."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.fit import FitFailed, Fitted
from ..core.rows import Floats
from .design import Design
from .families import BINOMIAL, NORMAL, Family
from .glm import fit_glm
from .reml import reml


@dataclass(frozen=True)
class Fit(Fitted):
    design: Design
    family: Family
    cells: bool  # whether each row is one observation, rather than its records
    covariance: Floats  # of the independent columns of X
    estimated_dispersion: bool
    neg2_log_likelihood: float

    @property
    def year_df(self) -> int:
        return self.design.denominator_df("year", self.size)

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


def fit_model(
    design: Design, family: Family, cells: bool = False, fixed_dispersion: bool = False, reported: bool = False
) -> Fit:
    rows = design.rows
    size = len(rows) if cells else round(rows.n.sum())
    df = size - design.rank
    if df <= 0 and (design.random or family is not BINOMIAL):
        raise FitFailed("it has as many parameters as observations")
    estimated = not fixed_dispersion and df > 0
    if design.random:
        coefficients, eta = np.zeros(design.width), family.start(rows)
    else:
        coefficients = fit_glm(design, family, reported)
        eta = design.times(coefficients)
    ratios, pick = None, np.ix_(design.columns, design.columns)
    tolerance = min(1e-7, max(1e-3 / size, 1e-9))  # the likelihood adds up the error in each η
    for iteration in range(300):
        mu, slope, variance = family.moments(eta)
        each = slope**2 / variance
        weights = rows.n * each
        # Working on z less the current fixed effects keeps the sums of squares from cancelling.
        coefficients[design.fixed_width :] = 0
        z = eta + (rows.mean - mu) / slope - design.times(coefficients)
        coefficients[0] += (level := float(weights @ z / weights.sum()))
        z -= level
        squares = float(weights @ z**2) + (0 if cells else float((rows.squares / variance).sum()))
        totals = design.totals(weights * z)[design.columns]
        found = reml(design.gram(weights)[pick], totals, squares, design.sizes, df if estimated else None, ratios)
        if not design.random:
            break
        coefficients[design.columns] += found.coefficients
        ratios, change = found.ratios, design.times(coefficients) - eta
        if family is NORMAL or np.abs(change).max() < tolerance:
            break
        eta = eta + change * min(1 if iteration < 30 else 0.5, 5 / np.abs(change).max())  # damp any swing
    else:
        raise FitFailed("the pseudo-likelihood iterations do not settle")
    if not design.random:
        coefficients[0] -= level

    exact = found.residual_squares <= 1e-14 * size
    estimated &= not (exact and family is BINOMIAL)
    dispersion = (0.0 if exact else found.residual_squares / df) if estimated else 1.0
    criterion = math.nan
    if not exact:
        log_weights = np.log(weights).sum() if cells else rows.n @ np.log(each)
        criterion = found.log_determinant - float(log_weights) + found.residual_squares / dispersion
        criterion += df * math.log(2 * math.pi * dispersion)
    variances = dict(zip(design.random, map(float, dispersion * found.ratios), strict=True))
    covariance = dispersion * found.unscaled_covariance
    return Fit(design, family, size, coefficients, dispersion, variances, cells, covariance, estimated, criterion)
