"""Rules for tables of fit criteria and mixed models."""

import itertools
import math
import operator
from functools import partial

from ..errors import listing
from .deviance_rules import p_from
from .rounding import Span, exact, follows
from .rule import INFERENCE, Check, Checks, compare, rule
from .tables import Paper, PublishedTable, Row

OVERFLOW = 1e300


def _terms(row: Row) -> list[str]:
    return row["model"].split(" + ")


def _random(row: Row) -> list[str]:
    return [term for term in _terms(row) if "*" in term and "year" in term.split("*")]


def _fixed(row: Row) -> set[str]:
    return set(_terms(row)) - set(_random(row))


def _spelled(terms: set[str]) -> str:
    return listing(sorted(terms)).replace("*", " × ")


def _fitted(table: PublishedTable, *columns: str) -> list[Row]:
    return [row for row in table.rows("aic", *columns) if abs(row.value("aic")) < OVERFLOW]


def _variances(row: Row) -> int:
    """The count of non-zero variances that comes nearest to explaining the AIC."""
    implied = round((row.value("aic") - row.value("neg2_log_likelihood")) / 2)
    return min(max(implied, 1), 1 + len(_random(row)))


def _deviance_from_aic(row: Row) -> Span:
    return follows(operator.sub, row.span("aic"), exact(2 * _variances(row)))


def _pairs(table: PublishedTable) -> list[tuple[Row, Row]]:
    return [(a, b) for a, b in itertools.pairwise(table.rows()) if a["part"] == b["part"]]


@rule("mixed", 2, "AIC should exceed −2 log L by 2 for each variance: {}.")
def aic(table: PublishedTable, paper: Paper) -> Checks:
    for row in _fitted(table, "neg2_log_likelihood"):
        yield compare(row, "neg2_log_likelihood", _deviance_from_aic(row), f" from its AIC of {row['aic']}")


@rule("mixed", 2, "BIC does not fit the AIC and the size of the model: {}.")
def bic(table: PublishedTable, paper: Paper) -> Checks:
    def from_aic(variances: int, aic: float, n: float) -> float:
        return aic + variances * (math.log(n) - 2)

    index, deviance = paper.sibling(table, "index"), paper.sibling(table, "deviance")
    for row in _fitted(table, "bic", "neg2_log_likelihood"):
        entered = deviance.rows("df", part=row["part"], selected="true") if deviance else []
        if random := _random(row):  # the sample size is the number of occupied levels of the first term
            most = math.prod(map(paper.levels, random[0].split("*")))
            size = Span(paper.levels("year"), most, most)
        elif row["part"] == "positive" and entered and {term["term"] for term in entered} == _fixed(row):
            size = entered[-1].span("df")
        elif index and index.count("n"):
            size = Span(1, index.count("n"), index.count("n"))
        else:
            continue
        note = "" if size.low == size.high else f" at most, for a sample size of {size.high:,}"
        yield compare(row, "bic", follows(partial(from_aic, _variances(row)), row.span("aic"), size), note)


@rule("mixed", 3, "A likelihood-ratio test does not follow from the two models: {}.")
def likelihood_ratio(table: PublishedTable, paper: Paper) -> Checks:
    for before, row in _pairs(table):
        if not (row["lr_chi_square"] and row["neg2_log_likelihood"] and before["neg2_log_likelihood"]):
            continue
        added = set(_terms(row)) - set(_terms(before))
        drop = follows(operator.sub, before.span("neg2_log_likelihood"), row.span("neg2_log_likelihood"))
        df = sum(1 if term in _random(row) else paper.most_df(term) for term in added)
        checks = [compare(row, "lr_chi_square", drop)]
        if row["p_value"] and df:
            p = p_from(row.span("lr_chi_square"), df)
            checks.append(compare(row, "p_value", p, f" from {row['lr_chi_square']} on {df} df"))
        for check in checks:
            name = f"adding {_spelled(added)}"
            yield check._replace(detail=check.detail.replace(row.name, name))


@rule("mixed", 6, "The model marked as final does not have the lowest AIC: {}.")
def lowest_aic(table: PublishedTable, paper: Paper) -> Checks:
    rows = [] if table.options.get("selected_inferred") else _fitted(table)
    for chosen in (row for row in rows if row.selected):
        if rivals := [row for row in rows if row["part"] == chosen["part"] and row is not chosen]:
            best = min(rivals, key=lambda row: row.value("aic"))
            detail = f"{chosen.name} has {chosen['aic']}, and {best.name} has {best['aic']}"
            yield Check(chosen.span("aic").low <= best.span("aic").high, detail)


@rule("mixed", 4, "The final model's fixed terms differ between tables: {}.", misreadable=False)
def final_terms(table: PublishedTable, paper: Paper) -> Checks:
    for chosen in table.rows(selected="true"):
        for kind, match in (("deviance", {"selected": "true"}), ("type3", {})):
            other = paper.sibling(table, kind)
            if other and (rows := other.rows(part=chosen["part"], **match)):
                theirs, ours = {row["term"] for row in rows} | {"year"}, _fixed(chosen)
                faults = [f"omits {_spelled(theirs - ours)}"] * bool(theirs - ours)
                faults += [f"adds {_spelled(ours - theirs)}"] * bool(ours - theirs)
                yield Check(not faults, f"against {other.label}, the {chosen['part']} model here {listing(faults)}")


@rule(
    "mixed",
    5,
    "Restricted likelihoods are compared across different fixed effects: {}. "
    "Such likelihoods are not on one scale, so this comparison would need maximum-likelihood fits.",
    INFERENCE,
)
def reml_comparison(table: PublishedTable, paper: Paper) -> Checks:
    for before, row in _pairs(table):
        changed = _fixed(row) ^ _fixed(before)
        yield Check(not changed, f"AIC goes from {before['aic']} to {row['aic']} with {_spelled(changed)}")


@rule(
    "mixed",
    8,
    "A fit criterion is at the limit of floating-point numbers: {}. This suggests a saturated fit, "
    "with no df left for the dispersion, whose standard errors would not be usable.",
    INFERENCE,
)
def saturated_fit(table: PublishedTable, paper: Paper) -> Checks:
    for row in table.rows("aic"):
        yield Check(abs(row.value("aic")) < OVERFLOW, f"{row.name} has AIC {row['aic']}")
