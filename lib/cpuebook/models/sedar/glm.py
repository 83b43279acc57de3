"""Fixed-effect GLMs.

Newton's method on cross-products, which needs no dense matrix, finds every estimate. For a reported fit of moderate
size, statsmodels then starts from that answer and has the last word. The tests also run it from a cold start.
"""

import warnings
from typing import NamedTuple

import numpy as np

from ..core.fit import FitFailed, cholesky, solve
from ..core.rows import Floats
from .families import BINOMIAL, GAMMA, NORMAL, Family
from .matrices import Design

MAX_DENSE_ENTRIES = 2_000_000
MAX_ITERATIONS = 50
HALVINGS = [0.5**k for k in range(30)]


class Maximum(NamedTuple):
    coefficients: Floats  # over all columns of the design
    loss: float
    converged: bool


def newton(design: Design, family: Family) -> Maximum:
    """Under separation it does not converge, but `loss` still reaches its limit."""
    rows = design.rows
    kept = design.kept
    coefficients = np.zeros(design.width)
    eta = family.start(rows)
    loss = np.inf
    offset = eta  # the starting values lie outside the model, so the first step fits them too
    for _ in range(MAX_ITERATIONS):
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
        coefficients = coefficients + length * step
        eta = eta + length * change
        loss = trial
        offset = np.zeros(len(eta))
    return Maximum(coefficients, loss, False)


def fit_glm(design: Design, family: Family, reported: bool) -> Floats:
    found = newton(design, family)
    rows = design.rows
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
