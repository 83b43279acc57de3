"""Telling a file's format by its first bytes, and opening what is compressed or archived."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

import pandas as pd
import pyarrow

from ...errors import InputError
from . import delimited, r, sas, workbook
from .gaps import XLS
from .sheet import Allowance, Entry, Request, TooMuchData, within

CHUNK = 2**20  # bytes
COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
DATA_FILE = re.compile(
    r"[^.~].*\.([ct]sv|tab|txt|dat|gz|bz2|xz|xls[xmb]?|ods|sas7bdat|xpt|parquet|rds|rda|rdata)", re.IGNORECASE
)
NOTES = re.compile(r"read.?me|licen[cs]e|disclaimer|citation", re.IGNORECASE)


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    """The tables that a file holds."""
    raw = _decompressed(raw, name, request.allowance)
    if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped(raw, name, request)
    if raw.startswith(XLS):
        return workbook.entries(raw, name, request)
    if raw.startswith(b"PAR1"):
        return [Entry.of("", _parquet(raw, name))]
    if r.SIGNATURE.match(raw):
        return r.entries(raw, name, request)
    if sas.SIGNATURE.match(raw) or ".sas7bdat" in name.lower():
        return sas.entries(raw, name, request)
    return delimited.entries(raw, name, request)


def _expanded(file: IO[bytes], allowance: Allowance) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(CHUNK):
        allowance.spend(content.write(chunk))
    return content.getvalue()


def _decompressed(raw: bytes, name: str, allowance: Allowance) -> bytes:
    for kind, (signature, opened) in COMPRESSIONS.items():
        if re.match(signature, raw):
            try:
                return _expanded(opened(io.BytesIO(raw)), allowance)
            except DAMAGE:
                raise InputError(f"{name} is a damaged {kind} file. Copy or save it again.") from None
    return raw


def _zipped(raw: bytes, name: str, request: Request) -> list[Entry]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
    except (*DAMAGE, ValueError, NotImplementedError):
        raise InputError(f"{name} cannot be read as a workbook or a zip file. Copy or save it again.") from None
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        request.allowance.spend(sum(part.file_size for part in archive.infolist()))
        return workbook.entries(raw, name, request)
    members = {PurePosixPath(member.filename.replace("\\", "/")): member for member in archive.infolist()}
    found = []
    for path, member in members.items():
        if not DATA_FILE.fullmatch(path.name) or member.is_dir():
            continue
        request.allowance.spend(0, files=1)
        try:
            held = entries(_member(archive, member, name, request.allowance), f"{name} ({path})", request)
        except TooMuchData:
            raise
        except InputError as error:
            held = [Entry.unreadable("", str(error))]
        for entry in held:
            notes = entry.notes or bool(NOTES.search(path.stem))
            found.append(replace(entry, title=within(str(path), entry.title), notes=notes))
    return found


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str, allowance: Allowance) -> bytes:
    try:
        return _expanded(archive.open(member), allowance)
    except TooMuchData:
        raise
    except (*DAMAGE, ValueError, RuntimeError):
        raise InputError(
            f"{member.filename} in {name} is damaged, locked by a password, or packed in a rare way. Unzip it first."
        ) from None


def _parquet(raw: bytes, name: str) -> pd.DataFrame:
    try:
        frame = pd.read_parquet(io.BytesIO(raw))
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name} cannot be read ({error}). Export it again, or save it as CSV.") from None
    for level, title in enumerate(frame.index.names):
        if title is not None and title not in frame.columns:
            frame[title] = frame.index.get_level_values(level)
    return frame
