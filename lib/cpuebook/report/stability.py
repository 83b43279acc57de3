"""Whether the index would survive fewer years, other choices, or other samples."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import colormaps

from .. import diagnostics
from ..diagnostics.resampling import cluster_columns, holds_variances, trip_factor
from ..diagnostics.stability import NOTABLE_RHO, sensitivity_runs
from ..errors import InputError, counted
from ..result import Result
from .drawing import BLUE, SECOND, over_years, panels, series_look, shorten, yearly
from .exhibit import figure_of, table_of
from .headings import without_blanks
from .names import Names
from .page.blocks import Block, Note, several
from .style import Looks, fixed, formatted, proportion

REPORTED = {"color": "0.7", "linewidth": 4, "marker": ""}


@several
def retrospective(result: Result) -> Iterator[Block]:
    if not result.spec.diagnostics.peels:
        return
    table = diagnostics.retrospective(result)
    ends = table.dropna()
    peels = table.peel.max()
    if not len(ends):
        yield "There is no retrospective: it needs an index for at least four years, and a peel that can be fitted."
        return
    canvas, [axes] = panels(height=2.6)
    shades = colormaps["viridis"](np.linspace(0, 0.85, peels + 1))  # its yellow end is too faint
    for peel, line in table.groupby("peel"):
        look = {"color": shades[peel], "linewidth": 1} if peel else REPORTED
        yearly(axes, line.year, line.relative_index, markersize=2.5, label=f"To {line.year.max()}", **look)
    axes.scatter(ends.year, ends.relative_index, s=50, facecolors="none", edgecolors=shades[ends.peel], zorder=4)
    over_years(axes, "Relative index")
    rho = ends.difference.mean()
    verdict = f"later years revise the last estimate {'down' if rho > 0 else 'up'}"
    if abs(rho) < NOTABLE_RHO:
        verdict = "there is little sign of a retrospective pattern"
    reading = f"Mohn's rho over {counted(len(ends), 'peel')} is {fixed(rho, 3)}: {verdict}."
    if peels > len(ends):
        reading += f" Another {peels - len(ends)} could not be fitted."
    caption = (
        "The final models refitted without the last years, "
        "each scaled to the full index over the years that they share."
    )
    yield figure_of(result, "retrospective", canvas, caption, "Line chart of the peeled indices.", reading)


@several
def sensitivity(result: Result) -> Iterator[Block]:
    names = Names(result.spec)
    canvas, [axes] = panels(height=2.8)
    rows = []
    for place, run in enumerate(sensitivity_runs(result)):
        title = names.worded(run.title)
        change = (run.relative_index / result.index.relative_index - 1).abs()
        note = "Could not be fitted." if run.failure else names.worded(run.changes)
        rows.append((title, change.mean(), change.max(), pd.Series(run.cv).dropna().median(), note))
        if not run.failure:
            look = series_look(place - 1) if place else REPORTED
            yearly(axes, result.index.year, run.relative_index, label=shorten(title, 40), **look)
    over_years(axes, "Relative index")
    data = pd.DataFrame(rows, columns=["run", "mean_change", "largest_change", "median_cv", "note"])
    others = data[1:].dropna(subset="mean_change")
    reading = "None of the other choices could be fitted."
    if len(others):
        top = others.loc[others.mean_change.round(9).idxmax()]
        reading = (
            f"The choice that matters most is “{top.run}”, which moves the index by "
            f"{proportion(top.mean_change)} in an average year and {proportion(top.largest_change)} at most."
        )
    caption = "The index under other choices, one at a time, each scaled to the index as reported."
    yield figure_of(result, "sensitivity", canvas, caption, "Line chart of the index under each choice.", reading)
    columns: Looks = {
        "run": ("Run", str),
        "mean_change": ("Mean change", ".1%"),
        "largest_change": ("Largest change", ".1%"),
        "median_cv": ("Median CV", ".2f"),
        "note": ("Note", str),
    }
    caption = "How far each choice moves the relative index."
    if not result.spec.predictive:
        caption += " The other weighting swaps equal and observed weights in both parts."
    elif result.spec.covariates:
        caption += " The stepwise model takes each covariate as a factor, cut at its quartiles."
    yield table_of(result, "sensitivity", data, without_blanks(formatted(data, columns)), caption)


@several
def bootstrap(result: Result) -> Iterator[Block]:
    """Set the bootstrap's limits beside the model's.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> quick = cpuebook.standardize(sedar_result.spec, sets, diagnostics={"bootstrap": 20})
    >>> stability.bootstrap(quick)
    """
    options = result.spec.diagnostics
    if not options.bootstrap:
        return
    try:
        table = diagnostics.bootstrap(result, progress=False)
    except InputError as error:
        if options.cluster or options.strata:  # the author asked for this very bootstrap
            raise
        yield Note("The bootstrap is left out", str(error))
        return
    canvas, [axes] = panels(height=2.2)
    yearly(axes, table.year, result.index.cv, color=BLUE, label="From the formula")
    yearly(axes, table.year, table.cv, label="From the bootstrap", **SECOND)
    over_years(axes, "CV of the index")
    held = "terms and their variances" if holds_variances(result) else "terms"
    times = f"{table.replicates.max():,} times"
    caption = f"CVs from the formula, and from resampling {_drawn(result)} {times}, with the {held} held."
    yield figure_of(result, "bootstrap", canvas, caption, "Line chart of two CVs by year.", *_compared(result, table))


def _compared(result: Result, table: pd.DataFrame) -> Iterator[str]:
    ratio = (table.cv / result.index.cv).dropna().median()
    if np.isfinite(ratio):
        yield f"The bootstrap CV is typically {ratio:.2f} times the formula's."
    if failed := int(table.failed.max()):
        yield f"Up to {failed} of the {table.replicates.max():,} replicates failed for a year."
    crossed = any("year" in term.split("*") for part in result.estimate.parts for term in part.random)
    if crossed and not result.spec.predictive:  # whose index includes them
        yield (
            "Resampling within years does not redraw the random year interactions, "
            "so the bootstrap leaves out variation that the formula counts."
        )


def _drawn(result: Result) -> str:
    names = Names(result.spec)
    drawn = names.records
    if columns := cluster_columns(result):
        drawn = f"whole groups of {drawn} by {names.columns(columns)}"
    elif trip := trip_factor(result):
        drawn = f"whole groups of {drawn} by {names.term(trip)}"
    if strata := result.spec.diagnostics.strata:
        return f"{drawn} within year and {names.column(strata).name}"
    return f"{drawn} within year"
