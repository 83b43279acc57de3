"""Figures of the index, the nominal series and the subset."""

import math
from collections.abc import Iterator
from dataclasses import replace
from textwrap import fill
from typing import cast

import numpy as np
import pandas as pd

from ..diagnostics.refit import trend_change
from ..errors import counted, listing, plural
from ..frame import Records
from ..result import Result
from .comparison import compare
from .drawing import BLUE, ORANGE, RULE, SCALES, SECOND, draw_index, over_years, panels, shorten, styled, yearly
from .exhibit import figure_of, finding, subset_size
from .names import Names, bracketed
from .page.blocks import Figure, several
from .style import above_or_below, raises_or_lowers
from .trends import end_periods, extremes

MOST_BARS = 18  # in one column
CLOSE = 0.02  # two series that differ by less in every year look alike
NOTABLE_CHANGE = 0.05  # in the last years against the first


def against_nominal(table: pd.DataFrame) -> str:
    known = table.dropna(subset="index").set_index("year")
    if len(known) < 2:
        return ""
    ratio = (known["index"] / known["index"].mean()) / (known.nominal / known.nominal.mean())
    widest = np.log(ratio).abs().idxmax()
    if abs(ratio[widest] - 1) < CLOSE:
        return "Standardizing makes little difference: the index follows nominal CPUE closely."
    change = trend_change(known["index"].to_numpy(), known.nominal.to_numpy())
    first, last = end_periods(known.index)
    effect = f"hardly changes how {last} compares with {first}"
    if abs(change) >= NOTABLE_CHANGE:
        effect = f"{raises_or_lowers(change, last)} against {first}"
    return (
        f"Standardizing {effect}. With each series over its mean, the widest gap is in {widest}, "
        f"where the index is {above_or_below(ratio[widest])} the nominal."
    )


@styled
def index(result: Result) -> Figure:
    """Draw the index, its limits and nominal CPUE.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figures.index(result)
    """
    scale = result.spec.paper.scale
    figure, [axes] = panels(height=2.9)
    caption = f"The standardized index with its 95% limits, and nominal CPUE, each over its {SCALES[scale]}."
    if draw_index(axes, result.index, scale):
        caption += " Some upper limits run off the top."
    alt = f"Line chart of the index by year, in a band for its limits. {extremes(result.index)}"
    return figure_of(result, "index", figure, caption, alt, against_nominal(result.index))


def two_indices(key: str, results: dict[str, Result]) -> Figure:
    """Draw one index with its limits, and a second over it.

    Parameters
    ----------
    key : str
        A name for the figure's file.
    results : dict
        The two results, by their names in the legend.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figures.two_indices("approaches", {"Predictive": result, "The papers' method": sedar_result})
    """
    both = compare(results, key)
    figure = cast(Figure, both[0])
    if pd.notna(correlation := both.table.reindex(columns=["correlation"]).correlation[1]):
        figure.reading += f" The two have r² = {correlation**2:.3f}."
    return figure


@several
def stratified(result: Result) -> Iterator[Figure]:
    """Draw the index beside the design-based mean.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure
        It is empty unless the areas have sizes.

    Examples
    --------
    >>> figures.stratified(result)
    """
    table = result.index
    if "stratified_mean" not in table or table.stratified_mean.isna().all():
        return
    figure, [axes] = panels(height=2.6)
    yearly(axes, table.year, table["index"], color=BLUE, label="Index")
    yearly(axes, table.year, table.stratified_mean, label="Stratified mean ± 2 SE", **SECOND)
    low = table.stratified_mean - 2 * table.stratified_se
    high = table.stratified_mean + 2 * table.stratified_se
    axes.vlines(table.year, low, high, color=ORANGE, linewidth=0.7)
    over_years(axes, fill(Names(result.spec).in_unit("CPUE"), 34))
    both = counted(len(table.dropna(subset=["index", "stratified_mean"])), "year")
    inside = table["index"].between(low, high).sum()
    reading = f"The index is within two standard errors of the stratified mean in {inside} of {both}."
    caption = "The index and the design-based stratified mean, in the same units."
    yield figure_of(result, "stratified", figure, caption, "Line chart of the index and the stratified mean.", reading)


def nominal(result: Result) -> Figure:
    """Draw the proportion positive and nominal CPUE.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figures.nominal(result)
    """
    figure = nominal_figure(result.index, Names(result.spec).unit, result.spec.record, result.origin)
    return replace(figure, reading=finding(result, figure.reading))


@styled
def nominal_figure(table: pd.DataFrame, unit: str, record: str, origin: str) -> Figure:
    figure, (left, right) = panels(2, 2, 2.1)
    yearly(left, table.year, table.proportion_positive)
    yearly(right, table.year, table.nominal, color=ORANGE, marker="s")
    over_years(left, "Proportion positive", min(1.02, 1.2 * table.proportion_positive.max()))
    over_years(right, fill(bracketed("Nominal CPUE", unit), 26), 1.1 * table.nominal.max())
    share = table.set_index("year").proportion_positive
    reading = (
        f"The proportion positive runs from {share.min():.2f} in {share.idxmin()} to "
        f"{share.max():.2f} in {share.idxmax()}."
    )
    caption = f"The proportion of positive {plural(record)}, and nominal CPUE."
    return Figure("nominal", origin, caption, "Two line charts by year.", figure, reading=reading)


@several
def coefficients(result: Result | Records) -> Iterator[Figure]:
    """Draw each species' coefficient in a Stephens and MacCall subset.

    Parameters
    ----------
    result : Result or Records
        A result, or the records from `cpuebook.prepare`.

    Returns
    -------
    list of Figure
        It is empty unless the spec has that subset.

    Examples
    --------
    >>> figures.coefficients(result)
    """
    table = result.subset
    subset = result.prepared.subset
    if table is None or subset is None or "coefficient" not in table:
        return
    drawn = table[table.finite].sort_values("coefficient", kind="stable")[::-1]
    columns = 1 if len(drawn) <= MOST_BARS else 2
    rows = math.ceil(len(drawn) / columns)
    figure, axes = panels(columns, columns, 0.3 + 0.16 * rows, sharex=True)
    for place, panel in enumerate(axes):
        bars = drawn[place * rows : (place + 1) * rows]
        panel.barh(range(len(bars)), bars.coefficient, color=np.where(bars.coefficient > 0, BLUE, ORANGE))
        panel.set_yticks(range(len(bars)), [shorten(name, 28) for name in bars.species], fontsize=8.5)
        panel.axvline(0, **RULE)
        panel.set_ylim(rows - 0.3, -0.7)
    figure.supxlabel("Coefficient (log odds of catching the target)")
    species = drawn[drawn.share.notna()].species
    facts = subset.summary
    reading = ""
    if len(species):
        target = Names(result.spec).species or "the target"
        reading = f"The best sign of {target} is {species.iloc[0]}, and the worst {species.iloc[-1]}."
    cut = (
        f"The cut-off of {facts['lowest_probability_kept']:.3f} keeps "
        f"{counted(facts['false_positives'], result.spec.record)} "
        f"without the target, and drops {facts['false_negatives']:,} with it."
    )
    caption = "Coefficients of the Stephens and MacCall regression."
    if endless := list(table.species[~table.finite]):
        caption += f" Not drawn, being never or always caught with the target: {listing(endless)}."
    yield figure_of(
        result, "coefficients", figure, caption, "Bar chart of species coefficients.", reading, cut, subset_size(result)
    )
