"""The findings on the printed numbers: one paper's for its chapter, and all of them for their own page."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from cpuebook.errors import counted, listing
from cpuebook.report.page.blocks import PUBLISHED, Block, Blocks, Figure, Markdown, Table, escape, heading, several

from ..review.advice import advise
from ..review.findings import (
    DAMAGED,
    DISAGREE,
    INFERENCE,
    OPEN,
    PaperFinding,
    copy_damage,
    findings_of,
    marks,
    outcomes,
)
from ..review.tables import Paper, PublishedTable, read_paper
from .series import all_indices, book_papers, final_first, limits_to_use, restored_cvs, sensitivity_cvs

__all__ = ["all_indices", "restored_cvs"]  # of the released names, those that live elsewhere

KINDS = {DISAGREE: "Cannot both be right", OPEN: "Open question", INFERENCE: "Our inference"}
BANDS = {"Could change an assessment": range(7, 10), "Worth knowing before reusing the numbers": range(4, 7)}
MARKS = {"*": "Repaired in our copy", "†": "Questioned in our findings"}
ERRATUM = 3  # the highest severity of one
HEADLINE = 5  # the least severity in a chapter's opening


def _findings(paper: Paper) -> list[PaperFinding]:
    return [finding for finding in findings_of(paper) if finding.kind != DAMAGED]


def _link(table: PublishedTable, part: str = "") -> str:
    """To the table in its chapter, which shows a deviance table as one for each part."""
    ending = f"-{part or 'binomial'}" if table.kind == "deviance" else ""
    return f"[{escape(table.label)}]({table.url}{ending})"


def _source(finding: PaperFinding) -> str:
    links: dict[str, str] = {}
    for _, table, comparison in finding.failed:
        link = _link(table, comparison.row["part"])
        if table.kind == "index" and table.series:
            link += f" ({escape(table.series)})"
        links.setdefault(table.label, link)
    return ", ".join(links.values()) or escape(finding.where)


def _item(finding: PaperFinding) -> str:
    """A finding as Markdown."""
    if finding.severity <= ERRATUM:
        return f"{_source(finding)}. {escape(finding.evidence)}"
    return f"{_source(finding)}. *{KINDS[finding.kind]}.* **{escape(finding.claim)}** {escape(finding.evidence)}"


@several
def _bullets(items: Iterable[str]) -> Iterator[Block]:
    if text := "\n".join(f"- {item}" for item in items):
        yield Markdown(text)


def _holds(paper: Paper) -> list[bool]:
    return [outcome.comparison.holds for outcome in outcomes(paper)]


def _held(checked: int, held: int) -> str:
    return f"Of {counted(checked, 'comparison')}, {held:,} hold to within rounding."


def _notes(folder: Path) -> list[str]:
    return [f"{escape(table)}. {escape(note)}" for table, _, note in copy_damage(folder).to_numpy()]


class Review:
    """What we have to say of the printed numbers in one `published` folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paper = read_paper(folder)
        self.tables = self.paper.tables

    def advice(self) -> Blocks[Block]:
        """Say what we would do with the CVs of each series.

        Returns
        -------
        list of sentences

        Examples
        --------
        >>> published.advice()
        """
        lines = []
        for table in final_first(self.paper.indices):
            action, reason, _ = advise(table)
            lines.append(f"**{escape(table.name)}** ({_link(table)}). {escape(action)} {escape(reason)}")
        return _bullets(lines)

    def limits_to_use(self) -> Figure:
        """Draw the printed limits beside those that we would use, and say whether the trend survives either.

        Returns
        -------
        Figure

        Examples
        --------
        >>> published.limits_to_use()
        """
        return limits_to_use(self.paper)

    def sensitivity_cvs(self, key: str = "index") -> Table:
        """Tabulate the smaller CVs that we would try for a series whose printed ones may be too large.

        Parameters
        ----------
        key : str
            The index table's key in the paper's tables.yml.

        Returns
        -------
        Table

        Examples
        --------
        >>> Chapter("bonnethead-enp").published.sensitivity_cvs()
        """
        return sensitivity_cvs(self.tables[key])

    def restored_cvs(self) -> Blocks[Block]:
        """Show the CVs of a series whose printed ones seem to leave out the binomial part, with that part restored.

        Returns
        -------
        list of sentences, tables and figures

        Examples
        --------
        >>> Chapter("sandbar-blacknose-gillnet").published.restored_cvs()
        """
        return restored_cvs(self.folder)

    def headlines(self) -> Blocks[Block]:
        """List the few findings that matter most.

        Returns
        -------
        list of sentences

        Examples
        --------
        >>> published.headlines()
        """
        return _bullets(_item(finding) for finding in _findings(self.paper) if finding.severity >= HEADLINE)

    @several
    def other_findings(self) -> Iterator[Block]:
        """Say how much was checked, and list the remaining findings and the errata.

        Returns
        -------
        list of sentences

        Examples
        --------
        >>> published.other_findings()
        """
        holds = _holds(self.paper)
        yield f"We checked the printed numbers against one another. {_held(len(holds), sum(holds))}"
        found = _findings(self.paper)
        yield from _bullets(_item(finding) for finding in found if ERRATUM < finding.severity < HEADLINE)
        if errata := _bullets(_item(finding) for finding in found if finding.severity <= ERRATUM):
            yield "Errata:"
            yield from errata

    @several
    def repairs(self) -> Iterator[Block]:
        """List the digits that we repaired in our copy of the paper.

        Returns
        -------
        list of sentences, tables and figures

        Examples
        --------
        >>> published.repairs()
        """
        if damage := _bullets(_notes(self.folder)):
            yield "Our copy is text taken from a PDF. This damage to it is no fault of the paper."
            yield from damage

    def questions(self) -> Blocks[Block]:
        """List what a review panel might ask the authors. These are not faults.

        Returns
        -------
        list of sentences

        Examples
        --------
        >>> published.questions()
        """
        return _bullets(map(escape, self.paper.questions))


@several
def of_paper(folder: Path) -> Iterator[Block]:
    """All that there is to say of one paper's printed numbers."""
    review = Review(folder)
    sections = {
        "What matters most": review.headlines() + review.restored_cvs(),
        "The rest": review.other_findings(),
        "Repairs to our copy": review.repairs(),
    }
    for title, blocks in sections.items():
        if blocks:
            yield heading(title, 3)
            yield from blocks


def marked(table: PublishedTable, rows: pd.Index) -> tuple[pd.DataFrame, str]:
    """Printed rows with a mark on each cell that we repaired or dispute, and sentences that explain the marks.

    A column that is disputed as a whole is named in a sentence, and its cells are not marked.
    """
    cells = table.printed.loc[rows]
    notes = []
    columns = set()
    for row, column, sign, _ in marks(table):
        if row is None:
            columns.add(table.rows()[0].heading(column))
        elif row in rows and cells.loc[row, column]:
            cells.loc[row, column] += sign
            notes.append(f"{sign} {MARKS[sign]}.")
    if columns:
        notes.append(f"Our findings question every printed {listing(sorted(columns))}.")
    return cells, " ".join(dict.fromkeys(notes))


def tally() -> Table:
    rows = []
    for title, paper in book_papers().items():
        holds = _holds(paper)
        kinds = [finding.kind if finding.severity > ERRATUM else "" for finding in _findings(paper)]
        row = {"Paper": title, "Comparisons": len(holds), "Hold": sum(holds)}
        rows.append(row | {name: kinds.count(kind) for kind, name in KINDS.items()} | {"Errata": kinds.count("")})
    data = pd.DataFrame(rows)
    caption = "Our comparisons among each paper's printed numbers, the findings of each kind, and the errata."
    reading = _held(data.Comparisons.sum(), data.Hold.sum())
    return Table("tally", PUBLISHED, caption, data, data.astype(str), reading=reading)


@several
def ranked() -> Iterator[Block]:
    """Every paper's findings in bands of consequence, and then the errata, paper by paper."""
    found = [
        (finding.severity, f"{escape(title)}, {_item(finding)}")
        for title, paper in book_papers().items()
        for finding in _findings(paper)
    ]
    by_severity = sorted(found, key=lambda pair: -pair[0])
    for band, severities in BANDS.items():
        yield heading(band, 3)
        numbered = enumerate(by_severity, 1)
        yield Markdown("\n\n".join(f"{i}. {item}" for i, (severity, item) in numbered if severity in severities))
    yield heading("Errata", 3)
    yield from _bullets(item for severity, item in found if severity <= ERRATUM)


def all_repairs() -> Blocks[Block]:
    return _bullets(
        f"{escape(title)}, {note}" for title, paper in book_papers().items() for note in _notes(paper.folder)
    )
