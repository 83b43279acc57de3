"""A spec with one thing changed, its fit, and the trend of an index."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import numpy as np

from ..errors import InputError
from ..models import SPACE, Estimate, Floats, Rows, estimate, one_thread
from ..models.predictive import Prediction, drift_term
from ..spec import Factor, Spec, as_mapping, load_spec
from ..spec.schema import Area, Method, PartSpec, Selection

# Keys of a spec, to be merged into it at every depth. None removes a key, which may be a path: method.variance.
Keys = Mapping[str, object]
MOST_END_YEARS = 3


def changed(spec: Spec, keys: Keys) -> Spec:
    return load_spec(_merged(as_mapping(spec), keys))


def _merged(section: Keys, keys: Keys) -> Keys:
    merged = dict(section)
    for key, value in keys.items():
        if value is None and "." in key:
            key, inner = key.split(".")
            value = {inner: None}
        old = merged.get(key)
        merged[key] = _merged(old, value) if isinstance(old, Mapping) and isinstance(value, Mapping) else value
    return merged


def predictively(spec: Spec, keys: Keys) -> Keys:
    """Add to these keys whatever it takes to bring the spec to the predictive approach."""
    if spec.predictive:
        return keys
    unused = [key for key in ("selection", "binomial", "positive") if getattr(spec, key).model_fields_set]
    unused += [f"method.{key}" for key in sorted(spec.method.model_fields_set - {"distribution"})]
    return {"approach": "predictive", **dict.fromkeys(unused), **keys}


def excluding(spec: Spec, labels: Iterable[object], column: str = "") -> Keys:
    """Give the keys that leave out these years, or these labels of a column, with any that the spec already does."""
    column = column or spec.year
    rule = spec.keep.get(column)
    return {"keep": {column: {"except": [*((rule and rule.other_than) or []), *map(str, labels)]}}}


def unused_name(spec: Spec, wanted: str) -> str:
    """Make a name for a new variable, which the spec does not yet use."""
    name = "".join(letter if letter.isalnum() else "_" for letter in wanted)
    while name in spec.variables or name.lower() in ("year", "null", "space"):
        name += "2"
    return name


def freeze_terms(spec: Spec, index: Estimate, wanted: Callable[[str], bool] = bool, random: bool = True) -> Spec:
    """Fix the spec at its final models, or at those of their fixed terms that are `wanted`."""
    if not spec.predictive:
        parts = {
            part.name: PartSpec(terms=list(filter(wanted, part.terms)), random=part.random if random else [])
            for part in index.parts
        }
        return spec.model_copy(update=parts)
    unwanted = [term for term in index.positive.terms[1:] if not wanted(term)]
    if not random:
        unwanted += index.positive.random
    for term in unwanted:
        spec = without(spec, term)
    return with_distribution(spec, index.distribution)


def smooth_terms(spec: Spec) -> dict[str, Keys]:
    """List the spec's field, drifts and walk, each with the keys that take it out."""
    found: dict[str, Keys] = {}
    if spec.space:
        found[SPACE] = {"space": None, "map": None}
    if spec.area and spec.area.drift:
        found[drift_term(spec.area.factor)] = {"area": {"drift": False}}
    for name, curve in spec.curves.items():
        if curve.drift:
            found[drift_term(name)] = {"covariates": {name: {"drift": False}}}
    if spec.method.years == "walk":
        found[drift_term("year")] = {"method": {"years": "free"}}
    return found


def without(spec: Spec, term: str) -> Spec:
    """Take a term, and every interaction that holds it, out of a spec whose terms are frozen."""

    def others(terms: list[str] | None) -> list[str]:
        return [other for other in terms or [] if not set(term.split("*")) <= set(other.split("*"))]

    if keys := smooth_terms(spec).get(term):
        return changed(spec, keys)
    if not spec.predictive:
        parts = {"binomial": spec.binomial, "positive": spec.positive}
        changes = {name: PartSpec(terms=others(part.terms), random=others(part.random)) for name, part in parts.items()}
        return spec.model_copy(update=changes)
    return spec.model_copy(
        update={
            "factors": {name: spec.factors[name] for name in others(list(spec.factors))},
            "covariates": {name: spec.covariates[name] for name in others(list(spec.covariates))},
            "interactions": others(spec.interactions),
            "random": others(spec.random),
            "grouping": others(spec.grouping),
            "area": spec.area if spec.area and others([f"year*{spec.area.factor}"]) else None,
        }
    )


def with_distribution(spec: Spec, name: str) -> Spec:
    return spec.model_copy(update={"method": spec.method.model_copy(update={"distribution": name})})


def random_terms(index: Estimate) -> list[str]:
    return list(dict.fromkeys(term for part in index.parts for term in part.random))


def other_approach(spec: Spec, index: Estimate) -> Spec:
    """Make a spec for the same records and variables under the other approach's defaults. A random factor stays random.

    The papers have no curves: their authors bin a covariate, and so does this. A straight line would misfit,
    and its random slope by year would pivot at zero, far from the records.
    """
    random = random_terms(index)
    alone = [term for term in random if term in spec.factors]
    changes: dict[str, object] = {"method": Method(), "selection": Selection()}
    changes["binomial"] = changes["positive"] = PartSpec()
    if not spec.predictive:
        area = next((Area(factor=name) for name in spec.factors if f"year*{name}" in random), None)
        return spec.model_copy(update=changes | {"approach": "predictive", "area": area, "random": alone})
    if alone:
        changes["binomial"] = changes["positive"] = PartSpec(random=alone)
    factors = {name: recipe for name, recipe in spec.factors.items() if name not in spec.grouping}
    for name, curve in spec.curves.items():
        quartiles = np.quantile(index.rows.values(name), [0.25, 0.5, 0.75], method="lower")
        factors[name] = Factor(column=curve.column, breaks=np.unique(quartiles).tolist(), closed="right")
    changes |= {"approach": "sedar", "factors": factors, "covariates": {}, "area": None, "space": None}
    return spec.model_copy(update=changes | {"random": [], "interactions": [], "grouping": []})


def refit(rows: Rows, spec: Spec, reported: bool = False, start: Estimate | None = None) -> Floats:
    """Compute the index by year, which is all NaN if it cannot be fitted. `start` is the same model's fit to others."""
    if rows.mean.any():
        with suppress(InputError), one_thread():
            return start.refitted(rows) if isinstance(start, Prediction) else estimate(rows, spec, reported).values
    return np.full(len(rows.levels["year"]), np.nan)


def rescaled(series: Floats, to: Floats) -> Floats:
    """Give `series` the same mean as `to` over the years that both have. An index has no scale of its own."""
    both = np.isfinite(series) & np.isfinite(to)
    return series * (to[both].mean() / series[both].mean() if both.any() else np.nan)


def end_years(years: int) -> int:
    """Count the years at each end of a series that make its trend: three, or fewer in a series shorter than six."""
    return min(MOST_END_YEARS, years // 2)


def trend(series: Floats) -> float:
    """Divide the mean of the last estimates by that of the first."""
    known = series[np.isfinite(series)]
    ends = end_years(len(known))
    return float(known[-ends:].mean() / known[:ends].mean()) if ends else np.nan


def trend_change(series: Floats, base: Floats) -> float:
    """Measure how far the trend of `series` is above that of `base`, as a fraction, over the years that both have."""
    both = np.isfinite(series) & np.isfinite(base)
    return trend(series[both]) / trend(base[both]) - 1
