"""Keys that are each valid, but do not go together."""

import re
from typing import TYPE_CHECKING

from ..errors import listing, suggest
from .changes import NAMED

if TYPE_CHECKING:
    from .schema import PartSpec, Spec

MAX_VARIABLES = 50
SEDAR_ONLY = ("selection", "binomial", "positive")
PREDICTIVE_ONLY = ("area", "grouping", "interactions", "random", "space")
PREDICTIVE_VARIANCES = ("model", "robust")


def require_consistent(spec: "Spec") -> None:
    _check_runs(spec)
    if spec.series:  # the keys that they share need not be whole. Each series is checked when it is taken.
        return
    _check_columns(spec)
    _check_variables(spec)
    _check_part("binomial", spec.binomial, spec)
    _check_part("positive", spec.positive, spec)
    if spec.predictive:
        from .predictive import check_predictive

        check_predictive(spec)
    else:
        _check_sedar(spec)


def _check_runs(spec: "Spec") -> None:
    for name, changes in spec.series.items():
        _check_changes(name, changes, ["series", "extends"])
        alternatives = (changes or {}).get("alternatives") or {}
        if not isinstance(alternatives, dict):
            raise ValueError(
                f'The `alternatives` of "{name}" should each be a name, and then the keys that it changes.'
            )
        for other, further in alternatives.items():
            _check_changes(other, further, [*NAMED, "extends"])
    for name, changes in spec.alternatives.items():
        _check_changes(name, changes, [*NAMED, "extends"])


def _check_changes(name: object, changes: object, refused: list[str]) -> None:
    if not isinstance(name, str) or not name.strip():
        raise ValueError("Each series and alternative needs a name, in words.")
    if not isinstance(changes, dict | None):
        raise ValueError(f'"{name}" should hold the keys that it changes, as in {{years: [2010, 2020]}}.')
    for key in refused:
        if key in (changes or {}):
            raise ValueError(f'"{name}" cannot hold `{key}`. List there the keys that it changes.')
    if not isinstance(((changes or {}).get("export") or {}), dict):
        raise ValueError(f'The `export` of "{name}" should hold keys and values, as in {{fleet: 5}}.')


def _check_columns(spec: "Spec") -> None:
    if not spec.catch:
        raise ValueError("`catch` is required, but is missing or empty. Name the column that holds the catch.")
    if not isinstance(spec.catch, list) and spec.catch.species and not spec.catch.target:
        raise ValueError("`catch.target` is required. Name the species, as the file writes it.")
    for key in ("catch", "effort"):
        columns = getattr(spec, key)
        if isinstance(columns, list) and len(set(map(str.casefold, columns))) < len(columns):
            raise ValueError(f"`{key}` lists a column twice ({listing(columns)}). List each once.")
    if spec.map and not spec.position:
        raise ValueError("`map` needs the columns `latitude` and `longitude`. Name both, there or under `space`.")


def _check_variables(spec: "Spec") -> None:
    names = spec.variables
    if len(names) > MAX_VARIABLES:
        raise ValueError(f"It has {len(names)} factors and covariates; the limit is {MAX_VARIABLES}.")
    for name in names:
        if name.lower() in ("year", "null", "") or re.search(r"[*:×]", name) or names.count(name) > 1:
            raise ValueError(
                f'"{name}" cannot name a factor or covariate: a name is used once, holds no * or :, '
                "and is not year (which is always in the model) or null. Rename or remove it."
            )
        if spec.space and name.lower() == "space":
            raise ValueError(f'"{name}" names the spatial field, so it cannot name a factor or covariate. Rename it.')


def _check_sedar(spec: "Spec") -> None:
    keys = [key for key in PREDICTIVE_ONLY if getattr(spec, key)]
    for name, curve in spec.curves.items():
        keys += [f"covariates.{name}.{key}" for key in sorted(curve.model_fields_set - {"column"})]
    if spec.distribution not in ("lognormal", "gamma"):
        keys.append(f"method.distribution: {spec.distribution}".replace("'", ""))
    if spec.method.variance in PREDICTIVE_VARIANCES:
        keys.append(f"method.variance: {spec.method.variance}")
    if spec.method.years == "walk":
        keys.append("method.years: walk")
    if keys:
        raise ValueError(
            f"The papers' method (`approach: sedar`, the default) has no use for {listed_keys(keys)}. "
            "Write `approach: predictive`, or remove what is named."
        )


def listed_keys(keys: list[str]) -> str:
    return listing(f"`{key}`" for key in keys)


def check_terms(name: str, terms: list[str], spec: "Spec") -> None:
    known = ["year", *spec.variables]
    seen: list[set[str]] = []
    for term in terms:
        variables = term.split("*")
        for variable in variables:
            if variable not in known:
                raise ValueError(
                    f'`{name}` uses "{variable}", which is not under `factors` or `covariates`. '
                    + suggest(variable, known)
                )
        if set(variables) in seen or len(set(variables)) < len(variables):
            raise ValueError(f'`{name}` repeats itself at "{term}". List each term once, as fixed or random.')
        seen.append(set(variables))


def _check_part(name: str, part: "PartSpec", spec: "Spec") -> None:
    check_terms(name, [*(part.terms or []), *(part.candidates or []), *(part.random or [])], spec)
    if "year" in (part.random or []):
        raise ValueError(f"`{name}` makes year random, but the index is its fixed effect. Remove it there.")
    if any("*" in term for term in part.candidates or []):
        raise ValueError(f"`{name}.candidates` takes main effects. Set `selection.interactions` for the rest.")
