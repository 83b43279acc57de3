"""Rules for forward-selection tables. Some serve for Type 3 tests too."""

import operator
from functools import partial

from scipy.special import fdtrc

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import Span, follows
from cpuebook.audit.rule import Comparison, Comparisons, compare, rule
from cpuebook.report.style import term_name

from .sizes import SMALL_GAP, expected_size, model_size
from .steps import chi_square_of, compare_p, normal_likelihood, records_of, steps, term_dfs
from .tables import PublishedTable, is_selected


def _reduction(row: Row, before: Row, null: Row) -> Span:
    """The fall in deviance/df, in percent of the null model's.

    It starts from the printed ratios, so it holds whether or not a paper rounded them first.
    """
    ratio = row.span("deviance_df")
    base = null.span("deviance_df")
    if before is null:
        return follows(lambda ratio, base: 100 * (1 - ratio / base), ratio, base)
    return follows(lambda ratio, start, base: 100 * (start - ratio) / base, ratio, before.span("deviance_df"), base)


@rule(2, "Deviance/df is not the deviance over its df.")
def deviance_ratio(table: PublishedTable) -> Comparisons:
    for row in table.rows("deviance", "df", "deviance_df"):
        ratio = follows(operator.truediv, row.span("deviance"), row.span("df"))
        yield compare(row, "deviance_df", ratio, f" from {row['deviance']}/{row['df']}")


@rule(2, "%DIFF does not follow from deviance/df.")
def pct_diff(table: PublishedTable) -> Comparisons:
    for row, _, null in steps(table, "pct_diff", "deviance_df"):
        yield compare(row, "pct_diff", _reduction(row, null, null))


@rule(2, "DELTA% is not the gain in %DIFF over the step before.")
def delta_pct(table: PublishedTable) -> Comparisons:
    for row, before, null in steps(table, "delta_pct", "pct_diff"):
        if before is null:
            yield compare(row, "delta_pct", row.span("pct_diff"))
        elif before["pct_diff"]:
            yield compare(row, "delta_pct", follows(operator.sub, row.span("pct_diff"), before.span("pct_diff")))


@rule(3, "Chi-square does not follow from the deviances.")
def chi_square(table: PublishedTable) -> Comparisons:
    """Chi-square is the drop in deviance, or n ln(D before / D) in the positive part."""
    for row, before, null in steps(table, "chi_square", "deviance", "df"):
        n = records_of(row, null)
        if n == records_of(before, null):  # otherwise the test starts from a deviance that is not printed
            formula = partial(chi_square_of, row["part"], n)
            yield compare(row, "chi_square", follows(formula, before.span("deviance"), row.span("deviance")))


@rule(2, "The log likelihood does not follow from the deviance.")
def log_likelihood(table: PublishedTable) -> Comparisons:
    # On cells, L + D/2 is a constant of the data. The median row supplies it.
    binomial = table.rows("log_likelihood", "deviance", part="binomial")
    constants = sorted(
        follows(
            lambda likelihood, deviance: likelihood + deviance / 2, row.span("log_likelihood"), row.span("deviance")
        )
        for row in binomial
    )
    for row in binomial:
        median = constants[len(constants) // 2]
        expected = follows(lambda constant, deviance: constant - deviance / 2, median, row.span("deviance"))
        yield compare(row, "log_likelihood", expected)
    for row, _, null in steps(table, "log_likelihood", "deviance", "df"):
        if row["part"] == "positive":
            expected = follows(partial(normal_likelihood, records_of(row, null)), row.span("deviance"))
            yield compare(row, "log_likelihood", expected)


@rule(3, "The p-value does not follow from the test statistic.")
def p_value(table: PublishedTable) -> Comparisons:
    known = {row.number: [df] for row, df in term_dfs(table)}
    for row in table.rows("p_value", "chi_square"):
        # Where no df is printed, empty levels may have lowered it: any possible df is accepted.
        possible = known.get(row.number) or range(table.paper.most_df(row["term"]), 0, -1)
        if tried := [compare_p(row, "chi_square", df) for df in possible if df > 0]:
            yield max(tried, key=lambda comparison: comparison.holds)
    for row in table.rows("f_p_value", "f_value", "df", "den_df"):
        yield compare(row, "f_p_value", follows(fdtrc, *map(row.span, ("df", "den_df", "f_value"))))


@rule(2, "Chi-square is not F times its df.")
def f_ratio(table: PublishedTable) -> Comparisons:
    for row in table.rows("chi_square", "f_value", "df"):
        yield compare(row, "chi_square", follows(operator.mul, row.span("f_value"), row.span("df")))


@rule(3, "A term's df does not fit its levels.", misreadable=False)
def term_df(table: PublishedTable) -> Comparisons:
    """A factor's df are at most its number of levels minus one."""
    for row, df in term_dfs(table):
        most = table.paper.most_df(row["term"])
        detail = f"{term_name(row['term'])} takes {df} df, but the levels that the methods give it allow only {most}"
        reading = "Records with no value may have been kept as a level of their own." if df == most + 1 else ""
        yield Comparison(0 <= df <= most, detail, row, "df", reading)


@rule(3, "A candidate is missing from the table.", misreadable=False)
def candidates(table: PublishedTable) -> Comparisons:
    for factor in table.paper.levels:
        detail = f"the methods name {factor} as a candidate term, but no row shows it"
        yield Comparison(bool(table.rows(term=factor)), detail, reading="It may have been tried and not reported.")


@rule(3, "A term enters without meeting the paper's thresholds.")
def thresholds(table: PublishedTable) -> Comparisons:
    for row, before, null in steps(table, "deviance_df", "p_value"):
        if not is_selected(row) or row["term"] == "year":  # year is kept whatever its test says
            continue
        alpha = table.paper.selection["alpha"]
        gain = _reduction(row, before, null)
        detail = f"{row.name} enters with a gain of only {gain.value:.2f}%"
        yield Comparison(gain.high >= table.paper.selection["min_delta_pct"], detail, row, "delta_pct")
        detail = f"{row.name} enters with p = {row['p_value']}, though the methods ask for less than {alpha}"
        yield Comparison(row.span("p_value").low < alpha, detail, row, "p_value")


@rule(3, "The paper's rule would have chosen another term.")
def selection(table: PublishedTable) -> Comparisons:
    """Of the candidates that meet both thresholds, the one with the lowest deviance/df enters."""
    for row, before, null in steps(table, "deviance_df", "p_value"):
        significant = row.span("p_value").high < table.paper.selection["alpha"]
        gains = _reduction(row, before, null).low >= table.paper.selection["min_delta_pct"]
        if is_selected(row) or not (significant and gains):
            continue
        chosen = table.rows("deviance_df", part=row["part"], step=row["step"], selected="true")
        if not chosen:
            yield Comparison(bool(table.override), f"{row.name} qualifies (p {row['p_value']}) and is left out", row)
        for winner in chosen:
            detail = (
                f"{row.name} has the lower deviance/df, {row['deviance_df']}, "
                f"yet {term_name(winner['term'])} is chosen, with {winner['deviance_df']}"
            )
            reading = ""
            if winner.value("chi_square") > row.value("chi_square"):
                reading = "The term chosen has the larger chi-square, which may have decided it."
            holds = winner.span("deviance_df").low <= row.span("deviance_df").high
            yield Comparison(holds, detail, row, "deviance_df", reading)


def _model_sizes(table: PublishedTable, printed: bool) -> Comparisons:
    """Each part's records against the index table's. A model may lack a few without remark."""
    index = table.sibling("index")
    for null in table.rows(step="0"):
        size = model_size(table, null["part"])
        expected = expected_size(index, null["part"])
        if bool(null["df"]) != printed or not (size and expected):
            continue
        records = table.records(size.value)
        if not printed:
            records = f"about {records}, to judge by its deviance/df and its chi-square for year"
        detail = f"the {null['part']} model has {records}, while {expected.source}"
        if size.high < (1 - SMALL_GAP) * expected.size.low:
            reading = "Missing values would explain it, since SAS leaves incomplete records out of a model."
            yield Comparison(False, detail, null, "df", reading)
        else:
            yield Comparison(size.low <= expected.size.high, detail, null, "df")


@rule(4, "The models and the index table do not have the same records.", misreadable=False)
def model_records(table: PublishedTable) -> Comparisons:
    yield from _model_sizes(table, printed=True)


@rule(7, "The models appear to use other records than the index table counts.", inference=True)
def implied_records(table: PublishedTable) -> Comparisons:
    """Where no df are printed, deviance/df and the chi-square for year imply the number of records."""
    yield from _model_sizes(table, printed=False)


@rule(4, "The positive model has fewer years than the index.", supports="model-records")
def model_years(table: PublishedTable) -> Comparisons:
    index = table.sibling("index")
    for row, df in term_dfs(table):
        if is_selected(row) and (row["part"], row["term"]) == ("positive", "year"):
            years = len(index.positive_rows("index"))
            detail = f"the positive model has {df + 1} years, while {index.label} has an index for {years}"
            yield Comparison(df + 1 >= years, detail, row, "df", "It may lack the records of a year's only catch.")
