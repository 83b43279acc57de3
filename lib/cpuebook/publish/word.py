"""The look of the Word document, set through its styles so that authors can change it in Word."""

from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt, RGBColor

# style: size in points, bold
TYPE = {
    "Normal": (10.5, None),
    "Title": (20, True),
    "Heading 1": (15, True),
    "Heading 2": (12, True),
    "Heading 3": (11, True),
    "Caption": (9.5, False),
    "Table Text": (8.5, None),
}
W = nsdecls("w")


def restyle(path: Path) -> None:
    document = docx.Document(str(path))
    cell_style: Any = document.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    cell_style.paragraph_format.space_before = cell_style.paragraph_format.space_after = Pt(1)
    styles: dict[str, Any] = {style.name: style for style in document.styles}
    for name, (size, bold) in TYPE.items():
        style = styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()
        style.font.name, style.font.size, style.font.bold, style.font.italic = ("Arial", Pt(size), bold, False)
        style.font.color.rgb = RGBColor(0, 0, 0)
    styles["Table Caption"].paragraph_format.space_before = Pt(12)
    styles["Captioned Figure"].paragraph_format.keep_with_next = True

    section = document.sections[0]
    section.page_width, section.page_height = Inches(8.5), Inches(11)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Inches(1)
    section.header_distance = section.footer_distance = Inches(0.5)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(parse_xml(f'<w:fldSimple {W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))

    rules = "".join(f'<w:{side} w:val="single" w:sz="8" w:color="000000"/>' for side in ("top", "bottom"))
    margins = "".join(f'<w:{side} w:w="60" w:type="dxa"/>' for side in ("left", "right"))
    table_style = styles["Table"].element
    table_style.replace(
        table_style.xpath("w:tblPr")[0],
        parse_xml(f"<w:tblPr {W}><w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"),
    )
    for table in document.tables:
        _lay_out(table._tbl, cell_style.style_id)
    document.save(str(path))


def _lay_out(table: Any, style_id: str) -> None:
    """Rows stay whole, and a table that fits on one page stays on one."""
    rows = table.tr_lst
    for row in rows:
        row.get_or_add_trPr().insert(0, parse_xml(f"<w:cantSplit {W}/>"))
        for paragraph in row.xpath(".//w:p"):
            paragraph.style = style_id
            paragraph.pPr.keepNext_val = row is rows[0] or (len(rows) <= 36 and row is not rows[-1])
