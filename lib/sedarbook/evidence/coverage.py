"""How often the limits held the truth in the five papers' designs."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.ticker import PercentFormatter

from cpuebook.errors import listing
from cpuebook.report.drawing import BLUE, GOLD, GREY, ORANGE, legend, panels
from cpuebook.report.page.blocks import SIMULATED, Figure, Table
from cpuebook.report.style import Format, formatted, once

from .stored import SATURATED, design_rows, dots, span, with_error
from .variances import legacy_units as legacy_units  # the first release's page finds these two here
from .variances import saturated as saturated

GOAL = (0.93, 0.97)
# A table's columns, by the terms of the analysis and the method of its CV.
Columns = dict[tuple[str, str], str]
MAIN: Columns = {
    ("predictive", "predictive"): "Predictive",
    ("true", "independent"): "True terms",
    ("selected", "independent"): "The paper's selection",
    ("laplace", "independent"): "Selection by Laplace AIC",
}
CAUSES: Columns = {
    ("true", "log scale"): "True terms, log-scale limits",
    ("true", "independent"): "True terms",
    ("fixed", "independent"): "Fixed terms selected",
    ("selected", "independent"): "Random terms selected too",
    ("centred", "independent"): "The same, covariates centred",
}
THIN: Columns = {
    ("true", "independent"): "True terms",
    ("true", "log scale"): "True terms, log-scale limits",
    ("predictive", "predictive"): "Predictive",
}
SMALL = ["Gillnet", "Longline"]
IN_PERCENT = "in percent, ± one Monte Carlo standard error"


def _rows(columns: Columns, designs: Iterable[str] = ()) -> pd.DataFrame:
    """The rows behind these columns, in their order, from the five designs or from some of them."""
    rows = design_rows()
    rows = rows[rows.design.isin(designs)] if designs else rows[rows.design != SATURATED]
    found = [
        rows[(rows.terms == terms) & (rows.method == method)].assign(analysis=title)
        for (terms, method), title in columns.items()
    ]
    return pd.concat(found)


def _table(key: str, caption: str, rows: pd.DataFrame, cells: pd.Series, reading: str = "") -> Table:
    wide = rows.assign(cell=cells).pivot_table("cell", ["design", "year_by_area"], "analysis", "first", sort=False)
    shown = wide[rows.analysis.unique()].fillna("").reset_index()
    shown["year_by_area"] = shown.year_by_area.map({True: "with", False: "without"})
    shown = shown.rename(columns={"design": "Design", "year_by_area": "Year × area"})
    return Table(key, SIMULATED, caption, rows, once(shown, "Design"), reading=reading)


def _spans(rows: pd.DataFrame, column: str) -> dict[str, str]:
    return {str(analysis): span(own[column]) for analysis, own in rows.groupby("analysis", sort=False)}


def verdict() -> str:
    rows = _rows(MAIN)
    met = rows.coverage.between(*GOAL).groupby(rows.terms).sum()
    spans = {terms: span(own.coverage) for terms, own in rows.groupby("terms")}
    return (
        f"In the five papers' designs, the predictive limits hold the truth {spans['predictive']} of the time, "
        f"and meet the goal in {met['predictive']} of {rows.scenario.nunique()} scenarios. "
        f"The papers' limits hold it {spans['true']} of the time when they are given the true terms, "
        f"and {spans['selected']} after the papers' own selection, which meets the goal in {met['selected']}."
    )


def designs() -> Table:
    rows, main = design_rows(), _rows(MAIN)
    data = rows.query("method == 'independent' and terms == 'true' and not year_by_area")
    columns: dict[str, tuple[str, Format]] = {
        "design": ("Design", str),
        "records": ("Records", ",.0f"),
        "positives": ("Expected positives", ",.0f"),
        "median_cv": ("Median CV", ".2f"),
        "years_estimated": ("Years with an index", ".1%"),
    }
    predictive = main.terms == "predictive"
    reading = (
        f"A scenario has {span(main.replicates[~predictive], ',.0f')} replicates under the papers' method, "
        f"and {span(main.replicates[predictive], ',.0f')} under the predictive approach. "
        f"At most {main.failed.max()} of them gave no index at all; "
        "those, and the years without one, are left out of the other tables."
    )
    caption = "The designs, analysed with their true terms."
    return Table("designs", SIMULATED, caption, data, formatted(data, columns), reading=reading)


def figure() -> Figure:
    rows = _rows(MAIN)
    canvas, [axes] = panels(height=4.2)
    axes.axvspan(*GOAL, color="0.9", label="Goal")
    dots(axes, rows, "coverage", dict(zip(MAIN.values(), [BLUE, GREY, ORANGE, GOLD], strict=True)))
    axes.set_xlabel("Years whose 95% limits hold the true index")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend(canvas, axes, 3)
    caption = (
        "Coverage by the predictive approach, and by the papers' method with its terms chosen in three ways. "
        "The bars are two Monte Carlo standard errors each way."
    )
    return Figure("coverage", SIMULATED, caption, f"Dot plot of coverage by design. {verdict()}", canvas)


def default_coverage() -> Table:
    rows = _rows(MAIN)
    worst, best = rows.loc[rows.coverage.idxmin()], rows.loc[rows.coverage.idxmax()]
    reading = (
        f"The lowest is {worst.coverage:.1%}, for {worst.scenario}, "
        f"and the highest {best.coverage:.1%}, for {best.scenario}."
    )
    return _table("default", f"Coverage, {IN_PERCENT}.", rows, with_error(rows, "coverage"), reading)


def bias() -> Table:
    rows = _rows(MAIN)
    spans = _spans(rows, "trend_coverage")
    predictive, _, selected, _ = MAIN.values()
    reading = (
        "An assessment estimates the index's scale, as catchability. With the truth rescaled to the index, coverage is "
        f"{spans[predictive]} for the predictive approach and {spans[selected]} after the papers' selection."
    )
    caption = f"Mean relative error of the index, {IN_PERCENT}."
    return _table("bias", caption, rows, with_error(rows, "bias", "+"), reading)


def detection() -> Table:
    rows = _rows(MAIN).query("terms in ['selected', 'laplace']")
    caption = "How often selection puts the random year × area term in the binomial model."
    return _table("detection", caption, rows, rows.year_by_area_fitted.map("{:.0%}".format))


def causes() -> Table:
    rows = _rows(CAUSES, SMALL)
    caption = f"Coverage in the two small designs as each choice is added, {IN_PERCENT}."
    return _table("causes", caption, rows, with_error(rows, "coverage"))


def thin_years() -> Table:
    rows = _rows(THIN, SMALL)
    reading = f"These are {span(rows.thin_years, '.0%')} of the years that have an index."
    caption = f"Coverage in years with one or two positives, {IN_PERCENT}."
    return _table("thin-years", caption, rows, with_error(rows, "thin_coverage"), reading)


def methods(terms: str) -> Table:
    names = ["independent", "correlated", "legacy", "bootstrap"]
    rows = _rows({(terms, name): name.capitalize() for name in names})
    phrases = [f"{text} for {name.lower()}" for name, text in _spans(rows, "coverage").items()]
    sentences = [f"Coverage is {listing(phrases)}."]
    share = rows.groupby("method").years_estimated.min()
    if share["legacy"] < share["independent"]:
        sentences.append(
            "The legacy variance can also be negative: "
            f"in its worst scenario only {share['legacy']:.0%} of years get a CV."
        )
    resampled = rows[rows.method == "bootstrap"]
    sentences.append(
        f"The bootstrap had {span(resampled.resamples, ',.0f')} resamples in each of "
        f"{span(resampled.replicates, ',.0f')} replicates, and its limits come from its CV."
    )
    caption = f"{MAIN[terms, 'independent']}: coverage by method, {IN_PERCENT}."
    return _table(f"methods-{terms}", caption, rows, with_error(rows, "coverage"), " ".join(sentences))
