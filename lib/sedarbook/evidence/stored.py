"""The coverage study's stored rows, and how their figures are written."""

import pandas as pd

from cpuebook.project import ROOT

SATURATED = "Saturated"  # the sixth design, which is no paper's main analysis


def design_rows() -> pd.DataFrame:
    rows = pd.read_csv(ROOT / "data" / "coverage" / "results.csv")
    return rows.assign(scenario=rows.design + rows.year_by_area.map({True: " with year × area", False: ""}))


def trap_rows() -> pd.DataFrame:
    return pd.read_csv(ROOT / "data" / "coverage" / "traps.csv")


def with_error(rows: pd.DataFrame, column: str, sign: str = "") -> pd.Series:
    """A share in percent, ± its Monte Carlo standard error."""
    pairs = zip(100 * rows[column], 100 * rows[f"{column}_se"], strict=True)
    cells = [f"{value:{sign}z.1f} ± {error:.1f}" for value, error in pairs]
    return pd.Series(cells, rows.index).str.replace("-", "−")


def span(values: pd.Series, style: str = ".1%") -> str:
    """The least and the greatest, or one figure if they print alike."""
    ends = dict.fromkeys(f"{value:z{style}}" for value in (float(values.min()), float(values.max())))
    return " to ".join(ends).replace("-", "−")
