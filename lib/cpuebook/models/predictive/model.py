"""From records to the fitted parts of each distribution. The spec is the model: nothing is selected away."""

from dataclasses import replace

import numpy as np

from ...errors import InputError, counted, plural
from ...records.settled import Settled
from ...spec.schema import CONTINUOUS, Spec
from ..core.area_sizes import area_sizes
from ..core.clusters import clusters
from ..core.fit import FitFailed, Part
from ..core.rows import AREA, CLUSTER, EXPOSURE, SIZE, SPACE, Floats, Ints, Rows
from . import ground
from .curves import curved_interactions, curves_of, drift_term
from .design import CurveDesign
from .likelihoods import Binomial, Gamma, Likelihood, NegativeBinomial, Normal, Tweedie
from .penalized import PenalizedFit, Search

WHOLE_CATCH = {"tweedie": Tweedie, "negative_binomial": NegativeBinomial}
POSITIVE_CATCH = {"gamma": Gamma, "lognormal": Normal}
MOST_TYPICAL_COUNT = 100


class PenalizedPart(Part[PenalizedFit]):
    def summary(self) -> dict[str, object]:
        if self.fit is None:
            return super().summary()
        fit = self.fit
        fitted = {"dispersion": fit.dispersion, "neg2_log_likelihood": -2 * fit.log_likelihood}
        return super().summary() | fitted | fit.family.summary(fit.shape) | {"edf": fit.edf, "aic": fit.aic}


def rows_of(records: Settled, spec: Spec) -> Rows:
    """One row for each record, with its effort, and with whatever the spec says of its area, place and cluster."""
    _refuse_what_cannot_be_fitted(records, spec)
    extras = {EXPOSURE: records.effort / spec.per}
    if spec.area and spec.area.size:
        extras[AREA] = records.variables[spec.area.factor]
        extras[SIZE] = area_sizes(records, spec.area)
    if spec.cluster:
        extras[CLUSTER] = clusters(records, spec.cluster)
    rows = Rows.of(records.variables.assign(**extras), records.cpue.to_numpy())
    if spec.space:
        cell, centres = ground.grid(records.degrees(spec.space.latitude), records.degrees(spec.space.longitude))
        rows = rows.having(SPACE, cell, centres)
    return rows


def _refuse_what_cannot_be_fitted(records: Settled, spec: Spec) -> None:
    for name, covariate in spec.curves.items():
        if covariate.log and len(low := np.flatnonzero(records.variables[name] <= 0)):
            raise records.table.error(
                covariate.column,
                records.positions[low[0]],
                f'has no logarithm ({counted(len(low), spec.record)} at or below zero). Take `log` off "{name}", '
                "list the value under `missing` if it is a code, or exclude it under `keep`",
            )
    for name in spec.random:
        if name in spec.factors and records.variables[name].is_unique:
            raise InputError(
                f'The random term "{name}" has a level for every {spec.record}, so it cannot be told from chance. '
                f"Take it out of `random` and `factors`, or name a column that groups several {plural(spec.record)}."
            )


def counts(records: Rows) -> Floats | None:
    """The catches, if they are all whole numbers."""
    catch = records.mean * records.values(EXPOSURE)
    if np.allclose(catch, catch.round(), rtol=1e-12, atol=1e-9):
        return catch.round()
    return None


def suits_counts(records: Rows) -> bool:
    catch = counts(records)
    return catch is not None and bool(catch.any() and np.median(catch[catch > 0]) <= MOST_TYPICAL_COUNT)


def distributions(records: Rows, spec: Spec) -> tuple[str, ...]:
    """Those to choose among, or to average."""
    if isinstance(spec.distribution, list):
        return tuple(spec.distribution)
    if spec.distribution == "average":
        return ("tweedie", "gamma")
    if spec.distribution not in ("auto", "best"):
        return (spec.distribution,)
    if spec.distribution == "auto" and suits_counts(records):
        return ("negative_binomial",)
    return CONTINUOUS


class Model:
    """A spec's terms on some records. A part is fitted when it is first needed.

    Terms that the `earlier` parts also have keep their variances, and the distributions their shape if it is `held`.
    """

    def __init__(self, records: Rows, spec: Spec, earlier: tuple[Part, ...] = (), held: bool = False) -> None:
        self.records = records
        self.held = held
        self.spec = spec
        self.searches: dict[type[Likelihood], Search] = {}
        self.earlier = {part.name: part.fit for part in earlier if isinstance(part.fit, PenalizedFit)}
        self.distributions = distributions(records, spec)
        self.terms = spec.fixed_terms
        self.random = list(spec.random)
        if spec.area:
            self.random.append(f"year*{spec.area.factor}")
        variables = ["year", *spec.variables]
        if "negative_binomial" in self.distributions:
            variables.append(EXPOSURE)
        if SIZE in records.codes:
            variables += [AREA, SIZE]
        if spec.space:
            variables.append(SPACE)
        self.rows, self.row = records.collapse(variables)
        for term in curved_interactions(spec):
            combination, size = self.rows.crossing(term.split("*"))
            self.rows = self.rows.having(term, combination, np.arange(size))
        self.curves = curves_of(self.rows, spec)
        if clashes := set(spec.variables) & {drift_term(name) for name, c in self.curves.items() if c.drifting}:
            raise InputError(f'"{clashes.pop()}" is the name of a drift in this model. Give that variable another.')
        self.weights = ground.weights(self.rows, by_cell=bool(spec.space))
        self.design = self.design_of(self.rows)

    def design_of(self, rows: Rows) -> CurveDesign:
        """For any rows that have the levels of the model's own."""
        walks = "year" in self.curves
        return CurveDesign(rows, self.terms[1:] if walks else self.terms, self.random, self.curves)

    def parts(self, distribution: str, rough: bool) -> tuple[PenalizedPart, ...]:
        everything = np.arange(len(self.records))
        if distribution == "negative_binomial" and counts(self.records) is None:
            raise InputError(
                "The negative binomial is for counts, but some catches are not whole numbers. "
                "Set `method.distribution` to average."
            )
        if distribution in WHOLE_CATCH:
            return (self._fit("catch", WHOLE_CATCH[distribution], everything, rough),)
        presence = PenalizedPart("binomial", self.terms)
        if not self.records.mean.all():
            presence = self._fit("binomial", Binomial, everything, rough)
        return presence, self._fit("positive", POSITIVE_CATCH[distribution], np.flatnonzero(self.records.mean), rough)

    def _fit(self, name: str, kind: type[Likelihood], used: Ints, rough: bool) -> PenalizedPart:
        y = kind.response(self.records.take(used))
        family = kind(y)
        own = replace(self.rows.take(self.row[used]), n=np.ones(len(y)), mean=y, squares=np.zeros(len(y)))
        rows, group = own.collapse(self.rows.codes, every_level=True)
        earlier = self.earlier.get(name)
        if earlier and earlier.family.name != family.name:
            earlier = None
        try:
            if kind not in self.searches:
                self.searches[kind] = Search(self.design_of(rows), family, earlier, self.held)
            fit = self.searches[kind].fit(rough)
        except FitFailed as failure:
            size = counted(len(y), self.spec.record)
            remedy = self._remedy(failure.term)
            raise InputError(f"The {name} model cannot be fitted to its {size}: {failure}. {remedy}") from None
        row = np.full(len(self.records), -1)
        row[used] = group
        return PenalizedPart(name, self.terms, self.random, fit, row)

    def _remedy(self, term: str) -> str:
        if "*" in term:
            key = "it" if term in [*self.spec.interactions, *self.spec.random] else "`area`"
            return f"The term is {term}: remove {key}, or merge levels under `groups`."
        if term in self.spec.random:
            return f'The term is "{term}": take it out of `random` and `factors`.'
        if term in self.spec.variables:
            return f'The term is "{term}": remove it, merge its levels, or give it fewer degrees of freedom.'
        if term in self.design.smooths:
            return f'The term is "{term}": the records cannot bear it, so take it out of the spec.'
        if term == "year":
            return "The term is year: an index needs at least one year with two positive records."
        return "Try another `method.distribution`, or fewer variables."
