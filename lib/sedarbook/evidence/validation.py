"""Agreement with SAS, R, NOAA and the surveys' own analysts, and the two approaches on real surveys."""

from cpuebook.errors import counted
from cpuebook.report.drawing import BLUE, SECOND, legend, panels, ratio_axis, styled, yearly
from cpuebook.report.page.blocks import SIMULATED, Figure, Table
from cpuebook.report.style import Format, formatted, once

from .stored import span, stored

REAL = "Computed from real survey records"
WITH_PUBLISHED = f"{REAL}, and published"
ORIGINS = {
    "SAS": "Computed from the listings' data",
    "R, stand-in records": SIMULATED,
    "glmmTMB, stand-in records": SIMULATED,
    "mgcv": SIMULATED,
}


def overall() -> str:
    rows = stored("validation/agreement.csv")
    failed = rows.case[~rows.agrees].nunique()
    verdict = f"{counted(failed, 'case')} did not agree" if failed else "all agree within the tolerances shown"
    cases = len(rows.drop_duplicates(["source", "case"]))
    return (
        f"{rows['values'].sum():,} numbers from {cases} analyses were compared with an outside answer, and {verdict}."
    )


def agreement(source: str, caption: str) -> Table:
    data = stored("validation/agreement.csv").query("source == @source")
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
    shown["Case"] = shown.Case.str.replace("_", " ")
    return Table(source, ORIGINS.get(source, REAL), caption, data, once(shown, "Case"))


@styled
def analysts_figure() -> Figure:
    surveys = stored("validation/analyst-indices.csv").groupby("survey", sort=False)
    canvas, all_axes = panels(len(surveys), 2, height=2.0)
    for axes, (survey, own) in zip(all_axes, surveys, strict=True):
        axes.vlines(own.year, own.lcl, own.ucl, color=BLUE, alpha=0.2, linewidth=4, label="Our 95% limits")
        yearly(axes, own.year, own.ours, color=BLUE, label="Our index")
        yearly(axes, own.year, own.theirs, label="The analysts' index (published)", **SECOND)
        ratio_axis(axes, min(own.lcl.min(), own.theirs.min()), max(own.ucl.max(), own.theirs.max()))
        axes.set_title(str(survey))
    canvas.supylabel("Index over its geometric mean", fontsize="medium")
    legend(canvas, axes)
    caption = "Our index and the analysts' own, on a logarithmic scale."
    return Figure("analysts", WITH_PUBLISHED, caption, "Line charts of two indices for each survey.", canvas)


def analysts_table() -> Table:
    data = stored("validation/analysts.csv")
    columns: dict[str, tuple[str, Format]] = {
        "survey": ("Survey", str),
        "distance": ("SD of ln(ours / theirs)", ".2f"),
        "largest_gap": ("Largest gap", ".0%"),
        "our_trend": ("Trend, ours", ".2f"),
        "their_trend": ("Trend, theirs", ".2f"),
        "our_cv": ("CV, ours", ".2f"),
        "their_cv": ("CV, theirs", ".2f"),
    }
    reading = (
        f"In a typical year the two indices are {span(data.median_gap, '.0%')} apart, depending on the survey, "
        f"and in the worst year {span(data.largest_gap, '.0%')}."
    )
    caption = "How far our index is from the analysts'."
    return Table("analysts", WITH_PUBLISHED, caption, data, formatted(data, columns), reading=reading)


def approaches() -> Table:
    data = stored("validation/approaches.csv")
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
