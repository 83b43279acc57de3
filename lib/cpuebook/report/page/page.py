"""A page: its title, the numbers of its tables and figures, and the files that go with it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import ClassVar

from ...errors import InputError
from ...result import Result
from ...series import as_results
from ...spec import Spec
from ..exports import folders, joint_files
from .blocks import (
    TONES,
    Block,
    Content,
    Figure,
    Markdown,
    Note,
    Own,
    Table,
    escape,
    heading,
    in_series,
    own_exhibit,
    with_number,
)
from .outputs import emit_figure, emit_files, emit_result, emit_table, emit_text
from .pieces import ExhibitPiece, Tab

LONGEST_ID = 80  # characters. It becomes a file's name.


def title_and_byline(spec: Spec, title: str) -> list[Block]:
    byline = [", ".join(spec.paper.authors), *spec.paper.affiliations, spec.paper.number, spec.paper.date]
    return [heading(title or spec.title, 1), Markdown("\\\n".join(escape(line) for line in byline if line))]


class Page:
    """A page, which numbers tables and figures in the order that they are first shown.

    Parameters
    ----------
    prefix : str
        A letter before each number, as in "Table A1". It can be changed part of the way down.

    Examples
    --------
    >>> page = Page()
    >>> page.show(tables.index(result), figures.index(result))
    """

    _current: ClassVar["Page | None"] = None

    def __init__(self, prefix: str = "") -> None:
        self.prefix = prefix  # of the numbers from here on, as in Table A1
        self._labels: dict[tuple[str, str], str] = {}
        self._counts: Counter[str] = Counter()
        self._tones = dict(TONES)  # by source
        self._said = ""  # the source that the opening gave, which no caption need repeat
        self._source = ""  # of an author's own tables and figures

    @staticmethod
    def current() -> "Page":
        """The page that last showed something, which takes a block that shows itself."""
        return Page._current or Page()

    def begin(self, result: Result | Mapping[str, Result], title: str = "") -> None:
        """Show the title, the byline and where the numbers come from, and attach the result's files.

        Parameters
        ----------
        result : Result, or Results by name
            From `cpuebook.standardize`, `cpuebook.fit` or `cpuebook.standardize_all`.
        title : str
            The title, in place of the spec's.

        Examples
        --------
        >>> page.begin(sedar_result)
        """
        results = as_results(result)
        places = folders(results)
        for name, one in results.items():
            self.attach(one, places[name])
        if joint := joint_files(results):
            emit_files(joint, [f'"{name}" was not fitted. {reason}' for name, reason in results.failed.items()])
        self._source = "; ".join(dict.fromkeys(one.origin for one in results.series.values()))
        self.show(self.opening(next(iter(results.series.values())), title or results.spec.title))

    def opening(self, result: Result, title: str = "") -> Iterator[Block]:
        yield from title_and_byline(result.spec, title)
        yield self.provenance(result)

    def provenance(self, result: Result) -> Block:
        """Real records are named here, once. Simulated ones keep their label on every table and figure."""
        if result.spec.simulated:
            text = "These records are simulated, and so is everything computed from them."
            return Note("Simulated records", f"{text} Do not use a simulated index in an assessment.", warning=True)
        self._said = result.origin
        return Markdown(f"*{escape(result.origin)}.*")

    def attach(self, result: Result, folder: str = "") -> None:
        """Have the result's output files written beside the document."""
        self._tones.setdefault(result.origin, "own")
        emit_result(result, folder)

    def show(self, *content: Content | Own, series: str = "", caption: str = "") -> None:
        """Show tables, figures and sentences, in order.

        Parameters
        ----------
        *content : tables, figures, sentences, or lists of them
            None shows nothing. A DataFrame or a matplotlib figure of your own is numbered like the rest.
        series : str
            The series' name, on a page that has several.
        caption : str
            The caption of that DataFrame or figure.

        Examples
        --------
        >>> page.show("The index is below.", tables.index(result))
        >>> page.show(sets.groupby("Ground").Sharks.mean(), caption="Sharks per set.")
        """
        blocks = [
            own_exhibit(one, self._source, caption, place) if isinstance(one, Own) else one
            for place, one in enumerate(content)
        ]
        for block in in_series(blocks, series):
            self._show(block)

    def tabs(self, tabs: Mapping[str, Content], label: str = "") -> None:
        """Show one exhibit in several versions, as tabs in the book and elsewhere one after another.

        Parameters
        ----------
        tabs : mapping
            Each version, by its title.
        label : str
            A number in place of the page's own, for each version's first table or figure and its kind.

        Examples
        --------
        >>> page.tabs({"Table": tables.index(result), "Nominal": tables.nominal(result)})
        """
        versions = {title: blocks for title, content in tabs.items() if (blocks := with_number(content, label))}
        for position, (title, blocks) in enumerate(versions.items()):
            for block in blocks:
                self._show(block, Tab(position, title) if len(versions) > 1 else None)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """Let a `with` block fail for want of suitable records, in which case the page says why and goes on.

        Parameters
        ----------
        what : str
            What is then left out.

        Returns
        -------
        context manager

        Examples
        --------
        >>> with page.optional("The test of grounds"):
        ...     page.show(tables.randomization(sedar_result, "Ground", 1900))
        """
        try:
            yield
        except InputError as error:
            self.show(Note(f"{what} is left out", str(error)))

    def label(self, block: Table | Figure) -> str:
        """Return an exhibit's number, such as "Table 2", for a sentence to cite.

        It is settled the first time that it is asked for or shown. No two exhibits get the same, and those that bring
        one number between them are its parts.

        Parameters
        ----------
        block : Table or Figure
            The exhibit.

        Returns
        -------
        str

        Examples
        --------
        >>> Page().label(tables.index(result))
        """
        kind = type(block).__name__
        if (kind, block.key) not in self._labels:
            stem = f"{block.number}, part " if block.number else f"{kind} {self.prefix}"
            self._counts[stem] += 1
            label = f"{stem}{self._counts[stem]}"
            self._labels[kind, block.key] = label.removesuffix(", part 1")
        return self._labels[kind, block.key]

    def _show(self, block: Block, tab: Tab | None = None) -> None:
        Page._current = self
        if not isinstance(block, Table | Figure):
            emit_text(block, tab)
            return
        name = f"{type(block).__name__} {block.key}".lower()
        place = ExhibitPiece(
            id=re.sub(r"[^a-z0-9]+", "-", name).strip("-")[:LONGEST_ID],
            label=self.label(block),
            source="" if block.source == self._said else block.source,
            tone=self._tones.get(block.source, block.tone),
            caption=block.caption,
            tab=tab,
        )
        if isinstance(block, Table):
            emit_table(block, place)
        else:
            emit_figure(block, place)
        emit_text(block.reading, tab, about=place.id)
