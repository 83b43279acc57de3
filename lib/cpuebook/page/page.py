"""A page: its title, the numbers of its tables and figures, and the files that go with it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from ..errors import InputError
from ..exports import output_files
from ..result import Result
from .blocks import PUBLISHED, Block, Content, Figure, Markdown, Note, Table, escape, flatten, heading
from .outputs import emit_exhibit, emit_files, emit_text


class Page:
    """Numbers tables and figures in the order that they are first shown."""

    _current: ClassVar["Page | None"] = None

    def __init__(self, prefix: str = "") -> None:
        self.prefix = prefix  # of the numbers from here on, as in Table A1
        self._numbers: dict[tuple[str, str, str], tuple[str, int]] = {}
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

    def show(self, *content: Content, series: str = "", paper: str = "") -> None:
        """`series` tells apart the analyses of one page; `paper` names the counterpart in an earlier paper."""
        for block in flatten(content):
            self._show(block, {}, series, paper)

    def tabs(self, tabs: Mapping[str, Content], label: str = "", series: str = "") -> None:
        """One exhibit in several versions, by their titles. A `label` takes the place of the page's own numbers."""
        versions = {title: blocks for title, content in tabs.items() if (blocks := flatten(content))}
        for position, (title, blocks) in enumerate(versions.items()):
            place: dict[str, Any] = {"label": label} if label else {}
            if len(versions) > 1:
                place["tab"] = [position, title]
            for block in blocks:
                self._show(block, place, series)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A side analysis that these records may not support. If so, the page says why and goes on."""
        try:
            yield
        except InputError as error:
            self.show(Note(f"{what} is left out", str(error)))

    def label(self, block: Table | Figure, series: str = "") -> str:
        """The block's number, as in "Table 2". It is settled the first time that it is asked for or shown."""
        kind = type(block).__name__
        identity = (kind, block.key, series)
        if identity not in self._numbers:
            earlier = [other for other, (prefix, _) in self._numbers.items() if prefix == self.prefix]
            self._numbers[identity] = (self.prefix, 1 + sum(other[0] == kind for other in earlier))
        prefix, number = self._numbers[identity]
        return f"{kind} {prefix}{number}"

    def _show(self, block: Block, place: dict[str, Any], series: str, paper: str = "") -> None:
        Page._current = self
        tab = {"tab": place["tab"]} if "tab" in place else {}
        if not isinstance(block, Table | Figure):
            emit_text(block, tab)
            return
        caption = block.caption
        if series:
            caption = f"{series[:1].upper()}{series[1:]}. {caption}"
        if paper and block.source != PUBLISHED:
            caption += f" After the paper's {paper}."
        name = f"{type(block).__name__} {block.key} {series}".lower()
        piece = {
            "id": re.sub(r"[^a-z0-9]+", "-", name).strip("-")[:80],
            "label": place.get("label") or self.label(block, series),
            "source": "" if block.source == self._said else block.source,
            "caption": caption,
        }
        emit_exhibit(block, piece | tab)
        emit_text(block.reading, {"about": piece["id"], **tab})
