"""Numbers in the records that may not mean what they say."""

from dataclasses import replace

import numpy as np

from ..diagnostics.analysis import Analysis
from ..diagnostics.changes import ERRORS
from ..diagnostics.profiles import profiles
from ..diagnostics.refit import predictively, unused_name
from ..diagnostics.shifts import shift_by
from ..diagnostics.value_patterns import codes_in
from ..diagnostics.words import Aside, Column, times
from ..diagnostics.yearly import effort_by_year, index_by_year, index_with
from ..errors import counted, listing, spans
from ..models import Floats
from ..spec import CatchTable
from .finding import Findings, finding, warning_if

EFFORT_DRIFT = 1.5
OWN_RANGE = 0.4  # with less of its variance between years, each year shows for itself how catch follows effort
FEWEST = 20  # values, to call any far from the rest
# How far a value must lie beyond the middle 98% of them:
FAR_CATCH = 20  # as a ratio
FAR_EFFORT = 8
FAR_MEASURE = 3  # times their range
ABSURD_RATIO = 1.5  # times as far again, in logarithms
ABSURD_MEASURE = 20
# Ratios in the index from one year to the next:
LASTING_STEP = 4  # between each of the two years before and each of the two after, if it is beyond the usual scatter
END_STEP = 7  # in its place, where only the first year or the last lies on one side
ANY_STEP = 50  # however rough the index is
MEDIAN_DEVIATION = 0.6745  # of a standard normal


def suspect_values(analysis: Analysis) -> Findings:
    """Look in each column of numbers that the models use for codes that mean missing, and then for outliers."""
    spec = analysis.spec
    names = [] if isinstance(spec.catch, CatchTable) else list(spec.catch)
    names += [*spec.effort, *(curve.column for curve in spec.curves.values())]
    names += [factor.column for factor in spec.factors.values() if factor.breaks]
    for recipe in filter(None, map(spec.derive.get, names[:])):
        names += [*recipe.sum, *recipe.product, *(recipe.ratio or ())]
    columns = {name: analysis.records.numbers(name) for name in names}
    if isinstance(spec.catch, CatchTable) and spec.catch.count:
        columns[spec.catch.count] = analysis.records.catch.to_numpy()
    for column, values in columns.items():
        codes = codes_in(values)
        if column in spec.columns.values() and 0 in values:  # a code too, if every other value is far above it
            rest = np.unique(values[~np.isin(values, [0, *codes])])
            if len(rest) > 10 and rest[0] > np.ptp(rest) / 2:
                codes.append(0)
        if (coded := np.isin(values, codes)).any():
            remedy = {"missing": {column: [*spec.missing.get(column, []), *codes]}}
            shift = analysis.move(remedy)
            text = (
                f" holds {listing(f'{code:.10g}' for code in codes)} in {counted(coded.sum(), spec.record)}, "
                f"which looks like a code for missing.{shift.sentence()}"
            )
            yield finding("values", "warning", (Column(column), text), "If it is one,", remedy, column, shift)
        yield from _outliers(analysis, column, np.where(coded, np.nan, values))


def _outliers(analysis: Analysis, column: str, values: Floats) -> Findings:
    spec = analysis.spec
    is_catch = column in analysis.catch_columns
    logged = is_catch or column in [*spec.effort, *(curve.column for curve in spec.curves.values() if curve.log)]
    scale = np.log(np.where(values > 0, values, np.nan)) if logged else values
    if len(known := scale[np.isfinite(scale)]) < FEWEST:
        return
    ends = max(2, len(known) // 100)
    low, high = np.partition(known, [ends, -1 - ends])[[ends, -1 - ends]]
    unit = np.log(FAR_CATCH if is_catch else FAR_EFFORT) if logged else FAR_MEASURE * (high - low)
    inside = scale.clip(None if is_catch else low, high)  # a catch may be as small as it likes
    distance = np.nan_to_num(np.abs(scale - inside) / (unit or np.inf))
    if not (far := distance > 1).any():
        return
    low, high = np.nanquantile(values[~far], [0, 1])
    worst = distance.argmax()
    limits = {"min": low} if (values < low).any() else {}
    limits |= {"max": high} if (values > high).any() else {}
    remedy = {} if is_catch and analysis.records.catches else {"keep": {column: limits}}
    shift = analysis.move(remedy) if remedy else analysis.leaving_out(far)
    words = (
        Column(column),
        f" has {counted(far.sum(), 'value')} far from the rest ({low:g} to {high:g}), such as {values[worst]:g}",
        Aside(f" at row {analysis.records.cpue.index[worst]}"),
        f".{shift.sentence()}",
    )
    status = warning_if(shift.matters or distance.max() > (ABSURD_RATIO if logged else ABSURD_MEASURE))
    yield finding("values", status, words, "Correct any that is wrong. To leave them out,", remedy, column, shift)


def effort(analysis: Analysis) -> Findings:
    """A change of unit, of gear or of habit. The index then rests on catch being in proportion to effort."""
    spec = analysis.spec
    for column in spec.effort:
        series = effort_by_year(analysis, column)
        change = series.change
        step = np.log(series.ratio(change))
        if not change.clear or (not change.abrupt and abs(step) < np.log(EFFORT_DRIFT)):
            continue
        shift = shift_by(analysis.estimate, np.exp(step * np.isin(analysis.years, change.years)))
        text = (
            f" is typically {series.over(change.others)} in {spans(change.others)} and {series.over(change.years)} in "
            f"{spans(change.years)}.{index_with(analysis, change)[0]}"
        )
        words = f"Effort {'steps' if change.abrupt else 'drifts'}: ", Column(column), text
        if change.abrupt:
            # If the catch did not follow, the index takes the opposite step, and is smoother with that put back.
            index = index_by_year(analysis)
            undone = replace(index, scaled=index.scaled + step * np.isin(index.years, change.years))
            years = index.years[index.known]
            rougher = undone.regression(years).squares > index.regression(years).squares
            followed = rougher or np.log(index.ratio(change)) / step > -1 / 2
            advice = "Check that its unit is the same in every year, and that the catch was not converted without it."
            yield finding("effort", warning_if(shift.matters and not followed), words, advice, {}, column, shift)
        elif column in spec.columns.values() or profiles(analysis).columns[column].between_years < OWN_RANGE:
            yield finding("effort", "note", words, column=column)
        else:
            keys = {"covariates": {unused_name(spec, "effort"): {"column": column, "log": True}}}
            advice = "The index assumes that catch is in proportion to effort. To estimate that instead,"
            yield finding("effort", "warning", words, advice, predictively(spec, keys), column, shift)


def steps(analysis: Analysis) -> Findings:
    """Name a jump in the index that no stock could make, whether or not another check finds its cause."""
    index = index_by_year(analysis)
    logs = index.scaled[index.known]
    errors = index.errors[index.known]
    jumps = np.diff(logs)
    found = []
    for i, jump in enumerate(jumps):
        gaps = np.sign(jump) * np.subtract.outer(logs[i + 1 : i + 3], logs[max(i - 1, 0) : i + 1])
        error = np.hypot(errors[i], errors[i + 1])
        scatter = np.fmax(error, np.median(np.abs(np.delete(jumps, i))) / MEDIAN_DEVIATION)
        lasting = gaps.min() > np.log(LASTING_STEP if gaps.size == 4 else END_STEP) and abs(jump) > ERRORS * scatter
        if lasting or abs(jump) - ERRORS * error > np.log(ANY_STEP):
            found.append(
                f"{'rises' if jump > 0 else 'falls'} {times(np.exp(abs(jump)))} in {index.years[index.known][i + 1]}"
            )
    if found:
        text = f"The index {listing(found)}. A stock seldom changes so far in one step, but a unit or a method can."
        advice = "Check the units of catch and effort, and what was counted. If it is real, say so under `considered`."
        yield finding("steps", "warning", text, advice, shift=shift_by(analysis.estimate, 1 / index.values))
