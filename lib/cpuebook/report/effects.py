"""Each variable's effect, with its limits, under the predictive approach."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from .. import diagnostics
from ..errors import listing, sentence_case
from ..result import Result
from .drawing import BLUE, GREY, LINE, RULE, grid, in_groups, label_levels, panels, ratio_axis
from .exhibit import figure_of, finding, which_model
from .names import DAY_OF_YEAR, MONTHS, PARTS, Names, is_month, with_unit
from .page.blocks import Block, Figure, several
from .style import agreeing, either, fixed, number, series
from .trends import ends

MOST_LABELLED = 24  # levels. Beyond this they are drawn in order of effect, unnamed.
FEW_LEVELS = 7  # whose labels fit a small panel, however long
SHORT_LABEL = 8  # characters, which can stand upright under a small panel
VAGUE = 20  # an upper limit so many times the lower says too little to set an axis or a sentence by
TURN = 0.15  # of its range, that a curve must come back to be said to turn
CLEAR = 1.1  # the least ratio between two levels that is worth a sentence
CLEAR_DRIFT = 0.25  # the same, for a shift along a covariate, in its standard deviations
SAME = 1.02  # curves that stay within this ratio would be drawn as one
MOST_RECORDS = [0.025, 0.975]  # the quantiles between which a curve is read


@several
def plot(result: Result) -> Iterator[Figure]:
    """Draw each variable's effect in a predictive model, with a few panels to a figure.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure

    Examples
    --------
    >>> effects.plot(result)
    """
    names = Names(result.spec)
    for part, table in diagnostics.effects(result).groupby("part", sort=False):
        for place, terms in enumerate(_figures(result, table), 1):
            canvas, axes, columns = grid(len(terms))
            for panel, term in zip(axes, terms, strict=True):
                _draw(panel, result, table[table.term == term], LINE // columns)
            canvas.supylabel(PARTS[part].ratio)
            effects = agreeing(terms, "effect", "effects")
            caption = (
                f"The {effects} of {names.terms(terms)}{PARTS[part].within}, with 95% limits, "
                f"relative to the average {result.spec.record}. The scale is logarithmic."
            )
            if set(terms) & set(result.spec.covariates):
                caption += f" Ticks divide the {names.records} into tenths."
            reading = _reading(result, part, table[table.term.isin(terms)])
            yield figure_of(
                result, f"effects-{part}-{place}", canvas, caption + which_model(result), "Plots of effects.", *reading
            )


def _figures(result: Result, table: pd.DataFrame) -> list[list[str]]:
    """The variables of each figure. A factor with many long labels needs the whole width."""
    small = []
    wide = []
    for term, levels in table.groupby("term", sort=False)["level"]:
        crowded = FEW_LEVELS < len(levels) <= MOST_LABELLED and levels.astype(str).str.len().max() > SHORT_LABEL
        if crowded and term in result.spec.factors:
            wide.append([term])
        else:
            small.append(term)
    return in_groups(small) + wide


def _draw(axes: Axes, result: Result, table: pd.DataFrame, room: int) -> None:
    names = Names(result.spec)
    term = table.term.iloc[0]
    label = names.label(term)
    if term in result.spec.covariates:
        _curve(axes, table.level.to_numpy(float), table)
        tenths = result.prepared.variables[term].quantile(np.linspace(0.1, 0.9, 9))
        axes.vlines(tenths, 0, 0.06, transform=axes.get_xaxis_transform(), color=GREY, linewidth=0.7)
    elif len(table) > MOST_LABELLED:
        _curve(axes, np.arange(1, len(table) + 1), table.sort_values("effect", kind="stable"))
        label = f"{sentence_case(names.term(term))}, in order of effect"
    else:
        places = range(len(table))
        axes.vlines(places, table.lcl, table.ucl, color=BLUE, linewidth=1)
        axes.plot(places, table.effect, "o", color=BLUE)
        axes.set_xlim(-0.5, len(table) - 0.5)
        label_levels(axes, (names.level(term, level, short=True) for level in table.level), room)
    axes.axhline(1, **RULE)
    axes.set_xlabel(fill(label, room + 6))
    informed = _informed(table)
    if len(informed) < 2:
        informed = table
    ratio_axis(axes, min(informed.lcl.min(), 1), max(informed.ucl.max(), 1))


def _curve(axes: Axes, x: np.ndarray, table: pd.DataFrame) -> None:
    axes.fill_between(x, table.lcl, table.ucl, color=BLUE, alpha=0.18, linewidth=0)
    axes.plot(x, table.effect, color=BLUE)


def _informed(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.ucl < VAGUE * table.lcl]


def _well_sampled(result: Result, term: str, table: pd.DataFrame) -> pd.DataFrame:
    return table[table.level.between(*result.prepared.variables[term].quantile(MOST_RECORDS))]


def _reading(result: Result, part: str, table: pd.DataFrame) -> Iterator[str]:
    """The variables whose limits show an effect, strongest first. A curve is read where most records lie."""
    names = Names(result.spec)
    found = []
    unclear = []
    for term, own in _informed(table).groupby("term", sort=False):
        if term in result.spec.covariates:
            own = _well_sampled(result, term, own)
        elif len(own) > MOST_LABELLED or term in result.spec.random:
            continue
        if len(own) < 2:
            continue
        ratio = own.effect.max() / own.effect.min()
        if own.lcl.max() > own.ucl.min() and ratio >= CLEAR:
            found.append((ratio, _shape(result, term, own)))
        else:
            unclear.append(names.term(term))
    by_verb = defaultdict(list)
    for _, (verb, rest) in sorted(found, reverse=True):
        by_verb[verb].append(rest)
    if clauses := [f"{verb} {listing(rests)}" for verb, rests in by_verb.items()]:
        yield f"{sentence_case(PARTS[part].response)} {series(clauses)}."
    if unclear:
        yield f"There is no clear effect of {either(unclear)}{PARTS[part].within}."


def _shape(result: Result, term: str, table: pd.DataFrame) -> tuple[str, str]:
    """What the response does with one variable: a verb and the rest, as in "falls with" and "depth"."""
    names = Names(result.spec)
    effect = table.set_index("level").effect
    if recipe := result.spec.factors.get(term):
        unit = names.column(recipe.column).unit if recipe.breaks and not recipe.labels else ""
        highest = with_unit(names.level(term, effect.idxmax()), unit)
        lowest = with_unit(names.level(term, effect.idxmin()), unit)
        extremes = f"highest for “{highest}” and lowest for “{lowest}”"
        if len(table) < result.prepared.variables[term].nunique():
            extremes += ", of the levels that are well estimated"
        return "varies with", f"{names.term(term)} ({extremes})"
    first, last = effect.iloc[[0, -1]]
    turn = (effect.max() / effect.min()) ** TURN
    if effect.max() > turn * max(first, last):
        return "peaks", _where(names, term, effect.idxmax(), table.level)
    if effect.min() < min(first, last) / turn:
        return "is lowest", _where(names, term, effect.idxmin(), table.level)
    verb = "rises" if last > first else "falls"
    if is_month(term) or names.term(term) == DAY_OF_YEAR:
        return verb, "through the season"
    return f"{verb} with", names.term(term)


@several
def drift(result: Result) -> Iterator[Block]:
    """Draw each year's curve of each covariate that may drift.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences, tables and figures
        A sentence will do for a curve that is alike in every year.

    Examples
    --------
    >>> effects.drift(result)
    """
    drifting = [name for name, curve in result.spec.curves.items() if curve.drift]
    if not drifting or len(result.index) < 2:
        return
    names = Names(result.spec)
    table = diagnostics.drifting_effects(result)
    for term, own in table[table.term.isin(drifting)].astype({"level": float}).groupby("term", sort=False):
        by_point = own.groupby(["part", "level"]).effect
        if (by_point.max() < SAME * by_point.min()).all():
            yield finding(result, f"The effect of {names.term(term)} is estimated to be the same in every year.")
            continue
        canvas, axes = panels(own.part.nunique(), 2, 2.3)
        sentences = []
        for panel, (part, curves) in zip(axes, own.groupby("part", sort=False), strict=True):
            years = {year: curve[["level", "effect"]].to_numpy() for year, curve in curves.groupby("year")}
            lines = LineCollection(list(years.values()), array=list(years), cmap="viridis", linewidths=1.1)
            panel.add_collection(lines)
            panel.set(xlabel=names.label(term), ylabel=PARTS[part].ratio, title=PARTS[part].title)
            central = _well_sampled(result, term, curves)
            ratio_axis(panel, central.effect.min(), central.effect.max())
            sentences.append(_movement(result, part, term, curves))
        canvas.colorbar(lines, ax=axes, label="Year", ticks=MaxNLocator(5, integer=True), format="{x:.0f}", pad=0.02)
        caption = f"The effect of {names.term(term)} in each year. The scale is logarithmic."
        yield figure_of(
            result, f"drift-{term}", canvas, caption + which_model(result), "Line charts of effects.", *sentences
        )


def _movement(result: Result, part: str, term: str, curves: pd.DataFrame) -> str:
    """Where the curve centres the stock, among the records of all years, in the first years and in the last."""
    names = Names(result.spec)
    values = result.prepared.variables[term].quantile(np.arange(1, 40) / 40)
    centres = curves.groupby("year").apply(
        lambda curve: np.average(values, weights=np.interp(values, curve.level, curve.effect))
    )
    first, last, period = ends(centres)
    name = names.variable(term)
    if abs(last - first) < CLEAR_DRIFT * values.std():
        return f"{period}, {PARTS[part].response} shows little lasting shift along {name.name}."
    before, after = (with_unit(number(mean), name.unit) for mean in (first, last))
    return (
        f"{period}, {PARTS[part].response} shifts: "
        f"the mean {name.name}, weighted by the curve, goes from {before} to {after}."
    )


def _where(names: Names, term: str, value: float, among: pd.Series) -> str:
    """A point on a curve, to about a twentieth of its range. One in the calendar goes by its month."""
    name = names.variable(term)
    if name.name == DAY_OF_YEAR and 1 <= value <= 366:
        day = datetime.date(2000, 1, 1) + datetime.timedelta(value - 1)
        third = ["early ", "mid-", "late "][min((day.day - 1) // 10, 2)]
        return f"in {third}{MONTHS[day.month - 1]}"
    if is_month(term) and 1 <= value <= len(MONTHS):
        return f"in {MONTHS[round(value) - 1]}"
    decimals = -round(np.log10((among.max() - among.min()) / 20))
    return f"where {name.name} is about {with_unit(fixed(round(value, decimals), max(decimals, 0)), name.unit)}"
