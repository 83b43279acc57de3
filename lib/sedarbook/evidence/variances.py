"""Two ways in which a variance formula can mislead, shown on one fit."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from cpuebook.models.sedar import Index
from cpuebook.report.drawing import BLUE, COLOURS, GREY, MARKERS, ORANGE, legend, panels, styled, yearly
from cpuebook.report.page.blocks import SIMULATED, Figure
from cpuebook.report.style import number
from cpuebook.result import Result

from .stored import SATURATED, design_rows


@styled
def legacy_units(result: Result) -> Figure:
    """The same fit under other units of effort, which only scale the positive rate."""
    index = cast(Index, result.estimate)
    scales = pd.Index(10 ** np.arange(0, 4.1, 0.25))
    scaled = [replace(index, rate=index.rate * k, rate_variance=index.rate_variance * k**2) for k in scales]
    canvas, [axes] = panels(height=2.4)
    cvs = pd.DataFrame(index=scales)
    for k, name in enumerate(["independent", "correlated", "legacy"]):
        cvs[name] = [pd.Series(one.cv(name)).dropna().median() for one in scaled]
        axes.plot(scales, cvs[name], color=COLOURS[k], marker=MARKERS[k], label=name.capitalize())
    axes.set(xscale="log", xlabel=f"Multiple of the effort unit (1 is {result.spec.unit})")
    axes.set(ylabel="Median CV", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    legend(canvas, axes)
    reading = (
        f"From one and the same fit, the legacy CV is {number(cvs.legacy[1])} in the original unit "
        f"and {number(cvs.legacy[100])} per 100 of them. "
        f"The default's is {number(cvs.independent[1])} in any unit."
    )
    caption = "The CV of one index as its unit of effort changes."
    return Figure("legacy", SIMULATED, caption, "Line chart of CV against unit.", canvas, reading=reading)


@styled
def saturated(result: Result, published: pd.DataFrame) -> Figure:
    index = cast(Index, result.estimate)
    alone = replace(index, probability_variance=0 * index.probability).cv("independent")
    canvas, [axes] = panels(height=2.4)
    yearly(axes, index.years, result.index.cv, color=BLUE, label="Both parts (simulated)")
    yearly(axes, index.years, alone, color=ORANGE, marker="s", label="Positive part alone (simulated)")
    yearly(axes, published.year, published.cv, color=GREY, marker="^", linestyle="--", label="Published")
    axes.set(xlabel="Year", ylabel="CV of the index", ylim=(0, None))
    legend(canvas, axes)
    covered = design_rows().query(f"design == {SATURATED!r}").set_index("method").coverage
    reading = (
        f"Leaving out the binomial variance takes the median CV from {result.index.cv.dropna().median():.2f} "
        f"to {np.nanmedian(alone):.2f}; the published "
        f"median is {published.cv.median():.2f}. In the study it takes coverage from "
        f"{covered['independent']:.1%} to {covered['positive part alone']:.1%}."
    )
    caption = "CVs of a year-only index with and without the binomial part's variance."
    return Figure(
        "saturated", f"{SIMULATED} and published", caption, "Line chart of three CVs by year.", canvas, reading=reading
    )
