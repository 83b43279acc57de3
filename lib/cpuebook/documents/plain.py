"""What an author's own notebook shows without this library: text, pictures and DataFrames, as pieces of a paper."""

import csv
import io
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from itertools import count
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ..report.author import with_pictures
from ..report.exports import inert
from ..report.page.blocks import escape
from ..report.page.outputs import NUMBER
from ..report.page.pieces import METADATA, FigurePiece, FilesPiece, NotePiece, Piece, TablePiece, TextPiece
from .content import cell_pieces, page_order, piece_of

HIDDEN = {"remove-cell", "remove-output"}  # Jupyter Book's tags
TITLE = re.compile(r"\A(?!```)(.*\n)*?(# |=+ *$)", re.MULTILINE)
BARE_OBJECT = re.compile(r"\s*\[?(<.*>\]?|Text\(.*\))\s*", re.DOTALL)  # as a plotting call leaves behind


def all_pieces(notebook: NotebookNode, source: Path) -> list[Piece]:
    """The pieces of the library and the plain outputs, in order. Without a title, the file's name is one."""
    content: list[Piece] = []
    turns = count(1)
    for cell in page_order(notebook):
        if HIDDEN & set(cell.metadata.get("tags", [])):
            content += [piece for piece in cell_pieces(cell) if isinstance(piece, FilesPiece)]
        else:
            content += _of_cell(cell, source.parent, turns)
    if not any(isinstance(piece, TextPiece) and TITLE.search(piece.text) for piece in content):
        content.insert(0, TextPiece(text=f"# {escape(source.stem)}"))
    return content


def _of_cell(cell: NotebookNode, folder: Path, turns: Iterator[int]) -> Iterator[Piece]:
    if cell.cell_type == "markdown":
        text = re.sub(r"<!--.*?-->", "", cell.source, flags=re.DOTALL)
        for name, held in cell.get("attachments", {}).items():
            kind, data = next(iter(held.items()))
            for spelling in (name, name.replace(" ", "%20")):
                text = text.replace(f"(attachment:{spelling})", f"(data:{kind};base64,{''.join(data.split())})")
        yield TextPiece(text=with_pictures(text, folder, "The notebook"))
    outputs = cell.get("outputs", [])
    is_drawing = any("image/png" in output.get("data", {}) for output in outputs)
    for output in outputs:
        data = output.get("data", {})
        if METADATA in output.get("metadata", {}):
            yield from filter(None, [piece_of(output)])
        elif "image/png" in data:
            picture = "".join(data["image/png"].split())
            yield FigurePiece(id=f"figure-own-{next(turns)}", alt="The author's figure.", png=picture)
        elif "<table" in data.get("text/html", ""):
            yield from _Tables(turns).read(data["text/html"])
        elif text := data.get("text/markdown") or data.get("text/latex"):
            yield TextPiece(text=text)
        elif kinds := [kind for kind in data if kind.startswith(("text/html", "image/"))]:
            yield NotePiece(title="An output is left out", text=f"It is {kinds[0]}. Make it PNG, Markdown or a table.")
        elif output.get("name") == "stdout":
            yield _verbatim(output.text)
        elif "text/plain" in data and not is_drawing and not BARE_OBJECT.fullmatch(data["text/plain"]):
            yield _verbatim(data["text/plain"])


def _verbatim(text: str) -> TextPiece:
    fence = "```" + "`" * text.count("`")
    return TextPiece(text=f"{fence}\n{text.rstrip()}\n{fence}")


class _Tables(HTMLParser):
    """Reads the tables that pandas and statsmodels display, and the text around them. No markup is kept."""

    def __init__(self, turns: Iterator[int]) -> None:
        super().__init__()
        self.turns = turns
        self.pieces: list[Piece] = []
        self.text = ""  # since the last tag that counts
        self.cells: dict[tuple[int, int], str] = {}  # by row and column
        self.row = self.head = 0  # the rows so far, and those that are headings
        self.span = (1, 1)

    def read(self, html: str) -> list[Piece]:
        self.feed(re.sub(r"<(style|script)\b.*?</\1>", "", html, flags=re.DOTALL))
        self.handle_endtag("p")
        return self.pieces

    def handle_data(self, data: str) -> None:
        self.text += data

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        if tag in ("td", "th"):
            self.text = ""
            self.span = (int(dict(attrs).get("rowspan", 1)), int(dict(attrs).get("colspan", 1)))
        elif tag == "br":
            self.text += " "

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            column = next(place for place in count() if (self.row, place) not in self.cells)
            for down in range(self.span[0]):
                for across in range(self.span[1]):
                    self.cells[self.row + down, column + across] = " ".join(self.text.split())
        elif tag == "tr":
            self.row += 1
        elif tag == "thead":
            self.head = self.row
        elif tag == "table" and self.cells:
            self.pieces.append(self._table())
            self.cells = {}
            self.row = self.head = 0
        elif tag in ("p", "caption") and not self.cells:
            self.pieces.append(TextPiece(text=escape(self.text)))
        else:
            return
        self.text = ""

    def _table(self) -> TablePiece:
        width = max(column for _, column in self.cells) + 1
        columns = []
        for place in range(width):
            cells = [self.cells.get((row, place), "") for row in range(self.row)]
            body = ["" if cell in ("NaN", "nan", "<NA>") else cell for cell in cells[self.head :]]
            columns.append([" ".join(filter(None, cells[: self.head])), *body])
        if self.head and width > 1 and columns[0] == ["", *map(str, range(self.row - self.head))]:
            del columns[0]  # pandas' own numbering of the rows
        header, *rows = map(list, zip(*columns, strict=True))
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in [header, *rows])
        return TablePiece(
            id=f"table-own-{next(self.turns)}",
            header=header,
            rows=rows,
            numeric=[all(re.fullmatch(NUMBER, cell) for cell in column[1:]) for column in columns],
            bold=[False] * len(rows),
            csv=text.getvalue(),
        )
