"""Robust limits: the sandwich variance of ln index, summed over clusters of records."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.rows import CLUSTER, Floats, Ints, Rows, sums
from .curves import drift_term
from .model import PenalizedPart
from .penalized import PenalizedFit

MAX_LEVERAGE = 0.999  # it is under 1, but for rounding


class Scores(NamedTuple):
    """Of the records in one fit."""

    fit: PenalizedFit
    row: Ints  # of the fit
    cluster: Ints
    values: Floats  # the slope of each one's log likelihood in η, raised for what the fit has absorbed


class RobustVariance:
    """One year's sandwich is noisy, so the years are pooled into one factor on the model's own standard errors."""

    def __init__(self, records: Rows, parts: Sequence[PenalizedPart]) -> None:
        self.cluster = records.codes.get(CLUSTER, np.arange(len(records))).astype(np.intp)
        self.scores = [self._scores(records, part.fit, part.row) for part in parts if part.fit and part.row is not None]
        self.ratios: list[float] = []

    def _scores(self, records: Rows, fit: PenalizedFit, row: Ints) -> Scores:
        used = row >= 0
        own = replace(fit.design.rows.take(row[used]), mean=fit.family.response(records.take(used)))
        eta = fit.eta[row[used]] + np.log(fit.family.exposure(own))
        slopes = fit.family.slopes(own, eta, fit.shape)
        # A record draws the fit towards itself by its leverage, which hides that share of its residual's variance.
        variances = fit.design.quadratic(fit.information.inverse, fit.information.variances)
        leverage = np.minimum(slopes.weight * variances[row[used]], MAX_LEVERAGE)
        scores = slopes.score / np.sqrt(1 - leverage)
        absorbed = fit.size / max(fit.size - fit.edf, 1)
        if CLUSTER in records.codes:
            clustered = own.having(CLUSTER, self.cluster[used], records.levels[CLUSTER])
            absorbed = max(absorbed, _absorbed_by_clusters(fit, clustered))
        return Scores(fit, row[used], self.cluster[used], scores * math.sqrt(absorbed))

    def add_year(self, directions: Sequence[Floats], variance: float) -> None:
        """`directions` are H⁻¹g in each fit, and `variance` is the model's own."""
        pulls = np.zeros(self.cluster.max() + 1)  # how far each cluster moves ln index, through both parts together
        prior = 0.0
        for (fit, row, cluster, values), direction in zip(self.scores, directions, strict=True):
            pulls += sums(cluster, values * fit.design.times(direction)[row], len(pulls))
            prior += float(fit.precision @ direction**2)
        self.ratios.append((pulls @ pulls + prior) / variance)

    def factor(self) -> float:
        """The root mean square ratio of robust to model standard error. It never narrows the limits."""
        return max(1.0, math.sqrt(np.mean(self.ratios)))


def _absorbed_by_clusters(fit: PenalizedFit, records: Rows) -> float:
    """G / (G − edf) for G clusters, counting the terms that are the same throughout each.

    Those are fitted to the clusters as if each were one record: a curve of season takes up part of each day's weather.
    """
    design = fit.design
    clusters = records.crossing([CLUSTER])[1]
    constant = {name for name in design.rows.codes if records.crossing([CLUSTER, name])[1] == clusters}
    drifts = {drift_term(name): ["year", name] for name in design.curves}
    by_column = 1 - fit.information.variances * fit.precision
    edf = 1.0  # the intercept's
    for term in [*design.terms, *design.random]:
        if constant.issuperset(drifts.get(term) or term.split("*")):
            edf += by_column[design.block(term)].sum()
    return clusters / max(clusters - edf, 1)
