"""Rules that hold an index's CVs against the size of its sample."""

import math

import pandas as pd

from cpuebook.audit.nominal import DESIGN_BASED, over_design
from cpuebook.audit.rule import Comparison, Comparisons, rule

from .positives import TOO_SMALL, positives_needed
from .sizes import expected_size
from .steps import entered
from .tables import PublishedTable

TOO_LARGE = 3  # the median CV, over what sampling error gives
BELOW_DESIGN = 1.25  # the design-based CV over the printed one, in every year
LEFT_OUT = "The CVs appear too small: they seem to leave out the uncertainty in how often the species is caught."


def extent(values: pd.Series, digits: int = 2) -> str:
    """'0.29 to 0.73'."""
    return f"{values.min():,.{digits}f} to {values.max():,.{digits}f}"


@rule(9, LEFT_OUT, inference=True)
def cv_below_design(table: PublishedTable) -> Comparisons:
    ratios = 1 / over_design(table)
    if len(ratios):
        detail = f"the raw catch rates give a CV {extent(ratios, 1)} times the printed one, in all {len(ratios)} years"
        yield Comparison(ratios.min() < BELOW_DESIGN, detail, column="cv", reading=DESIGN_BASED)


@rule(9, LEFT_OUT, inference=True, supports="cv-below-design")
def cv_too_small(table: PublishedTable) -> Comparisons:
    positives = expected_size(table, "positive")
    if positives and (needed := positives_needed(table)):
        detail = f"CVs this small need at least {needed:,.0f} positive {table.paper.record}s, but {positives.source}"
        yield Comparison(needed <= TOO_SMALL * positives.size.value, detail, column="cv")


@rule(8, "The CVs are far larger than the sample sizes suggest.", inference=True, supports="legacy-variance")
def cv_too_large(table: PublishedTable) -> Comparisons:
    positives = expected_size(table, "positive")
    models = entered(table.sibling("deviance"), "positive")
    if positives and models and models[-1]["deviance_df"] and table.positive_rows("n", "cv"):
        years = table.values.dropna(subset=["n", "cv"])
        share_positive = positives.size.value / table.count("n")
        cv_of_a_record = math.sqrt(math.exp(models[-1].value("deviance_df")) / share_positive - 1)
        sampling_cv = cv_of_a_record / years.n**0.5
        detail = (
            f"the printed CVs are {extent(years.cv)}, where sampling error alone, on {extent(years.n, 0)} "
            f"{table.paper.record}s a year, would give {extent(sampling_cv)}"
        )
        reading = "Random year interactions may explain part of that gap."
        yield Comparison((years.cv / sampling_cv).median() <= TOO_LARGE, detail, column="cv", reading=reading)
