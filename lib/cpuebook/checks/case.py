"""An analysis under inspection, and the measure of how far another analysis moves its index."""

from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..diagnostics.refit import attempt, end_years, held, other_approach, trend_change, with_distribution
from ..models import EXPOSURE, Estimate, Floats, Mask, Rows, log_se
from ..models.predictive import suits_counts
from ..result import Result
from ..spec import Spec

MOST_RECORDS = 25_000  # with more, the checks refit a sample of about this many
# A move matters when it is both this large a ratio, and this many standard errors.
TREND_RATIO, TREND_ERRORS = 1.15, 1.5
YEAR_RATIO, YEAR_ERRORS = 1.3, 3.0
PREDICTIVE = "`approach: predictive`"


class Move(NamedTuple):
    matters: bool
    words: str  # to follow a subject, as in "raises the last years by 70% against the first"


def times(ratio: float) -> str:
    """The size of a change, up or down: 'by 70%' or '60-fold'."""
    if ratio >= 2 or ratio <= 1 / 10:
        fold = max(ratio, 1 / ratio)
        return f"{fold:.1f}-fold" if fold < 10 else f"{fold:,.0f}-fold"
    return f"by {abs(ratio - 1):.0%}"


def move(base: Estimate | None, other: Estimate | None, strict: bool = False) -> Move:
    """The change in trend; or, if only that matters, the largest change in one year.

    Where there is already a reason to distrust `base`, `strict` lets two thirds of the usual move count.
    """
    if base is None or other is None or (both := np.isfinite(base.values * other.values)).sum() < 2:
        return Move(False, "leaves too few years to compare")
    errors = np.nan_to_num(np.fmin(log_se(base.cv()), log_se(other.cv()))[both])
    ends = end_years(len(errors))
    trend_error = np.sqrt((errors[:ends] ** 2).sum() + (errors[-ends:] ** 2).sum()) / ends
    trend = np.log1p(trend_change(other.values, base.values))
    yearly = np.log(other.values / base.values)[both]
    yearly -= np.median(yearly)
    bar = 2 / 3 if strict else 1
    beyond = np.abs(yearly) / bar / np.maximum(np.log(YEAR_RATIO), YEAR_ERRORS * errors)
    in_trend = abs(trend) > bar * max(np.log(TREND_RATIO), TREND_ERRORS * trend_error)

    def words(change: float, what: str, rest: str) -> str:
        return f"{'raises' if change > 0 else 'lowers'} {what} {times(np.exp(change))} against the {rest}"

    said = [words(trend, "the last years", "first")]
    if not in_trend or np.abs(yearly).max() > 1.5 * abs(trend):
        worst = beyond.argmax() if beyond.max() > 1 else np.abs(yearly).argmax()
        year = words(yearly[worst], str(base.years[both][worst]), "other years")
        said = [*said, year] if in_trend else [year]
    if max(abs(trend), np.abs(yearly).max()) < 0.02:
        said = ["moves no year by as much as 2% against the others"]
    return Move(bool(in_trend or beyond.max() > 1), ", and ".join(said))


def with_covariate(rows: Rows, name: str, values: Floats) -> Rows:
    levels, codes = np.unique(values, return_inverse=True)
    return replace(
        rows, codes=rows.codes | {name: codes}, levels=rows.levels | {name: levels}, covariates=rows.covariates | {name}
    )


class Case:
    """What the checks share. A refit is made when a check first asks for it."""

    def __init__(self, result: Result) -> None:
        self.result, self.spec, self.records, self.table = result, result.spec, result.prepared, result.index
        self.estimate, self.rows, self.noun = result.estimate, result.estimate.rows, result.spec.record
        self.numbers = cache(self.records.numbers)
        self._refits: dict[tuple[str, str], Estimate | None] = {}

    @cached_property
    def chosen(self) -> np.ndarray:
        """The records of the sample. A small year keeps all of its own."""
        if len(self.rows) <= MOST_RECORDS:
            return np.arange(len(self.rows))
        share = MOST_RECORDS / len(self.table) / self.table.n.to_numpy()
        return np.flatnonzero(np.random.default_rng(0).random(len(self.rows)) < share[self.rows.codes["year"]])

    @cached_property
    def sample(self) -> Rows:
        effort = self.records.effort.to_numpy()[self.chosen] / self.spec.per
        return with_covariate(self.rows.take(self.chosen), EXPOSURE, effort)

    def refit(self, spec: Spec, rows: Rows | None = None) -> Estimate | None:
        return attempt(self.sample if rows is None else rows, spec)

    @cached_property
    def simple_spec(self) -> Spec:
        """The final models. The papers' random terms, which are slow to refit, are left out."""
        return held(self.spec, self.estimate, random=self.spec.predictive)

    @cached_property
    def simple(self) -> Estimate | None:
        same = self.spec.predictive or not any(part.random for part in self.estimate.parts)
        return self.estimate if same and len(self.rows) <= MOST_RECORDS else self.refit(self.simple_spec)

    @cached_property
    def reported(self) -> Estimate | None:
        """The index to hold a refit of the sample against."""
        return self.estimate if len(self.rows) <= MOST_RECORDS else self.simple

    @cached_property
    def full_spec(self) -> Spec:
        """A predictive model with every variable."""
        if self.spec.predictive:
            return self.simple_spec
        name = "negative_binomial" if suits_counts(self.sample) else self.spec.distribution
        return with_distribution(other_approach(self.spec, self.estimate), name)

    @cached_property
    def full(self) -> Estimate | None:
        return self.simple if self.spec.predictive else self.refit(self.full_spec)

    def full_as(self, distribution: str) -> Estimate | None:
        return self.full if distribution == self.full_spec.distribution else self._as(self.full_spec, distribution)

    def simple_as(self, distribution: str) -> Estimate | None:
        return self._as(self.simple_spec, distribution)

    def _as(self, spec: Spec, distribution: str) -> Estimate | None:
        key = spec.approach, distribution  # the simple and full models are one under the predictive approach
        if key not in self._refits:
            self._refits[key] = self.refit(with_distribution(spec, distribution))
        return self._refits[key]

    def rerun(self, records: Mask) -> Estimate | None:
        """The analysis of just these records. The papers' method selects its terms afresh."""
        return self.refit(self.simple_spec if self.spec.predictive else self.spec, self.rows.take(records))

    def without(self, records: Mask) -> Move:
        """How the index moves when these records go."""
        if len(self.rows) > 20 * MOST_RECORDS:
            return move(self.simple, self.refit(self.simple_spec, self.sample.take(~records[self.chosen])))
        return move(self.estimate, self.rerun(~records))

    def predictively(self, line: str) -> str:
        """A line of spec that needs the predictive approach."""
        return f"`{line}`" if self.spec.predictive else f"{PREDICTIVE} with `{line}`"
