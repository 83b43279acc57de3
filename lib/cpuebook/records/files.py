"""Files as people save them, read into a frame of uninterpreted cells.

Text files and workbooks keep the row numbers that a spreadsheet shows, for use in messages.
"""

import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.csv

from ..checks import Check
from ..errors import InputError, counted, listing, quoted, suggest
from ..text import decode, read_bytes
from .cells import decimal_marks, fold

HEAD_ROWS = 50


@dataclass
class Sheet:
    name: str
    frame: pd.DataFrame
    header: list[str]
    decimals: set[str] = field(default_factory=set)  # the decimal marks that the file as a whole points to
    checks: list[Check] = field(default_factory=list)


def column_key(name: object) -> str:
    return fold(str(name).replace("_", " "))


def read_sheet(
    path: Path, wanted: Collection[str] = (), sheet: str | None = None, encoding: str | None = None
) -> Sheet:
    """Read the `wanted` columns (all, if none is named). Those that are absent are the caller's to report."""
    raw = read_bytes(path)
    keys = {column_key(name) for name in wanted}
    try:
        raw = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path.name} is a damaged gzip file. Copy or compress it again.") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        found = _workbook(raw, path.name, keys, sheet)
    elif raw.startswith((b"PAR1", b"HEADER RECORD*", b"**COMPRESSED**")) or ".sas7bdat" in path.name.lower():
        found = from_frame(_binary(raw, path.name, encoding), path.name)
    else:
        text, assumed = decode(raw, path.name, encoding)
        del raw
        found = _delimited(text, path.name, keys)
        if assumed:
            message = f"{path.name} is not UTF-8, so it was read as Windows-1252."
            found.checks.append(Check("file", "note", message, "If labels look wrong, set `encoding`."))
    if not len(found.frame):
        raise InputError(f"{path.name} has no records below its header. Check that it is the right file.")
    return found


def from_frame(frame: pd.DataFrame, name: str = "the data frame") -> Sheet:
    header = [str(column).strip() for column in frame.columns]
    frame = frame.copy(deep=False)
    for i, dtype in enumerate(frame.dtypes):
        if str(dtype).lower() in ("float32", "float16"):  # widened as it prints, so that 27.1 stays 27.1
            frame.isetitem(i, frame.iloc[:, i].astype(str).astype(float))
    return Sheet(name, frame.set_axis(header, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1)), header)


def _binary(raw: bytes, name: str, encoding: str | None) -> pd.DataFrame:
    import pyreadstat

    try:
        if raw.startswith(b"PAR1"):
            frame = pd.read_parquet(io.BytesIO(raw))
            return frame.reset_index() if any(frame.index.names) else frame
        read = pyreadstat.read_xport if raw.startswith(b"HEADER") else pyreadstat.read_sas7bdat
        try:
            return pd.DataFrame(read(io.BytesIO(raw), encoding=encoding)[0])
        except UnicodeError:  # transport files do not record their encoding
            return pd.DataFrame(read(io.BytesIO(raw), encoding="cp1252")[0])
    except (pyarrow.ArrowException, pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OSError) as error:
        raise InputError(f"{name} cannot be read ({error}). Export it again, or save it as CSV.") from None


def _workbook(raw: bytes, name: str, keys: set[str], sheet: str | None) -> Sheet:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [title for title in book.sheet_names if sheet is None or fold(title) == fold(sheet)]
        grids = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in names}
    except python_calamine.CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as .xlsx.") from None
    if not names:
        raise InputError(f'{name} has no sheet "{sheet}". {suggest(sheet, book.sheet_names)}')
    needed = keys - {"year", "month"}  # a date can supply these, so they must not tip the choice
    scores = {title: max(_matches(row, needed) for row in grid[:HEAD_ROWS]) for title, grid in grids.items() if grid}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if not keys:  # a sheet of notes is no rival to a table
        best = [title for title in best if len(grids[title]) > 1 and len(grids[title][0]) > 1] or best
    if not best:
        raise InputError(f"{name} is empty. Check that it is the right file and sheet.")
    if len(best) > 1:
        raise InputError(
            f"{name} has several sheets that could hold the records: {listing(quoted(best))}. "
            "Name one with `sheet` in the spec, or with --sheet for `cpuebook new`."
        )
    grid = grids[best[0]]
    found = _from_rows(grid, name, keys)
    found.decimals = decimal_marks(cell for row in grid[:1000] for cell in row if isinstance(cell, str))
    return found


def _matches(row: Sequence[Any], keys: set[str]) -> int:
    return len(keys.intersection(map(column_key, row)))


def _filled(row: Sequence[Any]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def _header_row(rows: Sequence[Sequence[Any]], keys: set[str]) -> int:
    """The row with most of the wanted names; failing that, the first that is about as full as the fullest."""
    head = rows[:HEAD_ROWS]
    scores = [_matches(row, keys) for row in head]
    if max(scores):
        return scores.index(max(scores))
    widest = max(map(_filled, head))
    return next(i for i, row in enumerate(head) if _filled(row) >= min(widest, max(2, 0.7 * widest)))


def _positions(header: list[str], keys: set[str]) -> list[int]:
    return [i for i, name in enumerate(header) if name and (not keys or column_key(name) in keys)]


def _from_rows(rows: Sequence[Sequence[Any]], name: str, keys: set[str]) -> Sheet:
    top = _header_row(rows, keys)
    header = [str(cell).strip() for cell in rows[top]]
    width = len(header)
    body = {number: row for number, row in enumerate(rows[top + 1 :], top + 2) if _filled(row)}
    for number, row in body.items():
        if len(row) > width and _filled(row[width:]):
            raise InputError(
                f"{name}, row {number} has {len(row)} values under {width} headings. "
                "Put quotes round a value that holds the separator, or add the missing heading."
            )
    columns = {i: [row[i] if i < len(row) else "" for row in body.values()] for i in _positions(header, keys)}
    frame = pd.DataFrame(columns, index=list(body), dtype=object).set_axis([header[i] for i in columns], axis=1)
    found = Sheet(name, frame, header)
    named = max((i + 1 for i, title in enumerate(header) if title), default=0)
    if short := [number for number, row in body.items() if len(row) < named]:
        message = (
            f"{name} has {counted(len(short), 'row')} shorter than the header, first at row {short[0]}. "
            "The last columns were taken as blank."
        )
        found.checks.append(Check("file", "warning", message, "Check that no value has slipped a column."))
    return found


def _delimited(text: str, name: str, keys: set[str]) -> Sheet:
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Check that it is the right file.")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    start = text[:1_000_000]
    try:
        heads = {mark: list(islice(_reader(start, mark, strict=False), 1000)) for mark in ",;\t|"}
        mark = max(heads, key=lambda mark: _plausibility(heads[mark], keys))
        head = heads[mark]
        found = _regular(text, name, keys, head, mark)
        if found is None:
            found = _from_rows(list(_reader(text, mark, strict=text.count('"') % 2 == 1)), name, keys)
        if '"' in text and text.count("\n") > found.frame.index.max():
            _refuse_swallowed_rows(text, name, mark, len(found.header))
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table ({error}). Look for an unclosed quote.") from None
    cells = {cell for row in head for cell in row}
    found.decimals = decimal_marks(cells) or ({"point", "comma"} if mark == ";" else set())
    return found


def _refuse_swallowed_rows(text: str, name: str, mark: str, width: int) -> None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    for number, row in enumerate(_reader(text, mark, strict=False), 1):
        if any("\n" in cell and cell.count(mark) >= max(width - 1, 1) for cell in row):
            raise InputError(
                f"{name}, row {number} opens a quote that takes in the rows after it. Remove the stray quote mark, "
                "or the line break in that cell."
            )


def _reader(text: str, mark: str, strict: bool) -> Any:
    return csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=strict)


def _plausibility(rows: list[list[str]], keys: set[str]) -> tuple[int, int, int]:
    """How well a separator fits: wanted names found, then rows of one width, then that width."""
    widths = Counter(len(row) for row in rows if len(row) > 1).most_common(1) or [(1, 0)]
    return max(_matches(row, keys) for row in rows[:HEAD_ROWS]), widths[0][1], widths[0][0]


def _storage(sample: list[list[str]], position: int) -> pyarrow.DataType:
    """Text that repeats is stored once, which for measurements would only cost time and memory."""
    distinct = {row[position] for row in sample if position < len(row)}
    return pyarrow.large_string() if len(distinct) > 100 else pyarrow.dictionary(pyarrow.int32(), pyarrow.string())


def _regular(text: str, name: str, keys: set[str], head: list[list[str]], mark: str) -> Sheet | None:
    """The fast way, for a file whose rows all match its header. None if it needs more care."""
    top = _header_row(head, keys)
    header = [cell.strip() for cell in head[top]]
    positions = [str(i) for i in _positions(header, keys)]
    awkward = any("\n" in cell for row in head[: top + 1] for cell in row)
    if not positions or awkward or text.count('"') % 2 or f'{mark} "' in text:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(skip_rows=top + 1, column_names=[str(i) for i in range(len(header))]),
            pyarrow.csv.ParseOptions(delimiter=mark, newlines_in_values='"' in text, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=positions,
                column_types={position: _storage(head[top + 1 :], int(position)) for position in positions},
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    frame = table.to_pandas().set_axis(pd.RangeIndex(top + 2, top + 2 + len(table)))
    blank = frame
    for position in sorted(positions, key=lambda position: frame[position].dtype != "category"):
        column = blank[position]
        if column.dtype == "category":
            blank = blank[column.isin(column.cat.categories[column.cat.categories.str.strip() == ""])]
        else:
            blank = blank[column.str.strip() == ""]
    if len(blank):  # blank where we look: an empty row, or a record to be counted as incomplete?
        rows = enumerate(_reader(text, mark, strict=False), 1)
        suspects = set(blank.index)
        frame = frame.drop([number for number, row in rows if number in suspects and not _filled(row)])
    return Sheet(name, frame.set_axis([header[int(i)] for i in positions], axis=1), header)
