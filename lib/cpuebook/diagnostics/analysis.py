"""A result as the checks examine it, with every other fit to its records, made once for them and the paper's tables."""

import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import Estimate, Floats, Ints, Mask, estimate, one_thread, rows_of
from ..models.predictive import Prediction, suits_counts
from ..records.derived import factor
from ..records.prepare import settle
from ..records.settled import Settled
from ..records.sources import records_table
from ..result import Result
from ..spec import Spec
from .refit import Keys, changed, freeze_terms, other_approach, smooth_terms, with_distribution
from .shifts import IndexShift, shift_between

MOST_RECORDS = 25_000  # with more, the checks work on a sample of about this many
ABSURD_CV = 100
ONLY_LIMITS = {"cluster": [], "method": {"variance": "robust"}}  # a remedy that needs no new fit
RAISE = "CPUEBOOK_RAISE"  # an environment variable: if it is set, a check that raises stops the run
T = TypeVar("T")
Values = Mapping[str, Floats] | None  # of variables, for the records that are fitted


def once(compute: Callable[[Any], T]) -> Callable[[Any], T]:
    """Keep what a function makes of a result or an analysis, for as long as the result lives."""

    @wraps(compute, updated=())
    def kept(owner: Any) -> T:
        if compute not in owner.cache:
            # A column that the spec omits may hold anything, and a year may have no index.
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                owner.cache[compute] = compute(owner)
        return owner.cache[compute]

    return kept


class Analysis:
    """`analysis_of` gives the one that belongs to a result."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.cache = result.cache
        self.spec = spec = result.spec
        self.records = result.prepared
        catch = spec.catch
        self.catch_columns = catch if isinstance(catch, list) else [catch.count or catch.species]
        self.estimate = found = result.estimate
        self.index = result.index
        self.rows = found.rows
        self.years = found.years
        self.record_years = self.rows.values("year")
        self.frozen = freeze_terms(spec, found)
        self.final_model = freeze_terms(spec, found, random=spec.predictive)  # the papers' random terms are slow

    def attempt(self, examine: Callable[["Analysis"], Iterable[T]]) -> tuple[list[T], str]:
        """Collect what a check yields, and any error that stopped it. No fault of a check may cost the index."""
        found: list[T] = []
        try:
            found.extend(examine(self))
        except Exception as error:
            if os.environ.get(RAISE):
                raise
            return found, f"{type(error).__name__}: {error}"
        return found, ""

    @cached_property
    def chosen(self) -> Ints:
        """The records of the sample. Each draws a lot by its own values, so that neither order nor the others matter.

        A small year keeps all of its own.
        """
        rows = self.rows
        if len(rows) <= MOST_RECORDS:
            return np.arange(len(rows))
        keys = sum(pd.util.hash_pandas_object(column, index=False) for _, column in self.records.frame.items())
        copies = pd.Series(keys).groupby(keys, sort=False).cumcount()
        lots = pd.util.hash_array(np.asarray(keys + copies.astype("uint64"))) / 2**64
        return np.flatnonzero(lots < MOST_RECORDS / len(self.years) / self.index.n.to_numpy()[rows.codes["year"]])

    @cached_property
    def sample(self) -> Settled:
        records = self.records
        parts = {name: getattr(records, name).iloc[self.chosen] for name in ("variables", "catch", "effort", "cpue")}
        table = records.table.take(records.positions[self.chosen])
        return replace(records, **parts, table=table, positions=np.arange(len(table)), catches=None)

    @cached_property
    def all_terms(self) -> Spec:
        """A predictive model with every variable: the result's own, if it is one."""
        if self.spec.predictive:
            return self.frozen
        spec = other_approach(self.spec, self.estimate)
        counts = suits_counts(rows_of(self.sample, spec))
        return with_distribution(spec, "negative_binomial" if counts else self.estimate.distribution)

    def outcome(
        self, spec: Spec, whole: bool = False, keep: Mask | None = None, values: Values = None
    ) -> Estimate | InputError:
        """Fit the sample or the `whole`, or those of them to `keep`, with other `values` for some variables."""
        whole = whole or len(self.rows) <= MOST_RECORDS
        values = values or {}
        key = (spec.model_dump_json(), str(spec.distribution), whole, hash(pickle.dumps((keep, values))))
        if key not in self.cache:
            try:
                with one_thread():
                    self.cache[key] = self._fit(spec, whole, keep, values)
            except InputError as error:
                self.cache[key] = InputError(str(error))
        return self.cache[key]

    def _fit(self, spec: Spec, whole: bool, keep: Mask | None, values: Mapping[str, Floats]) -> Estimate:
        own = self.estimate
        same_terms = with_distribution(spec, own.distribution).model_dump() == self.frozen.model_dump()
        if whole and keep is None and not values:
            if spec is self.spec or (same_terms and spec.distribution == own.distribution):
                return own
            if same_terms and isinstance(own, Prediction) and (rival := own.rival(str(spec.distribution))):
                return rival
        records = self.records if whole else self.sample
        if spec.subset != self.spec.subset:
            if records.edits:
                raise InputError(
                    "The records were changed by hand, so they cannot be prepared again without the subset."
                )
            records = settle(spec, records.table)
        variables = records.variables.assign(**values)
        for name in spec.factors.keys() & self.spec.covariates:  # which are now in bins
            variables[name] = factor(records.table, name, spec.factors[name])[records.positions]
        rows = rows_of(replace(records, variables=variables[["year", *spec.variables]]), spec)
        if keep is not None:
            rows = rows.take(keep if whole else keep[self.chosen])
        if not rows.mean.any():
            raise InputError("No catch is left.")
        if smooth_terms(spec) or any(curve.smooth for curve in spec.curves.values()) or values or not whole:
            return estimate(rows, spec, start=own)
        return estimate(rows, spec, reported=spec.predictive)  # the tables print its last digits

    def fit(self, spec: Spec, **options: Any) -> Estimate | None:
        """Give the `outcome`, or None if it is a failure."""
        found = self.outcome(spec, **options)
        return found if isinstance(found, Estimate) else None

    def compare(self, base: Spec, other: Spec, values: Values = None) -> tuple[Estimate | None, IndexShift]:
        """Fit another spec, and measure its shift from the base's index."""
        fit = self.fit(other, values=values)
        return fit, shift_between(self.fit(base), fit)

    def leaving_out(self, dropped: Mask) -> IndexShift:
        """Run the analysis with and without these records. The papers' method selects its terms afresh."""
        spec = self.frozen if self.spec.predictive else self.spec
        whole = len(self.rows) <= 20 * MOST_RECORDS
        return shift_between(self.fit(spec, whole=whole), self.fit(spec, whole=whole, keep=~dropped))

    def pasted(self, remedy: Keys) -> Estimate | None:
        """Run the spec with a remedy's lines, on all the records, as its author would.

        It is None if that stops, or leaves no usable index in a year that has one now.
        """
        if (key := repr(remedy)) not in self.cache:
            self.cache[key] = None
            with suppress(InputError), one_thread():
                spec = changed(self.spec, remedy)
                if isinstance(self.estimate, Prediction) and {**remedy, "cluster": []} == ONLY_LIMITS:
                    fit: Estimate = self.estimate.with_limits(rows_of(self.records, spec), spec)
                else:
                    fit = estimate(rows_of(self._prepared(spec), spec), spec)
                lost = fit.years[~(fit.cv() < ABSURD_CV)]
                if not np.isin(lost, self.years[self.estimate.cv() < ABSURD_CV]).any():
                    self.cache[key] = fit
        return self.cache[key]

    def _prepared(self, spec: Spec) -> Settled:
        """Prepare the records for another spec, with any changes that were made to them by hand."""
        own = self.records
        records = settle(spec, records_table(spec, own.table))
        if not own.edits:
            return records
        records = records.keeping(records.cpue.index.isin(own.cpue.index), "by hand", "")
        rows = records.cpue.index
        same = [name for name, column in spec.columns.items() if column == self.spec.columns.get(name)]
        amounts = {name: getattr(own, name)[rows] for name in ("catch", "effort", "cpue")}
        return replace(records, variables=records.variables.assign(**own.variables.loc[rows, same]), **amounts)

    def move(self, remedy: Keys) -> IndexShift:
        return shift_between(self.estimate, self.pasted(remedy))

    def remedied(self, expected: IndexShift, *remedies: Keys) -> tuple[Keys, IndexShift]:
        """Find the first remedy that moves the index as expected, and its move. With none, the expected one stands."""
        for remedy in remedies:
            if (shift := self.move(remedy)).delivers(expected):
                return remedy, shift
        return {}, expected


analysis_of = once(Analysis)
