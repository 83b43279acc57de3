"""`Chapter` as the first release's notebooks call it, so that copies of them still run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpuebook.page import Page, Parameters
from cpuebook.page.blocks import Block
from cpuebook.page.parameters import Keys
from cpuebook.project import paper_names
from cpuebook.result import Result, standardize

from . import chapter


class Chapter(chapter.Chapter):
    """`source` is one of the book's papers by name, or the path of a spec. The rest are notebook parameters."""

    def __init__(self, source: str | Path, *parameters: Any, **named: Any) -> None:
        super().__init__(str(source), Parameters(*parameters, **named))
        self.prefix = ""
        if source not in paper_names():
            self.path = Path(source).absolute()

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
