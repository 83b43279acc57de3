"""Catches that were not written down as they were made: lost, renamed or capped."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..diagnostics.analysis import Analysis
from ..diagnostics.changes import Yearly, shares
from ..diagnostics.profiles import Profile, profiles
from ..diagnostics.refit import excluding
from ..diagnostics.shifts import TREND_RATIO, shift_by
from ..diagnostics.value_patterns import false_zeros
from ..diagnostics.words import Column, Level, Term, listed, rounded, times
from ..diagnostics.yearly import capped, index_by_year, index_with, positive_catches, zeros
from ..errors import counted, listing, plural, spans
from ..models import Floats, Mask
from ..records.catches import is_separate
from ..spec import CatchTable
from .finding import Findings, finding, warning_if
from .repeats import MANY

MOST_LEVELS = 200  # of a factor whose levels are each searched for silent years
EXPECTED = 15  # positives; to see none instead is beyond chance
TOGETHER = 1.2  # the ratio by which catches grow as their zeros shrink, for the stock to be the cause
SAME_SIZE = 2.5  # a ratio of typical catches
SLIM = 1e-6  # the chance of a run of empty records, at 70% of the rate before it
# A stock moves its zeros and its catches a little apart by itself. More than that is either of these:
OUT_OF_STEP = 4.0  # standard errors
FAR_OUT_OF_STEP = 3.0  # times the least change that counts
FULL = 0.25  # the share of the hooks that is taken, in some year
FEWEST_HOOKS = 5
OVERFULL = 0.005  # of the records, which may hold more fish than hooks
FADED = 0.15  # of its occurrence at the other end of the series


def _could_be_the_target(other: Profile, catch: Floats) -> bool:
    """Two names for one species have catches of one size, and share a record seldom or very often, not by chance."""
    sizes = np.median(other.values[other.values > 0]) / np.median(catch[catch > 0])
    both = pd.DataFrame({"one": other.values > 0, "other": catch > 0})
    by_chance = both.groupby(other.years).transform("mean").prod(axis=1).sum()
    independent = 0.4 * by_chance < both.all(axis=1).sum() < (by_chance + both.sum().min()) / 2
    return bool(1 / SAME_SIZE < sizes < SAME_SIZE and not independent)


def other_names(analysis: Analysis) -> Findings:
    """Follow each catch that appears or fades, whether it is part of the target's or not.

    It belongs with the rest of the target's catch if that does the opposite, and the two together are steadier.
    """
    spec = analysis.spec
    found = profiles(analysis)
    index = index_by_year(analysis)
    for other in [*found.omitted, *found.summed]:
        summed = other in found.summed
        if not (summed or other.is_catch) or not (change := other.yearly.change).clear:
            continue
        ratio = other.yearly.ratio(change)
        if FADED < ratio < 1 / FADED:
            continue
        own, its = (
            np.bincount(found.year, np.nan_to_num(catch) / found.sample.effort) for catch in (found.catch, other.values)
        )
        ratios = 1 - its / own if summed else 1 + its / own
        changed = replace(index, values=index.values * ratios, scaled=index.scaled + np.log(ratios))
        alone, together = (changed, index) if summed else (index, changed)
        step = alone.follows(change)
        belongs = step * (ratio - 1) < 0 and abs(np.log(together.ratio(change))) < abs(step) / 2
        shift = shift_by(analysis.estimate, ratios)
        if summed and not belongs:
            words = other.yearly.words, " It is part of the catch.", shift.sentence("Leaving it out")
            advice = "Count it only if it was recorded alike in every year, or start later with `years`."
            yield finding("reporting", warning_if(shift.matters), words, advice, {}, other.column, shift)
        elif belongs and not summed and shift.matters and _could_be_the_target(other, found.catch):
            names = (
                {"target": [*spec.catch.target, other.species]}
                if isinstance(spec.catch, CatchTable)
                else [*spec.catch, other.column]
            )
            remedy, shift = analysis.remedied(shift, {"catch": names})
            text = " The target does the opposite, so this may be another name for it."
            words = other.yearly.words, text, shift.sentence("Counting both")
            yield finding("reporting", "warning", words, "If it is,", remedy, other.column, shift)


def _unusual(empty: Yearly) -> tuple[float, list[int]]:
    """Give a usual year's share, and the years that are far above it."""
    usual = np.nanquantile([*empty.values, 1], 0.4, method="lower")
    return usual, empty.above(usual, max(MANY, 6 * np.nanmedian([*np.abs(empty.values - usual), 0])))


def missing_rows(analysis: Analysis) -> Findings:
    """A scarce year for the target does not empty the net of everything else, nor of the last records by their key."""
    spec = analysis.spec
    if not (found := analysis.records.catches) or not isinstance(spec.catch, CatchTable):
        return
    year = analysis.record_years
    named = ~found.species.isna()
    empty, no_others = (
        np.bincount(found.record[rows], minlength=len(year)) == 0 for rows in (named, named & ~found.target)
    )
    usual, odd = _unusual(shares(empty, year))
    suspect: Mask = empty & np.isin(year, np.intersect1d(odd, _unusual(shares(no_others, year))[1]))
    counts = (f"{one} ({suspect[year == one].sum():,} of {(year == one).sum():,})" for one in np.unique(year[suspect]))
    text = (
        f"Unusually many {plural(spec.record)} have no catch row of any species in {listing(counts)}, "
        f"against {usual:.0%} in a usual year."
    )
    if not suspect.any() and is_separate(spec):
        backwards = np.lexsort([*(analysis.records.labels(key).codes for key in spec.catch.join[::-1]), year])[::-1]
        run = empty[backwards].argmin()
        before = 1 - empty[backwards][run : run + max(run, 50)].mean()
        suspect[backwards[:run]] = run * np.log1p(-0.7 * before) < np.log(SLIM)
        text = (
            f"The last {counted(run, spec.record)}, in {spans(np.unique(year[suspect]))}, have no catch row, "
            f"though {before:.0%} of those just before them do."
        )
    if suspect.any():
        shift = analysis.leaving_out(suspect)
        text += " They count as zeros."
        if shift.in_year > 0:
            text += f" If they were not sampled, the index of {shift.year} is {-np.expm1(-shift.in_year):.0%} too low."
        advice = "Check that the catch file is whole, and that they were sampled. If not, to leave out their years,"
        yield finding("reporting", "warning", text, advice, excluding(spec, np.unique(year[suspect])), shift=shift)


def _silent_years(n: np.ndarray, positives: np.ndarray) -> Floats:
    """Give the positives expected in each run of sampled years with none, where even its poorer side gives many."""
    caught = np.flatnonzero(positives)
    empty = np.flatnonzero((n > 0) & (positives == 0) & positives.any())
    gap = np.searchsorted(caught, empty)
    expected = np.zeros(len(n))
    for place in np.unique(gap):
        sides = [side for side in (caught[:place][-3:], caught[place:][:3]) if len(side)]
        run = empty[gap == place]
        found = n[run] * min(positives[side].sum() / n[side].sum() for side in sides)
        if found.max() >= EXPECTED / 2 and found.sum() >= EXPECTED:
            expected[run] = found
    return expected


def unreported(analysis: Analysis) -> Findings:
    """Look for years in which the species was not written down, by everyone or by one fleet."""
    spec = analysis.spec
    rows = analysis.rows
    years = analysis.years
    caught = analysis.index.n_positive.to_numpy()
    expected = _silent_years(analysis.index.n.to_numpy(), caught)
    if len(silent := years[expected > 0]):
        text = (
            f"There is no catch at all in {spans(silent)}, where neighbouring years would give about "
            f"{expected.sum():,.0f} positive {plural(spec.record)}. That looks like no reporting."
        )
        yield finding("reporting", "warning", text, "If so,", excluding(spec, silent))
    for name in spec.factors:
        if len(levels := rows.levels[name]) > MOST_LEVELS:
            continue
        cell = rows.codes[name].astype(np.intp) * len(years) + rows.codes["year"]
        n, positives = (
            np.bincount(cell, weights, len(levels) * len(years)).reshape(-1, len(years))
            for weights in (None, rows.mean > 0)
        )
        quiet = np.array(list(map(_silent_years, n * (caught > 0), positives))) > 0
        if quiet.any():
            shift = analysis.leaving_out(quiet.ravel()[cell])
            text = (
                f" in {spans(years[quiet.any(axis=0)])}, though there is much in the nearest years. "
                f"That looks like no reporting.{shift.sentence('Leaving those out')}"
            )
            who = listed(Level(name, level) for level in levels[quiet.any(axis=1)])
            words = "There is no catch at all for ", Term(name), " ", who, text
            advice = "If so, exclude them under `keep`, or start later with `years`."
            yield finding("reporting", warning_if(shift.matters), words, advice, {}, spec.columns[name], shift)


def years_of_positives(analysis: Analysis) -> Findings:
    """A delta model cannot tell such a year's abundance from its having sampled only good ground."""
    table = analysis.index
    full = table[table.n_positive == table.n]
    rest = table.drop(full.index)
    if full.empty or rest.empty:
        return
    text = f"Only positives were recorded in {spans(full.year)} ({counted(full.n.sum(), analysis.spec.record)})."
    if len(analysis.estimate.parts) == 1:
        yield finding("years", "note", text)
        return
    text += " That affects the index, not only its CV: such a year cannot be standardized for where it sampled."
    usual = rest.probability.mean()
    if np.isfinite(ratio := full.probability.max() / usual):
        text += f" The chance of a catch is {usual:.2f} in other years, so this alone raises it {times(ratio)}."
    advice = "Check that the file lists the zeros, and that the same ground was sampled. If not,"
    # The best of the other years may show that so many records could all be positive.
    zeros_due = full.n.max() * (1 - rest.proportion_positive.max())
    status = warning_if(zeros_due > EXPECTED / 2 and not ratio < TREND_RATIO)
    yield finding("years", status, text, advice, excluding(analysis.spec, full.year))


def false_zero_catches(analysis: Analysis) -> Findings:
    found = profiles(analysis)
    for other in found.outcomes:
        if other.is_number and (false := false_zeros(found.catch, other.values, found.years)).sum() > 2:
            whole = (analysis.rows.mean == 0) & (analysis.records.numbers(other.column) > 0)
            shift = analysis.leaving_out(whole)
            years = shares(false, found.years).above(0, MANY)
            words = (
                f"The catch is zero in {counted(whole.sum(), analysis.spec.record)} where ",
                other.noun,
                f" is not, in {spans(years or np.unique(found.years[false]))}.{shift.sentence()}",
            )
            advice = "Such a catch is unknown, not zero. Fill it in, or use that column as the catch."
            yield finding("reporting", warning_if(years or shift.matters), words, advice, {}, other.column, shift)


def catch_limit(analysis: Analysis) -> Findings:
    series = capped(analysis)
    if len(years := series.above(0, MANY / 2)) > 1:
        catch = analysis.records.catch[np.isin(analysis.record_years, years)]
        text = (
            f"In {spans(years)}, {series.over(years)} of the positive catches pile up at the largest, "
            f"{rounded(catch.quantile(0.99, 'lower'))}, as under a bag limit or in gear that fills. "
            "The index then changes less than the stock."
        )
        advice = "Count released fish too, or make an index of presence. Otherwise say so under `considered`."
        yield finding("values", "warning", text, advice, {}, analysis.catch_columns[0])


def full_gear(analysis: Analysis) -> Findings:
    """A hook holds one fish. If a share p of the hooks is taken, the fish that came to each were −ln(1 − p)."""
    catch = analysis.records.catch.to_numpy()
    year = analysis.rows.codes["year"]
    derive = analysis.spec.derive
    for column in [
        part for name in analysis.spec.effort for part in (name in derive and derive[name].product) or [name]
    ]:
        hooks = analysis.records.numbers(column)
        if (np.r_[catch, hooks] % 1).any() or np.median(hooks) < FEWEST_HOOKS or (catch > hooks).mean() > OVERFULL:
            continue
        taken = np.minimum(catch, hooks - 0.5) / hooks
        shift = shift_by(analysis.estimate, np.bincount(year, -np.log1p(-taken)) / np.bincount(year, taken))
        full = pd.Series(catch / hooks).groupby(analysis.record_years).mean()
        if full.max() > FULL and shift.distance > np.log(TREND_RATIO):
            text = (
                f", and averages {full.max():.0%} of it in {full.idxmax()}. Gear that is nearly full catches less, so "
                f"the index changes less than the stock.{shift.sentence('Allowing for that in the nominal')}"
            )
            advice = "If each of the n hooks or traps holds one animal, replace each catch c with −n ln(1 − c/n)."
            words = "The catch stays within ", Column(column), text
            yield finding("effort", "warning", words, advice, {}, column, shift)


def out_of_step(analysis: Analysis) -> Findings:
    """A stock changes the size of the catches and their number together. A unit, or a lost row, changes only one."""
    sizes = positive_catches(analysis)
    empty = zeros(analysis)
    for check, change in {"values": sizes.change, "reporting": empty.change}.items():
        beyond_the_stock = change.errors > OUT_OF_STEP or change.size > FAR_OUT_OF_STEP
        if not (change.abrupt and beyond_the_stock and empty.follows(change)):
            continue
        ratios = np.log([sizes.ratio(change), 1 / empty.ratio(change)])
        larger, fewer = np.sign(ratios) * (np.abs(ratios) > np.log(TOGETHER))
        if larger == fewer:
            continue
        years, others = sorted([change.years, change.others], key=len)
        effect, shift = index_with(analysis, change._replace(years=years, others=others))
        text = (
            f"The catches of {spans(years)} are out of step with the rest. The typical positive catch is "
            f"{sizes.over(years)} there, against {sizes.over(others)}."
        )
        if empty.values.any():
            text += f" The share of zero catches is {empty.over(years)} there, against {empty.over(others)}."
        advice = "Check that every year lists its zeros and its catches alike, in one unit. To leave these out,"
        status = warning_if(shift.distance > np.log(TREND_RATIO))
        column = analysis.catch_columns[0]
        yield finding(check, status, text + effect, advice, excluding(analysis.spec, years), column, shift)
        return
