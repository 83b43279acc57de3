"""The papers' index: the two parts' yearly means, back-transformed and multiplied."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ...spec import Spec
from ...spec.schema import Method
from ..core.estimate import Estimate
from ..core.fit import Part
from ..core.rows import Floats, Rows
from .part import fit_part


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


@dataclass(frozen=True)
class Index(Estimate):
    probability_variance: Floats
    rate_variance: Floats
    formula: str  # of the variance

    @property
    def correlation(self) -> float:
        """Across years, of the probability and the positive mean. Zero where it is undefined."""
        both = np.isfinite(self.values)
        pair = self.probability[both], np.exp(self.positive.mean + self.positive.variance / 2)[both]
        if both.sum() < 2 or any(np.ptp(series) <= 1e-12 * series.max() for series in pair):
            return 0.0
        return float(np.corrcoef(*pair)[0, 1])

    def cv(self, formula: str = "") -> Floats:
        formula = formula or self.formula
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


def lo_index(records: Rows, spec: Spec, reported: bool = False) -> Index:
    binomial, positive = (fit_part(name, records, spec, reported) for name in ("binomial", "positive"))
    p = expit(binomial.mean)
    v_p = (p * (1 - p)) ** 2 * binomial.variance
    full = [pure.level[0] for pure in binomial.left_out if pure.term == "year" and pure.positive]
    certain = np.isin(records.levels["year"], full)
    p[certain], v_p[certain] = 1, 0
    rate, v_c = _positive_rate(positive, spec.method)
    return Index(records, (binomial, positive), p, rate, v_p, v_c, spec.method.variance)
