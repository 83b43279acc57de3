"""Refitting an analysis with one thing changed, and measuring how far its index moves."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..models import Estimate, Floats, Rows, estimate, one_thread
from ..models.predictive import Prediction
from ..spec import Spec
from ..spec.schema import Area, Method, PartSpec, Selection


def held(spec: Spec, index: Estimate, wanted: Callable[[str], bool] = lambda term: True, random: bool = True) -> Spec:
    """The spec fixed at its final models, or at those of their fixed terms that are `wanted`."""
    if isinstance(index, Prediction):
        spec = with_distribution(spec, index.distribution)
        for term in index.positive.terms[1:]:
            spec = spec if wanted(term) else without(spec, term)
        for term in () if random else index.positive.random:
            spec = without(spec, term)
        return spec
    parts = {
        part.name: PartSpec(terms=list(filter(wanted, part.terms)), random=part.random if random else [])
        for part in index.parts
    }
    return spec.model_copy(update=parts)


def without(spec: Spec, term: str) -> Spec:
    """A `held` spec less a term, and less every interaction that holds it."""

    def others(terms: list[str] | None) -> list[str]:
        return [other for other in terms or [] if not set(term.split("*")) <= set(other.split("*"))]

    if not spec.predictive:
        parts = {"binomial": spec.binomial, "positive": spec.positive}
        changes = {name: PartSpec(terms=others(part.terms), random=others(part.random)) for name, part in parts.items()}
        return spec.model_copy(update=changes)
    return spec.model_copy(
        update={
            "factors": {name: spec.factors[name] for name in others(list(spec.factors))},
            "covariates": {name: spec.covariates[name] for name in others(list(spec.covariates))},
            "random": others(spec.random),
            "area": spec.area if spec.area and others([f"year*{spec.area.factor}"]) else None,
        }
    )


def with_distribution(spec: Spec, name: str) -> Spec:
    return spec.model_copy(update={"method": spec.method.model_copy(update={"distribution": name})})


def other_delta(distribution: str) -> str:
    """The delta model to compare a distribution with."""
    return "gamma" if distribution == "lognormal" else "lognormal"


def other_approach(spec: Spec, index: Estimate) -> Spec:
    """The same records and variables under the other approach's defaults. A random factor stays random."""
    random = list(dict.fromkeys(term for part in index.parts for term in part.random))
    alone = [term for term in random if term in spec.factors]
    changes = {"method": Method(), "selection": Selection(), "binomial": PartSpec(), "positive": PartSpec()}
    own: dict[str, object]
    if spec.predictive:
        parts = dict.fromkeys(["binomial", "positive"], PartSpec(random=alone)) if alone else {}
        lines = {name: curve.column for name, curve in spec.curves.items()}
        own = {"approach": "sedar", "covariates": lines, "area": None, "random": [], **parts}
    else:
        areas = [Area(factor=name) for name in spec.factors if f"year*{name}" in random]
        own = {"approach": "predictive", "area": areas[0] if areas else None, "random": alone}
    return spec.model_copy(update=changes | own)


def attempt(rows: Rows, spec: Spec, reported: bool = False) -> Estimate | None:
    try:
        with one_thread():
            return estimate(rows, spec, reported) if (rows.mean > 0).any() else None
    except InputError:
        return None


def refit(rows: Rows, spec: Spec, reported: bool = False) -> Floats:
    """The index by year, all NaN if it cannot be fitted."""
    found = attempt(rows, spec, reported)
    return found.values if found else np.full(len(rows.levels["year"]), np.nan)


def rescaled(series: Floats, to: Floats) -> Floats:
    """`series` with the same mean as `to` over the years that both have. An index has no scale of its own."""
    both = np.isfinite(series) & np.isfinite(to)
    return series * (to[both].mean() / series[both].mean() if both.any() else np.nan)


def end_years(years: int) -> int:
    """How many years at each end of a series make its trend: three, or fewer in a series shorter than six."""
    return min(3, years // 2)


def trend(series: Floats) -> float:
    """The mean of the last estimates over that of the first."""
    known = series[np.isfinite(series)]
    ends = end_years(len(known))
    return float(known[-ends:].mean() / known[:ends].mean()) if ends else np.nan


def trend_change(series: Floats, base: Floats) -> float:
    """How far the trend of `series` is above that of `base`, as a fraction, over the years that both have."""
    both = np.isfinite(series) & np.isfinite(base)
    return trend(series[both]) / trend(base[both]) - 1
