"""Would another reasonable model move the index? Alternatives are fitted where a score test expects a shift."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import Status
from ..models import Estimate, variables_of
from ..models.predictive import Prediction
from ..records.prepare import SMALL_LOSS
from ..records.usable import MAX_LEVELS
from .analysis import Analysis, Values, once
from .changes import typical
from .profiles import BINS, FEW_VALUES, Profile, profiles
from .refit import Keys, changed, excluding, predictively, unused_name, without
from .score import WORTH_FITTING, score_tests
from .shifts import IndexShift, shift_by
from .terms import influence
from .value_patterns import NEAR_YEAR, years_apart
from .words import Term, Words

MOST_ADDED = 4  # columns that are fitted, those with the largest expected shift first
MANY_LEVELS = 30
MOST_CODES = 300  # whole numbers that are tried as labels
# With fewer of these, a factor of many levels would take up the trend, or each day's luck:
YEARS_TO_A_LEVEL = 2.5
CLUSTERS_TO_A_LEVEL = 5  # such as days
MOST_DF = 10
WORTH_MORE_LEVELS = 1.5  # times the shift that is expected of the column as a curve
UNIT_STEP = 3.0  # in the least changes that count: about a standard deviation
UNIT_RATIO = 1.4  # no two units are nearer
AIC_GAIN = 4.0
CELLS_ACROSS = 8
MOST_BLANK = 0.25  # of the positives, which a number that is added to the model may cost
EFFORT_ERRORS = 3.0
# Catch goes as a power of effort, which should be 1. Beyond these it is a warning even if the trend is not moved:
LEAST_POWER = 1 / 3  # a rate that is divided again has 0
MOST_POWER = 2.0  # a logarithm has about its own mean
NOTABLE_SLOPE = 0.3
EITHER = (
    " If it changes how many fish there are, and not only how easily they are caught, the index should not be "
    "standardized for it. The records cannot tell which."
)
RIVAL = (
    " The target is caught less with it, as when a fleet changes its aim, fish compete for the gear, or one name "
    "replaces another."
)
DECIDE = "Keep it in the model only if it sets catchability, and give your reason under `considered`."


class Alternative(NamedTuple):
    """Another model, and its fit. Its finding reads: the `cause`, the `title`, the `shift`, then the `comment`."""

    column: str
    cause: Words
    title: Words = ""
    fit: Estimate | None = None
    shift: IndexShift = IndexShift()
    remedies: list[Keys] = []  # noqa: RUF012 (a tuple's default); the best first
    advice: str = ""
    comment: str = ""
    check: str = "fragility"
    status: Status = "warning"
    remedy_title: Words = ""  # if the remedies are not that very model


def _with_keys(analysis: Analysis, keys: Keys, values: Values = None) -> tuple[Estimate | None, IndexShift, list[Keys]]:
    """Fit the predictive model with these keys, which are also the remedy."""
    base = analysis.all_terms
    return *analysis.compare(base, changed(base, keys), values), [predictively(analysis.spec, keys)]


def _forcing(analysis: Analysis, name: str) -> Keys:
    """Give the keys that put a variable into each part of the papers' model that lacks it."""
    lacking = [part for part in analysis.estimate.parts if part.fit and name not in [*part.terms, *part.random]]
    keys: Keys = {part.name: {"terms": [*part.terms, name]} for part in lacking}
    return {**keys, **{f"{part}.candidates": None for part in keys if getattr(analysis.spec, part).candidates}}


def _aic_gain(base: Estimate | None, other: Estimate | None) -> float:
    """Give the fall in AIC from one fit to the other, or NaN under the papers' method."""
    return getattr(base, "aic", np.nan) - getattr(other, "aic", np.nan)


def _expected_shift(analysis: Analysis, profile: Profile, bins: np.ndarray) -> float:
    """Give the size of the shift that a score test expects of these bins of a column, or 0 if it is no candidate."""
    if profile.levels is not None and len(profile.levels) > FEW_VALUES:
        others = pd.DataFrame({"years": profile.years, "clusters": score_tests(analysis).clusters})
        each = others.groupby(profile.values).nunique().mean()
        if each.years < min(YEARS_TO_A_LEVEL, len(analysis.years) / 2) or each.clusters < CLUSTERS_TO_A_LEVEL:
            return 0
    if bins.max() >= MAX_LEVELS or not (test := score_tests(analysis).test(bins)).worth_fitting():
        return 0
    # Species that share a habitat are caught together, which says nothing against the index.
    together = profile.is_fish and np.cov(test.effects, bins)[0, 1] > 0
    return 0 if together or len(years_apart(profile.years, profile.bins())) else test.shift.size


def _best_form(analysis: Analysis, profile: Profile) -> tuple[float, Profile]:
    """Take a column as it is or, since whole numbers may be codes, as labels. Give its expected shift too."""
    best = _expected_shift(analysis, profile, profile.bins())
    labels = profile
    if profile.is_number:
        codes, levels = pd.factorize(profile.values, sort=True)
        few = len(levels) < min(MOST_CODES, len(codes) / 10)
        if not (profile.is_whole and few) or profile.is_catch or profile.dated:
            return best, profile
        labels = Profile(profile.column, np.where(codes < 0, np.nan, codes), profile.years, levels.astype(int))
    size = _expected_shift(analysis, labels, labels.bins())
    if labels.bins().max() > MANY_LEVELS:  # too many to show singly, they may differ by their mean year
        size = max(size, _expected_shift(analysis, labels, labels.mean_years().bins(3)))
    return (size, labels) if size > WORTH_MORE_LEVELS * best else (best, profile)


def _omitted_columns(analysis: Analysis) -> Iterator[Alternative]:
    options = [_best_form(analysis, one) for one in profiles(analysis).omitted if one.between_years < NEAR_YEAR]
    for size, profile in sorted(options, key=lambda option: -option[0])[:MOST_ADDED]:
        if size:
            yield _adding(analysis, profile, {"spline": 3})


def _as_factor(profile: Profile, column: str) -> object:
    """Write the recipe of a factor: a number in bins, or labels with any common blank as a level of its own."""
    if profile.levels is None:
        breaks = {float(f"{value:.3g}") for value in np.nanquantile(profile.values, np.arange(1, BINS) / BINS)}
        return {"column": column, "breaks": sorted(breaks)}
    if np.isnan(profile.values).mean() < SMALL_LOSS:
        return column
    groups = {str(level): [str(level)] for level in profile.levels[:FEW_VALUES]}
    return {"column": column, "groups": {"blank": [""], **groups}, "other": "other"}


def _adding(analysis: Analysis, profile: Profile, curve: Keys) -> Alternative:
    """Add a column as a factor, or as this curve. The papers' method has no curves, so it is first offered bins."""
    spec = analysis.spec
    column = profile.column
    name = unused_name(spec, "day" if profile.dated else "effort" if column in spec.effort else column)
    source = "day_of_year" if profile.dated else column
    date = {"date": column} if profile.dated else {}
    keys = factor = date | {"factors": {name: _as_factor(profile, source)}}
    values = pd.Series(profile.bins())
    if profile.is_number:
        keys = date | {"covariates": {name: {"column": source, **curve}}}
        values = pd.Series(profile.values)
        values = values.fillna(values.groupby(profile.years).transform("median")).fillna(values.median())
    fit, shift, remedies = _with_keys(analysis, keys, {name: values.to_numpy()})
    if not spec.predictive:
        remedies.insert(0, {**factor, **_forcing(analysis, name)})
    cause: Words = "The catch depends on ", profile.words, ", which was not sampled alike in every year."
    if profile.yearly.change.clear and profile.bins().max() < MANY_LEVELS:
        cause = profile.yearly.words
    title: Words = "Adding ", profile.words, " to the model"
    advice = "Unless it is a result of the catch,"
    comment = RIVAL if profile.is_fish else ""
    blank = np.isnan(profile.values[profiles(analysis).catch > 0]).mean()
    if profile.species:
        remedies = []
        advice = "Choose records by what was sought, under `keep` or `subset`, or give your reason under `considered`."
    elif profile.levels is not None and blank == 1:
        remedies = [excluding(spec, profile.levels.tolist(), column)]
        cause = f"No {spec.record} with an entry in ", profile.noun, " has a catch, and their share changes."
        title = "Leaving them out"
        advice = "If they were not fished,"
    elif profile.is_number and blank > MOST_BLANK:
        remedies = []
        advice = "Fill in its blanks and add it, or give your reason under `considered`."
    elif profile.is_condition:
        advice = "If it sets catchability,"
        comment = EITHER
    return Alternative(column, cause, title, fit, shift, remedies, advice, comment)


def _unselected_variables(analysis: Analysis) -> Iterator[Alternative]:
    """A variable that drifts with time has little deviance left once year is in, and is the one that must stay."""
    base = analysis.final_model
    if analysis.spec.predictive:  # which leaves none out
        return
    for name, column in analysis.spec.columns.items():
        keys = _forcing(analysis, name)
        bins = profiles(analysis).variable(name).bins()
        if keys and bins.max() < MAX_LEVELS and score_tests(analysis).test(bins).worth_fitting(0.2):
            where = "both models" if {"binomial", "positive"} <= keys.keys() else f"the {next(iter(keys))} model"
            cause = Term(name, quoted=True), f" is left out of {where}."
            yield Alternative(column, cause, "Putting it in", *analysis.compare(base, changed(base, keys)), [keys])


def _measurements(analysis: Analysis) -> Iterator[tuple[str, Profile]]:
    """List the variables of the final models that come from a column of numbers, other than the effort."""
    spec = analysis.spec
    for name in variables_of(term for part in analysis.estimate.parts for term in part.terms):
        profile = profiles(analysis).columns.get(spec.columns.get(name, ""))
        if profile and profile.is_number and profile.column not in spec.effort:
            yield name, profile


def _new_units(analysis: Analysis) -> Iterator[Alternative]:
    """A measurement that steps may have a new unit. Its odd years are mapped to the quantiles of the rest."""
    base = analysis.all_terms
    for name, profile in _measurements(analysis):
        change = profile.yearly.change
        if not change.abrupt or change.size < UNIT_STEP or 1 / UNIT_RATIO < profile.yearly.ratio(change) < UNIT_RATIO:
            continue
        values = pd.Series(profile.values)
        apart = np.isin(profile.years, min(change.years, change.others, key=len))
        own = values[apart].dropna()
        rest = values[~apart].dropna()
        mapped: np.ndarray = analysis.sample.numbers(profile.column).copy()
        mapped[own.index] = np.quantile(rest, (own.rank() - 0.5) / len(own))
        if name in analysis.spec.factors:
            mapped = np.searchsorted(analysis.spec.factors[name].breaks, mapped, side="right")
        fit, shift = analysis.compare(base, base, {name: mapped})
        # With the same spread and no better fit, the fishing may simply have moved.
        least = AIC_GAIN if 2 / 3 < own.std() / rest.std() < 1.5 else -AIC_GAIN
        if not own.between(rest.min(), rest.max()).any() or _aic_gain(analysis.fit(base), fit) > least:
            title = "Putting every year on one scale"
            advice = "If its unit changed, convert it in the file."
            yield Alternative(profile.column, profile.yearly.words, title, fit, shift, [], advice, check="values")


def _conditions(analysis: Analysis) -> Iterator[Alternative]:
    """A condition of the water that changes over the years may be a cause of abundance."""
    base = analysis.final_model
    for name, profile in _measurements(analysis):
        if not profile.is_condition or profile.yearly.change.score < 0.5:
            continue
        table = influence(analysis.result)
        yearly = table[table.term == name].groupby("year").influence.prod()
        expected = shift_by(analysis.estimate, yearly.reindex(analysis.years).to_numpy())
        if (expected.size if expected.year in profile.yearly.change.years else expected.trend_size) > 1:
            fit, shift = analysis.compare(base, without(base, name))
            if not _aic_gain(fit, analysis.fit(base)) < 2 * AIC_GAIN:
                title = "Leaving ", Term(name), " out of the model"
                yield Alternative(profile.column, profile.yearly.words, title, fit, shift, [], DECIDE, EITHER)


def _turnover(analysis: Analysis) -> Iterator[Alternative]:
    """A random term takes its levels to be alike, whenever they were sampled."""
    spec = analysis.spec
    tests = score_tests(analysis)
    for name in tests.random:
        mean_year = profiles(analysis).variable(name).mean_years()
        if mean_year.between_years < NEAR_YEAR and tests.test(mean_year.bins(3)).worth_fitting(0.01):
            extra = unused_name(spec, "mean year")
            fit, shift, _ = _with_keys(analysis, {"covariates": {extra: extra}}, {extra: mean_year.values})
            cause = "The levels of ", Term(name), " that were sampled later differ from those sampled earlier."
            title = "Allowing for each level's mean year"
            fixed = {"random": [other for other in spec.random if other != name] or None} if spec.predictive else {}
            remedies = [predictively(spec, fixed)]
            yield Alternative(
                mean_year.column, cause, title, fit, shift, remedies, remedy_title="Making it a fixed term"
            )


def _curves(analysis: Analysis) -> Iterator[Alternative]:
    test = score_tests(analysis).test
    for name, curve in analysis.spec.curves.items():
        profile = profiles(analysis).variable(name)
        written = curve.model_dump(exclude_defaults=True)
        effect = "The effect of ", Term(name, quoted=True)
        df = min(2 * curve.spline + 1, MOST_DF)
        if not curve.smooth and df > curve.spline and test(profile.bins(2 * BINS)).worth_fitting():
            shape = "a straight line" if curve.spline == 1 else f"one of {curve.spline} degrees of freedom"
            cause = effect, f" is a curve that bends more than {shape}."
            found = _with_keys(analysis, {"covariates": {name: written | {"spline": df}}})
            yield Alternative(curve.column, cause, ("Giving ", Term(name), f" {df} degrees of freedom"), *found)
        if not curve.drift and test(profile.bins(), drifting=True).worth_fitting():
            if not curve.smooth:
                written["spline"] = max(curve.spline, 3)
            found = _with_keys(analysis, {"covariates": {name: written | {"drift": True}}})
            title = "Letting the effect of ", Term(name), " drift"
            yield Alternative(curve.column, (effect, " changes over the years."), title, *found)


def _space(analysis: Analysis) -> Iterator[Alternative]:
    found = profiles(analysis)
    if analysis.spec.space or not found.position:
        return
    cells = found.cells(CELLS_ACROSS).bins()
    if any(score_tests(analysis).test(cells, drifting, equal=True).worth_fitting() for drifting in (False, True)):
        north, east = found.position
        cause = "The fishing or the fish have moved over the years, by ", north.noun, " and ", east.noun, "."
        fitted = _with_keys(analysis, {"space": {"latitude": north.column, "longitude": east.column}})
        yield Alternative(north.column, cause, "A spatial field that weights equal ground equally", *fitted)


def _effort(analysis: Analysis) -> Iterator[Alternative]:
    """Test that catch is in proportion to effort, unless the model has a term for it. However little effort varies."""
    spec = analysis.spec
    for column in spec.effort:
        profile = Profile(column, analysis.sample.numbers(column), profiles(analysis).years)
        slope, error = score_tests(analysis).slope(np.log(profile.values))
        if column in spec.columns.values() or not abs(slope) > EFFORT_ERRORS * error:
            continue
        power = 1 + slope
        text = f": within a year, 10% more of it changes the catch by about {1.1**power - 1:+.0%}.".replace("-", "−")
        found = Alternative(column, ("Catch is not in proportion to ", profile.noun, text), check="effort")
        advice = "Check that it is not a logarithm, and that the catch is not a rate already."
        expected = shift_by(analysis.estimate, typical(profile.values, profile.years).values ** -slope)
        if expected.size > WORTH_FITTING and (added := _adding(analysis, profile, {"log": True})).shift.matters:
            yield added._replace(cause=found.cause, advice=f"{advice} Otherwise,", comment="", check="effort")
        elif not LEAST_POWER < power < MOST_POWER:
            yield found._replace(advice=advice)
        elif abs(slope) > NOTABLE_SLOPE:
            yield found._replace(status="note")


def _tried(analysis: Analysis, other: Alternative) -> Alternative:
    """Keep the one remedy that works, and report its own fit in place of the one that showed the need for it."""
    remedy, shift = analysis.remedied(other.shift, *other.remedies)
    other = other._replace(remedies=[remedy], shift=shift)
    if remedy:
        other = other._replace(fit=analysis.pasted(remedy), title=other.remedy_title or other.title)
    if isinstance(other.fit, Prediction) and not analysis.spec.predictive:
        return other._replace(title=(other.title, " under the predictive approach"))
    return other


@once
def alternatives(analysis: Analysis) -> list[Alternative]:
    """List the other models that move the index, and faults of units. The records come before the model's shape."""
    offers = [_new_units, _conditions, _space, _omitted_columns, _turnover, _effort, _curves, _unselected_variables]
    found = [other for offer in offers for other in offer(analysis)]
    return [_tried(analysis, other) for other in found if other.shift.matters or other.check != "fragility"]
