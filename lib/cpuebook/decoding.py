"""Bytes to text, for data files, specs and Markdown alike."""

import codecs
import re
from pathlib import Path

from .errors import InputError, suggest

HEAD = 2000  # bytes that are enough to tell what a file is
CONTROLS = re.compile(rb"[\x00-\x08]")
MAX_CONTROLS = 10  # in the head of a text file
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        near = [p.name for p in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}. {suggest(path.name, near) or 'Check the path.'}") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Name a file, and close it in any program that holds it."
        ) from None


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether Windows-1252 had to be assumed."""
    known = _marked(raw) or encoding
    if not known and (raw.startswith(b"%PDF") or len(CONTROLS.findall(raw[:HEAD])) > MAX_CONTROLS):
        raise InputError(
            f"{name} is not text, nor another kind of file that can be read. Unpack it, or save it as CSV."
        )
    codecs_to_try = [known] if known else ["utf-8", "cp1252"]
    for codec in codecs_to_try:
        try:
            text = raw.decode(codec).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError as error:
            if not known and not raw.decode(errors="ignore").isascii():
                line = raw.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name}, line {line} is not UTF-8, though other lines are. Retype its accents, "
                    "or name the file's `encoding` in the spec."
                ) from None
            continue
        except LookupError:
            raise InputError(f'"{codec}" is not an encoding. Write one such as cp1252 or utf-8.') from None
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{name}, line {line} holds a null character, so it is damaged or is not text. Save it again as UTF-8."
            )
        return text, codec == "cp1252" and not encoding
    raise InputError(
        f"{name} is not text in {' or '.join(codecs_to_try)}. Save it as UTF-8, or name its `encoding` in the spec."
    )


def _marked(raw: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or that UTF-16's zero at every other byte does."""
    for mark, codec in MARKS.items():
        if raw.startswith(mark):
            return codec
    head = raw[:HEAD]
    more_at_odd_bytes = head[1::2].count(0) - head[::2].count(0)
    if more_at_odd_bytes > len(head) // 4:
        return "utf-16-le"
    if -more_at_odd_bytes > len(head) // 4:
        return "utf-16-be"
    return None
