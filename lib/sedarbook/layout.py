"""An executed notebook as a page of the book."""

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from cpuebook.documents.content import Piece, cell_pieces, page_order, web_exhibit
from cpuebook.report.page.blocks import escape

DOWNLOADS = {
    "paper.docx": "Word",
    "paper.pdf": "PDF",
    "paper.html": "one HTML file",
    "paper.ipynb": "executed notebook",
}


def web_page(notebook: NotebookNode, downloads: str) -> NotebookNode:
    """Outputs become Markdown cells, so that they are searched and their headings count.

    Code follows what it shows, and is folded except in the appendix.
    """
    cells: list[NotebookNode] = []
    waiting = []
    for cell in page_order(notebook):
        shown = _myst(list(cell_pieces(cell)), downloads)
        folded = "appendix" not in cell.metadata.get("tags", [])
        if cell.cell_type == "code":
            cell.outputs, cell.metadata = [], {"tags": ["hide-input"] if folded else []}
            waiting.append(cell)
        if shown and not cells:  # the title comes before any code
            title, _, shown = shown.partition("\n")
            links = " · ".join(f'<a href="{downloads}/{file}" download>{name}</a>' for file, name in DOWNLOADS.items())
            cells.append(new_markdown_cell(f'{title}\n\n<p class="downloads">Download: {links}</p>'))
        if shown:
            cells.append(new_markdown_cell(shown))
        if shown or (cells and folded):  # open code waits for the appendix's heading
            cells += waiting
            waiting = []
    return new_notebook(cells=[*cells, *waiting], metadata={"language_info": notebook.metadata.language_info})


def _myst(pieces: list[Piece], downloads: str) -> str:
    """A piece in a tab holds the tab's position and title. Each first tab starts a new set."""
    parts = []
    tab = None
    for piece in pieces:
        if piece.get("tab") != tab:
            parts += _change_tab(tab, piece.get("tab"))
            tab = piece.get("tab")
        parts.append(_piece(piece, downloads))
    parts += _change_tab(tab, None)
    return "\n\n".join(parts).strip()


def _change_tab(old: list | None, new: list | None) -> list[str]:
    same_set = old and new and new[0] > old[0]
    fences = []
    if old:
        fences += [":::"] if same_set else [":::", "::::"]
    if new and not same_set:
        fences.append("::::{tab-set}")
    if new:
        fences.append(f":::{{tab-item}} {escape(new[1])}")
    return fences


def _piece(piece: Piece, downloads: str) -> str:
    if piece["kind"] == "note":
        look = "warning" if piece["warning"] else "note"
        return f"```{{admonition}} {escape(piece['title'])}\n:class: {look}\n\n{escape(piece['text'])}\n```"
    return web_exhibit(piece, downloads) if "label" in piece else piece.get("text", "")
