"""The pieces of a page, and how a notebook shows them.

Each piece is displayed as Markdown, which Jupyter renders and nbval compares in full. The output's metadata
holds the same piece as data, from which `publish` makes the book and the documents.
"""

import base64
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.patches import Rectangle

from ..errors import InputError
from ..exports import csv_text

PUBLISHED, SIMULATED = "Published", "Simulated"
FAILED = "A check failed"  # the title of the note that `cpuebook paper` also prints


def escape(text: object) -> str:
    """Markdown that shows exactly this text."""
    marked = re.sub(r"([\\`*_{}\[\]<>#|$&~@])", r"\\\1", " ".join(str(text).split()))
    return re.sub(r"^(\d*)([-+=%:]|(?<=\d)[.)](?= ))", r"\1\\\2", marked)


@dataclass
class Markdown:
    text: str


@dataclass
class Note:
    title: str
    text: str
    warning: bool = False


@dataclass
class Exhibit:
    key: str
    source: str
    caption: str
    reading: str = field(default="", kw_only=True)  # the sentence that follows it


@dataclass
class Table(Exhibit):
    data: pd.DataFrame  # at full precision, for the CSV
    shown: pd.DataFrame  # as text, under its headings
    bold: Sequence[bool] = ()


@dataclass
class Figure(Exhibit):
    alt: str  # what kind of picture it is; the reading is added
    figure: matplotlib.figure.Figure


Block = str | Markdown | Note | Table | Figure  # a str is plain text, whatever characters it holds


def heading(text: str, level: int) -> Markdown:
    return Markdown(f"{'#' * level} {escape(text)}")


class Page:
    """Numbers tables and figures in the order that they are first shown."""

    def __init__(self) -> None:
        self._labels: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def show(self, *blocks: Block | Iterable[Block], paper: str = "", series: str = "") -> None:
        """`paper` names the counterpart in the paper; `series` tells apart the analyses of one page."""
        for block in blocks:
            if isinstance(block, str):
                _emit(escape(block))
            elif isinstance(block, Markdown):
                _emit(block.text)
            elif isinstance(block, Note):
                _emit(f"> **{escape(block.title)}.** {escape(block.text)}", {"kind": "note", **vars(block)})
            elif isinstance(block, Exhibit):
                self._exhibit(block, paper, series)
            else:
                for item in block:
                    self.show(item, paper=paper, series=series)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A side analysis that these records may not support. If so, the page says why and goes on."""
        try:
            yield
        except InputError as error:
            self.show(Note(f"{what} is left out", str(error)))

    def attach(self, files: dict[str, str]) -> None:
        """Files to be written beside the document."""
        display({"text/plain": ""}, raw=True, metadata={"cpuebook": {"kind": "files", "files": files}})

    def _exhibit(self, block: Table | Figure, paper: str, series: str) -> None:
        kind = type(block).__name__
        slug = re.sub(r"[^a-z0-9]+", "-", f"{kind} {block.key} {series}".lower()).strip("-")[:80]
        identity = f"{kind} {block.key} {series}"
        if identity not in self._labels:
            self._counts[kind] += 1
            self._labels[identity] = f"{kind} {self._counts[kind]}"
        label = self._labels[identity]
        caption = f"{series[:1].upper()}{series[1:]}. {block.caption}" if series else block.caption
        caption += f" After the paper's {paper}." if paper and block.source != PUBLISHED else ""
        data: dict[str, Any] = {
            "kind": kind.lower(),
            "id": slug,
            "label": label,
            "source": block.source,
            "caption": caption,
        }
        title = f"**{label}.** *{escape(block.source)}.* {escape(caption)}"
        if isinstance(block, Table):
            rows = block.shown.to_numpy().tolist()
            data |= {
                "header": list(block.shown.columns),
                "rows": rows,
                "numeric": [_numeric(block.shown.iloc[:, i]) for i in range(block.shown.shape[1])],
                "bold": [bool(flag) for flag in block.bold] or [False] * len(rows),
                "csv": csv_text(block.data.assign(origin=block.source)),
            }
            _emit(f"{title}\n\n{_pipe_table(data)}", data)
        else:
            picture = {"image/png": _png(block), "text/plain": f"{label}: {_fingerprint(block.figure)}"}
            metadata = {"cpuebook": data | {"alt": f"{block.alt} {block.reading}".strip()}, "image/png": {"width": 700}}
            display(picture, raw=True, metadata=metadata)
            _emit(title, {"kind": "skip"})
        if block.reading:
            self.show(block.reading)


def _emit(markdown: str, data: dict[str, Any] | None = None) -> None:
    if markdown:
        display({"text/markdown": markdown}, raw=True, metadata={"cpuebook": data or {"kind": "markdown"}})


def _numeric(column: pd.Series) -> bool:
    return bool(
        column.str.fullmatch(r"([<+−-]?[\d.,]+(E\d+|e[+−-]\d+| ± [\d.]+)?%?)?").all() and column.str.len().any()
    )


def _pipe_table(data: dict[str, Any]) -> str:
    lines = [list(map(escape, data["header"])), ["--:" if right else ":--" for right in data["numeric"]]]
    for row, bold in zip(data["rows"], data["bold"], strict=True):
        lines.append([f"**{escape(cell)}**" if bold and cell else escape(cell) for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _png(block: Figure) -> str:
    """The label goes into the picture too, so that it survives being pasted elsewhere."""
    block.figure.suptitle(block.source, x=0.995, ha="right", fontsize=8, color="0.35", style="italic")
    picture = io.BytesIO()
    block.figure.savefig(picture, format="png", metadata={"Software": None})
    return base64.b64encode(picture.getvalue()).decode()


def _fingerprint(figure: matplotlib.figure.Figure) -> str:
    """nbval cannot compare pictures, so it gets a digest of the numbers drawn."""
    drawn: list[Any] = [np.zeros(0)]
    for axes in figure.axes:
        drawn += [line.get_ydata() for line in axes.lines]
        drawn += [np.ma.filled(points.get_offsets(), np.nan)[:, 1] for points in axes.collections]
        drawn += [[bar.get_height(), bar.get_width()] for bar in axes.patches if isinstance(bar, Rectangle)]
    values = np.abs(np.concatenate([np.asarray(part, float).ravel() for part in drawn]))
    return f"{np.isfinite(values).sum()} values of total size {np.nansum(values):.4g}"
