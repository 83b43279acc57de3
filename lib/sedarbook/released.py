"""What only the first release's notebooks call, so that copies of them still run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cpuebook.errors import counted
from cpuebook.models import sedar
from cpuebook.project import paper_names
from cpuebook.report import prose
from cpuebook.report.exhibit import finding
from cpuebook.report.page import Parameters
from cpuebook.report.page.blocks import Block, Content, Figure, Table, flatten
from cpuebook.report.page.parameters import Keys
from cpuebook.result import Result
from cpuebook.steps import standardize

from .papers import chapter, findings, published


def sample(result: Result, opening: str = "The analysis uses") -> str:
    return finding(result, prose.size(result, opening))


def scarcity(result: Result) -> str:
    positives = result.index.n_positive
    text = (
        f"Of the {counted(len(positives), 'year')} sampled, {(positives == 0).sum()} caught none, and "
        f"{(positives == 1).sum()} had a single positive {result.spec.record}."
    )
    if isinstance(result.estimate, sedar.Index):
        degrees = counted(result.estimate.positive.year_df, "degree")
        text += f" That leaves {degrees} of freedom for the variance of the positive catches."
    return finding(result, text)


class FirstPublished(published.Published):
    def trend(self, key: str = "index", subject: str = "The published index") -> str:
        return prose.trend(self.index(key), subject)

    def figure(self, result: Result, key: str = "index") -> Figure:
        return replace(self.index_figure(key, rerun=result), key="index")

    def findings(self) -> Content:
        return findings.of_paper(self.folder)


class FirstChapter(chapter.Chapter):
    """`source` is one of the book's papers by name, or the path of a spec. The rest are notebook parameters."""

    def __init__(self, source: str | Path, *parameters: Any, **named: Any) -> None:
        super().__init__(str(source), Parameters(*parameters, **named))
        self.prefix = ""
        if source not in paper_names():
            self.path = Path(source).absolute()

    @cached_property
    def published(self) -> FirstPublished:
        return FirstPublished(self.folder / "published")

    def show(self, *content: Content, series: str = "", paper: str = "") -> None:  # type: ignore[override]
        """`paper` names the counterpart in the paper."""
        for block in flatten(content):
            if isinstance(block, Table):
                block = replace(block, number="")  # these pages number their tables in order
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
            return chapter.origin_of(result.spec)
        return super().provenance(result)


Chapter = FirstChapter  # the name that those notebooks import
