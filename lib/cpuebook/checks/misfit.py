"""What the paper's diagnostics find, where it is large enough to matter."""

from collections.abc import Iterator

import numpy as np

from ..diagnostics.refit import other_delta, refit, rescaled
from ..diagnostics.residuals import TAILS, departures, misfits, quantile_residuals, responses
from ..diagnostics.stability import peeled
from ..errors import Check, listing
from ..models import Part
from ..models.predictive import suits_counts
from .case import Case, move

RUN = 10  # neighbouring records
INFLATION = 1.5  # of the variance of a mean
RHO = 0.2


def residuals(case: Case) -> Iterator[Check]:
    summary = departures(quantile_residuals(case.result))
    for row, faults in zip(summary.itertuples(), misfits(summary).values(), strict=True):
        if not faults:
            continue
        whose = "" if row.part == "catch" else f" of the {row.part} part"
        message = f"The residuals{whose} have {listing(faults)}."
        if TAILS in faults:
            message += f" Of {row.n:,}, {row.beyond:,} lie beyond ±3, where {row.expected:.1f} are expected."
        if row.part == "binomial":
            message += " The chance of a catch varies more than its model allows, so the CVs may be too small."
            yield Check("residuals", "warning", message, _try_areas(case))
        else:
            yield _under_another_distribution(case, message)


def _try_areas(case: Case) -> str:
    if case.spec.area:
        return "Look for a missing variable."
    return f"Look for a missing variable, or let areas differ by year: {case.predictively('area: FACTOR')}."


def _under_another_distribution(case: Case, misfit: str) -> Check:
    fitted = case.result.distribution
    name = other_delta(fitted)
    if fitted != "negative_binomial" and suits_counts(case.sample):
        name = "negative_binomial"
    action = f"Compare {case.predictively(f'method: {{distribution: {name}}}')}."
    if not (other := case.full_as(name)):
        return Check("residuals", "warning", misfit, action)
    moved = move(case.full_as(fitted), other, strict=True)
    message = f"{misfit} A {name.replace('_', ' ')} model in its place {moved.words}."
    return Check("residuals", "warning" if moved.matters else "note", message, action)


def _inflation(case: Case, part: Part) -> float:
    """The variance of the sum of neighbouring residuals, over what independence gives. 1 if that could be chance."""
    used, observed, fitted = responses(case.estimate, part)
    order = np.argsort(case.rows.codes["year"][used[:200_000]], kind="stable")
    steps = np.sign(np.diff(case.rows.mean[used[order]]))
    if len(order) < 10 * RUN or abs(steps.sum()) > 0.5 * np.abs(steps).sum():
        return 1  # too few, or sorted by catch
    if part.fit and part.fit.family.name in ("binomial", "normal"):
        errors = observed - fitted
    else:
        errors = np.minimum(observed / fitted, 10) - 1
    errors = (errors - errors.mean())[order]
    squares = float(errors @ errors)
    if errors[1:] @ errors[:-1] <= 4 * squares / len(errors) ** 0.5:
        return 1
    return float((np.convolve(errors, np.ones(RUN)) ** 2).sum()) / (RUN * squares)


def clustering(case: Case) -> Iterator[Check]:
    """Sets of one trip usually stand together in the file, so it shows even when the spec names no trip."""
    inflation = max((_inflation(case, part) for part in case.estimate.parts), default=1)
    if inflation > INFLATION:
        message = (
            f"Neighbouring {case.noun}s in the file share their luck, as those of one trip or station do. "
            f"They are fewer than they look, and the CVs may be too small by a factor of {inflation**0.5:.1f} or more."
        )
        action = f"Name what groups them under `factors`, and write {case.predictively('random: [trip]')}."
        yield Check("residuals", "warning", message, action)


def retrospective(case: Case) -> Iterator[Check]:
    peels = case.spec.diagnostics.peels
    if not case.simple or not case.spec.variables:
        return
    years = case.simple.years[np.isfinite(case.simple.values)]
    if (peels := min(peels, len(years) - 3)) < 1:
        return
    # The longest peel shows whether the others are worth making.
    last = years[-1 - peels]
    early = refit(case.sample.take(case.sample.values("year") <= last), case.simple_spec)
    if not abs(rescaled(early, case.simple.values) / case.simple.values - 1)[case.simple.years == last] > RHO / 3:
        return
    if abs(rho := peeled(case.estimate, case.spec, peels, reported=False).difference.mean()) >= RHO:
        message = (
            f"Later years revise the last estimate {'down' if rho > 0 else 'up'}, by {abs(rho):.0%} on average "
            "(Mohn's rho), so the effects of the other variables are changing with time."
        )
        action = f"Treat the last years as provisional. {_try_areas(case)}"
        yield Check("fragility", "warning", message, action)
