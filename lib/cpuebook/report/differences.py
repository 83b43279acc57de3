"""How one spec's analysis differs from another's, in a paper's words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..errors import listing, sentence_case
from ..records.cells import tidy
from ..spec import CatchTable, Factor, Filter, Spec
from .names import DISTRIBUTIONS, MOST_NAMED, Names, with_unit
from .sampling import animals_wanted, condition

NONE = "none"
OPTIONS = {
    "approach": "method",
    "distribution": "distribution",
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
    "None": "the same as the final model",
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
        return f"{self.topic}: {self.after}, instead of {self.before}."


def differences(before: Spec, after: Spec, stated: Mapping[str, str] | None = None) -> list[Difference]:
    """What bears on the index and differs between two specs. Files, titles and diagnostics do not count.

    `stated` has words, by topic, for whatever the first analysis did that its spec cannot say.
    """
    old = dict(_described(before)) | dict(stated or {})
    new = dict(_described(after))
    unshared = (old.keys() ^ new.keys()) & set(OPTIONS.values())  # options that only one approach has
    found = [(topic, old.get(topic, NONE), new.get(topic, NONE)) for topic in old | new if topic not in unshared]
    for name, recipe in before.derive.items():
        if after.derive.get(name, recipe) != recipe:
            found.append((Names(before).column(name).name, "as first defined", "calculated in another way"))
    for column, rule in before.keep.items():  # a long list is worded by its length alone
        topic = f"restriction on {Names(before).column(column).name}"
        if after.keep.get(column, rule) != rule and old[topic] == new.get(topic):
            found.append((topic, "the original list", "a different list of the same length"))
    return [Difference(sentence_case(topic), was, now) for topic, was, now in found if was.lower() != now.lower()]


def _described(spec: Spec) -> Iterator[tuple[str, str]]:
    """Each topic of the analysis, and what the spec does about it."""
    names = Names(spec)
    catch = spec.catch
    counted = "all"
    if isinstance(catch, CatchTable) and any(catch.where):
        counted = f"those whose {animals_wanted(names, catch.where)}"
    species = catch.target if isinstance(catch, CatchTable) else [names.column(column).name for column in catch]
    yield "species", names.species or listing(species)
    yield "animals counted", counted
    effort = " × ".join(names.measure(column) for column in spec.effort) or f"one {spec.record}"
    yield "effort", effort if spec.per == 1 else f"{effort} ÷ {spec.per:g}"
    first, last = spec.years
    yield "years", condition(names, "year", Filter(min=first, max=last)) if first or last else "all"
    for column, rule in spec.keep.items():
        yield f"restriction on {names.column(column).name}", condition(names, column, rule)
    if subset := spec.subset:
        among = f", going by {listing(subset.species, MOST_NAMED)}" if subset.species else ""
        yield "subset", SUBSETS[subset.method].format(**dict(subset)) + among
    for name, recipe in spec.factors.items():
        yield f"effect of {names.term(name)}", "random" if name in spec.random else _levels(names, recipe)
    for name, curve in spec.curves.items():
        shape = "a curve" if curve.spline > 1 or curve.smooth else "a straight line"
        yield f"effect of {names.term(name)}", f"{shape} in its logarithm" if curve.log else shape
    if spec.space:
        yield "effect of position", "a spatial field"
    if spec.area:
        yield f"effect of year × {names.term(spec.area.factor)}", "random"
    for name, part in [("binomial", spec.binomial), ("positive", spec.positive)]:
        terms = f"selected from {names.terms(part.candidates or []) or 'all the variables'}"
        if part.terms is not None or spec.predictive:
            terms = f"set in advance: {names.terms(part.terms or ['year', *spec.variables, *spec.interactions])}"
        if part.random is not None:
            terms += f"; random terms: {names.terms(part.random) or NONE}"
        yield f"terms of the {name} model", terms
    settings: dict[str, Any] = spec.settings() | {"distribution": spec.distribution}
    for option, topic in OPTIONS.items():
        section, _, key = option.rpartition(".")
        values = settings.get(section, {}) if section else settings
        if key in values:
            yield topic, VALUES.get(str(values[key])) or tidy(values[key])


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
