"""The papers' method, worded from what was fitted. Each paragraph is Markdown."""

from collections.abc import Iterator

from ...errors import counted, plural
from ...models.sedar import Index, SelectedPart
from ...result import Result
from ..names import Names
from ..page.blocks import escape
from ..style import agreeing, fixed

WEIGHTS = {"equal": "equally", "observed": "by their frequency"}
CROSS_TERMS = {"independent": "", "correlated": r" + 2\,p\,c\,\rho \sqrt{V_p V_c}", "legacy": r" + \rho \sqrt{V_p V_c}"}


def paragraphs(result: Result, index: Index) -> list[str]:
    return [_parts(result, index), " ".join(_selection(result, index)), _index(result, index)]


def _which_parts(parts: list[str]) -> str:
    return agreeing(parts, f"the {parts[0]} part", "both parts")


def _parts(result: Result, index: Index) -> str:
    noun = escape(result.spec.record)
    form = "delta-lognormal"
    positive = "a normal model of ln CPUE"
    if result.spec.method.distribution == "gamma":
        form = "delta-gamma form of the delta"
        positive = "a gamma model of CPUE, with a log link"
    binomial = f"No binomial model was fitted: every {noun} is in a year or factor level where all or none had a catch."
    if fit := index.binomial.fit:
        unit = counted(fit.size, noun)
        if fit.cells:
            unit = f"events over trials in {counted(fit.size, 'cell')} (groups of {plural(noun)} alike in every term)"
        phi = "fixed at 1"
        if fit.estimated_dispersion:
            phi = f"estimated at {fit.dispersion:.2f}"
        binomial = f"The binomial part was fitted to {unit}, with the dispersion {phi}."
    positives = counted(result.index.n_positive.sum(), f"positive {noun}")
    return (
        f"The index follows the {form} method (Lo et al. 1992). Its binomial part, with a logit link, gives the "
        f"probability that a {noun} is positive (has a catch), and its positive part is {positive}. "
        f"{binomial} The positive part was fitted to the {positives}."
    )


def _candidates(result: Result, selected: list[SelectedPart]) -> str:
    offered = {}
    for part in selected:
        tried = {trial.term for trial in part.trials}
        variables = [name for name in ["year", *result.spec.variables] if name in tried]
        offered[part.name] = escape(Names(result.spec).terms(variables))
    if len(offered) == 2 and offered["binomial"] == offered["positive"]:
        return f"from {offered['binomial']} for both parts"
    return " and ".join(f"from {variables} for the {part} part" for part, variables in offered.items())


def _selection(result: Result, index: Index) -> Iterator[str]:
    """How the fixed terms were chosen, and then the random ones."""
    rule = result.spec.selection
    if selected := [part for part in index.parts if part.trials]:
        yield (
            f"Terms were selected forward {_candidates(result, selected)}. "
            "At each step the term that most reduced the deviance per degree of freedom entered, "
            f"if the reduction was at least {rule.min_delta:g}% of the null model's and its chi-square test gave "
            f"*p* < {rule.alpha:g}."
        )
        yield "Year entered first." if rule.year_first else "Year was tried like any other term, but always kept."
        if rule.interactions:
            yield "Two-way interactions of the selected terms were then tried by the same rule."
        if (rule.binomial_unit or result.spec.method.binomial_unit) == "cells" and selected[0].name == "binomial":
            yield "To select the binomial terms, records alike in every candidate were pooled in cells."
    if given := [part.name for part in index.parts if not part.trials]:
        yield f"The terms of {_which_parts(given)} were set in advance."
    if compared := [part.name for part in index.parts if len(part.candidates) > 1]:
        criterion = rule.criterion.upper()
        if rule.criterion == "laplace":
            criterion = "AIC (by Laplace's approximation in the binomial part)"
        how = f"one at a time, and the model with the lowest {criterion} was kept"
        if rule.random == "forward":
            how = f"in turn, and each was kept if it lowered the {criterion} and passed a likelihood-ratio test"
        yield f"In {_which_parts(compared)}, interactions with year were added as random terms {how}."
    if compared or any(part.random for part in index.parts):
        yield "Mixed models were fitted by REML, through restricted pseudo-likelihood where the response is not normal."


def _index(result: Result, index: Index) -> str:
    method = result.spec.method
    means = (
        "The index comes from the least-squares means of year, "
        f"with the other factors weighted {WEIGHTS[method.binomial_weights]} "
        f"in the binomial part and {WEIGHTS[method.positive_weights]} in the positive part"
    )
    if any(name in part.terms for part in index.parts for name in result.spec.covariates):
        means += ". Covariates are held at their means"
    if method.distribution == "gamma":
        rate = "the mean CPUE of positive catches, taken back from the log scale"
    elif method.back_transform == "lo":
        rate = f"the mean CPUE of positive catches, with Lo's bias correction on {index.positive.year_df:,} df"
    else:
        rate = r"the mean CPUE of positive catches, corrected by $\exp(s^2/2)$ for the residual variance $s^2$"
    where = "where $V_p$ and $V_c$ are the variances of $p$ and $c$"
    if method.variance != "independent":
        where += rf", and $\rho$ = {fixed(index.correlation)} is the correlation of the two parts across years"
    paragraphs = [
        f"{means}. In each year $p$ is the probability of a catch, and $c$ is {rate}. The index and its variance are",
        "$$\nI = p\\,c\n$$",
        f"$$\n\\text{{Var}}(I) = c^2 V_p + p^2 V_c{CROSS_TERMS[method.variance]}\n$$",
        rf"{where}. The 95% limits are $I/C$ and $I \times C$, "
        r"with $C = \exp\left(2\sqrt{\ln(1 + \text{CV}^2)}\right)$.",
    ]
    return "\n\n".join(paragraphs)
