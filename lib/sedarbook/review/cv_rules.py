"""Rules that hold an index's CVs against the size of its sample."""

import math

import pandas as pd

from cpuebook.audit.rule import Comparison, Comparisons, rule

from .positives import TOO_SMALL, positives_needed, restored
from .sizes import expected_size
from .steps import entered
from .tables import PublishedTable

TOO_LARGE = 3  # the median CV, over what sampling error gives


def extent(values: pd.Series, digits: int = 2) -> str:
    """'0.29 to 0.73'."""
    return f"{values.min():,.{digits}f} to {values.max():,.{digits}f}"


@rule(9, "The CVs appear to leave out the uncertainty in the proportion positive.", inference=True)
def cv_too_small(table: PublishedTable) -> Comparisons:
    positives = expected_size(table, "positive")
    if positives and (needed := positives_needed(table)):
        detail = f"CVs this small need at least {needed:,.0f} positive {table.paper.record}s, but {positives.source}"
        reading = "They would give the index too much weight."
        if found := restored(table):
            years, _ = found
            reading += f" Restored, they are {extent(years.restored_cv / years.printed_cv, 1)} times as large."
        yield Comparison(needed <= TOO_SMALL * positives.size.value, detail, column="cv", reading=reading)


@rule(8, "The CVs are far larger than the sample sizes suggest.", inference=True, supports="legacy-variance")
def cv_too_large(table: PublishedTable) -> Comparisons:
    positives = expected_size(table, "positive")
    models = entered(table.sibling("deviance"), "positive")
    if positives and models and models[-1]["deviance_df"] and table.positive_rows("n", "cv"):
        years = table.values.dropna(subset=["n", "cv"])
        share_positive = positives.size.value / table.count("n")
        cv_of_a_record = math.sqrt(math.exp(models[-1].value("deviance_df")) / share_positive - 1)
        ratio = (years.cv * years.n**0.5 / cv_of_a_record).median()
        detail = (
            f"the printed CVs of {extent(years.cv)}, on {extent(years.n, 0)} {table.paper.record}s a year, are about "
            f"{ratio:.0f} times what sampling error alone would give"
        )
        yield Comparison(
            ratio <= TOO_LARGE, detail, column="cv", reading="Random year interactions may explain part of that."
        )
