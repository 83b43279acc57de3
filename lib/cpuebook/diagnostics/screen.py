"""What the residuals say that a further term would do, at a hundredth of the cost of fitting it."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..models import Floats, Ints, Part, clusters, sums
from ..result import Result
from .fits import once, refits
from .moves import Move, shift
from .refit import random_terms
from .residuals import responses, variance

CHANCE = 0.001  # a pattern that is less likely is real
WORTH_FITTING = 0.5  # of the least move that matters
FEW = 20  # records in a bin, whose mean says little
CAP = 5  # on one record's pull, in standard deviations


class Working(NamedTuple):
    """One part's residuals, for each sampled record; zero for those that it does not hold."""

    score: Floats
    weight: Floats  # its variance, but for the dispersion
    absorbed: Floats  # the score that random factors have taken up
    reach: float  # of ln index, as the linear predictor moves


class Hint(NamedTuple):
    move: Move | None
    p_value: float
    effects: Floats  # of each bin, on ln CPUE

    @property
    def size(self) -> float:
        return self.move.size if self.move else 0

    def promising(self, chance: float = CHANCE) -> bool:
        return self.p_value < chance and self.size > WORTH_FITTING


class Screen:
    def __init__(self, result: Result) -> None:
        self.index = result.estimate
        self.chosen = refits(result).chosen
        self.sample = refits(result).sample
        self.year = self.index.rows.codes["year"][self.chosen].astype(np.intp)
        self.random = [term for term in random_terms(self.index) if term in result.spec.factors]
        self.parts = [self._working(part) for part in self.index.parts if part.fit]
        self.groups = np.arange(len(self.chosen))  # of records that are correlated
        if self.random:
            coarsest = min(self.random, key=lambda name: len(self.index.rows.levels[name]))
            self.groups = self.index.rows.codes[coarsest][self.chosen].astype(np.intp)
        elif result.spec.cluster:
            self.groups = clusters(self.sample, result.spec.cluster)

    def _working(self, part: Part) -> Working:
        used, observed, fitted = responses(self.index, part)
        assert part.fit and part.row is not None
        name = part.fit.family.name
        slope = fitted  # of the mean, in the linear predictor
        if name in ("binomial", "normal"):
            slope = variance(part.fit, fitted)
        spread = np.sqrt(np.maximum(variance(part.fit, fitted), 1e-300))
        pearson = (observed - fitted) / spread
        limit = CAP * pearson.std()
        found = np.zeros((3, len(self.index.rows)))
        pearson = pearson.clip(-limit, limit)
        found[0, used] = (pearson - pearson.mean()) * slope / spread
        found[1, used] = (slope / spread) ** 2
        for term in set(self.random) & set(part.random):
            found[2, used] += found[1, used] * part.fit.design.share(part.fit.coefficients, term)[part.row[used]]
        score, weight, absorbed = found[:, self.chosen]
        return Working(score, weight, absorbed, 1 - fitted.mean() if name == "binomial" else 1)

    def hint(self, bins: Ints, drifting: bool = False, equal: bool = False) -> Hint:
        """Of an effect for each bin, or else of a steady change in one. Only differences within a year count.

        The bins weigh in the index by their records, or are `equal`.
        """
        years = self.index.years
        time = (years - years.mean()) / np.ptp(years) if drifting else np.ones(len(years))
        bins = bins + 1  # blanks have one of their own
        width = bins.max() + 1
        cell = self.year * width + bins
        catch_share = sums(bins, self.sample.cpue, width)
        if equal:
            catch_share = catch_share / np.maximum(np.bincount(bins), FEW)
        catch_share = catch_share / catch_share.sum()
        change = np.zeros(len(years))
        effects = np.zeros(width)
        chi_square = 0.0
        for part in self.parts:
            score = part.score + part.absorbed
            weights, scores = (
                np.bincount(cell, values, len(years) * width).reshape(-1, width) for values in (part.weight, score)
            )
            mix = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
            information = np.diag(time**2 @ weights) - (time[:, None] ** 2 * weights).T @ mix
            pull = time @ (scores - mix * scores.sum(axis=1, keepdims=True))
            own = np.linalg.solve(information + 0.1 * np.eye(width), pull)
            fitted = time[self.year] * (own[bins] - (mix @ own)[self.year])
            noise = (np.bincount(self.groups, fitted * (score - part.weight * fitted)) ** 2).sum()
            chi_square += (own @ pull) ** 2 / max(noise, 1e-12)
            change += part.reach * time * ((catch_share - mix) @ own)
            effects += part.reach * own
        degrees = max(len(self.parts) * (np.count_nonzero(np.bincount(bins)) - 1), 1)
        moved = shift(years, change, self.index.values, self.index.cv())
        return Hint(moved, float(chdtrc(degrees, chi_square)), effects[1:])

    def inflation(self, groups: Ints) -> float:
        """The variance of the residuals' sums over these groups within years, over what independence gives.

        It is 1 where the excess could be chance.
        """
        codes = np.unique(groups * len(self.index.years) + self.year, return_inverse=True)[1]
        ratios = [(np.bincount(codes, p.score) ** 2).sum() / max(p.score @ p.score, 1e-12) for p in self.parts]
        ratio = max(ratios, default=1)
        return ratio if ratio > 1 + 4 * np.sqrt(2 / (codes.max() + 1)) else 1


@once
def screen(result: Result) -> Screen:
    return Screen(result)
