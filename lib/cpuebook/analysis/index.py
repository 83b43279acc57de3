"""The index: the two parts' yearly means, back-transformed and multiplied."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..models.part import Part, fit_part
from ..models.rows import Floats, Rows
from ..spec import Spec
from ..spec.schema import Method


def lo_g(t: Floats, m: int) -> Floats:
    """Lo et al.'s series, ₀F₁(; m/2; m²t / (2(m + 1))). Summed directly: scipy's fails for t < 0 and large m."""
    x = m * m * t / (2 * (m + 1))
    term, total = np.ones_like(x), np.ones_like(x)
    for k in range(1000):
        term = term * x / ((m / 2 + k) * (k + 1))
        total = total + term
        if not (np.abs(term) > 1e-17 * np.abs(total)).any():
            break
    return total


def log_se(cv: Floats) -> Floats:
    return np.sqrt(np.log1p(cv**2))


def limits(index: Floats, cv: Floats) -> tuple[Floats, Floats]:
    """The papers' 95% limits, whose multiplier is 2 rather than 1.96."""
    spread = np.exp(2 * log_se(cv))
    return index / spread, index * spread


@dataclass(frozen=True)
class Index:
    """By year; NaN where there is no estimate."""

    rows: Rows
    binomial: Part
    positive: Part
    probability: Floats
    probability_variance: Floats
    rate: Floats
    rate_variance: Floats

    @property
    def years(self) -> np.ndarray:
        return self.rows.levels["year"]

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.binomial, self.positive

    @property
    def values(self) -> Floats:
        return self.probability * self.rate

    @property
    def correlation(self) -> float:
        """Across years, of the probability and the positive mean. Zero where it is undefined."""
        both = np.isfinite(self.values)
        pair = self.probability[both], np.exp(self.positive.mean + self.positive.variance / 2)[both]
        if both.sum() < 2 or any(np.ptp(series) <= 1e-12 * series.max() for series in pair):
            return 0.0
        return float(np.corrcoef(*pair)[0, 1])

    def cv(self, formula: str) -> Floats:
        p, c, v_p = self.probability, self.rate, self.probability_variance
        v_c = np.where(self.rate_variance < 0, np.nan, self.rate_variance)
        variance = c**2 * v_p + p**2 * v_c
        if formula != "independent":
            variance += (2 * p * c if formula == "correlated" else 1) * self.correlation * np.sqrt(v_p * v_c)
        return np.sqrt(np.where(variance < 0, np.nan, variance)) / self.values


def _positive_rate(part: Part, method: Method) -> tuple[Floats, Floats]:
    mean, v, s2 = part.mean, part.variance, part.fit.dispersion if part.fit else np.nan
    if method.distribution == "gamma" or method.back_transform == "half_variance":
        rate = np.exp(mean if method.distribution == "gamma" else mean + s2 / 2)
        return rate, rate**2 * v
    if (m := part.year_df) < 1:
        return mean * np.nan, mean * np.nan
    g = lo_g((m + 1) * (s2 - v) / (2 * m), m)
    g = np.where(g > 0, g, np.nan)
    return np.exp(mean) * g, np.exp(2 * mean) * (g**2 - lo_g((m + 1) * (s2 - 2 * v) / m, m))


def combine(rows: Rows, binomial: Part, positive: Part, method: Method) -> Index:
    years, p = rows.levels["year"], expit(binomial.mean)
    v_p = (p * (1 - p)) ** 2 * binomial.variance
    certain = np.isin(years, [pure.level[0] for pure in binomial.left_out if pure.term == "year" and pure.positive])
    p[certain], v_p[certain] = 1, 0
    return Index(rows, binomial, positive, p, v_p, *_positive_rate(positive, method))


def estimate(records: Rows, spec: Spec, reported: bool = False) -> Index:
    parts = [fit_part(name, records, spec, reported) for name in ("binomial", "positive")]
    return combine(records, parts[0], parts[1], spec.method)
