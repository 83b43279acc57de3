"""Every other fit to a result's records, made once for the checks and the paper's tables alike."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, wraps
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..models import Estimate, Floats, Ints, Mask, estimate, one_thread, rows_of
from ..models.predictive import Prediction, suits_counts
from ..records.columns import factor
from ..records.prepare import Records, settle
from ..result import Result
from ..spec import Spec
from .moves import Move, move
from .refit import attempt, held, other_approach, smooth_terms, with_distribution

MOST_RECORDS = 25_000  # with more, the checks work on a sample of about this many
BLOCK = 10  # neighbouring records are sampled together, so that their correlation still shows
T = TypeVar("T")


def once(compute: Callable[[Result], T]) -> Callable[[Result], T]:
    """Keep what a function makes of a result, for as long as that result lives."""

    @wraps(compute)
    def kept(result: Result) -> T:
        key = f"{compute.__module__}.{compute.__name__}"
        if key not in result.cache:
            with np.errstate(all="ignore"):  # a column that the spec omits may hold anything
                result.cache[key] = compute(result)
        return result.cache[key]

    return kept


class Refits:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.rows = result.estimate.rows
        self.sampled = len(self.rows) > MOST_RECORDS
        self.held = held(result.spec, result.estimate)
        self._fits: dict[tuple, Estimate | InputError] = {}

    @cached_property
    def chosen(self) -> Ints:
        """The records of the sample. A small year keeps all of its own."""
        if not self.sampled:
            return np.arange(len(self.rows))
        share = MOST_RECORDS / len(self.result.index) / self.result.index.n.to_numpy()
        lots = np.random.default_rng(0).random(len(self.rows) // BLOCK + 1).repeat(BLOCK)[: len(self.rows)]
        return np.flatnonzero(lots < share[self.rows.codes["year"]])

    @cached_property
    def sample(self) -> Records:
        records = self.result.prepared
        parts = {name: getattr(records, name).iloc[self.chosen] for name in ("variables", "catch", "effort", "cpue")}
        table = records.table.take(records.positions[self.chosen])
        return replace(records, **parts, table=table, positions=np.arange(len(table)), catches=None)

    @cached_property
    def simple(self) -> Spec:
        """The final models. The papers' random terms, which are slow to refit, are left out."""
        return held(self.result.spec, self.result.estimate, random=self.result.spec.predictive)

    @cached_property
    def counts(self) -> bool:
        """Whether the negative binomial suits the catches."""
        catch = self.sample.catch.to_numpy()
        return suits_counts(rows_of(self.sample, self._predictive)) if (catch % 1 == 0).all() else False

    @cached_property
    def _predictive(self) -> Spec:
        return self.held if self.result.spec.predictive else other_approach(self.result.spec, self.result.estimate)

    @cached_property
    def full(self) -> Spec:
        """A predictive model with every variable: the result's own, if it is one."""
        if self.result.spec.predictive or self.counts:
            return self._predictive
        return with_distribution(self._predictive, self.result.distribution)

    def outcome(
        self, spec: Spec, whole: bool = False, until: int | None = None, values: Mapping[str, Floats] | None = None
    ) -> Estimate | InputError:
        """The fit to the sample or the `whole`, up to a year, with these `values` for some variables."""
        whole = whole or not self.sampled
        key = (spec.model_dump_json(), spec.distribution, whole, until, *(values or ()))
        if key not in self._fits:
            try:
                with one_thread():
                    self._fits[key] = self._fit(spec, whole, until, values or {})
            except InputError as error:
                self._fits[key] = InputError(str(error))
        return self._fits[key]

    def _fit(self, spec: Spec, whole: bool, until: int | None, values: Mapping[str, Floats]) -> Estimate:
        own = self.result.estimate
        if whole and not until and not values:
            if spec.distribution == own.distribution and spec.model_dump() == self.held.model_dump():
                return own
            same_terms = with_distribution(spec, own.distribution).model_dump() == self.held.model_dump()
            if same_terms and isinstance(own, Prediction) and (rival := own.rival(spec.distribution)):
                return rival
        records = self.result.prepared if whole else self.sample
        if spec.subset != self.result.spec.subset:
            records = settle(spec, records.table)
        variables = records.variables.assign(**values)
        for name, recipe in spec.factors.items():
            if name in self.result.spec.covariates:  # and now in bins
                variables[name] = factor(records.table, name, recipe)[records.positions]
        rows = rows_of(replace(records, variables=variables[["year", *spec.variables]]), spec)
        if until:
            rows = rows.take(rows.values("year") <= until)
        if not rows.mean.any():
            raise InputError("No catch is left.")
        if smooth_terms(spec) or values or not whole:  # the tables print the last digits of the others
            return estimate(rows, spec, start=own)
        return estimate(rows, spec, reported=spec.predictive)

    def fit(self, spec: Spec, whole: bool = False, values: Mapping[str, Floats] | None = None) -> Estimate | None:
        found = self.outcome(spec, whole, values=values)
        return found if isinstance(found, Estimate) else None

    def full_as(self, distribution: str) -> Estimate | None:
        if distribution == "negative_binomial" and not self.result.spec.predictive:
            return self.fit(self.full)
        return self.fit(with_distribution(self.full, distribution))

    def rerun(self, records: Mask) -> Estimate | None:
        """The analysis of just these records. The papers' method selects its terms afresh."""
        spec = self.held if self.result.spec.predictive else self.result.spec
        return attempt(self.rows.take(records), spec, start=self.result.estimate)

    def leaving_out(self, records: Mask) -> Move | None:
        if len(self.rows) <= 20 * MOST_RECORDS:
            return move(self.result.estimate, self.rerun(~records))
        rows = rows_of(self.sample, self.simple).take(~records[self.chosen])
        return move(self.fit(self.simple), attempt(rows, self.simple, start=self.result.estimate))

    @cached_property
    def between_approaches(self) -> Move | None:
        """From the papers' method to the predictive approach."""
        return move(self.fit(self.simple) if self.sampled else self.result.estimate, self.fit(self.full))


@once
def refits(result: Result) -> Refits:
    return Refits(result)
