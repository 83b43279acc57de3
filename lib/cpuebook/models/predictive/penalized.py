"""The predictive approach's fitter: a GLM with a normal prior on every coefficient but the intercept.

The coefficients maximize l(b) − b'Pb/2, whose Hessian is −H. The distribution's shape and the random terms'
variances maximize that plus (ln|P| − ln|H|)/2, which is Laplace's approximation to the restricted likelihood.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from ..core.fit import FitFailed, Fitted, cholesky, log_determinant, solve
from ..core.rows import Floats, sums
from .design import CurveDesign
from .likelihoods import Likelihood, Parameter, Slopes

PRIOR_SD = 5.0
START = 0.2  # the variance in η that a random term is first tried with
NO_VARIANCE = 1e-12  # stands for an earlier fit's zero
MAX_VARIANCE = 900.0
MAX_ITERATIONS = 200
MAX_HALVINGS = 30
MAX_SEARCHES = 20
SETTLED = 1e-8  # the largest step left in any coefficient
MAX_MOVE = 5  # of any η, in one step
REACH = 2.5  # of one search, in ln(value + shift); a leap to absurd values would lose the mode
STEP = 1e-5  # of the central differences
ROUGH = 0.1  # standard errors from the best variances
MAX_SCORINGS = 8
ROUGHLY_SETTLED = 1e-2  # the largest step left, while scoring
MAX_GROWTH = 20  # of a variance, in one scoring
NEAR = 0.5  # standard errors from the last scoring's variances, where the search takes over
LEAST_CURVATURE = 0.05
QUICK_ENOUGH = 0.2  # an earlier H serves while each step is at most this share of the last


class Information:
    """H, with the widest term eliminated, so that its levels cost their number rather than its cube."""

    def __init__(self, gram: Floats, precision: Floats, scale: float = 1.0) -> None:
        narrow = gram.shape[1]
        self.precision = precision
        self.scale = scale  # of the gram
        self._wide = scale * gram[narrow:, 0] + precision[narrow:]
        self._slopes = gram[narrow:] * (scale / self._wide)[:, None]
        root = self._slopes * np.sqrt(self._wide)[:, None]
        reduced = blas.dsyrk(-1, root.T, scale, gram[:narrow].T, lower=True)  # transposed to the order that BLAS wants
        reduced[np.diag_indices(narrow)] += precision[:narrow]
        self._factor = cholesky(reduced)
        self.log_determinant = log_determinant(self._factor) + float(np.log(self._wide).sum())

    def is_near(self, precision: Floats, scale: float) -> bool:
        """Whether it would serve Newton's method nearly as well as one with these."""
        return np.allclose(np.r_[scale, precision], np.r_[self.scale, self.precision], rtol=QUICK_ENOUGH / 2, atol=0)

    def solve(self, vector: Floats) -> Floats:
        """H⁻¹v, for a vector or for each row of a matrix."""
        narrow, wide = np.split(vector, [len(self._factor)], axis=-1)
        first = solve(self._factor, (narrow - wide @ self._slopes).T).T
        return np.concatenate([first, wide / self._wide - first @ self._slopes.T], axis=-1)

    @cached_property
    def inverse(self) -> Floats:
        """The narrow columns of H⁻¹."""
        lower = lapack.dpotri(self._factor, lower=True)[0]
        top = lower + lower.T
        np.fill_diagonal(top, lower.diagonal())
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
    precision: Floats  # the diagonal of P
    information: Information
    log_likelihood: float

    @cached_property
    def edf(self) -> float:
        return self.design.width - float(self.information.variances @ self.precision)

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * (self.edf + len(self.shape))


class _Mode:
    """The best coefficients under the last shape and precision tried, from which the next search starts."""

    information: Information

    def __init__(self, design: CurveDesign, family: Likelihood, shape: Floats) -> None:
        self.design = design
        self.family = family
        self.shape = shape
        self.rows = design.rows
        exposure = family.exposure(self.rows)
        self.coefficients = np.zeros(design.width)
        self.coefficients[0] = family.link(family.average) - np.log(np.average(exposure, weights=self.rows.n))
        self.eta = self.coefficients[0] + np.log(exposure)
        self.slopes = family.slopes(self.rows, self.eta, shape)
        self.value = -np.inf  # of the penalized likelihood
        self._weights = self.weights
        self.gram = design.gram(self._weights)

    @property
    def weights(self) -> Floats:
        return self.rows.n * self.slopes.weight

    def _penalized(self, coefficients: Floats, eta: Floats) -> tuple[float, Slopes]:
        slopes = self.family.slopes(self.rows, eta, self.shape)
        return float(self.rows.n @ slopes.value - self.precision @ coefficients**2 / 2), slopes

    def _inform(self, roughly: bool = False) -> bool:
        """Make H, and say whether it is exact. Weights that have only changed their scale need no new A'WA."""
        weights = self.weights
        scale = weights.sum() / self._weights.sum()
        exact = bool((np.abs(weights - scale * self._weights) <= 1e-12 * weights).all())
        if not exact and not roughly:
            self._weights = weights
            self.gram = self.design.gram(weights)
            scale = 1.0
        if exact or not roughly or not self.information.is_near(self.precision, scale):
            self.information = Information(self.gram, self.precision, scale)
        return exact or not roughly

    def _step(self) -> Floats:
        score = self.design.totals(self.rows.n * self.slopes.score)
        return self.information.solve(score - self.precision * self.coefficients)

    def _take(self, step: Floats) -> None:
        """Or as much of it as does not lower the penalized likelihood."""
        change = self.design.times(step)
        length = MAX_MOVE / max(MAX_MOVE, np.abs(change).max())
        for _ in range(MAX_HALVINGS):
            coefficients = self.coefficients + length * step
            eta = self.eta + length * change
            value, slopes = self._penalized(coefficients, eta)
            if value >= self.value - 1e-11 * abs(self.value):
                break
            length /= 2
        self.coefficients = coefficients
        self.eta = eta
        self.value = value
        self.slopes = slopes

    def move(self, shape: Floats, precision: Floats, settled: float) -> float:
        """Find the mode by Newton's method, and return the criterion there.

        Smooth terms make H dear beside a step, so with them an earlier H is used while it does well enough.
        """
        self.shape = shape
        self.precision = precision
        self.value, self.slopes = self._penalized(self.coefficients, self.eta)
        dear = bool(self.design.curved)
        exact = self._inform(roughly=dear)
        last = np.inf
        for _ in range(MAX_ITERATIONS):
            step = self._step()
            size = np.abs(step).max()
            if not exact and (not dear or size < settled or size > QUICK_ENOUGH * last):
                exact = self._inform()
                continue
            if size < settled and (last < np.inf or size < SETTLED):  # under a tight prior, a small step is much
                determinants = float(np.log(precision[1:]).sum()) - self.information.log_determinant
                return self.value + self.family.constant(self.rows, shape) + determinants / 2
            weights = self.weights
            self._take(step)
            exact = exact and np.array_equal(weights, self.weights)
            last = size
        raise FitFailed("its coefficients do not settle", self.design.term_at(int(np.abs(step).argmax())))


class Search:
    """For the variances that no `earlier` fit supplies, and for the shape, unless that is `held` with all of them."""

    def __init__(self, design: CurveDesign, family: Likelihood, earlier: PenalizedFit | None, held: bool) -> None:
        self.design = design
        self.family = family
        self.parameters = list(family.parameters)
        self.variances: dict[str, float] = {}
        if earlier:
            starts = zip(self.parameters, earlier.shape, strict=True)
            self.parameters = [parameter._replace(start=start) for parameter, start in starts]
            self.variances = {term: value for term, value in earlier.variances.items() if term in design.shrunk}
        self.mode = _Mode(design, family, np.array([parameter.start for parameter in self.parameters]))
        self.free = [term for term in design.shrunk if term not in self.variances]
        self.parameters += map(self._variance, self.free)
        self.held = held and earlier is not None and not self.free
        self.tolerance = np.inf  # that has been met
        self.tried = np.zeros(0)  # the last values of the parameters

    def _variance(self, term: str) -> Parameter:
        """The criterion is flat in ln σ² near zero. Adding the sampling variance of one level gives it a slope."""
        if term in self.design.curved:
            return self._smooth_variance(term)
        levels = np.count_nonzero(np.bincount(self.design.grid(term)))
        sampling = min(levels / float(self.mode.weights.sum()), 10)
        return Parameter(START, 1e-6 * sampling, MAX_VARIANCE, levels / 2, sampling)

    def _smooth_variance(self, term: str) -> Parameter:
        """Its columns differ greatly in size, and the largest sets the shift. `_approach` finds the curvature.

        A covariate's is at most that of a fixed coefficient, which keeps it finite where nothing is ever caught.
        """
        information = self.mode.gram.diagonal()[self.design.block(term)]
        sampling = 1 / max(information.max(), 0.1)
        most = PRIOR_SD**2 if term in self.design.bases or "*" in term else MAX_VARIANCE
        start = START * self.mode.weights.sum() / max(information.sum(), 0.1)
        return Parameter(min(start, most), 1e-6 * sampling, most, 1, sampling)

    def _approach(self) -> None:
        """Bring the variances near their best by Fisher's scoring, and measure the curvature there.

        Those of smooth terms may be anywhere over many powers of ten, which the search would be slow to cross.
        """
        shapes = len(self.family.parameters)
        values, low, high, curvature, shift = np.transpose(self.parameters)
        own = slice(shapes, None)
        for _ in range(MAX_SCORINGS):
            self.criterion(values, settled=ROUGHLY_SETTLED)
            score, information = self._scoring()
            values[:shapes], curvature[:shapes] = self._better_shape()
            moving = (score > 0) | (values[own] > low[own])
            step = np.zeros(len(score))
            unit = np.maximum(information.diagonal(), 1e-300)[moving] ** -0.5  # the variances differ vastly in size
            scaled = information[moving][:, moving] * unit * unit[:, None]
            step[moving] = unit * np.linalg.lstsq(scaled, unit * score[moving])[0]
            most = np.minimum(high, MAX_GROWTH * (values + shift))[own]
            step = np.clip(values[own] + step, low[own], most) - values[own]
            values[own] += step
            if step @ information @ step < NEAR**2:
                break
        curvature[own] = np.maximum(information.diagonal() * (values + shift)[own] ** 2, LEAST_CURVATURE)
        self.parameters = list(map(Parameter, values, low, high, curvature, shift))

    def _better_shape(self) -> tuple[Floats, Floats]:
        """Newton's step for each of its parameters, and their curvatures. A wrong dispersion misleads the scoring."""
        mode = self.mode
        _, low, high, curvature, shift = np.reshape(self.family.parameters, (-1, 5)).T
        edf = self.design.width - mode.information.variances @ mode.precision
        down, here, up = self._nearby(edf / mode.weights.sum(), 0, [np.exp(-STEP), 1, np.exp(STEP)])
        curvature = np.maximum((2 * here - up - down) / STEP**2, curvature / 2)
        step = np.clip((up - down) / (2 * STEP) / curvature, -1, 1)
        return np.clip((mode.shape + shift) * np.exp(step) - shift, low, high), curvature

    def _scoring(self) -> tuple[Floats, Floats]:
        """The slope in each free variance, and their expected information, were the weights to stay as they are."""
        mode = self.mode
        precision = mode.precision
        narrow = self.design.narrow
        diagonal = precision - precision**2 * mode.information.variances
        squares = (precision[:, None] * mode.information.inverse * precision[:narrow]) ** 2  # of P − PH⁻¹P
        np.fill_diagonal(squares, 0)
        member = np.zeros((self.design.width, len(self.free)))
        for k, term in enumerate(self.free):
            member[self.design.block(term), k] = 1
        across = squares @ member[:narrow]
        information = member.T @ across + across[narrow:].T @ member[narrow:] + np.diag(diagonal**2 @ member)
        return ((precision * mode.coefficients) ** 2 - diagonal) @ member / 2, information / 2

    def criterion(self, values: Floats, settled: float = SETTLED) -> float:
        self.tried = values
        shape, variances = np.split(values, [len(self.family.parameters)])
        self.variances.update(zip(self.free, variances.tolist(), strict=True))
        precision = np.full(self.design.width, PRIOR_SD**-2)
        precision[0] = 0
        for term, variance in self.variances.items():
            precision[self.design.block(term)] = 1 / (variance or NO_VARIANCE)
        return self.mode.move(shape, precision, settled)

    def gradient(self) -> Floats:
        """Of the criterion, in each parameter. The mode moves with them, and H with the mode."""
        mode = self.mode
        rows = mode.rows
        leverage = self.design.quadratic(mode.information.inverse, mode.information.variances)
        up, down = (self.family.slopes(rows, mode.eta + step, mode.shape).weight for step in (STEP, -STEP))
        pull = mode.information.solve(self.design.totals(rows.n * leverage * (up - down) / (2 * STEP)))
        below, above = self._nearby(leverage, self.design.times(pull), [1 - STEP, 1 + STEP])
        shifts = [parameter.shift for parameter in self.family.parameters]
        found = list((above - below) / (2 * STEP * (mode.shape + shifts)))
        spread = mode.coefficients * (mode.coefficients - pull) + mode.information.variances
        for term in self.free:
            variance = self.variances[term]
            found.append(float((spread[self.design.block(term)] - variance).sum()) / (2 * variance**2))
        return np.array(found)

    def _nearby(self, leverage: Floats | float, pulled: Floats | float, factors: list[float]) -> Floats:
        """What depends on the shape in the criterion, as each of its parameters is multiplied by each factor."""
        mode = self.mode

        def at(shape: Floats) -> float:
            value, score, weight = self.family.slopes(mode.rows, mode.eta, shape)
            each = value - (leverage * weight + pulled * score) / 2
            return float(mode.rows.n @ each) + self.family.constant(mode.rows, shape)

        shifts = [parameter.shift for parameter in self.family.parameters]
        steps = np.diag(mode.shape + shifts)
        return np.array([[at(mode.shape + (factor - 1) * step) for step in steps] for factor in factors])

    def maximize(self, tolerance: float) -> None:
        """Move to the best parameters, to within so many standard errors."""
        from scipy.optimize import minimize

        if self.held or not self.parameters:
            self.criterion(self.mode.shape)
            return
        resumed = self.tolerance < np.inf
        if self.design.curved and self.free and not resumed:
            self._approach()
        start, low, high, curvature, shift = np.transpose(self.parameters)
        if resumed:
            start = self.tried
        scale = np.sqrt(curvature)
        start, low, high = (scale * np.log(values + shift) for values in (start, low, high))

        def objective(x: Floats) -> tuple[float, Floats]:
            shifted = np.exp(x / scale)
            return -self.criterion(shifted - shift), -self.gradient() * shifted / scale

        options = {"gtol": tolerance, "ftol": 1e-14}
        for _ in range(MAX_SEARCHES):
            near = np.c_[np.maximum(low, start - REACH * scale), np.minimum(high, start + REACH * scale)]
            found = minimize(objective, start, jac=True, bounds=near, method="L-BFGS-B", options=options)
            slope = np.abs(np.clip(found.x - found.jac, low, high) - found.x)
            level = slope.max() <= max(0.05, 2 * tolerance)
            if level and (np.abs(found.x - start) < 0.999 * REACH * scale).all():
                break
            start = found.x
        if not np.array_equal(best := np.exp(found.x / scale) - shift, self.tried):
            self.criterion(best)
        shapes = len(self.family.parameters)
        terms = [*[""] * shapes, *self.free]
        if not level:
            raise FitFailed("its variances do not settle", terms[slope.argmax()])
        for term, x, least, most in zip(self.free, found.x[shapes:], low[shapes:], high[shapes:], strict=True):
            if x >= most and self.variances[term] > MAX_VARIANCE / 2:
                raise FitFailed("a random term's variance grows without limit", term)
            if x <= least + 1e-9:
                self.variances[term] = 0.0

    def fit(self, rough: bool) -> PenalizedFit:
        """A `rough` fit does without its last digits. Asked again, the search goes on from where it stopped."""
        design = self.design
        family = self.family
        mode = self.mode
        for term in design.random if family.has_residual else ():
            if term not in design.curved and sums(design.grid(term), design.rows.n, 0).max() == 1:
                raise FitFailed("no level of a random term has two records, so it is the residual again", term)
        tolerance = ROUGH if rough else 1e-6 * family.size**0.5  # rounding grows with the records
        if tolerance < self.tolerance:
            with np.errstate(over="ignore", invalid="ignore"):  # a step that overflows is halved
                self.maximize(tolerance)
            self.tolerance = tolerance
        fit = PenalizedFit(
            design=design,
            family=family,
            size=family.size,
            coefficients=mode.coefficients,
            dispersion=family.dispersion(mode.shape),
            variances={term: self.variances[term] for term in design.shrunk},
            shape=mode.shape,
            precision=mode.precision,
            information=mode.information,
            log_likelihood=float(design.rows.n @ mode.slopes.value + family.constant(design.rows, mode.shape)),
        )
        if family.has_residual and fit.edf > family.size - 0.5:
            widest = max(design.terms, key=design.columns_of, default="")
            raise FitFailed("it has as many parameters as records", widest)
        return fit
