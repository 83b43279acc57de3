"""The author's own text."""

import base64
import mimetypes
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..page.blocks import Block, Markdown, heading
from ..result import Result
from ..spec import is_text_file
from ..text import decode, read_bytes


def text(result: Result, section: str) -> Iterator[Block]:
    """A section that the author wrote, in the spec or in a Markdown file. Its pictures are embedded."""
    words, folder = getattr(result.spec.paper, section), Path.cwd()
    if is_text_file(words):
        path = Path(words)
        words, folder = decode(read_bytes(path), path.name)[0].replace("\r\n", "\n"), path.parent
    if not words:
        return

    def embed(match: re.Match[str]) -> str:
        path = folder / match[2].strip("<>").replace("%20", " ")
        kind = mimetypes.guess_type(path)[0]
        if "://" in match[2] or kind not in ("image/png", "image/jpeg"):
            raise InputError(f'The {section} shows "{match[2]}". Save the picture beside it as PNG or JPEG.')
        return f"![{match[1]}](data:{kind};base64,{base64.b64encode(read_bytes(path)).decode()})"

    words = re.sub(rf"\A\s*#+ *{section} *(\n|\Z)", "", words, flags=re.IGNORECASE)
    words = re.sub(r"^#{1,2} ", "### ", words, flags=re.MULTILINE)
    if section != "references":
        yield heading(section.capitalize(), 2)
    yield Markdown(re.sub(r'!\[([^\]]*)\]\(([^)"]+?)(?: +"[^"]*")?\)', embed, words))
