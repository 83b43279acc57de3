"""An executed notebook as one HTML file, a Word document or a PDF.

All three go through HTML in which every piece of text is escaped, so nothing from the data can act as markup.
"""

import base64
import io
import re
import subprocess
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pypandoc
import typst
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

from ..errors import InputError
from ..report.page.pieces import FigurePiece, NotePiece, Piece, TablePiece, TextPiece
from . import word
from .content import Numbered, caption, exhibits, table_rows, text, web_exhibit

FORMATS = ("html", "docx", "pdf")
STYLES = Path(__file__).with_name("styles")
PAGE_CHARACTERS = 98  # about what a line of table type holds
PAGE_INCHES = 6
SCREEN_DPI = 96
PADDING = 3  # characters, in each column
LONGEST_WORD = 24  # characters. A longer one may be broken.
CAPITAL = 0.4  # of a character: how much wider a capital is, or another broad one
NARROWEST = 0.7  # of the page, for a table


def _markdown(source: str) -> str:
    def formula(template: str) -> Any:
        return lambda self, tokens, i, *_: template.format(tokens[i].content.replace("</", "< /"))

    def image(self: Any, tokens: Any, i: int, *rest: Any) -> str:
        if tokens[i].attrs["src"].startswith("data:"):
            return self.image(tokens, i, *rest)
        return escape(tokens[i].content)  # nothing is ever fetched

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.use(dollarmath_plugin, allow_space=False, allow_digits=False, allow_labels=False)
    parser.add_render_rule("math_inline", formula('<script type="math/tex">{}</script>'))
    parser.add_render_rule("math_block", formula('<p><script type="math/tex; mode=display">{}</script></p>'))
    parser.add_render_rule("image", image)
    # A link to another page of the book leads nowhere from a lone document.
    return re.sub(r'<a href="(?!https?:|mailto:)[^>]*>(.*?)</a>', r"\1", parser.render(source), flags=re.DOTALL)


def _width(words: str) -> float:
    return len(words) + CAPITAL * len(re.findall("[A-Z%<mw]", words))


def column_widths(table: TablePiece) -> np.ndarray:
    """Fractions of the page. A column holds its longest word; columns of prose share the room that is left."""
    columns = list(zip(table.header, *table.rows, strict=True))
    words = [max(map(_width, " ".join(column).split()), default=1) for column in columns]
    cells = np.array([max(map(_width, column[1:]), default=0) for column in columns])
    least = np.minimum(words, LONGEST_WORD) + PADDING
    wanted = np.maximum(cells + PADDING - least, 0)
    room = (PAGE_CHARACTERS - least.sum()) / max(wanted.sum(), 1)
    widths = least + np.clip(room, 0, 1) * wanted
    filled = np.clip(widths.sum() / PAGE_CHARACTERS, NARROWEST, 1)
    return filled * widths / widths.sum()


def _body(content: list[Piece], kind: str) -> str:
    """A paper states a finding and cites the exhibit, which follows. Exhibits that share a label stay together."""
    labels = Counter(piece.label for piece in exhibits(content))
    parts: list[str] = []
    for piece in content:
        match piece:
            case TablePiece() | FigurePiece():
                exhibit = piece
                parts.append(_exhibit(piece, kind))
            case TextPiece() if piece.about and labels[exhibit.label] == 1:
                parts.insert(-1, _citing(piece, exhibit, kind))
            case TextPiece():
                parts.append(_markdown(piece.text))
            case NotePiece():
                title = f"<strong>{text(piece.title)}.</strong>"
                parts.append(f"<blockquote><p>{title} {text(piece.text)}</p></blockquote>")
    return _outlined("\n".join(filter(None, parts)))


def _outlined(html: str) -> str:
    """Pandoc takes an opening first-level heading as the title, and would make plain text of any other.

    A heading with nothing under it is left out.
    """
    titles = re.findall(r"<h1>.*?</h1>", html, re.DOTALL)
    html = html.replace(titles[0], "", 1) if titles else html
    if titles[1:]:
        html = re.sub(r"(</?h)([1-5])>", lambda tag: f"{tag[1]}{int(tag[2]) + 1}>", html)
    for level in (4, 3, 2):
        html = re.sub(rf"<h{level}>[^\n]*</h{level}>\s*(?=<h[2-{level}]>|\Z)", "", html)
    return "".join(titles[:1]) + html


def _bookmark(exhibit: Numbered) -> str:
    """Word's name for a caption."""
    return re.sub(r"\W", "", exhibit.label)


def _citing(reading: TextPiece, exhibit: Numbered, kind: str) -> str:
    label = exhibit.label.replace(" ", "&nbsp;")
    anchors = {"html": exhibit.id, "docx": _bookmark(exhibit)}
    if kind in anchors:
        label = f'<a href="#{anchors[kind]}">{label}</a>'
    words = _markdown(reading.text).rstrip().removesuffix("</p>").removesuffix(".")
    if words.endswith(")"):
        return f"{words[:-1]}; {label}).</p>"
    return f"{words} ({label}).</p>"


def _exhibit(piece: Numbered, kind: str) -> str:
    if kind == "html":
        return '<div class="exhibit"></div>'  # filled in after pandoc
    title = caption(piece)
    if kind == "docx":
        title = caption(piece, f'<span id="{_bookmark(piece)}">{piece.label}</span>')
    if isinstance(piece, TablePiece):
        tenths = (int(1000 * width) for width in column_widths(piece))  # of a percent, rounded down to fit the page
        widths = "".join(f'<col style="width: {width / 10}%">' for width in tenths)
        title = title and f"<caption>{title}</caption>"
        return f"<table>{title}<colgroup>{widths}</colgroup>{table_rows(piece)}</table>"
    width = PAGE_INCHES if piece.label else min(PAGE_INCHES, _inches(piece))
    image = f'<img src="{_picture_name(piece)}" alt="{text(piece.alt)}" width="{width:.3g}in">'
    if not title:
        return f"<p>{image}</p>"
    return f"<figure>{image}<figcaption>{title}</figcaption></figure>"


def _inches(figure: FigurePiece) -> float:
    picture = Image.open(io.BytesIO(base64.b64decode(figure.png)))
    return picture.width / (picture.info.get("dpi", [0])[0] or SCREEN_DPI)


def _picture_name(figure: FigurePiece) -> str:
    return f"{zlib.crc32(figure.png.encode())}-{figure.id}.png"


def _pandoc(source: str, target: Path, work: Path, *options: str) -> None:
    command = [pypandoc.get_pandoc_path(), "--from=html", "--shift-heading-level-by=-1", "--standalone", "--wrap=none"]
    command += ["--metadata=lang:en", f"--output={target}", *options]
    if subprocess.run(command, input=source.encode(), cwd=work, check=False, stdout=subprocess.DEVNULL).returncode:
        raise InputError(f"{target.name} cannot be written, for the reason that pandoc gives above. Is the disk full?")


def write_documents(content: list[Piece], folder: Path, formats: Iterable[str]) -> None:
    """Write paper.html, paper.docx or paper.pdf into `folder`."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for piece in content:
            if isinstance(piece, FigurePiece):  # pandoc reads a file far faster than an embedded picture
                (work / _picture_name(piece)).write_bytes(base64.b64decode(piece.png))
        for kind in formats:
            source = _body(content, kind)
            target = folder.absolute() / f"paper.{kind}"
            if kind == "html":
                _web_page(source, target, content)
            elif kind == "docx":
                _pandoc(source, target, work, "--to=docx")
                word.restyle(target)
            else:
                _pdf(source, target, work)


def _web_page(source: str, target: Path, content: list[Piece]) -> None:
    options = ["--to=html5", "--mathml", "--toc", "--toc-depth=1", f"--template={STYLES / 'paper.html'}"]
    _pandoc(source, target, target.parent, *options)
    shown = map(web_exhibit, exhibits(content))
    page = target.read_text(encoding="utf-8")
    target.write_bytes(re.sub(r'<div class="exhibit">\s*</div>', lambda _: next(shown), page).encode())


def _pdf(source: str, target: Path, work: Path) -> None:
    main = work / "paper.typ"
    styles = [f"--template={STYLES / 'paper.typ'}", f"--lua-filter={STYLES / 'literal.lua'}"]
    _pandoc(source, main, work, "--to=typst-smart", "--extract-media=media", *styles)
    fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
    try:
        target.write_bytes(typst.compile(str(main), font_paths=fonts))
    except typst.TypstError as error:
        raise InputError(
            f"The PDF cannot be typeset: {error}. Check the equations and pictures in your own text."
        ) from None
