"""Sentences computed from a result. The Methods are worded in `methods`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from ..checks import findings
from ..errors import counted, listing, sentence_case
from ..models import SPACE, variables_of
from ..released import released_name
from ..result import Result
from .exhibit import finding
from .names import DISTRIBUTIONS, Names, unmatched
from .page.blocks import FAILED, Block, Markdown, Note, escape, several
from .sampling import is_weighed
from .style import above_or_below, agreeing, as_sentence
from .trends import FEWEST_YEARS, end_periods, recent_level, slope, trend

__all__ = ["slope", "trend"]
__getattr__ = partial(released_name, __name__)

NEAR_MEAN = 0.05


def size(result: Result, opening: str) -> str:
    index = result.index
    species = Names(result.spec).species
    positives = index.n_positive.sum()
    records = index.n.sum()
    caught = f"caught {species}" if species else "had a catch"
    text = (
        f"{opening} {counted(records, result.spec.record)} from {index.year.min()} to {index.year.max()}, "
        f"of which {positives:,} ({positives / records:.1%}) {caught}"
    )
    if is_weighed(result):
        return f"{text}."
    return f"{text}: {counted(result.prepared.catch.sum(), 'animal')} in all."


@several
def summary(result: Result) -> Iterator[Block]:
    """Say what was done, what the index does, and whatever the checks hold against it.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences

    Examples
    --------
    >>> prose.summary(sedar_result)
    """
    yield from abstract(result)
    yield from cautions(result)


def abstract(result: Result) -> Iterator[str]:
    catch = "the simulated catch" if result.spec.simulated else "the catch"
    yield f"{size(result, f'We standardized {catch} per unit effort (CPUE) of')} {_model_in_brief(result)}"
    yield finding(result, course(result), _last_year(result.index))


def course(result: Result) -> str:
    return trend(result.index, "The standardized index", walk=result.spec.method.years == "walk")


def abstract_of_several(results: Mapping[str, Result]) -> Iterator[Block]:
    points = []
    for name, result in results.items():
        index = result.index
        level = recent_level(index, result.spec.method.years == "walk")
        sample = f"There was a catch in {index.n_positive.sum():,} of {counted(index.n.sum(), result.spec.record)}."
        text = finding(result, sample, level.words("the index") if level else "")
        points.append(f"- **{escape(sentence_case(name))}.** {escape(text)}")
    models = {_model_in_brief(result, "each") for result in results.values()}
    if results:
        shared = models.pop() if len(models) == 1 else ""
        yield f"We standardized the catch per unit effort (CPUE) of {len(results)} series. {shared}"
        yield Markdown("\n".join(points))


def _model_in_brief(result: Result, which: str = "the") -> str:
    spec = result.spec
    terms = [term for part in result.estimate.parts for term in [*part.terms, *part.random]]
    used = [name for name in spec.variables if name in variables_of(terms)]
    if "space" in result.model:
        used.append(SPACE)
    kind = f"A {DISTRIBUTIONS[result.distribution]} model"
    if result.distribution == "average":
        kind = "The average of a Tweedie and a delta-gamma model"
    if not used:
        return f"{kind} with year as its only term gives {which} index."
    return f"{kind} gives {which} yearly index, allowing for {Names(spec).terms(used)}."


def _last_year(table: pd.DataFrame) -> str:
    known = table.dropna(subset="index")
    if len(known) < FEWEST_YEARS:
        return ""
    year = known.year.iloc[-1]
    ratio = known.relative_index.iloc[-1]
    if abs(ratio - 1) < NEAR_MEAN:
        return f"The {year} value is close to the series' mean."
    return f"The {year} value is {above_or_below(ratio)} the series' mean."


@several
def cautions(result: Result) -> Iterator[Block]:
    """Every failed check, every warning, and whatever the author has considered, with the reason."""
    return cautions_of_several({"": result})


def cautions_of_several(results: Mapping[str, Result]) -> Iterator[Block]:
    """What holds for every series is said once, and the rest is led by the names of its series."""
    said: dict[tuple[str, str], list[str]] = {}
    for name, result in results.items():
        for point in _points_against(result):
            said.setdefault(point, []).append(name)
    points = defaultdict(list)
    for (kind, text), names in said.items():
        lead = f"{sentence_case(listing(names))}: " if len(names) < len(results) else ""
        points[kind].append(lead + text)
    for text in points["fail"]:
        yield Note(FAILED, text, warning=True)
    if warnings := points["warning"]:
        count = agreeing(warnings, "a warning", f"{len(warnings)} warnings")
        yield _points(finding(next(iter(results.values())), f"The checks give {count}:"), warnings)
    if points["considered"]:
        yield _points("We considered the following, and left the analysis as it is:", points["considered"])
    periods = {
        name: end_periods(results[name].index.dropna(subset="index").year)
        for (_, text), names in said.items()
        for name in names
        if "last years" in text
    }
    if len(set(periods.values())) == 1:
        periods = {"": periods.popitem()[1]}
    for name, (first, last) in periods.items():
        yield f"{f'For {name}' if name else 'Here'} the first years are {first}, and the last years {last}."
    unused = [set(unmatched(result)) for result in results.values()]
    for message in sorted(set.intersection(*unused) if unused else []):
        yield Note("A name is not used", message)


def _points_against(result: Result) -> list[tuple[str, str]]:
    names = Names(result.spec)
    points = []
    for one in findings(result):
        if one.reason:
            points.append(("considered", f"{names.worded(one.words)} Our reason: {as_sentence(one.reason)}"))
        elif one.serious:
            points.append((one.status, names.worded(one.words)))
    return list(dict.fromkeys(points))


def new_cautions(alternative: Result, series: Result) -> str:
    """What the checks hold against an alternative, of kinds that its series does not draw."""
    known = {(one.check, one.status) for one in findings(series)}
    new = [one.words for one in findings(alternative) if one.serious and (one.check, one.status) not in known]
    if not new:
        return ""
    return " ".join(["For it alone, the checks also warn:", *map(Names(alternative.spec).worded, new)])


def _points(opening: str, points: list[str]) -> Markdown:
    return Markdown("\n".join([opening, "", *(f"- {escape(point)}" for point in dict.fromkeys(points))]))
