"""An executed notebook as one HTML file, a Word document or a PDF.

All three go through HTML in which every piece of text is escaped, so nothing from the data can act as markup.
"""

import re
import subprocess
import tempfile
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
import pypandoc
import typst
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..errors import InputError
from . import word
from .content import Piece, caption, table_rows, text, web_exhibit

FORMATS = ("html", "docx", "pdf")
STYLES = Path(__file__).with_name("styles")
PAGE_CHARACTERS = 92  # about what a line of table type holds


def _markdown(source: str) -> str:
    def formula(template: str) -> Any:
        return lambda self, tokens, i, *_: template.format(tokens[i].content.replace("</", "< /"))

    def image(self: Any, tokens: Any, i: int, *rest: Any) -> str:
        embedded = tokens[i].attrs["src"].startswith("data:")  # nothing is ever fetched
        return self.image(tokens, i, *rest) if embedded else escape(tokens[i].content)

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.use(dollarmath_plugin, allow_space=False, allow_digits=False, allow_labels=False)
    parser.add_render_rule("math_inline", formula('<script type="math/tex">{}</script>'))
    parser.add_render_rule("math_block", formula('<p><script type="math/tex; mode=display">{}</script></p>'))
    parser.add_render_rule("image", image)
    # A link to another page of the book leads nowhere from a lone document.
    return re.sub(r'<a href="(?!https?:|mailto:)[^>]*>(.*?)</a>', r"\1", parser.render(source), flags=re.DOTALL)


def column_widths(piece: Piece) -> list[float]:
    """Fractions of the page. A column holds its longest word; columns of prose share the room that is left."""
    columns = list(zip(piece["header"], *piece["rows"], strict=True))
    least = [
        2.5 + min(24, max((len(word) for cell in column for word in cell.split()), default=1)) for column in columns
    ]
    wanted = [max(low, 2.5 + max(map(len, column[1:]), default=0)) for low, column in zip(least, columns, strict=True)]
    spare = max(0, min(1, (PAGE_CHARACTERS - sum(least)) / max(sum(wanted) - sum(least), 1)))
    widths = [low + spare * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [width / min(max(sum(widths), PAGE_CHARACTERS), sum(widths) / 0.7) for width in widths]


def _html(content: list[Piece], kind: str) -> str:
    parts = []
    for piece in content:
        if piece["kind"] == "markdown":
            parts.append(_markdown(piece["text"]))
        elif piece["kind"] == "note":
            parts.append(
                f"<blockquote><p><strong>{text(piece['title'])}.</strong> {text(piece['text'])}</p></blockquote>"
            )
        elif piece["kind"] in ("table", "figure") and kind == "html":
            parts.append(f'<div id="{piece["label"].replace(" ", "-")}"></div>')  # filled in after pandoc
        elif piece["kind"] == "table":
            widths = "".join(f'<col style="width: {100 * width:.1f}%">' for width in column_widths(piece))
            title = f"<caption>{caption(piece, kind != 'docx')}</caption>"
            parts.append(f"<table>{title}<colgroup>{widths}</colgroup>{table_rows(piece)}</table>")
        elif piece["kind"] == "figure":
            image = f'<img src="data:image/png;base64,{piece["png"]}" alt="{text(piece["alt"])}" width="6.2in">'
            parts.append(f"<figure>{image}<figcaption>{caption(piece, kind != 'docx')}</figcaption></figure>")
    return "\n".join(parts)


def _pandoc(source: str, target: Path, *options: str) -> None:
    command = [pypandoc.get_pandoc_path(), "--from=html", "--shift-heading-level-by=-1", "--standalone", "--wrap=none"]
    command += ["--metadata=lang:en", f"--output={target}", *options]
    subprocess.run(command, input=source.encode(), cwd=target.parent, check=True, stdout=subprocess.DEVNULL)


def write_documents(content: list[Piece], folder: Path, formats: Iterable[str]) -> None:
    """Write paper.html, paper.docx or paper.pdf into `folder`."""
    for kind in formats:
        source, target = _html(content, kind), folder.absolute() / f"paper.{kind}"
        if kind == "html":
            _web_page(source, target, content)
        elif kind == "docx":
            _pandoc(source, target, "--to=docx+native_numbering")
            word.restyle(target)
        else:
            _pdf(source, target)


def _web_page(source: str, target: Path, content: list[Piece]) -> None:
    options = ["--to=html5", "--mathml", "--toc", "--toc-depth=1", f"--template={STYLES / 'paper.html'}"]
    _pandoc(source, target, *options)
    exhibits = {piece["label"].replace(" ", "-"): web_exhibit(piece) for piece in content if "label" in piece}
    page = target.read_text(encoding="utf-8")
    target.write_bytes(re.sub(r'<div id="((?:Table|Figure)-\d+)">\s*</div>', lambda m: exhibits[m[1]], page).encode())


def _pdf(source: str, target: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        main = Path(name) / "paper.typ"
        styles = [f"--template={STYLES / 'paper.typ'}", f"--lua-filter={STYLES / 'literal.lua'}"]
        _pandoc(source, main, "--to=typst-smart", "--extract-media=media", *styles)
        fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
        try:
            typst.compile(str(main), output=str(target), font_paths=fonts)
        except typst.TypstError as error:
            raise InputError(
                f"The PDF cannot be typeset: {error}. Check the equations and pictures in your own text."
            ) from None
