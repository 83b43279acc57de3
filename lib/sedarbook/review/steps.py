"""The arithmetic of a forward-selection table."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtrc

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import follows
from cpuebook.audit.rule import Comparison, compare

from .tables import PublishedTable

NEARBY = 0.05  # how far a candidate's records are looked for, as a share of the null model's


def entered(table: PublishedTable, part: str) -> list[Row]:
    return table.rows(part=part, selected="true")


def steps(table: PublishedTable, *columns: str) -> Iterator[tuple[Row, Row, Row]]:
    """Each candidate that prints `columns`, with the model that it extends and the null model."""
    for null in table.rows(step="0"):
        models = [null, *entered(table, null["part"])]
        for row in table.rows(*columns, part=null["part"]):
            if row is not null:
                earlier = [model for model in models if model.count("step") < row.count("step")]
                yield row, earlier[-1], null


def chi_square_of(part: str, n: Any, before: Any, after: Any) -> Any:
    """From two deviances, which may be arrays."""
    return before - after if part == "binomial" else n * np.log(before / after)


def compare_p(row: Row, statistic: str, df: int) -> Comparison:
    """Holds a row's p-value against the chi-square in its column `statistic`."""
    p = follows(lambda x: chdtrc(df, max(x, 0)), row.span(statistic))
    return compare(row, "p_value", p, f" from {row[statistic]} on {df} df")


def normal_likelihood(n: int, deviance: float) -> float:
    return -n / 2 * (math.log(2 * math.pi * deviance / n) + 1)


def records_of(row: Row, null: Row) -> int:
    """The records behind a row: the null model's, unless its deviance and log likelihood fix another number.

    SAS drops a record from just the models that use a value which it lacks, so rows of one table can differ.
    """
    usual = null.count("df") + 1
    if row["part"] == "positive" and row["log_likelihood"] and row["deviance"]:
        reach = math.ceil(NEARBY * usual)
        for n in sorted(range(usual - reach, usual + reach + 1), key=lambda n: abs(n - usual)):
            if row.span("log_likelihood").meets(follows(partial(normal_likelihood, n), row.span("deviance"))):
                return n
    return usual


def term_dfs(table: PublishedTable) -> Iterator[tuple[Row, int]]:
    """Each term whose df is printed, or follows from the residual df."""
    if table.kind == "type3":
        for row in table.rows("df"):
            yield row, row.count("df")
    for row, before, null in steps(table, "df"):
        if before["df"]:
            lost = records_of(before, null) - records_of(row, null)
            yield row, before.count("df") - row.count("df") - lost
