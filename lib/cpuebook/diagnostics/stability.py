"""Whether the index would survive fewer years, or other choices."""

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..models import Estimate, estimate, one_thread, rows_of
from ..records.prepare import settle
from ..result import Result
from ..spec import Spec, load_spec
from .refit import held, other_approach, other_delta, refit, rescaled, with_distribution


def retrospective(result: Result, peels: int | None = None) -> pd.DataFrame:
    """Refit the final models without the last 1, 2, … years, leaving at least three.

    Each peel is scaled to the full index over the years they share. `difference` is filled in a peel's
    last year, relative to the full index; its mean is Mohn's rho.
    """
    return peeled(result.estimate, result.spec, result.spec.diagnostics.peels if peels is None else peels)


def peeled(index: Estimate, spec: Spec, peels: int, reported: bool = True) -> pd.DataFrame:
    rows, years, full = index.rows, index.years, index.values / pd.Series(index.values).mean()
    estimated = years[np.isfinite(full)]
    found = [pd.DataFrame({"peel": 0, "year": years, "relative_index": full, "difference": np.nan})]
    for peel in range(1, min(peels, len(estimated) - 3) + 1):
        last = estimated[-1 - peel]
        values = rescaled(refit(rows.take(rows.values("year") <= last), held(spec, index), reported), full)
        difference = np.where(years == last, values / full - 1, np.nan)
        table = pd.DataFrame({"peel": peel, "year": years, "relative_index": values, "difference": difference})
        found.append(table[years <= last])
    return pd.concat(found, ignore_index=True)


def _alternatives(result: Result) -> dict[str, Spec | str]:
    """Each alternative's spec, or the reason that there is none."""
    spec, index = result.spec, result.estimate
    distribution = other_delta(result.distribution)
    has_random = any(part.random for part in index.parts)
    return {
        f"Delta-{distribution}": with_distribution(spec, distribution),
        "No random terms": held(spec, index, random=False) if has_random else "the model has none",
        **(_predictive_choices(held(spec, index)) if spec.predictive else _sedar_choices(spec)),
        "No subsetting": load_spec(spec, {"subset": None}) if spec.subset else "the analysis has no subset",
        "The papers' method" if spec.predictive else "The predictive approach": other_approach(spec, index),
    }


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
        lines = {name: {"column": curve.column, "log": curve.log} for name, curve in spec.curves.items()}
        found["Straight lines"] = load_spec(spec, {"covariates": lines})
    if spec.area and spec.area.size:
        found["No area sizes"] = load_spec(spec, {"area": spec.area.factor})
    return found


def sensitivity(result: Result) -> pd.DataFrame:
    """The relative index under six other choices, one at a time. Terms are selected afresh if the spec selects.

    A run that does not apply or cannot be fitted keeps its rows, blank, with the reason in `note`.
    """
    base, full, found = result.estimate, result.index.relative_index.to_numpy(), []
    for name, spec in {"As reported": result.spec, **_alternatives(result)}.items():
        table = pd.DataFrame({"run": name, "year": base.years, "relative_index": np.nan, "cv": np.nan, "note": ""})
        found.append(table)
        if isinstance(spec, str):
            table["note"] = f"Does not apply: {spec}."
            continue
        try:
            records = result.prepared if spec.subset == result.spec.subset else settle(spec, result.prepared.table)
            with one_thread():
                index = base if spec is result.spec else estimate(rows_of(records, spec), spec, spec.predictive)
        except InputError as error:
            table["note"] = f"Failed. {error}"
            continue
        shared = np.isin(index.years, base.years)
        table["relative_index"], table["cv"] = (rescaled(index.values[shared], full), index.cv()[shared])
        table["note"] = _changes(base, index) if table.relative_index.notna().any() else "Failed. No year is estimable."
    return pd.concat(found, ignore_index=True)


def _changes(base: Estimate, index: Estimate) -> str:
    if type(base) is not type(index) or len(base.parts) != len(index.parts):
        return ""
    notes = []
    for old, new in zip(base.parts, index.parts, strict=True):
        before, after = [*old.terms, *old.random], [*new.terms, *new.random]
        moves = {"gains": [t for t in after if t not in before], "loses": [t for t in before if t not in after]}
        if said := ", and ".join(f"{verb} {listing(terms)}" for verb, terms in moves.items() if terms):
            notes.append(f"The {old.name} part {said}.")
    return " ".join(notes)
