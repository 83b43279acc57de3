"""The evidence for a model's terms and its distribution."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import one_thread
from ..models.predictive import CONTINUOUS, Prediction, counts
from ..models.sedar import Design, Fit, Index, fit_model, try_random
from ..result import Result
from .analysis import analysis_of
from .refit import smooth_terms, trend_change, with_distribution, without


def prediction(result: Result, what: str) -> Prediction:
    if not isinstance(result.estimate, Prediction):
        raise InputError(f"{what} is for `approach: predictive`. Under the papers' method, see `sensitivity`.")
    return result.estimate


def leave_out(result: Result) -> pd.DataFrame:
    """Leave each term but year out of every part, and see what changes.

    A `trend_change` is a fraction of the trend: the mean of the last three years over that of the first three.

    Parameters
    ----------
    result : Result
        An analysis under the predictive approach.

    Returns
    -------
    DataFrame
        The `term` left out, which may be the field or a drift, with `aic`, `delta_aic`, `trend_change` and `note`.

    Examples
    --------
    >>> small = cpuebook.standardize("Sharks ~ Ground + Bait", sets, date="Date", approach="predictive")
    >>> table = diagnostics.leave_out(small)
    """
    full = prediction(result, "The table of terms left out")
    analysis = analysis_of(result)
    found = [("none", full.aic, 0.0, "")]
    for term in [*full.positive.terms[1:], *full.positive.random, *smooth_terms(result.spec)]:
        if isinstance(other := analysis.fit(without(analysis.frozen, term), whole=True), Prediction):
            found.append((term, other.aic, trend_change(other.values, full.values), ""))
        else:
            found.append((term, np.nan, np.nan, "The model cannot be fitted without it."))
    table = pd.DataFrame(found, columns=["term", "aic", "trend_change", "note"])
    table.insert(2, "delta_aic", table.aic - full.aic)
    return table


def compare_distributions(result: Result) -> pd.DataFrame:
    """Fit the same terms under each distribution.

    The negative binomial gives chances of counts, not densities of CPUE, so it has no `delta_aic` to the rest. A
    `trend_change` is a fraction of the trend: the mean of the last three years over that of the first three.

    Parameters
    ----------
    result : Result
        An analysis under the predictive approach.

    Returns
    -------
    DataFrame
        `distribution`, `aic`, `delta_aic`, `trend_change`, `median_cv`, `selected` and `note`.

    Examples
    --------
    >>> small = cpuebook.standardize("Sharks ~ Ground + Bait", sets, date="Date", approach="predictive")
    >>> table = diagnostics.compare_distributions(small)
    """
    fitted = prediction(result, "The comparison of distributions")
    reported = [member.distribution for member in fitted.members]
    found = []
    for name in CONTINUOUS if counts(fitted.rows) is None else ["negative_binomial", *CONTINUOUS]:
        other = analysis_of(result).outcome(with_distribution(result.spec, name), whole=True)
        if isinstance(other, Prediction):
            change = trend_change(other.values, fitted.values)
            found.append((name, other.aic, change, pd.Series(other.cv()).median(), name in reported, ""))
        else:
            found.append((name, np.nan, np.nan, np.nan, False, f"Failed. {other}"))
    table = pd.DataFrame(found, columns=["distribution", "aic", "trend_change", "median_cv", "selected", "note"])
    comparable = table.aic.where(table.distribution.isin(CONTINUOUS))
    table.insert(2, "delta_aic", comparable - comparable.min())
    return table


def compare_random_terms(result: Result) -> pd.DataFrame:
    """Set the binomial part's pseudo-likelihood AIC beside its Laplace AIC.

    The rows are the models that were compared. If none were, each year interaction is tried alone.

    Parameters
    ----------
    result : Result
        An analysis by the papers' method. A predictive one gives no rows: see `leave_out`.

    Returns
    -------
    DataFrame
        `random`, `aic`, `laplace_aic`, `selected` and `note`.

    Examples
    --------
    >>> table = diagnostics.compare_random_terms(sedar_result)
    """
    columns = ["random", "aic", "laplace_aic", "selected", "note"]
    if not isinstance(result.estimate, Index) or not (fit := result.estimate.binomial.fit):
        return pd.DataFrame([], columns=columns)
    part = result.estimate.binomial

    def fitter(random: list[str]) -> Fit:
        design = Design(fit.design.rows, part.terms, random)
        return fit_model(design, fit.family, fit.cells, result.spec.method.dispersion == "fixed")

    tried = part.candidates
    if len(tried) == 1:
        options = [[], *([f"year*{term}"] for term in part.terms if term != "year" and "*" not in term)]
        if part.random not in options:
            options.append(part.random)
        with one_thread():
            tried = [try_random(fitter, random, laplace=True) for random in options]
    rows = []
    for one in tried:
        aic = one.fit.aic if one.fit else np.nan
        rows.append((" + ".join(one.random) or "none", aic, one.laplace_aic, one.random == part.random, one.note))
    return pd.DataFrame(rows, columns=columns)
