"""Rules for forward-selection tables, and for the tests in Type 3 tables."""

import operator
from functools import partial
from typing import NamedTuple

from scipy.special import fdtrc

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import Span, exact, follows
from cpuebook.audit.rule import Checks, Comparison, compare
from cpuebook.errors import listing

from .rule import rule
from .sizes import model_size
from .steps import chi_square_of, entered, normal_likelihood, p_from, records_of, steps
from .tables import Paper, PublishedTable, is_selected, spelled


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
    found: list[tuple[Row, int | None]] = []
    for row, before, null in steps(table):
        if row["df"] and before["df"]:
            parameters, earlier = (records_of(model, null) - model.count("df") for model in (row, before))
            found.append((row, parameters - earlier))
        else:
            found.append((row, None))
    return found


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
        n = records_of(row, null)
        if n == records_of(before, null):  # otherwise the test starts from a deviance that is not printed
            formula = partial(chi_square_of, row["part"], n)
            yield compare(row, "chi_square", follows(formula, before.span("deviance"), row.span("deviance")))


@rule("deviance", 2, "The log likelihood does not follow from the deviance: {}.")
def log_likelihood(table: PublishedTable, paper: Paper) -> Checks:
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
            expected = follows(partial(normal_likelihood, records_of(row, null)), row.span("deviance"))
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
            most, term = paper.most_df(row["term"]), spelled(row["term"])
            levels = " × ".join(str(paper.levels(factor)) for factor in row["term"].split("*"))
            excuse = "Records with no value, kept as a level of their own, would explain it." if df == most + 1 else ""
            yield Comparison(
                0 <= df <= most, f"{term} takes {df} df, where {levels} levels allow {most}", excuse=excuse
            )


@rule("deviance", 3, "The methods name a candidate that is not in the table: {}.", misreadable=False)
def candidates(table: PublishedTable, paper: Paper) -> Checks:
    tried = {row["term"] for row in table.rows()}
    for factor in paper.options.get("levels", {}):
        yield Comparison(factor in tried, factor, excuse="It may have been tried, and left out of the table.")


class _Candidate(NamedTuple):
    row: Row
    before: Row
    gain: Span


def _p_of_the_fall(candidate: _Candidate, table: PublishedTable, paper: Paper) -> float:
    """The p-value that the fall in deviance/df implies if no record is lost, or 1 if that is unknown."""
    row, before, _ = candidate
    if not (size := model_size(table, paper, row["part"])):
        return 1
    earlier = [model for model in entered(table, row["part"]) if model.count("step") < row.count("step")]
    df, added = size.value - 1 - sum(paper.most_df(model["term"]) for model in earlier), paper.most_df(row["term"])
    deviances = before.value("deviance_df") * df, row.value("deviance_df") * (df - added)
    return p_from(exact(chi_square_of(row["part"], size.value, *deviances)), added).value


def _judge_step(tried: list[_Candidate], table: PublishedTable, paper: Paper) -> Comparison:
    alpha, least = (paper.options["selection"][name] for name in ("alpha", "min_delta_pct"))
    passing = [c.row for c in tried if c.row.span("p_value").high < alpha and c.gain.low >= least]
    best = min(passing, key=lambda row: row.value("deviance_df"), default=None)
    chosen = next((candidate for candidate in tried if is_selected(candidate.row)), None)
    where = f"at {tried[0].row['part']} step {tried[0].row['step']}"
    if not chosen:
        if best and "override" not in table.options:
            return Comparison(
                False, f"{where}, {spelled(best['term'])} qualifies (p {best['p_value']}) and is left out"
            )
        return Comparison(True, where)

    row, term, faults, excuse = chosen.row, spelled(chosen.row["term"]), [], ""
    if term != "year":  # year is kept whatever its test says
        # A large p beside a large fall in deviance is a test on other records, and says nothing of the choice.
        if row.span("p_value").low >= alpha and _p_of_the_fall(chosen, table, paper) >= alpha:
            faults.append(f"{term} enters with p = {row['p_value']}")
        if chosen.gain.high < least:
            faults.append(f"{term} enters with a gain of {chosen.gain.value:.2f}%")
    if best and best.span("deviance_df").high < row.span("deviance_df").low:
        tested = row["chi_square"] and best["chi_square"]
        if tested and not faults and row.value("chi_square") > best.value("chi_square"):
            excuse = "The term chosen has the larger chi-square, which may have decided it."
        faults.append(
            f"{spelled(best['term'])} (deviance/df {best['deviance_df']}, p = {best['p_value']}) "
            f"is passed over for {term} ({row['deviance_df']})"
        )
    return Comparison(not faults, f"{where}, {listing(faults)}", excuse=excuse)


@rule("deviance", 4, "The terms chosen depart from the paper's selection rule: {}.")
def selection(table: PublishedTable, paper: Paper) -> Checks:
    by_step: dict[tuple[str, str], list[_Candidate]] = {}
    for row, before, null in steps(table, "deviance_df", "p_value"):
        candidate = _Candidate(row, before, _reduction(row, before, null))
        by_step.setdefault((row["part"], row["step"]), []).append(candidate)
    for tried in by_step.values():
        yield _judge_step(tried, table, paper)
