"""Rules that hold an index's CVs against the size of its sample."""

import math
import statistics

from cpuebook.audit.rule import Checks, Comparison
from cpuebook.errors import counted

from .positives import TOO_SMALL, positives_needed, restored
from .rule import rule
from .sizes import expected_size
from .steps import entered
from .tables import Paper, PublishedTable

TOO_LARGE = 3  # the median CV, over what sampling error gives


@rule(
    "index",
    9,
    "The CVs appear to leave out the binomial part's variance: {}. "
    "The printed CVs would give the index too much weight in an assessment.",
    inference=True,
)
def cv_too_small(table: PublishedTable, paper: Paper) -> Checks:
    if (positives := expected_size(table, paper, "positive")) and (needed := positives_needed(table)):
        detail = f"they need at least {needed:,.0f} positive {paper.record}s, while {positives.source}"
        if found := restored(table, paper):
            ratio = found[0].restored_cv / found[0].printed_cv
            times = f"{ratio.min():.1f} to {ratio.max():.1f} times"
            detail = f"with it they would be {times} as large (as printed, {detail})"
        yield Comparison(needed <= TOO_SMALL * positives.size.value, detail)


@rule(
    "index",
    8,
    "The CVs are far larger than the sample sizes suggest: {}. Random year interactions or the variance "
    "formula may account for this, and it would give the index little weight in an assessment.",
    inference=True,
)
def cv_too_large(table: PublishedTable, paper: Paper) -> Checks:
    positives, deviance = expected_size(table, paper, "positive"), paper.sibling(table, "deviance")
    models = [row for row in entered(deviance, "positive") if row["deviance_df"]] if deviance else []
    if positives and models and (rows := table.positive_rows("n", "cv")):
        p, log_variance = positives.size.value / table.count("n"), models[-1].value("deviance_df")
        cv_of_a_record = math.sqrt(math.exp(log_variance) / p - 1)
        ratio = statistics.median(row.value("cv") * math.sqrt(row.count("n")) / cv_of_a_record for row in rows)
        cvs, sizes = [row.value("cv") for row in rows], [row.count("n") for row in rows]
        yield Comparison(
            ratio <= TOO_LARGE,
            f"they run from {min(cvs):.2f} to {max(cvs):.2f} on {min(sizes):,} to {counted(max(sizes), paper.record)} "
            f"a year, typically {ratio:.0f} times what sampling error alone would give",
        )
