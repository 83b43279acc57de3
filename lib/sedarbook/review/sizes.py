"""How many records, and positive records, a paper's numbers imply."""

from typing import NamedTuple

import numpy as np

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import Span, exact, follows, unrounded

from .steps import chi_square_of, steps
from .tables import PublishedTable

SMALL_GAP = 0.02  # is no finding, since SAS drops a record from just the models that use a value which it lacks
FARTHEST = 3  # times the index table's records: how far a model's are looked for


class Expected(NamedTuple):
    size: Span
    source: str  # a clause that says where it comes from


def share_of(percent: str, n: float) -> Span:
    return follows(lambda share: share * n / 100, unrounded(percent))


def counted_positives(index: PublishedTable) -> int:
    rows = index.rows("n", "proportion_positive")
    return index.count("n_positive") or sum(round(row.count("n") * row.value("proportion_positive")) for row in rows)


def positives_allowed(percent: str, index: PublishedTable) -> Span:
    """The positives among an index table's records, by a percentage whose denominator the text does not give.

    It may be of them all, or of just those in the binomial model, and then any of the rest may be positive.
    """
    n = index.count("n")
    fewest = min((model_size(index.sibling("deviance"), "binomial") or exact(n)).low, n)
    share = share_of(percent, fewest)
    return Span(share.low, share_of(percent, n).value, share.high + n - fewest)


def expected_size(index: PublishedTable, part: str) -> Expected | None:
    """The records that a part should hold, by the index table or else the text."""
    n = index.count("n")
    if found := {"binomial": n, "positive": counted_positives(index)}[part]:
        return Expected(exact(found), f"{index.label} has {found:,}")
    if n and (percent := index.stated("percent_positive")):
        allowed = positives_allowed(percent, index)
        return Expected(allowed, f"the text's {percent}% of {index.records(n)} is {allowed.value:,.0f}")
    return None


def model_size(table: PublishedTable, part: str) -> Span | None:
    """The records in a part's null model. A binomial model of cells holds an unknown number."""
    if part == "binomial" and table.binomial_unit != "record":
        return None
    for null in table.rows("df", part=part, step="0"):
        return exact(null.count("df") + 1)
    index = table.sibling("index")
    for row, before, null in steps(table, "deviance_df", "chi_square"):
        if before is null and (row["part"], row["term"]) == (part, "year"):
            years = index.rows()
            if part == "positive":
                years = index.positive_rows("nominal") or index.rows("index")
            return _implied_size(row, null, len(years) - 1, FARTHEST * index.count("n"))
    return None


def _implied_size(year: Row, null: Row, df: int, most: int) -> Span | None:
    """The sample sizes at which the two ratios of deviance to df give the printed chi-square."""
    n = np.arange(2 * df + 2, most)
    printed = year.span("chi_square")
    low, central, high = (
        chi_square_of(year["part"], n, before * (n - 1), after * (n - 1 - df))
        for before, after in zip(null.span("deviance_df"), reversed(year.span("deviance_df")), strict=True)
    )
    fits = n[(low <= printed.high) & (printed.low <= high)]
    if not fits.size:
        return None
    return Span(fits.min(), n[np.abs(central - printed.value).argmin()], fits.max())
