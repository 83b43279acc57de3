"""Which of a file's tables holds the records."""

from collections.abc import Collection
from pathlib import Path, PurePosixPath

from ...decoding import read_bytes
from ...errors import Check, InputError, listing, quoted, suggest
from ..cells import fold
from .formats import entries
from .grid import matches
from .sheet import FROM_DATE, Allowance, Entry, Request, Sheet, column_key

MAX_TABLES = 5000


def read_sheet(
    path: Path, wanted: Collection[str] = (), sheet: str | None = None, encoding: str | None = None
) -> Sheet:
    """The `wanted` columns help to find the table. Those that are absent are the caller's to report."""
    keys = set(map(column_key, wanted))
    try:
        held = _tables(path, keys, sheet, encoding)
        named = _named(held, path.name, sheet)
        entry = _best(named, path.name, keys)
        found = entry.read(f"{path.name} ({entry.title})" if len(held) > 1 else path.name)
    except MemoryError:
        raise InputError(f"{path.name} does not fit in memory. Remove the columns that are not needed.") from None
    if not len(found.frame):
        raise InputError(f"{found.name} has no records below its header. Check that it is the right file.")
    others = [_mention(other) for other in named if other is not entry and not other.notes]
    if others:
        message = f'{path.name} also holds {listing(others)}. "{entry.title}" was read, since its columns fit best.'
        found.checks.append(Check("file", "note", message, "Name the table with `sheet`."))
    return found


def table_titles(path: Path, encoding: str | None = None) -> list[str]:
    """What `sheet` can name, leaving out notes. A file that is one table has one title, which may be blank."""
    held = _tables(path, set(), None, encoding)
    return [entry.title for entry in held if entry.is_table or len(held) == 1]


def _tables(path: Path, keys: set[str], sheet: str | None, encoding: str | None) -> list[Entry]:
    held = entries(read_bytes(path), path.name, Request(keys, sheet, encoding, Allowance(path.name)))
    if not held:
        raise InputError(f"{path.name} is empty, or holds no table. Check the file, and unpack any zip inside it.")
    if len(held) > MAX_TABLES:
        raise InputError(
            f"{path.name} holds {len(held):,} tables; the limit is {MAX_TABLES:,}. Put them under one header."
        )
    return held


def _mention(entry: Entry) -> str:
    if entry.problem:
        return f'"{entry.title}" (which could not be read)'
    return f'"{entry.title}"'


def _named(held: list[Entry], name: str, sheet: str | None) -> list[Entry]:
    """A title will do in full, or by any part of it, with or without a file's extension."""
    if not sheet or [entry.title for entry in held] == [""]:
        return held
    title = fold(sheet).replace("\\", "/")
    named = [entry for entry in held if fold(entry.title) == title]
    named = named or [entry for entry in held if title in _short_titles(fold(entry.title))]
    if not named:
        raise InputError(f'{name} has no sheet or table "{sheet}". {suggest(sheet, (entry.title for entry in held))}')
    return named


def _short_titles(title: str) -> set[str]:
    path = PurePosixPath(title)
    return {*path.parts, *(PurePosixPath(part).stem for part in path.parts), *map(str, path.parents)}


def _best(held: list[Entry], name: str, keys: set[str]) -> Entry:
    needed = keys - set(map(column_key, FROM_DATE))  # these must not tip the choice
    scores = [matches(entry.header, needed) for entry in held]
    top = max(scores)
    best = [entry for entry, score in zip(held, scores, strict=True) if score == top]
    if not top:
        tables = [entry for entry in held if entry.is_table]
        unread = [entry for entry in held if entry.problem][:1]
        best = tables or unread or held
        if needed and unread:  # the columns may be there, so its problem is the one to report
            best = unread
    if not best[0].in_workbook:  # whose spare sheets are so common that the columns may choose
        best = [entry for entry in held if entry.is_table or entry in best]
    if len(best) > 1:
        raise InputError(
            f"{name} has several sheets or tables that could hold the records: "
            f"{listing(quoted(entry.title for entry in best), most=30)}. "
            "Name one with `sheet` in the spec (under `catch` for the catches), "
            "or with --sheet (and --catch-sheet for a table of catches) for `cpuebook new`."
        )
    return best[0]
