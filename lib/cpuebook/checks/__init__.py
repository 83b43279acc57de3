"""The checks on an analysis. Each is a function of a `Result` that yields what it finds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..diagnostics.alternatives import alternatives
from ..diagnostics.fits import once
from ..diagnostics.words import Column
from ..errors import suggest
from ..models import Floats, one_thread
from ..records.files import column_key
from ..result import Result
from . import areas, catches, design, fits, misfit, papers, sample, values
from .finding import Finding, matters

__all__ = ["Finding", "findings"]


def other_models(result: Result) -> Iterator[Finding]:
    for other in alternatives(result):
        if other.move and other.matters:
            words = (*other.cause, " ", *other.title, f" {other.move.phrase}.", *other.comment)
            yield Finding(other.check, "warning", words, other.advice, other.remedy, other.column, move=other.move)


# Causes come before what they cause: a later warning that an earlier one explains is only a note.
CHECKS = [
    design.redundant,
    design.tied_to_year,
    papers.estimable,
    values.missing_codes,
    values.outliers,
    values.effort,
    catches.repeats,
    catches.renamed,
    catches.missing_rows,
    catches.unreported,
    catches.years_of_positives,
    catches.zeros_that_are_not,
    catches.cap,
    catches.kept_for_the_target,
    areas.ground,
    design.changes_with_the_index,
    sample.thin_levels,
    other_models,
    catches.out_of_step,
    areas.own_trends,
    papers.mean_logit,
    papers.pivots,
    sample.pure_levels,
    misfit.distribution,
    misfit.narrow_limits,
    misfit.retrospective,
    sample.years,
    fits.outcomes,
    papers.selection,
    papers.variances,
    papers.other_approach,
]
SAME_YEARS = 0.7  # the correlation over the years of two findings with one cause
ORDER = ["fail", "warning", "note", "ok"]
# What is said of each kind of check that finds nothing.
PASSED = {
    "years": "Every year from the first to the last was sampled, and has both zeros and positives.",
    "positives": (
        f"There are at least {sample.FEW_OVERALL} positives, and at least {sample.FEW_IN_A_YEAR} in each year with any."
    ),
    "levels": "Every level of every factor has both zeros and positives.",
    "effort": "Effort neither steps nor drifts between years.",
    "values": "No value looks like a code for missing, or lies far from the rest.",
    "reporting": "No year or level looks unsampled or unreported.",
    "design": "Every variable can be told from year.",
    "estimable": "The index is estimable in every year with a catch.",
    "fits": "Every model that was tried converged.",
    "fragility": "No other model that these checks try moves the index by much more than its own uncertainty.",
    "residuals": "The residuals show no large misfit.",
}


@once
def findings(result: Result) -> list[Finding]:
    """What reading the files and the checks noticed, most serious first."""
    found: list[Finding] = []
    with one_thread():
        for finding in (finding for check in CHECKS for finding in check(result)):
            if finding.status == "warning" and any(_explains(cause, finding, result) for cause in found):
                finding = replace(finding, status="note", advice="A warning above may be its cause.", remedy={})
            found.append(finding)
    names = {finding.check for finding in found}
    if result.index["index"].count() < 2:
        names |= {"fragility", "residuals"}  # they had nothing to try
    if any(matters(finding.move) and finding.check == "residuals" for finding in found):
        names.add("fragility")
    if result.index.n_positive.eq(result.index.n).any():
        names.add("years")
    passed = [Finding(name, "ok", (message,)) for name, message in PASSED.items() if name not in names]
    read = [_worth_its_gaps(Finding.of(row), result) for row in result.prepared.checks]
    return sorted([*_considered([*read, *found], result), *passed], key=lambda finding: ORDER.index(finding.status))


def _explains(cause: Finding, later: Finding, result: Result) -> bool:
    """Whether they are about one column; or the later has no evidence of its own, and marks the same years."""
    if not cause.serious:
        return False
    if later.column and column_key(later.column) == column_key(cause.column):
        return True
    if cause.check == "reporting" and later.check == "residuals" and not later.move:
        return True  # lost and repeated rows look correlated
    if later.column and matters(later.move):
        return False
    marked = later.years or tuple(result.index.year if later.move else ())
    if marked and set(marked) <= set(cause.years) and cause.check not in ("areas", "effort"):
        return True
    one, other = (_pattern(finding, result.estimate.years) for finding in (cause, later))
    return bool(np.ptp(one) and np.ptp(other) and abs(np.corrcoef(one, other)[0, 1]) > SAME_YEARS)


def _pattern(finding: Finding, years: np.ndarray) -> Floats:
    if finding.move and not finding.years:
        return np.nan_to_num(finding.move.yearly)
    return np.isin(years, finding.years).astype(float)


def _worth_its_gaps(finding: Finding, result: Result) -> Finding:
    """Reading the files advises taking out a column with gaps. That would be wrong if the index depends on it."""
    names = [name for name, column in result.spec.columns.items() if column == finding.column]
    if finding.check == "missing values" and finding.serious and names and design.needed(result, names[0]):
        return replace(finding, status="note", advice="Fill the gaps if you can. Keep it: the index depends on it.")
    return finding


def _considered(found: list[Finding], result: Result) -> list[Finding]:
    """A warning becomes a note if the spec gives a reason for its check or its column. Every reason is shown."""
    spec = result.spec
    for name, reason in spec.considered.items():
        key = column_key(spec.columns.get(name, name))
        met = [i for i, one in enumerate(found) if key in (one.check, column_key(one.column)) and one.status != "fail"]
        for i in [i for i in met if found[i].serious] or met[:1]:
            found[i] = replace(found[i], status="note", reason=reason)
        known = name in spec.columns or any(name in table for table in result.prepared.tables)
        if not met and known:
            found.append(Finding("considered", "note", (Column(name), " was considered."), reason=reason))
        elif not met:
            options = [*(one.check for one in found), *result.prepared.table.columns]
            words = (f"Nothing was found under “{name}”, for which a reason is given.",)
            advice = f"`considered` takes a column, or the name of a check. {suggest(name, options)}"
            found.append(Finding("considered", "note", words, advice))
    return found
