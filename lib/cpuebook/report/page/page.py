"""A page: its title, the numbers of its tables and figures, and the files that go with it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from ...errors import InputError
from ...result import Result
from ..exports import output_files
from .blocks import Block, Content, Figure, Markdown, Note, Table, escape, flatten, heading, in_series
from .outputs import emit_exhibit, emit_files, emit_text


class Page:
    """Numbers tables and figures in the order that they are first shown."""

    _current: ClassVar["Page | None"] = None

    def __init__(self, prefix: str = "") -> None:
        self.prefix = prefix  # of the numbers from here on, as in Table A1
        self._labels: dict[tuple[str, str], str] = {}
        self._counts: Counter[str] = Counter()
        self._said = ""  # the source that the opening gave, which no caption need repeat

    @staticmethod
    def current() -> "Page":
        """The page that last showed something, which takes a block that shows itself."""
        return Page._current or Page()

    def begin(self, result: Result, title: str = "") -> None:
        """Show the title, the byline and where the numbers come from, and attach the result's files."""
        self.attach(result)
        self.show(self.opening(result, title))

    def opening(self, result: Result, title: str = "") -> Iterator[Block]:
        paper = result.spec.paper
        yield heading(title or result.spec.title, 1)
        byline = [", ".join(paper.authors), paper.number, paper.date]
        yield Markdown("\\\n".join(escape(line) for line in byline if line))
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
        emit_files({f"{folder}/{name}".lstrip("/"): text for name, text in output_files(result).items()})

    def show(self, *content: Content, series: str = "") -> None:
        """`series` tells apart the analyses of one page."""
        for block in in_series(content, series):
            self._show(block)

    def tabs(self, tabs: Mapping[str, Content], label: str = "") -> None:
        """One exhibit in several versions, by their titles.

        A `label` takes the place of the page's own numbers, for the first table or figure and all of its kind.
        """
        versions = {title: blocks for title, content in tabs.items() if (blocks := flatten(content))}
        kinds = [type(block) for block in flatten(versions.values()) if isinstance(block, Table | Figure)]
        for position, (title, blocks) in enumerate(versions.items()):
            tab = [position, title] if len(versions) > 1 else None
            for block in blocks:
                self._show(block, label if type(block) in kinds[:1] else "", tab)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A side analysis that these records may not support. If so, the page says why and goes on."""
        try:
            yield
        except InputError as error:
            self.show(Note(f"{what} is left out", str(error)))

    def label(self, block: Table | Figure) -> str:
        """The block's number, as in "Table 2". It is settled the first time that it is asked for or shown."""
        kind = type(block).__name__
        if (kind, block.key) not in self._labels:
            stem = f"{kind} {self.prefix}"
            self._counts[stem] += 1
            self._labels[kind, block.key] = f"{stem}{self._counts[stem]}"
        return self._labels[kind, block.key]

    def _show(self, block: Block, label: str = "", tab: list[Any] | None = None) -> None:
        Page._current = self
        place = {"tab": tab} if tab else {}
        if not isinstance(block, Table | Figure):
            emit_text(block, place)
            return
        name = f"{type(block).__name__} {block.key}".lower()
        piece = {
            "id": re.sub(r"[^a-z0-9]+", "-", name).strip("-")[:80],
            "label": label or self.label(block),
            "source": "" if block.source == self._said else block.source,
            "caption": block.caption,
        }
        emit_exhibit(block, piece | place)
        emit_text(block.reading, {"about": piece["id"], **place})
