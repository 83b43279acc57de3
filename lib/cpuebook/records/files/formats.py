"""Opening a file: its format is told by its first bytes, once any compression is undone."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Collection
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from ...decoding import read_bytes
from ...errors import InputError
from .sheet import Allowance, Entry, Request, Sheet, column_key

MAX_TABLES = 5000
CHUNK = 2**20  # bytes
COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# Each reader but that of text is imported only when a file needs it. These are the first bytes that call for one.
READERS = {
    "archives": rb"PK\x03\x04|PK\x05\x06",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1",
    "r": rb"RD[ABX][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
    "sas": rb"HEADER RECORD\*|\*\*COMPRESSED\*\*|\x00{12}\xc2\xea\x81\x60",
}


def read_sheet(
    path: Path, wanted: Collection[str] = (), sheet: str | None = None, encoding: str | None = None
) -> Sheet:
    """The `wanted` columns help to find the table. Those that are absent are the caller's to report."""
    keys = set(map(column_key, wanted))
    try:
        held = _tables(path, keys, sheet, encoding)
        if [entry.title for entry in held] == [""]:
            found = held[0].read(path.name)
            found.titled = False
        else:
            from .choice import read_best

            found = read_best(held, path.name, sheet, keys)
    except MemoryError:
        raise InputError(f"{path.name} does not fit in memory. Remove the columns that are not needed.") from None
    if not len(found.frame):
        raise InputError(f"{found.name} has no records below its header. Check that it is the right file.")
    return found


def _tables(path: Path, keys: set[str], sheet: str | None, encoding: str | None) -> list[Entry]:
    held = entries(read_bytes(path), path.name, Request(keys, sheet, encoding, Allowance(path.name)))
    if not held:
        raise InputError(f"{path.name} is empty, or holds no table. Check the file, and unpack any zip inside it.")
    if len(held) > MAX_TABLES:
        raise InputError(
            f"{path.name} holds {len(held):,} tables; the limit is {MAX_TABLES:,}. Put them under one header."
        )
    return held


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    """The tables that a file holds."""
    raw = _decompressed(raw, name, request.allowance)
    usual = "sas" if ".sas7bdat" in name.lower() else "delimited"
    reader = next((module for module, signature in READERS.items() if re.match(signature, raw)), usual)
    return import_module(f".{reader}", __package__).entries(raw, name, request)


def expanded(file: IO[bytes], allowance: Allowance) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(CHUNK):
        allowance.spend(content.write(chunk))
    return content.getvalue()


def _decompressed(raw: bytes, name: str, allowance: Allowance) -> bytes:
    for kind, (signature, opened) in COMPRESSIONS.items():
        if re.match(signature, raw):
            try:
                return expanded(opened(io.BytesIO(raw)), allowance)
            except DAMAGE:
                raise InputError(f"{name} is a damaged {kind} file. Copy or save it again.") from None
    return raw
