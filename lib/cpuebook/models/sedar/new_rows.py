"""The CPUE that the two parts together expect of any rows."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from ..core.rows import Floats
from ..core.term_columns import crossed, level_weights
from .families import NORMAL
from .mixed import Fit

if TYPE_CHECKING:
    from .index import Index


def predict(index: "Index", points: pd.DataFrame, random: bool = True, errors: bool = True) -> tuple[Floats, Floats]:
    """CPUE and the SE of its logarithm, or NaN where they are not estimable.

    A level that the binomial model leaves out had no catch, or no zero, and is taken to go on so.
    """
    eta, spread = np.full((2, len(points)), np.nan)
    if index.binomial.fit:
        eta, spread = _linear(index.binomial.fit, points, random, errors)
    for pure in reversed(index.binomial.left_out):
        inside = (points.reindex(columns=pure.term.split("*")) == list(pure.level)).all(axis=1).to_numpy()
        eta[inside] = np.inf if pure.positive else -np.inf
        spread[inside] = 0
    chance = expit(eta)
    fit = index.positive.fit
    assert fit  # only the binomial part can be left with no records
    amount, variance = _linear(fit, points, random, errors)
    if fit.family is NORMAL:
        amount += fit.dispersion / 2
    return np.where(chance == 0, 0, chance * np.exp(amount)), np.sqrt((1 - chance) ** 2 * spread + variance)


def _linear(fit: Fit, points: pd.DataFrame, random: bool, errors: bool) -> tuple[Floats, Floats]:
    """η, and its variance by Henderson's equations, which allows for the error in the random effects."""
    design = fit.design
    matrix, unseen = _matrix(fit, points, random)
    eta = fit.estimate(matrix[:, : design.fixed_width])[0]
    eta += matrix[:, design.fixed_width :] @ fit.coefficients[design.fixed_width :]
    if not errors:
        return eta, np.zeros(len(eta))
    _, slope, variance = fit.family.moments(fit.eta)
    information = design.gram(design.rows.n * slope**2 / variance)
    priors = np.concatenate(
        [np.full(design.fixed_width, np.inf), np.repeat(list(fit.variances.values()), design.sizes)]
    )
    used = design.columns[priors[design.columns] > 0]
    information = information[np.ix_(used, used)] + np.diag(fit.dispersion / priors[used])
    solved = np.linalg.solve(information, matrix[:, used].T)
    return eta, np.where(np.isnan(eta), np.nan, fit.dispersion * (matrix[:, used] * solved.T).sum(axis=1) + unseen)


def _matrix(fit: Fit, points: pd.DataFrame, random: bool) -> tuple[Floats, Floats]:
    """[X Z] for these rows, and the variance of those of their random effects that were not fitted."""
    design = fit.design
    unseen = np.zeros(len(points))
    matrix = np.zeros((len(points), design.width))
    matrix[:, 0] = 1
    for term in [*design.terms, *design.random]:
        factors, covariates = design.split(term)
        own = [level_weights(points, name, design.rows.levels[name]) for name in factors]
        own += [points[[name]].to_numpy() - design.centre.get(term, 0) for name in covariates]
        if term in design.terms:
            matrix[:, design.block(term)] = crossed(own)
        elif random and set(factors) <= set(points):
            matrix[:, design.block(term)] = block = crossed(own)[:, np.unique(design.grid(term))]
            unseen += ~block.any(axis=1) * fit.variances[term] * points[covariates].prod(axis=1).to_numpy() ** 2
    return matrix, unseen
