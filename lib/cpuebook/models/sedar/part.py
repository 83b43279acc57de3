"""One part of the delta model, from its records to the least-squares means of year."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from ...errors import InputError, counted
from ...spec import Spec
from ...spec.schema import PartSpec
from ..core.fit import Part
from ..core.rows import Floats, Ints, Rows, variables_of
from ..core.term_columns import TooLarge
from .families import BINOMIAL, GAMMA, NORMAL, Family
from .matrices import Design
from .mixed import Fit, fit_model
from .random_terms import Candidate, choose_random, try_random
from .selection import Trial, select_terms
from .separation import PureLevel, pure_levels

CRITERIA = ("neg2_log_likelihood", "aic", "bic")


@dataclass(kw_only=True)
class SelectedPart(Part[Fit]):
    """With the models that were tried on the way to it."""

    mean: Floats  # by year, on the link scale; NaN where there is none
    variance: Floats
    trials: list[Trial] = field(default_factory=list)  # of fixed terms
    candidates: list[Candidate] = field(default_factory=list)  # for the random terms
    laplace_choice: list[str] | None = None
    pseudo_choice: list[str] | None = None
    left_out: list[PureLevel] = field(default_factory=list)

    @property
    def year_df(self) -> int:
        if self.fit is None:
            return 0
        return self.fit.design.denominator_df("year", self.fit.size)

    def summary(self) -> dict[str, Any]:
        summary = super().summary() | dict.fromkeys(["residual_variance", *CRITERIA])
        if self.fit:
            summary["residual_variance"] = self.fit.dispersion
            summary |= {key: value for key in CRITERIA if math.isfinite(value := getattr(self.fit, key))}
        return summary | {"year_df": self.year_df}


def fit_part(name: str, records: Rows, spec: Spec, reported: bool = False) -> SelectedPart:
    """`records` holds CPUE. A `reported` fit also gets the statistics that only a reader needs."""
    wanted: PartSpec = getattr(spec, name)
    family, used, own = _response(name, records, spec)
    blank = np.full(len(records.levels["year"]), np.nan)
    part = SelectedPart(name, [], mean=blank, variance=blank.copy())
    given = wanted.random or []
    offered = _choose_fixed(part, own, family, wanted, spec)

    rows, row = own.collapse(variables_of([*part.terms, *given]))
    if family is BINOMIAL:
        keep, part.left_out = pure_levels(rows, part.terms)
        if not keep.any():
            return part
        if part.left_out:
            rows, moved = rows.take(keep).collapse(rows.codes)
            row = np.where(keep[row], moved[keep.cumsum() - 1][row], -1)
    part.row = np.full(len(records), -1)
    part.row[used] = row

    _choose_random(part, rows, family, given, offered, spec, reported)
    if part.fit is None:
        raise _failure(part, rows, spec)
    observed = getattr(spec.method, f"{name}_weights") == "observed"
    years = np.searchsorted(records.levels["year"], rows.levels["year"])
    part.mean[years], part.variance[years] = part.fit.estimate(part.fit.design.mean_rows(["year"], observed))
    return part


def _response(name: str, records: Rows, spec: Spec) -> tuple[Family, Ints, Rows]:
    """The part's distribution, the records that it uses, and those records holding its response."""
    if name == "binomial":
        return BINOMIAL, np.arange(len(records)), replace(records, mean=(records.mean > 0).astype(float))
    used = np.flatnonzero(records.mean > 0)
    positives = records.take(used)
    if spec.method.distribution == "gamma":
        return GAMMA, used, positives
    return NORMAL, used, replace(positives, mean=np.log(positives.mean))


def _choose_fixed(part: SelectedPart, own: Rows, family: Family, wanted: PartSpec, spec: Spec) -> list[str]:
    """Set the part's fixed terms, and return the random terms to choose among."""
    if wanted.terms is not None:
        part.terms = list(wanted.terms)
        if "year" not in part.terms:
            part.terms.insert(0, "year")
        return []
    rule = spec.selection
    candidates = wanted.candidates
    if candidates is None:
        candidates = [name for name in spec.variables if name not in (wanted.random or [])]
    cells = family is BINOMIAL and (rule.binomial_unit or spec.method.binomial_unit) == "cells"
    chosen, part.trials = select_terms(own, family, candidates, cells, rule)
    random = [set(term.split("*")) for term in wanted.random or []]
    with_year = [term for term in chosen if term.startswith("year*")]
    part.terms = [term for term in chosen if term not in with_year and set(term.split("*")) not in random]
    if wanted.random is not None or rule.random == "none":
        return []
    if rule.interactions:
        return with_year
    return [f"year*{term}" for term in part.terms if term != "year"]


def _choose_random(
    part: SelectedPart, rows: Rows, family: Family, given: list[str], offered: list[str], spec: Spec, reported: bool
) -> None:
    rule = spec.selection
    binomial = family is BINOMIAL
    cells = binomial and spec.method.binomial_unit == "cells"
    fixed_dispersion = binomial and spec.method.dispersion == "fixed"
    laplace = binomial and bool(offered) and (reported or rule.criterion == "laplace")

    def fitter(random: list[str]) -> Fit:
        return fit_model(Design(rows, part.terms, random), family, cells, fixed_dispersion, reported)

    attempt = cache(lambda *random: try_random(fitter, list(random), laplace))
    choose = partial(choose_random, attempt, given, offered, rule)
    pseudo = "aic" if rule.criterion == "laplace" else rule.criterion
    best, part.candidates = choose(rule.criterion if binomial else pseudo)
    best.selected = True
    part.random = best.random
    part.fit = best.fit
    if laplace:
        part.laplace_choice = choose("laplace")[0].random
        part.pseudo_choice = choose(pseudo)[0].random


def _failure(part: SelectedPart, rows: Rows, spec: Spec) -> InputError:
    error = part.candidates[0].error
    if isinstance(error, TooLarge):
        return error
    remedy = f"Give `{part.name}` fewer terms, or merge levels under `groups`."
    if part.random:
        remedy = f"Take a term out of `{part.name}.random`."
        if part.name == "binomial" and spec.method.binomial_unit == "cells":
            remedy = "Take a term out of `binomial.random`, or use `binomial_unit: records`."
    elif part.terms == ["year"]:
        remedy = "An index needs at least one year with two positive records."
    model = " + ".join([*part.terms, *(f"random {term}" for term in part.random)])
    size = counted(rows.n.sum(), spec.record)
    return InputError(f"The {part.name} model ({model}) cannot be fitted to its {size}: {error}. {remedy}")
