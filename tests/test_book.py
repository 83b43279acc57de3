"""The built book holds what each paper shows, labelled, and is rebuilt only as far as needed."""

import re
import shutil

import nbformat
import pytest
from bs4 import BeautifulSoup

from cpuebook.cli import main
from cpuebook.project import paper_names
from sedarbook import book
from support import PAPERS, ROOT

SELECTION = (
    "table-published-deviance-binomial table-published-deviance-positive "
    "table-selection-binomial table-selection-positive"
)
INDEX = "table-published-index table-index"
# For each paper: its own tables and figures, and where the chapter shows them.
ITEMS = {
    "bonnethead-trammel": {
        "Table 1": f"{SELECTION} table-published-mixed table-mixed table-published-type3 table-type3",
        "Table 2": INDEX,
        "Figure 1": "figure-map",
        "Figure 2": "figure-lengths",
        "Figure 3a": "figure-residuals-binomial",
        "Figure 3b": "figure-positive-fit figure-residuals-positive",
        "Figure 4": "figure-index",
    },
    "bonnethead-enp": {
        "Table 1": f"{SELECTION} table-published-mixed table-mixed",
        "Table 2": INDEX,
        "Table 3": "table-published-frequencies table-frequencies",
        "Figure 1": "figure-map",
        "Figure 2": "table-interview",
        "Figure 3": "figure-index",
        "Figure 4": "figure-positive-fit",
        "Figure 5": "figure-length-frequency",
        "": "table-associates table-comparison",
    },
    "sandbar-blacknose-gillnet": {
        "Table 1": "table-published-deviance-sandbar-binomial table-published-deviance-sandbar-positive "
        "table-published-mixed-sandbar table-selection-binomial-sandbar table-selection-positive-sandbar "
        "table-mixed-sandbar",
        "Table 2": "table-published-index-sandbar table-index-sandbar",
        "Table 3": "table-published-frequencies table-frequencies",
        "Table 4": "table-mean-length-sandbar table-mean-length-blacknose",
        "Table 5": "table-published-deviance-juvenile-binomial table-published-deviance-juvenile-positive "
        "table-published-mixed-juvenile table-selection-binomial-juvenile-blacknose "
        "table-selection-positive-juvenile-blacknose table-mixed-juvenile-blacknose",
        "Table 6": "table-published-index-adult table-index-adult-blacknose",
        "Table 7": "table-published-index-juvenile table-index-juvenile-blacknose",
        "Figure 1": "figure-map-juvenile-blacknose",
        "Figure 2": "figure-lengths-sandbar figure-index-sandbar",  # the paper uses 2 and 3 twice
        "Figure 3": "figure-positive-fit-sandbar figure-lengths-blacknose",
        "Figure 4": "figure-index-adult-blacknose figure-index-juvenile-blacknose",
        "Figure 5": "figure-positive-fit-adult-blacknose figure-positive-fit-juvenile-blacknose",
        "": "table-randomization-juvenile-blacknose figure-override-sandbar table-comparison-sandbar",
    },
    "blacktip-cflp": {
        "Tables 1A and 1B": "table-published-type3 table-type3",
        "Table 1C": "table-published-mixed table-mixed",
        "Table 2": INDEX,
        "Figure 1": "figure-map",
        "Figure 2": "figure-coefficients",
        "Figure 3": "figure-nominal",
        "Figure 4": "figure-residuals-binomial",
        "Figure 5": "figure-positive-fit",
        "Figure 6": "figure-residuals-positive",
        "Figure 7": "figure-index",
        "Figure 8": "figure-continuity",
        "": "table-catch-share figure-override table-comparison",
    },
    "hammerhead-fsu": {
        "Table 1": SELECTION,
        "Table 2": "table-published-mixed table-mixed",
        "Table 3": f"{INDEX} table-nominal-all-sets",
        "Addendum Table 1": "table-published-addendum-scalloped table-index-scalloped-hammerhead-habitat-subset",
        "Addendum Table 2": "table-published-addendum-great table-index-great-hammerhead-habitat-subset",
        "Figure 1": "figure-map",
        "Figure 2": "figure-index",
        "Figure 3": "figure-positive-fit figure-residuals-binomial",
        "": "table-nominal-scalloped-hammerhead figure-override table-comparison",
    },
}
PANEL = (
    "figure-steps figure-influence figure-quantile-residuals figure-proportion-positive figure-retrospective "
    "figure-sensitivity table-sensitivity table-random-terms figure-bootstrap"
)


def page(site, name):
    return BeautifulSoup((site / "notebooks" / f"{name}.html").read_text(encoding="utf-8"), "html.parser").article


def test_every_paper_is_listed():
    assert sorted(ITEMS) == sorted(PAPERS) == paper_names()


@pytest.mark.parametrize("name", PAPERS)
def test_every_table_and_figure_has_its_place(site, name):
    article = page(site, name)
    for item, places in [*ITEMS[name].items(), ("", PANEL)]:
        for place in places.split():
            [found] = article.select(f"figure#{place}")
            assert f"paper's {item}" in found.figcaption.text or not item, place
            assert found.select("tbody tr, img"), place
    assert article.select("figure[id^=figure-cdi-binomial]")
    assert article.select("figure[id^=figure-cdi-positive]")
    assert "is left out" not in " ".join(title.text for title in article.select(".admonition-title"))
    assert article.select("h2")[-1].text.startswith("Findings")


@pytest.mark.parametrize("name", [*PAPERS, "new-survey"])
def test_exhibits_are_numbered_labelled_and_described(site, name):
    article = page(site, name)
    for kind in ("Table", "Figure"):
        labels = [found.strong.text for found in article.select(f"figure[id^={kind.lower()}-] figcaption")]
        assert labels == [f"{kind} {i + 1}." for i in range(len(labels))]
    for found in article.select("figure"):
        origin = found.select_one(".origin").text
        assert origin == "Published." if "-published-" in found["id"] else re.match("Published|Simulated", origin)
    assert all(len(image["alt"]) > 30 for image in article.select("img"))
    assert not re.search(r"\b(nan|inf|NaN)\b|<NA>", " ".join(p.text for p in article.select("p, td")))
    assert all(code.find_parent("details") for code in article.select(".cell_input"))


def test_a_second_build_runs_no_notebook(site, capsys):
    assert main(["build", "--out", str(site.parent)]) == 0
    assert re.search(r"(\d+) of \1 notebooks are unchanged", capsys.readouterr().err)


@pytest.fixture
def small(tmp_path):
    """A book of one page and one notebook."""
    root = tmp_path / "root"
    shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", root)
    (root / "data" / "example").mkdir(parents=True)
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/start\nchapters:\n- file: book/one", encoding="utf-8")
    (root / "book" / "start.md").write_text("# Start", encoding="utf-8")
    write_notebook(root, "x = 1")
    return root


def write_notebook(root, code):
    cells = [nbformat.v4.new_markdown_cell("# One"), nbformat.v4.new_code_cell(code)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), root / "book" / "one.ipynb")


def test_a_notebook_reruns_when_anything_it_depends_on_changes(small, tmp_path, monkeypatch, capsys):
    (library := tmp_path / "library").mkdir()
    monkeypatch.setattr(book, "LIBRARY", library)
    monkeypatch.setattr(book, "_compile", lambda *_: None)

    def ran():
        book.build(tmp_path / "out", small)
        return "0 of 1 notebooks are unchanged" in capsys.readouterr().err

    assert [ran(), ran()] == [True, False]
    write_notebook(small, "x = 2")
    assert ran()
    for path in [small / "data" / "sets.csv", library / "model.py", tmp_path / "out/cache/one/paper.pdf"]:
        path.write_text("changed", encoding="utf-8")
        assert [ran(), ran()] == [True, False], path


def test_the_site_is_compiled_again_when_prose_changes_or_a_page_is_lost(small, tmp_path):
    start = tmp_path / "out/html/book/start.html"
    book.build(tmp_path / "out", small)
    (small / "book" / "start.md").write_text("# Start\n\nNew words.", encoding="utf-8")
    book.build(tmp_path / "out", small)
    assert "New words." in start.read_text(encoding="utf-8")
    start.unlink()
    book.build(tmp_path / "out", small)
    assert start.exists()


def test_warnings_fail_the_build_and_spare_the_earlier_book(small, tmp_path):
    book.build(tmp_path / "out", small)
    before = (tmp_path / "out/html/book/start.html").read_bytes()
    (small / "book" / "start.md").write_text("# Start\n\n[gone](nowhere.md)", encoding="utf-8")
    with pytest.raises(book.BuildFailed, match="nowhere"):
        book.build(tmp_path / "out", small)
    write_notebook(small, "import warnings; warnings.warn('careful')")
    with pytest.raises(book.BuildFailed, match="careful"):
        book.build(tmp_path / "out", small)
    assert (tmp_path / "out/html/book/start.html").read_bytes() == before
