"""Why the standardized index differs from the nominal: steps, and influence after Bentley et al. (2012)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..models import REACH, SPACE, Fitted, Floats, Ints, sums
from ..models.predictive import PenalizedFit, Prediction
from ..models.sedar import NORMAL, Design, newton
from ..result import Result
from .choices import prediction
from .refit import freeze_terms, refit, rescaled, without

MOST_VALUES = 60  # of a covariate, at which its effect is given


def step_indices(result: Result) -> pd.DataFrame:
    """Compute the relative index as the terms enter, each in the parts that hold it.

    Parameters
    ----------
    result : Result
        A fitted analysis.

    Returns
    -------
    DataFrame
        A row for each year and a column for each step, from the nominal to the final model.

    Examples
    --------
    >>> steps = diagnostics.step_indices(sedar_result)
    """
    index = result.estimate
    order = list(dict.fromkeys(["year", *index.binomial.terms, *index.positive.terms]))
    order.sort(key=lambda term: "*" in term)
    smooths = index.design.smooths if isinstance(index, Prediction) else []
    steps = {"nominal": result.index.nominal.to_numpy()}
    for count, term in enumerate(order, 1):
        spec = freeze_terms(result.spec, index, order[:count].__contains__, random=False)
        for smooth in smooths:
            spec = without(spec, smooth)
        name = "year" if count == 1 else f"+ {term}"
        steps[name] = refit(index.rows, spec, reported=spec.predictive)
    if SPACE in smooths:
        steps["+ space and random terms" if index.positive.random else "+ space"] = index.values
    elif smooths or index.binomial.random or index.positive.random:
        steps["+ random terms"] = index.values
    final = result.index.relative_index.to_numpy()
    return pd.DataFrame({name: rescaled(v, final) for name, v in steps.items()}, pd.Index(index.years, name="year"))


def contributions(fit: Fitted) -> dict[str, Floats]:
    """Give each term's centred share of every row's linear predictor, for the terms without year.

    What an interaction has in common with its main effects is handed to them, so that nothing
    depends on which level happens to be the reference.
    """
    design = fit.design
    rows = design.rows
    steady = set(rows.codes) - {"year"}  # a drift is no variable, so it is left out with year's interactions
    terms = [term for term in [*design.terms, *design.random] if steady.issuperset(term.split("*"))]
    shares = {term: design.share(fit.coefficients, term) for term in terms}
    for term in sorted(set(terms) & set(design.terms), key=lambda term: (-term.count("*"), term)):
        if margins := [t for t in design.terms if set(t.split("*")) < set(term.split("*"))]:
            simpler = Design(replace(rows, mean=shares[term]), margins)
            coefficients = newton(simpler, NORMAL).coefficients
            for margin in margins:
                moved = simpler.share(coefficients, margin)
                shares[margin] = shares[margin] + moved
                shares[term] = shares[term] - moved
    return {term: values - np.average(values, weights=rows.n) for term, values in shares.items()}


def influence(result: Result) -> pd.DataFrame:
    """Measure each term's annual influence, after Bentley et al. (2012).

    Parameters
    ----------
    result : Result
        A fitted analysis.

    Returns
    -------
    DataFrame
        `part`, `term`, `year` and `influence`, which is above 1 where that year's records fell on the term's better
        levels.

    Examples
    --------
    >>> table = diagnostics.influence(result)
    """
    found = []
    for part in result.estimate.parts:
        if not part.fit:
            continue
        for term, values in contributions(part.fit).items():
            yearly = replace(part.fit.design.rows, mean=values).collapse(["year"])[0]
            found += [(part.name, term, *pair) for pair in zip(yearly.values("year"), np.exp(yearly.mean), strict=True)]
    return pd.DataFrame(found, columns=["part", "term", "year", "influence"])


def influence_summary(result: Result) -> pd.DataFrame:
    """Sum up each term's influence over the years.

    Parameters
    ----------
    result : Result
        A fitted analysis.

    Returns
    -------
    DataFrame
        `part`, `term`, its `overall` influence in an average year, and its `trend` per sampled year, both as fractions.

    Examples
    --------
    >>> table = diagnostics.influence_summary(result)
    """
    found = []
    for key, yearly in influence(result).groupby(["part", "term"], sort=False):
        delta = np.log(yearly.influence.to_numpy())
        slope = np.polyfit(np.arange(len(delta)), delta, 1)[0] if len(delta) > 1 else np.nan
        found.append((*key, np.expm1(np.abs(delta).mean()), np.expm1(slope)))
    return pd.DataFrame(found, columns=["part", "term", "overall", "trend"])


def effects(result: Result) -> pd.DataFrame:
    """Estimate each variable's effect, as a ratio to the average record's: of the odds, or of CPUE.

    A factor has a row for each level, and a covariate for up to 60 of its values. A random effect is a ratio to 1.

    Parameters
    ----------
    result : Result
        An analysis under the predictive approach.

    Returns
    -------
    DataFrame
        `part`, `term`, `level`, `effect`, and its 95% limits `lcl` and `ucl`.

    Examples
    --------
    >>> table = diagnostics.effects(result)
    """
    found = []
    for part in prediction(result, "The table of effects").parts:
        if fit := part.fit:
            terms = [name for name in result.spec.variables if name not in result.spec.grouping]
            found += [_effect(fit, term).assign(part=part.name, term=term) for term in terms]
    columns = ["part", "term", "level", "effect", "lcl", "ucl"]
    if not found:
        return pd.DataFrame(columns=columns)
    return pd.concat(found, ignore_index=True)[columns]


def _shares(fit: Fitted, term: str) -> Floats:
    """Give the share of the fit's records at each of the variable's levels."""
    rows = fit.design.rows
    return sums(rows.codes[term], rows.n, len(rows.levels[term])) / fit.size


def curve_points(fit: PenalizedFit, term: str) -> tuple[Ints, Floats]:
    """Pick up to MOST_VALUES of a covariate's levels, evenly spread, and give the columns of the average record."""
    levels = fit.design.rows.levels[term]
    shown = np.arange(len(levels))
    if len(levels) > MOST_VALUES:
        shown = np.unique(np.searchsorted(levels, np.linspace(levels[0], levels[-1], MOST_VALUES)))
    return shown, _shares(fit, term) @ fit.design.bases[term]


def _effect(fit: PenalizedFit, term: str) -> pd.DataFrame:
    design = fit.design
    block = design.block(term)
    levels = design.rows.levels[term]
    if term in design.bases:
        shown, average = curve_points(fit, term)
        levels = levels[shown]
        contrasts = design.bases[term][shown] - average
        effect = contrasts @ fit.coefficients[block]
        variance = (contrasts @ fit.information.inverse[block, block] * contrasts).sum(axis=1)
    else:
        average = np.zeros(design.width)
        if term not in design.random:
            average[block] = _shares(fit, term)
        covariances = fit.information.solve(average)
        effect = fit.coefficients[block] - average @ fit.coefficients
        variance = fit.information.variances[block] - 2 * covariances[block] + average @ covariances
    margin = REACH * np.sqrt(np.maximum(variance, 0))
    ratios = {"effect": np.exp(effect), "lcl": np.exp(effect - margin), "ucl": np.exp(effect + margin)}
    return pd.DataFrame({"level": levels.astype(object), **ratios})
