"""An executed notebook as a page of the book."""

import re
from collections import defaultdict
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from cpuebook.documents.content import cell_pieces, exhibits, page_order, pieces, web_exhibit
from cpuebook.report.page.blocks import escape
from cpuebook.report.page.pieces import FigurePiece, NotePiece, Piece, TablePiece, TextPiece

from .papers.series import all_series, book_papers

DOWNLOADS = {
    "paper.docx": "Word",
    "paper.pdf": "PDF",
    "paper.html": "one HTML file",
    "paper.ipynb": "executed notebook",
}
HIDDEN = {"hide-input", "parameters"}  # the tags of cells whose code a page leaves out
# A Markdown link to something that only the built book has, and which MyST therefore cannot check.
BUILT_LINK = re.compile(r"(?<!\\)\[([^]]+)\]\((\.\./(?:downloads/|[^\s)]+\.html)[^)]*)\)")
# The start of a download's path, where its name is one that every page has.
SHARED_NAME = re.compile(r"downloads/([\w-]+)/(?:(paper)(?=\.)|(tables/|figures/))")
OUR_NUMBER = re.compile(r" S\d")


def is_paper(notebook: NotebookNode) -> bool:
    """Whether it shows the library's tables and figures. Any other notebook is read for its code."""
    return bool(exhibits(pieces(notebook)))


def own_names(text: str) -> str:
    """Paths of downloads, each with its page's name in its own, so that a reader can keep them in one folder."""
    return SHARED_NAME.sub(lambda path: path.expand(r"downloads/\1/\1" if path[2] else r"\g<0>\1-"), text)


def web_page(notebook: NotebookNode, name: str) -> NotebookNode:
    """The notebook's title, a line of links to its downloads, and the rest."""
    downloads = f"../downloads/{name}"
    cells = notebook.cells
    files = ["paper.ipynb"]
    if is_paper(notebook):
        cells = _as_paper(notebook, downloads)
        files = list(DOWNLOADS)
    prose = [cell for cell in cells if cell.cell_type == "markdown"]
    title, _, rest = prose[0].source.partition("\n")
    links = " · ".join(f'<a href="{downloads}/{file}" download>{DOWNLOADS[file]}</a>' for file in files)
    prose[0].source = f'{title}\n\n<p class="downloads">Download: {links}</p>\n\n{rest}{_contents(notebook, name)}'
    for cell in prose:
        cell.source = own_names(BUILT_LINK.sub(r'<a href="\2">\1</a>', cell.source))
        for table in all_series():  # a table's cell that names a series
            cell.source = cell.source.replace(f">{table.title}</td>", f'><a href="{table.url}">{table.title}</a></td>')
    return new_notebook(cells=cells, metadata={"language_info": notebook.metadata.language_info})


def _numbers(content: list[Piece]) -> dict[str, list[str]]:
    """The ids of the exhibits under each number."""
    ids = defaultdict(list)
    for piece in exhibits(content):
        ids[piece.label.partition(", part")[0]].append(piece.id)
    return dict(ids)


def _contents(notebook: NotebookNode, name: str) -> str:
    """A link to each of a published paper's tables and figures. The build fails if the chapter lacks one."""
    ids = _numbers(pieces(notebook))
    items = ""
    for paper in book_papers().values():
        if paper.name == name:
            for number, title in paper.contents.items():
                first, *others = ids[number]
                parts = "".join(f' <a href="#{other}">Part&nbsp;{k}</a>.' for k, other in enumerate(others, 2))
                items += f'<li><a href="#{first}">{number}</a>. {title}{parts}</li>'
    return items and f'\n\n## The paper\'s tables and figures\n\n<ul class="exhibits">{items}</ul>'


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
        held = list(group)
        shown = [_piece(piece, downloads) for piece in held]
        if not tab:
            parts += shown
            continue
        if tab.position and parts[-1:] == ["::::"]:
            parts.pop()  # the set is not closed after all
        else:
            parts.append("::::{tab-set}")
        numbers = sorted(_numbers(held), key=lambda number: bool(OUR_NUMBER.search(number)))  # the paper's come first
        parts += [f":::{{tab-item}} {escape(': '.join([*numbers[:1], tab.title]))}", *shown, ":::", "::::"]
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
