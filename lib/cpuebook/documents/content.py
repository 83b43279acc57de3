"""What an executed notebook holds, and its tables and figures as HTML and as files."""

import base64
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

Piece = dict[str, Any]  # as `page.outputs` leaves it in an output's metadata


def cell_pieces(cell: NotebookNode) -> Iterator[Piece]:
    if cell.cell_type == "markdown":
        yield {"kind": "markdown", "text": cell.source}
    for output in cell.get("outputs", []):
        piece = dict(output.get("metadata", {}).get("cpuebook", {"kind": "skip"}))
        if piece["kind"] == "markdown":
            piece["text"] = output.data["text/markdown"]
        elif piece["kind"] == "figure":
            piece["png"] = output.data["image/png"]
        if piece["kind"] != "skip":
            yield piece


def pieces(notebook: NotebookNode) -> list[Piece]:
    return [piece for cell in page_order(notebook) for piece in cell_pieces(cell)]


def page_order(notebook: NotebookNode) -> list[NotebookNode]:
    """Cells tagged `appendix` come last on the page, however early they must run."""
    return sorted(notebook.cells, key=lambda cell: "appendix" in cell.metadata.get("tags", []))


def exhibits(content: list[Piece]) -> list[Piece]:
    return [piece for piece in content if piece["kind"] in ("table", "figure")]


def file_name(piece: Piece) -> str:
    """As in tables/02-index.csv, or figures/03b-positive-fit.png."""
    kind = piece["kind"]
    words = [word for word in re.findall(r"\w+", piece["label"].lower()) if not word.startswith(kind)]
    number = re.sub(r"\d+", lambda digits: digits[0].zfill(2), "-".join(words))
    name = piece["id"].removeprefix(kind).lstrip("-")
    return f"{kind}s/{number}-{name}.{'csv' if kind == 'table' else 'png'}"


def write_files(content: list[Piece], folder: Path) -> None:
    files: dict[str, bytes] = {}
    for piece in content:
        if piece["kind"] == "files":
            files |= {name: text.encode() for name, text in piece["files"].items()}
        elif piece["kind"] == "table":
            files[file_name(piece)] = piece["csv"].encode()
        elif piece["kind"] == "figure":
            files[file_name(piece)] = base64.b64decode(piece["png"])
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def text(value: str) -> str:
    return escape(" ".join(value.split()))


def caption(piece: Piece, numbered: bool = True) -> str:
    parts = []
    if numbered:
        parts.append(f"<strong>{piece['label']}.</strong>")
    if source := piece["source"]:
        parts.append(f'<em class="origin {_tone(source)}">{text(source)}.</em>')
    return " ".join([*parts, text(piece["caption"])])


def _tone(source: str) -> str:
    for words, tone in [("computed from", "own"), ("simulated", "simulated"), ("published", "published")]:
        if words in source.lower():
            return tone
    return "other"


def table_rows(piece: Piece) -> str:
    """Numbers align right. A column of short labels is marked, so that a page need not wrap it."""
    looks = []
    for column, numeric in enumerate(piece["numeric"]):
        look = f'style="text-align: {"right" if numeric else "left"}"'
        if all(len(row[column]) <= 22 for row in piece["rows"]):
            look += ' class="short"'
        looks.append(look)

    def row(cells: list[str], tag: str, bold: bool = False) -> str:
        shown = [f"<strong>{text(cell)}</strong>" if bold and cell else text(cell) for cell in cells]
        inner = "".join(f"<{tag} {look}>{cell}</{tag}>" for look, cell in zip(looks, shown, strict=True))
        return f"<tr>{inner}</tr>"

    body = "".join(row(cells, "td", bold) for cells, bold in zip(piece["rows"], piece["bold"], strict=True))
    return f"<thead>{row(piece['header'], 'th')}</thead><tbody>{body}</tbody>"


def web_exhibit(piece: Piece, folder: str | None = None) -> str:
    """For a browser. Files are linked under `folder`; without one, the picture is embedded."""
    link = f"{folder}/{file_name(piece)}"
    if piece["kind"] == "table":
        download = f' <a href="{link}" download>CSV</a>' if folder else ""
        table = f'<div class="scroll" tabindex="0"><table>{table_rows(piece)}</table></div>'
        inner = f"<figcaption>{caption(piece)}{download}</figcaption>{table}"
    else:
        image = f'<img src="{link if folder else "data:image/png;base64," + piece["png"]}" alt="{text(piece["alt"])}">'
        inner = (f'<a href="{link}">{image}</a>' if folder else image) + f"<figcaption>{caption(piece)}</figcaption>"
    return f'<figure class="exhibit" id="{piece["id"]}">{inner}</figure>'
