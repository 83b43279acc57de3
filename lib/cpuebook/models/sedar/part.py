"""One part of the delta model, from its records to the means of year."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ...errors import InputError, counted
from ...spec import Spec
from ..core.fit import Part
from ..core.rows import Rows, variables_of
from .design import Design
from .families import BINOMIAL, GAMMA, NORMAL, Family
from .mixed import Fit, fit_model
from .random_terms import Candidate, choose_random, try_random
from .selection import select_terms
from .separation import pure_levels


def fit_part(name: str, records: Rows, spec: Spec, reported: bool = False) -> Part[Fit]:
    """`records` holds CPUE. A `reported` fit also gets the statistics that only a reader needs."""
    binomial, wanted, method = name == "binomial", getattr(spec, name), spec.method
    family = BINOMIAL if binomial else GAMMA if method.distribution == "gamma" else NORMAL
    used = np.arange(len(records)) if binomial else np.flatnonzero(records.mean > 0)
    own = records if binomial else records.take(used)
    if binomial:
        own = replace(own, mean=(own.mean > 0).astype(float))
    elif family is NORMAL:
        own = replace(own, mean=np.log(own.mean))
    blank = np.full(len(records.levels["year"]), np.nan)
    part = Part[Fit](name, [], mean=blank, variance=blank.copy())
    offered = _choose_fixed(part, own, family, spec)

    rows, row = own.collapse(variables_of([*part.terms, *(wanted.random or [])]))
    if binomial:
        keep, part.left_out = pure_levels(rows, part.terms)
        if not keep.any():
            return part
        if part.left_out:
            rows, moved = rows.take(keep).collapse(rows.codes)
            row = np.where(keep[row], moved[keep.cumsum() - 1][row], -1)
    part.row = np.full(len(records), -1)
    part.row[used] = row

    def fitter(random: list[str]) -> Fit:
        cells, fixed = method.binomial_unit == "cells", method.dispersion == "fixed"
        return fit_model(Design(rows, part.terms, random), family, binomial and cells, binomial and fixed, reported)

    _choose_random(part, fitter, wanted.random or [], offered, spec, reported)
    if part.fit is None:
        raise InputError(_failure(part, rows, spec))
    observed = getattr(method, f"{name}_weights") == "observed"
    years = np.searchsorted(records.levels["year"], rows.levels["year"])
    part.mean[years], part.variance[years] = part.fit.estimate(part.fit.design.mean_rows(["year"], observed))
    return part


def _choose_fixed(part: Part[Fit], own: Rows, family: Family, spec: Spec) -> list[str]:
    """Set the part's fixed terms, and return the random terms to choose among."""
    wanted, rule = getattr(spec, part.name), spec.selection
    if wanted.terms is not None:
        part.terms = wanted.terms if "year" in wanted.terms else ["year", *wanted.terms]
        return []
    names = [n for n in spec.variables if n not in (wanted.random or [])]
    cells = family is BINOMIAL and (rule.binomial_unit or spec.method.binomial_unit) == "cells"
    chosen, part.trials = select_terms(
        own, family, names if wanted.candidates is None else wanted.candidates, cells, rule
    )
    random = [set(term.split("*")) for term in wanted.random or []]
    with_year = [term for term in chosen if term.startswith("year*")]
    part.terms = [term for term in chosen if term not in with_year and set(term.split("*")) not in random]
    if wanted.random is not None or rule.random == "none":
        return []
    return with_year if rule.interactions else [f"year*{term}" for term in part.terms if term != "year"]


def _choose_random(
    part: Part[Fit],
    fitter: Callable[[list[str]], Fit],
    given: list[str],
    offered: list[str],
    spec: Spec,
    reported: bool,
) -> None:
    rule, binomial = spec.selection, part.name == "binomial"
    laplace = binomial and bool(offered) and (reported or rule.criterion == "laplace")
    attempt = cache(lambda *random: try_random(fitter, list(random), laplace))

    def choose(criterion: str) -> tuple[Candidate, list[Candidate]]:
        def fresh(random: list[str]) -> Candidate:
            return replace(attempt(*random))

        return choose_random(fresh, fresh(given), offered, rule.random == "forward", criterion, rule.alpha)

    pseudo = "aic" if rule.criterion == "laplace" else rule.criterion
    best, part.candidates = choose(rule.criterion if binomial else pseudo)
    best.selected, part.random, part.fit = True, best.random, best.fit
    if laplace:
        part.laplace_choice, part.pseudo_choice = choose("laplace")[0].random, choose(pseudo)[0].random


def _failure(part: Part[Fit], rows: Rows, spec: Spec) -> str:
    reason = part.candidates[0].note.removeprefix("failed: ")
    if "too many levels" in reason:
        Design(rows, part.terms, part.random)  # raises, naming the term and the limit
    remedy = f"Give `{part.name}` fewer terms, or merge levels under `groups`."
    if part.random:
        remedy = f"Take a term out of `{part.name}.random`."
        if part.name == "binomial" and spec.method.binomial_unit == "cells":
            remedy = "Take a term out of `binomial.random`, or use `binomial_unit: records`."
    elif part.terms == ["year"]:
        remedy = "An index needs at least one year with two positive records."
    model = " + ".join([*part.terms, *(f"random {term}" for term in part.random)])
    size = counted(rows.n.sum(), spec.record)
    return f"The {part.name} model ({model}) cannot be fitted to its {size}: {reason}. {remedy}"
