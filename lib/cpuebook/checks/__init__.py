"""The checks on an analysis. Each is a function of an `Analysis` that yields what it finds."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from ..diagnostics.analysis import Analysis, analysis_of, once
from ..diagnostics.refit import without
from ..diagnostics.shifts import IndexShift
from ..diagnostics.words import Column
from ..errors import Check, sentence_case, suggest
from ..models import one_thread
from ..records.files import column_key
from ..result import Result
from . import catches, confounding, fits, misfit, papers, repeats, sample, uneven_ground, values
from .finding import Findings, finding, instruction
from .passed import PASSED

__all__ = ["Finding", "findings"]
Finding = Check  # its released name

# Faults of the records come before those of the model, which they may cause.
CHECKS = [
    fits.usable_index,
    values.suspect_values,
    values.effort,
    values.steps,
    repeats.repeated_records,
    repeats.repeated_catch_rows,
    catches.other_names,
    catches.missing_rows,
    catches.unreported,
    catches.years_of_positives,
    catches.false_zero_catches,
    catches.catch_limit,
    catches.full_gear,
    catches.out_of_step,
    sample.cut_season,
    sample.dropped_records,
    sample.association_subset,
    uneven_ground.unsampled_ground,
    sample.thin_levels,
    misfit.other_models,
    confounding.redundant_variables,
    confounding.tied_to_year,
    confounding.changes_with_the_index,
    confounding.chosen_levels,
    uneven_ground.own_trends,
    papers.pivots,
    sample.pure_levels,
    misfit.fitted_rates,
    misfit.narrow_limits,
    misfit.retrospective_pattern,
    sample.sparse_years,
    fits.estimated_variances,
    fits.lognormal,
    papers.selection,
    papers.dispersion,
    papers.other_approach,
    sample.lengths,
]
OF_THE_MODEL = ("fragility", "residuals", "design")
ORDER = ["fail", "warning", "note", "ok"]


@once
def findings(result: Result) -> list[Check]:
    """List what reading the files and the checks noticed: by status, and then by how far each moves the index."""
    analysis = analysis_of(result)
    found: list[Check] = []
    with one_thread():
        for check in CHECKS:
            yielded, error = analysis.attempt(partial(_with_lines, check))
            for row in yielded:
                # A column's first fault is to be dealt with before another model of it is worth trying.
                same_column = row.column and any(one.serious and one.column == row.column for one in found)
                later = same_column and row.status == "warning" and row.check in OF_THE_MODEL
                found.append(row._replace(status="note") if later else row)
            if error:
                text = f"The check of {check.__name__.replace('_', ' ')} was not run."
                advice = f"The index is not affected. Please report this fault of cpuebook's: {error}."
                found.append(finding("not run", "warning", text, advice))
    names = {row.check for row in found}
    needed, _ = analysis.attempt(_needed_despite_gaps)
    for place, row in enumerate(analysis.records.checks):
        if row.check == "missing values" and row.column in needed:
            row = row._replace(status="note", action="Fill the gaps if you can. Keep it: the index depends on it.")
        found.insert(place, row)
    if "not run" not in names:
        if not result.spec.effort:
            names.add("effort")
        if analysis.index["index"].count() < 2:
            names.update(OF_THE_MODEL)  # they had nothing to try
        found += [finding(name, "ok", text) for name, text in PASSED.items() if name not in names]
    found = [_complete(row) for row in _considered(found, analysis)]
    return sorted(found, key=lambda one: (ORDER.index(one.status), -one.shift.distance))


def _with_lines(check: Callable[[Analysis], Findings], analysis: Analysis) -> Findings:
    """Add each remedy's lines to its advice. They are run first, and withheld if they fail."""
    for row in check(analysis):
        if not (row.remedy and analysis.pasted(row.remedy)):
            yield row._replace(action=re.sub(r"(^|(?<=\.) )[^.]*,$", "", row.action), remedy=None)
            continue
        steps = instruction(row.remedy)
        action = f"{row.action} {steps if row.action.endswith(',') else sentence_case(steps)}"
        if (move := analysis.move(row.remedy)).matters and move.sentence("") not in row.message:
            action += move.sentence("That")
        yield row._replace(action=action.strip())


def _complete(row: Check) -> Check:
    if row.column and row.paper and isinstance(row.paper, str):
        row = row._replace(paper=(Column(row.column), " ", row.paper))
    if row.reason:
        row = row._replace(action=f"Considered: {row.reason}")
    return row._replace(shift=row.shift or IndexShift())


def _needed_despite_gaps(analysis: Analysis) -> Iterator[str]:
    """Reading the files advises taking out a column with gaps. Find those on which the index depends."""
    model = analysis.final_model
    gappy = [row.column for row in analysis.records.checks if row.check == "missing values" and row.serious]
    for name, column in model.columns.items():
        if column in gappy and analysis.compare(model, without(model, name))[1].matters:
            yield column


def _considered(found: list[Check], analysis: Analysis) -> list[Check]:
    """Make a warning a note if the spec gives a reason for its check or its column. Every reason is shown."""
    spec = analysis.spec
    for name, reason in spec.considered.items():
        key = column_key(spec.columns.get(name, name))
        about = [i for i, one in enumerate(found) if key in map(column_key, (one.check, one.column))]
        met = [i for i in about if found[i].status in ("warning", "note")]
        for i in [i for i in met if found[i].serious] or met[:1]:
            found[i] = found[i]._replace(status="note", reason=reason)
        if met:
            continue
        if name in spec.columns or any(name in table for table in analysis.records.tables):
            found.append(finding("considered", "note", (Column(name), " was considered."))._replace(reason=reason))
        else:
            options = [*(one.check for one in found), *analysis.records.table.columns]
            advice = f"`considered` takes a column, or the name of a check. {suggest(name, options)}"
            found.append(
                finding("considered", "note", f"Nothing was found under “{name}”, for which a reason is given.", advice)
            )
    return found
