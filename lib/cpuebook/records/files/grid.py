"""Rows of cells, as text files and workbooks hold them: where each table starts, and what its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...errors import Check, InputError, counted
from ..cells import NOT_A_NUMBER
from .sheet import Sheet, column_key

HEAD_ROWS = 50
NEARLY_FULL = 0.7  # of the cells of the fullest row
NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")  # or anything else that starts as one does, such as a date

Row = Sequence[Any]


@dataclass
class Block:
    """One table among the rows."""

    title: str
    header: list[str]
    spans: list[slice]  # of the rows under its header, or under each repeat of it

    def body(self, rows: Sequence[Row]) -> list[int]:
        return [i for span in self.spans for i in range(len(rows))[span]]


def matches(row: Row, keys: set[str]) -> int:
    return len(keys.intersection(map(column_key, row)))


def is_empty(row: Row) -> bool:
    return not any(str(cell).strip() for cell in row)


def filled(row: Row) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def names(row: Row) -> list[str]:
    return [str(cell).strip() for cell in row]


def positions(header: list[str]) -> list[int]:
    """Of the columns that have a name."""
    return [i for i, name in enumerate(header) if name]


def header_row(rows: Sequence[Row], keys: set[str]) -> int:
    """The row with most of the wanted names; failing that, the first that is about as full as the fullest."""
    head = rows[:HEAD_ROWS]
    scores = [matches(row, keys) for row in head]
    if max(scores):
        return scores.index(max(scores))
    widest = max(map(filled, head))
    return next(i for i, row in enumerate(head) if filled(row) >= min(widest, max(2, NEARLY_FULL * widest)))


def has_number(row: Row) -> bool:
    return any(NUMBER.match(str(cell)) for cell in row)


def as_header(row: Row) -> list[str]:
    """The row's column keys, if it is two or more different words with no gap between them."""
    if has_number(row):
        return []
    keys = list(map(column_key, row))
    while keys and not keys[-1]:
        keys.pop()
    if len(set(keys)) == len(keys) > 1 and NOT_A_NUMBER.isdisjoint(keys):
        return keys
    return []


def is_prose(rows: Sequence[Row], width: int) -> bool:
    """Whether the rows under a header are not records, most of which would be as wide as it and hold a number."""
    used = [row for row in rows if not is_empty(row)]
    return width < 2 or sum(len(row) == width and has_number(row) for row in used) <= len(used) / 2


def from_rows(rows: Sequence[Row], block: Block, name: str) -> Sheet:
    header = block.header
    width = len(header)
    body = {i + 1: rows[i] for i in block.body(rows) if not is_empty(rows[i])}
    for number, row in body.items():
        if not is_empty(row[width:]):
            raise InputError(
                f"{name}, row {number} has {len(row)} values under {width} headings. "
                "Put quotes round a value that holds the separator, or add the missing heading."
            )
    named = positions(header)
    frame = pd.DataFrame(list(body.values()), index=list(body), dtype=object).reindex(columns=named)
    found = Sheet(name, frame.set_axis([header[i] for i in named], axis=1), header)
    last = max(named, default=0)
    if short := [number for number, row in body.items() if len(row) <= last]:
        message = (
            f"{name} has {counted(len(short), 'row')} shorter than the header, first at row {short[0]}. "
            "The last columns were taken as blank."
        )
        paper = f"The last values are absent from {counted(len(short), 'row')} of the data."
        found.checks.append(Check("file", "warning", message, "Check that no value has slipped a column.", paper=paper))
    if body and block.title:
        message = f"{name} is one of several stacked tables, and runs from row {min(body)} to row {max(body)}."
        found.checks.append(Check("file", "note", message))
    if len(block.spans) > 1:
        message = f"{name} repeats its header, first at row {block.spans[1].start}. The parts were read as one table."
        found.checks.append(Check("file", "note", message, "Check that no record is in two of them."))
    return found
