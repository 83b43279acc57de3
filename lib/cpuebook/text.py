"""Bytes to text, for data files, specs and Markdown alike."""

import codecs
from pathlib import Path

from .errors import InputError, suggest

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
    marked = next((codec for mark, codec in MARKS.items() if raw.startswith(mark)), None)
    head = raw[:2000]
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    elif not marked and not encoding and (0 in head or head.startswith(b"%PDF")):
        raise InputError(
            f"{name} is not text, nor another kind of file that can be read. Save it as CSV or UTF-8 text."
        )
    codecs_to_try = [known] if (known := marked or encoding) else ["utf-8", "cp1252"]
    for codec in codecs_to_try:
        try:
            text = raw.decode(codec).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError as error:
            if len(codecs_to_try) > 1 and not raw.decode(errors="ignore").isascii():
                line = raw.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name}, line {line} is not UTF-8, though other lines are. Retype its accents, "
                    "or name the file's `encoding` in the spec."
                ) from None
            continue
        except LookupError:
            raise InputError(f'"{codec}" is not an encoding. Write one such as cp1252 or utf-8.') from None
        if "\0" not in text:
            return text, codec == "cp1252" and not encoding
    raise InputError(
        f"{name} is not text in {' or '.join(codecs_to_try)}. Save it as UTF-8, or name its `encoding` in the spec."
    )
