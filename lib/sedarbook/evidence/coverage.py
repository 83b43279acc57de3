"""The stored results of the coverage study, and two demonstrations that go with them."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from cpuebook.analysis import Index
from cpuebook.drawing import BLUE, COLOURS, GREY, MARKERS, ORANGE, legend, panels, yearly
from cpuebook.errors import listing
from cpuebook.page.blocks import SIMULATED, Figure, Table
from cpuebook.project import ROOT
from cpuebook.report.style import Format, formatted, number, once
from cpuebook.result import Result

GOAL = (0.93, 0.97)
TERMS = {"true": "True terms", "selected": "The paper's selection", "laplace": "Selection by Laplace AIC"}
SATURATED = "Saturated"


def _results() -> pd.DataFrame:
    rows = pd.read_csv(ROOT / "data" / "coverage" / "results.csv")
    return rows.assign(scenario=rows.design + np.where(rows.year_by_area, " with year × area", ""))


def _default() -> pd.DataFrame:
    return _results().query("method == 'independent' and design != @SATURATED")


def _with_error(rows: pd.DataFrame, column: str, sign: str = "") -> pd.Series:
    pairs = zip(100 * rows[column], 100 * rows[f"{column}_se"], strict=True)
    return pd.Series([f"{value:{sign}z.1f} ± {error:.1f}".replace("-", "−") for value, error in pairs], rows.index)


def _table(key: str, caption: str, rows: pd.DataFrame, cells: pd.Series, across: str, reading: str) -> Table:
    wide = rows.assign(cell=cells).pivot_table("cell", ["design", "year_by_area"], across, "first", sort=False)
    wide = wide[rows[across].unique()].reindex(
        pd.MultiIndex.from_frame(rows[["design", "year_by_area"]].drop_duplicates())
    )
    text = wide.rename(columns=lambda name: TERMS.get(name, name.capitalize())).fillna("").reset_index()
    text["year_by_area"] = text.year_by_area.map({True: "with", False: "without"})
    text = text.rename(columns={"design": "Design", "year_by_area": "Year × area"})
    return Table(key, SIMULATED, caption, rows, once(text, "Design"), reading=reading)


def _span(values: pd.Series) -> str:
    return f"{values.min():z.1%} to {values.max():z.1%}".replace("-", "−")


def verdict() -> str:
    sentences = []
    for terms, rows in _default().groupby("terms", sort=False):
        met = rows.coverage.between(*GOAL).sum()
        how = TERMS[terms][0].lower() + TERMS[terms][1:]
        sentences.append(
            f"With {how}, the default limits cover the truth {_span(rows.coverage)} of the time, "
            f"and meet the goal in {met} of {len(rows)} scenarios."
        )
    return " ".join(sentences)


def designs() -> Table:
    rows = _results()
    data = rows.query("method == 'independent' and terms == 'true' and not year_by_area")
    columns: dict[str, tuple[str, Format]] = {
        "design": ("Design", str),
        "records": ("Records", ",.0f"),
        "positives": ("Expected positives", ",.0f"),
        "median_cv": ("Median CV", ".2f"),
        "years_estimated": ("Years with an index", ".1%"),
    }
    reading = (
        f"Each scenario has {rows.replicates.max():,} replicates, and each bootstrap {rows.resamples.max()} resamples. "
        f"At most {_default().failed.max()} replicates of a scenario gave no index at all; "
        "they and the years without one are left out of what follows."
    )
    return Table(
        "designs",
        SIMULATED,
        "The designs, analysed with their true terms.",
        data,
        formatted(data, columns),
        reading=reading,
    )


def figure() -> Figure:
    rows = _default()
    scenarios = list(rows.scenario.unique())
    canvas, [axes] = panels(height=4.2)
    axes.axvspan(*GOAL, color="0.9", label="Goal")
    for k, (terms, own) in enumerate(rows.groupby("terms", sort=False)):
        y = own.scenario.map(scenarios.index) + 0.22 * (k - 1)
        axes.errorbar(own.coverage, y, xerr=2 * own.coverage_se, fmt=MARKERS[k], color=COLOURS[k], label=TERMS[terms])
    axes.set_yticks(range(len(scenarios)), scenarios)
    axes.set(xlabel="Years whose 95% limits hold the true index", ylim=(len(scenarios) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend(canvas, axes)
    caption = "Coverage of the default limits. The bars are two Monte Carlo standard errors each way."
    return Figure("coverage", SIMULATED, caption, f"Dot plot of coverage by design. {verdict()}", canvas)


def default_coverage() -> Table:
    rows = _default()
    worst, best = rows.loc[rows.coverage.idxmin()], rows.loc[rows.coverage.idxmax()]
    reading = (
        f"Of the {len(rows)} figures, {(rows.coverage < GOAL[0]).sum()} are below the goal and "
        f"{(rows.coverage > GOAL[1]).sum()} above it. The lowest is {worst.coverage:.1%}, for {worst.scenario}, "
        f"and the highest {best.coverage:.1%}, for {best.scenario}."
    )
    caption = "Coverage of the default limits, in percent, ± one Monte Carlo standard error."
    return _table("default", caption, rows, _with_error(rows, "coverage"), "terms", reading)


def bias() -> Table:
    rows = _default()
    worst = rows.loc[rows.bias.abs().idxmax()]
    reading = (
        f"With the true terms the bias runs from {_span(rows.bias[rows.terms == 'true'])}. "
        f"The largest of all is {worst.bias:+.1%}, for {worst.scenario}. "
        "If the index is first rescaled to the truth, as an assessment's catchability would do, "
        f"coverage runs from {_span(rows.trend_coverage)}."
    )
    return _table(
        "bias",
        "Mean relative error of the index, in percent, ± one Monte Carlo standard error.",
        rows,
        _with_error(rows, "bias", "+"),
        "terms",
        reading,
    )


def detection() -> Table:
    rows = _default().query("terms != 'true'")
    caption = "How often selection puts the random year × area term in the binomial model."
    return _table("detection", caption, rows, rows.year_by_area_fitted.map("{:.0%}".format), "terms", "")


def methods(terms: str) -> Table:
    rows = _results().query("terms == @terms and design != @SATURATED and method != 'positive part alone'")
    reading = (
        "Coverage is "
        f"{listing(f'{_span(own.coverage)} for {name}' for name, own in rows.groupby('method', sort=False))}."
    )
    share = rows.groupby("method").years_estimated.min()
    reading += (
        " The legacy variance can also be negative: "
        f"in its worst scenario only {share['legacy']:.0%} of years get a CV."
    ) * int(share["legacy"] < share["independent"])
    caption = f"{TERMS[terms]}: coverage by method, in percent, ± one Monte Carlo standard error."
    return _table(f"methods-{terms}", caption, rows, _with_error(rows, "coverage"), "method", reading)


def legacy_units(result: Result) -> Figure:
    """The same fit under other units of effort, which only scale the positive rate."""
    index, scales = cast(Index, result.estimate), np.logspace(0, 4, 17)
    scaled = [replace(index, rate=index.rate * k, rate_variance=index.rate_variance * k**2) for k in scales]
    cvs = {
        name: [pd.Series(one.cv(name)).dropna().median() for one in scaled]
        for name in ("independent", "correlated", "legacy")
    }
    canvas, [axes] = panels(height=2.8)
    for k, (name, values) in enumerate(cvs.items()):
        axes.plot(scales, values, color=COLOURS[k], marker=MARKERS[k], label=name.capitalize())
    axes.set(
        xscale="log",
        xlabel=f"Multiple of the effort unit (1 is {result.spec.unit})",
        ylabel="Median CV",
        ylim=(0, None),
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    legend(canvas, axes)
    reading = (
        "From one and the same fit, "
        f"the legacy CV is {number(cvs['legacy'][0])} in the original unit and {number(cvs['legacy'][8])} "
        f"per {scales[8]:.0f} of them. The default's is {number(cvs['independent'][0])} in any unit."
    )
    return Figure(
        "legacy",
        SIMULATED,
        "The CV of one index as its unit of effort changes.",
        "Line chart of CV against unit.",
        canvas,
        reading=reading,
    )


def saturated(result: Result, published: pd.DataFrame) -> Figure:
    index = cast(Index, result.estimate)
    alone = replace(index, probability_variance=0 * index.probability).cv("independent")
    canvas, [axes] = panels(height=2.8)
    yearly(axes, index.years, result.index.cv, color=BLUE, label="Both parts (simulated)")
    yearly(axes, index.years, alone, color=ORANGE, marker="s", label="Positive part alone (simulated)")
    yearly(axes, published.year, published.cv, color=GREY, marker="^", linestyle="--", label="Published")
    axes.set(xlabel="Year", ylabel="CV of the index", ylim=(0, None))
    legend(canvas, axes)
    covered = _results().query("design == @SATURATED").set_index("method").coverage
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
