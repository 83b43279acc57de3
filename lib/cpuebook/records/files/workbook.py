"""Excel and OpenDocument workbooks."""

import io
from functools import partial
from typing import Any

from ...errors import Check, InputError, counted
from ..cells import NoValue, decimal_marks, fold
from . import grid
from .gaps import Merges, find_gaps
from .sheet import Entry, Request, Sheet, column_key, within
from .stacked import blocks

SAMPLE_ROWS = 1000


def entries(raw: bytes, name: str, request: Request) -> list[Entry]:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except python_calamine.CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as .xlsx.") from None
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet]
    named = [title for title in titles if request.title and fold(title) == fold(request.title)]
    found = []
    for title in titles:
        if named and title not in named:
            found.append(Entry.unreadable(title, "not opened"))
            continue
        try:
            cells = book.get_sheet_by_name(title)
            rows = cells.to_python(skip_empty_area=False)
        except (python_calamine.CalamineError, OverflowError) as error:
            problem = (
                f'Sheet "{title}" of {name} cannot be read ({error}). If Ctrl+End leads far beyond the table, '
                "delete those rows and columns. Otherwise save it again as .xlsx."
            )
            found.append(Entry.unreadable(title, problem))
            continue
        if rows:
            # Among numbers, True would pass for 1.
            rows = [[str(cell) if isinstance(cell, bool) else cell for cell in row] for row in rows]
            for block in blocks(rows, request.keys):
                notes = len(rows) < 2 or len(rows[0]) < 2
                read = partial(_read, raw, title, rows, cells.merged_cell_ranges or [], request.keys, block)
                found.append(Entry(within(title, block.title), block.header, read, notes, in_workbook=True))
        elif named:
            raise InputError(f'Sheet "{title}" of {name} is empty. Check that it is the right file and sheet.')
    return found


def _read(
    raw: bytes, title: str, rows: list[list[Any]], merges: Merges, keys: set[str], block: grid.Block, name: str
) -> Sheet:
    gaps, other_merges = find_gaps(raw, title, name)
    named = set(grid.positions(block.header))
    wanted = {column for column in named if not keys or column_key(block.header[column]) in keys}
    filled = {row for row in block.body(rows) if not grid.is_empty(rows[row])}
    for (row, column), cell in gaps.items():
        # A formula filled down past the records matters only in a column that the spec names.
        if column in wanted or (column in named and row in filled):
            rows += [[""] * len(block.header) for _ in range(row + 1 - len(rows))]
            rows[row][column] = cell
    merged = _unmerge(rows, block.header, merges + other_merges, filled)
    found = grid.from_rows(rows, block, name)
    found.merged = merged
    for column in found.frame.columns:
        if below := merged.get(column_key(column)):
            message = (
                f'{name}, column "{column}" has merged cells. Their values fill {counted(len(below), "more row")}.'
            )
            action = "If a value is a total over its rows, share it out."
            found.remarks[column_key(column)] = Check("cells", "note", message, action)
    found.decimals = decimal_marks(cell for row in rows[:SAMPLE_ROWS] for cell in row if isinstance(cell, str))
    return found


def _unmerge(rows: list[list[Any]], header: list[str], merges: Merges, filled: set[int]) -> dict[str, list[int]]:
    """A cell merged down a column is the value of each row. One merged across belongs to its first column."""
    merged: dict[str, list[int]] = {}
    width = len(header)
    for (top, left), (bottom, right) in merges:
        if top not in filled or left >= width or rows[top][left] == "":
            continue
        for row in sorted(filled.intersection(range(top, bottom + 1))):
            for column in range(left + 1, min(right + 1, width)):
                if header[column]:
                    rows[row][column] = NoValue("a cell merged with the one on its left")
            if row > top:
                rows[row][left] = rows[top][left]
                merged.setdefault(column_key(header[left]), []).append(row + 1)
    return merged
