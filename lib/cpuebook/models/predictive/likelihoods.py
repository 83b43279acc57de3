"""The predictive approach's distributions.

Each log likelihood is a part that depends on η, in which a row's records count only through their mean,
plus a constant that depends on the distribution's own parameters, its `shape`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, logit, logsumexp

from ..core.rows import EXPOSURE, Floats, Rows


class Parameter(NamedTuple):
    """It is searched for as ln(value + shift), in which the likelihood has about this much curvature."""

    start: float
    low: float
    high: float
    curvature: float
    shift: float = 0.0


class Slopes(NamedTuple):
    """For one record of each row: the log likelihood, its slope in η, and minus its second derivative."""

    value: Floats
    score: Floats
    weight: Floats


class Likelihood:
    """Made from the response `y` of every record. The link is the logarithm unless a subclass says otherwise."""

    name: str
    has_residual = False  # whether a dispersion takes up whatever varies from record to record

    def __init__(self, y: Floats) -> None:
        self.size = len(y)
        self.average = float(y.mean())
        self.parameters: list[Parameter] = []

    @staticmethod
    def response(records: Rows) -> Floats:
        """From records that hold their CPUE."""
        return records.mean

    def exposure(self, rows: Rows) -> Floats:
        """What each row's mean is in proportion to."""
        return np.ones(len(rows))

    def rate(self, eta: Floats, shape: Floats) -> Floats:
        """The mean CPUE."""
        return np.exp(eta)

    def summary(self, shape: Floats) -> dict[str, float]:
        """What model.json gives beside the dispersion."""
        return {}

    def link(self, mean: float) -> float:
        return math.log(mean)

    def mean(self, eta: Floats) -> Floats:
        return np.exp(eta.clip(-200, 200))

    def slopes(self, rows: Rows, eta: Floats, shape: Floats) -> Slopes:
        raise NotImplementedError

    def constant(self, rows: Rows, shape: Floats) -> float:
        return 0.0

    def dispersion(self, shape: Floats) -> float:
        return float(shape[0]) if len(shape) else 1.0

    def chance(self, mean: Floats, shape: Floats) -> Floats:
        """Of a catch above zero."""
        return np.ones(len(mean))


class Binomial(Likelihood):
    name = "binomial"

    @staticmethod
    def response(records: Rows) -> Floats:
        return (records.mean > 0).astype(float)

    def link(self, mean: float) -> float:
        return float(logit(mean))

    def mean(self, eta: Floats) -> Floats:
        return expit(eta)

    def slopes(self, rows: Rows, eta: Floats, shape: Floats) -> Slopes:
        p = expit(eta)
        return Slopes(rows.mean * eta - np.logaddexp(0, eta), rows.mean - p, p * (1 - p))


class Normal(Likelihood):
    """Of ln CPUE. The constant holds the Jacobian, so that the likelihood is that of CPUE."""

    name = "normal"
    has_residual = True

    def __init__(self, y: Floats) -> None:
        super().__init__(y)
        self.parameters = [Parameter(max(float(y.var()), 1e-3), 1e-6, 1e3, len(y) / 2)]

    @staticmethod
    def response(records: Rows) -> Floats:
        return np.log(records.mean)

    def rate(self, eta: Floats, shape: Floats) -> Floats:
        return np.exp(eta + shape[0] / 2)

    def link(self, mean: float) -> float:
        return mean

    def mean(self, eta: Floats) -> Floats:
        return eta

    def slopes(self, rows: Rows, eta: Floats, shape: Floats) -> Slopes:
        score = (rows.mean - eta) / shape[0]
        return Slopes(-score * (rows.mean - eta) / 2, score, np.full(len(eta), 1 / shape[0]))

    def constant(self, rows: Rows, shape: Floats) -> float:
        spread = rows.squares.sum() / shape[0] + self.size * math.log(2 * math.pi * shape[0])
        return -spread / 2 - self.size * self.average


class Gamma(Likelihood):
    """The variance is φμ²."""

    name = "gamma"
    has_residual = True

    def __init__(self, y: Floats) -> None:
        super().__init__(y)
        self.logs = float(np.log(y).sum())
        start = 2 * (math.log(self.average) - self.logs / len(y))
        self.parameters = [Parameter(max(start, 1e-3), 1e-6, 1e3, len(y) / 2)]

    def slopes(self, rows: Rows, eta: Floats, shape: Floats) -> Slopes:
        weight = rows.mean / self.mean(eta) / shape[0]
        return Slopes(-weight - eta / shape[0], weight - 1 / shape[0], weight)

    def constant(self, rows: Rows, shape: Floats) -> float:
        k = 1 / shape[0]
        return self.size * (k * math.log(k) - math.lgamma(k)) + (k - 1) * self.logs


class NegativeBinomial(Likelihood):
    """The variance is μ + αμ², so α is 1/k, and 0 is the Poisson."""

    name = "negative_binomial"
    SUMMED = 5000  # a difference of two ln Γ loses its digits as α nears 0, so smaller counts do without

    def __init__(self, y: Floats) -> None:
        super().__init__(y)
        self.counts, self.times = np.unique(y, return_counts=True)
        typical = float((y * y).sum() / y.sum())
        self.parameters = [Parameter(1.0, 2e-5 / typical, 1e4, (y > 0).sum() / 2, 1 / typical)]

    @staticmethod
    def response(records: Rows) -> Floats:
        return (records.mean * records.values(EXPOSURE)).round()

    def exposure(self, rows: Rows) -> Floats:
        return rows.values(EXPOSURE)

    def summary(self, shape: Floats) -> dict[str, float]:
        return {"k": 1 / self.dispersion(shape)}

    def slopes(self, rows: Rows, eta: Floats, shape: Floats) -> Slopes:
        y = rows.mean
        mu = self.mean(eta)
        alpha = shape[0]
        excess = 1 + alpha * mu
        value = y * eta - (y + 1 / alpha) * np.log1p(alpha * mu)
        return Slopes(value, (y - mu) / excess, mu / excess * (1 + alpha * y) / excess)

    def constant(self, rows: Rows, shape: Floats) -> float:
        y = self.counts
        k = 1 / shape[0]
        head = np.minimum(y, self.SUMMED).astype(int)
        summed = np.append(0, np.log1p(np.arange(head.max()) / k).cumsum())[head]
        rest = gammaln(y + k) - gammaln(head + k) - (y - head) * math.log(k)
        return float(self.times @ (summed + rest - gammaln(y + 1)))

    def chance(self, mean: Floats, shape: Floats) -> Floats:
        return -np.expm1(-np.log1p(shape[0] * mean) / shape[0])


class Tweedie(Likelihood):
    """The variance is φμ^p: a catch is a Poisson number of gamma lumps.

    The shape is that number at the average catch, and the lumps' own shape. Neither depends on the unit,
    and they are far less correlated than φ and p.
    """

    name = "tweedie"
    GRID = 400  # with more distinct values than this, the series is summed on a grid and interpolated

    def __init__(self, y: Floats) -> None:
        super().__init__(y)
        self.logs, self.times = np.unique(np.log(y[y > 0]), return_counts=True)
        positives = float(self.times.sum())
        lumps = -math.log(1 - min(positives / len(y), 0.9))  # gives the share of zeros
        self.parameters = [Parameter(lumps, 1e-6, 1e6, positives), Parameter(1, 0.01, 100, positives / 2)]

    def summary(self, shape: Floats) -> dict[str, float]:
        return {"power": self.power(shape)}

    def power(self, shape: Floats) -> float:
        return float((2 + shape[1]) / (1 + shape[1]))

    def dispersion(self, shape: Floats) -> float:
        p = self.power(shape)
        return float(self.average ** (2 - p) / (2 - p) / shape[0])

    def slopes(self, rows: Rows, eta: Floats, shape: Floats) -> Slopes:
        mu = self.mean(eta)
        p = self.power(shape)
        down = mu ** (1 - p) / self.dispersion(shape)
        observed = rows.mean * down
        expected = mu * down
        value = observed / (1 - p) - expected / (2 - p)
        return Slopes(value, observed - expected, (p - 1) * observed + (2 - p) * expected)

    def constant(self, rows: Rows, shape: Floats) -> float:
        phi = self.dispersion(shape)
        p = self.power(shape)
        if len(self.logs) <= self.GRID:
            series = _tweedie_series(self.logs, phi, p)
        else:
            from scipy.interpolate import CubicSpline  # which is slow to load

            grid = np.linspace(self.logs[0], self.logs[-1], self.GRID)
            series = CubicSpline(grid, _tweedie_series(grid, phi, p))(self.logs)
        return float(self.times @ (series - self.logs))

    def chance(self, mean: Floats, shape: Floats) -> Floats:
        return -np.expm1(-shape[0] * (mean / self.average) ** (2 - self.power(shape)))


def _tweedie_series(log_y: Floats, phi: float, p: float) -> Floats:
    """ln Σ zʲ / (j! Γ(aj)), over the terms near the largest.

    This is SciPy's `log_wright_bessel`, but that takes z itself, which overflows as p nears 1.
    """
    a = (2 - p) / (p - 1)
    log_z = a * (log_y - math.log(p - 1)) - math.log(2 - p) - (1 + a) * math.log(phi)
    peak = np.exp((2 - p) * log_y) / (phi * (2 - p))
    stride = np.maximum(1, np.floor(np.sqrt(peak / (1 + a)) / 2))  # a wide, smooth peak needs only some of its terms
    j = np.maximum(1, np.round(peak) - 36 * stride) + stride * np.arange(80)[:, None]
    return logsumexp(j * log_z - gammaln(j + 1) - gammaln(a * j), axis=0) + np.log(stride)
