"""The review of all the papers together."""

from collections.abc import Iterator

import pandas as pd
import yaml

from cpuebook.drawing import draw_index, legend, panels
from cpuebook.errors import counted
from cpuebook.page.blocks import PUBLISHED, Block, Figure, Markdown, Table, escape
from cpuebook.project import ROOT, paper_names
from cpuebook.report.prose import slope
from cpuebook.report.style import sentence_case
from cpuebook.review import comparisons, review_paper

from .published import KINDS, Published

BANDS = {"Could change an assessment": 6, "Matters to anyone reusing the numbers": 3, "Slips and repairs": 0}


def _papers() -> dict[str, tuple[str, Published]]:
    """Each paper's short title and tables, in the book's order."""
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    titles = {page["file"].split("/")[-1]: page.get("title") for part in parts for page in part["chapters"]}
    return {
        name: (title, Published(ROOT / "data" / name / "published"))
        for name, title in titles.items()
        if name in paper_names()
    }


def tally() -> Table:
    rows = []
    for title, paper in _papers().values():
        counts, kinds = comparisons(paper.folder), review_paper(paper.folder).kind
        rows.append(
            [
                title,
                counts.checked.sum(),
                counts.checked.sum() - counts.failed.sum(),
                *((kinds == kind).sum() for kind in KINDS),
            ]
        )
    data = pd.DataFrame(rows, columns=["Paper", "Comparisons", "Hold", *map(sentence_case, KINDS)])
    reading = (
        f"Of {counted(data.Comparisons.sum(), 'comparison')}, "
        f"{data.Hold.sum():,} ({data.Hold.sum() / data.Comparisons.sum():.0%}) hold to within rounding."
    )
    return Table(
        "tally",
        PUBLISHED,
        "Comparisons among each paper's printed numbers, and findings of each kind.",
        data,
        data.astype(str),
        reading=reading,
    )


def ranked() -> Iterator[Block]:
    found = pd.concat(
        review_paper(paper.folder).assign(name=name, title=title) for name, (title, paper) in _papers().items()
    )
    found, number = found.sort_values("severity", ascending=False, kind="stable"), 0
    for band, least in BANDS.items():
        lines = [
            (
                f"{i}. **[{escape(row.title)}](../notebooks/{row.name}.ipynb), "
                f"the paper's {escape(row.table)}.** *{KINDS[row.kind]}.* {escape(row.finding)}"
            )
            for i, row in enumerate(found[found.severity >= least].itertuples(), number + 1)
        ]
        found, number = found[found.severity < least], number + len(lines)
        if lines:
            yield Markdown("\n\n".join([f"### {band}", *lines]))


def all_indices() -> Figure:
    series = {}
    for title, paper in _papers().values():
        for key in (key for key, table in paper.tables.items() if table.kind == "index"):
            detail = key.removeprefix("index").strip("-").replace("-", ", ")
            series[f"{title}\n{detail}"] = paper.index(key)
    figure, axes = panels(len(series), 3, 2.2)
    for i, (panel, (title, table)) in enumerate(zip(axes, series.items(), strict=True)):
        draw_index(panel, table, "mean", nominal=False)
        panel.set_title(title, fontsize=8.5)
        panel.set(ylim=(0, 4), xlabel="Year" * (i >= len(axes) - 3), ylabel="Index over its mean" * (i % 3 == 0))
        panel.lines[0].set(markersize=2.5, linewidth=1)
    legend(figure, axes[0])
    slopes = pd.Series(map(slope, series.values()))
    reading = (
        f"Of the {len(slopes)} series, {(slopes > 0.02).sum()} rise by more than 2% a year on average, "
        f"and {(slopes < -0.02).sum()} fall by as much. "
        "They cover different species, places and years, so they need not agree."
    )
    caption = (
        "Every published index over its mean, on a common vertical scale. "
        "Limits that are not printed are computed from the CVs; some run off the top."
    )
    return Figure(
        "all-indices", PUBLISHED, caption, "Small line charts of every published index.", figure, reading=reading
    )
