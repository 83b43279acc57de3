"""Blocks as a notebook's outputs.

Each is displayed as Markdown, which Jupyter renders and nbval compares in full, with its piece in the metadata.
"""

import base64
import io
from collections.abc import Iterable
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Rectangle

from ...checks import findings
from ...result import Result
from ..drawing import styled
from ..exports import csv_text, output_files
from .blocks import Figure, Markdown, Note, Table, escape
from .pieces import METADATA, Alert, ExhibitPiece, FigurePiece, FilesPiece, NotePiece, Piece, Tab, TablePiece, TextPiece

NUMBER = r"([<+−-]?[\d.,]+(E\d+|e[+−-]\d+| ± [\d.]+| \([\d.]+\))?%?)?[*†]*"  # as a cell shows it, or a blank
PICTURE_WIDTH = 700  # pixels, in Jupyter
GOLDEN = 0.6180339887  # whose multiples spread most evenly between 0 and 1


def _emit(data: dict[str, str], piece: Piece, **options: Any) -> None:
    metadata = {METADATA: piece.model_dump(mode="json"), "image/png": {"width": PICTURE_WIDTH}}
    display(data, raw=True, metadata=metadata, **options)


def emit_text(block: str | Markdown | Note, tab: Tab | None = None, about: str = "", **options: Any) -> None:
    """With IPython's `display_id` among the options, even empty text holds a place, which `update` can fill later."""
    if isinstance(block, Note):
        quotation = f"> **{escape(block.title)}.** {escape(block.text)}"
        _emit({"text/markdown": quotation}, NotePiece(**vars(block), tab=tab), **options)
        return
    text = escape(block) if isinstance(block, str) else block.text
    if text or options:
        _emit({"text/markdown": text}, TextPiece(text=text, about=about, tab=tab), **options)


def emit_files(files: dict[str, str], warnings: Iterable[str] = ()) -> None:
    _emit({"text/plain": ""}, FilesPiece(files=files, alerts=[Alert(failed=False, text=text) for text in warnings]))


def emit_result(result: Result, analysis: str) -> None:
    files = {f"{analysis}/{name}".lstrip("/"): text for name, text in output_files(result).items()}
    alerts = [
        Alert(failed=one.status == "fail", text=f"{one.message} {one.action}".rstrip())
        for one in findings(result)
        if one.serious
    ]
    piece = FilesPiece(analysis=analysis, simulated=result.spec.simulated, files=files, alerts=alerts)
    _emit({"text/plain": ""}, piece)


def emit_table(table: Table, place: ExhibitPiece) -> None:
    piece = TablePiece(
        **dict(place),
        header=list(map(str, table.shown.columns)),
        rows=table.shown.to_numpy().tolist(),
        numeric=[_numeric(column) for _, column in table.shown.items()],
        bold=list(map(bool, table.bold)) or [False] * len(table.shown),
        csv=csv_text(table.data.assign(origin=table.source)),
    )
    _emit({"text/markdown": f"{_title(piece)}\n\n{_pipe_table(piece)}"}, piece)


def emit_figure(figure: Figure, place: ExhibitPiece) -> None:
    piece = FigurePiece(**dict(place), alt=f"{figure.alt} {figure.reading or figure.caption}")
    picture = {
        "image/png": _png(figure.figure, piece.source),
        "text/plain": f"{piece.label}: {_fingerprint(figure.figure)}",
    }
    _emit(picture, piece)
    display({"text/markdown": _title(piece)}, raw=True, metadata={METADATA: None})  # the piece has it already


def _title(piece: ExhibitPiece) -> str:
    source = f"*{escape(piece.source)}.* " if piece.source else ""
    return f"**{piece.label}.** {source}{escape(piece.caption)}"


def _numeric(column: pd.Series) -> bool:
    return bool(column.str.fullmatch(NUMBER).all() and column.str.len().any())


def _pipe_table(table: TablePiece) -> str:
    alignments = ["--:" if numeric else ":--" for numeric in table.numeric]
    lines = [list(map(escape, table.header)), alignments]
    for row, bold in zip(table.rows, table.bold, strict=True):
        cells = list(map(escape, row))
        if bold:
            cells = [cell and f"**{cell}**" for cell in cells]
        lines.append(cells)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


@styled
def _png(figure: matplotlib.figure.Figure, source: str) -> str:
    """The source goes into the picture too, so that it survives being pasted elsewhere."""
    if source:
        figure.suptitle(source, x=0.995, ha="right", fontsize=8, color="0.35", style="italic")
    FigureCanvasAgg(figure)  # one renderer measures the text and paints it
    picture = io.BytesIO()
    if engine := figure.get_layout_engine():  # laid out here, since savefig would first draw it all once more
        engine.execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(picture, format="png", metadata={"Software": None})
    figure.set_layout_engine(engine)
    return base64.b64encode(picture.getvalue()).decode()


def _fingerprint(figure: matplotlib.figure.Figure) -> str:
    """nbval cannot compare pictures, so it gets a digest of the numbers drawn, which their order and signs move."""
    drawn: list[Any] = [np.zeros(0)]
    for axes in figure.axes:
        drawn += [line.get_ydata(orig=False) for line in axes.lines]
        for collection in axes.collections:
            drawn.append(np.ma.filled(collection.get_offsets(), np.nan)[:, 1])
            if (colours := collection.get_array()) is not None:
                drawn.append(np.ma.filled(colours, np.nan))
        drawn += [[bar.get_height(), bar.get_width()] for bar in axes.patches if isinstance(bar, Rectangle)]
    values = np.concatenate([np.asarray(part, float).ravel() for part in drawn])
    values = values[np.isfinite(values)]
    # Each value has a weight of its own, and half as much if it is negative. No terms cancel, so rounding is harmless.
    weights = (1 + np.arange(len(values)) * GOLDEN % 1) * np.where(values < 0, 0.5, 1)
    return f"{len(values)} values of weighted size {weights @ np.abs(values):.5g}"
