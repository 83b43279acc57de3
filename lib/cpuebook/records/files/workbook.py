"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any
from xml.etree import ElementTree

from ...errors import Check, InputError, counted
from ..cells import NoValue, decimal_marks, fold
from . import grid
from .sheet import Entry, Request, Sheet, column_key, within

XLS = b"\xd0\xcf\x11\xe0"

Place = tuple[int, int]  # row and column, from 0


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
            sheet = _Worksheet(raw, title, rows, cells.merged_cell_ranges or [], request)
            for block in grid.blocks(rows, request.keys):
                notes = len(rows) < 2 or len(rows[0]) < 2
                read = partial(sheet.read, block)
                found.append(Entry(within(title, block.title), block.header, read, notes, in_workbook=True))
        elif named:
            raise InputError(f'Sheet "{title}" of {name} is empty. Check that it is the right file and sheet.')
    return found


@dataclass
class _Worksheet:
    """calamine leaves a cell blank if it is merged, holds an error, or holds a formula that was never calculated."""

    raw: bytes
    title: str
    rows: list[list[Any]]
    merges: list[tuple[Place, Place]]
    request: Request

    def read(self, block: grid.Block, name: str) -> Sheet:
        wanted = {i for i, title in enumerate(block.header) if self.request.wants(title)}
        for (row, column), cell in _without_values(self.raw, self.title, name):
            in_use = row < len(self.rows) and column < len(self.rows[row]) and not grid.is_empty(self.rows[row])
            if column in wanted or in_use:  # a formula filled down past the records matters only if it is wanted
                self.rows += [[""] * len(block.header) for _ in range(row + 1 - len(self.rows))]
                self.rows[row][column] = cell
        merged = self.unmerge(block, set(grid.positions(block.header)))
        found = grid.from_rows(self.rows, block, name)
        found.merged = merged
        for column in found.frame.columns:
            if rows := merged.get(column_key(column)):
                message = (
                    f'{name}, column "{column}" has merged cells. Their values fill {counted(len(rows), "more row")}.'
                )
                action = "If a value is a total over its rows, share it out."
                found.remarks[column_key(column)] = Check("cells", "note", message, action)
        found.decimals = decimal_marks(cell for row in self.rows[:1000] for cell in row if isinstance(cell, str))
        return found

    def unmerge(self, block: grid.Block, wanted: set[int]) -> dict[str, list[int]]:
        """A cell merged down a column is the value of each row. One merged across belongs to its first column."""
        merged: dict[str, list[int]] = {}
        body = set(block.body(self.rows)) if self.merges else set()
        for (top, left), (bottom, right) in self.merges:
            if top not in body or left >= len(self.rows[top]) or self.rows[top][left] == "":
                continue
            rows = [row for row in range(top, bottom + 1) if row in body and not grid.is_empty(self.rows[row])]
            for row in rows:
                for column in wanted.intersection(range(left + 1, right + 1)):
                    self.rows[row][column] = NoValue("a cell merged with the one on its left")
                if row > top and left in wanted:
                    self.rows[row][left] = self.rows[top][left]
                    merged.setdefault(column_key(block.header[left]), []).append(row + 1)
        return merged


def _without_values(raw: bytes, title: str, name: str) -> list[tuple[Place, NoValue]]:
    try:
        if raw.startswith(XLS):
            return list(_xls_errors(raw, title))
        return list(_xlsx_errors(_sheet_xml(zipfile.ZipFile(io.BytesIO(raw)), title)))
    except Exception as error:  # these readers are stricter than calamine, and fail in many ways
        raise InputError(f"{name} is damaged or unusual ({error!r}). Open it in Excel, and save it as .xlsx.") from None


def _xls_errors(raw: bytes, title: str) -> Iterator[tuple[Place, NoValue]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True)
    for row, cells in enumerate(book.sheet_by_name(title)):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield (row, column), NoValue(xlrd.error_text_from_code.get(cell.value, "#ERROR"))


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    """Nothing, for a workbook of another kind than .xlsx."""
    if "xl/workbook.xml" not in archive.namelist():
        return b""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(other.attrib["Target"] for other in links if other.get("Id") == link)
    parts = {part.replace("\\", "/").lower(): part for part in archive.namelist()}
    return archive.read(parts[(target[1:] if target.startswith("/") else f"xl/{target}").lower()])


def _xlsx_errors(xml: bytes) -> Iterator[tuple[Place, NoValue]]:
    if b't="e"' not in xml and not re.search(rb"[<:]f[ >]", xml):
        return
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 2)) - 1
        space = element.tag.removesuffix("row")
        for place, cell in enumerate(element):
            kind, value, formula = cell.get("t"), cell.findtext(f"{space}v"), cell.find(f"{space}f")
            if kind == "e":
                yield (row, _column(cell, place)), NoValue(value or "#ERROR")
            elif formula is not None and (value is None or (not value and kind != "str")):
                yield (row, _column(cell, place)), NoValue(f"={formula.text or '…'}")
        element.clear()


def _column(cell: ElementTree.Element, place: int) -> int:
    """27 for AB9. A cell need not give its address."""
    letters = cell.get("r", "").rstrip("0123456789")
    if not letters:
        return place
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
