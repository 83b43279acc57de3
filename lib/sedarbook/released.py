"""`Chapter` as the first release's notebooks call it, so that copies of them still run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cpuebook.project import paper_names
from cpuebook.report import figures, prose
from cpuebook.report.page import Page, Parameters
from cpuebook.report.page.blocks import PUBLISHED, Block, Content, Figure, Table, flatten
from cpuebook.report.page.parameters import Keys
from cpuebook.result import Result, standardize

from .papers import chapter, findings, published


class Published(published.Published):
    def trend(self, key: str = "index", subject: str = "The published index") -> str:
        return prose.trend(self.index(key), subject)

    def figure(self, result: Result, key: str = "index") -> Figure:
        origin = result.origin
        label = f"{PUBLISHED} (left); {origin[0].lower()}{origin[1:]} (right)"
        pair = {PUBLISHED: self.index(key), origin: result.index}
        return figures.index_figure(pair, result.spec.paper.scale, label, "")

    def findings(self) -> Content:
        return findings.of_paper(self.folder)


class Chapter(chapter.Chapter):
    """`source` is one of the book's papers by name, or the path of a spec. The rest are notebook parameters."""

    def __init__(self, source: str | Path, *parameters: Any, **named: Any) -> None:
        super().__init__(str(source), Parameters(*parameters, **named))
        self.prefix = ""
        if source not in paper_names():
            self.path = Path(source).absolute()

    @cached_property
    def published(self) -> Published:
        return Published(self.folder / "published")

    def show(self, *content: Content, series: str = "", paper: str = "") -> None:
        """`paper` names the counterpart in the paper."""
        for block in flatten(content):
            if paper and isinstance(block, Table | Figure):
                block = replace(block, caption=f"{block.caption} After the paper's {paper}.")
            super().show(block, series=series)

    def analyse(self, name: str = "", keep: Keys | None = None) -> Result:
        result = standardize(self.spec(name, keep))
        self.attach(result, name)
        return result

    def opening(self, result: Result, title: str = "") -> Iterator[Block]:
        return super().opening(result, self.parameters.changes.get("title") or title)

    def provenance(self, result: Result) -> Block:
        if (self.folder / "published").is_dir():
            return super().provenance(result)
        return Page.provenance(self, result)
