"""How one analysis differs from another, in a paper's words.

Every setting is compared. One that has no wording here is told by its key and its value.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..errors import listing, sentence_case
from ..records.cells import tidy
from ..result import Result
from ..spec import CatchTable, Covariate, Factor, Filter, PartSpec, Spec
from .names import DISTRIBUTIONS, MOST_NAMED, Names, with_unit
from .sampling import animals_wanted, condition

Settings = dict[tuple[str, str], Any]  # by a key of the spec, and an entry under it or ""

NONE = "none"
BY_HAND = "Change by hand"
# The keys that cannot move an index. Whose records they are is said elsewhere.
NO_BEARING = (
    "title species data simulated record unit considered names earlier diagnostics map lengths paper export "
    "series alternatives catch.data"
)
# The keys that only say how a file is laid out.
LAYOUT = "sheet encoding decimal date_order ignore lookup date catch.sheet catch.join catch.species"
TOPICS = {
    "year": "column of years",
    "date": "column of dates",
    "year_starts": "first month of the year",
    "per": "units of effort in CPUE",
    "catch.count": "measure of the catch",
    "cluster": "records taken as correlated within",
    "random": "random terms",
    "area.factor": "areas that vary by year",
    "area.size": "sizes of the areas",
    "method.distribution": "distribution",
    "method.years": "effects of year",
    "approach": "method",
    "blank_catch": "a blank catch",
    "drop_repeats": "repeated rows removed",
    "selection.year_first": "year entered first",
    "selection.interactions": "interactions tried",
    "selection.random": "random interactions with year",
    "selection.criterion": "criterion for mixed models",
    "selection.alpha": "significance level for a term to enter",
    "selection.min_delta": "least fall in deviance for a term to enter (%)",
    "selection.binomial_unit": "binomial terms selected on",
    "method.binomial_unit": "binomial model fitted to",
    "method.binomial_weights": "weights of levels in the binomial means",
    "method.positive_weights": "weights of levels in the positive means",
    "method.back_transform": "bias correction",
    "method.variance": "variance of the index",
    "method.dispersion": "binomial dispersion",
}
VALUES = DISTRIBUTIONS | {
    "auto": "chosen from the records",
    "True": "yes",
    "False": "no",
    "free": "each estimated alone",
    "walk": "a random walk",
    "model": "from the model",
    "sedar": "stepwise selection and least-squares means",
    "predictive": "prediction from one model of all the variables",
    "single": "the best one",
    "forward": "added in turn",
    "aic": "AIC",
    "bic": "BIC",
    "laplace": "AIC by Laplace's approximation",
    "records": "single records",
    "cells": "records pooled in cells",
    "observed": "by their frequency",
    "lo": "Lo's",
    "half_variance": "half the residual variance",
    "independent": "the two parts taken as independent",
    "correlated": "the two parts taken as correlated",
    "legacy": "the legacy formula",
}
SUBSETS = {
    "stephens_maccall": "by Stephens and MacCall's regression on the species in at least {min_share:.1%} of records",
    "association": "records with the species or its {top} closest associates, of those in at least {min_share:.1%}",
    "top_vessels": "vessels whose CPUE is above percentile {percentile:g}",
}


class Difference(NamedTuple):
    """One respect in which two analyses differ. As text it is a sentence."""

    topic: str
    before: str
    after: str

    def __str__(self) -> str:
        if self.topic == BY_HAND:
            return self.after
        return f"{self.topic}: {self.after}, instead of {self.before}."


def differences(
    before: Spec, after: Spec | Result, stated: Mapping[str, str] | None = None, other_file: bool = False
) -> list[Difference]:
    """List all that can move the index and differs between two analyses, with a result's changes by hand.

    `stated` has words, by topic, for whatever the first analysis did that its spec cannot say. If the second reads an
    `other_file`, then the way that file is laid out, and its own names for the columns, are no difference.
    """
    edits = []
    if isinstance(after, Result):
        edits = [Difference(BY_HAND, NONE, edit) for edit in after.prepared.edits]
        filtered = [step.columns[0] for step in after.prepared.conditions if step.kind == "filter"]
        after = after.spec.model_copy(update={"keep": {column: after.spec.keep[column] for column in filtered}})
    old = _settings(before, after)
    new = _settings(after, before)
    stated = dict(stated or {})
    found = []
    for key in old | new:
        first = old.get(key)
        second = new.get(key)
        if other_file and _is_layout(key, first, second):
            continue
        first_topic, was = _worded(before, key, first)
        topic, now = _worded(after, key, second)
        if first_topic in stated:
            found.append((first_topic, stated.pop(first_topic), now))
        elif _folded(first) != _folded(second):
            if was == now and key[0] == "keep":  # a long list is worded by its length alone
                was, now = "the original list", "a different list of the same length"
            elif was.casefold() == now.casefold():
                was, now = _apart(first, second), _apart(second, first)
            found.append((topic if key in new else first_topic, was, now))
    found += [(topic, was, NONE) for topic, was in stated.items()]
    return [Difference(sentence_case(topic), was, now) for topic, was, now in found] + edits


def _settings(spec: Spec, other: Spec) -> Settings:
    """Give the settings that bear on the index, but for the options that the `other` spec's approach lacks."""
    settings = spec.settings()
    if not isinstance(spec.catch, CatchTable):
        settings["catch"] = {"target": spec.catch, "drop_repeats": False}
    settings["derive"] |= settings["catch"].pop("derive", {})
    settings["effect"] = settings.pop("factors") | settings.pop("covariates")
    settings["lookup"] = [lookup | {"data": None} for lookup in settings["lookup"]]
    settings["catch"]["target"] = {"name": _species(Names(spec)), "recorded as": settings["catch"]["target"]}
    if spec.approach != other.approach:
        for key in ("selection", "binomial", "positive"):
            settings.pop(key, None)
        shared = {"years": spec.method.years} | settings["method"]
        settings["method"] = {key: shared[key] for key in ("distribution", "variance", "years")}
    found: Settings = {}
    for key, value in settings.items():
        whole = key in ("subset", "binomial", "positive", "space") or not isinstance(value, dict)
        for entry, item in {"": value}.items() if whole else value.items():
            if item not in (None, [], {}) and not _is_among(NO_BEARING, key, entry):
                found[key, entry] = item
    return found


def _folded(value: Any) -> str:
    """Neither case nor the order of keys tells two values apart."""
    return json.dumps(value, sort_keys=True, ensure_ascii=False).casefold()


def _is_among(keys: str, key: str, entry: str) -> bool:
    return key in keys.split() or f"{key}.{entry}" in keys.split()


def _is_layout(key: tuple[str, str], old: Any, new: Any) -> bool:
    if key[0] == "derive" and not old:  # which may be only another name for a column
        return bool(new["column"]) and not (new["breaks"] or new["groups"])
    return _is_among(LAYOUT, *key)


def _worded(spec: Spec, key: tuple[str, str], value: Any) -> tuple[str, str]:
    """Give the topic of a setting, and what the spec does about it."""
    names = Names(spec)
    match key:
        case "catch", "target":
            return "species", _species(names)
        case "catch", "where":
            if isinstance(spec.catch, CatchTable) and any(spec.catch.where):
                return "animals counted", f"those whose {animals_wanted(names, spec.catch.where)}"
            return "animals counted", "all"
        case "effort", _:
            return "effort", " × ".join(map(names.measure, spec.effort)) or f"one {spec.record}"
        case "years", _:
            first, last = spec.years
            return "years", condition(names, "year", Filter(min=first, max=last)) if first or last else "all"
        case "keep", column:
            topic = f"restriction on {names.column(column).name}"
            return topic, condition(names, column, spec.keep[column]) if value else NONE
        case "missing", column:
            of_column = "" if column == "*" else f" of {names.column(column).name}"
            return f"values{of_column} taken as missing", _plain(value)
        case "derive", column:
            return names.column(column).name, "calculated" if value else "as recorded"
        case "subset", _ if spec.subset:
            among = f", going by {listing(spec.subset.species, MOST_NAMED)}" if spec.subset.species else ""
            return "subset", SUBSETS[spec.subset.method].format(**dict(spec.subset)) + among
        case "effect", name:
            topic = f"effect of {names.term(name)}"
            if name in spec.factors:
                return topic, _levels(names, spec.factors[name])
            return topic, _curve(names, spec.curves[name]) if value else NONE
        case "space", _:
            return "effect of position", "a spatial field" if value else NONE
        case "binomial" | "positive" as part, _:
            return f"terms of the {part} model", _terms(names, getattr(spec, part))
        case "random" | "interactions" | "cluster" as name, _:
            return TOPICS.get(name, name), names.terms(value or []) or NONE
        case "selection", "binomial_unit" if not value:
            return TOPICS["selection.binomial_unit"], "the same as the final model"
    path = ".".join(filter(None, key))
    return TOPICS.get(path, path.replace(".", " ").replace("_", " ")), _plain(value)


def _plain(value: Any) -> str:
    if value in (None, [], {}, ""):
        return NONE
    if isinstance(value, dict):
        return "; ".join(f"{key} {_plain(item)}" for key, item in value.items())
    if isinstance(value, list):
        return listing(map(_plain, value), MOST_NAMED)
    return VALUES.get(str(value)) or tidy(value).replace("_", " ")


def _apart(value: Any, other: Any) -> str:
    """Word the options in which a value differs from another."""
    if isinstance(value, dict) and isinstance(other, dict):
        value = {key: item for key, item in value.items() if item != other.get(key)}
    return _plain(value)


def _species(names: Names) -> str:
    catch = names.spec.catch
    return names.species or (listing(catch.target) if isinstance(catch, CatchTable) else names.columns(catch))


def _curve(names: Names, curve: Covariate) -> str:
    shape = "a straight line"
    if curve.smooth:
        shape = "a smooth curve"
    elif curve.spline > 1:
        shape = f"a curve with {curve.spline} degrees of freedom"
    text = f"{shape} in {'the logarithm of ' if curve.log else ''}{names.column(curve.column).name}"
    if curve.cycle:
        text += f", with a cycle of {curve.cycle:g}"
    return f"{text}, which drifts over the years" if curve.drift else text


def _terms(names: Names, part: PartSpec) -> str:
    terms = f"selected from {names.terms(part.candidates or []) or 'all the variables'}"
    if part.terms is not None or names.spec.predictive:
        terms = f"set in advance: {names.terms(part.terms or names.spec.fixed_terms)}"
    return terms if part.random is None else f"{terms}; random terms: {names.terms(part.random) or NONE}"


def _levels(names: Names, recipe: Factor) -> str:
    column = names.column(recipe.column)
    if recipe.breaks:
        ends = with_unit(listing(map(tidy, recipe.breaks), MOST_NAMED), column.unit)
        text = f"classes of {column.name} divided at {ends}"
        return f"{text}, with a boundary in the lower class" if recipe.closed == "right" else text
    groups = [
        f"{group} ({', '.join(names.level(recipe.column, item, short=True) or 'blank' for item in members)})"
        for group, members in recipe.groups.items()
    ]
    if recipe.other:
        groups.append("the rest")
    return listing(groups, MOST_NAMED) or f"a level for each {column.name}"
