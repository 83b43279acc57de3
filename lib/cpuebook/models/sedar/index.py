"""The papers' index: the two parts' yearly means, back-transformed and multiplied."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from ...records.settled import Settled
from ...spec import Spec
from ...spec.schema import Method
from ..core.estimate import Coefficient, Estimate
from ..core.rows import Floats, Rows, variables_of
from ..core.term_columns import in_batches
from .new_rows import predict
from .part import SelectedPart, fit_part


@dataclass(frozen=True)
class Index(Estimate):
    parts: tuple[SelectedPart, SelectedPart]
    probability_variance: Floats
    rate_variance: Floats
    formula: str  # of the variance

    @property
    def binomial(self) -> SelectedPart:
        return self.parts[0]

    @property
    def positive(self) -> SelectedPart:
        return self.parts[1]

    @property
    def correlation(self) -> float:
        """Across years, of the probability and the positive mean. Zero where it is undefined."""
        both = np.isfinite(self.values)
        pair = self.probability[both], np.exp(self.positive.mean + self.positive.variance / 2)[both]
        if both.sum() < 2 or any(np.ptp(series) <= 1e-12 * series.max() for series in pair):
            return 0.0
        return float(np.corrcoef(*pair)[0, 1])

    def cv(self, formula: str = "") -> Floats:
        """The formulas differ in the term for the parts' covariance, which `legacy` does not multiply by 2pc."""
        formula = formula or self.formula
        rate_variance = _unless_negative(self.rate_variance)
        variance = self.rate**2 * self.probability_variance + self.probability**2 * rate_variance
        if formula != "independent":
            covariance = self.correlation * np.sqrt(self.probability_variance * rate_variance)
            if formula == "correlated":
                covariance *= 2 * self.probability * self.rate
            variance += covariance
        return np.sqrt(_unless_negative(variance)) / self.values

    def fitted(self) -> Floats:
        cells, cell = self.rows.collapse(variables_of(term for part in self.parts for term in part.terms + part.random))
        points = pd.DataFrame({name: cells.values(name) for name in cells.codes})
        return np.concatenate([predict(self, batch, errors=False)[0] for batch in in_batches(points, self.width)])[cell]

    def coefficients(self) -> list[Coefficient]:
        return [(part.name, *row) for part in self.parts if part.fit for row in part.fit.contrasts()]


def _unless_negative(variance: Floats) -> Floats:
    return np.where(variance < 0, np.nan, variance)


def rows_of(records: Settled, spec: Spec) -> Rows:
    return Rows.of(records.variables, records.cpue.to_numpy())


def estimate(records: Rows, spec: Spec, reported: bool = False, start: Estimate | None = None) -> Index:
    """The papers' fits are quick, so they make no use of a `start`."""
    binomial = fit_part("binomial", records, spec, reported)
    positive = fit_part("positive", records, spec, reported)
    return combine(records, spec, binomial, positive)


def combine(records: Rows, spec: Spec, binomial: SelectedPart, positive: SelectedPart) -> Index:
    probability = expit(binomial.mean)
    probability_variance = (probability * (1 - probability)) ** 2 * binomial.variance
    # A year with no zeros is left out of the model, and taken as certain.
    no_zeros = [pure.level[0] for pure in binomial.left_out if pure.term == "year" and pure.positive]
    certain = np.isin(records.levels["year"], no_zeros)
    probability[certain] = 1
    probability_variance[certain] = 0
    rate, rate_variance = _positive_rate(positive, spec.method)
    return Index(
        rows=records,
        parts=(binomial, positive),
        distribution=str(spec.distribution),
        probability=probability,
        rate=rate,
        probability_variance=probability_variance,
        rate_variance=rate_variance,
        formula=spec.method.variance,
    )


def _positive_rate(part: SelectedPart, method: Method) -> tuple[Floats, Floats]:
    """The mean CPUE of the positive records in each year, and its variance."""
    assert part.fit  # only the binomial part can be left with no records
    residual = part.fit.dispersion
    if method.distribution == "gamma":
        rate = np.exp(part.mean)
        return rate, rate**2 * part.variance
    if method.back_transform == "half_variance":
        rate = np.exp(part.mean + residual / 2)
        return rate, rate**2 * part.variance
    df = part.year_df
    if df < 1:
        return np.full_like(part.mean, np.nan), np.full_like(part.mean, np.nan)
    correction = lo_g((df + 1) * (residual - part.variance) / (2 * df), df)
    correction = np.where(correction > 0, correction, np.nan)
    spread = correction**2 - lo_g((df + 1) * (residual - 2 * part.variance) / df, df)
    return np.exp(part.mean) * correction, np.exp(2 * part.mean) * spread


def lo_g(t: Floats, m: int) -> Floats:
    """Lo et al.'s series, ₀F₁(; m/2; m²t / (2(m + 1))). Summed directly: scipy's fails for t < 0 and large m."""
    x = m * m * t / (2 * (m + 1))
    term = np.ones_like(x)
    total = np.ones_like(x)
    for k in range(1000):
        term = term * x / ((m / 2 + k) * (k + 1))
        total = total + term
        if not (np.abs(term) > 1e-17 * np.abs(total)).any():
            break
    return total
