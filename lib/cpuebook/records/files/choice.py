"""Which of a file's tables holds the records."""

from pathlib import PurePosixPath

from ...errors import Check, InputError, listing, quoted, suggest
from ..cells import fold
from .grid import matches
from .sheet import FROM_DATE, Entry, Sheet, column_key


def read_best(held: list[Entry], name: str, sheet: str | None, keys: set[str]) -> Sheet:
    """Read the table that `sheet` names, or else the one with most of the wanted columns."""
    named = _named(held, name, sheet)
    entry = _best(named, name, keys)
    found = entry.read(f"{name} ({entry.title})" if len(held) > 1 else name)
    others = [_mention(other) for other in named if other is not entry and not other.notes]
    if others:
        message = f'{name} also holds {listing(others)}. "{entry.title}" was read, since its columns fit best.'
        found.checks.append(Check("file", "note", message, "Name the table with `sheet`."))
    return found


def _mention(entry: Entry) -> str:
    if entry.problem:
        return f'"{entry.title}" (which could not be read)'
    return f'"{entry.title}"'


def _named(held: list[Entry], name: str, sheet: str | None) -> list[Entry]:
    """A title will do in full, or by any part of it, with or without a file's extension."""
    if not sheet:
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
