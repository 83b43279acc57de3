"""An executed notebook as a page of the book."""

import re
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from cpuebook.documents.content import cell_pieces, exhibits, page_order, pieces, web_exhibit
from cpuebook.report.page.blocks import escape
from cpuebook.report.page.pieces import FigurePiece, NotePiece, Piece, TablePiece, TextPiece

DOWNLOADS = {
    "paper.docx": "Word",
    "paper.pdf": "PDF",
    "paper.html": "one HTML file",
    "paper.ipynb": "executed notebook",
}
HIDDEN = {"hide-input", "parameters"}  # the tags of cells whose code a page leaves out
# A Markdown link to something that only the built book has, and which MyST therefore cannot check.
BUILT_LINK = re.compile(r"(?<!\\)\[([^]]+)\]\((\.\./(?:downloads/|[^\s)]+\.html)[^)]*)\)")


def is_paper(notebook: NotebookNode) -> bool:
    """Whether it shows the library's tables and figures. Any other notebook is read for its code."""
    return bool(exhibits(pieces(notebook)))


def web_page(notebook: NotebookNode, downloads: str) -> NotebookNode:
    """The notebook's title, a line of links to the files in the folder `downloads`, and the rest."""
    if is_paper(notebook):
        cells = _as_paper(notebook, downloads)
        files = list(DOWNLOADS)
    else:
        cells = notebook.cells
        files = ["paper.ipynb"]
    prose = [cell for cell in cells if cell.cell_type == "markdown"]
    for cell in prose:
        cell.source = BUILT_LINK.sub(r'<a href="\2">\1</a>', cell.source)
    title, _, rest = prose[0].source.partition("\n")
    links = " · ".join(f'<a href="{downloads}/{file}" download>{DOWNLOADS[file]}</a>' for file in files)
    prose[0].source = f'{title}\n\n<p class="downloads">Download: {links}</p>\n\n{rest}'
    return new_notebook(cells=cells, metadata={"language_info": notebook.metadata.language_info})


def _as_paper(notebook: NotebookNode, downloads: str) -> list[NotebookNode]:
    """Outputs become Markdown cells, so that they are searched and their headings count."""
    cells = []
    for cell in page_order(notebook):
        if cell.cell_type == "code" and HIDDEN.isdisjoint(cell.metadata.get("tags", [])):
            cells.append(new_code_cell(cell.source))
        if shown := _myst(list(cell_pieces(cell)), downloads):
            cells.append(new_markdown_cell(shown))
    return cells


def _myst(content: list[Piece], downloads: str) -> str:
    parts: list[str] = []
    for tab, group in groupby(content, lambda piece: piece.tab):
        shown = [_piece(piece, downloads) for piece in group]
        if not tab:
            parts += shown
            continue
        if tab.position:
            parts.pop()  # the set is not closed after all
        else:
            parts.append("::::{tab-set}")
        parts += [f":::{{tab-item}} {escape(tab.title)}", *shown, ":::", "::::"]
    return "\n\n".join(parts).strip()


def _piece(piece: Piece, downloads: str) -> str:
    match piece:
        case NotePiece():
            look = "warning" if piece.warning else "note"
            return f"```{{admonition}} {escape(piece.title)}\n:class: {look}\n\n{escape(piece.text)}\n```"
        case TablePiece() | FigurePiece():
            return web_exhibit(piece, downloads)
        case TextPiece():
            return piece.text
    return ""
