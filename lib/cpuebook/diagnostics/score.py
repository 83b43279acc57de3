"""Score tests: what the residuals say that a further term would do, at a hundredth of the cost of fitting it."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..models import Floats, Ints, Part, sums
from ..models.core.clusters import clusters
from .analysis import Analysis, once
from .profiles import profiles
from .refit import random_terms
from .residuals import responses, variance
from .shifts import IndexShift, shift_by

ALPHA = 0.001
WORTH_FITTING = 0.5  # of the least shift that matters
FEW = 20  # records in a bin, whose mean says little
WINSORIZED = 5  # standard deviations, beyond which a Pearson residual counts no more


class WorkingResiduals(NamedTuple):
    """One part's residuals, for each sampled record. They are zero for those that it does not hold."""

    score: Floats
    weight: Floats  # its variance, but for the dispersion
    absorbed: Floats  # the score that random factors have taken up
    slope: float  # of ln index in the linear predictor


class ScoreTest(NamedTuple):
    shift: IndexShift  # that one step of Fisher's scoring would make
    p_value: float
    effects: Floats  # on each record's ln CPUE

    def worth_fitting(self, alpha: float = ALPHA) -> bool:
        return self.p_value < alpha and self.shift.size > WORTH_FITTING


class ScoreTests:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        found = profiles(analysis)
        rows = found.rows
        self.year = found.year
        self.random = [term for term in random_terms(analysis.estimate) if term in analysis.spec.factors]
        self.parts = [self._working(part) for part in analysis.estimate.parts if part.fit]
        self.clusters = np.arange(len(rows))
        if self.random:
            self.clusters = rows.codes[min(sorted(self.random), key=lambda name: len(rows.levels[name]))]
        elif analysis.spec.cluster:
            self.clusters = clusters(analysis.sample, analysis.spec.cluster)
        elif days := [one for one in found.columns.values() if one.dated]:
            self.clusters = np.nan_to_num(days[0].values).astype(np.intp) * len(analysis.years) + self.year

    def _working(self, part: Part) -> WorkingResiduals:
        used, observed, fitted = responses(self.analysis.estimate, part)
        assert part.fit and part.row is not None
        spread = np.maximum(variance(part.fit, fitted), 1e-300)
        derivative = spread if part.fit.family.name in ("binomial", "normal") else fitted  # of the mean, in η
        pearson = (observed - fitted) / spread**0.5
        pearson = pearson.clip(-WINSORIZED * pearson.std(), WINSORIZED * pearson.std())
        found = np.zeros((3, len(self.analysis.rows)))
        found[0, used] = (pearson - pearson.mean()) * derivative / spread**0.5
        found[1, used] = derivative**2 / spread
        for term in sorted(set(self.random) & set(part.random)):
            found[2, used] += found[1, used] * part.fit.design.share(part.fit.coefficients, term)[part.row[used]]
        score, weight, absorbed = found[:, self.analysis.chosen]
        return WorkingResiduals(score, weight, absorbed, 1 - fitted.mean() if part.name == "binomial" else 1)

    def test(self, bins: Ints, drifting: bool = False, equal: bool = False) -> ScoreTest:
        """Test for an effect of each bin, or else for a steady change in one. Only differences within a year count.

        The bins weigh in the index by their records, or are `equal`. The test's variance allows for any clusters.
        """
        years = self.analysis.years
        time = (years - years.mean()) / np.ptp(years) if drifting else np.ones(len(years))
        bins = bins + 1  # blanks have one of their own
        width = bins.max() + 1
        catches = sums(bins, self.analysis.sample.cpue, width)
        if equal:
            catches /= np.maximum(np.bincount(bins), FEW)
        change = np.zeros(len(years))
        effects = np.zeros(width)
        chi_square = 0.0
        for part in self.parts:
            score = part.score + part.absorbed
            weights, scores = (
                sums(self.year * width + bins, values, len(years) * width).reshape(-1, width)
                for values in (part.weight, score)
            )
            mix = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
            information = np.diag(time**2 @ weights) - (time[:, None] ** 2 * weights).T @ mix
            gradient = time @ (scores - mix * scores.sum(axis=1, keepdims=True))
            step = np.linalg.solve(information + 0.1 * np.eye(width), gradient)
            fitted = time[self.year] * (step[bins] - (mix @ step)[self.year])
            noise = (np.bincount(self.clusters, fitted * (score - part.weight * fitted)) ** 2).sum()
            chi_square += (step @ gradient) ** 2 / max(noise, 1e-12)
            change += part.slope * time * ((catches / catches.sum() - mix) @ step)
            effects += part.slope * step
        df = max(len(self.parts) * (np.count_nonzero(np.bincount(bins)) - 1), 1)
        return ScoreTest(shift_by(self.analysis.estimate, np.exp(change)), chdtrc(df, chi_square), effects[bins])

    def slope(self, values: Floats) -> tuple[float, float]:
        """Estimate the slope of ln CPUE on these values within years, and its standard error.

        The error is the larger of the model's and one that allows for clusters, since a few odd values mislead that.
        """
        slope = model_variance = 0.0
        noise = np.zeros(len(values))
        for part in self.parts:
            score = part.score + part.absorbed
            means = np.bincount(self.year, part.weight * values) / np.bincount(self.year, part.weight)
            centred = np.nan_to_num(values - means[self.year]).round(9)
            leverage = part.slope * centred / (part.weight @ centred**2)
            slope += float(leverage @ score)
            noise += leverage * score
            model_variance += leverage**2 @ part.weight * (score @ score) / part.weight.sum()
        return slope, max(model_variance**0.5, np.hypot.reduce(np.bincount(self.clusters, noise)))

    def design_effect(self, groups: Ints) -> float:
        """Divide the variance of the residuals' sums over these groups, within years, by what independence gives.

        It is 1 where the excess could be chance. A sample holds a pair of records less often than it does one, so
        each year is weighted back up.
        """
        codes = np.unique(groups * len(self.analysis.years) + self.year, return_inverse=True)[1]
        weights = (self.analysis.index.n.to_numpy() / np.bincount(self.year))[self.year]
        effects = [1]
        for score, *_ in self.parts:
            pairs = score * (np.bincount(codes, score)[codes] - score)
            if pairs.sum() > 4 * np.sqrt(2 / (codes.max() + 1)) * (score @ score):
                effects.append(1 + weights**2 @ pairs / (weights @ score**2))
        return max(effects)


score_tests = once(ScoreTests)
