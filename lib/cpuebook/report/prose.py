"""Sentences computed from a result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..models.part import Part
from ..page.blocks import FAILED, Block, Markdown, Note, escape
from ..records.columns import describe
from ..result import Result
from ..spec import CatchTable
from .style import number, term_name


def slope(table: pd.DataFrame, column: str = "index") -> float:
    """The average change per year, as a fraction, from a straight line through the logarithms."""
    known = table[table[column] > 0]
    return float(np.expm1(np.polyfit(known.year, np.log(known[column]), 1)[0])) if len(known) > 1 else np.nan


def trend(table: pd.DataFrame, subject: str = "The index") -> str:
    known = table.dropna(subset="index").astype({"year": int}).set_index("year")
    if len(known) < 2:
        return f"{subject} has an estimate for {counted(len(known), 'year')}, which is too few for a trend."
    change = slope(table)
    course = (
        "has no overall trend"
        if abs(change) < 0.005
        else f"{'rises' if change > 0 else 'falls'} by {abs(change):.1%} a year on average"
    )
    low, high = known["index"].idxmin(), known["index"].idxmax()
    text = (
        f"{subject} {course} from {known.index[0]} to {known.index[-1]}. "
        f"It is highest in {high}, at {number(known['index'][high] / known['index'][low], 2)} times its low in {low}."
    )
    if known.cv.notna().any():
        text += f" Its CVs run from {known.cv.min():.2f} to {known.cv.max():.2f}."
    if blank := sorted(set(range(int(table.year.min()), int(table.year.max()) + 1)) - set(known.index)):
        text += f" There is no estimate for {listing(blank)}."
    return text


def sample(result: Result, opening: str = "The analysis uses") -> str:
    index, spec = result.index, result.spec
    return (
        f"{opening} {counted(index.n.sum(), spec.record)} from {index.year.min()} to {index.year.max()}, "
        f"of which {index.n_positive.sum():,} ({index.n_positive.sum() / index.n.sum():.1%}) are positive."
    )


def scarcity(result: Result) -> str:
    index, noun = result.index, result.spec.record
    return (
        f"Of the {counted(len(index), 'year')} sampled, {(index.n_positive == 0).sum()} caught none, and "
        f"{(index.n_positive == 1).sum()} had a single positive {noun}. That leaves "
        f"{counted(result.estimate.positive.year_df, 'degree')} of freedom for the variance of the positive catches."
    )


def summary(result: Result) -> Iterator[Block]:
    subject = "The index from the stand-in records" if result.spec.simulated else "The standardized index"
    yield f"{sample(result)} {trend(result.index, subject)}"
    for check in result.checks[result.checks.status == "fail"].itertuples():
        yield Note(FAILED, f"{check.message} {check.action}", warning=True)


def model(part: Part) -> str:
    random = f", with random {listing(map(term_name, part.random))}" if part.random else ""
    return " + ".join(map(term_name, part.terms)) + random


def models(result: Result) -> str:
    binomial, positive = result.estimate.parts
    first = f"The binomial model is {model(binomial)}" if binomial.fit else "No binomial model was needed"
    return f"{first}. The positive model is {model(positive)}."


def methods(result: Result) -> Iterator[Markdown]:
    """A methods section worded from what was fitted."""
    for paragraph in (_response(result), _parts(result), _selection(result), _random(result), _index(result)):
        yield Markdown(paragraph)


def _names(names: list[str]) -> str:
    return escape(listing(map(term_name, names), 50))


def _response(result: Result) -> str:
    spec, subset = result.spec, result.prepared.subset
    catch = spec.catch.target if isinstance(spec.catch, CatchTable) else spec.catch
    effort = f"divided by {escape(' × '.join(spec.effort))}" if spec.effort else f"per {escape(spec.record)}"
    scale = f", times {spec.per:g}" if spec.per != 1 else ""
    text = f"CPUE is the catch ({escape(' + '.join(catch))}) {effort}{scale}, in {escape(spec.unit)}."
    if isinstance(spec.catch, CatchTable) and spec.catch.where:
        tests = [", and ".join(describe(*test) for test in rules.items()) for rules in spec.catch.where]
        text += f" Only animals that pass this test count: {escape('; or '.join(f'({test})' for test in tests))}."
    if spec.subset and subset:
        facts, noun = subset.summary, escape(spec.record)
        if spec.subset.method == "stephens_maccall":
            text += (
                f" Following Stephens and MacCall (2004), the presence of the target was regressed on that of "
                f"{facts['species']} other species, and {noun}s with a fitted probability of at least "
                f"{facts['lowest_probability_kept']:.3f} were kept."
            )
        elif spec.subset.method == "association":
            text += (
                f" Only {noun}s that caught the target or one of its closest associates "
                f"({_names(facts['associates'])}) were kept."
            )
        else:
            text += (
                f" Only the {facts['vessels_kept']} of {facts['vessels']} vessels with the highest mean CPUE were kept."
            )
    return text


def _parts(result: Result) -> str:
    method, noun = result.spec.method, escape(result.spec.record)
    gamma = method.distribution == "gamma"
    text = (
        "The index follows the "
        f"{'delta-gamma form of the delta' if gamma else 'delta-lognormal'} method (Lo et al. 1992). "
    )
    if fit := result.estimate.binomial.fit:
        unit = f"events over trials in {counted(fit.size, 'cell')}" if fit.cells else counted(fit.size, noun)
        phi = f"estimated at {fit.dispersion:.2f}" if fit.estimated_dispersion else "fixed at 1"
        text += (
            f"A binomial model with a logit link gives the probability of a positive {noun}; "
            f"it was fitted to {unit}, with the dispersion {phi}. "
        )
    else:
        text += f"No {noun}s were left for a binomial model once the all-zero and all-positive levels were set aside. "
    response = (
        "A gamma model with a log link was fitted to the CPUE" if gamma else "A normal model was fitted to ln CPUE"
    )
    return f"{text}{response} of the {counted(result.index.n_positive.sum(), f'positive {noun}')}."


def _selection(result: Result) -> str:
    spec, rule = result.spec, result.spec.selection
    selected = [part for part in result.estimate.parts if part.trials]
    text = ""
    if selected:
        tried = {part.name: [t.term for t in part.trials[1:] if "*" not in t.term] for part in selected}
        offered = {name: _names([v for v in ["year", *spec.variables] if v in terms]) for name, terms in tried.items()}
        sources = " and ".join(f"from {names} for the {name} part" for name, names in offered.items())
        if len(offered) == 2 and offered["binomial"] == offered["positive"]:
            sources = f"from {offered['binomial']} for both parts"
        cells = (rule.binomial_unit or spec.method.binomial_unit) == "cells" and selected[0].name == "binomial"
        text = (
            f"Terms were selected forward {sources}. "
            "At each step the term that most reduced the deviance per degree of freedom entered, "
            f"if the reduction was at least {rule.min_delta:g}% of the null model's and its chi-square test gave "
            f"*p* < {rule.alpha:g}. Year "
            f"{'entered first' if rule.year_first else 'competed with the rest, and was kept in any case'}. "
            + "Two-way interactions of the selected terms were then tried by the same rule. " * rule.interactions
            + "The binomial deviances are those of the cells that all candidates form. " * cells
        )
    if fixed := [part.name for part in result.estimate.parts if not part.trials]:
        text += f"The terms of the {listing(fixed)} part{'s' * (len(fixed) - 1)} were set in advance."
    return text


def _random(result: Result) -> str:
    rule = result.spec.selection
    compared = [part.name for part in result.estimate.parts if len(part.candidates) > 1]
    text = ""
    if compared:
        criterion = {"laplace": "AIC (by Laplace's approximation in the binomial part)"}.get(
            rule.criterion, rule.criterion.upper()
        )
        how = f"one at a time, and the model with the lowest {criterion} was kept"
        if rule.random == "forward":
            how = f"in turn, and each was kept if it lowered the {criterion} and passed a likelihood-ratio test"
        text = (
            f"In the {listing(compared)} part{'s' * (len(compared) - 1)}, "
            f"interactions with year were added as random terms {how}. "
        )
    if compared or any(part.random for part in result.estimate.parts):
        text += (
            "Mixed models were fitted by REML, through restricted pseudo-likelihood where the response is not normal. "
        )
    return text + escape(models(result))


def _index(result: Result) -> str:
    method, index = result.spec.method, result.estimate
    weights = {"equal": "equally", "observed": "by their frequency"}
    if method.distribution == "gamma":
        rate = "the positive mean taken back from the log scale"
    elif method.back_transform == "lo":
        rate = f"the positive mean with Lo's bias correction, on {index.positive.year_df:,} degrees of freedom"
    else:
        rate = "the positive mean with the correction $\\exp(s^2/2)$"
    cross = {"independent": "", "correlated": r" + 2\,p\,c\,\rho \sqrt{V_p V_c}", "legacy": r" + \rho \sqrt{V_p V_c}"}
    covariates = any(name in part.terms for part in result.estimate.parts for name in result.spec.covariates)
    return (
        "The index comes from the least-squares means of year, "
        f"with the other factors weighted {weights[method.binomial_weights]} "
        f"in the binomial part and {weights[method.positive_weights]} in the positive part"
        f"{', and covariates at their means' * covariates}. With $p$ the probability and $c$ {rate},\n\n"
        f"$$\nI = p\\,c\n$$\n\n$$\n\\text{{Var}}(I) = c^2 V_p + p^2 V_c{cross[method.variance]}\n$$\n\n"
        + f"where $\\rho$ = {getattr(index, 'correlation', 0):.2f} is the correlation of the two parts across years. "
        * (method.variance != "independent")
        + (
            "The 95% limits are $I/C$ and $I \\times C$, "
            "with $C = \\exp\\left(2\\sqrt{\\ln(1 + \\text{CV}^2)}\\right)$."
        )
    )


def references(result: Result) -> Markdown:
    """The works that `methods` and the panel's questions cite."""
    works = [
        "Bentley, N., Kendrick, T.H., Starr, P.J. and Breen, P.A. 2012. Influence plots and metrics: tools for better "
        "understanding fisheries catch-per-unit-effort standardizations. *ICES Journal of Marine Science* 69: 84–88.",
        "Lo, N.C., Jacobson, L.D. and Squire, J.L. 1992. Indices of relative abundance from fish spotter data based on "
        "delta-lognormal models. *Canadian Journal of Fisheries and Aquatic Sciences* 49: 2515–2526.",
    ]
    if result.spec.subset and result.spec.subset.method == "stephens_maccall":
        works.append(
            "Stephens, A. and MacCall, A. 2004. A multispecies approach to subsetting logbook data for purposes of "
            "estimating CPUE. *Fisheries Research* 70: 299–310."
        )
    return Markdown("\n\n".join(works))
