"""The predictive approach, worded from what was fitted. Each paragraph is Markdown."""

from collections.abc import Iterator

from ...errors import listing, plural
from ...models import Estimate, variables_of
from ...models.predictive import Prediction
from ...result import Result
from ..names import DISTRIBUTIONS, MOST_NAMED, Names
from ..page.blocks import escape
from ..style import agreeing, number, series

NEAR_TIE = 1  # in AIC. The distributions that were not chosen are fitted only roughly.


def paragraphs(result: Result) -> list[str]:
    sentences = [
        _distributions(result),
        [escape(_terms(result)), escape(_smooths(result))],
        list(_space_and_time(result)),
        [_fitting(result)],
        [_index(result)],
        list(map(escape, _errors_and_areas(result))),
    ]
    return [" ".join(filter(None, paragraph)) for paragraph in sentences if paragraph]


def _distributions(result: Result) -> list[str]:
    if result.distribution != "average":
        return [_distribution(result, result.estimate), _choice(result)]
    tweedie, gamma = sorted(result.estimate.members, key=lambda member: len(member.parts))
    return [
        "Two models were fitted and their predictions averaged, since they err in opposite ways when catches become",
        f"fewer. In the first, {_distribution(result, tweedie)}",
        f"The second is a delta-gamma model. {_distribution(result, gamma)}",
    ]


def _distribution(result: Result, model: Estimate) -> str:
    noun = escape(result.spec.record)
    if model.distribution == "negative_binomial":
        offset = ", and the logarithm of effort as an offset" if result.spec.effort else ""
        return (
            f"The catch of each {noun} was modelled as negative binomial, with a log link{offset}. "
            r"Its variance is $\mu + \mu^2/k$, where $\mu$ is its mean."
        )
    if model.distribution == "tweedie":
        return "CPUE, zeros included, was modelled as Tweedie, with a log link and a power between 1 and 2."
    positives = f"positive {plural(noun)}"
    positive = f"A gamma model with a log link was fitted to the CPUE of the {positives}."
    if model.distribution == "lognormal":
        positive = (
            f"A normal model was fitted to ln CPUE of the {positives}. "
            r"With its prediction $\eta$ and residual variance $s^2$, their mean CPUE is $\exp(\eta + s^2/2)$."
        )
    if not model.binomial.fit:
        return f"Every {noun} had a catch, so no model of presence was needed. {positive}"
    return (
        f"CPUE was modelled in two parts (Lo et al. 1992). A binomial model with a logit link gives the probability "
        f"of a positive {noun}. {positive}"
    )


def _choice(result: Result) -> str:
    found = result.estimate
    if not isinstance(found, Prediction) or len(found.tried) == 1:
        return ""
    names = listing(DISTRIBUTIONS[name] for name in found.tried)
    if failed := [DISTRIBUTIONS[name] for name, aic in found.compared.items() if isinstance(aic, str)]:
        return f"Of the {names} models, the {listing(failed)} could not be fitted."
    if len(found.tried) == 2:
        return f"Of the {names} models, this had the lower AIC."
    if any(isinstance(aic, float) and aic < found.aic - NEAR_TIE for aic in found.compared.values()):
        return (
            "A delta-lognormal model had a lower AIC, but the spread of ln CPUE changes over the years, which would "
            "bend its trend. Of the Tweedie and delta-gamma models, this had the lower AIC."
        )
    return f"Of the {names} models, this had the lowest AIC."


def _as(variables: list[str], one: str, many: str) -> str:
    return f"{listing(variables, MOST_NAMED)} as {agreeing(variables, one, many)}"


def _terms(result: Result) -> str:
    spec = result.spec
    names = Names(spec)
    factors = [names.term(name) for name in spec.factors if name in spec.fixed_terms]
    kinds = []
    if spec.method.years == "walk":
        kinds.append("year as a random walk")
    else:
        factors.insert(0, "year")
    if factors:
        kinds.append(_as(factors, "a factor", "factors"))
    by_df: dict[int, list[str]] = {}
    smooths: list[str] = []
    for name, curve in spec.curves.items():
        scale = "the logarithm of " if curve.log else ""
        same_kind = smooths if curve.smooth else by_df.setdefault(curve.spline, [])
        same_kind.append(scale + names.term(name))
    if lines := by_df.pop(1, None):
        kinds.append(_as(lines, "a straight line", "straight lines"))
    for df, curves in sorted(by_df.items()):
        kinds.append(f"{_as(curves, 'a natural cubic spline', 'natural cubic splines')} with {df} degrees of freedom")
    if smooths:
        kinds.append(_as(smooths, "a smooth curve", "smooth curves"))
    if spec.interactions:
        kinds.append(_as(list(map(names.term, spec.interactions)), "an interaction", "interactions"))
    if random := result.estimate.positive.random:
        noun = "effects" if set(variables_of(random)) & set(spec.covariates) else "intercepts"
        kinds.append(f"{names.terms(random)} as random {noun}")
    if "space" in result.model:
        kinds.append("a spatial field")
    subject = "Each part holds" if result.estimate.binomial.fit else "The model holds"
    if result.distribution == "average":
        subject = "Both models hold"
    text = f"{subject} {series(kinds)}."
    if spec.variables:
        text += " No term was selected away, since leaving out one that drifts with time would bias the index."
    return text


def _smooths(result: Result) -> str:
    curves = result.spec.curves
    if not any(curve.smooth for curve in curves.values()):
        return ""
    text = (
        "A smooth curve is a cubic P-spline with a penalty on first differences (Eilers and Marx 1996). Its "
        "smoothness is estimated, and it levels off beyond the records."
    )
    if cyclic := [Names(result.spec).term(name) for name, curve in curves.items() if curve.cycle]:
        text += f" For {listing(cyclic)}, its two ends join."
    return text


def _space_and_time(result: Result) -> Iterator[str]:
    """The spatial field, whatever drifts, and the walk over the years."""
    spec = result.spec
    names = Names(spec)
    curves = [f"the effect of {names.term(name)}" for name, curve in spec.curves.items() if curve.drift]
    drifting = list(curves)
    if spec.area and spec.area.drift:
        drifting.append(f"the effect of each {names.term(spec.area.factor)}")
    if field := result.model.get("space"):
        drifting.insert(0, f"the field's {field['drifting_columns']} broadest patterns")
        yield (
            f"Positions were placed on a grid of {number(field['cell_km'], 2)} km squares, of which {field['cells']} "
            r"were sampled. The field is Gaussian, with the Matérn correlation $(1 + d)\,e^{-d}$, where $d$ is "
            rf"$\sqrt{{3}}$ times the distance over a fixed range of {number(field['range_km'], 2)} km. "
            f"The field was represented by its {field['columns']} leading eigenvectors."
        )
    if drifting and len(result.index) > 1:
        yield escape(
            f"We let {listing(drifting)} drift over the years, as a random walk whose variance grows with the time "
            "between them. Such drift counts as a change in abundance, not in catchability."
        )
        if curves:
            yield "Beyond the range that a year sampled, a curve's drift was held at its value at the nearer end."
    if spec.method.years == "walk":
        yield (
            "With year as a random walk, each year borrows from its neighbours, so that it can be told from the ground "
            "that was sampled in it. This smooths the index, and its errors are correlated from one year to the next."
        )


def _is_mixed(result: Result) -> bool:
    return any(part.fit.variances for part in result.estimate.parts if part.fit)


def _fitting(result: Result) -> str:
    estimated = "Dispersion and variance parameters were" if _is_mixed(result) else "The dispersion was"
    return (
        "Every fixed coefficient but the intercept has a weak normal prior, with mean 0 and standard deviation 5, "
        "which keeps estimates finite where records are few. "
        f"{estimated} estimated by restricted maximum likelihood, through Laplace's approximation."
    )


def _weights(result: Result) -> str:
    spec = result.spec
    records = escape(plural(spec.record))
    if spec.area and spec.area.size:
        area = escape(Names(spec).term(spec.area.factor))
        shares = f"The weights $w_i$ divide each {area}'s share of the total size"
        if spec.space:
            return f"{shares} among its {records}, in inverse proportion to the number of {records} in their cell."
        return f"{shares} equally among its {records}."
    if spec.space:
        return (
            f"The weights $w_i$ sum to 1, and are inversely proportional to the number of {records} in the cell, "
            "all years together, so that equal ground has equal weight however often it was fished."
        )
    return "The weights $w_i$ are equal, and sum to 1."


def _index(result: Result) -> str:
    noun = escape(result.spec.record)
    random = ", random effects included" if _is_mixed(result) else ""
    averaged = " for each model, and the two are averaged" if result.distribution == "average" else ""
    parts = [
        f"The index is the mean CPUE that the model predicts if every {noun} had been made in year $y$:",
        "$$\nI_y = \\sum_i w_i\\,\\mu_i(y)\n$$",
        rf"where $\mu_i(y)$ is the predicted CPUE of {noun} $i$ with its year set to $y${random}. {_weights(result)} "
        rf"The standard error $\sigma$ of $\ln I_y$ comes from the delta method{averaged}. "
        r"The CV is $\sqrt{\exp(\sigma^2) - 1}$, "
        r"and the 95% limits are $I_y \exp(\pm 2\sigma)$.",
    ]
    return "\n\n".join(parts)


def _errors_and_areas(result: Result) -> Iterator[str]:
    spec = result.spec
    names = Names(spec)
    if spec.method.variance == "robust":
        unit = f"each {spec.record}"
        if spec.cluster:
            unit = f"{names.records} with the same {names.columns(spec.cluster)}"
        yield (
            "Catches may vary more than the model allows, so the standard errors were compared with a robust "
            f"(sandwich) estimate, corrected for leverage, that takes {unit} as one cluster."
        )
        factors = {one.distribution: f"{one.summary()['robust_factor']:.2f}" for one in result.estimate.members}
        widened = listing(f"{factor} for the {DISTRIBUTIONS[name]}" for name, factor in factors.items())
        if len(set(factors.values())) == 1:
            [widened] = set(factors.values())
        if widened == "1.00":
            yield "Over the years it was no larger than the model's own, which were therefore kept."
        else:
            yield (
                f"The standard errors were multiplied by {widened}: the root mean square, over the years, of the "
                "robust error's ratio to the model's, or 1 if that was less."
            )
    if spec.area:
        name = names.term(spec.area.factor)
        yield f"The index of one {name} is the same mean over its own {names.records}."
        if spec.area.size:
            yield (
                f"The design-based stratified mean is given for comparison; it uses each {name} that has two or more "
                f"{names.records} in the year."
            )
