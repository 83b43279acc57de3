"""The predictive approach's fitter: a GLM with a normal prior on every coefficient but the intercept.

The coefficients maximize l(b) − b'Pb/2, whose Hessian is −H. The distribution's shape and the random terms'
variances maximize that plus (ln|P| − ln|H|)/2, which is Laplace's approximation to the restricted likelihood.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.fit import FitFailed, Fitted, cholesky, log_determinant, solve
from ..core.rows import Floats, Mask, sums
from .design import CurveDesign
from .likelihoods import Likelihood, Parameter, Slopes

PRIOR_SD = 5.0
MAX_VARIANCE = 900.0
REACH = 2.5  # of one search, in ln(value + shift); a leap to absurd values would lose the mode
STEP = 1e-5  # of the central differences


class Information:
    """H, with the widest term eliminated, so that its levels cost their number rather than its cube."""

    def __init__(self, design: CurveDesign, weights: Floats, precision: Floats) -> None:
        gram, narrow = design.gram(weights), design.narrow
        self._wide = gram[narrow:, 0] + precision[narrow:]
        self._slopes = gram[narrow:] / self._wide[:, None]
        self._factor = cholesky(gram[:narrow] + np.diag(precision[:narrow]) - gram[narrow:].T @ self._slopes)
        self.log_determinant = log_determinant(self._factor) + float(np.log(self._wide).sum())

    def solve(self, vector: Floats) -> Floats:
        narrow, wide = vector[: len(self._factor)], vector[len(self._factor) :]
        first = solve(self._factor, narrow - wide @ self._slopes)
        return np.concatenate([first, wide / self._wide - self._slopes @ first])

    @cached_property
    def inverse(self) -> Floats:
        """The narrow columns of H⁻¹."""
        top = solve(self._factor, np.eye(len(self._factor)))
        return np.vstack([top, -self._slopes @ top])

    @cached_property
    def variances(self) -> Floats:
        """The diagonal of H⁻¹."""
        wide = 1 / self._wide - np.einsum("ij,ij->i", self.inverse[len(self._factor) :], self._slopes)
        return np.concatenate([self.inverse.diagonal(), wide])


@dataclass(frozen=True)
class PenalizedFit(Fitted):
    design: CurveDesign
    family: Likelihood
    shape: Floats
    information: Information
    log_likelihood: float
    edf: float

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * (self.edf + len(self.shape))


class _Search:
    """Holds the mode of the coefficients at the last parameters tried, from which the next search starts."""

    def __init__(self, design: CurveDesign, family: Likelihood, offset: Floats) -> None:
        self.design, self.family, self.offset, self.rows = design, family, offset, design.rows
        self.coefficients = np.zeros(design.width)
        self.coefficients[0] = family.link(family.average) - np.log(np.average(np.exp(offset), weights=self.rows.n))
        self.shape = np.array([parameter.start for parameter in family.parameters])
        self.eta = self.coefficients[0] + offset
        self.parameters = [*family.parameters, *map(self._variance, design.random)]

    def _variance(self, term: str) -> Parameter:
        """The criterion is flat in ln σ² near zero. Adding the sampling variance of one level gives it a slope."""
        weights = self.rows.n * self.family.slopes(self.rows, self.eta, self.shape).weight
        levels = np.count_nonzero(np.bincount(self.design.grid(term)))
        sampling = min(levels / float(weights.sum()), 10)
        return Parameter(0.2, 1e-6 * sampling, MAX_VARIANCE, levels / 2, sampling)

    def _penalized(self, coefficients: Floats, eta: Floats) -> tuple[float, Slopes]:
        slopes = self.family.slopes(self.rows, eta, self.shape)
        return float(self.rows.n @ slopes.value - self.precision @ coefficients**2 / 2), slopes

    def criterion(self, values: Floats) -> float:
        """Move to the mode under these parameters, by Newton's method."""
        design, n = self.design, self.rows.n
        self.shape, self.variances = np.split(values, [len(self.shape)])
        self.precision = np.full(design.width, PRIOR_SD**-2)
        self.precision[0] = 0
        for term, variance in zip(design.random, self.variances, strict=True):
            self.precision[design.block(term)] = 1 / variance
        value, self.slopes = self._penalized(self.coefficients, self.eta)
        for _ in range(200):
            self.information = Information(design, n * self.slopes.weight, self.precision)
            step = self.information.solve(design.totals(n * self.slopes.score) - self.precision * self.coefficients)
            if np.abs(step).max() < 1e-8:
                value += self.family.constant(self.rows, self.shape)
                return value + (float(np.log(self.precision[1:]).sum()) - self.information.log_determinant) / 2
            change = design.times(step)
            length = 5 / max(5, np.abs(change).max())
            for _ in range(30):
                moved = self.coefficients + length * step, self.eta + length * change
                trial, slopes = self._penalized(*moved)
                if trial >= value - 1e-11 * abs(value):
                    break
                length /= 2
            (self.coefficients, self.eta), value, self.slopes = moved, trial, slopes
        raise FitFailed("its coefficients do not settle", self.design.term_at(int(np.abs(step).argmax())))

    def gradient(self) -> Floats:
        """Of the criterion, in each parameter. The mode moves with them, and H with the mode."""
        design, family, rows, information = self.design, self.family, self.rows, self.information
        leverage = design.quadratic(information.inverse, information.variances)
        up, down = (family.slopes(rows, self.eta + step, self.shape).weight for step in (STEP, -STEP))
        pull = information.solve(design.totals(rows.n * leverage * (up - down) / (2 * STEP)))
        pulled = design.times(pull)

        def at(shape: Floats) -> float:
            value, score, weight = family.slopes(rows, self.eta, shape)
            return float(rows.n @ (value - (leverage * weight + pulled * score) / 2)) + family.constant(rows, shape)

        steps = np.diag([STEP * (value + p.shift) for value, p in zip(self.shape, family.parameters, strict=True)])
        found = [(at(self.shape + step) - at(self.shape - step)) / (2 * step.sum()) for step in steps]
        spread = self.coefficients * (self.coefficients - pull) + information.variances
        for term, variance in zip(design.random, self.variances, strict=True):
            found.append(float((spread[design.block(term)] - variance).sum()) / (2 * variance**2))
        return np.array(found)

    def maximize(self, tolerance: float) -> Mask:
        """Move to the best parameters. Returns which of the random terms' variances are zero."""
        from scipy.optimize import minimize

        if not self.parameters:
            self.criterion(np.zeros(0))
            return np.zeros(0, bool)
        start, low, high, curvature, shift = np.transpose(self.parameters)
        scale = np.sqrt(curvature)
        start, low, high = (scale * np.log(values + shift) for values in (start, low, high))

        def objective(x: Floats) -> tuple[float, Floats]:
            shifted = np.exp(x / scale)
            return -self.criterion(shifted - shift), -self.gradient() * shifted / scale

        options = {"gtol": tolerance, "ftol": 1e-14}
        for _ in range(20):
            near = np.c_[np.maximum(low, start - REACH * scale), np.minimum(high, start + REACH * scale)]
            found = minimize(objective, start, jac=True, bounds=near, method="L-BFGS-B", options=options)
            if (np.abs(found.x - start) < 0.999 * REACH * scale).all():
                break
            start = found.x
        self.criterion(np.exp(found.x / scale) - shift)
        terms = [*[""] * len(self.shape), *self.design.random]
        slope = np.abs(np.clip(found.x - found.jac, low, high) - found.x)
        if slope.max() > max(0.05, 2 * tolerance):
            raise FitFailed("its variances do not settle", terms[slope.argmax()])
        if (found.x >= high)[len(self.shape) :].any():
            raise FitFailed("a random term's variance grows without limit", self.design.random[self.variances.argmax()])
        return (found.x <= low + 1e-9)[len(self.shape) :]


def fit_penalized(design: CurveDesign, family: Likelihood, offset: Floats, rough: bool = False) -> PenalizedFit:
    """A `rough` fit settles for variances within a tenth of a standard error of the best."""
    if family.name in ("normal", "gamma"):
        for term in design.random:
            if sums(design.grid(term), design.rows.n, 0).max() == 1:
                raise FitFailed("no level of a random term has two records, so it is the residual again", term)
    search = _Search(design, family, offset)
    tolerance = 0.1 if rough else 1e-6 * family.size**0.5  # in standard errors; rounding grows with the records
    with np.errstate(over="ignore", invalid="ignore"):  # a step that overflows is halved
        at_zero = search.maximize(tolerance)
    edf = design.width - float(search.information.variances @ search.precision)
    if family.name in ("normal", "gamma") and edf > family.size - 0.5:
        raise FitFailed("it has as many parameters as records", max(design.terms, key=design.columns_of))
    return PenalizedFit(
        design=design,
        family=family,
        size=family.size,
        coefficients=search.coefficients,
        dispersion=family.dispersion(search.shape),
        variances=dict(zip(design.random, np.where(at_zero, 0, search.variances).tolist(), strict=True)),
        shape=search.shape,
        information=search.information,
        log_likelihood=float(design.rows.n @ search.slopes.value + family.constant(design.rows, search.shape)),
        edf=edf,
    )
