"""Rules for tables of fit criteria and mixed models."""

import itertools
import math
import operator
from functools import partial

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import Span, exact, follows
from cpuebook.audit.rule import Comparison, Comparisons, compare, minus, rule
from cpuebook.errors import listing
from cpuebook.report.style import term_name

from .sizes import SMALL_GAP, expected_size
from .steps import compare_p, entered
from .tables import PublishedTable, terms_of

OVERFLOW = 1e300


def _random(row: Row) -> list[str]:
    return [term for term in terms_of(row) if "*" in term and "year" in term.split("*")]


def _fixed(row: Row) -> set[str]:
    return set(terms_of(row)) - set(_random(row))


def _listed(terms: set[str]) -> str:
    return term_name(listing(sorted(terms)))


def _fitted(table: PublishedTable, *columns: str, **match: str) -> list[Row]:
    return [row for row in table.rows("aic", *columns, **match) if abs(row.value("aic")) < OVERFLOW]


def _variances(row: Row) -> int:
    """The count of non-zero variances that comes nearest to explaining the AIC."""
    implied = round((row.value("aic") - row.value("neg2_log_likelihood")) / 2)
    return min(max(implied, 1), 1 + len(_random(row)))


def _pairs(table: PublishedTable) -> list[tuple[Row, Row]]:
    return [(before, row) for before, row in itertools.pairwise(table.rows()) if before["part"] == row["part"]]


def _as_glm(row: Row, table: PublishedTable) -> tuple[Row, int] | None:
    """The selection's last model and its parameters, if this row gives that fixed-effect model's own criteria."""
    deviance = table.sibling("deviance")
    models = entered(deviance, row["part"])
    nulls = deviance.rows("df", part=row["part"], step="0")
    if _random(row) or not (models and nulls and models[-1]["log_likelihood"] and models[-1]["df"]):
        return None
    last = models[-1]
    doubled = follows(lambda likelihood: -2 * likelihood, last.span("log_likelihood"))
    if not row.span("neg2_log_likelihood").meets(doubled):
        return None
    parameters = nulls[0].count("df") + 1 - last.count("df")
    if row["part"] == "positive":
        parameters += 1  # its variance
    return last, parameters


@rule(2, "AIC and −2 log L do not fit each other.")
def aic(table: PublishedTable) -> Comparisons:
    """AIC is −2 log L plus 2 for each non-zero variance, or for each parameter of a fixed-effect model."""
    for row in _fitted(table, "neg2_log_likelihood"):
        if glm := _as_glm(row, table):
            last, parameters = glm
            most = follows(operator.add, row.span("neg2_log_likelihood"), exact(2 * parameters))
            if row["part"] == "binomial":
                # AIC may keep the binomial constants that log L drops. It then falls, but not below the deviance.
                most = most._replace(low=last.value("deviance") + 2 * parameters)
            yield compare(row, "aic", most, f" at most, for {parameters} parameters")
        else:
            expected = follows(operator.sub, row.span("aic"), exact(2 * _variances(row)))
            yield compare(row, "neg2_log_likelihood", expected, f" from its AIC of {row['aic']}")


def _bic_size(row: Row, table: PublishedTable) -> Span | None:
    """The sample size that SAS would put in this model's BIC."""
    index = table.sibling("index")
    if random := _random(row):  # the number of occupied levels of the first random term
        most = math.prod(map(table.paper.level_count, random[0].split("*")))
        return Span(table.paper.level_count("year"), most, most)
    if _as_glm(row, table) and (records := expected_size(index, row["part"])):
        return records.size._replace(low=(1 - SMALL_GAP) * records.size.low)
    models = [model for model in entered(table.sibling("deviance"), row["part"]) if model["df"]]
    if row["part"] == "positive" and models and {model["term"] for model in models} == _fixed(row):
        return models[-1].span("df")
    if n := index.count("n"):
        return Span(1, n, n)
    return None


@rule(2, "BIC does not fit the AIC and the size of the model.")
def bic(table: PublishedTable) -> Comparisons:
    """The penalty counts the residual df, the levels of the first random term, or a fixed-effect model's records."""

    def from_aic(parameters: int, aic: float, n: float) -> float:
        return aic + parameters * (math.log(n) - 2)

    for row in _fitted(table, "bic", "neg2_log_likelihood"):
        if size := _bic_size(row, table):
            glm = _as_glm(row, table)
            parameters = glm[1] if glm else _variances(row)
            note = f" for a sample size of {size.value:,.0f}"
            yield compare(row, "bic", follows(partial(from_aic, parameters), row.span("aic"), size), note)


@rule(3, "A likelihood-ratio test does not follow from the two models.")
def likelihood_ratio(table: PublishedTable) -> Comparisons:
    """The ratio is the drop in −2 log L, on 1 df for a random term and on its own df for a fixed one."""
    for before, row in _pairs(table):
        if not (row["lr_chi_square"] and row["neg2_log_likelihood"] and before["neg2_log_likelihood"]):
            continue
        drop = follows(operator.sub, before.span("neg2_log_likelihood"), row.span("neg2_log_likelihood"))
        yield compare(row, "lr_chi_square", drop)
        random = set(_random(row)) - set(_random(before))
        df = len(random) + sum(map(table.paper.most_df, _fixed(row) - _fixed(before)))
        if row["p_value"] and df:
            comparison = compare_p(row, "lr_chi_square", df)
            if compare_p(row, "lr_chi_square", 1).holds:
                comparison.reading = "The printed p fits 1 df, as if the term were random."
            yield comparison


@rule(6, "The model marked as final does not have the lowest AIC.")
def lowest_aic(table: PublishedTable) -> Comparisons:
    if table.selected_inferred:
        return
    for chosen in _fitted(table, selected="true"):
        if rivals := [row for row in _fitted(table, part=chosen["part"]) if row is not chosen]:
            best = min(rivals, key=lambda row: row.value("aic"))
            detail = f"{chosen.name} has {chosen['aic']}, and {best.name} has {best['aic']}"
            yield Comparison(chosen.span("aic").low <= best.span("aic").high, detail, chosen, "aic")


@rule(3, "The final model's fixed terms differ between tables.", misreadable=False)
def final_terms(table: PublishedTable) -> Comparisons:
    reading = "This table may stop short of the final model." if table.selected_inferred else ""
    for chosen in table.rows(selected="true"):
        for other in map(table.sibling, ["deviance", "type3"]):
            rows = [row for row in other.rows(part=chosen["part"]) if row["selected"] != "false"]
            if not rows:
                continue
            theirs = {row["term"] for row in rows} | {"year"}
            model = f"the final {chosen['part']} model in this table"
            label = other.part_labels.get(chosen["part"], other.label)
            if added := _fixed(chosen) - theirs:
                yield Comparison(False, f"{model} adds {_listed(added)} to that of {label}")
            omitted = theirs - _fixed(chosen)
            yield Comparison(not omitted, f"{model} omits {_listed(omitted)}, which is in {label}", reading=reading)


@rule(3, "Restricted likelihoods are compared across different fixed effects.", inference=True)
def reml_comparison(table: PublishedTable) -> Comparisons:
    reading = "Restricted (REML) likelihoods cannot compare different fixed terms; that needs maximum likelihood."
    for before, row in _pairs(table):
        changed = _fixed(row) ^ _fixed(before)
        detail = f"the fixed term {_listed(changed)} is judged by its REML AIC, {row['aic']} against {before['aic']}"
        yield Comparison(not changed, detail, row, "aic", reading)


@rule(8, "An AIC has overflowed.", inference=True, supports="cv-too-small")
def saturated_fit(table: PublishedTable) -> Comparisons:
    for row in table.rows("aic"):
        detail = f"{row.name} has an AIC of {minus(row['aic'])}, which suggests that it had no variance"
        yield Comparison(abs(row.value("aic")) < OVERFLOW, detail, row, "aic")
