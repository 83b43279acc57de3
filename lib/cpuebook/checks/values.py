"""Numbers in the records that may not mean what they say."""

from collections.abc import Iterator

import numpy as np

from ..diagnostics.alternatives import alternatives
from ..diagnostics.changes import Change
from ..diagnostics.columns import between_years, codes_in
from ..diagnostics.fits import once, refits
from ..diagnostics.readings import catch_columns
from ..diagnostics.refit import predictively, unused_name
from ..diagnostics.words import Aside, Column, rounded, spans, times
from ..diagnostics.yearly import EFFORT_RATIO, index_by_year, of_kind
from ..errors import counted, listing
from ..models import Floats
from ..result import Result
from ..spec import CatchTable
from .finding import Finding, effect, matters, warning_if

EFFORT_STEP = 1.8
OWN_RANGE = 0.4  # with less of its variance between years, each year shows for itself how catch follows effort
FEWEST = 20  # values, to call any far from the rest
# How far a value must lie beyond the middle 98% of them:
FAR_CATCH = 20  # as a ratio
FAR_EFFORT = 8
FAR_MEASURE = 3  # times their range
ABSURD_RATIO = 1.5  # times as far again, in logarithms
ABSURD_MEASURE = 20


@once
def _measured(result: Result) -> dict[str, Floats]:
    """Each column of numbers that the models use."""
    spec = result.spec
    names = [] if isinstance(spec.catch, CatchTable) else list(spec.catch)
    names += [*spec.effort, *(curve.column for curve in spec.curves.values())]
    names += [factor.column for factor in spec.factors.values() if factor.breaks]
    for recipe in [spec.derive[name] for name in names if name in spec.derive]:
        names += [*recipe.sum, *recipe.product, *(recipe.ratio or ())]
    found = {name: result.prepared.numbers(name) for name in names}
    if isinstance(spec.catch, CatchTable) and spec.catch.count:
        found[spec.catch.count] = result.prepared.catch.to_numpy()
    return found


def _codes(result: Result, column: str, values: Floats) -> list[float]:
    """In a measurement, 0 is a code too if every other value is far above it."""
    codes = codes_in(values)
    if column in result.spec.columns.values() and (values == 0).any():
        rest = np.unique(values[~np.isin(values, [0, *codes])])
        if len(rest) > 10 and rest[0] > np.ptp(rest) / 2:
            codes.append(0)
    return codes


def missing_codes(result: Result) -> Iterator[Finding]:
    for column, values in _measured(result).items():
        if codes := _codes(result, column, values):
            coded = np.isin(values, codes)
            moved = refits(result).leaving_out(coded)
            text = (
                f" holds {listing(f'{code:.10g}' for code in codes)} in {counted(coded.sum(), result.spec.record)}, "
                f"which looks like a code for missing.{effect('Leaving them out', moved)}"
            )
            remedy = {"missing": {column: [*result.spec.missing.get(column, []), *codes]}}
            yield Finding("values", "warning", (Column(column), text), "If it is one,", remedy, column, move=moved)


def _distances(values: Floats, ratio: float | None) -> Floats:
    """How far each value lies outside the middle of the rest, where 1 is far. With a `ratio`, in logarithms."""
    used = values > 0 if ratio else np.isfinite(values)
    distance = np.zeros(len(values))
    if used.sum() >= FEWEST:
        scale = np.log(values[used]) if ratio else values[used]
        ends = max(2, len(scale) // 100)
        low, high = np.partition(scale, [ends, len(scale) - 1 - ends])[[ends, -1 - ends]]
        unit = np.log(ratio) if ratio else FAR_MEASURE * (high - low)
        distance[used] = (scale - scale.clip(low, high)) / (unit or np.inf)
    return distance


def outliers(result: Result) -> Iterator[Finding]:
    spec = result.spec
    ratios = dict.fromkeys([*spec.effort, *(curve.column for curve in spec.curves.values() if curve.log)], FAR_EFFORT)
    ratios |= dict.fromkeys(catch_columns(spec), FAR_CATCH)
    for column, values in _measured(result).items():
        values = np.where(np.isin(values, _codes(result, column, values)), np.nan, values)
        distance = _distances(values, ratios.get(column))
        if column not in catch_columns(spec):  # a catch may be as small as it likes
            distance = np.abs(distance)
        if not (far := distance > 1).any():
            continue
        low, high = np.nanquantile(values[~far], [0, 1])
        worst = distance.argmax()
        moved = refits(result).leaving_out(far)
        words = (
            Column(column),
            f" has {counted(far.sum(), 'value')} far from the rest ({low:g} to {high:g}), such as {values[worst]:g}",
            Aside(f" at row {result.prepared.cpue.index[worst]}"),
            f".{effect('Leaving them out', moved)}",
        )
        absurd = distance.max() > (ABSURD_RATIO if column in ratios else ABSURD_MEASURE)
        limits = {"min": low} if (values < low).any() else {}
        limits |= {"max": high} if (values > high).any() else {}
        finding = Finding("values", warning_if(absurd or matters(moved)), words, column=column, move=moved)
        if not result.prepared.catches or column not in catch_columns(spec):
            yield finding.advising("Correct any that is wrong. To leave them out,", {"keep": {column: limits}})
        else:
            yield finding.advising("Correct any that is wrong.")


def index_effect(result: Result, change: Change) -> str:
    ratio = index_by_year(result).ratio(change)
    if not np.isfinite(ratio):
        return ""
    if abs(np.log(ratio)) < 0.1:
        return " The index hardly changes with it."
    return f" The index {'rises' if ratio > 1 else 'falls'} {times(ratio)} with it."


def effort(result: Result) -> Iterator[Finding]:
    """A change of unit, of gear or of habit. The index then rests on catch being in proportion to effort."""
    spec = result.spec
    for series in of_kind(result, "effort"):
        change = series.change
        if not change.clear or not series.reading:
            continue
        drifts = change.shape == "drift"
        size = np.log(change.after / change.before)
        if abs(size) < np.log(EFFORT_RATIO if drifts else EFFORT_STEP):
            continue
        text = (
            f" is typically {rounded(change.before)} in {spans(change.others)} and {rounded(change.after)} in "
            f"{spans(change.years)}.{index_effect(result, change)}"
        )
        words = (f"Effort {'drifts' if drifts else 'steps'}: ", Column(series.column), text)
        finding = Finding("effort", "warning", words, column=series.column, years=change.years)
        tried = any(other.column == series.column and other.matters for other in alternatives(result))
        if not drifts:  # If the catch kept step with the effort, the unit is the same.
            serious = not np.log(index_by_year(result).ratio(change)) / size > -1 / 3
            advice = "Check that its unit is the same in every year, and convert it in the file if not."
            yield finding.advising(advice, status=warning_if(serious))
        elif series.column in spec.columns.values():
            yield finding.advising("It is a covariate, so the model allows for that.", status="note")
        elif between_years(np.log(series.reading.values), series.reading.years) < OWN_RANGE or tried:
            yield finding.advising("", status="note")
        else:
            keys = {"covariates": {unused_name(spec, "effort"): {"column": series.column, "log": True}}}
            advice = "The index assumes that catch is in proportion to effort. To estimate that instead,"
            yield finding.advising(advice, predictively(spec, keys))
