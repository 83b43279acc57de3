"""Catches that were not written down as they were made: lost, repeated, renamed or capped."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..diagnostics.changes import FOLLOWS
from ..diagnostics.columns import false_zeros
from ..diagnostics.fits import refits
from ..diagnostics.moves import TREND_RATIO, shift
from ..diagnostics.readings import readings
from ..diagnostics.words import Column, Level, Term, Words, listed, rounded, spans, times
from ..diagnostics.yearly import index_by_year, of_kind, share_of
from ..errors import counted, listing, plural
from ..models import Floats, Mask
from ..records.catches import is_separate
from ..records.mix import SpeciesMix
from ..result import Result
from ..spec import CatchTable
from .finding import Finding, effect, excluding, matters, warning_if

MOST_LEVELS = 200  # of a factor whose levels are each searched for silent years
EXPECTED = 15  # positives; to see none instead is beyond chance
KEPT_FOR_TARGET = 0.1  # of a subset's records
MANY = 0.1  # of a year's records
TOGETHER = 1.2  # the ratio by which catches grow as their zeros shrink, for the stock to be the cause
SAME_SIZE = 2.5  # a ratio of typical catches
SLIM = 1e-6  # the chance of a run of empty records, at 70% of the rate before it
FADED = 0.15  # of its occurrence at the other end of the series


def repeats(result: Result) -> Iterator[Finding]:
    records = result.prepared
    for series in of_kind(result, "repeats"):
        if years := series.yearly.above(0, MANY):
            text = (
                f"Many {plural(result.spec.record)} of {spans(years)} repeat another in every value. "
                "They count twice, so the CVs are too small."
            )
            finding = Finding("reporting", "warning", (text,), years=years)
            if records.table.repeats()[records.positions].mean() > MANY * len(years) / len(result.index):
                yield finding.advising("If they are copies,", {"drop_repeats": True})
            else:
                yield finding.advising("They differ only in their numbering. If they are copies, remove them.")
    for series in of_kind(result, "catch repeats"):
        # Where rows rightly repeat, as those of single animals do, up to half may appear an even number of times.
        single = records.catches and records.catches.count[records.catches.counted].max() <= 1
        usual = 0.5 if single or np.nanquantile(series.values, 0.25) > MANY / 2 else 0
        if records.catches and (years := series.yearly.above(usual, 2 * MANY)):
            text = f"In {spans(years)}, {series.yearly.over(years)} of the target's catch rows appear twice"
            finding = Finding("reporting", "warning", (f"{text}, which raises the index there.",), years=years)
            if not single and records.catches.table.repeats().any():
                key = {"drop_repeats": True}
                yield finding.advising("If they are copies,", {"catch": key} if is_separate(result.spec) else key)
            else:
                yield finding.advising("If they are copies, remove them from the file.")


def _one_or_the_other(one: Mask, other: Mask, years: np.ndarray) -> bool:
    """Two names for one species share a record seldom, or else very often. Two species do so about by chance."""
    by_chance = pd.DataFrame([one, other]).T.groupby(years).transform("mean").prod(axis=1).sum()
    return not 0.4 * by_chance < (one & other).sum() < (by_chance + min(one.sum(), other.sum())) / 2


def renamed(result: Result) -> Iterator[Finding]:
    """Another name appears or fades, for catches of the target's size, and the two together are steadier."""
    found = readings(result)
    spec = result.spec
    index = index_by_year(result)
    own = (found.catch / found.sample.effort).groupby(found.years).mean().replace(0, np.nan)
    options = []
    for series in of_kind(result, "column"):
        other = series.reading
        change = series.change
        if not (other and other in found.omitted and other.is_catch and change.clear):
            continue
        caught = np.nan_to_num(other.values)
        size, errors = index.follows(change)
        opposite = size * (change.after - change.before) < 0 and errors > FOLLOWS
        sizes = np.median(caught[caught > 0]) / np.median(found.catch[found.catch > 0])
        low, high = sorted([change.before, change.after])
        if not (opposite and 1 / SAME_SIZE < sizes < SAME_SIZE and low < FADED * high):
            continue
        added = np.log1p((caught / found.sample.effort).groupby(found.years).mean() / own).to_numpy()
        left = abs(replace(index, scaled=index.scaled + added).follows(change)[0] / size)
        moved = shift(index.years, added, index.values, result.estimate.cv())
        if left < 0.5 and matters(moved) and _one_or_the_other(caught > 0, found.catch > 0, found.years):
            options.append((left, series, other, moved))
    if options:
        _, series, other, moved = min(options, key=lambda option: option[0])
        text = f" The target does the opposite, so this may be another name for it.{effect('Counting both', moved)}"
        if isinstance(spec.catch, CatchTable):
            remedy: object = {"target": [*spec.catch.target, other.species]}
        else:
            remedy = [*spec.catch, other.column]
        words = (*series.words, text)
        yield Finding("reporting", "warning", words, "If it is,", {"catch": remedy}, other.column, move=moved)


def missing_rows(result: Result) -> Iterator[Finding]:
    """A scarce year for the target does not empty the net of everything else, nor of the last records in the file."""
    if not (found := result.prepared.catches):
        return
    noun = result.spec.record
    year = result.estimate.rows.values("year")
    listed = np.bincount(found.record[~found.species.isna()], minlength=len(year)) > 0
    others = share_of(np.bincount(found.record[~found.species.isna() & ~found.target], minlength=len(year)) == 0, year)
    suspect = np.zeros(len(year), bool)
    for series in of_kind(result, "rows"):
        usual, spread = _usual(series.values)
        odd = set(series.yearly.above(usual, spread)) & set(others.above(*_usual(others.values)))
        suspect = ~listed & np.isin(year, list(odd))
        counts = [f"{one} ({suspect[year == one].sum():,} of {(year == one).sum():,})" for one in sorted(odd)]
        text = (
            f"Unusually many {plural(noun)} have no catch row of any species in {listing(counts)}, "
            f"against {usual:.0%} in a usual year."
        )
    if not suspect.any() and is_separate(result.spec) and (run := int(listed[::-1].argmax())):
        before = listed[-run - max(run, 50) : -run].mean()
        suspect[-run:] = run * np.log1p(-0.7 * before) < np.log(SLIM)
        text = (
            f"The last {counted(run, noun)}, in {spans(np.unique(year[-run:]))}, have no catch row, "
            f"though {before:.0%} of those just before them do."
        )
    if suspect.any():
        moved = refits(result).leaving_out(suspect)
        years = tuple(np.unique(year[suspect]).tolist())
        words = (f"{text} They count as zeros.{effect('Leaving them out', moved)}",)
        advice = "Check that the catch file is whole, and that they were sampled. If not,"
        yield Finding("reporting", "warning", words, advice, excluding(result.spec, years), years=years, move=moved)


def _usual(shares: Floats) -> tuple[float, float]:
    """A usual year's share, and how far above it another must be."""
    usual = float(np.nanquantile([*shares, 1], 0.4, method="lower"))
    return usual, max(MANY, 6 * float(np.nanmedian([*np.abs(shares - usual), 0])))


def _silent_years(n: np.ndarray, positives: np.ndarray) -> Floats:
    """The positives expected in each run of sampled years with none, where even its poorer side would give many."""
    caught = np.flatnonzero(positives)
    empty = np.flatnonzero((n > 0) & (positives == 0) & positives.any())
    gap = np.searchsorted(caught, empty)
    expected = np.zeros(len(n))
    for place in np.unique(gap):
        sides = [side for side in (caught[max(place - 3, 0) : place], caught[place : place + 3]) if len(side)]
        run = empty[gap == place]
        found = n[run] * min(positives[side].sum() / n[side].sum() for side in sides)
        if found.max() >= EXPECTED / 2 and found.sum() >= EXPECTED:
            expected[run] = found
    return expected


def unreported(result: Result) -> Iterator[Finding]:
    """Years in which the species was not written down, by everyone or by one fleet."""
    spec = result.spec
    rows = result.estimate.rows
    years = result.estimate.years
    if (expected := _silent_years(result.index.n.to_numpy(), result.index.n_positive.to_numpy())).any():
        silent = tuple(years[expected > 0].tolist())
        text = (
            f"There is no catch at all in {spans(silent)}, where neighbouring years would give about "
            f"{expected.sum():,.0f} positive {plural(spec.record)}. That looks like no reporting."
        )
        yield Finding("reporting", "warning", (text,), "If so,", excluding(spec, silent), years=silent)
    for name in spec.factors:
        if len(levels := rows.levels[name]) > MOST_LEVELS:
            continue
        cell = rows.codes[name].astype(np.intp) * len(years) + rows.codes["year"]
        n, positives = (
            np.bincount(cell, weights, len(levels) * len(years)).reshape(-1, len(years))
            for weights in (None, rows.mean > 0)
        )
        n = n * (result.index.n_positive.to_numpy() > 0)  # a year that is silent throughout is named above
        quiet = np.array(list(map(_silent_years, n, positives))) > 0
        if quiet.any():
            moved = refits(result).leaving_out(quiet.ravel()[cell])
            words: Words = ("There is no catch at all for ", Term(name), " ")
            words += listed(Level(name, level) for level in levels[quiet.any(axis=1)])
            words += (
                f" in {spans(years[quiet.any(axis=0)])}, though there is much in the nearest years. "
                f"That looks like no reporting.{effect('Leaving those out', moved)}",
            )
            advice = "If so, exclude them under `keep`, or start later with `years`."
            yield Finding("reporting", warning_if(matters(moved)), words, advice, {}, spec.columns[name], move=moved)


def years_of_positives(result: Result) -> Iterator[Finding]:
    """A delta model cannot tell such a year's abundance from its having sampled only good ground."""
    table = result.index
    is_full = table.n_positive == table.n
    if len(result.estimate.parts) == 1 or not is_full.any() or is_full.all():
        return
    years = tuple(table.year[is_full].tolist())
    usual = table.probability[~is_full].mean()
    ratio = table.probability[is_full].max() / usual
    text = (
        f"Only positives were recorded in {spans(years)} ({counted(table.n[is_full].sum(), result.spec.record)}). "
        "That affects the index, not only its CV: such a year cannot be standardized for where it sampled."
    )
    if np.isfinite(ratio):
        text += f" The chance of a catch is {usual:.2f} in other years, so this alone raises it {times(ratio)}."
    advice = "Check that the file lists the zeros, and that the same ground was sampled. If not,"
    # Unless the best of the other years shows that so many records could all be positive.
    zeros_due = table.n[is_full].max() * (1 - table.proportion_positive[~is_full].max())
    status = warning_if(zeros_due > EXPECTED / 2 and not ratio < TREND_RATIO)
    yield Finding("years", status, (text,), advice, excluding(result.spec, years), years=years)


def zeros_that_are_not(result: Result) -> Iterator[Finding]:
    found = readings(result)
    for other in found.outcomes:
        if other.levels is not None or (false := false_zeros(found.catch, other.values, found.years)).sum() < 3:
            continue
        records = result.prepared
        whole = (records.catch.to_numpy() == 0) & (records.numbers(other.column) > 0)
        moved = refits(result).leaving_out(whole)
        years = share_of(false, found.years).above(0, MANY)
        words = (
            f"The catch is zero in {counted(whole.sum(), result.spec.record)} where ",
            Column(other.column),
            f" is not, in {spans(years or np.unique(found.years[false]))}.{effect('Leaving them out', moved)}",
        )
        advice = "Such a catch is unknown, not zero. Fill it in, or use that column as the catch."
        yield Finding("reporting", warning_if(years or matters(moved)), words, advice, {}, other.column, years, moved)
        return


def cap(result: Result) -> Iterator[Finding]:
    for series in of_kind(result, "cap"):
        if len(years := series.yearly.above(0, MANY / 2)) > 1:
            table = result.prepared.catch.groupby(result.prepared.variables.year).quantile(0.99, interpolation="lower")
            text = (
                f"In {spans(years)}, {series.yearly.over(years)} of the positive catches pile up at the largest, "
                f"{rounded(table[list(years)].median())}, as under a bag limit or in gear that fills. "
                "The index then changes less than the stock."
            )
            advice = "Count released fish too, or make an index of presence. Otherwise say so under `considered`."
            yield Finding("values", "warning", (text,), advice, years=tuple(series.years.tolist()))


def out_of_step(result: Result) -> Iterator[Finding]:
    """A stock changes the size of the catches and their number together. A unit, or a lost row, changes only one."""
    both = [*of_kind(result, "positive"), *of_kind(result, "zeros")]
    for series in both:
        change = series.change
        if not change.clear or change.shape == "drift" or not both[-1].yearly.follows(change)[1] > FOLLOWS:
            continue
        size = both[0].yearly.ratio(change)
        zeros = both[-1].yearly.ratio(change)
        if min(size, 1 / zeros) > TOGETHER or min(1 / size, zeros) > TOGETHER:
            continue
        years, others = sorted([change.years, change.others], key=len)
        words: Words = (f"The catches of {spans(years)} are out of step with the rest.",)
        for one in both:
            words += (" ", *one.title, f" is {one.yearly.over(years)} there, against {one.yearly.over(others)}.")
        ratio = index_by_year(result).ratio(replace(change, years=years, others=others))
        words += (f" The index there is {rounded(ratio)} times that of the rest.",)
        advice = "Check that every year lists its zeros and its catches alike, in one unit. To leave these out,"
        check = "values" if series.kind == "positive" else "reporting"
        status = warning_if(abs(np.log(ratio)) > np.log(TREND_RATIO))
        yield Finding(check, status, words, advice, excluding(result.spec, years), years=years)
        return


def kept_for_the_target(result: Result) -> Iterator[Finding]:
    """The association subset keeps every positive, so the share of positives moves less than the stock."""
    records = result.prepared
    if not records.subset or "associates" not in records.subset.summary:
        return
    mix = SpeciesMix(result.spec, records.catches, np.ones(len(records.cpue), bool), records.numbers)
    alone = ~mix.others(records.subset.summary["associates"]).any(axis=1).to_numpy()
    if alone.any():
        moved = refits(result).leaving_out(alone)
        text = (
            f"The subset keeps {alone.sum():,} of its {counted(len(alone), result.spec.record)} ({alone.mean():.0%}) "
            f"only because they hold the target, which flattens any trend.{effect('Leaving them out', moved)}"
        )
        status = warning_if(matters(moved) or alone.mean() > KEPT_FOR_TARGET)
        remedy = {"subset": {"method": "stephens_maccall"}}
        yield Finding("subset", status, (text,), "To go by the other species alone,", remedy, move=moved)
