"""Figures of how well the models fit."""

from collections.abc import Iterator
from functools import partial
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from scipy import stats

from .. import diagnostics
from ..diagnostics.residuals import TAIL, TAILS, Departures, departures, misfits, responses, variance
from ..errors import counted, listing, sentence_case
from ..models import Fitted, Part, variables_of
from ..result import Result
from .drawing import (
    BLUE,
    GREY,
    LINE,
    ORANGE,
    RULE,
    SECOND,
    SKY,
    boxes,
    grid,
    in_groups,
    over_years,
    panels,
    shorten,
    yearly,
)
from .exhibit import figure_of, which_model
from .names import PARTS, Names
from .page.blocks import Figure, several
from .style import fixed, number

LOG_RESIDUAL = "Residual (ln CPUE)"
MOST_BOXES = 80
MOST_POINTS = 5000  # in a scatter plot
TAIL_POINTS = 300  # at each end of a Q-Q plot, which are all drawn
MIDDLE_POINTS = 1500
SLIGHT_SKEW = 0.25
CLEAR_SKEW = 0.75
MOST_LEVELS = 30  # of a factor to split the years by


def _residuals(result: Result, part: Part, fit: Fitted) -> tuple[pd.Series, pd.DataFrame, str]:
    """A part's residuals, the variables of their records, and their name.

    The binomial part has one for each cell of the model, as the papers plot them. Pearson residuals of counts are too
    skewed to read.
    """
    used, observed, fitted = responses(result.estimate, part)
    records = result.prepared.variables.iloc[used]
    if part.name == "catch":
        return diagnostics.quantile_residuals(result).residual.set_axis(records.index), records, "Quantile residual"
    residual = pd.Series(observed - fitted, records.index) / np.sqrt(variance(fit, fitted))
    if part.name == "binomial" and part.row is not None:
        cells = residual.groupby(part.row[used])
        return cells.sum() / np.sqrt(cells.size()), records.groupby(part.row[used]).first(), "Pearson residual"
    if part.name == "positive" and result.distribution == "lognormal":
        return residual, records, LOG_RESIDUAL
    return residual, records, "Pearson residual"


@several
def by_variable(result: Result, name: str) -> Iterator[Figure]:
    """Draw a part's residuals against each variable of its model.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    name : {"binomial", "positive"}
        The part. A model with one part has it as its "positive".

    Returns
    -------
    list of Figure

    Examples
    --------
    >>> residuals.by_variable(sedar_result, "binomial")
    """
    part = getattr(result.estimate, name)
    names = Names(result.spec)
    if not part.fit:
        return
    residual, table, label = _residuals(result, part, part.fit)
    if not residual.abs().max() > 1e-6:
        return
    variables = [
        variable
        for variable in variables_of(["year", *part.terms])
        if variable not in result.spec.factors or table[variable].nunique() <= MOST_BOXES
    ]
    unit = {"binomial": "cell", "positive": f"positive {result.spec.record}"}.get(part.name, result.spec.record)
    for place, some in enumerate(in_groups(variables), 1):
        canvas = _against(result, residual, table[some], label)
        caption = f"Residuals of {PARTS[part.name].model}, one for each {unit}, by {names.terms(some)}."
        key = f"residuals-{name}" if place == 1 else f"residuals-{name}-{place}"
        yield figure_of(result, key, canvas, caption + which_model(result), "Residuals against each variable.")


def _against(result: Result, residual: pd.Series, variables: pd.DataFrame, label: str) -> Canvas:
    canvas, axes, columns = grid(variables.shape[1], sharey=True)
    names = Names(result.spec)
    for panel, (variable, values) in zip(axes, variables.items(), strict=True):
        if variable in result.spec.covariates:
            thinned = slice(None, None, 1 + len(values) // MOST_POINTS)
            panel.scatter(values[thinned], residual[thinned], s=5, color=BLUE, alpha=0.3, linewidths=0)
        else:
            boxes(panel, residual, values, LINE // columns, partial(names.level, variable, short=True))
        panel.axhline(0, **RULE)
        panel.set_xlabel(fill(names.label(variable), LINE // columns + 4))
    canvas.supylabel(label)
    return canvas


def qq(axes: Axes, values: np.ndarray | pd.Series, label: str) -> None:
    """Against the standard normal. Both tails are drawn in full, and the middle thinned."""
    n = len(values)
    rank = np.arange(n)
    keep = rank[(rank < TAIL_POINTS) | (rank >= n - TAIL_POINTS) | (rank % (1 + n // MIDDLE_POINTS) == 0)]
    axes.scatter(stats.norm.ppf((keep + 0.5) / n), np.sort(values)[keep], s=7, color=BLUE, linewidths=0)
    axes.axline((0, 0), slope=1, color=ORANGE, linewidth=1)
    axes.set(xlabel="Normal quantile", ylabel=label)


@several
def positive_fit(result: Result) -> Iterator[Figure]:
    """Draw the distribution of ln CPUE and of its residuals, a Q-Q plot, and residuals by year.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Figure

    Examples
    --------
    >>> residuals.positive_fit(result)
    """
    part = result.estimate.positive
    if part.name != "positive" or not part.fit or not part.fit.dispersion:
        return
    used, observed, fitted = responses(result.estimate, part)
    years = result.prepared.variables.year.iloc[used]
    names = Names(result.spec)
    if part.fit.family.name == "gamma":
        observed = np.log(observed)
        fitted = np.log(fitted)
    residual = pd.Series(observed - fitted, years.index)
    figure, axes = panels(4, 2, 1.7)
    bins = int(np.clip(np.sqrt(len(used)), 6, 40))
    histograms = {names.in_unit("ln CPUE"): observed, LOG_RESIDUAL: residual}
    for panel, (label, values) in zip(axes, histograms.items(), strict=False):
        panel.hist(values.round(6), bins, color=SKY, edgecolor="white", linewidth=0.4)
        panel.locator_params("y", nbins=5, integer=True)
        panel.set(xlabel=shorten(label, 48), ylabel=sentence_case(names.records))
    qq(axes[2], stats.zscore(residual, ddof=1), "Scaled residual")
    boxes(axes[3], residual, years)
    axes[3].axhline(0, **RULE)
    axes[3].set(xlabel="Year", ylabel=LOG_RESIDUAL)
    skew = stats.skew(residual)
    shape = f"skewed to the {'right' if skew > 0 else 'left'}"
    if abs(skew) < SLIGHT_SKEW:
        shape = "roughly symmetric"
    elif abs(skew) < CLEAR_SKEW:
        shape = f"a little {shape}"
    reading = f"The residuals of the positive model are {shape} (skewness {fixed(skew)})."
    caption = (
        "The positive model: the distributions of ln CPUE and of its residuals, "
        "a normal Q-Q plot, and residuals by year."
    )
    yield figure_of(
        result,
        "positive-fit",
        figure,
        caption + which_model(result),
        "Two histograms, a Q-Q plot and box plots.",
        reading,
    )


@several
def quantile_residuals(result: Result) -> Iterator[Figure]:
    table = diagnostics.quantile_residuals(result)
    if not len(table):
        return
    summary = diagnostics.residual_summary(table)
    canvas, axes = panels(len(summary), 2, 2.4)
    for panel, part in zip(axes, summary.part, strict=True):
        qq(panel, table.residual[table.part == part], "Quantile residual")
        panel.set_title(PARTS[part].title)
    caption = "Randomized quantile residuals, which follow the line if the model is right."
    if "binomial" in list(summary.part):
        caption += " The binomial part takes the dispersion as 1."
    reading = _misfit(result, summary)
    yield figure_of(result, "quantile-residuals", canvas, caption + which_model(result), "Normal Q-Q plots.", *reading)


def _misfit(result: Result, summary: pd.DataFrame) -> Iterator[str]:
    """By the checks' own tests. No part is cleared while the proportion positive is off."""
    faults = misfits(summary)
    first = result.estimate.parts[0].name
    if first in faults and any(departures(table).clear for table in _proportions(result).values()):
        faults[first].append("misfit in the proportion positive")
    if len(faults) == 2 and not any(faults.values()):
        yield "The binomial part shows no clear misfit, nor does the positive part."
        return
    for row in summary.itertuples():
        subject = "The residuals show" if row.part == "catch" else f"The {row.part} part shows"
        yield f"{subject} {listing(faults[row.part]) or 'no clear misfit'}."
        if TAILS in faults[row.part]:
            yield (
                f"Of {counted(row.n, 'residual')}, {row.beyond:,} fell beyond ±{TAIL:g}, against "
                f"{number(row.expected, 2)} expected, and the farthest is {row.largest:.1f} from zero."
            )


def _proportions(result: Result) -> dict[str, pd.DataFrame]:
    """Observed and predicted proportions by year, and then by year and a factor, under the names of those terms.

    A factor that the model crosses with year will not do, since it would agree by construction.
    """
    tables = {"year": diagnostics.proportion_positive(result)}
    part = result.estimate.parts[0]
    crossed = variables_of(term for term in [*part.terms, *part.random] if "year" in term.split("*"))
    for name in [*part.terms, *result.spec.factors]:
        is_free = name in result.spec.factors and name not in crossed
        if is_free and 1 < result.prepared.variables[name].nunique() <= MOST_LEVELS:
            return tables | {name: diagnostics.proportion_positive(result, name)}
    return tables


@several
def proportion_positive(result: Result) -> Iterator[Figure]:
    part = result.estimate.parts[0]
    names = Names(result.spec)
    if not part.fit:
        return
    tables = _proportions(result)
    if part.name == "binomial" and result.spec.method.years == "free":
        del tables["year"]  # they must agree
    if not tables:
        return
    canvas, axes = panels(len(tables), 2, 2.5)
    caption = "Observed against predicted proportion positive."
    verdicts = {}
    for panel, (factor, cells) in zip(axes, tables.items(), strict=True):
        if factor == "year":
            yearly(panel, cells.year, cells.observed, label="Observed", **SECOND | {"linestyle": ""})
            yearly(panel, cells.year, cells.predicted, color=BLUE, markersize=3, label="Predicted")
            over_years(panel, "Proportion positive")
            panel.set_title("By year")
            verdicts["years"] = departures(cells)
            continue
        split = f"year and {names.term(factor)}"
        sizes = 5 + 45 * cells.n / cells.n.max()
        panel.scatter(cells.predicted, cells.observed, s=sizes, color=GREY, alpha=0.6, linewidths=0)
        panel.axline((0, 0), slope=1, color=BLUE, linewidth=1)
        panel.set(xlabel="Predicted proportion", ylabel="Observed proportion", title=shorten(f"By {split}", 42))
        verdicts[f"combinations of {split}"] = departures(cells)
    reading = _departed(verdicts)
    yield figure_of(
        result,
        "proportion-positive",
        canvas,
        caption + which_model(result),
        "Observed and predicted proportions.",
        reading,
    )


def _departed(verdicts: dict[str, Departures]) -> str:
    """`verdicts` are by the words for their cells."""
    counts = [f"in {found.off or 'none'} of the {found.cells:,} {cells}" for cells, found in verdicts.items()]
    text = f"The observed proportion positive is more than two standard errors from the predicted {listing(counts)}."
    text += " Chance would give about one in twenty"
    if any(found.clear for found in verdicts.values()):
        return f"{text}, so the model does not describe the zeros well."
    return f"{text}."
