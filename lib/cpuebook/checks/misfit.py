"""Does the model fit? A misfit is a warning where it moves the index, or the limits do not allow for it."""

from collections.abc import Iterator

import numpy as np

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
        yield Finding(
            check, "warning", (text + misfit,), "Look at the largest catches. If they are right,", remedy, move=moved
        )
    elif misfit:
        yield Finding("residuals", "note", (misfit.strip(),))


def narrow_limits(result: Result) -> Iterator[Finding]:
    """Records that are correlated, or that vary more than the model says, unless the limits allow for it."""
    spec = result.spec
    found = readings(result)
    residuals = screen(result)
    nouns = plural(spec.record)
    robust = spec.method.variance == "robust"
    allowed = residuals.inflation(clusters(found.sample, spec.cluster)) if robust and spec.cluster else 1
    options: list[tuple[float, Words, Keys]] = []
    for reading in found.columns.values():
        grouping = reading.levels is not None or not ((reading.values % 1 > 0).any() or reading.is_catch)
        if not grouping or reading in found.outcomes or reading.column in spec.effort or np.isnan(reading.values).any():
            continue
        groups = np.unique(reading.values, return_inverse=True)[1]
        if len(np.unique(groups * 10_000 + found.years)) >= FEWEST_GROUPS * len(result.index):
            words: Words = (f"{nouns} with the same value of ", reading.name, " are correlated")
            columns = [reading.column] if reading.dated or reading.is_identifier else [spec.year, reading.column]
            options.append((residuals.inflation(groups), words, {"cluster": columns, **ROBUST}))
    steps = np.sign(np.diff(found.catch))
    if abs(steps.sum()) < 0.5 * np.abs(steps).sum():  # unless the file is sorted by catch
        runs = refits(result).chosen // RUN
        options.append((residuals.inflation(runs), (f"Neighbouring {nouns} in the file are correlated",), {}))
    options = [(ratio / allowed, words, keys) for ratio, words, keys in options]
    part = result.estimate.positive
    lacks_a_term = any(other.matters for other in alternatives(result))
    if spec.predictive and not (robust or lacks_a_term) and part.fit and part.fit.family.name != "normal":
        _, observed, fitted = responses(result.estimate, part)
        weights = (fitted**2 / variance(part.fit, fitted)).clip(1e-300)
        ratio = ((weights * (observed / fitted - 1)) ** 2).sum() / weights.sum()
        ratio /= part.fit.dispersion if part.fit.family.name == "gamma" else 1
        options.append((ratio, ("The catches vary more than the model allows",), ROBUST))
    options = [option for option in options if option[0] > INFLATION]
    if options:
        ratio, words, keys = max(options, key=lambda option: (bool(option[2]), option[0]))
        words += (f", so the CVs may be too small by a factor of {ratio**0.5:.1f}.",)
        finding = Finding("residuals", "warning", words, years=tuple(result.index.year))
        if keys:
            yield finding.advising("", predictively(spec, keys))
        else:
            yield finding.advising("Add a column for the trip or day that groups them, and name it under `cluster`.")


def retrospective(result: Result) -> Iterator[Finding]:
    fits = refits(result)
    base = fits.fit(fits.simple)
    if (
        not base
        or not result.spec.variables
        or not (years := stability.last_years(base, result.spec.diagnostics.peels))
    ):
        return
    # The longest peel shows whether the others are worth making.
    early = refit(base.rows.take(base.rows.values("year") <= years[-1]), fits.simple, start=base)
    revision = (rescaled(early, base.values) / base.values - 1)[base.years == years[-1]]
    if not abs(revision) > stability.NOTABLE_RHO / 3:
        return
    if abs(rho := stability.retrospective(result).difference.mean()) >= stability.NOTABLE_RHO:
        text = (
            f"Later years revise the last estimate {'down' if rho > 0 else 'up'}, by {abs(rho):.0%} on average "
            "(Mohn's rho), so the effects of the other variables are changing with time."
        )
        status = warning_if(result.spec.method.years != "walk")  # which smooths each year towards the next
        yield Finding("fragility", status, (text,), "Treat the last years as provisional.", years=tuple(years))
