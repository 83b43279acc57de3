"""The author's own text."""

import base64
import re
from collections.abc import Iterator
from pathlib import Path

from ..decoding import decode, read_bytes
from ..errors import InputError
from ..result import Result
from ..series import Results, as_results
from ..spec import is_text_file
from .page.blocks import Block, Markdown, heading, several

# A picture is known by its first bytes: its name may be wrong, and Windows lets any program redefine a name's type.
PICTURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}
HEADINGS = {  # with their levels. The paper itself heads the other sections.
    "summary": None,
    "introduction": ("Introduction", 2),
    "survey": ("The survey", 3),
    "discussion": ("Discussion", 2),
    "references": None,
}


@several
def text(result: Result | Results, section: str) -> Iterator[Block]:
    """Show a section that the author wrote, in the spec or in a Markdown file, with its pictures.

    Parameters
    ----------
    result : Result or Results
        From `cpuebook.standardize`, `cpuebook.fit` or `cpuebook.standardize_all`.
    section : {"summary", "introduction", "survey", "discussion", "references"}
        The key under `paper`.

    Returns
    -------
    list of sentences, tables and figures
        It is empty if there is no such section.

    Examples
    --------
    >>> author.text(result, "discussion")
    """
    words = getattr((as_results(result) if isinstance(result, dict) else result).spec.paper, section)
    folder = Path.cwd()
    if is_text_file(words):
        path = Path(words)
        words = decode(read_bytes(path), path.name)[0].replace("\r\n", "\n")
        folder = path.parent
    if not words:
        return
    words = re.sub(rf"\A\s*#+ *(the )?({section}|abstract) *(\n|\Z)", "", words, flags=re.IGNORECASE)
    words = re.sub(r"^#{1,2} ", "### ", words, flags=re.MULTILINE)
    if title := HEADINGS[section]:
        yield heading(*title)
    yield Markdown(with_pictures(words, folder, f"The {section}"))


def with_pictures(words: str, folder: Path, where: str) -> str:
    """Markdown that holds the pictures which it names, so that a document can be made from it anywhere."""

    def embed(match: re.Match[str]) -> str:
        description, address = match.groups()
        if not address or address.startswith("data:"):  # code, or a picture that is held already
            return match[0]
        if "://" not in address:
            data = read_bytes(folder / address.strip("<>").replace("%20", " "))
            for signature, kind in PICTURES.items():
                if data.startswith(signature):
                    return f"![{description}](data:{kind};base64,{base64.b64encode(data).decode()})"
        raise InputError(f'{where} shows "{address}". Save the picture beside it as PNG or JPEG.')

    return re.sub(r'(?s:```.*?```)|!\[([^\]]*)\]\(([^)"]+?)(?: +"[^"]*")?\)', embed, words)
