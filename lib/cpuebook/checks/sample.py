"""Years and levels with no catch, little catch, or nothing else."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import Check, Status, counted, listing, quoted, sentence_case
from ..models import variables_of
from ..spec import quote
from .case import PREDICTIVE, TREND_RATIO, Case, move, times

FEW_OVERALL = 30
FEW_IN_A_YEAR = 5


def cell_name(term: str, level: tuple) -> str:
    return " with ".join(f'{name} "{value}"' for name, value in zip(term.split("*"), level, strict=True))


def _sized(years: pd.DataFrame, column: str) -> str:
    return listing((f"{year} ({n:,})" for year, n in zip(years.year, years[column], strict=True)), 30)


def years(case: Case) -> Iterator[Check]:
    table, noun = case.table, case.noun
    if gaps := sorted(set(range(table.year.min(), table.year.max())) - set(table.year)):
        far = table.year.diff().max() > 25
        action = "Check that every year is written with four digits." if far else ""
        yield Check("years", "warning" if far else "note", f"No {noun}s, so no row: {listing(gaps)}.", action)
    if len(none := table[table.n_positive == 0]):
        message = f"No catch, so no index ({noun}s in brackets): {_sized(none, 'n')}."
        yield Check("years", "warning", message, "Give the assessment a missing value for such a year, not a zero.")
    if (table.n_positive == table.n).all():
        message = f"Every {noun} is positive"
        if len(case.estimate.parts) == 2:
            message += ", so the probability is 1 and the index is the positive part alone"
        yield Check("years", "warning", f"{message}.", f"Check that the file lists the {noun}s that caught nothing.")


def years_of_positives(case: Case) -> Iterator[Check]:
    """A delta model cannot tell such a year's abundance from its having sampled only good ground."""
    is_full = case.table.n_positive == case.table.n
    if len(case.estimate.parts) == 1 or not is_full.any() or is_full.all():
        return
    full, usual = case.table[is_full], case.table.probability[~is_full].mean()
    ratio = full.probability.max() / usual
    how = "near 1" if case.spec.predictive else "of 1 with no variance"
    message = (
        f"Only positives, so a probability {how} ({case.noun}s in brackets): {_sized(full, 'n')}. "
        "That affects the index, not only its CV: such a year cannot be standardized for where it sampled."
    )
    if np.isfinite(ratio):
        message += f" The other years average {usual:.2f}, so this alone raises its index {times(ratio)} over theirs."
    action = (
        "Check that the file lists its zeros, and that it sampled the same ground. "
        f"If not, write `keep: {{{quote(case.spec.year)}: {{except: {full.year.tolist()}}}}}`."
    )
    yield Check("years", "note" if ratio < TREND_RATIO else "warning", message, action)


def years_not_exported(case: Case) -> Iterator[Check]:
    first, last = case.spec.export.years
    estimated = case.table.year[case.table["index"].notna()]
    if len(outside := estimated[~estimated.between(first or 0, last or 9999)]):
        message = f"The files for Stock Synthesis and JABBA leave out {listing(outside)}, outside the years asked for."
        status: Status = "warning" if len(outside) == len(estimated) else "note"
        yield Check("exports", status, message, "To have them, widen `export.years`.")


def few_positives(case: Case) -> Iterator[Check]:
    table = case.table
    if (total := table.n_positive.sum()) < FEW_OVERALL:
        message = f"Only {total} of {counted(table.n.sum(), case.noun)} are positive."
        yield Check("positives", "warning", message, "Keep the models small, and treat the index as weak evidence.")
    if len(few := table[table.n_positive.between(1, FEW_IN_A_YEAR - 1)]):
        message = f"Fewer than {FEW_IN_A_YEAR} positive {case.noun}s (number in brackets): {_sized(few, 'n_positive')}."
        yield Check("positives", "warning", message, "Treat the index and limits of such a year as rough.")


def dropped_levels(case: Case) -> Iterator[Check]:
    """The papers' method leaves a level out of the binomial model if it is all zeros or all positives."""
    part = case.estimate.binomial
    for pure in part.left_out if part.fit else []:
        if pure.term == "year" and not pure.round:
            continue  # named under years
        cell = cell_name(pure.term, pure.level)
        what = "only positives" if pure.positive else "no catch"
        when = " once other such levels are set aside" if pure.round else ""
        message = (
            f"{sentence_case(cell)} has {what} in {counted(pure.records, case.noun)}{when}, "
            "so it is left out of the binomial model."
        )
        action = "Merge it with a neighbour under `groups`, or exclude it under `keep`."
        if pure.term == "year":
            action = "Its probability is taken as 1." if pure.positive else "It has no index."
        if pure.positive:
            message += f" The predictive approach, which keeps them in, {move(case.reported, case.full).words}."
            action += f" With {PREDICTIVE} nothing is left out."
        yield Check("levels", "warning", message, action)


def empty_levels(case: Case) -> Iterator[Check]:
    rows, index, caught = case.rows, case.estimate, case.rows.mean > 0
    for name in case.spec.factors:
        levels = rows.levels[name]
        if len(levels) == 1:
            continue
        n, positives = np.bincount(rows.codes[name]), np.bincount(rows.codes[name], caught)
        none, full = positives == 0, (positives == n) & ~caught.all()
        if none.any() and name in variables_of(index.positive.terms) and not case.spec.predictive:
            message = (
                f"The positive model has no record for {name} {listing(quoted(levels[none]))}, "
                "and averages over the other levels."
            )
            yield Check("levels", "warning", message, "Merge such a level under `groups`, or exclude it under `keep`.")
        if name in index.binomial.terms and not case.spec.predictive:
            continue  # named by `dropped_levels`
        for what, pure in [("is no catch", none), ("are only positives", full)]:
            if pure.any():
                where = f"{name} {listing(quoted(levels[pure]))} ({counted(n[pure].sum(), case.noun)})"
                yield Check("levels", "note", f"There {what} in {where}. They stay in the model.")
