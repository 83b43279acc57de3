"""How often the limits held the truth in the five papers' designs."""

import pandas as pd
from matplotlib.ticker import PercentFormatter

from cpuebook.errors import listing
from cpuebook.report.drawing import legend, panels, styled
from cpuebook.report.page.blocks import SIMULATED, Figure, Table
from cpuebook.report.style import Format, formatted, once

from .stored import BARS, IN_PERCENT, SATURATED, by_analysis, design_rows, dots, span, with_error
from .variances import legacy_units as legacy_units  # the first release's page finds these two here
from .variances import saturated as saturated

GOAL = (0.93, 0.97)
# A table's columns, by the terms of the analysis and the method of its CV.
Columns = dict[tuple[str, str], str]
MAIN: Columns = {
    ("predictive", "predictive"): "Predictive",
    ("predictive", "robust"): "Predictive, robust limits",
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
SMALL = "design in ['Gillnet', 'Longline']"


def _rows(columns: Columns) -> pd.DataFrame:
    """The five designs' rows behind these columns, in their order."""
    rows = design_rows().query(f"design != {SATURATED!r}")
    found = [
        rows[(rows.terms == terms) & (rows.method == method)].assign(analysis=title)
        for (terms, method), title in columns.items()
    ]
    return pd.concat(found)


def _table(key: str, caption: str, rows: pd.DataFrame, cells: pd.Series, reading: str = "") -> Table:
    shown = by_analysis(rows, cells, ["design", "year_by_area"])
    shown["year_by_area"] = shown.year_by_area.map({True: "with", False: "without"})
    shown = shown.rename(columns={"design": "Design", "year_by_area": "Year × area"})
    return Table(key, SIMULATED, caption, rows, once(shown, "Design"), reading=reading)


def verdict() -> str:
    rows = _rows(MAIN)
    met = rows.coverage.between(*GOAL).groupby(rows.analysis).sum()
    spans = rows.groupby("analysis").coverage.agg(span)
    predictive, robust, true, selected, _ = MAIN.values()
    return (
        f"In the five papers' designs, the predictive limits hold the truth {spans[predictive]} of the time, "
        f"and meet the goal in {met[predictive]} of {rows.scenario.nunique()} scenarios. "
        f"Robust limits hold it {spans[robust]} of the time, and meet the goal in {met[robust]}. "
        f"The papers' limits hold it {spans[true]} of the time when they are given the true terms, "
        f"and {spans[selected]} after the papers' own selection, which meets the goal in {met[selected]}."
    )


def designs() -> Table:
    data = design_rows().query("method == 'independent' and terms == 'true' and not year_by_area")
    main = _rows(MAIN)
    columns: dict[str, tuple[str, Format]] = {
        "design": ("Design", str),
        "records": ("Records", ",.0f"),
        "positives": ("Expected positives", ",.0f"),
        "median_cv": ("Median CV", ".2f"),
        "years_estimated": ("Years with an index", ".1%"),
        "replicates": ("Replicates", ",.0f"),
    }
    predictive = main.query("method == 'predictive'")
    reading = (
        f"Under the predictive approach a scenario has {span(predictive.replicates, ',')} replicates. "
        f"At most {main.failed.max()} replicates of a scenario gave no index at all; "
        "those, and the years without one, are left out of the other tables."
    )
    caption = "The designs, analysed with their true terms."
    return Table("designs", SIMULATED, caption, data, formatted(data, columns), reading=reading)


@styled
def figure() -> Figure:
    canvas, [axes] = panels(height=4.6)
    dots(axes, _rows(MAIN), "coverage", GOAL)
    axes.set_xlabel("Years whose 95% limits hold the true index")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend(canvas, axes, 3)
    caption = f"Coverage by the predictive approach, and by the papers' method with three choices of terms. {BARS}"
    return Figure("coverage", SIMULATED, caption, f"Dot plot of coverage by design. {verdict()}", canvas)


def default_coverage() -> Table:
    rows = _rows(MAIN)
    return _table("default", f"Coverage, {IN_PERCENT}.", rows, with_error(rows, "coverage"))


def bias() -> Table:
    rows = _rows(MAIN)
    spans = rows.query("method != 'robust'").groupby("terms").trend_coverage.agg(span)
    reading = (
        "An assessment estimates the index's scale, as catchability. With the truth rescaled to the index, coverage is "
        f"{spans['predictive']} for the predictive approach and {spans['selected']} after the papers' selection."
    )
    caption = f"Mean relative error of the index, {IN_PERCENT}."
    return _table("bias", caption, rows, with_error(rows, "bias", "+z.1f"), reading)


def detection() -> Table:
    rows = _rows(MAIN).query("terms in ['selected', 'laplace']")
    caption = "How often selection puts the random year × area term in the binomial model."
    return _table("detection", caption, rows, rows.year_by_area_fitted.map("{:.0%}".format))


def causes() -> Table:
    rows = _rows(CAUSES).query(SMALL)
    caption = f"Coverage in the two small designs as each choice is added, {IN_PERCENT}."
    return _table("causes", caption, rows, with_error(rows, "coverage"))


def thin_years() -> Table:
    rows = _rows(THIN).query(SMALL)
    reading = f"These are {span(rows.thin_years, '.0%')} of the years that have an index."
    caption = f"Coverage in years with one or two positives, {IN_PERCENT}."
    return _table("thin-years", caption, rows, with_error(rows, "thin_coverage"), reading)


def methods(terms: str) -> Table:
    names = ["independent", "correlated", "legacy", "bootstrap"]
    rows = _rows({(terms, name): name.capitalize() for name in names})
    spans = rows.groupby("method").coverage.agg(span)
    phrases = [f"{spans[name]} for {name}" for name in names]
    sentences = [f"Coverage is {listing(phrases)}."]
    share = rows.groupby("method").years_estimated.min()
    if share["legacy"] < share["independent"]:
        sentences.append(
            "The legacy variance can also be negative: "
            f"in its worst scenario only {share['legacy']:.0%} of years get a CV."
        )
    resampled = rows[rows.method == "bootstrap"]
    sentences.append(
        f"The bootstrap had {span(resampled.resamples, ',')} resamples in each of "
        f"{span(resampled.replicates, ',')} replicates, and its limits come from its CV."
    )
    caption = f"{MAIN[terms, 'independent']}: coverage by method, {IN_PERCENT}."
    return _table(f"methods-{terms}", caption, rows, with_error(rows, "coverage"), " ".join(sentences))
