"""The stored table of agreement with SAS, R and NOAA."""

import pandas as pd

from cpuebook.errors import counted
from cpuebook.page.blocks import SIMULATED, Table
from cpuebook.project import ROOT
from cpuebook.report.style import formatted

ORIGINS = {"SAS": "Computed from the listings' data", "R, stand-in records": SIMULATED}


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
    return Table(source, ORIGINS.get(source, "Computed from real survey records"), caption, data, shown)
