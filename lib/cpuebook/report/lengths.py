"""The lengths of the animals caught."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import counted, plural, sentence_case
from ..records.lengths import Measured, settle_lengths
from ..result import Result
from .drawing import BLUE, ORANGE, SKY, boxes, label_levels, panels
from .exhibit import figure_of, table_of
from .page.blocks import Figure, Table, several
from .style import Looks, formatted, number

MOST_DRAWN = 100_000  # animals of one year, in a box
LOOKS = {"": (1, BLUE, ""), "F": (-1, ORANGE, "Females"), "M": (1, BLUE, "Males")}  # side, colour and label


def _measured(result: Result, every_stage: bool) -> tuple[Measured, str]:
    """Give the lengths, and a sentence for the caption if they include animals that the index leaves out."""
    if every_stage and getattr(result.spec.catch, "where", None):
        found = settle_lengths(result.prepared, result.spec, every_stage=True)
        return found, " Every size and stage is shown, including those that the index does not count."
    return result.measured, ""


def _one_by_one(animals: pd.DataFrame) -> pd.DataFrame:
    """Give each animal a row. A year with very many is thinned evenly."""
    share = (MOST_DRAWN / animals.groupby("year").number.transform("sum")).clip(upper=1)
    ends = (animals.number * share).cumsum().round().astype(int)
    return animals.iloc[np.repeat(range(len(animals)), np.diff(ends, prepend=0))].reset_index()


def _reading(animals: pd.DataFrame) -> str:
    median = np.mean(np.quantile(animals.length, [0.5, 0.5 + 1e-9], weights=animals.number, method="inverted_cdf"))
    low, middle, high = map(number, [animals.length.min(), median, animals.length.max()])
    return (
        f"The {counted(round(animals.measured.sum()), 'length')} run from {low} to {high}, with a median of {middle}."
    )


@several
def by_year(result: Result, every_stage: bool = False) -> Iterator[Figure]:
    """Draw the animals' lengths by year.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    every_stage : bool
        Whether to include animals of the target that `catch.where` leaves out.

    Returns
    -------
    list of Figure
        It is empty unless the spec has `lengths`.

    Examples
    --------
    >>> lengths.by_year(result)
    """
    if lengths := result.spec.lengths:
        found, stages = _measured(result, every_stage)
        drawn = _one_by_one(found.animals)
        figure, [axes] = panels(height=2.6)
        boxes(axes, drawn.length, drawn.year)
        axes.set(xlabel="Year", ylabel=lengths.label)
        caption = f"{lengths.label} by year. A box holds the middle half, with a line at the median.{stages}"
        yield figure_of(result, "lengths", figure, caption, "Box plots of length by year.", _reading(found.animals))


@several
def frequency(result: Result) -> Iterator[Figure]:
    """Draw the length frequency of all years together.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure
        It is empty unless the spec has `lengths`.

    Examples
    --------
    >>> lengths.frequency(result)
    """
    if lengths := result.spec.lengths:
        found = result.measured.animals
        figure, [axes] = panels(height=2.6)
        axes.hist(found.length, 25, weights=found.number, color=SKY, edgecolor="white")
        axes.set(xlabel=lengths.label, ylabel="Animals")
        caption = "Length frequency, all years together."
        yield figure_of(result, "length-frequency", figure, caption, "Histogram of lengths.", _reading(found))


@several
def means(result: Result, every_stage: bool = False) -> Iterator[Table]:
    """Tabulate the mean length by year.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    every_stage : bool
        Whether to include animals of the target that `catch.where` leaves out.

    Returns
    -------
    list of Table
        It is empty unless the spec has `lengths`.

    Examples
    --------
    >>> lengths.means(result)
    """
    if lengths := result.spec.lengths:
        found, stages = _measured(result, every_stage)
        data = found.animals.groupby("year").apply(_moments).astype({"n": int}).reset_index()
        looks: Looks = {"year": ("Year", str), "n": ("Measured", ",.0f"), "mean": ("Mean", ".1f"), "sd": ("SD", ".1f")}
        caption = f"{lengths.label}: the mean by year.{stages}"
        if lengths.bins and found.raised:
            looks["raised_mean"] = ("Raised mean", ".1f")
            caption += " The raised mean weights each animal as the compositions do."
        yield table_of(result, "mean-length", data[list(looks)], formatted(data, looks), caption)


def _moments(animals: pd.DataFrame) -> pd.Series:
    n = round(animals.measured.sum())
    mean = np.average(animals.length, weights=animals.number)
    spread = np.average((animals.length - mean) ** 2, weights=animals.number)
    sd = np.sqrt(spread * n / (n - 1)) if n > 1 else np.nan
    return pd.Series(
        {"n": n, "mean": mean, "sd": sd, "raised_mean": np.average(animals.length, weights=animals.weight)}
    )


@several
def compositions(result: Result) -> Iterator[Figure]:
    """Draw each year's length composition, side by side, so that a strong year class can be followed.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure
        It is empty unless the spec's `lengths` has `bins`.

    Examples
    --------
    >>> lengths.compositions(result)
    """
    spec = result.spec
    if not (spec.lengths and spec.lengths.bins):
        return
    found = result.measured
    table = result.length_compositions
    sample = table.groupby("year").n_records.first()
    room = 0.48 if spec.lengths.sex else 0.92  # of a year's width, for the longest bar
    figure, [axes] = panels(height=3.4)
    for sex, bars in table[table.proportion > 0].groupby("sex"):
        side, colour, label = LOOKS[sex]
        widths = side * room * bars.proportion / table.proportion.max()
        places = sample.index.get_indexer(bars.year)
        axes.barh(bars.bin, widths, spec.lengths.bins.width, places, align="edge", color=colour, label=label)
    label_levels(axes, sample.index, room=70)
    above = axes.secondary_xaxis("top", xlabel=f"{sentence_case(plural(spec.record))} with lengths")
    above.set_xticks(range(len(sample)), sample, fontsize=7, rotation=90 if len(sample) > 25 else 0)
    axes.grid(axis="x", linewidth=0.4)
    axes.set(xlabel="Year", ylabel=spec.lengths.label, axisbelow=True)
    caption = (
        f"Length compositions by year. A bar is a bin's share of its year, and the longest is "
        f"{table.proportion.max():.0%}. {found.raising}"
    )
    notes = [check.message for check in found.checks if check.check == "lengths" and check.message != found.raising]
    alt = "Histograms of length, one for each year."
    yield figure_of(result, "length-compositions", figure, caption, alt, _reading(found.animals), *notes)
