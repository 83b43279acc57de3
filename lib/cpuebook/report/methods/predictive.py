"""The predictive approach, worded from what was fitted. Each paragraph is Markdown."""

from ...errors import counted, listing
from ...result import Result
from ...spec.schema import Covariate
from ..names import Names
from ..page.blocks import escape


def paragraphs(result: Result) -> list[str]:
    distribution = f"{_distribution(result)} {_choice(result)}".strip()
    return [distribution, f"{escape(_terms(result))} {_fitting(result)}", _index(result)]


def _distribution(result: Result) -> str:
    noun = escape(result.spec.record)
    if result.distribution == "negative_binomial":
        offset = ", and the logarithm of effort as an offset" if result.spec.effort else ""
        return (
            f"The catch of each {noun} was modelled as negative binomial, with a log link{offset}. "
            r"Its variance is $\mu + \mu^2/k$, where $\mu$ is its mean."
        )
    if result.distribution == "tweedie":
        return "CPUE, zeros included, was modelled as Tweedie, with a log link and a power between 1 and 2."
    positives = counted(result.index.n_positive.sum(), f"positive {noun}")
    positive = f"A gamma model with a log link was fitted to the CPUE of the {positives}."
    if result.distribution == "lognormal":
        positive = (
            f"A normal model was fitted to ln CPUE of the {positives}. "
            r"With its prediction $\eta$ and residual variance $s^2$, their mean CPUE is $\exp(\eta + s^2/2)$."
        )
    if not result.estimate.binomial.fit:
        return f"Every {noun} had a catch, so no model of presence was needed. {positive}"
    return (
        f"CPUE was modelled in two parts (Lo et al. 1992). A binomial model with a logit link gives the probability "
        f"of a positive {noun}. {positive}"
    )


def _choice(result: Result) -> str:
    if result.spec.distribution != "auto" or result.distribution == "negative_binomial":
        return ""
    return "Of the Tweedie, delta-gamma and delta-lognormal models, this had the lowest AIC."


def _curve(name: str, curve: Covariate) -> str:
    return f"the logarithm of {name}" if curve.log else name


def _terms(result: Result) -> str:
    spec, names = result.spec, Names(result.spec)
    factors = ["year", *(name for name in spec.factors if name not in spec.random)]
    kinds = [f"{names.terms(factors)} as {'factors' if factors[1:] else 'a factor'}"]
    by_df: dict[int, list[str]] = {}
    for name, curve in spec.curves.items():
        by_df.setdefault(curve.spline, []).append(_curve(names.term(name), curve))
    for df, curves in sorted(by_df.items()):
        one, many = "a natural cubic spline", "natural cubic splines"
        if df == 1:
            one, many = "a straight line", "straight lines"
        freedom = f" with {df} degrees of freedom" if df > 1 else ""
        kinds.append(f"{listing(curves, 50)} as {many if curves[1:] else one}{freedom}")
    if random := result.estimate.positive.random:
        kinds.append(f"{names.terms(random)} as random intercepts")
    if len(kinds) > 1:
        kinds[-1] = f"and {kinds[-1]}"
    subject = "Each part holds" if result.estimate.binomial.fit else "The model holds"
    text = f"{subject} {('; ' if len(kinds) > 2 else ', ').join(kinds)}."
    if spec.variables:
        text += " No term was selected away, since leaving out one that drifts with time would bias the index."
    return text


def _fitting(result: Result) -> str:
    estimated = "Dispersion and variance parameters were" if result.estimate.positive.random else "The dispersion was"
    return (
        "Every fixed coefficient but the intercept has a weak normal prior, with mean 0 and standard deviation 5, "
        "which keeps estimates finite where records are few. "
        f"{estimated} estimated by restricted maximum likelihood, through Laplace's approximation."
    )


def _index(result: Result) -> str:
    spec, noun = result.spec, escape(result.spec.record)
    random = ", random effects included" if result.estimate.positive.random else ""
    weights, stratified = "The weights $w_i$ are equal, and sum to 1.", ""
    if spec.area and spec.area.size:
        area = escape(Names(spec).term(spec.area.factor))
        weights = f"The weights $w_i$ divide each {area}'s share of the total size equally among its {noun}s."
        stratified = (
            f" The design-based stratified mean is given for comparison; it uses each {area} that has two or more "
            f"{noun}s in the year."
        )
    parts = [
        f"The index is the mean CPUE that the model predicts if every {noun} had been made in year $y$:",
        "$$\nI_y = \\sum_i w_i\\,\\mu_i(y)\n$$",
        rf"where $\mu_i(y)$ is the predicted CPUE of {noun} $i$ with its year set to $y${random}. {weights} "
        r"The standard error $\sigma$ of $\ln I_y$ comes from the delta method. The CV is $\sqrt{\exp(\sigma^2) - 1}$, "
        rf"and the 95% limits are $I_y \exp(\pm 2\sigma)$.{stratified}",
    ]
    return "\n\n".join(parts)
