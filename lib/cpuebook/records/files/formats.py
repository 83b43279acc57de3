"""Telling a file's format by its first bytes, and opening what is compressed."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any

from ...errors import InputError
from .sheet import Allowance, Entry, Request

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
