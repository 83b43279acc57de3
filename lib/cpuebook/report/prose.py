"""Sentences computed from a result. The Methods are worded in `methods`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..models import variables_of
from ..result import Result
from .exhibit import finding
from .methods import methods, model, models, references
from .names import DISTRIBUTIONS, Names, unmatched
from .page.blocks import FAILED, Block, Markdown, Note, escape, several
from .style import number

__all__ = ["methods", "model", "models", "references"]

FLAT = 0.005  # a yearly change too small to call a trend


def slope(table: pd.DataFrame, column: str = "index") -> float:
    """The average change per year, as a fraction, from a straight line through the logarithms."""
    known = table[table[column] > 0]
    if len(known) < 2:
        return np.nan
    return float(np.expm1(np.polyfit(known.year, np.log(known[column]), 1)[0]))


def course(change: float) -> str:
    """What a series with this yearly change does."""
    if abs(change) < FLAT:
        return "has no overall trend"
    return f"{'rises' if change > 0 else 'falls'} by {abs(change):.1%} a year on average"


def trend(table: pd.DataFrame, subject: str = "The index") -> str:
    known = table.dropna(subset="index").astype({"year": int}).set_index("year")
    if len(known) < 2:
        return f"{subject} has an estimate for {counted(len(known), 'year')}, which is too few for a trend."
    low, high = known["index"].idxmin(), known["index"].idxmax()
    text = (
        f"{subject} {course(slope(table))} from {known.index[0]} to {known.index[-1]}. "
        f"It is highest in {high}, at {number(known['index'][high] / known['index'][low], 2)} times its low in {low}."
    )
    if known.cv.notna().any():
        least, most = f"{known.cv.min():.2f}", f"{known.cv.max():.2f}"
        text += f" Its CVs are all about {least}." if least == most else f" Its CVs run from {least} to {most}."
    if blank := sorted(set(range(int(table.year.min()), int(table.year.max()) + 1)) - set(known.index)):
        text += f" There is no estimate for {listing(blank)}."
    return text


def size(result: Result, opening: str) -> str:
    index, species = result.index, Names(result.spec).species
    positives, records = index.n_positive.sum(), index.n.sum()
    return (
        f"{opening} {counted(records, result.spec.record)} from {index.year.min()} to {index.year.max()}, "
        f"of which {positives:,} ({positives / records:.1%}) {f'caught {species}' if species else 'had a catch'}."
    )


def sample(result: Result, opening: str = "The analysis uses") -> str:
    return finding(result, size(result, opening))


def scarcity(result: Result) -> str:
    index, noun = result.index, result.spec.record
    return finding(
        result,
        f"Of the {counted(len(index), 'year')} sampled, {(index.n_positive == 0).sum()} caught none, and "
        f"{(index.n_positive == 1).sum()} had a single positive {noun}. That leaves "
        f"{counted(result.estimate.positive.year_df, 'degree')} of freedom for the variance of the positive catches.",
    )


@several
def summary(result: Result) -> Iterator[Block]:
    """What was done, what the index does, and whatever the checks hold against it."""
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
    kind = f"A {DISTRIBUTIONS[result.distribution]} model"
    if not used:
        return f"{kind} with year as its only term gives the index."
    return f"{kind} separates the effect of year from {'those' if used[1:] else 'that'} of {Names(spec).terms(used)}."


def _last_year(table: pd.DataFrame) -> str:
    known = table.dropna(subset="index")
    if len(known) < 3:
        return ""
    year, gap = known.year.iloc[-1], known.relative_index.iloc[-1] - 1
    if abs(gap) < 0.05:
        return f"The {year} value is close to the series' mean."
    return f"The {year} value is {abs(gap):.0%} {'above' if gap > 0 else 'below'} the series' mean."


@several
def cautions(result: Result) -> Iterator[Block]:
    """Every failed check, and the first warning of each kind."""
    checks, names = result.checks, Names(result.spec)
    for check in checks[checks.status == "fail"].itertuples():
        yield Note(FAILED, names.reworded(check.message), warning=True)
    warnings = checks[checks.status == "warning"]
    if not len(warnings):
        return
    points = []
    for _, messages in warnings.groupby("check", sort=False).message:
        others = f" The table of checks has {len(messages) - 1} more of this kind." if len(messages) > 1 else ""
        points.append(f"- {escape(names.reworded(messages.iloc[0]) + others)}")
    count = "a warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
    opening = finding(result, f"The checks give {count}:")
    yield Markdown("\n".join([opening, "", *points]))
