"""The findings on the printed numbers: one paper's for its chapter, and all of them for their own page."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from cpuebook.audit.rule import EVERY_ROW
from cpuebook.errors import counted, listing
from cpuebook.report.page.blocks import PUBLISHED, Block, Markdown, Table, escape, heading, several

from ..review import PublishedTable, comparisons, copy_damage, read_paper
from ..review.advice import advise
from ..review.findings import DAMAGED, DISAGREE, INFERENCE, OPEN, READ, PaperFinding, findings_of
from ..review.tables import Paper
from .series import all_indices, book_papers, final_first, restored_cvs

__all__ = ["all_indices", "restored_cvs"]  # of the released names, those that live elsewhere

KINDS = {DISAGREE: "Cannot both be right", OPEN: "Open question", INFERENCE: "Our inference", READ: "Found by reading"}
BANDS = {"Could change an assessment": range(7, 10), "Worth knowing before reusing the numbers": range(4, 7)}
MARKS = {"*": "Repaired in our copy", "†": "Questioned in our findings"}
ALL = slice(None)
ERRATUM = 3  # the highest severity of one
HEADLINE = 5  # the least severity in a chapter's opening


def _findings(paper: Paper) -> list[PaperFinding]:
    return [finding for finding in findings_of(paper) if finding.kind != DAMAGED]


def _link(table: PublishedTable, part: str = "") -> str:
    """To the table in its chapter, which shows a deviance table as one for each part."""
    anchor = f"table-published-{table.key}"
    if table.kind == "deviance":
        anchor += f"-{part or 'binomial'}"
    return f"[{escape(table.label)}](../notebooks/{table.paper.folder.parent.name}.html#{anchor})"


def _source(finding: PaperFinding) -> str:
    links: dict[str, str] = {}
    for _, table, comparison in finding.failed:
        link = _link(table, comparison.row["part"])
        if table.kind == "index" and table.series:
            link += f" ({escape(table.series)})"
        links.setdefault(table.label, link)
    return ", ".join(links.values()) or escape(finding.where)


def _item(finding: PaperFinding, paper: str = "") -> str:
    """A finding as Markdown. `paper` opens its source, on a page that has several."""
    if finding.severity <= ERRATUM:
        return f"{paper}{_source(finding)}. {escape(finding.evidence)}"
    return f"{paper}{_source(finding)}. *{KINDS[finding.kind]}.* **{escape(finding.claim)}** {escape(finding.evidence)}"


def _bullets(items: Iterable[str]) -> Iterator[Markdown]:
    if text := "\n".join(f"- {item}" for item in items):
        yield Markdown(text)


def _held(checked: int, failed: int) -> str:
    return f"Of {counted(checked, 'comparison')}, {checked - failed:,} hold to within rounding."


@several
def advice(folder: Path) -> Iterator[Block]:
    """What we would do with the CVs of each series in a `published` folder."""
    lines = []
    for table in final_first(read_paper(folder).of_kind("index")):
        action, reason, _ = advise(table)
        lines.append(f"**{escape(table.name)}** ({_link(table)}). {escape(action)} {escape(reason)}")
    yield from _bullets(lines)


@several
def headlines(folder: Path) -> Iterator[Block]:
    """The few findings that matter most."""
    yield from _bullets(_item(finding) for finding in _findings(read_paper(folder)) if finding.severity >= HEADLINE)


@several
def others(folder: Path) -> Iterator[Block]:
    """How much was checked, the findings that `headlines` leaves, and the errata."""
    counts = comparisons(folder)
    yield f"We checked the printed numbers against one another. {_held(counts.checked.sum(), counts.failed.sum())}"
    rest = [finding for finding in _findings(read_paper(folder)) if finding.severity < HEADLINE]
    yield from _bullets(_item(finding) for finding in rest if finding.severity > ERRATUM)
    if errata := [_item(finding) for finding in rest if finding.severity <= ERRATUM]:
        yield "Errata:"
        yield from _bullets(errata)


def _notes(folder: Path, paper: str = "") -> list[str]:
    return [f"{paper}{escape(table)}. {escape(note)}" for table, _, note in copy_damage(folder).to_numpy()]


@several
def repairs(folder: Path) -> Iterator[Block]:
    """Damage to our copy of the text, which is no fault of the paper."""
    yield from _bullets(_notes(folder))


@several
def questions(folder: Path) -> Iterator[Block]:
    """What a review panel might ask the authors. These are not faults."""
    yield from _bullets(map(escape, read_paper(folder).questions))


@several
def of_paper(folder: Path) -> Iterator[Block]:
    """All that there is to say of one paper's printed numbers."""
    sections = {
        "What matters most": headlines(folder) + restored_cvs(folder),
        "The rest": others(folder),
        "Repairs to our copy": repairs(folder),
    }
    for title, blocks in sections.items():
        if blocks:
            yield heading(title, 3)
            yield from blocks


def marked(table: PublishedTable, rows: pd.Index | slice = ALL) -> tuple[pd.DataFrame, str]:
    """Printed rows with a mark on each cell that we repaired or dispute, and sentences that explain the marks.

    A column that is disputed as a whole is named in a sentence, and its cells are not marked.
    """
    marks = pd.DataFrame("", table.printed.index, table.printed.columns)
    for number, column in table.repairs[["row", "column"]].to_numpy():
        if column not in table.ROW.WORDS:
            marks.loc[number, column] = "*"
    columns = set()
    for finding in findings_of(table.paper):
        for _, source, (_, _, row, column, *_) in finding.failed:
            if source is table and row is EVERY_ROW and column:
                columns.add(row.heading(column))
            elif source is table and row[column]:
                marks.loc[row.number, column] = marks.loc[row.number, column].rstrip("†") + "†"
    shown = marks.loc[rows].to_numpy().sum()
    notes = [f"{mark} {meaning}." for mark, meaning in MARKS.items() if mark in shown]
    if columns:
        notes.append(f"Our findings question every printed {listing(sorted(columns))}.")
    return (table.printed + marks).loc[rows], " ".join(notes)


def tally() -> Table:
    rows = []
    for title, paper in book_papers().items():
        counts = comparisons(paper.folder)
        kinds = [finding.kind for finding in findings_of(paper)]
        checked = counts.checked.sum()
        row = {"Paper": title, "Comparisons": checked, "Hold": checked - counts.failed.sum()}
        rows.append(row | {name: kinds.count(kind) for kind, name in KINDS.items()})
    data = pd.DataFrame(rows)
    caption = "How many comparisons we made among each paper's printed numbers, and our findings of each kind."
    reading = _held(data.Comparisons.sum(), (data.Comparisons - data.Hold).sum())
    return Table("tally", PUBLISHED, caption, data, data.astype(str), reading=reading)


@several
def ranked() -> Iterator[Block]:
    """Every paper's findings in bands of consequence, and then the errata, paper by paper."""
    found = [
        (finding, _item(finding, f"{escape(title)}, "))
        for title, paper in book_papers().items()
        for finding in _findings(paper)
    ]
    by_severity = sorted(found, key=lambda pair: -pair[0].severity)
    for band, severities in BANDS.items():
        yield heading(band, 3)
        numbered = enumerate(by_severity, 1)
        yield Markdown("\n\n".join(f"{i}. {item}" for i, (finding, item) in numbered if finding.severity in severities))
    yield heading("Errata", 3)
    yield from _bullets(item for finding, item in found if finding.severity <= ERRATUM)


@several
def all_repairs() -> Iterator[Block]:
    yield from _bullets(
        note for title, paper in book_papers().items() for note in _notes(paper.folder, f"{escape(title)}, ")
    )
