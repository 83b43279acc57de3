"""The predictive index: the mean catch rate that the model predicts if every record had been made in that year."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...spec import Spec
from ..core.estimate import Coefficient, Estimate
from ..core.rows import SPACE, Floats, Rows, sums
from .coefficients import coefficients
from .curves import field_summary
from .design import CurveDesign
from .model import Model, PenalizedPart
from .penalized import PenalizedFit
from .robust import RobustVariance

MAX_LOG_SE = 25  # beyond it the CV overflows
CLEAR_CHANGE = 4  # standard errors


class Predicted(NamedTuple):
    """For each row of a design, in one year."""

    cpue: Floats
    chance: Floats  # of a catch
    slopes: list[Floats]  # of ln CPUE in each fit's η


@dataclass(frozen=True)
class Prediction(Estimate):
    parts: tuple[PenalizedPart, ...]
    model: Model
    errors: Floats  # of ln index
    robust_factor: float  # by which they were widened
    tried: dict[str, tuple[PenalizedPart, ...] | InputError]  # each distribution's parts, or why it failed

    @property
    def design(self) -> CurveDesign:
        """Of all the records, whichever part they are in."""
        return self.model.design

    @property
    def aic(self) -> float:
        return _aic(self.parts)

    @property
    def compared(self) -> dict[str, float | str]:
        """Each distribution that was tried: its AIC, or why it failed."""
        return {name: _aic(found) if isinstance(found, tuple) else str(found) for name, found in self.tried.items()}

    def cv(self) -> Floats:
        return np.sqrt(np.expm1(np.minimum(self.errors, MAX_LOG_SE) ** 2))

    def summary(self) -> dict[str, Any]:
        summary = {"aic": self.aic, **super().summary()}
        if self.model.spec.method.variance == "robust":
            summary["robust_factor"] = self.robust_factor
        if SPACE in self.model.curves:
            summary["space"] = field_summary(self.model.rows.levels[SPACE], self.model.curves[SPACE])
        return summary

    def rival(self, distribution: str) -> "Prediction | None":
        """The index under another distribution that has already been fitted."""
        parts = self.tried.get(distribution)
        if not isinstance(parts, tuple):
            return None
        return _index(self.model, distribution, parts, self.tried)

    def with_limits(self, records: Rows, spec: Spec) -> "Prediction":
        """The same fits, under a spec that differs only in its `cluster` and `method.variance`."""
        model = copy(self.model)
        model.records, model.spec = records, spec
        members = [_index(model, member.distribution, member.parts, self.tried) for member in self.members]
        return Average.of(members) if len(members) > 1 else members[0]

    def refitted(self, records: Rows) -> Floats:
        """The index alone, from other records, with this fit's variances held.

        An average holds its dispersions too, which halves the time of its three fits.
        """
        spec = self.model.spec
        method = spec.method.model_copy(update={"distribution": self.distribution, "variance": "model"})
        model = Model(records, spec.model_copy(update={"method": method}), self.all_parts, held=len(self.members) > 1)
        return _fitted(model).values

    def within(self, factor: str, level: str) -> "Prediction":
        """The index of one level's records, such as an area's, from the same fits."""
        rows = self.model.rows.values(factor) == level
        design = self.model.design_of(self.model.rows.take(rows))
        weights = self.model.weights[rows] / self.model.weights[rows].sum()
        index, chance, variance = _averages(self.model, design, self.parts, weights)
        errors = np.sqrt(variance) * self.robust_factor
        return replace(self, probability=chance, rate=index / chance, errors=errors)

    def fitted(self) -> Floats:
        """Each record's expected CPUE in its own year, with its random effects."""
        *presence, amount = _fits(self.parts)
        cpue = amount.family.rate(self.design.times(amount.coefficients), amount.shape)
        for fit in presence:
            cpue *= fit.family.mean(self.design.times(fit.coefficients))
        return cpue[self.model.row]

    def coefficients(self) -> list[Coefficient]:
        """The part, term, level, estimate and standard error of each fixed coefficient."""
        spec = self.model.spec
        return [(part.name, *row) for part in self.all_parts if part.fit for row in coefficients(part.fit, spec)]

    def by_year(self) -> Iterator[tuple[int, Floats]]:
        """Each year that has an index, and the CPUE predicted then for each of the model's rows."""
        for year in _years_with_catch(self.model):
            yield self.model.rows.levels["year"][year], _predict(self.design, _fits(self.parts), year).cpue


@dataclass(frozen=True)
class Average(Prediction):
    """The mean of several models' predictions.

    When there are fewer catches, the Tweedie overstates the fall and the delta-gamma understates it, by about as much.
    The models share their records, so their errors are taken to move together. The parts, the AIC and the chance of
    a catch are those of the first, which fits best.
    """

    averaged: tuple[Prediction, ...]

    @classmethod
    def of(cls, members: list[Prediction]) -> "Average":
        first = members[0]
        total = sum(member.values for member in members)
        own: dict[str, Any] = {
            "distribution": "average",
            "rate": total / len(members) / first.probability,
            "errors": sum(member.values * member.errors for member in members) / total,
            "robust_factor": float(np.mean([member.robust_factor for member in members])),
        }
        return cls(**(vars(first) | own), averaged=tuple(members))

    @property
    def members(self) -> tuple[Any, ...]:
        return self.averaged

    def within(self, factor: str, level: str) -> Prediction:
        return Average.of([member.within(factor, level) for member in self.averaged])

    def fitted(self) -> Floats:
        return np.mean([member.fitted() for member in self.averaged], axis=0)

    def by_year(self) -> Iterator[tuple[int, Floats]]:
        for found in zip(*(member.by_year() for member in self.averaged), strict=True):
            years, rates = zip(*found, strict=True)
            yield years[0], np.mean(rates, axis=0)


def estimate(records: Rows, spec: Spec, reported: bool = False, start: Estimate | None = None) -> Prediction:
    return _fitted(Model(records, spec, start.all_parts if start else ()), reported)


def _fitted(model: Model, reported: bool = False) -> Prediction:
    """Fit each distribution that the spec allows, and keep the one with the lowest AIC, or else their average."""
    spec = model.spec
    best = spec.distribution == "best"
    rough_first = best or isinstance(spec.distribution, list)
    tried = {name: _attempt(model, name, rough=rough_first or not reported) for name in model.distributions}
    fitted = {name: parts for name, parts in tried.items() if isinstance(parts, tuple)}
    ranked = sorted(fitted, key=lambda name: _aic(fitted[name]))
    if spec.distribution == "average" and len(fitted) > 1:
        model.searches.clear()
        return Average.of([_index(model, name, fitted[name], tried) for name in ranked])
    if best and "lognormal" in fitted and _spread_changes(model.records, fitted["lognormal"][-1]):
        ranked.sort(key=lambda name: name == "lognormal")
    for name in ranked:
        if rough_first:  # only the one that is chosen needs its last digits
            tried[name] = _attempt(model, name, rough=not reported)
        if isinstance(parts := tried[name], tuple):
            model.searches.clear()
            return _index(model, name, parts, tried)
    raise InputError(str(tried[model.distributions[-1]]))


def _attempt(model: Model, distribution: str, rough: bool) -> tuple[PenalizedPart, ...] | InputError:
    try:
        return model.parts(distribution, rough)
    except InputError as error:
        return InputError(str(error))  # without the traceback, which holds the search


def _spread_changes(records: Rows, positive: PenalizedPart) -> bool:
    """Whether the squared residuals of ln CPUE clearly follow the year, or the year's mean.

    The lognormal's mean is exp(η + s²/2) with one s² for all years, so it would then bend the trend. Small counts
    do this: as they fall, the ones pile up.
    """
    assert positive.fit and positive.row is not None
    used = positive.row >= 0
    eta = positive.fit.eta[positive.row[used]]
    squares = (np.log(records.mean[used]) - eta) ** 2
    year = records.codes["year"][used]
    for yearly in (records.values("year")[used], sums(year, eta, 0)[year] / np.bincount(year)[year]):
        scores = (yearly - yearly.mean()) * (squares - squares.mean())
        if abs(scores.sum()) > CLEAR_CHANGE * np.linalg.norm(scores):
            return True
    return False


def _index(model: Model, distribution: str, parts: tuple[PenalizedPart, ...], tried: dict[str, Any]) -> Prediction:
    robust = None
    if model.spec.method.variance == "robust":
        robust = RobustVariance(model.records, parts)
    index, chance, variance = _averages(model, model.design, parts, model.weights, robust)
    factor = robust.factor() if robust else 1.0
    errors = np.sqrt(variance) * factor
    return Prediction(model.records, parts, distribution, chance, index / chance, model, errors, factor, tried)


def _averages(
    model: Model,
    design: CurveDesign,
    parts: tuple[PenalizedPart, ...],
    weights: Floats,
    robust: RobustVariance | None = None,
) -> Floats:
    """By year: the index, its chance of a catch, and the variance of ln index by the delta method."""
    fits = _fits(parts)
    yearly = np.full((len(model.records.levels["year"]), 3), np.nan)
    places = np.searchsorted(model.records.levels["year"], model.rows.levels["year"])
    for year in _years_with_catch(model):
        predicted = _predict(design, fits, year)
        index = weights @ predicted.cpue
        shares = weights * predicted.cpue / index
        gradients = [design.totals_in(year, shares * slope) for slope in predicted.slopes]
        directions = [fit.information.solve(gradient) for fit, gradient in zip(fits, gradients, strict=True)]
        variance = sum(map(np.dot, gradients, directions))
        yearly[places[year]] = index, weights @ predicted.chance, variance
        if robust:
            robust.add_year(directions, variance)
    return yearly.T


def _predict(design: CurveDesign, fits: list[PenalizedFit], year: int) -> Predicted:
    amount = fits[-1]
    rate = amount.family.rate(design.times_in(year, amount.coefficients), amount.shape)
    ones = np.ones(len(rate))
    if len(fits) == 1:
        expected = rate * amount.family.exposure(design.rows)
        return Predicted(rate, amount.family.chance(expected, amount.shape), [ones])
    presence = fits[0]
    chance = presence.family.mean(design.times_in(year, presence.coefficients))
    return Predicted(chance * rate, chance, [1 - chance, ones])


def _years_with_catch(model: Model) -> list[int]:
    return np.flatnonzero(sums(model.rows.codes["year"], model.rows.mean, 0)).tolist()


def _fits(parts: tuple[PenalizedPart, ...]) -> list[PenalizedFit]:
    return [part.fit for part in parts if part.fit]


def _aic(parts: tuple[PenalizedPart, ...]) -> float:
    return sum(fit.aic for fit in _fits(parts))
