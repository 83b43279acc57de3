"""Recovers each year's positive records from CVs that hold the positive part's variance alone.

In a year-only lognormal model such a CV depends on just the year's positives, k, and on the residual variance and
df, which all years share. So the CVs fall into classes, one for each whole k.

The paper's total of positives has to be given, because twice the counts with twice the variance give nearly the same
CVs. The restoration takes the two parts to be independent, and the binomial dispersion to be 1.

Two checks in tests/test_review_positives.py support the gillnet counts. The smallest totals that reproduce every CV to
its printed digits are 43 for sandbar and 31 for adult blacknose sharks, and the text implies 42 and 31. And no count is
below the least that its year's nominal CV allows, n / (1 + (10 × nominal CV)² (n − 1) / n).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from cpuebook.audit.nominal import over_design
from cpuebook.models import Floats, Ints, log_se
from cpuebook.models.sedar import lo_g

from .sizes import expected_size
from .tables import PublishedTable

CLOSE = 0.02  # the largest gap between a printed and a refitted CV that we accept
TOO_SMALL = 1.5  # positives that the CVs need, over the positives there are
MOST_A_YEAR = 10  # on average; with more positives than this, two-digit CVs cannot tell the classes apart


class Recovery(NamedTuple):
    positives: Ints
    variance: float  # of ln CPUE
    cv: Floats  # refitted
    gap: float  # the largest, between a refitted CV and its printed one


def positives_needed(table: PublishedTable) -> float:
    """The fewest that could give CVs so small. A proportion from k positives in n alone has CV² = 1/k − 1/n."""
    return sum(1 / (row.span("cv").high ** 2 + 1 / row.count("n")) for row in table.positive_rows("n", "cv"))


def positive_cv(variance: float, positives: Ints) -> Floats:
    """Lo et al.'s CV of each year's mean positive catch rate."""
    m = positives.sum() - len(positives)
    v = variance / positives
    g = lo_g((m + 1) * (variance - v) / (2 * m), m)
    return np.sqrt(np.maximum(1 - lo_g((m + 1) * (variance - 2 * v) / m, m) / g**2, 0))


def recover(cv: Floats, total: int) -> Recovery:
    """The whole counts that add to `total` and best give these CVs, which are below 1."""
    weight = -1 / np.log1p(-(cv**2))  # nearly in proportion to k
    positives = np.ones(len(cv), np.int64)
    for _ in range(total - len(cv)):
        positives[np.argmax(weight / (positives + 0.5))] += 1

    def gap(variance: float) -> float:
        return float(np.abs(positive_cv(variance, positives) - cv).max())

    rough = total / weight.sum()
    variance = minimize_scalar(gap, bounds=(rough / 2, rough * 2), method="bounded").x
    return Recovery(positives, variance, positive_cv(variance, positives), gap(variance))


def restored(table: PublishedTable) -> tuple[pd.DataFrame, Recovery] | None:
    """An index table's years with the binomial variance put back, if its CVs are those of the positive part alone.

    The counts are made to add to the positives that the paper states.
    """
    expected = expected_size(table, "positive")
    years = table.values.loc[[row.number for row in table.positive_rows("n", "cv")]]
    if not expected or years.empty or years.cv.max() >= 1:
        return None
    total = round(expected.size.value)
    if positives_needed(table) <= TOO_SMALL * total or not len(years) < total <= MOST_A_YEAR * len(years):
        return None
    fit = recover(years.cv.to_numpy(), total)
    if fit.gap > CLOSE or (fit.positives > years.n).any():
        return None
    cv = np.sqrt(years.cv**2 + 1 / fit.positives - 1 / years.n)  # the two parts' squared CVs add
    found = years[["year", "n", "index"]].assign(
        printed_cv=years.cv,
        design_cv=years.cv / years.year.astype(str).map(over_design(table)),
        inferred_positives=fit.positives,
        refitted_cv=fit.cv,
        restored_cv=cv,
        restored_log_se=log_se(cv),
    )
    return found, fit
