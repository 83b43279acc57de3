"""The stored rows of the coverage study and the validation, and how their figures are written and drawn."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes

from cpuebook.project import ROOT
from cpuebook.report.drawing import BLUE, GOLD, GREEN, GREY, MARKERS, ORANGE

SATURATED = "Saturated"  # the sixth design, which is no paper's main analysis
IN_PERCENT = "in percent, ± one Monte Carlo standard error"
BARS = "The bars are two Monte Carlo standard errors each way."


def stored(path: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "data" / path)


def design_rows() -> pd.DataFrame:
    rows = stored("coverage/results.csv")
    return rows.assign(scenario=rows.design + rows.year_by_area.map({True: " with year × area", False: ""}))


def with_error(rows: pd.DataFrame, column: str, style: str = ".1f", scale: float = 100) -> pd.Series:
    """A figure ± its Monte Carlo standard error; by default a share, in percent."""
    pairs = zip(scale * rows[column], scale * rows[f"{column}_se"], strict=True)
    cells = [f"{value:{style}} ± {error:{style.lstrip('+')}}" for value, error in pairs]
    return pd.Series(cells, rows.index).str.replace("-", "−")


def by_analysis(rows: pd.DataFrame, cells: pd.Series, labels: list[str]) -> pd.DataFrame:
    """The `labels`, and a column of cells for each analysis."""
    wide = rows.assign(cell=cells).pivot_table("cell", labels, "analysis", "first", sort=False)
    return wide[rows.analysis.unique()].fillna("").reset_index()


def span(values: pd.Series, style: str = ".1%") -> str:
    """The least and the greatest, or one figure if they print alike."""
    return " to ".join(dict.fromkeys(f"{value:{style}}" for value in (values.min(), values.max())))


def dots(axes: Axes, rows: pd.DataFrame, column: str, goal: Iterable[float]) -> None:
    """A band for each scenario, and in it a dot for each analysis, with two Monte Carlo standard errors each way."""
    axes.axvspan(*goal, color="0.9", label="Goal")
    scenarios = list(rows.scenario.unique())
    analyses = rows.groupby("analysis", sort=False)
    colours = [BLUE, ORANGE, GREEN, GOLD, GREY]
    for k, (analysis, own) in enumerate(analyses):
        y = own.scenario.map(scenarios.index) + (k + 1) / (len(analyses) + 1) - 0.5
        axes.errorbar(own[column], y, xerr=2 * own[f"{column}_se"], fmt=MARKERS[k], color=colours[k], label=analysis)
    for place in range(1, len(scenarios)):
        axes.axhline(place - 0.5, color="0.8", linewidth=0.5)
    axes.set_yticks(range(len(scenarios)), scenarios)
    axes.set_ylim(len(scenarios) - 0.5, -0.5)
