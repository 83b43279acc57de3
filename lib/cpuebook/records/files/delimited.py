"""Text with a separator between its cells."""

import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow
import pyarrow.compute
import pyarrow.csv

from ...decoding import decode
from ...errors import Check, InputError
from ..cells import decimal_marks
from . import grid
from .sheet import Entry, Request, Sheet, column_key

HEAD_CHARACTERS = 1_000_000
HEAD_LINES = 1000
FEW_VALUES = 100  # among those lines


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    text, assumed = decode(raw, name, request.encoding)
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Check that it is the right file.")
    if "\r\r\n" in text:
        text = re.sub(r"\r+\n", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    with _as_table(name):
        start = text[:HEAD_CHARACTERS]
        heads = {mark: list(islice(_reader(start, mark), HEAD_LINES)) for mark in ",;\t|"}
        mark = max(heads, key=lambda mark: _plausibility(heads[mark], request.keys))
        head = heads[mark]
        top = grid.header_row(head, request.keys)
        whole = grid.Block("", grid.names(head[top]), [slice(top + 1, None)])
        rows = _all_rows(text, mark) if _has_another_header(text, mark, whole.header) else []

    def read(block: grid.Block, label: str) -> Sheet:
        with _as_table(label):
            if rows:
                found = grid.from_rows(rows, block, label)
            else:
                found = _regular(text, label, head, top, mark) or grid.from_rows(_all_rows(text, mark), block, label)
            if '"' in text and text.count("\n") > found.frame.index.max():
                _refuse_swallowed_rows(text, label, mark, len(found.header))
        cells = {cell for row in head for cell in row}
        found.decimals = decimal_marks(cells)
        if mark == ";" and not found.decimals:
            found.decimals = {"point", "comma"}
        if assumed:
            message = f"{label} is not UTF-8, so it was read as Windows-1252."
            found.checks.append(Check("file", "note", message, "If labels look wrong, set `encoding`."))
        return found

    if rows:
        from .stacked import blocks

        return [Entry(block.title, block.header, partial(read, block)) for block in blocks(rows, request.keys)]
    return [Entry("", whole.header, partial(read, whole), notes=grid.is_prose(head[top + 1 :], len(whole.header)))]


@contextmanager
def _as_table(name: str) -> Iterator[None]:
    try:
        yield
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table ({error}). Look for an unclosed quote.") from None


def _all_rows(text: str, mark: str) -> list[list[str]]:
    """Interned, since most cells repeat."""
    return [list(map(sys.intern, row)) for row in _reader(text, mark, strict=text.count('"') % 2 == 1)]


def _has_another_header(text: str, mark: str, header: list[str]) -> bool:
    """A quick look, so that only a file that may hold stacked tables is read row by row."""
    word = rf'[ "]*(?:[^-+0-9 "\n{mark}][^\n{mark}]*)?'
    words = rf"(?m)^{word}(?:[{mark}]{word})+$"
    # Arrow counts many times faster than Python finds, and the count is nearly always 1.
    if pyarrow.compute.count_substring_regex(pyarrow.scalar(text, pyarrow.large_string()), words).as_py() < 2:
        return False
    keys = set(map(column_key, header))
    rows: Iterator[list[str]] = (next(_reader(line, mark), []) for line in re.findall(words, text))
    headers = (row for row in rows if not keys.isdisjoint(grid.as_header(row)))
    return len(list(islice(headers, 2))) == 2


def _refuse_swallowed_rows(text: str, name: str, mark: str, width: int) -> None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    for number, row in enumerate(_reader(text, mark), 1):
        if any("\n" in cell and cell.count(mark) >= max(width - 1, 1) for cell in row):
            raise InputError(
                f"{name}, row {number} opens a quote that takes in the rows after it. Remove the stray quote mark, "
                "or the line break in that cell."
            )


def _reader(text: str, mark: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=strict)


def _plausibility(rows: list[list[str]], keys: set[str]) -> tuple[int, int, int]:
    """How well a separator fits: wanted names found, then rows of one width, then that width."""
    widths = Counter(len(row) for row in rows if len(row) > 1).most_common(1) or [(1, 0)]
    return max(grid.matches(row, keys) for row in rows[: grid.HEAD_ROWS]), widths[0][1], widths[0][0]


def _storage(sample: list[list[str]], position: int) -> pyarrow.DataType:
    """Text that repeats is stored once, which for measurements would only cost time and memory."""
    distinct = {row[position] for row in sample if position < len(row)}
    if len(distinct) > FEW_VALUES:
        return pyarrow.large_string()
    return pyarrow.dictionary(pyarrow.int32(), pyarrow.string())


def _regular(text: str, name: str, head: list[list[str]], top: int, mark: str) -> Sheet | None:
    """The fast way, for a file whose rows all match its header. None if it needs more care."""
    header = grid.names(head[top])
    types = {str(i): _storage(head[top + 1 :], i) for i in grid.positions(header)}
    awkward = any("\n" in cell for row in head[: top + 1] for cell in row)
    if not types or awkward or text.count('"') % 2 or f'{mark} "' in text:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(skip_rows=top + 1, column_names=[str(i) for i in range(len(header))]),
            pyarrow.csv.ParseOptions(delimiter=mark, newlines_in_values='"' in text, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(include_columns=list(types), column_types=types),
        )
    except pyarrow.ArrowInvalid:
        return None
    frame = table.to_pandas().set_axis(pd.RangeIndex(top + 2, top + 2 + len(table)))
    blank = frame
    for position in sorted(types, key=lambda position: frame[position].dtype != "category"):
        column = blank[position]
        blank = blank[column.str.isspace() | (column == "")]
    if len(blank):  # blank in every named column: an empty row, or a record to be counted as incomplete?
        rows = enumerate(_reader(text, mark), 1)
        suspects = set(blank.index)
        frame = frame.drop([number for number, row in rows if number in suspects and grid.is_empty(row)])
    return Sheet(name, frame.set_axis(list(filter(None, header)), axis=1), header)
