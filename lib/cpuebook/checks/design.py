"""Whether the variables can be told from year, and from each other."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from ..errors import Check, listing, quoted
from ..models import Rows, variables_of
from ..models.predictive import Prediction
from ..models.sedar import Design, linked_groups
from .case import PREDICTIVE, Case
from .sample import cell_name


def redundant(case: Case) -> Iterator[Check]:
    rows, spec = case.rows, case.spec
    for name in spec.variables:
        if len(levels := rows.levels[name]) == 1:
            message = f'"{name}" has one value only ("{levels[0]}"), so it explains nothing.'
            yield Check("factors", "warning", message, "Remove it from the spec, or check its column and filters.")
    varied = [name for name in ["year", *spec.variables] if len(rows.levels[name]) > 1]
    for one, other in combinations(varied, 2):
        if len(rows.levels[one]) != len(rows.levels[other]):
            continue
        if one in spec.covariates and other in spec.covariates:
            same = abs(np.corrcoef(rows.values(one), rows.values(other))[0, 1]) > 1 - 1e-10
        else:
            same = rows.crossing([one, other])[1] == len(rows.levels[one])
        if same:
            message = f'"{one}" and "{other}" split the {case.noun}s in the same way, so only one can have an effect.'
            yield Check("factors", "warning", message, f'Remove "{other}" from the spec.')


def _islands(rows: Rows, one: str, other: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """The groups of two factors' levels that no record links to the rest, the one with most records first."""
    pairs = rows.collapse([one, other])[0]
    island = linked_groups(pairs.codes[one], pairs.codes[other])
    labels = sorted(np.unique(island), key=lambda label: -pairs.n[island == label].sum())
    return [(np.unique(pairs.values(one)[island == k]), np.unique(pairs.values(other)[island == k])) for k in labels]


def _cut_off(rows: Rows, one: str, other: str, noun: str, link: str = "") -> str:
    """Which levels of `other` share no level of `one` with the rest. Empty if all are linked."""
    if len(islands := _islands(rows, one, other)) < 2:
        return ""
    places, levels = islands[-1]
    where = listing(places if one == "year" else quoted(places))
    who = f"the {noun}s of {other} {listing(quoted(levels), 4)} ({where})"
    return f"{who} share no {link or one} with any other {other}"


def factors_tied_to_year(case: Case) -> Iterator[Check]:
    """Whether or not the model holds it: a factor that selection drops as adding nothing is the worst case."""
    index, caught = case.estimate, case.rows.mean > 0
    random = {term for part in index.parts for term in part.random}
    for name in case.spec.factors:
        pairs = replace(case.rows, mean=caught.astype(float)).collapse(["year", name])[0]
        pairs = pairs.take(case.table.n_positive.to_numpy()[pairs.codes["year"]] > 0)
        islands = _islands(pairs, "year", name)
        if name in random and len(pairs.levels[name]) >= 3 * len(islands):
            continue  # such as trips, which show their own variance within each year
        link = "year" if case.table.n_positive.all() else "year that had a catch"
        cause = _cut_off(pairs, "year", name, case.noun, link)
        if not cause and case.spec.predictive and name not in random:
            cause = _cut_off(pairs.take(pairs.mean > 0), "year", name, f"positive {case.noun}")
        if not cause:
            continue
        message = f"Year and {name} cannot be told apart: {cause}. A change of {name} reads as a change in the stock."
        if len(islands) > 1:
            values, apart = case.table.set_index("year")["index"], islands[-1][0]
            if np.isfinite(ratio := values[apart].mean() / values.drop(apart).mean()):
                message += f" The index in those years is {ratio:.2g} times that of the rest."
        action = "Make an index for each period with `years`, or calibrate the catches with outside evidence."
        if len(pairs.levels[name]) >= 3 * len(islands) > 3:
            action += f" If its levels are alike, as trips are, write {case.predictively(f'random: [{name}]')}."
        yield Check("design", "fail", message, action)


def covariates_tied_to_year(case: Case) -> Iterator[Check]:
    for name in case.spec.covariates:
        values = case.rows.values(name)
        if len(case.rows.levels[name]) > 1:
            within = replace(case.rows, mean=values).collapse(["year"])[0].squares.sum() / (values.var() * len(values))
            if within < 0.05:
                verb = "can hardly" if within > 0.001 else "cannot"
                message = f"Year and {name} {verb} be told apart: {1 - within:.1%} of its variation is between years."
                action = f'Remove "{name}", and say that the index includes its effect.'
                yield Check("design", "warning" if within > 0.001 else "fail", message, action)


def _nesting(rows: Rows, names: list[str]) -> Iterator[tuple[str, str]]:
    for inner, outer in permutations(names, 2):
        levels = len(rows.levels[inner])
        if levels > len(rows.levels[outer]) > 1 and rows.crossing([inner, outer])[1] == levels:
            yield inner, outer


def nested(case: Case) -> Iterator[Check]:
    random = {term for part in case.estimate.parts for term in part.random}
    for inner, outer in _nesting(case.rows, [name for name in case.spec.factors if name not in random]):
        message = f'"{inner}" is nested in "{outer}": each {inner} lies in one {outer}, so their effects overlap.'
        yield Check("factors", "note", message, f"Consider {case.predictively(f'random: [{inner}]')}.")


def estimable(case: Case) -> Iterator[Check]:
    years = case.estimate.years
    for part in case.estimate.parts:
        pure = [pure.level[0] for pure in part.left_out if pure.term == "year"]
        fitted = part.fit.design.rows.levels["year"] if part.fit else np.zeros(0, int)
        if part.name == "binomial" and (lost := sorted(set(years) - {*pure, *fitted})):
            message = (
                f"Every {case.noun} of {listing(lost)} lies in a level left out of the binomial "
                "model, so there is no index."
            )
            yield Check("estimable", "fail", message, f"Merge those levels under `groups`, or write {PREDICTIVE}.")
        failed = np.isnan(part.mean[np.isin(years, fitted)])
        if part.fit and failed.any():
            design = part.fit.design
            functions = design.mean_rows(["year"], getattr(case.spec.method, f"{part.name}_weights") == "observed")
            reason, action = _why_not_estimable(design, functions[failed], part.name, case.noun)
            message = f"The {part.name} mean is not estimable for {listing(np.asarray(fitted)[failed])}: {reason}."
            yield Check("estimable", "fail", message, action)


def _why_not_estimable(design: Design, functions: np.ndarray, part: str, noun: str) -> tuple[str, str]:
    rows, used = design.rows, np.abs(design.totals(design.rows.n)) > 0
    action = "Merge levels under `groups`, or make the term random, or drop it."
    for term in design.terms:
        factors, block = design.split(term)[0], design.block(term)
        empty = np.flatnonzero(~used[block] & functions[:, block].any(axis=0))
        if len(factors) > 1 and len(empty):
            places = np.transpose(np.unravel_index(empty, design.shape(term)))
            cells = [tuple(rows.levels[n][i] for n, i in zip(factors, place, strict=True)) for place in places]
            where = listing((cell_name("*".join(factors), cell) for cell in cells), 4)
            return f"that part has no {noun} in {where}", action
    names = variables_of(t for t in design.terms if _added_rank(design, t) < _added_rank(Design(rows, [t]), t))
    factors = sorted((name for name in names if name not in rows.covariates), key=lambda name: name != "year")
    reason = f"the effects of {listing(names) or 'its terms'} cannot be told apart"
    for inner, outer in _nesting(rows, [name for name in factors if name != "year"]):
        return f'{reason}, because "{inner}" is nested in "{outer}"', f'Remove "{outer}", or write {PREDICTIVE}.'
    for one, other in combinations(factors, 2):
        if cause := _cut_off(rows, one, other, f"positive {noun}" if part == "positive" else noun):
            return f"{reason}, because {cause}", "Exclude that level under `keep`, or merge it under `groups`."
    return reason, action


def _added_rank(design: Design, term: str) -> int:
    return design.rank - Design(design.rows, [other for other in design.terms if other != term]).rank


def short_splines(case: Case) -> Iterator[Check]:
    for name, columns in case.estimate.design.bases.items() if isinstance(case.estimate, Prediction) else ():
        if 0 < (fitted := columns.shape[1]) < (asked := case.spec.curves[name].spline):
            message = f"So many values of {name} are tied that its spline has {fitted} df, not {asked}."
            yield Check("factors", "note", message)
