"""How each analysis did on the simulated surveys. A `group` is one of those in data/coverage/kinds.csv."""

import pandas as pd
from matplotlib.ticker import PercentFormatter

from cpuebook.errors import listing, sentence_case
from cpuebook.report.drawing import legend, panels, styled
from cpuebook.report.page.blocks import SIMULATED, Figure, Table

from .stored import BARS, IN_PERCENT, by_analysis, dots, span, stored, with_error

GOAL = (0.85, 1.15)
LEAST_COVERAGE = 0.9
ANALYSES = {
    "draft": "The draft",
    "static": "Its static model",
    "sedar": "The papers' defaults",
    "predictive": "A sound predictive spec",
}


def survey_rows(group: str) -> pd.DataFrame:
    """In the order of ANALYSES."""
    rows = stored("coverage/kinds.csv").query("group == @group").merge(stored("coverage/surveys.csv"))
    rows["scenario"] = rows.survey.str.replace("-", " ").map(sentence_case)
    rows["met"] = rows.trend.between(*GOAL) & (rows.trend_coverage >= LEAST_COVERAGE)
    return pd.concat(rows[rows.analysis == name].assign(analysis=title) for name, title in ANALYSES.items())


def verdict(group: str = "traps", about: str = "made to mislead") -> str:
    rows = survey_rows(group)
    met = rows.groupby("analysis", sort=False).met.sum()
    counts = [f"the draft meets both goals in {met.pop(ANALYSES['draft'])}"]
    counts += [f"{str(analysis).lower()} in {count}" for analysis, count in met.items()]
    return f"Of {rows.survey.nunique()} kinds of survey {about}, {listing(counts)}."


@styled
def figure(group: str = "traps") -> Figure:
    rows = survey_rows(group)
    canvas, [left, right] = panels(2, 2, height=0.7 + 0.28 * rows.survey.nunique(), sharey=True)
    dots(left, rows, "trend", GOAL)
    dots(right, rows, "trend_coverage", (LEAST_COVERAGE, 1))
    left.set(xlabel="Estimated trend over true trend", xlim=(0, None))
    right.set(xlabel="Limits that hold the truth", xlim=(0, 1))
    right.xaxis.set_major_formatter(PercentFormatter(1))
    legend(canvas, left)
    caption = f"The mean trend and the coverage, from {span(rows.replicates, ',')} replicates of each kind. {BARS}"
    return Figure(group, SIMULATED, caption, "Dot plots of trend and coverage by survey.", canvas)


def kinds(group: str = "traps") -> Table:
    rows = survey_rows(group).drop_duplicates("survey")
    shown = pd.DataFrame({"Survey": rows.scenario, "What happens": rows.about})
    return Table(f"{group}-kinds", SIMULATED, "The kinds of survey, each of twelve years.", shown, shown)


def _table(key: str, caption: str, rows: pd.DataFrame, cells: pd.Series) -> Table:
    shown = by_analysis(rows, cells, ["scenario"]).rename(columns={"scenario": "Survey"})
    reading = f"Of {span(rows.replicates, ',')} replicates, {span(rows.failed, ',')} gave no index."
    return Table(key, SIMULATED, caption, rows, shown, reading=reading)


def table(group: str = "traps") -> Table:
    rows = survey_rows(group)
    caption = "Estimated trend over true trend, ± one Monte Carlo standard error."
    return _table(f"{group}-trend", caption, rows, with_error(rows, "trend", ".3f", scale=1))


def coverage(group: str = "traps") -> Table:
    rows = survey_rows(group)
    caption = f"Limits that hold the truth once it is rescaled to the index, {IN_PERCENT}."
    return _table(f"{group}-coverage", caption, rows, with_error(rows, "trend_coverage"))


def tables(group: str) -> dict[str, Table]:
    """By the titles of their tabs."""
    return {"The surveys": kinds(group), "Trend": table(group), "Coverage": coverage(group)}
