"""The look of the Word document, set through its styles so that authors can change it in Word."""

import re
from collections import defaultdict
from copy import deepcopy
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor

# style: size in points, bold
TYPE = {
    "Normal": (10, None),
    "Title": (18, True),
    "Heading 1": (14, True),
    "Heading 2": (11.5, True),
    "Heading 3": (10.5, True),
    "Caption": (9, False),
    "Table Text": (8.5, None),
}
W = nsdecls("w")
LINE = 100  # characters, in a table
KEPT_WHOLE = 14  # lines. A longer table may run over a page's end, rather than leave a gap before it.
NEVER_ALONE = 3  # rows, at either end of a table that does


def restyle(path: Path) -> None:
    document = docx.Document(str(path))
    cell_style: Any = document.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    _set_styles({style.name: style for style in document.styles})
    _set_page(document.sections[0])
    for table in document.tables:
        _lay_out(table._tbl, cell_style.style_id)
    _number_captions(document.element)
    _cross_refer(document.element)
    document.save(str(path))


def _set_styles(styles: dict[str, Any]) -> None:
    for name, (size, bold) in TYPE.items():
        styles[name].element.get_or_add_rPr()._remove_rFonts()
        font = styles[name].font
        font.name = "Arial"
        font.size = Pt(size)
        font.bold = bold
        font.italic = False
        font.color.rgb = RGBColor(0, 0, 0)
    for name, space in [("Table Text", 1), ("Body Text", 6)]:
        styles[name].paragraph_format.space_before = styles[name].paragraph_format.space_after = Pt(space)
    styles["Title"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.LEFT
    styles["Table Caption"].paragraph_format.space_before = Pt(12)
    styles["First Paragraph"].paragraph_format.space_before = Pt(9)  # which is what follows a table
    styles["Caption"].paragraph_format.keep_together = True
    styles["Captioned Figure"].paragraph_format.space_before = Pt(6)
    styles["Captioned Figure"].paragraph_format.keep_with_next = True

    rules = "".join(f'<w:{side} w:val="single" w:sz="8" w:color="000000"/>' for side in ("top", "bottom"))
    margins = "".join(f'<w:{side} w:w="85" w:type="dxa"/>' for side in ("left", "right"))
    look = f"<w:tblPr {W}><w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"
    table_style = styles["Table"].element
    table_style.replace(table_style.xpath("w:tblPr")[0], parse_xml(look))


def _set_page(section: Any) -> None:
    section.page_width = Inches(8.5)
    section.page_height = Inches(11)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Inches(1)
    section.header_distance = section.footer_distance = Inches(0.5)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(_field("PAGE", footer.add_run("1")._r))


def _field(code: str, shown: Any) -> Any:
    """Something that Word works out, and the run that it shows until it does."""
    field = parse_xml(f'<w:fldSimple {W} w:instr="{code}"/>')
    field.append(shown)
    return field


def _lay_out(table: Any, style_id: str) -> None:
    rows = table.tr_lst
    lines = sum(1 + len("".join(row.xpath(".//w:t/text()"))) // LINE for row in rows)
    for number, row in enumerate(rows, 1):
        row.get_or_add_trPr().insert(0, parse_xml(f"<w:cantSplit {W}/>"))
        may_break = lines > KEPT_WHOLE and NEVER_ALONE < number <= len(rows) - NEVER_ALONE
        for paragraph in row.xpath(".//w:p"):
            paragraph.style = style_id
            paragraph.pPr.keepNext_val = not may_break and number < len(rows)


def _number_captions(document: Any) -> None:
    """Let Word count each series of captions that runs 1, 2, 3 or A1, A2, A3, so that an author can add to it."""
    series = defaultdict(list)
    for run in document.xpath("//w:p[contains(w:pPr/w:pStyle/@w:val, 'Caption')]/w:r[1]"):
        if label := re.fullmatch(r"((?:Table|Figure) [A-Z]?)(\d+)", run.text):
            series[label[1]].append((run, label[2]))
    for name, captions in series.items():
        if [int(number) for _, number in captions] != list(range(1, len(captions) + 1)):
            continue
        for run, number in captions:
            counter = deepcopy(run)
            run.text = name
            counter.text = number
            run.addnext(_field(rf"SEQ {name.replace(' ', '')} \* ARABIC", counter))


def _cross_refer(document: Any) -> None:
    """A citation of a table or figure follows its caption's number."""
    for link in document.xpath("//w:hyperlink[@w:anchor]"):
        run = link.find(qn("w:r"))
        run.style = None
        link.getparent().replace(link, _field(rf"REF {link.get(qn('w:anchor'))} \h \* MERGEFORMAT", run))
