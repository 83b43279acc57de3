"""Sentences computed from a result. The Methods are worded in `methods`."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ..checks import findings
from ..errors import counted
from ..models import SPACE, variables_of
from ..released import released_name
from ..result import Result
from .exhibit import finding
from .names import DISTRIBUTIONS, Names, unmatched
from .page.blocks import FAILED, Block, Markdown, Note, escape, several
from .style import above_or_below, agreeing, as_sentence
from .trends import FEWEST_YEARS, slope, trend

__all__ = ["slope", "trend"]
__getattr__ = partial(released_name, __name__)

NEAR_MEAN = 0.05


def size(result: Result, opening: str) -> str:
    index = result.index
    species = Names(result.spec).species
    positives = index.n_positive.sum()
    records = index.n.sum()
    caught = f"caught {species}" if species else "had a catch"
    return (
        f"{opening} {counted(records, result.spec.record)} from {index.year.min()} to {index.year.max()}, "
        f"of which {positives:,} ({positives / records:.1%}) {caught}."
    )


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
    catch = "the simulated catch" if result.spec.simulated else "the catch"
    yield f"{size(result, f'We standardized {catch} per unit effort (CPUE) of')} {_model_in_brief(result)}"
    yield finding(result, trend(result.index, "The standardized index"), _last_year(result.index))
    yield from cautions(result)
    for message in unmatched(result):
        yield Note("A name is not used", message)


def _model_in_brief(result: Result) -> str:
    spec = result.spec
    terms = [term for part in result.estimate.parts for term in [*part.terms, *part.random]]
    used = [name for name in spec.variables if name in variables_of(terms)]
    if "space" in result.model:
        used.append(SPACE)
    kind = f"A {DISTRIBUTIONS[result.distribution]} model"
    if result.distribution == "average":
        kind = "The average of a Tweedie and a delta-gamma model"
    if not used:
        return f"{kind} with year as its only term gives the index."
    return f"{kind} gives the yearly index, allowing for {Names(spec).terms(used)}."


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
    names = Names(result.spec)
    found = findings(result)
    for failure in (one for one in found if one.status == "fail"):
        yield Note(FAILED, names.worded(failure.words), warning=True)
    if warnings := [names.worded(one.words) for one in found if one.status == "warning"]:
        count = agreeing(warnings, "a warning", f"{len(warnings)} warnings")
        yield _points(finding(result, f"The checks give {count}:"), warnings)
    considered = [f"{names.worded(one.words)} Our reason: {as_sentence(one.reason)}" for one in found if one.reason]
    if considered:
        yield _points("We considered the following, and left the analysis as it is:", considered)


def _points(opening: str, points: list[str]) -> Markdown:
    return Markdown("\n".join([opening, "", *(f"- {escape(point)}" for point in dict.fromkeys(points))]))
