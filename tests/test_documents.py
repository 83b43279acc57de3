"""An author's spec becomes a paper in HTML, Word and PDF."""

import re
import shutil
import subprocess
import sys
from functools import cache

import docx
import nbformat
import pandas as pd
import pypdf
import pytest
import yaml
from bs4 import BeautifulSoup
from docx.oxml.ns import qn
from matplotlib.figure import Figure
from PIL import Image

from cpuebook.cli import main
from cpuebook.documents.content import pieces
from cpuebook.documents.documents import write_documents
from cpuebook.documents.execute import execute
from cpuebook.report.page.pieces import TablePiece, TextPiece
from support import FIXED, ROOT, SPEC, shared, survey

PAINT = Figure.savefig
TITLE = "Sharks <b>& rays</b> at $5 or $6 #1 *now* @x // y"
LEVELS = {"North": "<b>N</b>", "East": "$a$ #b", "South": "*S* _s_", "West": "=1+1"}
CASES = [
    "cases/blue-shark",
    "cases/pacific-cod",
    "cases/red-drum-mixed",
    "cases/red-drum-stepwise",
    "cases/spinner-shark",
    "cases/yelloweye-subset",
    "predictive-cases/dogfish-tweedie",
    "predictive-cases/kodiak-cod",
    "predictive-cases/lingcod",
    "predictive-cases/ocean-perch",
    "predictive-cases/sea-bass",
    "predictive-cases/spinner-shark",
]  # fmt: skip


def write(folder, data, spec, formats="html,docx,pdf"):
    data.to_csv(folder / "sets.csv", index=False)
    spec = {"data": "sets.csv", "diagnostics": {"bootstrap": 2, "peels": 1}} | spec
    (folder / "spec.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
    return main(["paper", str(folder / "spec.yml"), "--format", formats, "--out", str(folder / "out")])


@cache
def texts(out):
    """The words of each document that was written."""
    found = {"html": html(out).body.get_text()}
    if (out / "paper.pdf").exists():
        word = docx.Document(out / "paper.docx")
        found["docx"] = " ".join("".join(p.xpath(".//w:t/text()")) for p in word.element.xpath("//w:p"))
        found["pdf"] = " ".join(page.extract_text() for page in pypdf.PdfReader(out / "paper.pdf").pages)
    return {kind: " ".join(text.split()) for kind, text in found.items()}


@cache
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
    (folder / "old.csv").write_text("year,index\n2000,1\n2001,3\n2002,2\n", encoding="utf-8")
    spec = FIXED | {
        "earlier": {"$Old$ *one*": "old.csv"},
        "title": TITLE,
        "unit": "$ per <i>hour</i> #2",
        "map": {"latitude": "lat", "longitude": "lon", "places": {"$Port$": [52.5, 179.5]}},
        "lengths": {"column": "depth", "label": "Length $cm$"},
        "paper": {"authors": ["First *author*"], "introduction": "We fished.", "discussion": "discussion.md"},
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        assert write(folder, data, spec) == 0
    return folder / "out"


def test_text_stays_text_in_every_format(out):
    assert set(texts(out)) == {"html", "docx", "pdf"}
    for kind, text in texts(out).items():
        for phrase in [TITLE, *LEVELS.values(), "$ per <i>hour</i> #2", "First *author*", "<script>alert(1)</script>"]:
            assert phrase in text, (kind, phrase)
        assert "We fished." in text
        assert "Catches rose, as" in text
    assert not html(out).select("script, b, i")
    assert '"stderr"' not in (out / "paper.ipynb").read_text(encoding="utf-8")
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


def test_the_paper_has_a_working_papers_order(out):
    page = html(out)
    sections = ["Summary", "Introduction", "Methods", "Results", "Discussion", "References", "Appendix: diagnostics"]
    assert [heading.text for heading in page.select("main h1")] == sections
    assert page.select_one("#figure-index").find_previous("h1").text == "Summary"
    assert page.select_one("#figure-retrospective").find_previous("h1").text == sections[-1]
    assert page.select_one("#figure-earlier").find_previous("h1").text == "Results"
    assert "Figure 1." in pypdf.PdfReader(out / "paper.pdf").pages[0].extract_text()
    for text in texts(out).values():
        assert text.count("Computed from") == 1
        assert re.search(r"\(Figure 1\)\. .*Figure 1\. ", text), "the text cites a figure, which follows"


def test_word_keeps_citations_with_their_captions(out):
    body = docx.Document(out / "paper.docx").element
    cited = [field for field in body.xpath("//w:fldSimple") if field.get(qn("w:instr")).startswith("REF")]
    assert len(cited) > 5
    for field in cited:
        [caption] = body.xpath(f"//w:p[w:bookmarkStart[@w:name='{field.get(qn('w:instr')).split()[1]}']]")
        assert "".join(caption.xpath(".//w:t/text()")).startswith(" ".join(field[0].text.split()) + ".")


def test_labels_that_look_like_markup_stay_text_in_the_pdf(tmp_path):
    labels = ["+ light", "- dark", "= 20 m", "/ none", "1. first", "a--b", "x...y", 'say "a\\b"', "http://a"]
    table = {"kind": "table", "id": "t", "label": "Table 1", "source": "", "caption": "Baits.", "header": ["Bait"]}
    table |= {"rows": [[label] for label in labels * 2], "numeric": [False], "bold": [False] * 9 + [True] * 9}
    write_documents([TextPiece(text="# Title"), TablePiece(**table, csv="")], tmp_path, ["pdf"])
    lines = pypdf.PdfReader(tmp_path / "paper.pdf").pages[0].extract_text().splitlines()
    assert [line.strip() for line in lines[3:-1]] == labels * 2


@pytest.mark.skipif(sys.platform == "win32", reason="a folder's name cannot hold a colon there")
def test_a_colon_in_the_folder_keeps_the_figures(out, tmp_path):
    content = pieces(nbformat.read(out / "paper.ipynb", 4))
    content = content[: 1 + next(i for i, piece in enumerate(content) if piece.kind == "figure")]
    (folder := tmp_path / "run 10:30").mkdir()
    write_documents(content, folder, ["pdf", "docx"])
    assert len(pypdf.PdfReader(folder / "paper.pdf").pages[0].images) == 1
    assert len(docx.Document(folder / "paper.docx").inline_shapes) == 1


def blank(figure, file, **_):
    Image.new("RGB", (7, 3)).save(file, "png")


def sketch(figure, file, **_):
    """Paint every artist, but small, and without the layout, which takes most of the time."""
    figure.set_layout_engine("none")
    PAINT(figure, file, format="png", dpi=20)


@pytest.fixture
def no_kernel(run_cells, monkeypatch):
    """The command runs its notebook in this process, which saves starting another. Figures are left blank."""

    def execute(source, parameters, progress, own):
        return run_cells(nbformat.read(source, 4), **parameters)

    monkeypatch.setattr("cpuebook.documents.paper.execute", execute)
    monkeypatch.setattr(Figure, "savefig", blank)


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


AWKWARD |= {
    "predictive, all positive, no factors": (DATA[DATA.catch > 0], {"catch": "catch", "approach": "predictive"}),
    "predictive, catch in one year": (AWKWARD["catch in one year"][0], SPEC | {"approach": "predictive"}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_records_still_make_a_paper(tmp_path, no_kernel, laid_out, monkeypatch, capsys, name):
    if name in ("catch in one year", "nothing estimable"):  # their figures have the least to show
        monkeypatch.setattr(Figure, "savefig", sketch)
    assert write(tmp_path, *AWKWARD[name], "html") == 0
    text = html(tmp_path / "out").get_text(" ")
    assert not re.search(r"\b(nan|inf)\b", text)
    assert ("A check failed" in text) == ("A check failed" in capsys.readouterr().err) == (name == "nothing estimable")


def test_the_command_tells_of_warnings_and_of_a_map_left_out(tmp_path, no_kernel, capsys):
    data = DATA.assign(catch=DATA.catch * (DATA.year == 2001), north=4_500_000)
    spec = SPEC | {"map": {"latitude": "north", "longitude": "depth"}, "names": {"aera": "bay"}}
    assert write(tmp_path, data, spec, "html") == 0
    told = capsys.readouterr().err
    assert re.search(r'The map is left out.*"north"', told)
    assert '"aera"' in told
    assert all(
        message in told for message in pd.read_csv(tmp_path / "out" / "checks.csv").query("status == 'warning'").message
    )
    assert "Warning. " in told


def test_the_command_names_each_section_as_it_comes_to_it(tmp_path, capsys):
    cells = [nbformat.v4.new_markdown_cell("## Results\n\n### The index"), nbformat.v4.new_code_cell("1")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "paper.ipynb")
    execute(tmp_path / "paper.ipynb", {}, progress=True)
    assert capsys.readouterr().err == "Working on “Results”\n"


def test_a_failed_run_leaves_the_earlier_paper(out, tmp_path, no_kernel, capsys):
    shutil.copytree(out, tmp_path / "out")
    assert write(tmp_path, DATA, FIXED | {"paper": {"discussion": "gone.md"}}) == 2
    assert "gone.md" in capsys.readouterr().err
    assert sorted(p.name for p in (tmp_path / "out").iterdir()) == sorted(p.name for p in out.iterdir())
    assert (tmp_path / "out" / "index.csv").read_bytes() == (out / "index.csv").read_bytes()


@pytest.mark.parametrize("name", CASES)
def test_each_shared_case_becomes_a_paper(tmp_path, no_kernel, monkeypatch, name):
    case = shared(name)
    quick = ["-p", "changes", "{diagnostics: {bootstrap: 0, peels: 1}}"]
    if case.name == "kodiak-cod":  # the figures of the other approach are painted for the tests above
        monkeypatch.setattr(Figure, "savefig", sketch)
    if case.name in ("red-drum-mixed", "kodiak-cod"):  # one of each approach goes into every format
        quick[-1] = "{diagnostics: {bootstrap: 2, peels: 1}}"
    else:
        quick += ["--format", "html"]
    assert main(["paper", str(case / "spec.yml"), *quick, "--out", str(tmp_path)]) == 0
    assert subprocess.run([sys.executable, shared("compare.py"), case, tmp_path], check=False).returncode == 0
    title = yaml.safe_load((case / "spec.yml").read_text(encoding="utf-8"))["title"]
    for text in texts(tmp_path).values():
        assert title in text
        assert "Mohn's rho" in text
        assert "imulated" not in text


@pytest.mark.filterwarnings("ignore:.skates.* was not fitted")
def test_a_paper_of_several_series_says_once_what_they_share(tmp_path, no_kernel):
    data = DATA.assign(rays=survey(1, n=300, years=4).catch.round(), skates=(DATA.index == 7) * 3)
    (tmp_path / "survey.md").write_text("# The survey\nGillnets were set at dusk.", encoding="utf-8")
    spec = FIXED | {
        "diagnostics": {},
        "keep": {"depth": {"max": 29.5}},
        "series": {"sharks": {}, "rays": {"catch": "rays"}, "skates": {"catch": "skates"}},
        "alternatives": {"No north": {"keep": {"area": {"except": "North"}}}},
        "paper": {"summary": "Both stocks are well.", "survey": "survey.md", "affiliations": ["A laboratory"]},
    }
    assert write(tmp_path, data, spec, "html") == 0
    text = texts(tmp_path / "out")["html"]
    kept = data[data.depth <= 29.5]
    for once in ["Gillnets were set at dusk", "Both stocks are well", "A laboratory", "follows the delta-lognormal"]:
        assert text.count(once) == 1
    assert text.count("removed by each condition") == text.count("by year and area.") == 1
    assert "We standardized" not in text
    assert f"no index for skates. With a catch in 1 of {len(kept)} records, the fit fails" in text
    assert f"of which {(kept.rays > 0).sum()} " in text
    assert f"caught rays: {kept.rays.sum():,.0f} animals in all" in text
    assert text.count("Alternative: No north. Restriction on area: not North.") == 2
    assert "bootstrap" not in text
    [counts] = (tmp_path / "out" / "tables").glob("*areas-sampled.csv")
    assert list(pd.read_csv(counts).North) == list(kept[kept.area == "North"].groupby("year").size())
    assert set(pd.read_csv(tmp_path / "out" / "series.csv").series) >= {"sharks", "rays"}


def test_a_sentence_on_one_of_several_series_names_it(tmp_path, no_kernel):
    series = {"shallow": {"keep": {"depth": {"max": 20}}}, "deep": {"keep": {"depth": {"min": 20}}}}
    assert write(tmp_path, DATA, FIXED | {"diagnostics": {}, "series": series}, "html") == 0
    text = texts(tmp_path / "out")["html"]
    assert f"Shallow. Of {len(DATA)} records, {(DATA.depth <= 20).sum()} " in text
    assert f"Deep. Of {len(DATA)} records, {(DATA.depth >= 20).sum()} " in text


OWN_CELLS = [
    """import matplotlib.pyplot as plt, pandas as pd
plt.plot([1, 2, 3 * cutoff])""",
    'pd.DataFrame({"Count": range(100), "Word": "<b>x</b>"})',
    'records.groupby(["area", "season"]).agg({"cpue": ["min", "max"]})',
    'page.show(records.groupby("area", observed=True).size().rename("Sets"), caption="My own table.")',
    'print(f"Twice the cutoff is {2 * cutoff}")',
]


def test_an_authors_notebook_becomes_a_paper_and_a_failing_cell_names_itself(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    DATA.drop(columns="depth").to_csv(tmp_path / "sets.csv", index=False)
    flags = ["--catch", "catch", "--effort", "hours", "--approach", "sedar", "--notebook"]
    assert main(["new", str(tmp_path / "sets.csv"), *flags]) == 0
    path = tmp_path / "sets.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells = [cell for cell in notebook.cells if "sections.appendix" not in cell.source]
    notebook.cells[1].source += "\ncutoff: int = 1"
    [step] = [cell for cell in notebook.cells if "cpuebook.prepare" in cell.source]
    step.source += "\nrecords = records.query('year > 2000')"
    Image.new("RGB", (40, 30)).save(tmp_path / "gear.png")
    notebook.cells.append(nbformat.v4.new_markdown_cell("## Mine\nMy *own* words. ![Gear](gear.png)"))
    notebook.cells += map(nbformat.v4.new_code_cell, OWN_CELLS)
    nbformat.write(notebook, path)
    out = tmp_path / "out"
    assert main(["paper", str(path), "-p", "cutoff", "21", "--out", str(out)]) == 0
    for text in texts(out).values():
        assert all(words in text for words in ["My own words.", "Twice the cutoff is 42", "My own table.", "cpue max"])
        assert text.count("<b>x</b>") == 100
        assert not re.search("matplotlib|Introduction|This notebook is a paper|Read from the file", text)
    assert list(pd.read_csv(out / "index.csv").year) == [2001, 2002, 2003]
    assert list(pd.read_csv(out / "tables" / "own-2.csv")) == ["Count", "Word"]
    assert len(docx.Document(out / "paper.docx").inline_shapes) == len(list(out.glob("figures/*"))) + 1 == 4

    before = {file: file.read_bytes() for file in out.rglob("*") if file.is_file()}
    notebook.cells = [nbformat.v4.new_markdown_cell("# Mine"), nbformat.v4.new_code_cell("total = 1\ntotl")]
    nbformat.write(notebook, path)
    capsys.readouterr()
    assert main(["paper", str(path), "--out", str(out)]) == 2
    assert "sets.ipynb failed in cell 2, which begins `total = 1`. NameError: name 'totl'" in capsys.readouterr().err
    assert before == {file: file.read_bytes() for file in out.rglob("*") if file.is_file()}
