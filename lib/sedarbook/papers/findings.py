"""The findings on the printed numbers: one paper's for its chapter, and all of them for their own page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from cpuebook.errors import counted, listing, sentence_case
from cpuebook.project import ROOT
from cpuebook.report.drawing import draw_index, legend, panels
from cpuebook.report.page.blocks import PUBLISHED, Block, Figure, Markdown, Table, escape, heading, several
from cpuebook.report.prose import slope

from ..review import comparisons, copy_damage, index_with_limits, published_tables, read_paper, review_paper
from ..review.findings import DISAGREE, INFERENCE, OPEN, READ
from ..review.positives import Recovery, recover_freely, restored
from ..review.tables import PublishedTable

KINDS = {
    DISAGREE: "Cannot both be right",
    OPEN: "Open question",
    INFERENCE: "Our inference",
    READ: "Read, not computed",
}  # fmt: skip
BANDS = {
    "Could change an assessment": 7,
    "Matters to anyone reusing the numbers": 3,
    "Small slips": 0,
}  # fmt: skip
HEADLINE, MOST_HEADLINES = 5, 3  # the least severity in a chapter's opening, and how many it takes


def _item(found: Any, paper: str = "") -> str:
    """A finding as Markdown, with its claim in bold. `paper` is a link to its chapter."""
    claim, _, evidence = found.finding.partition(": ")
    source = f"{escape(found.table)}. *{KINDS[found.kind]}.*"
    text = f"**{escape(claim)}:** {escape(evidence)}"
    if paper:
        return f"{paper}, {source}\\\n    {text}"
    return f"{source} {text}"


def _bullets(items: list[str]) -> Iterator[Markdown]:
    if items:
        yield Markdown("\n".join(f"- {item}" for item in items))


def _split(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    found = review_paper(folder)
    first = found[found.severity >= HEADLINE].head(MOST_HEADLINES)
    return first, found.drop(first.index)


def _held(checked: int, failed: int) -> str:
    share = 1 - failed / checked
    return f"Of {counted(checked, 'comparison')}, {checked - failed:,} ({share:.0%}) hold to within rounding."


@several
def headlines(folder: Path) -> Iterator[Block]:
    """The few findings that matter most in a `published` folder."""
    yield from _bullets([_item(found) for found in _split(folder)[0].itertuples()])


@several
def others(folder: Path) -> Iterator[Block]:
    """How much was checked, and the findings that `headlines` leaves."""
    counts = comparisons(folder)
    held = _held(counts.checked.sum(), counts.failed.sum())
    yield f"We checked the paper's printed numbers against one another. {held}"
    yield from _bullets([_item(found) for found in _split(folder)[1].itertuples()])


@several
def repairs(folder: Path) -> Iterator[Block]:
    """Damage to our copy of the text, which is no fault of the paper."""
    notes = copy_damage(folder).itertuples()
    yield from _bullets([f"**{escape(note.table)}.** {escape(note.note)}" for note in notes])


@several
def of_paper(folder: Path) -> Iterator[Block]:
    """All that there is to say of one paper's printed numbers."""
    sections = {
        "What matters most": [*headlines(folder), *restored_cvs(folder)],
        "The rest": others(folder),
        "Repairs to our copy": repairs(folder),
    }
    for title, blocks in sections.items():
        if blocks:
            yield heading(title, 3)
            yield from blocks


def _how_well(name: str, table: PublishedTable, years: pd.DataFrame, fit: Recovery) -> str:
    """How closely the counts give the printed CVs, and whether the CVs would lead to them unaided."""
    text = (
        f"{name}: the {fit.positives.sum()} positives that the text implies, with a variance of {fit.variance:.2f} "
        f"in ln CPUE, give all {len(years)} printed CVs to within {fit.gap:.3f}."
    )
    rounding = max(row.span("cv").high - row.value("cv") for row in table.rows("cv"))
    free = recover_freely(years.printed_cv.to_numpy(), rounding)
    if free is None:
        return text
    differences = [
        f"{theirs} in {year}"
        for year, ours, theirs in zip(years.year, fit.positives, free.positives, strict=True)
        if theirs != ours
    ]
    if not differences:
        return f"{text} The CVs alone lead to the same counts."
    return f"{text} The CVs alone lead to {free.positives.sum()}, with {listing(differences)}."


@several
def restored_cvs(folder: Path) -> Iterator[Block]:
    """The CVs with the binomial variance put back, for any series that was printed without it."""
    paper = read_paper(folder)
    frames, texts, labels, fits = [], [], [], []
    for table in paper.tables.values():
        if table.kind == "index" and (found := restored(table, paper)):
            years, fit = found
            name = sentence_case(table.options.get("series", "index"))
            frames.append(years.assign(series=name))
            labels.append(table.label)
            texts.append(table.printed.loc[years.index])
            fits.append(_how_well(name, table, years, fit))
    if not frames:
        return
    data, printed = pd.concat(frames, ignore_index=True), pd.concat(texts, ignore_index=True)
    data.insert(0, "series", data.pop("series"))
    shown = {
        "Series": data.series.mask(data.series.duplicated(), ""),
        "Year": printed.year,
        f"{sentence_case(paper.record)}s": printed.n,
        "Index": printed["index"],
        "Printed CV": printed.cv,
        "Inferred positives": data.inferred_positives.astype(str),
        "Refitted CV": data.refitted_cv.map("{:.2f}".format),
        "Restored CV": data.restored_cv.map("{:.2f}".format),
    }
    caption = (
        f"CVs with the binomial variance restored. The first five columns are from the paper's {listing(labels)}. "
        "The inferred positives are the whole counts that best give the printed CVs from the positive part alone, "
        "as in the refitted column. The restored CV adds the variance of the proportion positive."
    )
    ratio = data.restored_cv / data.printed_cv
    reading = f"The restored CVs are {ratio.min():.1f} to {ratio.max():.1f} times the printed ones. {' '.join(fits)}"
    yield Table("restored-cvs", KINDS[INFERENCE], caption, data, pd.DataFrame(shown), reading=reading)


def _papers() -> dict[str, Path]:
    """Each paper's `published` folder by its short title, in the book's order."""
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    pages = [page for part in parts for page in part["chapters"]]
    folders = {page.get("title"): ROOT / "data" / Path(page["file"]).name / "published" for page in pages}
    return {title: folder for title, folder in folders.items() if folder.is_dir()}


def _link(title: str, folder: Path) -> str:
    return f"[{escape(title)}](../notebooks/{folder.parent.name}.ipynb)"


def tally() -> Table:
    rows = []
    for title, folder in _papers().items():
        counts, kinds = comparisons(folder), review_paper(folder).kind
        checked = counts.checked.sum()
        row = {"Paper": title, "Comparisons": checked, "Hold": checked - counts.failed.sum()}
        rows.append(row | {name: (kinds == kind).sum() for kind, name in KINDS.items()})
    data = pd.DataFrame(rows)
    caption = "Comparisons among each paper's printed numbers, and findings of each kind."
    reading = _held(data.Comparisons.sum(), (data.Comparisons - data.Hold).sum())
    return Table("tally", PUBLISHED, caption, data, data.astype(str), reading=reading)


@several
def ranked() -> Iterator[Block]:
    """Every paper's findings, in bands of consequence."""
    found = pd.concat(review_paper(folder).assign(link=_link(title, folder)) for title, folder in _papers().items())
    left = found.sort_values("severity", ascending=False, kind="stable")
    left = left.assign(number=range(1, len(left) + 1))
    for band, least in BANDS.items():
        lines = [f"{row.number}. {_item(row, str(row.link))}" for row in left[left.severity >= least].itertuples()]
        left = left[left.severity < least]
        if lines:
            yield Markdown("\n\n".join([f"### {band}", *lines]))


@several
def all_repairs() -> Iterator[Block]:
    lines = []
    for title, folder in _papers().items():
        for note in copy_damage(folder).itertuples():
            lines.append(f"**{_link(title, folder)}, {escape(note.table)}.** {escape(note.note)}")
    yield from _bullets(lines)


def all_indices() -> Figure:
    series = {}
    for title, folder in _papers().items():
        for table in published_tables(folder).values():
            if table.kind == "index":
                series[f"{title}\n{table.options.get('series', '')}"] = index_with_limits(table)
    figure, axes = panels(len(series), 3, 2.2)
    for panel, (title, index) in zip(axes, series.items(), strict=True):
        draw_index(panel, index, "mean", nominal=False)
        panel.set_title(title, fontsize=8.5)
        panel.set(ylim=(0, 4), xlabel="", ylabel="")
        panel.lines[0].set(markersize=2.5, linewidth=1)
    for panel in axes[-3:]:
        panel.set_xlabel("Year")
    for panel in axes[::3]:
        panel.set_ylabel("Index over its mean")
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
    alt = "Small line charts of every published index."
    return Figure("all-indices", PUBLISHED, caption, alt, figure, reading=reading)
