"""Would another reasonable model move the index? One list of alternatives, fitted where the residuals promise one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..models import Estimate, Floats, variables_of
from ..models.predictive import Prediction
from ..records.prepare import MAX_LEVELS
from ..result import Result
from ..spec import Spec
from .columns import NEAR_YEAR, years_apart
from .fits import once, refits
from .moves import Move, move, shift
from .readings import BINS, Reading, readings
from .refit import Keys, changed, predictively, unused_name, without
from .screen import WORTH_FITTING, screen
from .terms import influence
from .words import Column, Term, Words, listed
from .yearly import series_of

MOST_ADDED = 3  # columns that are fitted, the most promising first
MANY_LEVELS = 30
MOST_DF = 10
WORTH_MORE_LEVELS = 1.5  # times the move that a plainer view of the column promises
RELATED = 0.5  # the correlation of two columns that tell one story
UNIT_STEP = 3.0  # in the least changes that count: about a standard deviation
UNIT_RATIO = 1.4  # no two units are nearer
AIC_GAIN = 4.0
CELLS_ACROSS = 8
EITHER = (
    " If it changes how many fish there are, and not only how easily they are caught, the index should not be "
    "standardized for it. The records cannot tell which."
)
RIVAL = (
    " The target is caught less with it, as when a fleet changes its aim, fish compete for the gear, or one name "
    "replaces another."
)
DECIDE = "Keep it in the model only if it sets catchability, and give your reason under `considered`."


@dataclass(frozen=True)
class Alternative:
    """Its finding reads: the `cause`, the `title` and how far that moves the index, then the `comment`."""

    cause: Words
    title: Words
    base: Spec
    spec: Spec
    remedy: Keys = field(default_factory=dict)
    advice: str = ""
    column: str = ""
    comment: Words = ()
    values: Mapping[str, np.ndarray] = field(default_factory=dict)  # of its new variables, for the sampled records
    check: str = "fragility"
    fit: Estimate | None = None
    move: Move | None = None
    years: tuple[int, ...] = ()  # if given, a move in any other single year is not of this cause

    @property
    def matters(self) -> bool:
        if self.move and self.years and self.move.year not in self.years:
            return self.move.trend_size > 1
        return bool(self.move and self.move.matters)


def _trying(result: Result, keys: Keys, cause: Words, title: Words, column: str = "") -> Alternative:
    """The predictive model with these keys, which are also the remedy."""
    full = refits(result).full
    return Alternative(cause, title, full, changed(full, keys), predictively(result.spec, keys), column=column)


def _adding(result: Result, reading: Reading) -> Alternative:
    spec = result.spec
    name = unused_name(spec, "day" if reading.dated else reading.column)
    values = pd.Series(reading.values)
    keys: dict[str, object]
    if reading.levels is not None:
        keys = {"factors": {name: reading.column}}
        values = values.fillna(-1).astype(int)
    else:
        keys = {"covariates": {name: {"column": reading.column, "spline": 3}}}
        values = values.fillna(values.groupby(reading.years).transform("median")).fillna(values.median())
    if reading.dated:
        keys = {"date": reading.column, "covariates": {name: {"column": "day_of_year", "spline": 3}}}
    series = series_of(reading)
    cause = ("The catch depends on ", *reading.words, ", which was not sampled alike in every year.")
    if series.change.clear and (reading.levels is None or len(reading.levels) <= MANY_LEVELS):
        cause = series.words
    found = _trying(result, keys, cause, ("Adding ", *reading.words, " to the model"), reading.column)
    found = replace(found, values={name: values.to_numpy()})
    if reading.is_catch and reading.is_patchy:
        comment = (RIVAL,)
        advice = "Choose records by what was sought, under `keep` or `subset`, or give your reason under `considered`."
        if reading.species:
            return replace(found, comment=comment, remedy={}, advice=advice)
        return replace(found, comment=comment, advice="If it is aim or competition,")
    if reading.is_condition:
        return replace(found, comment=(EITHER,), remedy={}, advice=DECIDE)
    return replace(found, advice="Unless it is a result of the catch,")


def _promise(result: Result, reading: Reading) -> tuple[Reading, float, Floats] | None:
    """How a model should hold it, the size of the move to expect, and its effect on each record."""
    options = [(view, view.bins()) for view in reading.views()]
    view, bins = options[-1]
    if view.levels is not None and len(view.levels) > MANY_LEVELS:  # too many to show singly, they may by their age
        options.append((view, view.mean_years().bins(3)))
    best: tuple[Reading, float, Floats] | None = None
    for view, bins in options:
        if bins.max() >= MAX_LEVELS or not (hint := screen(result).hint(bins)).promising():
            continue
        effects = np.append(hint.effects, 0)[bins]
        # Species that share a habitat are caught together, which says nothing against the index.
        together = view.is_catch and view.is_patchy and np.cov(effects, bins)[0, 1] > 0
        if together or len(years_apart(view.years, view.bins())):
            continue
        if best is None or hint.size > WORTH_MORE_LEVELS * best[1]:
            best = view, hint.size, effects
    return best


def _omitted_columns(result: Result) -> Iterator[Alternative]:
    found = readings(result)
    placing = [axis.column for axis in found.position]
    offered = [one for one in found.omitted if one.column not in placing and one.between_years < NEAR_YEAR]
    promising = list(filter(None, (_promise(result, reading) for reading in offered)))
    promising.sort(key=lambda promise: (-round(np.log2(promise[1])), not promise[0].is_catch))
    effects = {reading: own for reading, _, own in promising}
    # A column that tells the same story as a likelier one is named with it, and not fitted.
    ranked = list(effects)
    for _ in range(MOST_ADDED):
        if not ranked:
            return
        first, *rest = ranked
        related = [one for one in rest if abs(np.corrcoef(effects[first], effects[one])[0, 1]) > RELATED]
        ranked = [one for one in rest if one not in related]
        added = _adding(result, first)
        if related:
            others = listed((one.name for one in related), most=3)
            added = replace(added, comment=(*added.comment, " It changes together with ", *others, "."))
        yield added


def _unselected_variables(result: Result) -> Iterator[Alternative]:
    """A variable that drifts with time has little deviance left once year is in, and is the one that must stay."""
    simple = refits(result).simple
    for name, column in result.spec.columns.items():
        lacking = [part for part in result.estimate.parts if part.fit and name not in [*part.terms, *part.random]]
        reading = _variable(result, name)
        if not lacking or reading.bins().max() >= MAX_LEVELS or not screen(result).hint(reading.bins()).promising(0.2):
            continue
        keys = {part.name: {"terms": [*part.terms, name], "candidates": None} for part in lacking}
        where = "both models" if lacking[1:] else f"the {lacking[0].name} model"
        cause = (Term(name, quoted=True), f" is left out of {where}.")
        remedy: dict[str, object] = {part: {"terms": terms["terms"]} for part, terms in keys.items()}
        remedy |= {f"{part}.candidates": None for part in keys if getattr(result.spec, part).candidates}
        yield Alternative(cause, ("Putting it in",), simple, changed(simple, keys), remedy, column=column)


def _variable(result: Result, name: str) -> Reading:
    found = readings(result)
    values = found.sample.variables[name]
    column = result.spec.columns[name]
    if name in result.spec.covariates:
        return Reading(column, values.to_numpy(), found.years)
    return Reading(column, values.cat.codes.to_numpy(float), found.years, np.asarray(values.cat.categories))


def _changed_measurements(result: Result) -> Iterator[Alternative]:
    """A measurement in the model that changes over the years may have a new unit, or be a cause of abundance."""
    simple = refits(result).simple
    used = variables_of(term for part in result.estimate.parts for term in part.terms)
    for name, column in result.spec.columns.items():
        reading = readings(result).columns.get(column)
        if name not in used or not reading or reading.levels is not None or column in result.spec.effort:
            continue
        series = series_of(reading)
        change = series.change
        rescaled = not 1 / UNIT_RATIO < series.yearly.ratio(change) < UNIT_RATIO
        if change.clear and change.shape != "drift" and change.size > UNIT_STEP and rescaled:
            values: np.ndarray = reading.values.copy()
            apart = np.isin(reading.years, min(change.years, change.others, key=len))
            ranks = (pd.Series(values[apart]).rank() - 0.5) / apart.sum()
            values[apart] = np.quantile(values[~apart], ranks)
            if name in result.spec.factors:
                values = np.searchsorted(result.spec.factors[name].breaks, values, side="right")
            full = refits(result).full
            advice = "If its unit changed, convert it in the file."
            title: Words = ("Putting every year on one scale",)
            unit = Alternative(series.words, title, full, full, {}, advice, column, (), {name: values}, "values")
            # With the same spread and no better fit, the fishing may simply have moved.
            own, rest = (pd.Series(reading.values[side]) for side in (apart, ~apart))
            least = AIC_GAIN if 2 / 3 * rest.std() < own.std() < 1.5 * rest.std() else -AIC_GAIN
            if not own.between(rest.min(), rest.max()).any() or _gain(result, full, full, unit.values) > least:
                yield unit
        if not (reading.is_condition and change.score > 0.5 and _influential(result, name, change.years)):
            continue
        spec = without(simple, name)
        if not _gain(result, spec, simple) < 2 * AIC_GAIN:
            title = ("Leaving ", Term(name), " out of the model")
            yield Alternative(series.words, title, simple, spec, {}, DECIDE, column, (EITHER,), years=change.years)


def _influential(result: Result, name: str, years: tuple[int, ...]) -> bool:
    """Whether its influence on the trend, or on these years, is worth a refit."""
    index = result.estimate
    table = influence(result)
    own = np.log(table.influence[table.term == name]).groupby(table.year).sum().reindex(index.years)
    moved = shift(index.years, own.to_numpy(), index.values, index.cv())
    return bool(moved and max(moved.trend_size, moved.year_size * (moved.year in years)) > WORTH_FITTING)


def _gain(result: Result, base: Spec, other: Spec, values: Mapping[str, np.ndarray] | None = None) -> float:
    """How much lower the other model's AIC is."""
    before = refits(result).fit(base)
    after = refits(result).fit(other, values=values)
    return before.aic - after.aic if isinstance(before, Prediction) and isinstance(after, Prediction) else np.nan


def _turnover(result: Result) -> Iterator[Alternative]:
    """A random term takes its levels to be alike, whenever they were sampled."""
    for name in screen(result).random:
        mean_year = _variable(result, name).mean_years()
        if mean_year.between_years < NEAR_YEAR and screen(result).hint(mean_year.bins(3)).promising(0.01):
            extra = unused_name(result.spec, "mean year")
            cause = ("The levels of ", Term(name), " that were sampled later differ from those sampled earlier.")
            title = ("Allowing for each level's mean year",)
            trial = _trying(result, {"covariates": {extra: extra}}, cause, title, result.spec.columns[name])
            fixed = {"random": [other for other in screen(result).random if other != name] or None}
            remedy = predictively(result.spec, fixed if result.spec.predictive else {})
            yield replace(trial, values={extra: mean_year.values}, remedy=remedy, advice="To make it a fixed term,")


def _curves(result: Result) -> Iterator[Alternative]:
    for name, curve in result.spec.curves.items():
        reading = _variable(result, name)
        written = curve.model_dump(exclude_defaults=True)
        freer = min(2 * curve.spline + 1, MOST_DF)
        if freer > curve.spline and screen(result).hint(reading.bins(2 * BINS)).promising():
            shape = "a straight line" if curve.spline == 1 else f"one of {curve.spline} degrees of freedom"
            cause = ("The effect of ", Term(name, quoted=True), f" is a curve that bends more than {shape}.")
            title = ("Giving ", Term(name), f" {freer} degrees of freedom")
            yield _trying(result, {"covariates": {name: written | {"spline": freer}}}, cause, title, curve.column)
        if not curve.drift and screen(result).hint(reading.bins(), drifting=True).promising():
            cause = ("The effect of ", Term(name, quoted=True), " changes over the years.")
            keys = {"covariates": {name: written | {"spline": max(curve.spline, 3), "drift": True}}}
            yield _trying(result, keys, cause, ("Letting the effect of ", Term(name), " drift"), curve.column)


def _space(result: Result) -> Iterator[Alternative]:
    found = readings(result)
    if result.spec.space or not found.position:
        return
    cells = found.cells(CELLS_ACROSS)
    if any(screen(result).hint(cells, drifting, equal=True).promising() for drifting in (False, True)):
        latitude, longitude = (axis.column for axis in found.position)
        cause = ("The fishing or the fish have moved over the years.",)
        keys = {"space": {"latitude": latitude, "longitude": longitude}}
        yield _trying(result, keys, cause, ("A spatial field that weights equal ground equally",))


def _effort(result: Result) -> Iterator[Alternative]:
    """A longer trip is likelier to catch something, which dividing by effort does not allow for."""
    spec = result.spec
    for column in spec.effort:
        reading = readings(result).columns[column]
        if column not in spec.columns.values() and screen(result).hint(reading.bins()).promising():
            name = unused_name(spec, "effort")
            cause = ("Catch is not in proportion to ", Column(column), ", which differs between years.")
            keys = {"covariates": {name: {"column": column, "log": True}}}
            trial = _trying(result, keys, cause, ("Adding ln effort as a covariate",), column)
            yield replace(trial, values={name: reading.values})


@once
def alternatives(result: Result) -> list[Alternative]:
    """Those that were fitted, each with its move. Causes in the records come before the shape of the model."""
    fits = refits(result)
    found = []
    for offer in [_changed_measurements, _omitted_columns, _turnover, _effort, _curves, _unselected_variables, _space]:
        for other in offer(result):
            fit = fits.fit(other.spec, values=other.values)
            found.append(replace(other, fit=fit, move=move(fits.fit(other.base), fit)))
    return found
