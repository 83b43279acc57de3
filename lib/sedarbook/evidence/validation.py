"""The stored tables of agreement with SAS, R and NOAA, and of the two approaches on real surveys."""

import pandas as pd

from cpuebook.errors import counted
from cpuebook.project import ROOT
from cpuebook.report.page.blocks import SIMULATED, Table
from cpuebook.report.style import Format, formatted

REAL = "Computed from real survey records"
ORIGINS = {
    "SAS": "Computed from the listings' data",
    "R, stand-in records": SIMULATED,
    "glmmTMB, stand-in records": SIMULATED,
}


def _rows() -> pd.DataFrame:
    return pd.read_csv(ROOT / "data" / "validation" / "agreement.csv")


def overall() -> str:
    rows = _rows()
    failed = rows.case[~rows.agrees].nunique()
    verdict = f"{counted(failed, 'case')} did not agree" if failed else "all agree within the tolerances shown"
    cases = len(rows.drop_duplicates(["source", "case"]))
    return (
        f"{rows['values'].sum():,} numbers from {cases} analyses were compared with an outside answer, and {verdict}."
    )


def agreement(source: str, caption: str) -> Table:
    data = _rows().query("source == @source")
    text = data.assign(difference=[f"{row.largest_difference:.0e}, {row.measure}" for row in data.itertuples()])
    columns = {
        "case": "Case",
        "what": "Compared",
        "provenance": "Source",
        "values": "Numbers",
        "difference": "Largest difference",
        "tolerance": "Tolerance",
    }
    if data.provenance.nunique() == 1 < len(data):
        del columns["provenance"]
    shown = formatted(text, {name: (title, str) for name, title in columns.items()})
    if not data.agrees.all():
        shown["Agrees"] = list(data.agrees.map({True: "yes", False: "NO"}))
    shown["Case"] = shown.Case.mask(shown.Case == shown.Case.shift(), "").str.replace("_", " ")
    return Table(source, ORIGINS.get(source, REAL), caption, data, shown)


def approaches() -> Table:
    data = pd.read_csv(ROOT / "data" / "validation" / "approaches.csv")
    columns: dict[str, tuple[str, Format]] = {
        "survey": ("Survey", str),
        "collector": ("Source", str),
        "sedar_trend": ("Trend, papers'", ".2f"),
        "predictive_trend": ("Trend, predictive", ".2f"),
        "median_gap": ("Median gap", ".0%"),
        "largest_gap": ("Largest gap", ",.0%"),
        "sedar_cv": ("CV, papers'", ".2f"),
        "predictive_cv": ("CV, predictive", ".2f"),
    }
    trends = data[["sedar_trend", "predictive_trend"]]
    apart = trends.max(axis=1) / trends.min(axis=1)
    reading = (
        f"The trends are within 15% of each other in {(apart <= 1.15).sum()} of the {len(data)} surveys. "
        f"They are furthest apart, by a factor of {apart.max():.1f}, for {data.survey[apart.idxmax()].lower()}."
    )
    return Table(
        "approaches", REAL, "Both approaches on the same records.", data, formatted(data, columns), reading=reading
    )
