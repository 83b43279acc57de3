"""The text of a draft: lines of YAML with their comments, and warnings."""

import re
from collections.abc import Iterable

from ..records.cells import tidy
from ..spec import quote
from ..spec.schema import UNSET

WARNING = "# WARNING: "


def bracketed(texts: Iterable[str]) -> str:
    return f"[{', '.join(text if re.fullmatch(r'-?[0-9.]+', text) else quote(text) for text in texts)}]"


def line(text: str, comment: str = "", active: bool = True) -> str:
    """A line that is not active is commented out, at its own indentation."""
    if not active:
        text = re.sub(r"^ *", r"\g<0># ", text)
    return f"{text:<34} # {tidy(comment)}" if comment else text


def warning(text: str) -> str:
    return WARNING + tidy(text)


def needing_attention(draft: str) -> list[str]:
    """A draft's warnings, and the lines that are still to be filled in."""
    found = []
    for number, text in enumerate(draft.splitlines(), 1):
        if text.startswith(WARNING):
            found.append(f"Warning: {text.removeprefix(WARNING)}")
        elif UNSET in text:
            found.append(f"Fill in line {number}: {tidy(text)}")
    return found
