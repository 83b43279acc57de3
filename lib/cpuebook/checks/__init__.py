"""The checks on an analysis. Each is a function of a `Case` that yields what it finds."""

from ..errors import Check
from ..models import one_thread
from ..result import Result
from . import areas, design, fits, fragility, misfit, records, sample, values
from .case import Case
from .finding import Finding

__all__ = ["Finding", "findings", "inspect"]

BOTH = [
    sample.years,
    sample.years_of_positives,
    sample.years_not_exported,
    sample.few_positives,
    sample.empty_levels,
    values.effort_changes,
    values.missing_codes,
    values.outliers,
    records.unsampled,
    records.catch_file_ends,
    records.unreported,
    records.kept_for_the_target,
    design.redundant,
    design.factors_tied_to_year,
    design.covariates_tied_to_year,
    design.nested,
    areas.own_trends,
    fits.zero_variances,
    fits.exact_fit,
    fragility.thin_levels,
    fragility.lines_that_are_curves,
    fragility.effort_not_proportional,
    fragility.distribution,
    misfit.residuals,
    misfit.clustering,
    misfit.retrospective,
]
SEDAR = [
    sample.dropped_levels,
    design.estimable,
    fits.failed_candidates,
    fits.saturated,
    fits.random_terms,
    fits.negative_variances,
    fits.dispersion,
    fragility.pivots,
    fragility.left_out_variables,
    fragility.mean_logit,
]
PREDICTIVE = [
    areas.sizes,
    areas.against_the_stratified_mean,
    design.short_splines,
    fits.failed_distributions,
    fits.tweedie_power,
    fits.huge_errors,
]  # fmt: skip
CAUSES = ("fragility", "design", "values", "variances")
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
    "fragility": "None of the refits that these checks make moves the index by much.",
    "residuals": "The residuals show no large misfit.",
}


def inspect(result: Result) -> list[Check]:
    case = Case(result)
    with one_thread():
        found = [row for check in [*BOTH, *(PREDICTIVE if result.spec.predictive else SEDAR)] for row in check(case)]
        if not result.spec.predictive and not any(row.serious and row.check in CAUSES for row in found):
            found += fragility.other_approach(case)  # the net under the checks that can name a cause
    names = {row.check for row in found}
    if case.table["index"].count() < 2:
        names |= {"fragility", "residuals"}  # they had nothing to try
    if case.table.n_positive.eq(case.table.n).any():
        names.add("years")
    return found + [Check(name, "ok", message) for name, message in PASSED.items() if name not in names]


def findings(result: Result) -> list[Finding]:
    """What the checks notice, most serious first."""
    if "findings" not in vars(result):
        found = [Finding.of(row) for row in [*result.prepared.checks, *inspect(result)]]
        vars(result)["findings"] = sorted(found, key=lambda row: ["fail", "warning", "note", "ok"].index(row.status))
    return vars(result)["findings"]
