"""How many records, and positive records, a paper's numbers imply."""

from typing import NamedTuple

import numpy as np

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import Span, exact, follows, unrounded
from cpuebook.errors import counted

from .steps import chi_square_of, steps
from .tables import Paper, PublishedTable

SMALL_GAP = 0.02  # between counts that differ by little


class Expected(NamedTuple):
    size: Span
    source: str  # a clause that says where it comes from


def share_of(percent: str, n: float) -> Span:
    return follows(lambda share: share * n / 100, unrounded(percent))


def counted_positives(index: PublishedTable) -> int:
    rows = index.rows("n", "proportion_positive")
    return index.count("n_positive") or sum(round(r.count("n") * r.value("proportion_positive")) for r in rows)


def positives_allowed(percent: str, index: PublishedTable, paper: Paper) -> Span:
    """The positives among an index table's records, by a percentage whose denominator the text does not give.

    It may be of them all, or of just those in the binomial model, and then any of the rest may be positive.
    """
    n, deviance = index.count("n"), paper.sibling(index, "deviance")
    modelled = model_size(deviance, paper, "binomial") if deviance else None
    fewest = min(modelled.low, n) if modelled else n
    share = share_of(percent, fewest)
    return Span(share.low, share_of(percent, n).value, share.high + n - fewest)


def expected_size(index: PublishedTable, paper: Paper, part: str) -> Expected | None:
    """The records that a part should hold, by the index table or else the text."""
    n = index.count("n")
    if found := n if part == "binomial" else counted_positives(index):
        return Expected(exact(found), f"{index.label} has {found:,}")
    if n and (percent := paper.stated.get((index.key, "percent_positive"))):
        allowed = positives_allowed(percent, index, paper)
        return Expected(allowed, f"the text's {percent}% of {counted(n, paper.record)} is {allowed.value:,.0f}")
    return None


def model_size(table: PublishedTable, paper: Paper, part: str) -> Span | None:
    """The records in a part's null model. A binomial model of cells holds an unknown number."""
    if part == "binomial" and table.options.get("binomial_unit") != "record":
        return None
    for null in table.rows("df", part=part, step="0"):
        return exact(null.count("df") + 1)
    index = paper.sibling(table, "index")
    for row, before, null in steps(table, "deviance_df", "chi_square"):
        if index and before is null and (row["part"], row["term"]) == (part, "year"):
            years = index.rows() if part == "binomial" else index.positive_rows("nominal") or index.rows("index")
            return _implied_size(row, null, len(years) - 1, 3 * index.count("n"))
    return None


def _implied_size(year: Row, null: Row, df: int, most: int) -> Span | None:
    """The sample sizes at which the two ratios of deviance to df give the printed chi-square."""
    n, printed = np.arange(2 * df + 2, most), year.span("chi_square")
    before, after = null.span("deviance_df"), year.span("deviance_df")
    low, central, high = (
        chi_square_of(year["part"], n, start * (n - 1), end * (n - 1 - df))
        for start, end in zip(before, reversed(after), strict=True)
    )
    fits = (low <= printed.high) & (printed.low <= high)
    if not fits.any():
        return None
    nearest = n[fits][np.abs(central[fits] - printed.value).argmin()]
    return Span(int(n[fits].min()), int(nearest), int(n[fits].max()))
