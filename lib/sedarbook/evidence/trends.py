"""How each analysis did on the misleading surveys."""

import pandas as pd

from cpuebook.drawing import BLUE, GREEN, MARKERS, ORANGE, legend, panels
from cpuebook.errors import listing
from cpuebook.page.blocks import SIMULATED, Figure, Table
from cpuebook.report.style import sentence_case

from .stored import span, trap_rows, with_error
from .traps import TRAPS

GOAL = (0.85, 1.15)
ANALYSES = {"sedar": "The papers' defaults", "predictive": "Predictive, sound spec", "draft": "Predictive, the draft"}


def _rows() -> pd.DataFrame:
    rows = trap_rows()
    names = rows.survey.str.replace("-", " ").map(sentence_case)
    return rows.assign(name=names, met=rows.trend.between(*GOAL))


def verdict() -> str:
    met = _rows().groupby("analysis").met.sum()
    return (
        f"Of {len(TRAPS)} kinds of survey made to mislead, a sound predictive spec meets the goal for the trend in "
        f"{met['predictive']}, the unedited draft in {met['draft']}, and the papers' defaults in {met['sedar']}."
    )


def figure() -> Figure:
    rows = _rows()
    names = list(rows.name.unique())
    canvas, [axes] = panels(height=3.8)
    axes.axvspan(*GOAL, color="0.9", label="Within 15%")
    axes.axvline(1, color="0.6", linewidth=0.8)
    for k, (analysis, colour) in enumerate(zip(ANALYSES, [ORANGE, BLUE, GREEN], strict=True)):
        own = rows[rows.analysis == analysis]
        y = own.name.map(names.index) + 0.24 * (k - 1)
        axes.errorbar(own.trend, y, xerr=2 * own.trend_se, fmt=MARKERS[k], color=colour, label=ANALYSES[analysis])
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Estimated trend over true trend", xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    legend(canvas, axes)
    caption = "The mean trend on each kind of survey. The bars are two Monte Carlo standard errors each way."
    return Figure("trends", SIMULATED, caption, f"Dot plot of trend by survey. {verdict()}", canvas)


def _table(key: str, caption: str, rows: pd.DataFrame, cells: pd.Series, reading: str) -> Table:
    wide = rows.assign(cell=cells).pivot_table("cell", "name", "analysis", "first", sort=False)
    shown = wide[list(ANALYSES)].rename(columns=ANALYSES).rename_axis("Survey").reset_index()
    return Table(key, SIMULATED, caption, trap_rows(), shown, reading=reading)


def kinds() -> Table:
    rows = _rows().drop_duplicates("survey")
    about = [str(TRAPS[survey].__doc__) for survey in rows.survey]
    shown = pd.DataFrame({"Survey": rows.name, "What misleads": about})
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
