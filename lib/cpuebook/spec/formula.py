"""A formula, as another way to write a spec."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from ..errors import InputError, listing, quoted
from .changes import NAMED
from .formula_terms import Mention, Term, read_terms

FACTOR = {"factor": True}
# The names that glmmTMB, mgcv and sdmTMB have for our distributions, in lower case and without underscores.
FAMILIES = {
    "negative_binomial": "nbinom2 nb negativebinomial",
    "tweedie": "tweedie tw",
    "gamma": "gamma zigamma deltagamma",
    "lognormal": "lognormal deltalognormal",
}


def with_family(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Give R's keyword `family` as the spec's `method.distribution`, in any series and alternatives too."""
    keys = dict(keys)
    for key in NAMED:
        if isinstance(runs := keys.get(key), Mapping):
            keys[key] = {name: with_family(own) if isinstance(own, Mapping) else own for name, own in runs.items()}
    if (family := keys.pop("family", None)) is None:
        return keys
    method = dict(keys.get("method") or {})
    if "distribution" in method:
        raise InputError("`family` and `method` both give the distribution. Keep one.")
    name = re.sub(r"[-_ ]|\(\)$", "", str(family).lower())
    for distribution, names in FAMILIES.items():
        if name in names.split():
            return keys | {"method": method | {"distribution": distribution}}
    raise InputError(
        f'The family "{family}" cannot be fitted. Give "nbinom2" (of which the Poisson is a case), "tweedie", '
        '"delta_gamma" or "delta_lognormal".'
    )


def model_keys(formula: str, keys: Mapping[str, Any], is_number: Callable[[str], bool] | None) -> dict[str, Any]:
    """Return the keys of the spec that a formula means, together with the other `keys` that were given.

    Until the records have been read, only a column with a random slope is known to be a number.
    """
    response, _, right = formula.partition("~")
    if not re.fullmatch(r"\s*[^\W\d][\w.]*\s*(\+\s*[^\W\d][\w.]*\s*)*", re.sub("`[^`]*`", "x", response)):
        raise InputError(f'The formula must begin with the column of catch, or a sum of columns, not "{response}~".')
    found: dict[str, Any] = {"catch": [term[0].column for term in read_terms(response)]}
    fixed, random, offsets = _by_role(right, str(keys.get("year", "year")))
    if offsets:
        found["effort"] = [one.column for one in offsets if one.role == "effort"]
    if divisors := [float(one.column) for one in offsets if one.role == "per"]:
        found["per"] = math.prod(divisors)
    slopes = {one.column for term in random for one in term if one.role == "slope"}
    recipes = _recipes(fixed + random, keys, is_number or slopes.__contains__)
    _refuse_other_meanings(random, recipes["covariates"])
    if keys.get("approach", "predictive") == "predictive":
        found |= _predictive_terms(fixed, random, recipes["covariates"])
    else:
        found["binomial"] = found["positive"] = _plain_terms(fixed, random)
    if twice := sorted(found.keys() & keys.keys() - {"binomial", "positive"}):
        raise InputError(f"The formula already gives {listing(quoted(twice))}. Leave out that keyword.")
    return {"approach": "predictive", **found, **keys, **recipes}


def part_keys(formula: str, factors: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the terms of one part of the papers' model, from a formula in the spec's own variables."""
    fixed, random, offsets = _by_role(formula.strip().removeprefix("~"), "year")
    for name, options, role in offsets + [one for term in fixed + random for one in term]:
        if offsets or (options and (options != FACTOR or name not in factors)) or (role == "slope" and name in factors):
            raise InputError(f'The spec settles what "{name}" is. Give just its name here, or change it in the spec.')
    return _plain_terms(fixed, random)


def _plain_terms(fixed: list[Term], random: list[Term]) -> dict[str, list[str]]:
    if any("centred" in one.options for term in random for one in term):
        raise InputError("The papers' method takes no scale(). Centre the column first.")
    return {"terms": _names(fixed), "random": _names(random)}


def _predictive_terms(fixed: list[Term], random: list[Term], covariates: dict[str, Any]) -> dict[str, Any]:
    """This also gives a `pivot` to each of the `covariates` that has a straight random slope."""
    alone = {"year", *(term[0].column for term in fixed + random if len(term) == 1)}
    grouping = []
    for name, options, role in (one for term in fixed + random for one in term):
        if role == "group" and name not in alone:
            grouping.append(name)
        elif name not in alone:
            where = "has a random slope" if role == "slope" else "is in an interaction"
            raise InputError(f'"{name}" {where}, so it must also be a term of its own. Add it.')
        if role == "slope" and options.keys() <= {"log"}:
            recipe = covariates[name] if isinstance(covariates[name], Mapping) else {"column": covariates[name]}
            covariates[name] = {"pivot": 1 if options else 0, **recipe}
    if both := [name for name in _names(random) if name in _names(fixed)]:
        raise InputError(f'"{both[0]}" is both a fixed and a random term of the formula. Keep one.')
    terms = {
        "random": _names(random),
        "interactions": _names([term for term in fixed if len(term) > 1]),
        "grouping": list(dict.fromkeys(grouping)),
    }
    return {key: names for key, names in terms.items() if names}


def _refuse_other_meanings(random: list[Term], covariates: Mapping[str, Any]) -> None:
    for name, _, role in (one for term in random for one in term):
        if role == "group" and name in covariates:
            raise InputError(
                f'"{name}" is a number in one term, but after a | R makes it a factor. For its levels, write '
                f"C({name}) in the other term. For a random slope in each group, write (0 + {name} | group)."
            )
        if role == "slope" and name not in covariates:
            raise InputError(f'"{name}" is a factor, so it has no slope. For its levels, write (1 | group:{name}).')


def _recipes(terms: list[Term], keys: Mapping[str, Any], is_number: Callable[[str], bool]) -> dict[str, Any]:
    """Sort the variables into factors and covariates. A recipe that was given as a keyword stands."""
    variables: dict[str, dict[str, Any]] = {}
    for name, options, role in (one for term in terms for one in term if one.column != "year"):
        if role == "slope":
            options = {key: value for key, value in options.items() if key != "centred"}
        elif "centred" in options:
            raise InputError(f'Only a random slope takes scale(). Write "{name}" plainly, for the same model.')
        if role == "group" and options in ({}, FACTOR):
            variables.setdefault(name, FACTOR)
        elif variables.setdefault(name, options) != options:
            raise InputError(f'The formula has "{name}" in two forms. Write it the same way in every term.')
    recipes = {key: keys.get(key) or {} for key in ("factors", "covariates")}
    if not all(isinstance(given, Mapping) and given.keys() <= variables.keys() for given in recipes.values()):
        raise InputError("Beside a formula, `factors` and `covariates` can only give recipes for its variables.")
    recipes = {key: dict(given) for key, given in recipes.items()}
    for name, options in variables.items():
        if name in recipes["factors"] or name in recipes["covariates"]:
            if options.keys() - {"factor"}:
                raise InputError(f'"{name}" has a recipe both in the formula and as a keyword. Keep one.')
        elif "factor" in options or not (options or is_number(name)):
            recipes["factors"][name] = name
        else:
            recipes["covariates"][name] = {"column": name, **options}
    return recipes


def _names(terms: list[Term]) -> list[str]:
    return list(dict.fromkeys("*".join(one.column for one in term) for term in terms))


def _by_role(text: str, year: str) -> tuple[list[Term], list[Term], Term]:
    """Give the fixed terms, the random ones and the offsets. The column of years is called year, and goes first."""
    terms = read_terms(text)
    for term in terms:
        for one in [one for one in term if one.column.casefold() in ("year", year.casefold())]:
            if one.options not in ({}, FACTOR) or (one.role != "fixed" and (one.role != "group" or len(term) == 1)):
                raise InputError(f'The index is the effect of "{one.column}" as a fixed factor. Write it plainly.')
            term.remove(one)
            term.insert(0, Mention("year", {}, one.role))
    fixed = [term for term in terms if term[0].role == "fixed"]
    random = [term for term in terms if term[0].role == "group"]
    return fixed, random, [one for term in terms if term[0].role == "effort" for one in term]
