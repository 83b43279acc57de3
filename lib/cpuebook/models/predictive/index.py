"""The predictive index: the mean catch rate that the model predicts if every record had been made in that year."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError, counted
from ...spec import Spec
from ..core.estimate import Estimate
from ..core.fit import FitFailed, Part
from ..core.rows import AREA, EXPOSURE, SIZE, Floats, Ints, Rows, sums
from .design import CurveDesign, basis
from .likelihoods import Binomial, Gamma, Likelihood, NegativeBinomial, Normal, Tweedie
from .penalized import PenalizedFit, fit_penalized

CONTINUOUS = ("tweedie", "gamma", "lognormal")
MOST_TYPICAL_COUNT = 100


@dataclass(frozen=True)
class Prediction(Estimate):
    distribution: str
    design: CurveDesign  # of all the records, whichever part they are in
    errors: Floats  # of ln index
    compared: dict[str, float | str]  # each distribution that was tried: its AIC, or why it failed

    @property
    def aic(self) -> float:
        return _aic(self.parts)

    def cv(self) -> Floats:
        return np.sqrt(np.expm1(np.minimum(self.errors, 25) ** 2))


def _aic(parts: tuple[Part[PenalizedFit], ...]) -> float:
    return sum(part.fit.aic for part in parts if part.fit)


def counts(records: Rows) -> Floats | None:
    """The catches, if they are all whole numbers."""
    catch = records.mean * records.values(EXPOSURE)
    return catch.round() if np.allclose(catch, catch.round(), rtol=1e-12, atol=1e-9) else None


def suits_counts(records: Rows) -> bool:
    catch = counts(records)
    return catch is not None and bool(catch.any() and np.median(catch[catch > 0]) <= MOST_TYPICAL_COUNT)


class _Model:
    """A spec's terms on some records. A part is fitted when it is first needed."""

    def __init__(self, records: Rows, spec: Spec, counting: bool, rough: bool) -> None:
        self.records, self.spec, self.rough = records, spec, rough
        self.terms = ["year", *(name for name in spec.variables if name not in spec.random)]
        self.random = [*spec.random, *([f"year*{spec.area.factor}"] if spec.area else [])]
        extras = [EXPOSURE] if counting else []
        extras += [AREA, SIZE] if SIZE in records.codes else []
        self.rows, self.row = records.collapse(["year", *spec.variables, *extras])
        bases = {name: basis(self.rows, name, curve) for name, curve in spec.curves.items()}
        self.design = CurveDesign(self.rows, self.terms, self.random, bases)

    def _fit(self, name: str, kind: Callable[[Floats], Likelihood], used: Ints, y: Floats) -> Part[PenalizedFit]:
        """`y` is the response of the `used` records."""
        family, own = kind(y), replace(self.rows.take(self.row[used]), n=np.ones(len(y)), mean=y, squares=0 * y)
        offset = isinstance(family, NegativeBinomial)
        rows, group = own.collapse(self.rows.codes, every_level=True)
        design = CurveDesign(rows, self.terms, self.random, self.design.bases)
        try:
            fit = fit_penalized(design, family, np.log(rows.values(EXPOSURE)) if offset else 0 * rows.n, self.rough)
        except FitFailed as failure:
            raise InputError(self._failure(name, len(y), failure)) from None
        row = np.full(len(self.records), -1)
        row[used] = group
        return Part(name, self.terms, random=self.random, fit=fit, row=row)

    def _failure(self, name: str, size: int, failure: FitFailed) -> str:
        term, remedy = failure.term, "Try another `method.distribution`, or fewer variables."
        if "*" in term:
            remedy = f"The term is {term}: remove `area`, or merge areas under `groups`."
        elif term in self.spec.random:
            remedy = f'The term is "{term}": take it out of `random` and `factors`.'
        elif term in self.spec.variables:
            remedy = f'The term is "{term}": remove it, merge its levels, or give it fewer degrees of freedom.'
        elif term == "year":
            remedy = "The term is year: an index needs at least one year with two positive records."
        return f"The {name} model cannot be fitted to its {counted(size, self.spec.record)}: {failure}. {remedy}"

    @cached_property
    def presence(self) -> Part[PenalizedFit]:
        present = self.records.mean > 0
        if present.all():
            return Part("binomial", self.terms)
        return self._fit("binomial", Binomial, np.arange(len(present)), present.astype(float))

    def parts(self, distribution: str) -> tuple[Part[PenalizedFit], ...]:
        cpue, everything = self.records.mean, np.arange(len(self.records))
        if distribution == "tweedie":
            return (self._fit("catch", Tweedie, everything, cpue),)
        if distribution == "negative_binomial":
            if (catch := counts(self.records)) is None:
                raise InputError(
                    "The negative binomial is for counts, but some catches are not whole numbers. "
                    "Set `method.distribution` to auto or tweedie."
                )
            return (self._fit("catch", NegativeBinomial, everything, catch),)
        used = np.flatnonzero(cpue)
        if distribution == "gamma":
            return self.presence, self._fit("positive", Gamma, used, cpue[used])
        return self.presence, self._fit("positive", Normal, used, np.log(cpue[used]))


def _weights(rows: Rows) -> Floats:
    """Equal for every record, or an area's size shared among its records."""
    weights = rows.n
    if SIZE in rows.codes:
        weights = weights * rows.values(SIZE) / sums(rows.codes[AREA], rows.n, 0)[rows.codes[AREA]]
    return weights / weights.sum()


def _in_year(design: CurveDesign, year: int) -> Ints:
    """For each column, the one that takes its place when every record is moved to this year."""
    columns = np.arange(design.width)
    for term in [*design.terms, *design.random]:
        if term.split("*")[0] == "year":
            by_year = columns[design.block(term)].reshape(len(design.rows.levels["year"]), -1)
            by_year[:] = by_year[year]
    return columns


def _average(design: CurveDesign, fits: list[PenalizedFit], year: int, weights: Floats) -> tuple[float, float, float]:
    """One year's index, its chance of a catch, and the standard error of ln index."""
    columns, last = _in_year(design, year), fits[-1]
    eta = design.times(last.coefficients[columns])
    rate = np.exp(eta + last.dispersion / 2 if isinstance(last.family, Normal) else eta)
    if len(fits) == 2:
        chance = fits[0].family.mean(design.times(fits[0].coefficients[columns]))
        shares = weights * chance * rate
        slopes = [shares * (1 - chance), shares]
    else:
        counted_in = design.rows.values(EXPOSURE) if isinstance(last.family, NegativeBinomial) else 1
        chance = last.family.chance(rate * counted_in, last.shape)
        slopes = [shares := weights * rate]
    index, variance = float(shares.sum()), 0.0
    for fit, slope in zip(fits, slopes, strict=True):
        gradient = sums(columns, design.totals(slope / index), design.width)
        variance += float(gradient @ fit.information.solve(gradient))
    return index, float(weights @ chance), math.sqrt(variance)


def _candidates(records: Rows, spec: Spec) -> tuple[str, ...]:
    if spec.distribution != "auto":
        return (spec.distribution,)
    return ("negative_binomial",) if suits_counts(records) else CONTINUOUS


def predict(records: Rows, spec: Spec, rough: bool = False) -> Prediction:
    candidates = _candidates(records, spec)
    model = _Model(records, spec, "negative_binomial" in candidates, rough)
    fitted, compared = {}, dict[str, float | str]()
    for name in candidates:
        try:
            fitted[name] = model.parts(name)
            compared[name] = _aic(fitted[name])
        except InputError as error:
            compared[name] = str(error)
    if not fitted:
        raise InputError(compared.popitem()[1])
    distribution = min(fitted, key=lambda name: _aic(fitted[name]))
    parts, rows = fitted[distribution], model.rows
    fits, weights = [part.fit for part in parts if part.fit], _weights(rows)
    yearly = np.full((len(records.levels["year"]), 3), np.nan)
    places = np.searchsorted(records.levels["year"], rows.levels["year"])
    for year in np.flatnonzero(sums(rows.codes["year"], rows.mean, 0)).tolist():
        yearly[places[year]] = _average(model.design, fits, year, weights)
    index, chance, errors = yearly.T
    return Prediction(records, parts, chance, index / chance, distribution, model.design, errors, compared)
