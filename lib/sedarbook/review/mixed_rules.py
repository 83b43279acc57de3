"""Rules for tables of fit criteria and mixed models."""

import itertools
import math
import operator
from functools import partial

from cpuebook.audit.printed import Row
from cpuebook.audit.rounding import Span, exact, follows
from cpuebook.audit.rule import Checks, Comparison, compare
from cpuebook.errors import listing

from .rule import rule
from .sizes import SMALL_GAP, expected_size
from .steps import entered, p_from
from .tables import Paper, PublishedTable, is_selected, spelled

OVERFLOW = 1e300


def _terms(row: Row) -> list[str]:
    return row["model"].split(" + ")


def _random(row: Row) -> list[str]:
    return [term for term in _terms(row) if "*" in term and "year" in term.split("*")]


def _fixed(row: Row) -> set[str]:
    return set(_terms(row)) - set(_random(row))


def _spelled(terms: set[str]) -> str:
    return spelled(listing(sorted(terms)))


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


def _as_glm(row: Row, table: PublishedTable, paper: Paper) -> tuple[Row, int] | None:
    """The selection's last model and its parameters, if this row gives that fixed-effect model's own criteria."""
    deviance = paper.sibling(table, "deviance")
    if not deviance or _random(row):
        return None
    models, nulls = entered(deviance, row["part"]), deviance.rows("df", part=row["part"], step="0")
    if not (models and nulls and models[-1]["log_likelihood"] and models[-1]["df"]):
        return None
    last = models[-1]
    if not row.span("neg2_log_likelihood").meets(follows(lambda like: -2 * like, last.span("log_likelihood"))):
        return None
    variance = 1 if row["part"] == "positive" else 0
    return last, nulls[0].count("df") + 1 - last.count("df") + variance


@rule("mixed", 2, "AIC and −2 log L do not fit each other: {}.")
def aic(table: PublishedTable, paper: Paper) -> Checks:
    for row in _fitted(table, "neg2_log_likelihood"):
        if glm := _as_glm(row, table, paper):
            last, parameters = glm
            most = follows(operator.add, row.span("neg2_log_likelihood"), exact(2 * parameters))
            if row["part"] == "binomial":
                # AIC may keep the binomial constants that log L drops. It then falls, but not below the deviance.
                most = most._replace(low=last.value("deviance") + 2 * parameters)
            yield compare(row, "aic", most, f" at most, for {parameters} parameters")
        else:
            yield compare(row, "neg2_log_likelihood", _deviance_from_aic(row), f" from its AIC of {row['aic']}")


def _bic_size(row: Row, table: PublishedTable, paper: Paper) -> Span | None:
    """The sample size that SAS would put in this model's BIC."""
    index, deviance = paper.sibling(table, "index"), paper.sibling(table, "deviance")
    if random := _random(row):  # the number of occupied levels of the first random term
        most = math.prod(map(paper.levels, random[0].split("*")))
        return Span(paper.levels("year"), most, most)
    if index and _as_glm(row, table, paper) and (records := expected_size(index, paper, row["part"])):
        return records.size._replace(low=(1 - SMALL_GAP) * records.size.low)
    models = [model for model in entered(deviance, row["part"]) if model["df"]] if deviance else []
    if row["part"] == "positive" and models and {model["term"] for model in models} == _fixed(row):
        return models[-1].span("df")
    if index and (n := index.count("n")):
        return Span(1, n, n)
    return None


@rule("mixed", 2, "BIC does not fit the AIC and the size of the model: {}.")
def bic(table: PublishedTable, paper: Paper) -> Checks:
    def from_aic(parameters: int, aic: float, n: float) -> float:
        return aic + parameters * (math.log(n) - 2)

    for row in _fitted(table, "bic", "neg2_log_likelihood"):
        if size := _bic_size(row, table, paper):
            glm = _as_glm(row, table, paper)
            parameters = glm[1] if glm else _variances(row)
            note = "" if size.low == size.high else f" at most, for a sample size of {size.high:,.0f}"
            yield compare(row, "bic", follows(partial(from_aic, parameters), row.span("aic"), size), note)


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
            check = compare(row, "p_value", p, f" from {row['lr_chi_square']} on {df} df")
            if row.span("p_value").meets(p_from(row.span("lr_chi_square"), 1)):
                check = check._replace(excuse="The printed p fits a test on 1 df, as for a random term.")
            checks.append(check)
        for check in checks:
            name = f"adding {_spelled(added)}"
            yield check._replace(detail=check.detail.replace(row.name, name))


@rule("mixed", 6, "The model marked as final does not have the lowest AIC: {}.")
def lowest_aic(table: PublishedTable, paper: Paper) -> Checks:
    rows = [] if table.options.get("selected_inferred") else _fitted(table)
    for chosen in filter(is_selected, rows):
        if rivals := [row for row in rows if row["part"] == chosen["part"] and row is not chosen]:
            best = min(rivals, key=lambda row: row.value("aic"))
            detail = f"{chosen.name} has {chosen['aic']}, and {best.name} has {best['aic']}"
            yield Comparison(chosen.span("aic").low <= best.span("aic").high, detail)


@rule("mixed", 4, "The final model's fixed terms differ between tables: {}.", misreadable=False)
def final_terms(table: PublishedTable, paper: Paper) -> Checks:
    for chosen in table.rows(selected="true"):
        for kind, match in (("deviance", {"selected": "true"}), ("type3", {})):
            other = paper.sibling(table, kind)
            if other and (rows := other.rows(part=chosen["part"], **match)):
                theirs, ours = {row["term"] for row in rows} | {"year"}, _fixed(chosen)
                faults, excuse = [], ""
                if theirs - ours:
                    faults.append(f"omits {_spelled(theirs - ours)}")
                if ours - theirs:
                    faults.append(f"adds {_spelled(ours - theirs)}")
                elif table.options.get("selected_inferred"):
                    excuse = "This table may stop short of the final model."
                detail = f"against {other.label}, the {chosen['part']} model here {listing(faults)}"
                yield Comparison(not faults, detail, excuse=excuse)


@rule(
    "mixed",
    5,
    "Restricted likelihoods are compared across different fixed effects: {}. "
    "Such likelihoods are not on one scale, so this comparison would need maximum-likelihood fits.",
    inference=True,
)
def reml_comparison(table: PublishedTable, paper: Paper) -> Checks:
    for before, row in _pairs(table):
        changed = _fixed(row) ^ _fixed(before)
        yield Comparison(not changed, f"AIC goes from {before['aic']} to {row['aic']} with {_spelled(changed)}")


@rule(
    "mixed",
    8,
    "An AIC has overflowed: {}. That suggests a saturated fit, which leaves no df to estimate a variance.",
    inference=True,
    supports="cv-too-small",
)
def saturated_fit(table: PublishedTable, paper: Paper) -> Checks:
    for row in table.rows("aic"):
        yield Comparison(abs(row.value("aic")) < OVERFLOW, f"{row.name} has AIC {row['aic']}")
