"""Fixed-effect GLMs.

statsmodels fits the ones that are reported. Candidates, resamples and very large designs are fitted
by Newton's method on cross-products, which needs no dense matrix. The tests hold the two together.
"""

import warnings
from typing import NamedTuple

import numpy as np

from ..core.fit import FitFailed, cholesky, solve
from ..core.rows import Floats
from .design import Design
from .families import BINOMIAL, GAMMA, NORMAL, Family

MAX_DENSE_ENTRIES = 2_000_000
HALVINGS = [0.5**k for k in range(30)]


class Maximum(NamedTuple):
    coefficients: Floats  # over all columns of the design
    loss: float
    converged: bool


def newton(design: Design, family: Family) -> Maximum:
    """Under separation it does not converge, but `loss` still reaches its limit."""
    rows, kept = design.rows, design.kept
    coefficients, eta, loss = np.zeros(design.width), family.start(rows), np.inf
    offset = eta  # the starting values lie outside the model, so the first step fits them too
    for _ in range(50):
        mu, slope, variance = family.moments(eta)
        # The gamma's log link is not canonical: its observed information converges much faster.
        weights = rows.n * (rows.mean / mu if family is GAMMA else slope)
        score = rows.n * (rows.mean - mu) * slope / variance + weights * offset
        step = np.zeros(design.width)
        try:
            step[kept] = solve(cholesky(design.gram(weights)[kept][:, kept]), design.totals(score)[kept])
        except FitFailed:
            break
        change = design.times(step) - offset
        if family is NORMAL or np.abs(change).max() < 1e-6:  # the error left is the square of that
            return Maximum(coefficients + step, family.loss(rows, eta + change), True)
        for length in HALVINGS:
            if (trial := family.loss(rows, eta + length * change)) <= loss + 1e-12 * abs(loss):
                break
        else:
            break
        coefficients, eta, loss, offset = coefficients + length * step, eta + length * change, trial, 0 * eta
    return Maximum(coefficients, loss, False)


def fit_glm(design: Design, family: Family, reported: bool) -> Floats:
    found, rows = newton(design, family), design.rows
    if not found.converged:  # statsmodels would return these estimates without a word
        raise FitFailed("its terms separate the zeros from the positives")
    if not reported or not design.rank < len(rows) <= MAX_DENSE_ENTRIES / design.rank:
        return found.coefficients
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it takes an exact fit to cell means for separation
        peers = {
            BINOMIAL: families.Binomial(),
            NORMAL: families.Gaussian(),
            GAMMA: families.Gamma(families.links.Log()),
        }
        model = GLM(rows.mean, design.dense(), peers[family], var_weights=rows.n)
        fitted = model.fit(found.coefficients[design.kept], scale=1.0, tol=1e-10)
    coefficients = np.zeros(design.width)
    coefficients[design.kept] = fitted.params
    return coefficients
