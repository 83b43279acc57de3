"""Text for places that lack some characters, such as a Windows pipe or a Stock Synthesis file."""

import codecs
import textwrap
import unicodedata

RESPELL = "cpuebook.respell"  # the name of an `errors` handler, for `str.encode` and for streams
SPELLINGS = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "—": "-",
        "“": '"',
        "”": '"',
        "’": "'",
        "×": "x",
        "±": "+/-",
        "≥": ">=",
        "≤": "<=",
        "°": " deg",
    }
)


def comment(text: str) -> list[str]:
    """The lines of a comment in a Stock Synthesis file."""
    return textwrap.wrap(text.encode("ascii", RESPELL).decode(), 100, initial_indent="# ", subsequent_indent="#   ")


def _respell(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        return codecs.replace_errors(error)  # a caller of the command may read its own stream back
    letters = unicodedata.normalize("NFKD", error.object[error.start : error.end].translate(SPELLINGS))
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unaccented.encode("ascii", "replace").decode(), error.end


codecs.register_error(RESPELL, _respell)
