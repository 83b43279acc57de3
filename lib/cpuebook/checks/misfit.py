"""Does the model fit? A misfit is a warning where it moves the index, or the limits do not allow for it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..diagnostics import residuals
from ..diagnostics.alternatives import alternatives
from ..diagnostics.analysis import Analysis
from ..diagnostics.profiles import profiles
from ..diagnostics.refit import Keys, predictively, refit, rescaled
from ..diagnostics.score import score_tests
from ..diagnostics.shifts import IndexShift, shift_by
from ..diagnostics.stability import NOTABLE_RHO, last_years, retrospective
from ..diagnostics.words import Words
from ..errors import listing, plural
from ..models.core.clusters import clusters
from .finding import Findings, finding, warning_if

DESIGN_EFFECT = 1.5  # on the variance of a mean
FEWEST_GROUPS = 8  # in a year
STEADIER = {"lognormal": "gamma", "negative_binomial": "tweedie"}
USUAL_POWER = 1.6  # of a Tweedie
SCALING = "Scaling each year by observed over fitted"
WIDER = 1.1  # times the CVs, for a remedy to be worth giving
ROBUST = {"variance": "robust"}


def other_models(analysis: Analysis) -> Findings:
    for other in alternatives(analysis):
        words = other.cause, other.title and (" ", other.title, other.shift.sentence("")), other.comment
        yield finding(other.check, other.status, words, other.advice, other.remedies[0], other.column, other.shift)


def _misfits(analysis: Analysis) -> dict[str, str]:
    """Word the misfit of each part. It is empty for a part that fits."""
    summary = residuals.residual_sizes(residuals.quantile_residuals(analysis.result))
    by_part = residuals.misfits(summary)
    found = {}
    for row in summary.itertuples():
        faults = by_part[row.part]
        whose = "" if row.part == "catch" else f" of the {row.part} part"
        text = f" The residuals{whose} have {listing(faults)}." if faults else ""
        if residuals.TAILS in faults:
            text += (
                f" Of {row.n:,}, {row.beyond:,} lie beyond ±3, where {row.expected:.1f} are expected, "
                f"and the largest is {row.largest:.1f}."
            )
        if row.part == "catch" and (zeros := _departures(analysis)).clear:
            text += f" The proportion positive departs from the model's in {zeros.off} of {zeros.cells} years."
        found[row.part] = text
    return found


def _departures(analysis: Analysis, by: str | None = None) -> residuals.Departures:
    return residuals.departures(residuals.proportion_positive(analysis.result, by))


def _observed_over_fitted(analysis: Analysis, power: float = 1) -> IndexShift:
    """Measure the shift that scaling each year by its observed catch over its fitted one would make.

    Where catches have a long tail that ratio is noisier than the index, so its CV in the median year counts too.
    The records weigh as they would in a model whose variance goes as this `power` of the mean.
    """
    year = analysis.rows.codes["year"]
    fitted = analysis.estimate.fitted() * analysis.records.effort.to_numpy() / analysis.spec.per
    weights = np.where(fitted > 0, fitted ** (1 - power), 0)
    observed, fitted = weights * analysis.records.catch.to_numpy(), weights * np.nan_to_num(fitted)
    total = np.bincount(year, observed)
    cv = np.nanmedian(np.sqrt(np.bincount(year, (observed - fitted) ** 2)) / total)
    return shift_by(analysis.estimate, total / np.bincount(year, fitted), np.fmax(cv, analysis.estimate.cv()))


def fitted_rates(analysis: Analysis) -> Findings:
    """Compare each year's observed catch with its fitted one, and look at the residuals.

    The lognormal misses a year's mean if the catches' shape changes. The negative binomial weighs poor ground almost
    as much as rich, and misses it where their trends differ.
    """
    spec = analysis.spec
    misfits = _misfits(analysis)
    if text := misfits.pop("binomial", "").strip():
        text += " The chance of a catch varies more than its model allows, so the CVs may be too small."
        worst = max(sorted(spec.factors), key=lambda name: _departures(analysis, name).off, default=None)
        if worst and not spec.area and _departures(analysis, worst).clear:
            remedy = predictively(spec, {"area": {"factor": worst}})
            yield finding("residuals", "warning", text, "To let its levels differ from year to year,", remedy)
        else:
            yield finding("residuals", "note", text, "Look for a missing variable.")

    misfit = "".join(misfits.values())
    if (shift := _observed_over_fitted(analysis)).matters:
        other = STEADIER.get(analysis.estimate.distribution)
        method = {"distribution": other} | (ROBUST if spec.predictive else {})
        promising = other and _observed_over_fitted(analysis, USUAL_POWER).delivers(shift)
        remedy, shift = analysis.remedied(shift, {"method": method}) if promising else ({}, shift)
        how = "A model that weighs each record more nearly by its catch" if remedy else SCALING
        text = f"The model's fitted catch rates depart from the observed ones in some years.{shift.sentence(how)}"
        advice = (
            "Look at the largest catches. Where some ground has a trend of its own, give its covariate `drift`, or "
            "list year*FACTOR under `random`. For that model,"
        )
        yield finding("residuals", "warning", text + misfit, advice, remedy, analysis.catch_columns[0], shift)
    elif misfit:
        yield finding("residuals", "note", misfit.strip())


def _design_effects(analysis: Analysis) -> Iterator[tuple[float, Words, Keys, str]]:
    """Give the ratio of variances, its cause, keys and column: for each grouping of records, and for overdispersion."""
    spec = analysis.spec
    found = profiles(analysis)
    within = score_tests(analysis).design_effect
    robust = spec.method.variance == "robust"
    allowed = within(clusters(found.sample, spec.cluster)) if robust and spec.cluster else 1
    for profile in found.columns.values():
        if not profile.is_whole or profile.is_catch or profile in found.outcomes or profile.column in spec.effort:
            continue
        groups = pd.factorize(profile.values * 10_000 + found.years)[0]
        if groups.max() >= FEWEST_GROUPS * len(analysis.years):
            groups[groups < 0] = groups.max() + 1 + np.arange((groups < 0).sum())  # a blank is a group of its own
            words = f"{plural(spec.record)} with the same value of ", profile.noun, " are correlated"
            columns = [profile.column] if profile.dated or profile.is_identifier else [spec.year, profile.column]
            yield within(groups) / allowed, words, {"cluster": columns, "method": ROBUST}, profile.column
    part = analysis.estimate.positive
    if spec.predictive and not robust and part.fit and part.fit.family.name != "normal":
        _, observed, fitted = residuals.responses(analysis.estimate, part)
        weights = fitted**2 / residuals.variance(part.fit, fitted)
        ratio = ((weights * (observed / fitted - 1)) ** 2).sum() / weights.sum()
        if part.fit.family.name == "gamma":
            ratio /= part.fit.dispersion
        yield ratio, "The catches vary more than the model allows", {"method": ROBUST}, ""


def narrow_limits(analysis: Analysis) -> Findings:
    """Report the largest design effect beyond what the limits allow."""
    mended = [other.column for other in alternatives(analysis)]  # by a term that is advised already
    for ratio, cause, keys, column in sorted(_design_effects(analysis), key=lambda effect: -effect[0]):
        if column in mended or ratio < DESIGN_EFFECT:
            continue
        remedy = predictively(analysis.spec, keys)
        advice = ""
        if not (wider := analysis.move(remedy).wider) > WIDER:
            remedy, wider = {}, ratio**0.5
            advice = "Compare the CVs with a bootstrap's. `diagnostics.cluster` makes it draw whole groups."
        words = cause, f", so the CVs may be too small by a factor of {wider:.1f}."
        yield finding("residuals", "warning", words, advice, remedy, column)
        return


def retrospective_pattern(analysis: Analysis) -> Findings:
    """The longest peel and then the shortest, fitted roughly, show whether the others are worth making."""
    spec = analysis.spec
    base = analysis.fit(analysis.final_model)
    years = last_years(analysis.estimate)[: spec.diagnostics.peels]
    if not (base and spec.variables and len(years)):
        return
    differences = []
    for last in (years[-1], years[0]):
        early = refit(base.rows.take(base.rows.values("year") <= last), analysis.final_model, start=base)
        differences.append((rescaled(early, base.values) / base.values - 1)[base.years == last])
        if not abs(np.mean(differences)) > NOTABLE_RHO / 3:
            return
    if abs(rho := retrospective(analysis.result).difference.mean()) >= NOTABLE_RHO:
        text = (
            f"Later years revise the last estimate {'down' if rho > 0 else 'up'} (Mohn's rho is {rho:.2f}), "
            "so the effects of the other variables are changing with time."
        )
        status = warning_if(spec.method.years != "walk")  # which smooths each year towards the next
        yield finding("fragility", status, text, "Treat the last years as provisional.")
