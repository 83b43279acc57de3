"""Cells of a workbook that calamine leaves blank, although they are not: errors, formulas with no result, merges."""

import io
import posixpath
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from ...errors import InputError
from ..cells import NoValue

XLS = b"\xd0\xcf\x11\xe0"

Place = tuple[int, int]  # row and column, from 0
Gaps = dict[Place, NoValue]
Merges = list[tuple[Place, Place]]


def find_gaps(raw: bytes, title: str, name: str) -> tuple[Gaps, Merges]:
    """The cells with no value, and those merges that calamine does not report."""
    try:
        if raw.startswith(XLS):
            return _in_xls(raw, title), []
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if "content.xml" in archive.namelist():
            return _in_ods(archive.read("content.xml"), title)
        return _in_xlsx(_sheet_xml(archive, title)), []
    except Exception as error:  # these readers are stricter than calamine, and fail in many ways
        raise InputError(f"{name} is damaged or unusual ({error!r}). Open it in Excel, and save it as .xlsx.") from None


def _in_xls(raw: bytes, title: str) -> Gaps:
    import xlrd

    gaps: Gaps = {}
    book = xlrd.open_workbook(file_contents=raw, on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True)
    for row, cells in enumerate(book.sheet_by_name(title)):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                gaps[row, column] = NoValue(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    return gaps


def _in_ods(xml: bytes, title: str) -> tuple[Gaps, Merges]:
    gaps: Gaps = {}
    merges: Merges = []
    if not re.search(rb":formula=|-spanned=|value-type=.error", xml):
        return gaps, merges
    sheet = next(
        sheet for sheet in ElementTree.fromstring(xml).iterfind("*/*/{*}table") if title in sheet.attrib.values()
    )
    top = 0
    for row in sheet.iterfind(".//{*}table-row"):
        height = int(_attributes(row).get("number-rows-repeated", 1))
        left = 0
        for cell in row:
            about = _attributes(cell)
            width = int(about.get("number-columns-repeated", 1))
            down = int(about.get("number-rows-spanned", 1)) - 1
            across = int(about.get("number-columns-spanned", 1)) - 1
            if down or across:
                merges.append(((top, left), (top + down, left + across)))
            if held := _ods_gap(cell, about):
                gaps |= dict.fromkeys(product(range(top, top + height), range(left, left + width)), held)
            left += width
        top += height
    return gaps, merges


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _ods_gap(cell: ElementTree.Element, about: dict[str, str]) -> NoValue | None:
    shown = cell.findtext("{*}p", "")
    if "error" in cell.attrib.values() or ("formula" in about and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)):
        return NoValue(shown or "#ERROR")
    if "formula" in about and "value-type" not in about and cell.find("{*}p") is None:
        return NoValue(f"={about['formula'].partition('=')[2]}")
    return None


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
    return archive.read(parts[posixpath.join("/xl", target)[1:].lower()])


def _in_xlsx(xml: bytes) -> Gaps:
    gaps: Gaps = {}
    if b't="e"' not in xml and not re.search(rb"[<:]f[ >]", xml):
        return gaps
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 2)) - 1
        space = element.tag.removesuffix("row")
        for place, cell in enumerate(element):
            kind = cell.get("t")
            value = cell.findtext(f"{space}v")
            formula = cell.find(f"{space}f")
            if kind == "e":
                gaps[row, _column(cell, place)] = NoValue(value or "#ERROR")
            elif formula is not None and (value is None or (not value and kind != "str")):
                gaps[row, _column(cell, place)] = NoValue(f"={formula.text or '…'}")
        element.clear()
    return gaps


def _column(cell: ElementTree.Element, place: int) -> int:
    """27 for AB9. A cell need not give its address."""
    letters = cell.get("r", "").rstrip("0123456789")
    if not letters:
        return place
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
