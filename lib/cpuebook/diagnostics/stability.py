"""Whether the index would survive fewer years, or other choices."""

import numpy as np
import pandas as pd

from ..analysis import Analysis, one_thread
from ..analysis.index import Index, estimate
from ..errors import InputError, listing
from ..models.design import Design
from ..models.mixed import Fit, fit_model
from ..models.random_terms import try_random
from ..models.rows import Rows
from ..records.prepare import settle
from ..spec import Spec, load_spec
from .refit import held, refit, rescaled


def retrospective(result: Analysis, peels: int | None = None) -> pd.DataFrame:
    """Refit the final models without the last 1, 2, … years, leaving at least three.

    Each peel is scaled to the full index over the years they share. `difference` is filled in a peel's
    last year, relative to the full index; its mean is Mohn's rho.
    """
    rows, years, full = result.estimate.rows, result.estimate.years, result.index.relative_index.to_numpy()
    estimated = years[np.isfinite(full)]
    peels = result.spec.diagnostics.peels if peels is None else peels
    found = [pd.DataFrame({"peel": 0, "year": years, "relative_index": full, "difference": np.nan})]
    for peel in range(1, min(peels, len(estimated) - 3) + 1):
        last = estimated[-1 - peel]
        with one_thread():
            values = rescaled(refit(rows.take(rows.values("year") <= last), held(result.spec, result.estimate)), full)
        difference = np.where(years == last, values / full - 1, np.nan)
        table = pd.DataFrame({"peel": peel, "year": years, "relative_index": values, "difference": difference})
        found.append(table[years <= last])
    return pd.concat(found, ignore_index=True)


def _alternatives(spec: Spec, index: Index) -> dict[str, Spec | str]:
    """Each alternative's spec, or the reason that there is none."""
    method, other = (spec.method, {"equal": "observed", "observed": "equal", "cells": "records", "records": "cells"})
    distribution = "gamma" if method.distribution == "lognormal" else "lognormal"
    weights = {key: other[getattr(method, key)] for key in ("binomial_weights", "positive_weights")}
    unit = other[method.binomial_unit]
    has_random = index.binomial.random or index.positive.random
    return {
        f"Delta-{distribution}": load_spec(spec, {"method": {"distribution": distribution}}),
        "No random terms": held(spec, index, random=False) if has_random else "the model has none",
        "The other weighting": load_spec(spec, {"method": weights}),
        f"Binomial on {unit}": load_spec(
            spec, {"method": {"binomial_unit": unit}, "selection": {"binomial_unit": None}}
        ),
        "No subsetting": load_spec(spec, {"subset": None}) if spec.subset else "the analysis has no subset",
    }


def sensitivity(result: Analysis) -> pd.DataFrame:
    """The relative index under five other choices, one at a time. Terms are selected afresh if the spec selects.

    A run that does not apply or cannot be fitted keeps its rows, blank, with the reason in `note`.
    """
    base, full, found = result.estimate, result.index.relative_index.to_numpy(), []
    for name, spec in {"As reported": result.spec, **_alternatives(result.spec, base)}.items():
        table = pd.DataFrame({"run": name, "year": base.years, "relative_index": np.nan, "cv": np.nan, "note": ""})
        found.append(table)
        if isinstance(spec, str):
            table["note"] = f"Does not apply: {spec}."
            continue
        try:
            records = result.prepared if spec.subset == result.spec.subset else settle(spec, result.prepared.table)
            with one_thread():
                index = (
                    base if spec is result.spec else estimate(Rows.of(records.variables, records.cpue.to_numpy()), spec)
                )
        except InputError as error:
            table["note"] = f"Failed. {error}"
            continue
        shared = np.isin(index.years, base.years)
        table["relative_index"], table["cv"] = (
            rescaled(index.values[shared], full),
            index.cv(spec.method.variance)[shared],
        )
        table["note"] = _changes(base, index) if table.relative_index.notna().any() else "Failed. No year is estimable."
    return pd.concat(found, ignore_index=True)


def _changes(base: Index, index: Index) -> str:
    notes = []
    for old, new in [(base.binomial, index.binomial), (base.positive, index.positive)]:
        before, after = [*old.terms, *old.random], [*new.terms, *new.random]
        moves = {"gains": [t for t in after if t not in before], "loses": [t for t in before if t not in after]}
        if said := ", and ".join(f"{verb} {listing(terms)}" for verb, terms in moves.items() if terms):
            notes.append(f"The {old.name} part {said}.")
    return " ".join(notes)


def compare_random_terms(result: Analysis) -> pd.DataFrame:
    """The binomial part's pseudo-likelihood AIC beside its Laplace AIC.

    The rows are the models that were compared; if none were, each year interaction is tried alone.
    """
    part, found = result.estimate.binomial, []
    if fit := part.fit:

        def fitter(random: list[str]) -> Fit:
            design = Design(fit.design.rows, part.terms, random)
            return fit_model(design, fit.family, fit.cells, result.spec.method.dispersion == "fixed")

        found = part.candidates
        if len(found) == 1:
            alone = [[f"year*{term}"] for term in part.terms if term != "year" and "*" not in term]
            options = [[], *alone] if part.random in [[], *alone] else [[], *alone, part.random]
            with one_thread():
                found = [try_random(fitter, random, laplace=True) for random in options]
    return pd.DataFrame(
        [
            (
                " + ".join(c.random) or "none",
                c.fit.aic if c.fit else np.nan,
                c.laplace_aic,
                c.random == part.random,
                c.note,
            )
            for c in found
        ],
        columns=["random", "aic", "laplace_aic", "selected", "note"],
    )
