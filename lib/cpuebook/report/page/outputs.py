"""Blocks as a notebook's outputs.

Each is displayed as Markdown, which Jupyter renders and nbval compares in full. The output's metadata holds
the same block as data, from which `publish` makes the book and the documents.
"""

import base64
import io
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.patches import Rectangle

from ..exports import csv_text
from .blocks import Figure, Markdown, Note, Table, escape


def emit_text(block: str | Markdown | Note, place: dict[str, Any]) -> None:
    if isinstance(block, Note):
        _emit(f"> **{escape(block.title)}.** {escape(block.text)}", {"kind": "note", **vars(block), **place})
    else:
        _emit(escape(block) if isinstance(block, str) else block.text, {"kind": "markdown", **place})


def emit_files(files: dict[str, str]) -> None:
    display({"text/plain": ""}, raw=True, metadata={"cpuebook": {"kind": "files", "files": files}})


def emit_exhibit(block: Table | Figure, piece: dict[str, Any]) -> None:
    """`piece` holds what the page has settled: the id, label, source and caption."""
    source = f"*{escape(piece['source'])}.* " if piece["source"] else ""
    title = f"**{piece['label']}.** {source}{escape(piece['caption'])}"
    if isinstance(block, Table):
        rows = block.shown.to_numpy().tolist()
        piece = piece | {
            "kind": "table",
            "header": list(block.shown.columns),
            "rows": rows,
            "numeric": [_numeric(block.shown.iloc[:, i]) for i in range(block.shown.shape[1])],
            "bold": [bool(flag) for flag in block.bold] or [False] * len(rows),
            "csv": csv_text(block.data.assign(origin=block.source)),
        }
        _emit(f"{title}\n\n{_pipe_table(piece)}", piece)
    else:
        picture = {
            "image/png": _png(block.figure, piece["source"]),
            "text/plain": f"{piece['label']}: {_fingerprint(block.figure)}",
        }
        piece = piece | {"kind": "figure", "alt": f"{block.alt} {block.reading or block.caption}"}
        display(picture, raw=True, metadata={"cpuebook": piece, "image/png": {"width": 700}})
        _emit(title, {"kind": "skip"})


def _emit(markdown: str, piece: dict[str, Any]) -> None:
    if markdown:
        display({"text/markdown": markdown}, raw=True, metadata={"cpuebook": piece})


def _numeric(column: pd.Series) -> bool:
    return bool(
        column.str.fullmatch(r"([<+−-]?[\d.,]+(E\d+|e[+−-]\d+| ± [\d.]+)?%?)?").all() and column.str.len().any()
    )


def _pipe_table(data: dict[str, Any]) -> str:
    lines = [list(map(escape, data["header"])), ["--:" if right else ":--" for right in data["numeric"]]]
    for row, bold in zip(data["rows"], data["bold"], strict=True):
        lines.append([f"**{escape(cell)}**" if bold and cell else escape(cell) for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _png(figure: matplotlib.figure.Figure, source: str) -> str:
    """The source goes into the picture too, so that it survives being pasted elsewhere."""
    if source:
        figure.suptitle(source, x=0.995, ha="right", fontsize=8, color="0.35", style="italic")
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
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
