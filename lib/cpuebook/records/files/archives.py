"""The tables in a zip file, which may itself be a workbook."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from ...errors import InputError
from . import formats, workbook
from .formats import DAMAGE, expanded
from .sheet import Allowance, Entry, Request, TooMuchData, within

DATA_FILE = re.compile(
    r"[^.~].*\.([ct]sv|tab|txt|dat|gz|bz2|xz|xls[xmb]?|ods|sas7bdat|xpt|parquet|rds|rda|rdata)", re.IGNORECASE
)
NOTES = re.compile(r"read.?me|licen[cs]e|disclaimer|citation", re.IGNORECASE)


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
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
            held = formats.entries(_member(archive, member, name, request.allowance), f"{name} ({path})", request)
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
        return expanded(archive.open(member), allowance)
    except TooMuchData:
        raise
    except (*DAMAGE, ValueError, RuntimeError):
        raise InputError(
            f"{member.filename} in {name} is damaged, locked by a password, or packed in a rare way. Unzip it first."
        ) from None
