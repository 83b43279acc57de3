"""The author's own text."""

import base64
import re
from collections.abc import Iterator
from pathlib import Path

from ..decoding import decode, read_bytes
from ..errors import InputError
from ..result import Result
from ..spec import is_text_file
from .page.blocks import Block, Markdown, heading, several

# A picture is known by its first bytes: its name may be wrong, and Windows lets any program redefine a name's type.
PICTURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}


@several
def text(result: Result, section: str) -> Iterator[Block]:
    """Show a section that the author wrote, in the spec or in a Markdown file, with its pictures.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    section : {"introduction", "discussion", "references"}
        The key under `paper`.

    Returns
    -------
    list of sentences, tables and figures
        It is empty if there is no such section.

    Examples
    --------
    >>> author.text(result, "discussion")
    """
    words = getattr(result.spec.paper, section)
    folder = Path.cwd()
    if is_text_file(words):
        path = Path(words)
        words = decode(read_bytes(path), path.name)[0].replace("\r\n", "\n")
        folder = path.parent
    if not words:
        return

    def embed(match: re.Match[str]) -> str:
        description, address = match.groups()
        if "://" not in address:
            data = read_bytes(folder / address.strip("<>").replace("%20", " "))
            for signature, kind in PICTURES.items():
                if data.startswith(signature):
                    return f"![{description}](data:{kind};base64,{base64.b64encode(data).decode()})"
        raise InputError(f'The {section} shows "{address}". Save the picture beside it as PNG or JPEG.')

    words = re.sub(rf"\A\s*#+ *{section} *(\n|\Z)", "", words, flags=re.IGNORECASE)
    words = re.sub(r"^#{1,2} ", "### ", words, flags=re.MULTILINE)
    if section != "references":
        yield heading(section.capitalize(), 2)
    yield Markdown(re.sub(r'!\[([^\]]*)\]\(([^)"]+?)(?: +"[^"]*")?\)', embed, words))
