"""The binomial model's maximum likelihood by Laplace's approximation, as lme4's `glmer` computes it.

Unlike a pseudo-likelihood it refers to the records themselves, so its AIC can be compared between models.
"""

import numpy as np
from scipy.special import gammaln

from ..core.fit import FitFailed, cholesky, log_determinant, solve
from ..core.rows import Floats
from .families import BINOMIAL
from .glm import newton
from .matrices import Design
from .mixed import Fit


def laplace_aic(fit: Fit) -> float:
    """NaN if the maximum is not found."""
    design = fit.design
    rows = design.rows
    try:
        deviance = _minimum(fit) if design.random else BINOMIAL.loss(rows, fit.eta)
    except FitFailed:
        return np.nan
    if fit.cells:
        events = rows.n * rows.mean
        deviance -= 2 * (gammaln(rows.n + 1) - gammaln(events + 1) - gammaln(rows.n - events + 1)).sum()
    return float(deviance + 2 * (design.rank + len(design.random)))


def _minimum(fit: Fit) -> float:
    """Minimize over the fixed effects and the random terms' SDs, both scaled to about unit curvature."""
    from scipy.optimize import minimize

    design = fit.design
    rows = design.rows
    p = design.rank
    z = slice(design.fixed_width, design.width)
    starts = np.cumsum([0, *design.sizes[:-1]])
    entries = [(index - z.start, value) for index, value in map(design.entries, design.random)]
    spread = cholesky(fit.covariance / fit.dispersion)
    information = design.gram(rows.n * BINOMIAL.moments(fit.eta)[1]).diagonal()[z]
    typical = np.sqrt(design.sizes / np.add.reduceat(information, starts))
    unit = np.maximum(np.sqrt(list(fit.variances.values())), 0.5 * typical)
    curvature = np.sqrt(design.sizes) / 2
    u = np.zeros(sum(design.sizes))

    def widen(fixed: Floats | float, random: Floats) -> Floats:
        full = np.zeros(design.width)
        full[design.kept] = fixed
        full[z] = random
        return full

    def objective(x: Floats) -> tuple[float, Floats]:
        nonlocal u
        beta = fit.coefficients[design.kept] + spread @ x[:p]
        sd = np.repeat(x[p:] * unit / curvature, design.sizes)

        def penalized(effects: Floats) -> float:
            return BINOMIAL.loss(rows, design.times(widen(beta, sd * effects))) + float(effects @ effects)

        for _ in range(100):  # the random effects' mode
            eta = design.times(widen(beta, sd * u))
            mu, variance, _ = BINOMIAL.moments(eta)
            weights = rows.n * variance
            residual = rows.n * (rows.mean - mu)
            zwz = design.gram(weights)[z, z]
            score = design.totals(residual)[z]
            factor = cholesky(np.eye(len(u)) + zwz * sd * sd[:, None])
            step = solve(factor, sd * score - u)
            if np.abs(step).max() < 1e-7:
                break
            # Newton's step is safe while it moves no η by more than 1. A longer one must prove itself.
            reach = np.abs(design.times(widen(0, sd * step))).max()
            while reach > 1 and penalized(u + step) > penalized(u):
                step = step / 2
                reach = reach / 2
            u = u + step
        else:
            raise FitFailed("the random effects do not settle")
        inverse = solve(factor, np.eye(len(u)))
        leverage = sum(inverse[i, j] * sd[i] * sd[j] * a * b for i, a in entries for j, b in entries)
        tilt = leverage * weights * (1 - 2 * mu)  # how ln|H| changes with each row's η
        shift = inverse @ (sd * design.totals(tilt)[z])
        slope = design.totals(tilt - weights * design.times(widen(0, sd * shift)) - 2 * residual)
        by_level = slope[z] * u + shift * score + 2 * (inverse * sd * zwz).sum(axis=1)
        gradient = [spread.T @ slope[design.kept], np.add.reduceat(by_level, starts) * unit / curvature]
        return penalized(u) + log_determinant(factor), np.concatenate(gradient)

    # An SD enters only through its square, so it needs no bound. Zero is stationary, so start away from it.
    start = np.concatenate([np.zeros(p), curvature])
    found = minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-13, "gtol": 1e-4})
    if np.abs(found.jac).max() > 0.05:
        raise FitFailed("the likelihood has no maximum")
    # There can be a second, lower minimum with every SD at zero.
    return min(float(found.fun), newton(Design(rows, design.terms), BINOMIAL).loss)
