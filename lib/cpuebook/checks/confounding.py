"""Variables that cannot be told from year, or from each other."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from ..diagnostics.analysis import Analysis
from ..diagnostics.changes import FOLLOWS, Yearly, shares
from ..diagnostics.profiles import profiles
from ..diagnostics.refit import Keys, predictively, random_terms
from ..diagnostics.shifts import YEAR_RATIO
from ..diagnostics.value_patterns import LEVELS_TO_A_YEAR, NEAR_YEAR, years_apart
from ..diagnostics.words import Level, Term, Words, listed
from ..diagnostics.yearly import index_by_year, index_with
from ..errors import plural, spans
from ..models import Rows
from ..models.predictive import Prediction
from .finding import Findings, finding
from .uneven_ground import WALK

ALL_OF_YEAR = 0.999
FEWEST_STATIONS = 20
UNLIKE = 0.5  # the share by which those stations caught more or less than the rest
REVISITED = 0.4  # the change in the share of the records that return to a station
REPLACED = 0.8  # the change in a label's share that leaves too little overlap to measure its effect


def nesting(rows: Rows, names: list[str]) -> Iterator[tuple[str, str, Words]]:
    """Find each pair of factors of which the first is nested in the second, and the words for that."""
    for inner, outer in permutations(names, 2):
        levels = len(rows.levels[inner])
        if levels > len(rows.levels[outer]) > 1 and rows.crossing([inner, outer])[1] == levels:
            yield inner, outer, (Term(inner, quoted=True), " is nested in ", Term(outer, quoted=True))


def redundant_variables(analysis: Analysis) -> Findings:
    spec = analysis.spec
    rows = analysis.rows
    for name in spec.variables:
        if len(levels := rows.levels[name]) == 1:
            words: Words = (
                Term(name, quoted=True),
                " has one value only (",
                Level(name, levels[0]),
                "), so it explains nothing.",
            )
            yield finding("factors", "warning", words, "Remove it, or check its column and the filters.")
    for one, other in combinations(["year", *spec.variables], 2):
        if not len(rows.levels[one]) == len(rows.levels[other]) > 1:
            continue
        same = rows.crossing([one, other])[1] == len(rows.levels[one])
        if same and {one, other} <= rows.covariates:
            same = abs(np.corrcoef(rows.values(one), rows.values(other))[0, 1]) > 1 - 1e-10
        if same:
            text = f" split the {plural(spec.record)} in the same way, so only one can have an effect."
            words = Term(one, quoted=True), " and ", Term(other, quoted=True), text
            yield finding("factors", "warning", words, f'Remove "{other}" from the spec.')
    for inner, _, nested in nesting(
        rows, [name for name in spec.factors if name not in [*random_terms(analysis.estimate), *spec.grouping]]
    ):
        remedy = predictively(spec, {"random": [*spec.random, inner]})
        yield finding("factors", "note", (nested, ", so their effects overlap."), "If its levels are alike,", remedy)
    if isinstance(analysis.estimate, Prediction):
        for name, curve in spec.curves.items():
            if not curve.smooth and 0 < (df := analysis.estimate.design.bases[name].shape[1]) < curve.spline:
                text = f" are tied that its spline has {df} df, not {curve.spline}."
                yield finding("factors", "note", ("So many values of ", Term(name), text))


def disconnected(rows: Rows, one: str, other: str, noun: str) -> Words:
    """Say which levels of `other` share no level of `one` with the rest. It is empty if all are linked."""
    pairs = rows.collapse([one, other])[0]
    apart = np.isin(pairs.codes[one], years_apart(pairs.codes[one], pairs.codes[other]))
    if not apart.any():
        return ""
    places, levels = (np.unique(pairs.values(name)[apart]) for name in (one, other))
    where = spans(places) if one == "year" else listed(Level(one, place) for place in places)
    who = f"the {plural(noun)} of ", Term(other), " ", listed((Level(other, level) for level in levels), 4)
    return who, " (", where, ") share no ", Term(one), " with any other ", Term(other)


def tied_to_year(analysis: Analysis) -> Findings:
    """Each variable counts, in the model or not: one that selection drops as adding nothing is the worst case."""
    spec = analysis.spec
    for name in spec.covariates:
        if (share := profiles(analysis).variable(name).between_years) > NEAR_YEAR:
            verb = "cannot" if share > ALL_OF_YEAR else "can hardly"
            words = "Year and ", Term(name), f" {verb} be told apart: {share:.1%} of its variation is between years."
            advice = f'Remove "{name}", and say that the index includes its effect.'
            yield finding("design", "fail" if share > ALL_OF_YEAR else "warning", words, advice, {}, spec.columns[name])
    for name in spec.factors:
        pairs = analysis.rows.collapse(["year", name])[0]
        pairs = pairs.take(analysis.index.n_positive.to_numpy()[pairs.codes["year"]] > 0)
        noun = spec.record
        random = name in [*random_terms(analysis.estimate), *spec.grouping]
        apart = years_apart(pairs.values("year"), pairs.codes[name], random)
        if not len(apart) and spec.predictive and not random:
            pairs = pairs.take(pairs.mean > 0)
            noun = f"positive {noun}"
            apart = years_apart(pairs.values("year"), pairs.codes[name])
        if not len(apart):
            continue
        index = analysis.index.set_index("year")["index"]
        text = " reads as a change in the stock."
        if np.isfinite(ratio := index[apart].mean() / index.drop(apart).mean()):
            text += f" The index in {spans(apart)} is {ratio:.2g} times that of the rest."
        cause = disconnected(pairs, "year", name, noun)
        statement = "Year and ", Term(name), " cannot be told apart: ", cause, ". A change of ", Term(name), text
        advice = "Make an index for each period with `years`, or calibrate with outside evidence."
        remedy: Keys = {}
        if len(pairs.levels[name]) >= LEVELS_TO_A_YEAR * len(index):
            advice = "If its levels are alike, as trips are,"
            remedy = predictively(spec, {"random": [*spec.random, name]})
        elif np.diff(np.isin(index.index, apart)).sum() > len(index) / 2:
            if spec.method.years == "walk":
                yield finding("design", "note", statement, "The walk over the years links them.")
                continue
            advice = "They take turns, so to link neighbouring years,"
            remedy = predictively(spec, WALK)
        yield finding("design", "fail", statement, advice, remedy, spec.columns[name])


def changes_with_the_index(analysis: Analysis) -> Findings:
    """A column that the spec omits changes all at once, so no model can measure it, and the index jumps just then."""
    found = profiles(analysis)
    for profile in found.omitted + found.of_animals:
        if not (profile.is_catch or profile.is_identifier) and (series := profile.yearly).change.abrupt:
            replaced = abs(series.gain) if series.share else profile.between_years
            if replaced > REPLACED:
                yield from _confounded(analysis, series, profile.column)


def chosen_levels(analysis: Analysis) -> Findings:
    """Stations that were drawn afresh each year give way to the same ones, or the reverse.

    Few records then link the two periods, so no model can tell good stations from a good year.
    """
    found = profiles(analysis)
    for profile in found.columns.values():
        level, levels = pd.factorize(profile.values)
        if len(levels) < FEWEST_STATIONS or profile.dated or profile.is_catch or profile in found.outcomes:
            continue
        known = level >= 0
        level, year, years, relative = (one[known] for one in (level, found.year, found.years, found.relative))
        visited = np.zeros((len(levels), len(analysis.years) + 1), bool)
        visited[level, year] = True
        title = "The share of records at a value of ", profile.noun, " that a neighbouring year also has"
        series = shares(visited[level, year - 1] | visited[level, year + 1], years, title)
        if series.change.clear and abs(series.gain) > REVISITED:
            fixed = np.isin(years, series.change.years if series.gain > 0 else series.change.others)
            drawn = relative[~fixed] / relative[~fixed].mean()
            own = drawn[np.isin(level[~fixed], level[fixed])]
            unlike = abs(own.mean() - 1) > max(UNLIKE, FOLLOWS * drawn.std() / np.sqrt(len(own)))
            evidence = f" In the other years, those that recur caught {own.mean():.1f} times the average."
            for row in _confounded(analysis, series, profile.column, evidence if unlike else ""):
                yield row
                return  # a station's name, latitude and longitude would each say the same


def _confounded(analysis: Analysis, series: Yearly, column: str, evidence: str = "") -> Findings:
    """Warn of a change that no model can measure, if the index jumps with it or there is other evidence."""
    if evidence or abs(index_by_year(analysis).follows(series.change)) > np.log(YEAR_RATIO):
        text, shift = index_with(analysis, series.change)
        advice = (
            "If it affects the catch, make an index for each period with `years`, or calibrate with outside "
            "evidence. If not, say so under `considered`."
        )
        words = series.words, f"{text}{evidence} The records cannot tell this change from one in the stock."
        yield finding("design", "warning", words, advice, {}, column, shift)
