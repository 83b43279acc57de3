"""An author's spec becomes a paper in HTML, Word and PDF."""

import re
import shutil
import subprocess
import sys

import docx
import pandas as pd
import pypdf
import pytest
import yaml
from bs4 import BeautifulSoup

from cpuebook.cli import main
from support import FIXED, ROOT, SPEC, shared, survey

TITLE = "Sharks <b>& rays</b> at $5 or $6 #1 *now* @x // y"
LEVELS = {"North": "<b>N</b>", "East": "$a$ #b", "South": "*S* _s_", "West": "=1+1"}
CASES = ["blue-shark", "pacific-cod", "red-drum-mixed", "red-drum-stepwise", "spinner-shark", "yelloweye-subset"]


def write(folder, data, spec, formats="html,docx,pdf"):
    data.to_csv(folder / "sets.csv", index=False)
    spec = {"data": "sets.csv", "diagnostics": {"bootstrap": 10}} | spec
    (folder / "spec.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
    return main(["paper", str(folder / "spec.yml"), "--format", formats, "--out", str(folder / "out")])


def texts(out):
    word = docx.Document(out / "paper.docx")
    found = {
        "html": html(out).body.get_text(),
        "docx": " ".join("".join(p.xpath(".//w:t/text()")) for p in word.element.xpath("//w:p")),
        "pdf": " ".join(page.extract_text() for page in pypdf.PdfReader(out / "paper.pdf").pages),
    }
    return {kind: " ".join(text.split()) for kind, text in found.items()}


def html(out):
    return BeautifulSoup((out / "paper.html").read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a paper é")
    shutil.copy(ROOT / "book" / "_static" / "example.png", folder / "gear.png")
    text = "# Discussion\n\nCatches *rose*, as $I = pc$ shows.\n\n![Our gear](gear.png)\n\n<script>alert(1)</script>"
    (folder / "discussion.md").write_text(text, encoding="utf-16")
    data = (
        survey(n=500).replace(LEVELS).assign(lat=lambda d: 52 + d.depth / 30, lon=lambda d: (d.hours + 358) % 360 - 180)
    )
    spec = FIXED | {
        "title": TITLE,
        "unit": "$ per <i>hour</i> #2",
        "map": {"latitude": "lat", "longitude": "lon", "places": {"$Port$": [52.5, 179.5]}},
        "lengths": {"column": "depth", "label": "Length $cm$"},
        "paper": {"authors": ["First *author*"], "introduction": "We fished.", "discussion": "discussion.md"},
    }
    assert write(folder, data, spec) == 0
    return folder / "out"


def test_text_stays_text_in_every_format(out):
    for kind, text in texts(out).items():
        for phrase in [TITLE, *LEVELS.values(), "$ per <i>hour</i> #2", "First *author*", "<script>alert(1)</script>"]:
            assert phrase in text, (kind, phrase)
        assert "We fished." in text
        assert "Catches rose, as" in text
    assert not html(out).select("script, b, i")
    [path] = out.glob("tables/*frequencies.csv")
    assert "'=1+1" in list(pd.read_csv(path).level)


def test_the_html_file_stands_alone(out):
    page = html(out)
    assert page.title.text == TITLE
    assert all(tag["src"].startswith("data:") for tag in page.select("[src]"))
    assert all(tag["href"].startswith(("#", "data:")) for tag in page.select("[href]"))
    assert page.select("math")
    assert page.select("#figure-map img")
    assert page.select("#figure-lengths img")


def test_word_has_real_tables_captions_equations_and_alt_text(out):
    word = docx.Document(out / "paper.docx")
    tables, figures = len(list(out.glob("tables/*"))), len(list(out.glob("figures/*")))
    fields = " ".join(word.element.xpath("//w:fldSimple/@w:instr | //w:instrText/text()"))
    assert (len(word.tables), fields.count("SEQ Table"), fields.count("SEQ Figure")) == (tables, tables, figures)
    assert len(word.element.xpath("//m:oMath")) >= 5
    assert len(word.element.xpath("//w:p[m:oMathPara]")) == 2, "each displayed equation has its own line"
    assert len([alt for alt in word.element.xpath("//wp:docPr/@descr") if alt]) == figures + 1
    assert all(int(width) <= 5000 for width in word.element.xpath("//w:tblW[@w:type='pct']/@w:w"))
    [index] = [table for table in word.tables if "Relative index" in [cell.text for cell in table.rows[0].cells]]
    printed = [float(row.cells[5].text) for row in index.rows[1:]]
    assert printed == pytest.approx(list(pd.read_csv(out / "index.csv")["index"]), abs=0.005)


def test_the_methods_say_what_was_fitted(out, tmp_path):
    fixed = texts(out)["html"]
    assert "were set in advance" in fixed
    assert "Lo's bias correction" in fixed
    assert "selected forward" not in fixed
    spec = SPEC | {"method": {"distribution": "gamma", "binomial_unit": "cells"}}
    assert write(tmp_path, survey(n=500), spec, "html") == 0
    selected = html(tmp_path / "out").get_text()
    assert all(phrase in selected for phrase in ["selected forward", "gamma model", "events over trials"])
    assert "Lo's bias" not in selected


DATA = survey(n=300, years=4)
AWKWARD = {
    "all positive, no factors": (DATA[DATA.catch > 0], {"year": "year", "catch": "catch"}),
    "presence only, two years": (DATA.assign(catch=(DATA.catch > 0) * 1).query("year < 2002"), SPEC | {"effort": None}),
    "catch in one year": (DATA.assign(catch=DATA.catch * (DATA.year == 2001)), SPEC),
    "nothing estimable": (DATA.assign(area=DATA.year > 2001), FIXED),
    "random stations and a covariate": (
        DATA.assign(station=DATA.index % 30),
        {
            **SPEC,
            "factors": ["area", "station"],
            "covariates": ["depth"],
            "positive": {"terms": ["depth", "area", "area*depth"], "random": ["station"]},
        },
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_records_still_make_a_paper(tmp_path, name):
    assert write(tmp_path, *AWKWARD[name], "html") == 0
    text = html(tmp_path / "out").get_text(" ")
    assert not re.search(r"\b(nan|inf)\b", text)
    assert ("A check failed" in text) == (name == "nothing estimable")
    assert '"stderr"' not in (tmp_path / "out" / "paper.ipynb").read_text(encoding="utf-8")


def test_a_failed_run_leaves_the_earlier_paper(out, tmp_path, capsys):
    shutil.copytree(out, tmp_path / "out")
    assert write(tmp_path, DATA, FIXED | {"paper": {"discussion": "gone.md"}}) == 2
    assert "gone.md" in capsys.readouterr().err
    assert sorted(p.name for p in (tmp_path / "out").iterdir()) == sorted(p.name for p in out.iterdir())
    assert (tmp_path / "out" / "index.csv").read_bytes() == (out / "index.csv").read_bytes()


@pytest.mark.parametrize("name", CASES)
def test_each_shared_case_becomes_a_paper(tmp_path, name):
    case = shared("cases", name)
    assert main(["paper", str(case / "spec.yml"), "-p", "bootstrap", "10", "--out", str(tmp_path)]) == 0
    assert subprocess.run([sys.executable, shared("compare.py"), case, tmp_path], check=False).returncode == 0
    title = yaml.safe_load((case / "spec.yml").read_text(encoding="utf-8"))["title"]
    for text in texts(tmp_path).values():
        assert title in text
        assert "Mohn's rho" in text
        assert "imulated" not in text
