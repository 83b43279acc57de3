"""Years and levels with no catch, little catch, or nothing else."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..diagnostics.fits import refits
from ..diagnostics.moves import move
from ..diagnostics.refit import predictively
from ..diagnostics.words import Aside, Level, Term, Words, listed, spans
from ..errors import counted, listing, plural
from ..models import Estimate, variables_of
from ..models.sedar import Index
from ..result import Result
from .finding import Finding, effect, matters, warning_if

FEW_OVERALL = 30
FEW_IN_A_YEAR = 5
FEW_IN_A_LEVEL = 4  # positives, or zeros
MOST_THIN = 3  # levels that are refitted
LONG_GAP = 25  # years
RESIZED = 1.5  # a ratio in the index's size, or in its CV
MERGE = "Merge such a level with a neighbour under `groups`, or exclude it under `keep`."


def _sized(years: pd.DataFrame, column: str) -> str:
    return listing((f"{year} ({n:,})" for year, n in zip(years.year, years[column], strict=True)), 30)


def years(result: Result) -> Iterator[Finding]:
    table = result.index
    noun = result.spec.record
    if gaps := sorted(set(range(table.year.min(), table.year.max())) - set(table.year)):
        finding = Finding(
            "years", "note", (f"Some years have no {plural(noun)}", Aside(", so no row"), f": {spans(gaps)}.")
        )
        if table.year.diff().max() > LONG_GAP:
            finding = finding.advising("Check that every year is written with four digits.", status="warning")
        yield finding
    if len(none := table[table.n_positive == 0]):
        text = f"No catch, so no index ({plural(noun)} in brackets): {_sized(none, 'n')}."
        advice = "Give the assessment a missing value for such a year, not a zero."
        yield Finding("years", "warning", (text,), advice, years=tuple(none.year))
    if (table.n_positive == table.n).all():
        advice = f"Check that the file lists the {plural(noun)} that caught nothing."
        yield Finding("years", "warning", (f"Every {noun} is positive.",), advice)

    text = ""
    if (total := table.n_positive.sum()) < FEW_OVERALL:
        text = f"Only {total} of {counted(table.n.sum(), noun)} are positive. "
    if len(few := table[table.n_positive.between(1, FEW_IN_A_YEAR - 1)]):
        text += f"Some years have fewer than {FEW_IN_A_YEAR} positive {plural(noun)}: {_sized(few, 'n_positive')}."
    if text:
        yield Finding(
            "positives",
            "warning",
            (text.strip(),),
            "Keep the models small, and treat the index as rough.",
            years=tuple(few.year),
        )

    first, last = result.spec.export.years
    estimated = table.year[table["index"].notna()]
    if len(outside := estimated[~estimated.between(first or 0, last or 9999)]):
        text = f"The files for Stock Synthesis and JABBA leave out {spans(outside)}, outside the years asked for."
        status = warning_if(len(outside) == len(estimated))
        yield Finding("exports", status, (text,), "To have them, widen `export.years`.")


def resized(base: Estimate, other: Estimate | None) -> tuple[bool, str]:
    """Whether the size of the index or of its CV changes much, and a phrase on the year where it changes most."""
    if other is None or not np.isfinite(ratios := np.log(other.values / base.values)).any():
        return False, "leaves no index"
    with np.errstate(divide="ignore", invalid="ignore"):  # a CV can be zero
        cvs = np.log(other.cv() / base.cv())
    typical = pd.DataFrame([ratios, cvs]).median(axis=1).abs().max()
    year = np.nanargmax(np.abs(ratios))
    before, after = (f"{one.values[year]:.3g} (CV {one.cv()[year]:.2f})" for one in (base, other))
    return typical > np.log(RESIZED), f"moves {base.years[year]} from {before} to {after}"


def thin_levels(result: Result) -> Iterator[Finding]:
    """A level where the odd positive, or the odd zero, sets a logit far from the others'."""
    index = result.estimate
    rows = index.rows
    kinds = {"positive": rows.mean > 0, "zero": rows.mean == 0}
    found = []
    for name in set(variables_of(term for part in index.parts for term in part.terms)) & set(result.spec.factors):
        for kind, odd in kinds.items():
            count = np.bincount(rows.codes[name], odd)
            expected = np.bincount(rows.codes[name]) * odd.mean()
            thin = np.flatnonzero((count > 0) & (count <= FEW_IN_A_LEVEL) & (expected > 2 * count))
            found += [(count[i] / expected[i], name, i, kind) for i in thin]
    for _, name, i, kind in sorted(found)[:MOST_THIN]:
        level = rows.codes[name] == i
        odd = level & kinds[kind]
        other = refits(result).rerun(~odd)
        moved = move(index, other)
        large, phrase = resized(index, other)
        if large or matters(moved):
            text = (
                f" has only {counted(odd.sum(), kind)} in {counted(level.sum(), result.spec.record)}. "
                f"Removing {'it' if odd.sum() == 1 else 'them'} {phrase}."
            )
            words = (Term(name), " ", Level(name, rows.levels[name][i]), text)
            yield Finding("fragility", "warning", words, MERGE, {}, result.spec.columns[name], move=moved)


def cell_name(term: str, level: tuple) -> Words:
    words: Words = ()
    for name, value in zip(term.split("*"), level, strict=True):
        words += (" with ", Term(name), " ", Level(name, value))
    return words[1:]


def pure_levels(result: Result) -> Iterator[Finding]:
    """Levels that are all zeros or all positives. The papers' method leaves them out of the binomial model."""
    spec = result.spec
    index = result.estimate
    rows = index.rows
    caught = rows.mean > 0
    left_out = []
    if isinstance(index, Index) and index.binomial.fit:
        left_out = [pure for pure in index.binomial.left_out if pure.term != "year" or pure.round]
    for term, positive in dict.fromkeys((pure.term, pure.positive) for pure in left_out):
        first, *others = same = [pure for pure in left_out if (pure.term, pure.positive) == (term, positive)]
        text = f" has {'only positives' if positive else 'no catch'} in {counted(first.records, spec.record)}"
        if first.round:
            text += " once other such levels are set aside"
        text += ", so it is left out of the binomial model."
        if others:
            total = counted(sum(pure.records for pure in same), spec.record)
            text += f" In all, {len(same)} such levels are, with {total}."
        finding = Finding(
            "levels", "note", (*cell_name(term, first.level), text), MERGE, column=spec.columns.get(term, "")
        )
        if positive and matters(moved := refits(result).between_approaches):
            words = (*finding.words, effect("The predictive approach, which keeps them in,", moved))
            finding = Finding("levels", "warning", words, "", predictively(spec, {}), move=moved)
        yield finding
    for name in spec.factors:
        if len(levels := rows.levels[name]) == 1 or name in spec.random:
            continue
        n = np.bincount(rows.codes[name])
        positives = np.bincount(rows.codes[name], caught)
        for what, pure in [("is no catch", positives == 0), ("are only positives", (positives == n) & ~caught.all())]:
            where = (Term(name), " ", *listed(Level(name, level) for level in levels[pure]))
            if not pure.any():
                continue
            if not spec.predictive and not positives[pure].any() and name in variables_of(index.positive.terms):
                words = ("The positive model has no record for ", *where, ", and averages over the other levels.")
                yield Finding("levels", "note", words, MERGE)
            elif spec.predictive or name not in index.binomial.terms:
                text = f" ({counted(n[pure].sum(), spec.record)}). They stay in the model."
                yield Finding("levels", "note", (f"There {what} in ", *where, text))
