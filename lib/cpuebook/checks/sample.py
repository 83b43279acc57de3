"""Which records there are: those that a step dropped, and years and levels with no catch, little, or nothing else."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ..diagnostics.analysis import Analysis
from ..diagnostics.shifts import shift_by
from ..diagnostics.value_patterns import codes_in
from ..diagnostics.words import Aside, Column, Level, Term, Words, listed
from ..errors import InputError, counted, listing, plural, spans
from ..models import variables_of
from ..models.sedar import Index
from ..records.cells import tidy
from ..records.mix import others
from ..records.seasons import season_of
from ..records.times import MONTHS
from ..spec.syntax import flow
from .finding import Findings, finding, warning_if

FEW_OVERALL = 30
FEW_IN_A_YEAR = 5
FEW_IN_A_LEVEL = 4  # positives, or zeros
MOST_THIN = 3  # levels that are refitted
LONG_GAP = 25  # years
KEPT_FOR_TARGET = 0.1  # of a subset's records
MERGE = "Merge such a level with a neighbour under `groups`, or exclude it under `keep`."


def dropped_records(analysis: Analysis) -> Findings:
    """Count each step's records back into the nominal. A shift is a note if the author chose to drop them."""
    records = analysis.records
    table = analysis.index.set_index("year")
    effort = records.effort.groupby(analysis.record_years).median()
    for number, lost in records.dropped.groupby("step"):
        step = records.conditions[number]
        chosen = step.kind in ("filter", "subset", "by hand")
        if step.kind == "filter" and step.columns[0] in records.table:  # which also drops its blanks, unasked
            blank = records.table.labels(step.columns[0], quiet=True).isna()[lost.position]
            chosen = blank.mean() < 0.5
        cpue = lost.cpue.fillna(analysis.spec.per * lost.catch / lost.year.map(effort))
        back = cpue[np.isfinite(cpue)].groupby(lost.year).agg(["sum", "size"]).reindex(table.index, fill_value=0)
        ratios = (table.n + back["sum"] / table.nominal) / (table.n + back["size"])
        shift = shift_by(analysis.estimate, ratios.to_numpy())
        if shift.matters and step.kind != "zero effort":
            words = (
                f"The catch of the {counted(len(lost), analysis.spec.record)} dropped ",
                ("on account of ", listed(map(Column, step.columns))) if step.columns else f"by the step “{step.text}”",
                f", in {spans(table.index[back['size'] > 0])}, is unlike the rest.",
                shift.sentence("Counting them in the nominal"),
            )
            advice = "" if chosen else "Fill in what they lack, or take the column out of the spec."
            yield finding("dropped", warning_if(not chosen), words, advice, {}, "".join(step.columns[:1]), shift)


def cut_season(analysis: Analysis) -> Findings:
    if season := season_of(analysis.records.table, analysis.spec):
        first = MONTHS[season.start - 1].title()
        text = (
            f"Fishing runs through New Year and stops before {first}, so a calendar year holds "
            "the end of one season and the start of the next. That blurs the index, and its limits are too narrow."
        )
        advice = "Unless the years are seasons already,"
        yield finding("years", warning_if(season.certain), text, advice, {"year_starts": season.start})


def association_subset(analysis: Analysis) -> Findings:
    """It keeps every positive, so the share of positives moves less than the stock."""
    records = analysis.records
    if not records.subset or "associates" not in records.subset.summary:
        return
    alone = ~others(records, analysis.spec, records.subset.summary["associates"]).any(axis=1).to_numpy()
    if alone.any():
        shift = analysis.leaving_out(alone)
        status = warning_if(shift.matters or alone.mean() > KEPT_FOR_TARGET)
        remedy, shift = analysis.remedied(shift, {"subset": {"method": "stephens_maccall"}})
        text = (
            f"The subset keeps {alone.sum():,} of its {counted(len(alone), analysis.spec.record)} ({alone.mean():.0%}) "
            f"only because they hold the target, which flattens any trend."
            f"{shift.sentence('Going by the other species alone' if remedy else 'Leaving them out')}"
        )
        yield finding("subset", status, text, "", remedy, shift=shift)


def _by_year(counts: pd.Series) -> str:
    return listing((f"{year} ({n:,})" for year, n in counts.items()), 30)


def sparse_years(analysis: Analysis) -> Findings:
    table = analysis.index.set_index("year")
    years = analysis.years
    positives = table.n_positive
    noun = analysis.spec.record
    if len(gaps := np.setdiff1d(range(years[0], years[-1]), years)):
        words = f"Some years have no {plural(noun)}", Aside(", so no row"), f": {spans(gaps)}."
        advice = "Check that every year is written with four digits." if np.diff(years).max() > LONG_GAP else ""
        yield finding("years", warning_if(advice), words, advice)
    if none := _by_year(table.n[positives == 0]):
        advice = "Give the assessment a missing value for such a year, not a zero."
        yield finding("years", "warning", f"No catch, so no index ({plural(noun)} in brackets): {none}.", advice)
    if analysis.rows.mean.all():
        advice = f"Check that the file lists the {plural(noun)} that caught nothing."
        yield finding("years", "warning", f"Every {noun} is positive.", advice)

    text = ""
    if positives.sum() < FEW_OVERALL:
        text = f"Only {positives.sum()} of {counted(table.n.sum(), noun)} are positive. "
    if few := _by_year(positives[positives.between(1, FEW_IN_A_YEAR - 1)]):
        text += f"Some years have fewer than {FEW_IN_A_YEAR} positive {plural(noun)}: {few}."
    if text:
        yield finding("positives", "warning", text.strip(), "Keep the models small, and treat the index as rough.")

    first, last = analysis.spec.export.years
    estimated = table["index"].dropna()
    inside = estimated.loc[first:last]
    if len(outside := estimated.index.difference(inside.index)):
        text = f"The files for Stock Synthesis and JABBA leave out {spans(outside)}, outside the years asked for."
        yield finding("exports", warning_if(inside.empty), text, "To have them, widen `export.years`.")


def thin_levels(analysis: Analysis) -> Findings:
    """Look for a level where the odd positive, or the odd zero, sets a logit far from the others'."""
    spec = analysis.spec
    rows = analysis.rows
    kinds = {"positive": rows.mean > 0, "zero": rows.mean == 0}
    found = []
    for name in spec.factors.keys() & variables_of(term for part in analysis.estimate.parts for term in part.terms):
        for kind, odd in kinds.items():
            count = np.bincount(rows.codes[name], odd)
            share = count / np.bincount(rows.codes[name]) / odd.mean()  # of the number expected
            found += [
                (share[i], name, i, kind)
                for i in np.flatnonzero((count > 0) & (count <= FEW_IN_A_LEVEL) & (share < 0.5))
            ]
    for _, name, i, kind in sorted(found)[:MOST_THIN]:
        level = rows.codes[name] == i
        odd = level & kinds[kind]
        if (shift := analysis.leaving_out(odd)).resizes:
            text = (
                f" has only {counted(odd.sum(), kind)} in {counted(level.sum(), spec.record)}."
                f"{shift.sentence('Removing it' if odd.sum() == 1 else 'Removing them')}{shift.sizes}"
            )
            words = Term(name), " ", Level(name, rows.levels[name][i]), text
            yield finding("fragility", "warning", words, MERGE, {}, spec.columns[name], shift)


def cell_name(term: str, level: tuple) -> Words:
    pieces = [
        (" with ", (Term(name), " ", Level(name, value))) for name, value in zip(term.split("*"), level, strict=True)
    ]
    return pieces[0][1], *pieces[1:]


def pure_levels(analysis: Analysis) -> Findings:
    """Note the levels that are all zeros or all positives. The papers' method leaves them out of the binomial model."""
    spec = analysis.spec
    index = analysis.estimate
    rows = analysis.rows
    alike = defaultdict(list)
    if isinstance(index, Index) and index.binomial.fit:
        for pure in index.binomial.left_out:
            if pure.term != "year" or pure.round:
                alike[pure.term, pure.positive].append(pure)
    for first, *rest in alike.values():
        text = (
            f" has {'only positives' if first.positive else 'no catch'} in {counted(first.records, spec.record)}"
            f"{' once other such levels are set aside' if first.round else ''}, "
            "so it is left out of the binomial model."
        )
        if rest:
            records = counted(sum(one.records for one in rest) + first.records, spec.record)
            text += f" In all, {len(rest) + 1} such levels are, with {records}."
        words: Words = cell_name(first.term, first.level), text
        yield finding("levels", "note", words, MERGE, {}, spec.columns.get(first.term, ""))
    for name in spec.factors:
        if name in [*spec.random, *spec.grouping]:
            continue
        levels = rows.levels[name]
        n = np.bincount(rows.codes[name])
        share = np.bincount(rows.codes[name], rows.mean > 0) / n
        for what, chosen in [("is no catch", share == 0), ("are only positives", share == 1)]:
            if chosen.all() or not chosen.any():
                continue
            where = Term(name), " ", listed(Level(name, level) for level in levels[chosen])
            if not spec.predictive and not share[chosen].any() and name in variables_of(index.positive.terms):
                words = "The positive model has no record for ", where, ", and averages over the other levels."
                yield finding("levels", "note", words, MERGE)
            elif spec.predictive or name not in index.binomial.terms:
                text = f" ({counted(n[chosen].sum(), spec.record)}). They stay in the model."
                yield finding("levels", "note", (f"There {what} in ", where, text))


def lengths(analysis: Analysis) -> Findings:
    if recipe := analysis.spec.lengths:
        try:
            measured = analysis.result.measured
        except InputError as error:
            if recipe.bins:  # otherwise only a figure is lost, which says so itself
                yield finding("lengths", "warning", "No length compositions could be made.", str(error))
            return
        yield from measured.checks
        if codes := codes_in(measured.animals.length.to_numpy()):
            text = f"The lengths include {listing(map(tidy, codes))}, which looks like a code for missing."
            action = f"If it is one, write `missing: {flow({recipe.column: codes})}`."
            yield finding("lengths", "warning", text, action)
