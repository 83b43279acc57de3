"""Whether the index would survive fewer years, or other choices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import Estimate, Floats
from ..result import Result
from ..spec import Spec, load_spec
from .alternatives import alternatives
from .fits import once, refits
from .refit import held, other_approach, other_delta, random_terms, rescaled, with_distribution
from .words import Column, Term, Words, listed, worded

NOTABLE_RHO = 0.2
FEWEST_YEARS = 3  # that a peel leaves
# How a paper's reader, who does not know the approaches by name, is told of a run.
TITLES = {"The papers' method": "Stepwise delta-lognormal", "The predictive approach": "Mean prediction, all terms"}


def last_years(index: Estimate, peels: int) -> list[int]:
    """Of each peel."""
    return index.years[np.isfinite(index.values)][FEWEST_YEARS - 1 : -1][::-1][:peels].tolist()


def retrospective(result: Result, peels: int | None = None) -> pd.DataFrame:
    """Refit the final models without the last 1, 2, … years, leaving at least three.

    Each peel is scaled to the full index over the years they share. `difference` is filled in a peel's
    last year, relative to the full index; its mean is Mohn's rho.
    """
    if peels is None:
        peels = result.spec.diagnostics.peels
    years = result.estimate.years
    full = result.index.relative_index.to_numpy()
    found = [pd.DataFrame({"peel": 0, "year": years, "relative_index": full, "difference": np.nan})]
    for peel, last in enumerate(last_years(result.estimate, peels), 1):
        early = refits(result).outcome(refits(result).held, whole=True, until=last)
        values = rescaled(early.values, full) if isinstance(early, Estimate) else full * np.nan
        difference = np.where(years == last, values / full - 1, np.nan)
        table = pd.DataFrame({"peel": peel, "year": years, "relative_index": values, "difference": difference})
        found.append(table[years <= last])
    return pd.concat(found, ignore_index=True)


@dataclass(frozen=True)
class Run:
    name: str
    title: Words
    relative_index: Floats  # by the result's years; NaN if it failed
    cv: Floats
    failure: str = ""
    changes: Words = ()  # the terms that each part gains or loses


def _choices(result: Result) -> dict[str, Spec | str]:
    """Each choice's spec, or the reason that there is none."""
    spec = result.spec
    index = result.estimate
    distribution = other_delta(result.distribution)
    found: dict[str, Spec | str] = {f"Delta-{distribution}": with_distribution(spec, distribution)}
    found["No random terms"] = held(spec, index, random=False) if random_terms(index) else "the model has none"
    found |= _predictive_choices(held(spec, index)) if spec.predictive else _sedar_choices(spec)
    found["No subsetting"] = load_spec(spec, {"subset": None}) if spec.subset else "the analysis has no subset"
    found["The papers' method" if spec.predictive else "The predictive approach"] = other_approach(spec, index)
    return found


def _sedar_choices(spec: Spec) -> dict[str, Spec | str]:
    other = {"equal": "observed", "observed": "equal", "cells": "records", "records": "cells"}
    weights = {key: other[getattr(spec.method, key)] for key in ("binomial_weights", "positive_weights")}
    unit = other[spec.method.binomial_unit]
    on_unit = {"method": {"binomial_unit": unit}, "selection": {"binomial_unit": None}}
    return {
        "The other weighting": load_spec(spec, {"method": weights}),
        f"Binomial on {unit}": load_spec(spec, on_unit),
    }


def _predictive_choices(spec: Spec) -> dict[str, Spec | str]:
    found: dict[str, Spec | str] = {"Straight lines": "it has no splines", "No area sizes": "it has none"}
    if any(curve.spline > 1 for curve in spec.curves.values()):
        lines = {name: curve.model_copy(update={"spline": 1}) for name, curve in spec.curves.items()}
        found["Straight lines"] = spec.model_copy(update={"covariates": lines})
    if spec.area and spec.area.size:
        found["No area sizes"] = spec.model_copy(update={"area": spec.area.model_copy(update={"size": None})})
    return found


def _run(result: Result, name: str, index: Estimate | InputError) -> Run:
    title = (TITLES.get(name, name),)
    full = result.index.relative_index.to_numpy()
    if isinstance(index, InputError):
        return Run(name, title, full * np.nan, full * np.nan, str(index))
    shared = np.isin(index.years, result.estimate.years)
    values = rescaled(index.values[shared], full)
    if np.isnan(values).all():
        return Run(name, title, values, values, "No year is estimable.")
    return Run(name, title, values, index.cv()[shared], changes=_changes(result.estimate, index))


def _changes(base: Estimate, index: Estimate) -> Words:
    if type(base) is not type(index) or len(base.parts) != len(index.parts):
        return ()
    words: Words = ()
    for old, new in zip(base.parts, index.parts, strict=True):
        before = [*old.terms, *old.random]
        after = [*new.terms, *new.random]
        gained = listed(Term(term) for term in after if term not in before)
        lost = listed(Term(term) for term in before if term not in after)
        whose = "The model" if old.name == "catch" else f"The {old.name} part"
        if gained and lost:
            words += (" ", f"{whose} gains ", *gained, ", and loses ", *lost, ".")
        elif gained or lost:
            words += (" ", f"{whose} {'gains' if gained else 'loses'} ", *gained, *lost, ".")
    return words[1:]


@once
def sensitivity_runs(result: Result) -> list[Run]:
    """The index as reported, under each standing choice that applies, and under each alternative that moves it."""
    runs = [_run(result, "As reported", result.estimate)]
    for name, spec in _choices(result).items():
        if isinstance(spec, Spec):
            runs.append(_run(result, name, refits(result).outcome(spec, whole=True)))
    for other in alternatives(result):
        if other.fit and other.move and other.matters:
            values = rescaled(runs[0].relative_index * np.exp(other.move.yearly), runs[0].relative_index)
            cv = other.fit.cv() * np.sqrt(len(other.fit.rows) / len(result.estimate.rows))
            title = other.title
            if other.column and len(title) == 1:  # it does not name its column
                title += (" (", Column(other.column), ")")
            runs.append(Run(worded(title), title, values, cv))
    return runs


def sensitivity(result: Result) -> pd.DataFrame:
    """The relative index under other choices, one at a time. Terms are selected afresh if the spec selects.

    A run that does not apply or cannot be fitted keeps its rows, blank, with the reason in `note`.
    """
    tables: dict[str, dict[str, object]] = {"As reported": {}}
    tables |= {name: {"note": f"Does not apply: {why}."} for name, why in _choices(result).items()}
    for run in sensitivity_runs(result):
        note = f"Failed. {run.failure}" if run.failure else worded(run.changes)
        tables[run.name] = {"relative_index": run.relative_index, "cv": run.cv, "note": note}
    blank = pd.DataFrame({"run": "", "year": result.estimate.years, "relative_index": np.nan, "cv": np.nan, "note": ""})
    return pd.concat([blank.assign(run=name, **columns) for name, columns in tables.items()], ignore_index=True)
