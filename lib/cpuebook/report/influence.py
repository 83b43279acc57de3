"""Figures of why the standardized index differs from the nominal."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Canvas

from .. import diagnostics
from ..diagnostics.refit import smooth_terms, trend
from ..diagnostics.terms import contributions
from ..errors import sentence_case
from ..models import Fitted
from ..models.predictive import PenalizedFit
from ..result import Result
from .drawing import BLUE, GREY, LINE, ORANGE, ROUND, RULE, grid, label_levels, panels, series_look, shorten, yearly
from .exhibit import figure_of, which_model
from .names import PARTS, Names
from .page.blocks import Block, several
from .style import above_or_below, agreeing, percent, proportion
from .trends import end_periods

NOTABLE = 0.05
BINS = 8
MOST_LEVELS = 20  # in a CDI plot; more are grouped by their effect


@several
def steps(result: Result) -> Iterator[Block]:
    table = diagnostics.step_indices(result)
    names = Names(result.spec)
    added = {step: names.term(step.removeprefix("+ ")) for step in table}
    if smooths := smooth_terms(result.spec):  # the last step adds them all, with any random terms
        added[table.columns[-1]] = names.terms([*result.estimate.positive.random, *smooths])
    canvas, axes, columns = grid(table.shape[1] - 1, sharey=True)
    faint = {"color": GREY, "linestyle": "--", "linewidth": 1, "marker": ""}
    for panel, (before, step) in zip(axes, pairwise(table), strict=True):
        yearly(panel, table.index, table[before], label="The step before (at first, nominal)", **faint)
        yearly(panel, table.index, table[step], color=BLUE, markersize=2, linewidth=1.2, label="This step")
        panel.set_title(shorten(f"+ {added[step]}", LINE // columns))
    axes[0].set_title("Year")
    axes[0].set_ylim(bottom=0)
    canvas.supylabel("Relative index")
    moves = (table / table.shift(axis=1) - 1).abs().mean().dropna().round(9)
    step = f"adding {added[moves.idxmax()]}"
    if moves.idxmax() == "year":
        step = "going from the nominal mean to a model with year alone"
    reading = f"The largest step is {step}, which moves the index by {proportion(moves.max())} in an average year."
    caption = "The index by year as the terms enter the model, one after another."
    yield figure_of(result, "steps", canvas, caption, "Line charts, one for each step.", reading)


@several
def annual(result: Result) -> Iterator[Block]:
    table = diagnostics.influence(result)
    names = Names(result.spec)
    if not len(table):
        return
    canvas, axes = panels(table.part.nunique(), 2, 2.7)
    terms = list(table.term.unique())
    for panel, (part, own) in zip(axes, table.groupby("part"), strict=True):
        for term, line in own.groupby("term", sort=False):
            label = shorten(sentence_case(names.term(term)), 30)
            yearly(panel, line.year, line.influence, label=label, **series_look(terms.index(term)))
        panel.axhline(1, **RULE)
        panel.set(xlabel="Year", ylabel=f"Influence ({PARTS[part].ratio})", title=PARTS[part].title)
    caption = (
        "Annual influence of each term (Bentley et al. 2012). Above 1, "
        f"that year's {names.records} fell where catches are better."
    )
    reading = _balance(_summary(result), names)
    yield figure_of(
        result, "influence", canvas, caption + which_model(result), "Line charts of influence by year.", reading
    )


def _summary(result: Result) -> pd.DataFrame:
    """A term's `strength` is its influence in an average year, or what its drift comes to at the ends of the series."""
    summary = diagnostics.influence_summary(result)
    drift = summary.trend.abs() * (len(result.index) - 1) / 2
    return summary.assign(strength=np.fmax(summary.overall, drift))


def _balance(summary: pd.DataFrame, names: Names) -> str:
    top = summary.loc[summary.strength.idxmax()]
    if top.strength < NOTABLE:
        return f"No term of the model has an influence as large as {NOTABLE:.0%} in an average year."
    text = (
        f"{sentence_case(names.term(top.term))} has the strongest influence{PARTS[top.part].within}, "
        f"{top.overall:.0%} in an average year: that is the imbalance in sampling which the model removes."
    )
    strongest = summary.groupby("term", sort=False).strength.max()
    if slight := list(strongest.index[strongest < NOTABLE]):
        verb = agreeing(slight, "has", "have")
        text += f" {sentence_case(names.terms(slight))} {verb} little influence on the index."
    return text


@several
def cdi(result: Result, least: float = NOTABLE) -> Iterator[Block]:
    """Draw a coefficient, distribution and influence plot for each influential term.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    least : float
        The least overall influence, as a fraction, that earns a term its plot.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> influence.cdi(sedar_result, least=0)
    """
    table = diagnostics.influence(result)
    summary = _summary(result)
    names = Names(result.spec)
    fits = {part.name: part.fit for part in result.estimate.parts if part.fit}
    for row in summary[summary.strength >= least].itertuples():
        effects, shares = _effects_and_shares(fits[row.part], row.term)
        by_year = table[(table.part == row.part) & (table.term == row.term)].set_index("year").influence
        name = names.term(row.term)
        subject = name + PARTS[row.part].within
        across = names.label(row.term)
        levels = fits[row.part].design.rows.levels.get(row.term, [])
        if len(levels) > MOST_LEVELS and row.term not in result.spec.covariates:
            across = f"{sentence_case(name)}, grouped by its effect"
        effects = effects.rename(lambda level, term=row.term: names.level(term, level, short=True))
        canvas = _draw_cdi(effects, shares, by_year, across, PARTS[row.part].ratio)
        caption = (
            f"{sentence_case(subject)}: its effects (top), "
            f"each year's share of {names.records} by level (circles), and its influence (right)."
        )
        alt = "Coefficient, distribution and influence plot."
        yield figure_of(
            result, f"cdi-{row.part}-{row.term}", canvas, caption + which_model(result), alt, _drift(subject, by_year)
        )


def _drift(name: str, by_year: pd.Series) -> str:
    extreme = np.log(by_year).abs().idxmax()
    text = f"The influence of {name} is greatest in {extreme} ({percent(by_year[extreme] - 1)})."
    ratio = trend(by_year.to_numpy())
    if not abs(ratio - 1) >= NOTABLE:
        return text
    direction = "better" if ratio > 1 else "poorer"
    first, last = end_periods(by_year.index)
    return (
        f"{text} Sampling has moved toward {direction} catches: by this term alone, "
        f"{last} would be {above_or_below(ratio)} {first}."
    )


def _draw_cdi(effects: pd.Series, shares: pd.DataFrame, by_year: pd.Series, across: str, ratio: str) -> Canvas:
    canvas, [top, corner, middle, side] = panels(
        4, 2, 1.55, sharex="col", sharey="row", width_ratios=[3, 1], height_ratios=[1, 2.2]
    )
    corner.remove()
    years = shares.index.to_numpy()

    top.plot(effects.to_numpy(), "o", color=BLUE, markersize=5)
    top.axhline(1, **RULE)
    top.set(ylabel=ratio, ymargin=0.2)

    sizes = min(130, 1500 / len(years)) * shares.to_numpy() / shares.max(axis=None)
    x, y = np.meshgrid(range(len(effects)), years)
    middle.scatter(x, y, s=sizes, color=BLUE, alpha=0.55, linewidths=0)
    label_levels(middle, effects.index, room=66)
    middle.set(xlabel=across, ylabel="Year", xlim=(-0.5, len(effects) - 0.5))
    middle.locator_params("y", nbins=6, integer=True, steps=ROUND)

    side.plot(by_year.to_numpy(), years, "o-", color=ORANGE, markersize=3, linewidth=1)
    side.axvline(1, **RULE)
    side.set_xlabel("Influence")
    side.locator_params("x", nbins=3)
    return canvas


def _effects_and_shares(fit: Fitted, term: str) -> tuple[pd.Series, pd.DataFrame]:
    """Give the effect at each level, and each year's share of records at that level.

    A covariate goes in bins of its values; a term with more than MOST_LEVELS levels, in bins of its effect.
    """
    rows = fit.design.rows
    effect = contributions(fit)[term]
    factors, covariates = fit.design.split(term)
    cell, size = rows.crossing(term.split("*"))
    if covariates or size > MOST_LEVELS or (isinstance(fit, PenalizedFit) and term in fit.design.smooths):
        values = rows.values(term) if covariates == [term] else np.exp(effect)
        edges = np.unique(np.quantile(values, np.linspace(0, 1, BINS + 1), weights=rows.n, method="inverted_cdf"))
        cell = np.digitize(values, edges[1:-1])
        digits = ".4g" if covariates else ".2f"
        names = pd.Series(values).groupby(cell).agg(lambda v: f"{v.min():{digits}} to {v.max():{digits}}")
    else:
        first = np.unique(cell, return_index=True)[1]
        names = pd.Series([" × ".join(str(rows.values(name)[i]) for name in factors) for i in first])
    counts = pd.crosstab(rows.values("year"), cell, rows.n, aggfunc="sum").fillna(0)
    effects = np.exp(pd.Series(rows.n * effect).groupby(cell).sum() / counts.sum())
    return effects.rename(names), counts.div(counts.sum(axis=1), axis=0).rename(columns=names)
