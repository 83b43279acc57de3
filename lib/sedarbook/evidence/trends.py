"""How each analysis did on the misleading surveys."""

import pandas as pd

from cpuebook.errors import listing, sentence_case
from cpuebook.report.drawing import BLUE, GREEN, ORANGE, legend, panels
from cpuebook.report.page.blocks import SIMULATED, Figure, Table

from .stored import dots, span, trap_rows, with_error

GOAL = (0.85, 1.15)
ANALYSES = {"sedar": "The papers' defaults", "predictive": "Predictive, sound spec", "draft": "Predictive, the draft"}


def _rows() -> pd.DataFrame:
    rows = trap_rows()
    names = rows.survey.str.replace("-", " ").map(sentence_case)
    return rows.assign(scenario=names, met=rows.trend.between(*GOAL))


def verdict() -> str:
    met = _rows().groupby("analysis").met.sum()
    return (
        f"Of {_rows().survey.nunique()} kinds of survey made to mislead, "
        "a sound predictive spec meets the goal for the trend in "
        f"{met['predictive']}, the unedited draft in {met['draft']}, and the papers' defaults in {met['sedar']}."
    )


def figure() -> Figure:
    rows = _rows()
    canvas, [axes] = panels(height=3.8)
    axes.axvspan(*GOAL, color="0.9", label="Goal")
    axes.axvline(1, color="0.6", linewidth=0.8)
    colours = dict(zip(ANALYSES.values(), [ORANGE, BLUE, GREEN], strict=True))
    dots(axes, rows.assign(analysis=rows.analysis.map(ANALYSES)), "trend", colours)
    axes.set(xlabel="Estimated trend over true trend", xlim=(0, None))
    legend(canvas, axes)
    caption = "The mean trend on each kind of survey. The bars are two Monte Carlo standard errors each way."
    return Figure("trends", SIMULATED, caption, f"Dot plot of trend by survey. {verdict()}", canvas)


def _table(key: str, caption: str, rows: pd.DataFrame, cells: pd.Series, reading: str) -> Table:
    wide = rows.assign(cell=cells).pivot_table("cell", "scenario", "analysis", "first", sort=False)
    shown = wide[list(ANALYSES)].rename(columns=ANALYSES).rename_axis("Survey").reset_index()
    return Table(key, SIMULATED, caption, trap_rows(), shown, reading=reading)


def kinds() -> Table:
    rows = _rows().drop_duplicates("survey")
    shown = pd.DataFrame({"Survey": rows.scenario, "What misleads": rows.about})
    return Table("kinds", SIMULATED, "The kinds of survey, each of twelve years.", shown, shown)


def table() -> Table:
    rows = _rows()
    cells = rows.trend.map("{:.3f}".format) + rows.trend_se.map(" ± {:.3f}".format)
    reading = f"Each figure is from {span(rows.replicates, ',.0f')} replicates."
    if rows.failed.any():
        reading += f" At most {rows.failed.max()} of them gave no index."
    caption = "Estimated trend over true trend, ± one Monte Carlo standard error."
    return _table("trends", caption, rows, cells, reading)


def coverage() -> Table:
    rows = _rows()
    spans = {analysis: span(own.trend_coverage, ".0%") for analysis, own in rows.groupby("analysis")}
    phrases = [
        f"{spans['sedar']} with the papers' defaults",
        f"{spans['predictive']} with a sound spec",
        f"{spans['draft']} with the draft",
    ]
    caption = (
        "Limits that hold the truth once it is rescaled to the index, in percent, ± one Monte Carlo standard error."
    )
    return _table(
        "trend-coverage", caption, rows, with_error(rows, "trend_coverage"), f"Coverage is {listing(phrases)}."
    )
