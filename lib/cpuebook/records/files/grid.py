"""Rows of cells, as text files and workbooks hold them: where each table starts, and what its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...errors import Check, InputError, counted
from ..cells import NOT_A_NUMBER
from .sheet import Sheet, column_key, plain

HEAD_ROWS = 50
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


def _filled(row: Row) -> int:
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
    widest = max(map(_filled, head))
    return next(i for i, row in enumerate(head) if _filled(row) >= min(widest, max(2, 0.7 * widest)))


def _has_number(row: Row) -> bool:
    return any(NUMBER.match(str(cell)) for cell in row)


def as_header(row: Row) -> list[str]:
    """The row's column keys, if it is two or more different words with no gap between them."""
    if _has_number(row):
        return []
    keys = list(map(column_key, row))
    while keys and not keys[-1]:
        keys.pop()
    return keys if len(set(keys)) == len(keys) > 1 and NOT_A_NUMBER.isdisjoint(keys) else []


def blocks(rows: Sequence[Row], keys: set[str]) -> list[Block]:
    """One block, unless tables are stacked under their own headers."""
    tops = _stacked_headers(rows)
    if len(tops) < 2:
        top = header_row(rows, keys)
        return [Block("", names(rows[top]), [slice(top + 1, None)])]
    captions = [_caption(rows, top) for top in tops]
    starts = [top if caption is None else caption for top, caption in zip(tops, captions, strict=True)]
    found: list[Block] = []
    for top, caption, end in zip(tops, captions, [*starts[1:], None], strict=True):
        same = [block for block in found if as_header(block.header) == as_header(rows[top])]
        if same and caption is None:  # files joined end to end, or a header on every page
            same[-1].spans.append(slice(top + 1, end))
        else:
            title = "" if caption is None else "".join(names(rows[caption]))
            found.append(Block(title, names(rows[top]), [slice(top + 1, end)]))
    titles = [block.title or _record_type(rows, block) for block in found]
    for number, (block, title) in enumerate(zip(found, titles, strict=True), 1):
        block.title = title if title and titles.count(title) == 1 else f"table {number}"
    if len(found) == 1:
        found[0].title = ""
    return found


def _stacked_headers(rows: Sequence[Row]) -> list[int]:
    """A header stands over numbers. After the first, it must also share a name with an earlier one."""
    tops: list[int] = []
    known: set[str] = set()
    for i, row in enumerate(rows):
        if not (keys := as_header(row)):
            continue
        below = rows[i + 1] if i + 1 < len(rows) else []
        heads_numbers = _has_number(below) and is_empty(below[len(keys) :])
        if tops:
            shared = known.intersection(keys)
            set_apart = _filled(rows[i - 1]) <= 1
            same_start = keys[0] == column_key(rows[tops[0]][0])
            is_header = same_start or (heads_numbers and len(shared) >= (1 if set_apart else 2))
        else:
            is_header = heads_numbers and i < HEAD_ROWS
            if is_header:  # the same header may stand higher, over a row of units or an empty one
                tops += [above for above in range(i) if as_header(rows[above]) == keys]
        if is_header:
            tops.append(i)
            known.update(keys)
    return tops


def _caption(rows: Sequence[Row], top: int) -> int | None:
    """The row of a lone cell above a header."""
    above = next((i for i in reversed(range(top)) if not is_empty(rows[i])), None)
    return above if above is not None and _filled(rows[above]) == 1 else None


def _record_type(rows: Sequence[Row], block: Block) -> str:
    """The word that starts every row, as HH and HL do in an ICES exchange file."""
    words = {str(rows[i][0]).strip() for i in block.body(rows) if rows[i]} - {""}
    return words.pop() if len(words) == 1 and not _has_number(list(words)) else ""


def from_rows(rows: Sequence[Row], block: Block, name: str) -> Sheet:
    header, width = block.header, len(block.header)
    body = {i + 1: rows[i] for i in block.body(rows) if not is_empty(rows[i])}
    for number, row in body.items():
        if not is_empty(row[width:]):
            raise InputError(
                f"{name}, row {number} has {len(row)} values under {width} headings. "
                "Put quotes round a value that holds the separator, or add the missing heading."
            )
    wanted = positions(header)
    columns = {i: [plain(row[i]) if i < len(row) else "" for row in body.values()] for i in wanted}
    frame = pd.DataFrame(columns, index=list(body), dtype=object).set_axis([header[i] for i in wanted], axis=1)
    found = Sheet(name, frame, header)
    named = max((i + 1 for i, title in enumerate(header) if title), default=0)
    if short := [number for number, row in body.items() if len(row) < named]:
        message = (
            f"{name} has {counted(len(short), 'row')} shorter than the header, first at row {short[0]}. "
            "The last columns were taken as blank."
        )
        found.checks.append(Check("file", "warning", message, "Check that no value has slipped a column."))
    if body and block.title:
        message = f"{name} is one of several stacked tables, and runs from row {min(body)} to row {max(body)}."
        found.checks.append(Check("file", "note", message))
    if len(block.spans) > 1:
        message = f"{name} repeats its header, first at row {block.spans[1].start}. The parts were read as one table."
        found.checks.append(Check("file", "note", message, "Check that no record is in two of them."))
    return found
