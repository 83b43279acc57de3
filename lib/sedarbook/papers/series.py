"""The printed series side by side: which CVs to use, the evidence for that, and the files to download."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from cpuebook.audit.legacy import SAMPLING_SLOPE, cv_slope, legacy_mark
from cpuebook.errors import sentence_case
from cpuebook.models import limits, log_se
from cpuebook.project import ROOT
from cpuebook.report.drawing import (
    BLUE,
    GOLD,
    GREEN,
    GREY,
    ORANGE,
    draw_index,
    legend,
    panels,
    ratio_axis,
    styled,
    yearly,
)
from cpuebook.report.exports import csv_text
from cpuebook.report.page.blocks import PUBLISHED, Block, Figure, Table, several
from cpuebook.report.style import Looks, formatted, once, percent
from cpuebook.report.trends import fitted_trend

from ..review.advice import advise
from ..review.cv_rules import extent
from ..review.findings import remarks
from ..review.positives import restored
from ..review.tables import Paper, PublishedTable, index_with_limits, read_paper

OURS = "Our inference"
COLUMNS = 3  # of small panels
BAR_GAP = 0.24  # years
BARS = {
    "printed_cv": ("Printed", BLUE),
    "our_inferred_cv": ("Restored", ORANGE),
    "sensitivity_mild_cv": ("Mild sensitivity", GOLD),
    "sensitivity_strong_cv": ("Strong sensitivity", GREEN),
}
# Each run takes the first of these CVs that a series has.
ADVISED = ["our_inferred_cv", "printed_cv"]
RUNS = {
    "printed": ["printed_cv"],
    "advised": ADVISED,
    "sensitivity_mild": ["sensitivity_mild_cv", *ADVISED],
    "sensitivity_strong": ["sensitivity_strong_cv", *ADVISED],
}
CSV_COLUMNS = ["year", "n", "index", *BARS, "series", "fleet", "caption", "our_advice", "marks"]
STOCK_SYNTHESIS = (
    "# Run: {}. An se that is marked as our inference is not in the paper. Other comments are on the printed numbers.\n"
    "#_year month fleet obs se (month 7 is a placeholder; se is sqrt(ln(1 + CV^2)))\n{}-9999 0 0 0 0\n"
)
TREND = (
    "A trend here is a straight line through ln index. Its limits come from the CVs, or from the scatter about the "
    "line if that is larger."
)
SIGNS = {"a decline": -1, "no trend": 0, "an increase": 1}
VERDICTS = {  # by whether a reading holds with the printed CVs, and with any of ours
    (True,): "survives the printed limits",
    (False,): "is not established by the printed limits",
    (True, True): "survives both the printed limits and ours",
    (True, False): "survives the printed limits but not ours",
    (False, True): "survives our limits but not the printed ones",
    (False, False): "is not established by the printed limits or by ours",
}
RESTORED: Looks = {
    "series": ("Series", str),
    "year": ("Year", str),
    "printed_cv": ("Printed CV", ".2f"),
    "restored_cv": ("Restored CV", ".2f"),
    "design_cv": ("Design-based CV", ".2f"),
    "n": ("N", str),
    "inferred_positives": ("Inferred positives", str),
    "refitted_cv": ("Refitted CV", ".2f"),
}


@cache
def book_papers() -> dict[str, Paper]:
    """By their short titles, in the book's order."""
    papers = {}
    for part in yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]:
        for page in part["chapters"]:
            folder = ROOT / "data" / Path(page["file"]).name / "published"
            if folder.is_dir():
                papers[page["title"]] = read_paper(folder)
    return papers


def final_first(tables: list[PublishedTable]) -> list[PublishedTable]:
    """A series that its authors revised comes after those that they put forward."""
    return sorted(tables, key=lambda table: bool(table.revised_in))


@cache
def all_series() -> list[PublishedTable]:
    return final_first([table for paper in book_papers().values() for table in paper.indices])


def which_cvs() -> Table:
    rows = [(table.title, *advise(table)[:2]) for table in all_series()]
    data = pd.DataFrame(rows, columns=["Series", "What we would do", "Why"])
    shown = data[["Series"]].assign(**{"What we would do, and why": data["What we would do"] + " " + data.Why})
    caption = "What we would do with the CVs of each printed series. The table numbers are the papers' own."
    return Table("which-cvs", OURS, caption, data, shown)


def downloads() -> dict[str, str]:
    """Every printed series in one CSV file, and a file for Stock Synthesis for each of the RUNS."""
    frames = []
    runs = dict.fromkeys(RUNS, "")
    for fleet, table in enumerate(all_series(), 1):
        action, reason, years = advise(table)
        years = years.assign(series=table.title, fleet=fleet, caption=table.caption, our_advice=f"{action} {reason}")
        years["marks"] = remarks(table, ["n", "index", "cv"])
        frames.append(years)
        for run, preferred in RUNS.items():
            if run == "printed" or not table.revised_in:
                runs[run] += _fleet(years, next(column for column in preferred if column in years))
    files = {f"stock_synthesis_{run}.dat": STOCK_SYNTHESIS.format(run, rows) for run, rows in runs.items()}
    return files | {"series.csv": csv_text(pd.concat(frames)[CSV_COLUMNS])}


def _fleet(years: pd.DataFrame, column: str) -> str:
    text = f"# {years.series.iloc[0]}\n"
    for row in years.assign(se=log_se(years[column])).itertuples(index=False):
        comments = ["" if column == "printed_cv" else "our inference", row.marks]
        text += " # ".join([f"{row.year} 7 {row.fleet} {row.index} {row.se:.4f}", *filter(None, comments)]) + "\n"
    return text


@styled
def limits_to_use(paper: Paper) -> Figure:
    """Each of a paper's indices, with its printed limits beside those that we would use or try."""
    series = final_first(paper.indices)
    figure, axes = panels(len(series), COLUMNS, 1.9)
    bars = {}
    for panel, table in zip(axes, series, strict=True):
        years = advise(table).years
        index = years["index"] / years["index"].mean()
        yearly(panel, years.year, index, color=GREY, linewidth=0.7, markersize=2.5)
        for k, (column, cv) in enumerate(years.filter(BARS).items()):
            label, colour = BARS[column]
            bars[label] = panel.vlines(years.year + k * BAR_GAP, *limits(index, cv), color=colour)
        ratio_axis(panel, *panel.dataLim.intervaly)
        panel.locator_params("x", nbins=4)
        panel.set_title(table.name, fontsize=8.5)
    axes[0].set_ylabel("Index over its mean")
    figure.legend(bars.values(), bars, loc="outside lower center", ncols=len(bars))
    caption = "The 95% limits from the printed CVs, on a log scale, beside any others that we would use or try."
    reading = " ".join([*map(_survival, series), TREND])
    return Figure("limits-to-use", OURS, caption, "Line charts with error bars.", figure, reading=reading)


def _survival(table: PublishedTable) -> str:
    """Whether the authors' reading of a trend holds with the printed CVs, and with ours that differ most from them."""
    years = advise(table).years
    years = years[years.year.between(*table.claim_years)]
    columns = dict.fromkeys(["printed_cv", years.columns[-1]])
    trends = [trend for column in columns if (trend := fitted_trend(years.assign(cv=years[column])))]
    if not trends:
        return ""
    printed, ours = trends[0], trends[-1]
    verdict = "and the authors give no reading of its trend"
    if table.claim:
        holds = tuple(np.sign(trend.change) * trend.clear == SIGNS[table.claim] for trend in trends)
        verdict = f"so the authors' reading of {table.claim} {VERDICTS[holds]}"
    if table.claim == "no trend":
        verdict += " (a weak test where limits are wide, since they need only include zero)"
    kind, _ = BARS[years.columns[-1]]
    second = "" if ours.limits == printed.limits else f", or {ours.limits} with our {kind.lower()} CVs"
    return (
        f"{table.name}: from {years.year.min()} to {years.year.max()} the index changes by "
        f"{percent(printed.change, printed.digits)} a year (95% limits {printed.limits}{second}), {verdict}."
    )


def sensitivity_cvs(table: PublishedTable) -> Table:
    years = advise(table).years
    looks: Looks = {column: (f"{BARS[column][0]} CV", ".2f") for column in years.filter(BARS)}
    caption = f"{table.name}: the CVs of the paper's {table.label}, and our smaller ones, made from its index."
    return Table("sensitivity-cvs", OURS, caption, years, formatted(years, {"year": ("Year", str)} | looks))


@styled
def cv_against_index() -> Figure:
    series = all_series()
    figure, axes = panels(len(series), COLUMNS, 2.1)
    for panel, table in zip(axes, series, strict=True):
        colour = ORANGE if legacy_mark(table) else BLUE
        slope = cv_slope(table.positive_rows("index", "cv"))
        ends = np.array([slope.indices.min(), slope.indices.max()])
        height = np.median(slope.cvs * slope.indices**SAMPLING_SLOPE)  # so that the line runs through the points
        panel.plot(ends, height / ends**SAMPLING_SLOPE, color=GREY, linestyle="--", linewidth=1)
        panel.loglog(slope.indices, slope.cvs, "o", color=colour)
        ratio_axis(panel, *panel.dataLim.intervaly)
        panel.set_xticks(ends, [f"{end:.2g}" for end in ends])
        panel.minorticks_off()
        panel.set_title(f"{table.name}\nSlope {slope.value:.2f} ± {slope.error:.2f}", fontsize=8.5)
    figure.supxlabel("Printed index")
    figure.supylabel("Printed CV, adjusted for the year's records")
    caption = (
        "CV against index for every printed series, on log scales, with a point for each year. The CVs are adjusted "
        f"to the same number of records in every year. The dashed line falls with a slope of {SAMPLING_SLOPE}, about "
        "the steepest that sampling error gives. Orange series fall clearly faster, as under the legacy formula."
    )
    return Figure("cv-against-index", OURS, caption, "Small scatter plots of CV against index.", figure)


@styled
def all_indices() -> Figure:
    series = all_series()
    figure, axes = panels(len(series), COLUMNS, 2.1)
    for panel, table in zip(axes, series, strict=True):
        draw_index(panel, index_with_limits(table), "mean", nominal=False)
        panel.set_title(table.name, fontsize=8.5)
        panel.set(ylim=(0, 4), xlabel="", ylabel="")
    figure.supylabel("Index over its mean")
    legend(figure, axes[0])
    caption = (
        "Every published index over its mean, on a common vertical scale. "
        "Limits that are not printed are computed from the printed CVs; some run off the top."
    )
    reading = "The series cover different species, places and years, so they need not agree."
    return Figure("all-indices", PUBLISHED, caption, "Small line charts of every index.", figure, reading=reading)


@several
def restored_cvs(folder: Path) -> Iterator[Block]:
    """The CVs with the binomial variance put back, for any series that was printed without it."""
    frames = []
    sentences = []
    for table in read_paper(folder).indices:
        if found := restored(table):
            years, fit = found
            years.insert(0, "series", sentence_case(table.series))
            frames.append(years)
            sentences.append(
                f"For {table.series}, we made the counts add to the {fit.positives.sum()} positives that the paper "
                f"implies. With a variance of {fit.variance:.2f} in ln CPUE, they give all {len(years)} printed CVs "
                f"to within {fit.gap:.3f}. {table.restoration}".strip()
            )
    if not frames:
        return
    data = pd.concat(frames, ignore_index=True)
    caption = (
        "CVs with the uncertainty in the proportion positive restored. Only the year, printed CV and sets (N) are the "
        "paper's. The design-based CV is 10 × the printed nominal CV / √N. The inferred positives are the whole counts "
        "that best reproduce the printed CVs from the positive catches alone; the refitted CV shows how closely."
    )
    reading = f"The restored CVs are {extent(data.restored_cv / data.printed_cv, 1)} times the printed ones."
    shown = once(formatted(data, RESTORED), "Series")
    yield Table("restored-cvs", OURS, caption, data, shown, reading=" ".join([reading, *sentences]))
