"""Variables that cannot be told from year, or from each other."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from ..diagnostics.alternatives import alternatives
from ..diagnostics.changes import FOLLOWS
from ..diagnostics.columns import LEVELS_TO_A_YEAR, NEAR_YEAR, between_years, years_apart
from ..diagnostics.fits import refits
from ..diagnostics.moves import YEAR_RATIO, move
from ..diagnostics.readings import readings
from ..diagnostics.refit import predictively, random_terms, without
from ..diagnostics.words import Level, Term, Words, listed, spans
from ..diagnostics.yearly import index_by_year, of_kind
from ..errors import plural
from ..models import Rows
from ..models.predictive import Prediction
from ..models.sedar import linked_groups
from ..result import Result
from .areas import WALK
from .finding import Finding, matters
from .values import index_effect

ALL_OF_YEAR = 0.999
REPLACED = 0.8  # the change in a label's share that leaves too little overlap to measure its effect


def nesting(rows: Rows, names: list[str]) -> Iterator[tuple[str, str]]:
    for inner, outer in permutations(names, 2):
        levels = len(rows.levels[inner])
        if levels > len(rows.levels[outer]) > 1 and rows.crossing([inner, outer])[1] == levels:
            yield inner, outer


def redundant(result: Result) -> Iterator[Finding]:
    spec = result.spec
    rows = result.estimate.rows
    for name in spec.variables:
        if len(levels := rows.levels[name]) == 1:
            words = (
                Term(name, quoted=True),
                " has one value only (",
                Level(name, levels[0]),
                "), so it explains nothing.",
            )
            yield Finding("factors", "warning", words, "Remove it, or check its column and the filters.")
    varied = [name for name in ["year", *spec.variables] if len(rows.levels[name]) > 1]
    for one, other in combinations(varied, 2):
        if len(rows.levels[one]) != len(rows.levels[other]):
            continue
        if one in spec.covariates and other in spec.covariates:
            same = abs(np.corrcoef(rows.values(one), rows.values(other))[0, 1]) > 1 - 1e-10
        else:
            same = rows.crossing([one, other])[1] == len(rows.levels[one])
        if same:
            text = f" split the {plural(spec.record)} in the same way, so only one can have an effect."
            both = listed(Term(name, quoted=True) for name in (one, other))
            yield Finding("factors", "warning", (*both, text), f'Remove "{other}" from the spec.')
    fixed = [name for name in spec.factors if name not in random_terms(result.estimate)]
    for inner, outer in nesting(rows, fixed):
        nested = (Term(inner, quoted=True), " is nested in ", Term(outer, quoted=True), ", so their effects overlap.")
        remedy = predictively(spec, {"random": [*spec.random, inner]})
        yield Finding("factors", "note", nested, "If its levels are alike,", remedy)
    if isinstance(result.estimate, Prediction):
        for name, curve in spec.curves.items():
            if 0 < (fitted := result.estimate.design.bases[name].shape[1]) < curve.spline:
                text = f" are tied that its spline has {fitted} df, not {curve.spline}."
                yield Finding("factors", "note", ("So many values of ", Term(name), text))


def cut_off(rows: Rows, one: str, other: str, noun: str) -> Words:
    """Which levels of `other` share no level of `one` with the rest. Empty if all are linked."""
    pairs = rows.collapse([one, other])[0]
    group = linked_groups(pairs.codes[one], pairs.codes[other])
    apart = group == min(np.unique(group)[::-1], key=lambda label: pairs.n[group == label].sum())
    if apart.all():
        return ()
    places, levels = (np.unique(pairs.values(name)[apart]) for name in (one, other))
    where = (spans(places),) if one == "year" else listed(Level(one, place) for place in places)
    who = (f"the {plural(noun)} of ", Term(other), " ", *listed((Level(other, level) for level in levels), 4))
    return (*who, " (", *where, ") share no ", Term(one), " with any other ", Term(other))


def tied_to_year(result: Result) -> Iterator[Finding]:
    """Whether or not the model holds it: a variable that selection drops as adding nothing is the worst case."""
    spec = result.spec
    rows = result.estimate.rows
    new_units = [other.column for other in alternatives(result) if other.check == "values" and other.matters]
    for name in spec.covariates:
        share = between_years(readings(result).sample.variables[name].to_numpy(), readings(result).years)
        if share > NEAR_YEAR and spec.columns[name] not in new_units:
            verb = "cannot" if share > ALL_OF_YEAR else "can hardly"
            words = ("Year and ", Term(name), f" {verb} be told apart: {share:.1%} of its variation is between years.")
            advice = f'Remove "{name}", and say that the index includes its effect.'
            yield Finding("design", "fail" if share > ALL_OF_YEAR else "warning", words, advice, {}, spec.columns[name])
    for name in spec.factors:
        pairs = rows.collapse(["year", name])[0]
        pairs = pairs.take(result.index.n_positive.to_numpy()[pairs.codes["year"]] > 0)
        noun = spec.record
        random = name in random_terms(result.estimate)
        apart = years_apart(pairs.values("year"), pairs.codes[name], random)
        if not len(apart) and spec.predictive and not random:
            pairs = pairs.take(pairs.mean > 0)
            noun = f"positive {noun}"
            apart = years_apart(pairs.values("year"), pairs.codes[name])
        if len(apart):
            yield _apart(result, name, pairs, apart, noun)


def _apart(result: Result, name: str, pairs: Rows, apart: np.ndarray, noun: str) -> Finding:
    spec = result.spec
    index = result.index.set_index("year")["index"]
    words = ("Year and ", Term(name), " cannot be told apart: ", *cut_off(pairs, "year", name, noun))
    words += (". A change of ", Term(name), " reads as a change in the stock.")
    if np.isfinite(ratio := index[apart].mean() / index.drop(apart).mean()):
        words += (f" The index in {spans(apart)} is {ratio:.2g} times that of the rest.",)
    finding = Finding("design", "fail", words, column=spec.columns[name], years=tuple(apart.tolist()))
    alternate = np.diff(np.isin(index.index, apart)).sum() > len(index) / 2
    if len(pairs.levels[name]) >= LEVELS_TO_A_YEAR * len(index):
        remedy = predictively(spec, {"random": [*spec.random, name]})
        return finding.advising("If its levels are alike, as trips are,", remedy)
    if alternate:
        if spec.method.years == "walk":
            return finding.advising("The walk over the years links them.", status="note")
        return finding.advising("They take turns, so to link neighbouring years,", predictively(spec, WALK))
    return finding.advising("Make an index for each period with `years`, or calibrate with outside evidence.")


def changes_with_the_index(result: Result) -> Iterator[Finding]:
    """A column that the spec omits changes all at once, so no model can measure it, and the index jumps just then."""
    found = readings(result)
    for series in of_kind(result, "column"):
        reading = series.reading
        change = series.change
        if not reading or reading not in [*found.omitted, *found.of_animals] or reading.is_catch:
            continue
        abrupt = abs(change.after - change.before) > REPLACED if series.share else reading.between_years > REPLACED
        size, errors = index_by_year(result).follows(change)
        if change.clear and change.shape != "drift" and abrupt and errors > FOLLOWS and abs(size) > np.log(YEAR_RATIO):
            words = (*series.words, f"{index_effect(result, change)} The records cannot tell the one from the other.")
            advice = (
                "If it affects the catch, make an index for each period with `years`, or calibrate with outside "
                "evidence. If not, say so under `considered`."
            )
            yield Finding("design", "warning", words, advice, column=series.column, years=change.years)


def needed(result: Result, name: str) -> bool:
    """Whether leaving this variable out moves the index."""
    fits = refits(result)
    return matters(move(fits.fit(fits.simple), fits.fit(without(fits.simple, name))))
