"""The coverage study's stored rows, and how their figures are written and drawn."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from cpuebook.project import ROOT
from cpuebook.report.drawing import MARKERS

SATURATED = "Saturated"  # the sixth design, which is no paper's main analysis


def design_rows() -> pd.DataFrame:
    rows = pd.read_csv(ROOT / "data" / "coverage" / "results.csv")
    return rows.assign(scenario=rows.design + rows.year_by_area.map({True: " with year × area", False: ""}))


def trap_rows() -> pd.DataFrame:
    return pd.read_csv(ROOT / "data" / "coverage" / "surveys.csv").merge(
        pd.read_csv(ROOT / "data" / "coverage" / "kinds.csv")
    )


def with_error(rows: pd.DataFrame, column: str, sign: str = "") -> pd.Series:
    """A share in percent, ± its Monte Carlo standard error."""
    pairs = zip(100 * rows[column], 100 * rows[f"{column}_se"], strict=True)
    cells = [f"{value:{sign}z.1f} ± {error:.1f}" for value, error in pairs]
    return pd.Series(cells, rows.index).str.replace("-", "−")


def span(values: pd.Series, style: str = ".1%") -> str:
    """The least and the greatest, or one figure if they print alike."""
    ends = dict.fromkeys(f"{value:z{style}}" for value in (float(values.min()), float(values.max())))
    return " to ".join(ends).replace("-", "−")


def dots(axes: Axes, rows: pd.DataFrame, column: str, colours: Mapping[str, str]) -> None:
    """A band for each scenario, and in it a dot for each analysis, with two Monte Carlo standard errors each way."""
    scenarios = list(rows.scenario.unique())
    for k, (analysis, colour) in enumerate(colours.items()):
        own = rows[rows.analysis == analysis]
        y = own.scenario.map(scenarios.index) + (k + 1) / (len(colours) + 1) - 0.5
        axes.errorbar(own[column], y, xerr=2 * own[f"{column}_se"], fmt=MARKERS[k], color=colour, label=analysis)
    for place in range(1, len(scenarios)):
        axes.axhline(place - 0.5, color="0.8", linewidth=0.5)
    axes.set_yticks(range(len(scenarios)), scenarios)
    axes.set_ylim(len(scenarios) - 0.5, -0.5)
