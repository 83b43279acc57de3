"""Does the model fit? A misfit is a warning where it moves the index, or the limits do not allow for it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..diagnostics import stability
from ..diagnostics.alternatives import alternatives
from ..diagnostics.fits import refits
from ..diagnostics.moves import move
from ..diagnostics.readings import readings
from ..diagnostics.refit import Keys, predictively, refit, rescaled, with_distribution
from ..diagnostics.residuals import (
    TAILS,
    departures,
    misfits,
    proportion_positive,
    quantile_residuals,
    residual_sizes,
    responses,
    variance,
)
from ..diagnostics.screen import screen
from ..diagnostics.words import Words
from ..errors import listing, plural
from ..models import clusters
from ..result import Result
from .finding import Finding, effect, warning_if

MAX_YEAR = 10_000
RUN = 10  # neighbouring records
INFLATION = 1.5  # of the variance of a mean
FEWEST_GROUPS = 8  # in a year
WITH_A_GOOD_FIT = 1.5  # times the usual move: where the lognormal fits, the gamma is only noisier
ROBUST = {"method": {"variance": "robust"}}


def _described(result: Result) -> dict[str, str]:
    """Sentences on each part that misfits."""
    summary = residual_sizes(quantile_residuals(result))
    found = {}
    for row, faults in zip(summary.itertuples(), misfits(summary).values(), strict=True):
        whose = "" if row.part == "catch" else f" of the {row.part} part"
        text = f" The residuals{whose} have {listing(faults)}." if faults else ""
        if TAILS in faults:
            text += f" Of {row.n:,}, {row.beyond:,} lie beyond ±3, where {row.expected:.1f} are expected"
            text += f", and the largest is {row.largest:.1f}."
        if row.part == "catch" and (zeros := departures(proportion_positive(result))).clear:
            text += f" The proportion positive departs from the model's in {zeros.off} of {zeros.cells} years."
        found[row.part] = text
    return found


def distribution(result: Result) -> Iterator[Finding]:
    """Advice runs one way: to the negative binomial for counts, and otherwise from the lognormal to the gamma.

    Those two get each year's mean right whatever the shape of the catches, and the lognormal does not.
    """
    spec = result.spec
    fits = refits(result)
    described = _described(result)
    if text := described.pop("binomial", "").strip():
        text += " The chance of a catch varies more than its model allows, so the CVs may be too small."
        worst = max(spec.factors, key=lambda name: departures(proportion_positive(result, name)).off, default=None)
        finding = Finding("residuals", "note", (text,), "Look for a missing variable.")
        if worst and not spec.area and departures(proportion_positive(result, worst)).clear:
            remedy = predictively(spec, {"area": {"factor": worst}})
            finding = finding.advising("To let its levels differ from year to year,", remedy, "warning")
        yield finding

    misfit = "".join(described.values())
    fitted = result.distribution
    moved = None
    remedy = {}
    bar = 1.0
    if fits.counts and fitted != "negative_binomial":
        moved = move(fits.full_as(fitted), fits.full_as("negative_binomial"))
        text = f"The catches are counts, but are fitted as {fitted}.{effect('A negative binomial model', moved)}"
        remedy = predictively(spec, {"method": {"distribution": "negative_binomial"}})
    elif fitted == "lognormal":
        bar = 1 if misfit else WITH_A_GOOD_FIT
        moved = move(fits.fit(fits.simple), fits.fit(with_distribution(fits.simple, "gamma")))
        text = f"The index depends on the distribution, which is lognormal.{effect('A delta-gamma model', moved)}"
        remedy = {"method": {"distribution": "gamma"} | (ROBUST["method"] if spec.predictive else {})}
    if moved and moved.size > bar:
        check = "residuals" if misfit else "fragility"
        advice = "Look at the largest catches. If they are right,"
        yield Finding(check, "warning", (text + misfit,), advice, remedy, move=moved)
    elif misfit:
        yield Finding("residuals", "note", (misfit.strip(),))


class Excess(NamedTuple):
    """A reason for the index to vary more than its limits say."""

    ratio: float  # of variances
    words: Words
    keys: Keys
    column: str = ""


def _correlations(result: Result) -> Iterator[Excess]:
    """Within each column that groups the records, such as a trip or a date, and among neighbours in the file."""
    spec = result.spec
    found = readings(result)
    nouns = plural(spec.record)
    inflation = screen(result).inflation
    allowed = 1.0
    if spec.method.variance == "robust" and spec.cluster:
        allowed = inflation(clusters(found.sample, spec.cluster))
    for reading in found.columns.values():
        whole = not (reading.values % 1).any()
        if not whole or reading.is_catch or reading in found.outcomes or reading.column in spec.effort:
            continue
        groups = pd.factorize(reading.values * MAX_YEAR + found.years)[0]
        if groups.max() >= FEWEST_GROUPS * len(result.index):
            words = (f"{nouns} with the same value of ", reading.name, " are correlated")
            columns = [reading.column] if reading.dated or reading.is_identifier else [spec.year, reading.column]
            yield Excess(inflation(groups) / allowed, words, {"cluster": columns, **ROBUST}, reading.column)
    steps = np.sign(np.diff(found.catch))
    if abs(steps.sum()) < np.abs(steps).sum() / 2:  # unless the file is sorted by catch
        ratio = inflation(refits(result).chosen // RUN) / allowed
        yield Excess(ratio, (f"Neighbouring {nouns} in the file are correlated",), {})


def _overdispersion(result: Result) -> Iterator[Excess]:
    part = result.estimate.positive
    if not result.spec.predictive or result.spec.method.variance == "robust" or result.distribution == "lognormal":
        return
    if part.fit and not any(other.matters for other in alternatives(result)):  # a missing term would be the cause
        _, observed, fitted = responses(result.estimate, part)
        weights = fitted**2 / variance(part.fit, fitted)
        ratio = ((weights * (observed / fitted - 1)) ** 2).sum() / weights.sum()
        if result.distribution == "gamma":
            ratio /= part.fit.dispersion
        yield Excess(ratio, ("The catches vary more than the model allows",), ROBUST)


def narrow_limits(result: Result) -> Iterator[Finding]:
    """The largest excess that the limits do not allow for, and if possible one that a spec can mend."""
    found = [excess for excess in [*_correlations(result), *_overdispersion(result)] if excess.ratio > INFLATION]
    if not found:
        return
    ratio, words, keys, column = max(found, key=lambda excess: (bool(excess.keys), excess.ratio))
    words += (f", so the CVs may be too small by a factor of {ratio**0.5:.1f}.",)
    finding = Finding("residuals", "warning", words, column=column, years=tuple(result.index.year))
    if keys:
        yield finding.advising("", predictively(result.spec, keys))
    else:
        yield finding.advising("Add a column for the trip or day that groups them, and name it under `cluster`.")


def retrospective(result: Result) -> Iterator[Finding]:
    fits = refits(result)
    base = fits.fit(fits.simple)
    if not base or not result.spec.variables:
        return
    if not (years := stability.last_years(base, result.spec.diagnostics.peels)):
        return
    # The longest peel shows whether the others are worth making.
    early = refit(base.rows.take(base.rows.values("year") <= years[-1]), fits.simple, start=base)
    revision = (rescaled(early, base.values) / base.values - 1)[base.years == years[-1]]
    if not abs(revision) > stability.NOTABLE_RHO / 3:
        return
    if abs(rho := stability.retrospective(result).difference.mean()) >= stability.NOTABLE_RHO:
        text = (
            f"Later years revise the last estimate {'down' if rho > 0 else 'up'} (Mohn's rho is {rho:.2f}), "
            "so the effects of the other variables are changing with time."
        )
        status = warning_if(result.spec.method.years != "walk")  # which smooths each year towards the next
        yield Finding("fragility", status, (text,), "Treat the last years as provisional.", years=tuple(years))
