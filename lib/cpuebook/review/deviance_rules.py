"""Rules for forward-selection tables, and for the tests in Type 3 tables."""

import math
import operator
from collections.abc import Iterator
from functools import partial

from scipy.special import chdtrc, fdtrc

from ..errors import listing
from .rounding import Span, follows
from .rule import Check, Checks, compare, rule
from .tables import Paper, PublishedTable, Row


def steps(table: PublishedTable, *columns: str) -> Iterator[tuple[Row, Row, Row]]:
    """Each candidate that prints `columns`, with the model it extends and the null model."""
    for null in table.rows(step="0"):
        entered = [null, *table.rows(part=null["part"], selected="true")]
        for row in table.rows(*columns, part=null["part"]):
            if row is not null:
                yield (row, [before for before in entered if before.count("step") < row.count("step")][-1], null)


def chi_square_of(part: str, n: int, before: float, after: float) -> float:
    return before - after if part == "binomial" else n * math.log(before / after)


def p_from(statistic: Span, df: int) -> Span:
    return follows(lambda x: chdtrc(df, max(x, 0)), statistic)


def _reduction(row: Row, before: Row, null: Row) -> Span:
    """The fall in deviance/df, in percent of the null model's.

    It starts from the printed ratios, so it holds whether or not a paper rounded them first.
    """
    ratio, start, base = (model.span("deviance_df") for model in (row, before, null))
    if before is null:
        return follows(lambda r, r0: 100 * (1 - r / r0), ratio, base)
    return follows(lambda r, r1, r0: 100 * (r1 - r) / r0, ratio, start, base)


def _term_dfs(table: PublishedTable) -> list[tuple[Row, int | None]]:
    if table.kind == "type3":
        return [(row, row.count("df")) for row in table.rows("df")]
    return [
        (row, before.count("df") - row.count("df") if row["df"] and before["df"] else None)
        for row, before, _ in steps(table)
    ]


@rule("deviance", 2, "Deviance/df is not the deviance over its df: {}.")
def deviance_ratio(table: PublishedTable, paper: Paper) -> Checks:
    for row in table.rows("deviance", "df", "deviance_df"):
        ratio = follows(operator.truediv, row.span("deviance"), row.span("df"))
        yield compare(row, "deviance_df", ratio, f" from {row['deviance']}/{row['df']}")


@rule("deviance", 2, "%DIFF does not follow from deviance/df: {}.")
def pct_diff(table: PublishedTable, paper: Paper) -> Checks:
    for row, _, null in steps(table, "pct_diff", "deviance_df"):
        yield compare(row, "pct_diff", _reduction(row, null, null))


@rule("deviance", 2, "DELTA% is not the gain in %DIFF over the step before: {}.")
def delta_pct(table: PublishedTable, paper: Paper) -> Checks:
    for row, before, null in steps(table, "delta_pct", "pct_diff"):
        if before is null:
            yield compare(row, "delta_pct", row.span("pct_diff"))
        elif before["pct_diff"]:
            yield compare(row, "delta_pct", follows(operator.sub, row.span("pct_diff"), before.span("pct_diff")))


@rule("deviance", 3, "Chi-square does not follow from the deviances: {}.")
def chi_square(table: PublishedTable, paper: Paper) -> Checks:
    for row, before, null in steps(table, "chi_square", "deviance", "df"):
        formula = partial(chi_square_of, row["part"], null.count("df") + 1)
        yield compare(row, "chi_square", follows(formula, before.span("deviance"), row.span("deviance")))


@rule("deviance", 2, "The log likelihood does not follow from the deviance: {}.")
def log_likelihood(table: PublishedTable, paper: Paper) -> Checks:
    def normal(n: int, deviance: float) -> float:
        return -n / 2 * (math.log(2 * math.pi * deviance / n) + 1)

    def saturated(row: Row) -> Span:
        return follows(lambda like, d: like + d / 2, row.span("log_likelihood"), row.span("deviance"))

    # On cells, L + D/2 is a constant of the data. The median row supplies it.
    binomial = table.rows("log_likelihood", "deviance", part="binomial")
    constants = sorted(map(saturated, binomial), key=lambda span: span.value)
    for row in binomial:
        expected = follows(lambda c, d: c - d / 2, constants[len(constants) // 2], row.span("deviance"))
        yield compare(row, "log_likelihood", expected)
    for row, _, null in steps(table, "log_likelihood", "deviance", "df"):
        if row["part"] == "positive":
            expected = follows(partial(normal, null.count("df") + 1), row.span("deviance"))
            yield compare(row, "log_likelihood", expected)


@rule("deviance type3", 3, "The p-value does not follow from the test statistic: {}.")
def p_value(table: PublishedTable, paper: Paper) -> Checks:
    for row, df in _term_dfs(table):
        if row["p_value"] and row["chi_square"] and (df is None or df > 0):
            # Where no df is printed, empty levels may have lowered it: any possible df is accepted.
            options = [df] if df else range(paper.most_df(row["term"]), 0, -1)
            tried = [
                compare(row, "p_value", p_from(row.span("chi_square"), k), f" from {row['chi_square']} on {k} df")
                for k in options
            ]
            yield max(tried, key=lambda check: check.holds)
    for row in table.rows("f_p_value", "f_value", "df", "den_df"):
        yield compare(row, "f_p_value", follows(fdtrc, *map(row.span, ("df", "den_df", "f_value"))))


@rule("type3", 2, "Chi-square is not F times its df: {}.")
def f_ratio(table: PublishedTable, paper: Paper) -> Checks:
    for row in table.rows("chi_square", "f_value", "df"):
        yield compare(row, "chi_square", follows(operator.mul, row.span("f_value"), row.span("df")))


@rule("deviance type3", 4, "A term's df does not fit the levels that the methods give it: {}.", misreadable=False)
def term_df(table: PublishedTable, paper: Paper) -> Checks:
    for row, df in _term_dfs(table):
        if df is not None:
            most, term = paper.most_df(row["term"]), row["term"].replace("*", " × ")
            levels = " × ".join(str(paper.levels(factor)) for factor in row["term"].split("*"))
            yield Check(0 <= df <= most, f"{term} takes {df} df, where {levels} levels allow {most}")


@rule("deviance", 3, "The methods name a candidate that the table never tries: {}.", misreadable=False)
def candidates(table: PublishedTable, paper: Paper) -> Checks:
    tried = {row["term"] for row in table.rows()}
    for factor in paper.options.get("levels", {}):
        yield Check(factor in tried, factor)


@rule("deviance", 6, "The terms chosen depart from the paper's selection rule: {}.")
def selection(table: PublishedTable, paper: Paper) -> Checks:
    alpha, least = (paper.options["selection"][name] for name in ("alpha", "min_delta_pct"))
    by_step: dict[tuple[str, str], dict[str, tuple[Row, Span, Span]]] = {}
    for row, before, null in steps(table, "deviance_df", "p_value"):
        candidate = (row, _reduction(row, before, null), row.span("p_value"))
        by_step.setdefault((row["part"], row["step"]), {})[row["term"]] = candidate
    for (part, step), tried in by_step.items():
        passing = [row for row, gain, p in tried.values() if p.high < alpha and gain.low >= least]
        best = min(passing, key=lambda row: row.value("deviance_df"), default=None)
        chosen, gain, p = next((c for c in tried.values() if c[0].selected), (None, None, None))
        faults = []
        if chosen and gain and p and chosen["term"] != "year":  # year is kept whatever its test says
            faults += [f"{chosen['term']} enters with p = {chosen['p_value']}"] * (p.low >= alpha)
            faults += [f"{chosen['term']} enters with a gain of {gain.value:.2f}%"] * (gain.high < least)
        if best and not chosen:
            faults.append(f"{best['term']} qualifies (p {best['p_value']}) and is left out")
        elif best and chosen and best.span("deviance_df").high < chosen.span("deviance_df").low:
            faults.append(
                f"{best['term']} (deviance/df {best['deviance_df']}, p = {best['p_value']}) "
                f"is passed over for {chosen['term']} ({chosen['deviance_df']})"
            )
        detail = f"at {part} step {step}, {listing(faults)}"
        yield Check(not faults, detail, minor="override" in table.options)
