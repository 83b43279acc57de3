"""The evidence for a model's terms and its distribution."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import estimate, one_thread
from ..models.predictive import CONTINUOUS, Prediction, counts
from ..models.sedar import Design, Fit, fit_model, try_random
from ..result import Result
from .refit import attempt, held, trend_change, with_distribution, without


def prediction(result: Result, what: str) -> Prediction:
    if not isinstance(result.estimate, Prediction):
        raise InputError(f"{what} is for `approach: predictive`. Under the papers' method, see `sensitivity`.")
    return result.estimate


def leave_out(result: Result) -> pd.DataFrame:
    """The AIC, and the change in trend as a fraction, when each term but year is left out of every part."""
    full = prediction(result, "The table of terms left out")
    spec, found = held(result.spec, full), [("none", full.aic, 0.0, "")]
    for term in [*full.positive.terms[1:], *full.positive.random]:
        if isinstance(other := attempt(full.rows, without(spec, term), reported=True), Prediction):
            found.append((term, other.aic, trend_change(other.values, full.values), ""))
        else:
            found.append((term, np.nan, np.nan, "The model cannot be fitted without it."))
    table = pd.DataFrame(found, columns=["term", "aic", "trend_change", "note"])
    table.insert(2, "delta_aic", table.aic - full.aic)
    return table


def compare_distributions(result: Result) -> pd.DataFrame:
    """Each distribution's AIC, change in trend and median CV.

    The negative binomial gives chances of counts, not densities of CPUE, so it has no `delta_aic` to the rest.
    """
    fitted, found = prediction(result, "The comparison of distributions"), []
    for name in CONTINUOUS if counts(fitted.rows) is None else ["negative_binomial", *CONTINUOUS]:
        selected, spec = name == fitted.distribution, with_distribution(result.spec, name)
        try:
            with one_thread():
                other = fitted if selected else estimate(fitted.rows, spec, reported=True)
        except InputError as error:
            found.append((name, np.nan, np.nan, np.nan, False, f"Failed. {error}"))
            continue
        change, cv = trend_change(other.values, fitted.values), pd.Series(other.cv()).median()
        found.append((name, getattr(other, "aic", np.nan), change, cv, selected, ""))
    table = pd.DataFrame(found, columns=["distribution", "aic", "trend_change", "median_cv", "selected", "note"])
    comparable = table.aic.where(table.distribution.isin(CONTINUOUS))
    table.insert(2, "delta_aic", comparable - comparable.min())
    return table


def compare_random_terms(result: Result) -> pd.DataFrame:
    """The binomial part's pseudo-likelihood AIC beside its Laplace AIC.

    The rows are the models that were compared; if none were, each year interaction is tried alone.
    The predictive approach has none: see `leave_out`.
    """
    part, found = result.estimate.binomial, []
    if isinstance(fit := part.fit, Fit):

        def fitter(random: list[str]) -> Fit:
            design = Design(fit.design.rows, part.terms, random)
            return fit_model(design, fit.family, fit.cells, result.spec.method.dispersion == "fixed")

        found = part.candidates
        if len(found) == 1:
            alone = [[f"year*{term}"] for term in part.terms if term != "year" and "*" not in term]
            options = [[], *alone] if part.random in [[], *alone] else [[], *alone, part.random]
            with one_thread():
                found = [try_random(fitter, random, laplace=True) for random in options]
    return pd.DataFrame(
        [
            (
                " + ".join(c.random) or "none",
                c.fit.aic if c.fit else np.nan,
                c.laplace_aic,
                c.random == part.random,
                c.note,
            )
            for c in found
        ],
        columns=["random", "aic", "laplace_aic", "selected", "note"],
    )
