"""Each variable's effect, with its limits, under the predictive approach."""

from collections.abc import Iterator
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import diagnostics
from ..errors import sentence_case
from ..result import Result
from .drawing import BLUE, GREY, grid, in_groups, label_levels, ratio_axis
from .exhibit import figure_of
from .names import Names, with_unit
from .page.blocks import Figure, several
from .style import either, fixed

MOST_LABELLED = 24  # levels. Beyond this they are drawn in order of effect, unnamed.
VAGUE = 20  # an upper limit so many times the lower says too little to set an axis or a sentence by
TURN = 0.15  # of its range, that a curve must come back to be said to turn
CLEAR = 1.1  # the least ratio between two levels that is worth a sentence


@several
def plot(result: Result) -> Iterator[Figure]:
    """A panel for each variable, and a few panels to a figure."""
    names = Names(result.spec)
    for part, table in diagnostics.effects(result).groupby("part", sort=False):
        for place, terms in enumerate(in_groups(list(table.term.unique())), 1):
            canvas, axes, columns = grid(len(terms))
            for panel, term in zip(axes, terms, strict=True):
                _draw(panel, result, table[table.term == term], 80 // columns)
            canvas.supylabel("Odds ratio" if part == "binomial" else "CPUE ratio", fontsize="medium")
            caption = (
                f"The {'effects' if terms[1:] else 'effect'} of {names.terms(terms)}{names.in_part(part)}, with 95% "
                f"limits, relative to the average {result.spec.record}. The scale is logarithmic."
            )
            if set(terms) & set(result.spec.covariates):
                caption += f" Ticks divide the {result.spec.record}s into tenths."
            reading = _reading(result, part, table[table.term.isin(terms)])
            yield figure_of(result, f"effects-{part}-{place}", canvas, caption, "Plots of effects.", reading)


def _draw(axes: Axes, result: Result, table: pd.DataFrame, room: int) -> None:
    names, term = Names(result.spec), table.term.iloc[0]
    label = names.label(term)
    if term in result.spec.covariates:
        _curve(axes, table.level.to_numpy(float), table)
        tenths = result.prepared.variables[term].quantile(np.linspace(0.1, 0.9, 9))
        axes.vlines(tenths, 0, 0.06, transform=axes.get_xaxis_transform(), color=GREY, linewidth=0.7)
    elif len(table) > MOST_LABELLED:
        _curve(axes, np.arange(1, len(table) + 1), table.sort_values("effect"))
        label = f"{sentence_case(names.term(term))}, in order of effect"
    else:
        places = range(len(table))
        axes.vlines(places, table.lcl, table.ucl, color=BLUE, linewidth=1)
        axes.plot(places, table.effect, "o", color=BLUE)
        axes.set_xlim(-0.5, len(table) - 0.5)
        label_levels(axes, (names.level(term, level, short=True) for level in table.level), room)
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_xlabel(fill(label, room + 6))
    informed = _informed(table)
    drawn = informed if len(informed) > 1 else table
    ratio_axis(axes, min(drawn.lcl.min(), 1), max(drawn.ucl.max(), 1))


def _curve(axes: Axes, x: np.ndarray, table: pd.DataFrame) -> None:
    axes.fill_between(x, table.lcl, table.ucl, color=BLUE, alpha=0.18, linewidth=0)
    axes.plot(x, table.effect, color=BLUE)


def _informed(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.ucl < VAGUE * table.lcl]


def _reading(result: Result, part: str, table: pd.DataFrame) -> str:
    """The variables whose limits show an effect, strongest first. A curve is read where most records lie."""
    names = Names(result.spec)
    subject = {"binomial": "the chance of a catch", "positive": "the CPUE of a positive " + result.spec.record}
    found, unclear = [], []
    for term, own in _informed(table).groupby("term", sort=False):
        if term in result.spec.covariates:
            own = own[own.level.between(*result.prepared.variables[term].quantile([0.025, 0.975]))]
        elif len(own) > MOST_LABELLED or term in result.spec.random:
            continue
        if len(own) < 2:
            continue
        ratio = own.effect.max() / own.effect.min()
        if own.lcl.max() > own.ucl.min() and ratio >= CLEAR:
            found.append((ratio, _shape(result, term, own)))
        else:
            unclear.append(names.term(term))
    sentences: list[str] = []
    for _, shape in sorted(found, reverse=True):
        sentences.append(f"It {shape}." if sentences else f"{sentence_case(subject.get(part, 'CPUE'))} {shape}.")
    if unclear:
        sentences.append(f"There is no clear effect of {either(unclear)}{names.in_part(part)}.")
    return " ".join(sentences)


def _shape(result: Result, term: str, table: pd.DataFrame) -> str:
    names = Names(result.spec)
    name, effect = names.variable(term), table.effect.to_numpy()
    best, worst = table.level.iloc[effect.argmax()], table.level.iloc[effect.argmin()]
    if term not in result.spec.covariates:
        highest, lowest = (names.level(term, level) for level in (best, worst))
        recipe = result.spec.factors[term]
        if recipe.breaks and not recipe.labels:
            unit = names.column(recipe.column).unit
            highest, lowest = with_unit(highest, unit), with_unit(lowest, unit)
        return f"varies with {name.name}, being highest for “{highest}” and lowest for “{lowest}”"
    ends = effect[[0, -1]]
    turn = (effect.max() / effect.min()) ** TURN
    if effect.max() > turn * ends.max():
        return f"peaks where {name.name} is about {with_unit(_roughly(best, table.level), name.unit)}"
    if effect.min() < ends.min() / turn:
        return f"is lowest where {name.name} is about {with_unit(_roughly(worst, table.level), name.unit)}"
    return f"{'rises' if ends[1] > ends[0] else 'falls'} with {name.name}"


def _roughly(value: float, among: pd.Series) -> str:
    """To about a twentieth of the range."""
    decimals = -round(np.log10((among.max() - among.min()) / 20))
    return fixed(round(value, decimals), max(decimals, 0))
