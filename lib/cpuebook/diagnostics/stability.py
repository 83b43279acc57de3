"""Whether the index would survive fewer years, or other choices."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import Estimate, Floats
from ..models.predictive import Prediction
from ..result import Result
from ..spec import Spec
from .alternatives import alternatives
from .analysis import analysis_of, once
from .refit import changed, freeze_terms, other_approach, random_terms, rescaled, with_distribution
from .words import Column, Term, Words, listed, worded

NOTABLE_RHO = 0.2
STRAIGHT = {"spline": 1, "smooth": False, "cycle": None}
OTHER = {"equal": "observed", "observed": "equal", "cells": "records", "records": "cells"}
FEWEST_YEARS = 3  # that a peel leaves
# How a paper's reader, who does not know the approaches by name, is told of a run.
TITLES = {"The papers' method": "Stepwise delta-lognormal", "The predictive approach": "Mean prediction, all terms"}


def last_years(index: Estimate) -> np.ndarray:
    """List the last year of each peel that could be made, the shortest peel first."""
    return index.years[np.isfinite(index.values)][FEWEST_YEARS - 1 : -1][::-1]


def retrospective(result: Result, peels: int | None = None) -> pd.DataFrame:
    """Refit the final models without the last year, the last two, and so on, leaving at least three.

    Each peel is scaled to the full index over the years that they share.

    Parameters
    ----------
    result : Result
        A fitted analysis.
    peels : int, optional
        The most years to take off. The default is the spec's `diagnostics.peels`.

    Returns
    -------
    DataFrame
        `peel`, `year`, `relative_index`, and in a peel's last year its `difference` from the full index, as a fraction.
        The mean of those differences is Mohn's rho.

    Examples
    --------
    >>> rho = diagnostics.retrospective(sedar_result, peels=3).difference.mean()
    """
    if peels is None:
        peels = result.spec.diagnostics.peels
    analysis = analysis_of(result)
    years = analysis.years
    full = analysis.index.relative_index.to_numpy()
    found = [pd.DataFrame({"peel": 0, "year": years, "relative_index": full, "difference": np.nan})]
    for peel, last in enumerate(last_years(result.estimate)[:peels], 1):
        early = analysis.fit(analysis.frozen, whole=True, keep=analysis.record_years <= last)
        values = rescaled(early.values, full) if early else full * np.nan
        difference = np.where(years == last, values / full - 1, np.nan)
        table = pd.DataFrame({"peel": peel, "year": years, "relative_index": values, "difference": difference})
        found.append(table[years <= last])
    return pd.concat(found, ignore_index=True)


class Run(NamedTuple):
    name: str
    title: Words
    relative_index: Floats  # by the result's years; NaN if it failed
    cv: Floats
    failure: str = ""
    changes: Words = ()  # the terms that each part gains or loses


def _choices(result: Result) -> dict[str, Spec | str]:
    """Give each choice's spec, or the reason that there is none."""
    spec = result.spec
    index = result.estimate
    frozen = analysis_of(result).frozen
    distribution = "gamma" if result.distribution == "lognormal" else "lognormal"
    found: dict[str, Spec | str] = {f"Delta-{distribution}": with_distribution(spec, distribution)}
    found["No random terms"] = freeze_terms(spec, index, random=False) if random_terms(index) else "the model has none"
    if spec.predictive:
        lines = {name: STRAIGHT for name, curve in spec.curves.items() if curve.spline > 1 or curve.smooth}
        found["Straight lines"] = changed(frozen, {"covariates": lines}) if lines else "it has no splines"
        sized = spec.area and spec.area.size
        found["No area sizes"] = changed(frozen, {"area.size": None}) if sized else "it has none"
    else:
        weights = {key: OTHER[getattr(spec.method, key)] for key in ("binomial_weights", "positive_weights")}
        unit = OTHER[spec.method.binomial_unit]
        found["The other weighting"] = changed(spec, {"method": weights})
        found[f"Binomial on {unit}"] = changed(
            spec, {"method": {"binomial_unit": unit}, "selection.binomial_unit": None}
        )
    found["No subsetting"] = changed(spec, {"subset": None}) if spec.subset else "the analysis has no subset"
    found["The papers' method" if spec.predictive else "The predictive approach"] = other_approach(spec, index)
    return found


def _run(result: Result, name: str, index: Estimate | InputError) -> Run:
    title = TITLES.get(name, name)
    full = result.index.relative_index.to_numpy()
    if isinstance(index, InputError):
        return Run(name, title, full * np.nan, full * np.nan, str(index))
    shared = np.isin(index.years, result.estimate.years)
    values = rescaled(index.values[shared], full)
    if np.isnan(values).all():
        return Run(name, title, values, values, "No year is estimable.")
    return Run(name, title, values, index.cv()[shared], changes=_changes(result.estimate, index))


def _changes(base: Estimate, index: Estimate) -> Words:
    if isinstance(base, Prediction) != isinstance(index, Prediction) or len(base.parts) != len(index.parts):
        return ()
    words: tuple[Words, ...] = ()
    for old, new in zip(base.parts, index.parts, strict=True):
        before = [*old.terms, *old.random]
        after = [*new.terms, *new.random]
        gained = listed(Term(term) for term in after if term not in before)
        lost = listed(Term(term) for term in before if term not in after)
        whose = "The model" if old.name == "catch" else f"The {old.name} part"
        if gained and lost:
            words += (" ", f"{whose} gains ", gained, ", and loses ", lost, ".")
        elif gained or lost:
            words += (" ", f"{whose} {'gains' if gained else 'loses'} ", gained, lost, ".")
    return words[1:]


@once
def sensitivity_runs(result: Result) -> list[Run]:
    """List the index as reported, under each standing choice that applies, and under each alternative that moves it."""
    analysis = analysis_of(result)
    runs = [_run(result, "As reported", result.estimate)]
    full = runs[0].relative_index
    for name, spec in _choices(result).items():
        if isinstance(spec, Spec):
            runs.append(_run(result, name, analysis.outcome(spec, whole=True)))
    for other in analysis.attempt(alternatives)[0]:
        if not (other.fit and other.shift.matters):
            continue
        cv = pd.Series(other.fit.cv(), other.fit.years).reindex(analysis.years).to_numpy()
        if not other.remedies[0]:  # then it was fitted to the sample
            cv = cv * np.sqrt(len(analysis.chosen) / len(analysis.rows))
        title = other.title
        if worded(title) == worded(title, lambda mention: ""):
            title = title, " (", Column(other.column), ")"
        runs.append(Run(worded(title), title, rescaled(full * np.exp(other.shift.yearly), full), cv))
    return runs


def sensitivity(result: Result) -> pd.DataFrame:
    """Compute the relative index under other choices, one at a time.

    The runs are six standard changes, and any other model that the checks found to move the index. Terms are selected
    afresh if the spec selects.

    Parameters
    ----------
    result : Result
        A fitted analysis.

    Returns
    -------
    DataFrame
        `run`, `year`, `relative_index`, `cv` and `note`. A run that does not apply or cannot be fitted keeps its rows,
        blank, with the reason in `note`.

    Examples
    --------
    >>> runs = diagnostics.sensitivity(sedar_result)
    """
    tables: dict[str, dict[str, object]] = {"As reported": {}}
    tables |= {name: {"note": f"Does not apply: {why}."} for name, why in _choices(result).items()}
    for run in sensitivity_runs(result):
        note = f"Failed. {run.failure}" if run.failure else worded(run.changes)
        tables[run.name] = {"relative_index": run.relative_index, "cv": run.cv, "note": note}
    blank = pd.DataFrame({"run": "", "year": result.estimate.years, "relative_index": np.nan, "cv": np.nan, "note": ""})
    return pd.concat([blank.assign(run=name, **columns) for name, columns in tables.items()], ignore_index=True)
