"""The printed series side by side: which CVs to use, the evidence for that, and the files to download."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from cpuebook.audit.legacy import SAMPLING_SLOPE, cv_slope, legacy_mark
from cpuebook.errors import listing, sentence_case
from cpuebook.models import log_se
from cpuebook.project import ROOT
from cpuebook.report.drawing import BLUE, GREY, ORANGE, draw_index, legend, panels, ratio_axis, styled
from cpuebook.report.exports import csv_text
from cpuebook.report.page.blocks import PUBLISHED, Block, Figure, Table, several

from ..review.advice import advise
from ..review.cv_rules import extent
from ..review.positives import Recovery, fewest_positives, recover_freely, restored
from ..review.sizes import model_size
from ..review.steps import entered
from ..review.tables import Paper, PublishedTable, index_with_limits, read_paper

OURS = "Our inference"
COLUMNS = 3  # of small panels
STOCK_SYNTHESIS = "#_year month fleet obs se (month 7 is a placeholder; se is sqrt(ln(1 + CV^2)))\n{}-9999 0 0 0 0\n"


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


def _all_series() -> list[PublishedTable]:
    return final_first([table for paper in book_papers().values() for table in paper.of_kind("index")])


def _title(table: PublishedTable) -> str:
    return f"{table.name} ({table.label}{', since revised' if table.revised_in else ''})"


def which_cvs() -> Table:
    rows = []
    for table in _all_series():
        action, reason, _ = advise(table)
        rows.append((_title(table), action, reason))
    data = pd.DataFrame(rows, columns=["Series", "What we would do", "Why"])
    caption = (
        "What we would do with the CVs of each printed series. Each is the one that its authors put forward, "
        "in the table named, unless they have since revised it."
    )
    return Table("which-cvs", OURS, caption, data, data)


def downloads() -> dict[str, str]:
    """Every printed series in one CSV file, and for Stock Synthesis both as printed and as we would use it."""
    frames = []
    printed = "# Every series, as printed.\n"
    advised = "# The series that the authors put forward. A marked se is our inference, and is not in the paper.\n"
    for fleet, table in enumerate(_all_series(), 1):
        action, reason, our_cv = advise(table)
        years = table.values.dropna(subset="index")[["year", "n", "index", "cv"]]
        years = years.assign(our_inferred_cv=our_cv, series=_title(table), fleet=fleet, caption=table.caption)
        years["our_advice"] = f"{action} {reason}"
        frames.append(years.rename(columns={"cv": "printed_cv"}).round({"our_inferred_cv": 3}))
        printed += _fleet(years, years.cv)
        if our_cv is not None:
            advised += _fleet(years, years.our_inferred_cv, " # our inference")
        elif not table.revised_in:
            advised += _fleet(years, years.cv)
    return {
        "series.csv": csv_text(pd.concat(frames)),
        "stock_synthesis_printed.dat": STOCK_SYNTHESIS.format(printed),
        "stock_synthesis_advised.dat": STOCK_SYNTHESIS.format(advised),
    }


def _fleet(years: pd.DataFrame, cv: pd.Series, comment: str = "") -> str:
    text = f"# {years.series.iloc[0]}\n"
    for year, fleet, index, se in zip(years.year, years.fleet, years["index"], log_se(cv), strict=True):
        text += f"{year} 7 {fleet} {index} {se:.4f}{comment}\n"
    return text


@styled
def cv_against_index() -> Figure:
    series = _all_series()
    figure, axes = panels(len(series), COLUMNS, 2.1)
    sizes = []
    for panel, table in zip(axes, series, strict=True):
        colour = BLUE
        if mark := legacy_mark(table):
            colour = ORANGE
            sizes.append(f"{mark.inflation:.2g} times for “{table.name}”")
        slope = cv_slope(table.positive_rows("index", "cv"))
        ends = np.array([slope.indices.min(), slope.indices.max()])
        height = np.median(slope.cvs * slope.indices**SAMPLING_SLOPE)  # so that the line runs through the points
        panel.plot(ends, height / ends**SAMPLING_SLOPE, color=GREY, linestyle="--", linewidth=1)
        panel.loglog(slope.indices, slope.cvs, "o", color=colour)
        ratio_axis(panel, panel.dataLim.ymin, panel.dataLim.ymax)
        panel.set_xticks(ends, [f"{end:.2g}" for end in ends])
        panel.minorticks_off()
        panel.set_title(f"{table.name}\nSlope {slope.value:.2f} ± {slope.error:.2f}", fontsize=8.5)
    figure.supxlabel("Printed index")
    figure.supylabel("Printed CV, adjusted for the year's records")
    caption = (
        "CV against index for every printed series, on log scales, with a point for each year. The CVs are adjusted "
        f"to the same number of records in every year. The dashed line falls with a slope of {SAMPLING_SLOPE}, about "
        "the steepest that sampling error gives. Orange series fall clearly faster: the mark of the legacy formula."
    )
    reading = f"In a typical year, the formula would make the CVs too large by about {listing(sizes)}."
    return Figure(
        "cv-against-index", OURS, caption, "Small scatter plots of CV against index.", figure, reading=reading
    )


@styled
def all_indices() -> Figure:
    series = _all_series()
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


def _how_well(table: PublishedTable, years: pd.DataFrame, fit: Recovery) -> Iterator[str]:
    """Sentences on how closely the counts give the printed CVs, and on what else in the paper bears on them."""
    yield (
        f"{sentence_case(table.series)}: the text's {fit.positives.sum()} positives, with a variance of "
        f"{fit.variance:.2f} in ln CPUE, give all {len(years)} printed CVs to within {fit.gap:.3f}."
    )
    rows = table.positive_rows("n", "cv")
    rounding = max(row.span("cv").high - row.value("cv") for row in rows)
    if free := recover_freely(years.printed_cv.to_numpy(), rounding):
        yield f"The CVs alone lead to {free.positives.sum()}."
    if all(row["nominal_cv"] for row in rows):
        met = fit.positives >= [fewest_positives(row) for row in rows]
        yield f"The nominal CVs set a floor under each year's count, and {met.sum()} of the {len(met)} meet it."
    deviance = table.sibling("deviance")
    if size := model_size(deviance, "positive"):
        final = entered(deviance, "positive")[-1]
        yield (
            f"But the paper's {deviance.label} prints a variance of {final['deviance_df']}, on {size.value} positives, "
            "so the restoration supposes that the final model had other records."
        )


@several
def restored_cvs(folder: Path) -> Iterator[Block]:
    """The CVs with the binomial variance put back, for any series that was printed without it."""
    frames = []
    sentences: list[str] = []
    for table in read_paper(folder).of_kind("index"):
        if found := restored(table):
            years, fit = found
            years.insert(0, "series", sentence_case(table.series))
            frames.append(years)
            sentences += _how_well(table, years, fit)
    if not frames:
        return
    data = pd.concat(frames, ignore_index=True)
    shown = {
        "Series": data.series.mask(data.series.duplicated(), ""),
        "Year": data.year.astype(str),
        "n": data.n.astype(str),
        "Index": data["index"].map("{:.3f}".format),
        "Printed CV": data.printed_cv.map("{:.2f}".format),
        "Inferred positives": data.inferred_positives.astype(str),
        "Refitted CV": data.refitted_cv.map("{:.2f}".format),
        "Restored CV": data.restored_cv.map("{:.2f}".format),
    }
    caption = (
        "CVs with the binomial variance restored. The first five columns are the paper's. "
        "The inferred positives are the whole counts that best give the printed CVs from the positive part alone, "
        "as in the refitted column. The restored CV adds the variance of the proportion positive."
    )
    ratio = extent(data.restored_cv / data.printed_cv, 1)
    reading = f"The restored CVs are {ratio} times the printed ones. {' '.join(sentences)}"
    yield Table("restored-cvs", OURS, caption, data, pd.DataFrame(shown), reading=reading)
