"""What an executed notebook holds, and its tables and figures as HTML and as files."""

import base64
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from nbformat import NotebookNode

from ..report.page.pieces import METADATA, FigurePiece, FilesPiece, Piece, TablePiece, TextPiece, read_piece

LONGEST_NAME = 22  # characters. A column of nothing longer is marked, so that a page need not wrap it.

Numbered = TablePiece | FigurePiece


def cell_pieces(cell: NotebookNode) -> Iterator[Piece]:
    if cell.cell_type == "markdown":
        yield TextPiece(text=cell.source)
    yield from filter(None, map(piece_of, cell.get("outputs", [])))


def piece_of(output: NotebookNode) -> Piece | None:
    if not output.get("metadata", {}).get(METADATA):
        return None
    piece = read_piece(output.metadata[METADATA])
    if isinstance(piece, FigurePiece):
        piece.png = output.data["image/png"]
    return piece


def pieces(notebook: NotebookNode) -> list[Piece]:
    return [piece for cell in page_order(notebook) for piece in cell_pieces(cell)]


def page_order(notebook: NotebookNode) -> list[NotebookNode]:
    """Cells tagged `appendix` come last on the page, however early they must run."""
    return sorted(notebook.cells, key=lambda cell: "appendix" in cell.metadata.get("tags", []))


def exhibits(content: list[Piece]) -> list[Numbered]:
    return [piece for piece in content if isinstance(piece, Numbered)]


def file_name(piece: Numbered) -> str:
    """As in tables/02-index.csv, or figures/03b-positive-fit.png."""
    words = [word for word in re.findall(r"\w+", piece.label.lower()) if not word.startswith(piece.kind)]
    number = re.sub(r"\d+", lambda digits: digits[0].zfill(2), "-".join(words))
    name = f"{number}{piece.id.removeprefix(piece.kind)}".strip("-")
    if isinstance(piece, TablePiece):
        return f"tables/{name}.csv"
    return f"figures/{name}.png"


def write_files(content: list[Piece], folder: Path) -> None:
    files: dict[str, bytes] = {}
    for piece in content:
        match piece:
            case FilesPiece():
                files |= {name: text.encode() for name, text in piece.files.items()}
            case TablePiece():
                files[file_name(piece)] = piece.csv.encode()
            case FigurePiece():
                files[file_name(piece)] = base64.b64decode(piece.png)
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def text(value: str) -> str:
    return escape(" ".join(value.split()))


def caption(piece: Numbered, label: str = "") -> str:
    """`label` is HTML to take the place of the piece's own."""
    if not piece.label:
        return ""
    parts = [f"<strong>{label or piece.label}.</strong>"]
    if piece.source:
        parts.append(f'<em class="origin {piece.tone}">{text(piece.source)}.</em>')
    return " ".join([*parts, text(piece.caption)])


def table_rows(table: TablePiece) -> str:
    looks = []
    for column, numeric in enumerate(table.numeric):
        side = "right" if numeric else "left"
        look = f'style="text-align: {side}"'
        if all(len(row[column]) <= LONGEST_NAME for row in table.rows):
            look += ' class="short"'
        looks.append(look)

    def row(cells: list[str], tag: str, bold: bool = False) -> str:
        shown = list(map(text, cells))
        if bold:
            shown = [cell and f"<strong>{cell}</strong>" for cell in shown]
        inner = "".join(f"<{tag} {look}>{cell}</{tag}>" for look, cell in zip(looks, shown, strict=True))
        return f"<tr>{inner}</tr>"

    body = "".join(row(cells, "td", bold) for cells, bold in zip(table.rows, table.bold, strict=True))
    return f"<thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody>"


def web_exhibit(piece: Numbered, folder: str | None = None) -> str:
    """For a browser. Files are linked under `folder`; without one, the picture is embedded."""
    link = f"{folder}/{file_name(piece)}"
    title = caption(piece)
    if isinstance(piece, TablePiece):
        if folder:
            title += f' <a href="{link}" download>CSV</a>'
        table = f'<div class="scroll" tabindex="0"><table>{table_rows(piece)}</table></div>'
        inner = f"<figcaption>{title}</figcaption>{table}"
    else:
        image = f'<img src="data:image/png;base64,{piece.png}" alt="{text(piece.alt)}">'
        if folder:
            image = f'<a href="{link}"><img src="{link}" alt="{text(piece.alt)}"></a>'
        inner = f"{image}<figcaption>{title}</figcaption>"
    return f'<figure class="exhibit" id="{piece.id}">{inner}</figure>'
