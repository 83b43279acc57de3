"""The book, built once from nothing: what its chapters hold, and how they behave in Chromium."""

import hashlib
import re
import shutil
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from cpuebook.cli import main
from cpuebook.project import paper_names
from cpuebook.spec import load_spec
from sedarbook.papers.chapter import YAML_KEY
from support import PAPERS, ROOT, shared, unavailable

DEVIANCE = "published-deviance-binomial published-deviance-positive"
SELECTION = "selection-binomial selection-positive"
# For each paper, in the chapter's order: a number, and the exhibits under it. S stands for any number of our own.
ITEMS = {
    "bonnethead-trammel": [
        ("Figure 4", "published-index"),
        ("Table S", f"first-rows steps {SELECTION}"),
        ("Table 1", DEVIANCE),
        ("Table S", "mixed type3"),
        ("Table 1", "published-mixed published-type3"),
        ("Figure S", "published-index-rerun"),
        ("Table 2", "published-index"),
        ("Figure 1", "published-map"),
        ("Figure S", "map"),
        ("Figure 2", "lengths"),
        ("Figure 3a", "residuals-binomial"),
        ("Figure 3b", "positive-fit residuals-positive"),
    ],
    "bonnethead-enp": [
        ("Figure 3", "published-index"),
        ("Table S", "first-rows steps associates"),
        ("Table 3", "published-frequencies"),
        ("Table S", f"frequencies {SELECTION}"),
        ("Table 1", DEVIANCE),
        ("Table S", "mixed"),
        ("Table 1", "published-mixed"),
        ("Figure S", "published-index-rerun"),
        ("Table 2", "published-index"),
        ("Figure 1", "published-map"),
        ("Figure 2", "interview"),
        ("Figure 4", "positive-fit"),
        ("Figure 5", "length-frequency"),
    ],
    "sandbar-blacknose-gillnet": [
        ("Figure 2", "published-index-sandbar"),
        ("Figure 4", "published-index-adult published-index-juvenile"),
        ("Table S", "first-rows steps"),
        ("Table 3", "published-frequencies"),
        ("Table S", "frequencies selection-binomial-juvenile-blacknose selection-positive-juvenile-blacknose"),
        ("Table 5", "published-deviance-juvenile-binomial published-deviance-juvenile-positive"),
        ("Table S", "mixed-juvenile-blacknose"),
        ("Table 5", "published-mixed-juvenile"),
        ("Figure S", "published-index-juvenile-rerun"),
        ("Table 7", "published-index-juvenile"),
        ("Table S", "randomization-juvenile-blacknose"),
        ("Figure S", "published-index-sandbar-rerun"),
        ("Table 2", "published-index-sandbar"),
        ("Figure S", "published-index-adult-rerun"),
        ("Table 6", "published-index-adult"),
        ("Table 1", "published-deviance-sandbar-binomial published-deviance-sandbar-positive published-mixed-sandbar"),
        ("Table S", "selection-binomial-sandbar selection-positive-sandbar mixed-sandbar"),
        ("Figure S", "override-sandbar"),
        ("Figure 1", "published-map"),
        ("Figure S", "map"),
        ("Figure 2 (lengths)", "lengths-sandbar"),  # the paper uses 2 and 3 twice
        ("Figure 3 (lengths)", "lengths-blacknose"),
        ("Table 4", "mean-length-sandbar mean-length-blacknose"),
        ("Figure 3", "positive-fit-sandbar"),
        ("Figure 5", "positive-fit-adult-blacknose positive-fit-juvenile-blacknose"),
    ],
    "blacktip-cflp": [
        ("Figure 7", "published-index"),
        ("Table S", "first-rows steps"),
        ("Unnumbered table", "levels"),
        ("Figure 2", "coefficients"),
        ("Table S", f"{SELECTION} type3 mixed"),
        ("Tables 1A and 1B", "published-type3"),
        ("Table 1C", "published-mixed"),
        ("Figure S", "published-index-rerun"),
        ("Table 2", "published-index"),
        ("Figure 8", "continuity"),
        ("Table S", "catch-share"),
        ("Figure 1", "published-map"),
        ("Figure 3", "published-nominal"),
        ("Figure S", "nominal"),
        ("Figure 4", "residuals-binomial"),
        ("Figure 5", "positive-fit"),
        ("Figure 6", "residuals-positive"),
    ],
    "hammerhead-fsu": [
        ("Figure S", "published-addendum-great published-addendum-scalloped"),
        ("Figure 2", "published-index"),
        ("Table S", f"first-rows steps {SELECTION}"),
        ("Table 1", DEVIANCE),
        ("Table S", "mixed"),
        ("Table 2", "published-mixed"),
        ("Figure S", "override published-index-rerun"),
        ("Table 3", "published-index"),
        ("Table S", "nominal-scalloped-hammerhead"),
        ("Figure S", "published-addendum-great-rerun"),
        ("Addendum Table 2", "published-addendum-great"),
        ("Figure S", "published-addendum-scalloped-rerun"),
        ("Addendum Table 1", "published-addendum-scalloped"),
        ("Figure 1", "published-map"),
        ("Figure S", "map"),
        ("Figure 3", "positive-fit residuals-binomial"),
    ],
}
IN_WORDS = {"interview", "levels"}  # published tables that hold no results
NO_CHOICE = {
    "title",
    "data",
    "simulated",
    "record",
    "date",
    "ignore",
    "diagnostics",
    "map",
    "lengths",
    "names",
    "paper",
}
TALLEST = 14_000  # pixels, on a desktop
LINKS = "[...document.querySelectorAll('a[href], img, script[src], link[href]')].map(e => e.href || e.src)"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
CLIPPED = """() => [...document.querySelectorAll('.scroll, div.cell_input pre, .highlight-yaml pre')]
    .filter(e => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1).map(e => e.textContent)"""
CELLS = "figure => [...figure.querySelectorAll('td')].map(cell => cell.textContent)"
OPEN_ALL_TABS = "document.querySelectorAll('.sd-tab-content').forEach(tab => tab.style.display = 'block')"
SETTLED = "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
FOLLOW_THE_LIST = """async () => {
    const found = [];
    for (const link of document.querySelectorAll('ul.exhibits a')) {
        link.click();
        for (let frame = 0; frame < 6; frame++) await new Promise(requestAnimationFrame);
        const figure = document.querySelector(link.hash), {height, top} = figure.getBoundingClientRect();
        found.push([link.text, figure.querySelector('strong').textContent, height && top >= 0 && top < 400]);
    }
    return found;
}"""
SQUEEZED = """() => [...document.querySelectorAll('figure td')]
    .filter(cell => cell.textContent.length > 40 && cell.clientWidth < 120).map(cell => cell.textContent)"""
COLOURS = """() => [...document.querySelectorAll('figure :is(th, td, figcaption, .origin)')].map(e => {
    let under = e;
    while (getComputedStyle(under).backgroundColor == 'rgba(0, 0, 0, 0)') under = under.parentElement;
    return [getComputedStyle(e).color, getComputedStyle(under).backgroundColor];
})"""


def source_files():
    folders = [ROOT / name for name in ("book", "data", "lib", "notebooks")]
    paths = [*(path for folder in folders for path in folder.rglob("*")), *ROOT.glob("*.*")]
    files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The book, built from nothing."""
    out, before = tmp_path_factory.mktemp("book"), source_files()
    assert main(["build", "--out", str(out)]) == 0
    assert source_files() == before, "a build must leave the sources as they were"
    return out / "html"


@cache
def page(site, name):
    return BeautifulSoup((site / "notebooks" / f"{name}.html").read_text(encoding="utf-8"), "html.parser").article


def test_every_paper_is_listed():
    assert sorted(ITEMS) == sorted(PAPERS) == paper_names()


@pytest.mark.parametrize("name", PAPERS)
def test_every_table_and_figure_has_its_place(site, name):
    article = page(site, name)
    order = []
    for label, names in ITEMS[name]:
        for key in names.split():
            kind = "figure" if label.startswith("Figure") and key not in IN_WORDS else "table"
            [found] = article.select(f"figure#{kind}-{key}")
            assert re.fullmatch(rf"{re.escape(label)}((?<=S)\d+|, part \d)?\.", found.figcaption.strong.text), key
            assert found.select("tbody tr, img"), key
            origin = "Published" if key.startswith("published") or key in IN_WORDS else "Simulated"
            assert found.select_one(".origin").text.startswith(origin), key
            order.append(found["id"])
    assert [found["id"] for found in article.select("figure") if found["id"] in order] == order
    assert "is left out" not in " ".join(title.text for title in article.select(".admonition-title"))
    assert "Which numbers to use" in article.select_one("h3").text
    assert not article.select("#table-checks, #figure-retrospective")
    assert "review panel" not in " ".join(heading.text for heading in article.select("h2"))


@pytest.mark.parametrize("name", PAPERS)
def test_a_chapter_opens_on_the_paper_and_never_on_an_empty_tab(site, name):
    article = page(site, name)
    for tabs in article.select(".sd-tab-set"):
        titles = [label.text.strip() for label in tabs.select("label")]
        assert not any(title.endswith("Published") for title in titles[1:]) and not titles[0].endswith("Simulated")
        for title, held in zip(titles, tabs.select(".sd-tab-content"), strict=True):
            numbers = [found.text.split(", part")[0].rstrip(".") for found in held.select("figcaption strong")]
            the_papers = {number for number in numbers if " S" not in number}
            assert not numbers or title.split(": ")[0] in (the_papers or numbers), title
            assert len(the_papers) <= 1
        opened = tabs.select_one(".sd-tab-content")
        assert opened.select("img") or "lacks the picture" not in opened.text
    opening = article.select_one("#the-question-and-the-answer")
    doubted = name not in ("bonnethead-trammel", "blacktip-cflp")  # only then is the index drawn a second time
    origins = {"Published.", "Our inference."} if doubted else {"Published."}
    assert {origin.text for origin in opening.select(".origin")} == origins
    assert bool(opening.select("#figure-limits-to-use")) == doubted and not opening.select(".cell_input")
    assert "the index changes by" in opening.text
    assert bool(opening.select("#table-sensitivity-cvs")) == ("our smaller ones" in opening.text)
    assert "p < 0.05 and a DELTA% of at least 1" in article.select_one("#the-choice-of-terms").text
    assert "differs from the paper" not in article.text
    assert [title.text for title in article.select("div.admonition > .admonition-title")] == ["Published and simulated"]


@pytest.mark.parametrize("name", PAPERS)
def test_each_index_is_beside_its_rerun_and_the_stand_ins_are_explained(site, name):
    article = page(site, name)
    indices = article.select("[id^=table-published-index], [id^=table-published-addendum]")
    drawn = [article.select_one(f"#{table['id'].replace('table', 'figure')}-rerun") for table in indices]
    assert {found.select_one(".origin").text for found in indices + drawn} == {"Published, and simulated."}
    for table in indices:
        assert {"Published index", "Simulated index"} <= {heading.text for heading in table.select("th")}
    both_formulas = bool(article.find("th", string="Simulated CV, legacy"))
    assert both_formulas == (name in ("bonnethead-enp", "hammerhead-fsu"))
    points = [point.text for point in article.select("#the-stand-in-records li strong")]
    assert points == ["Built to match:", "Not matched:", "Invented:"]
    assert "a year on average" not in article.select_one("#the-question-and-the-answer").text


@pytest.mark.parametrize("name", PAPERS)
def test_each_step_is_a_short_cell_in_sight_beside_the_choices_that_it_uses(site, name):
    article = page(site, name)
    cells = [cell.text.strip() for cell in article.select(".cell_input")]
    assert max(len(cell.splitlines()) for cell in cells) <= 5
    assert not article.select("details")
    spec = load_spec(ROOT / "data" / name / "spec.yml")
    steps = {"records": "cpuebook.prepare(", "choice-of-terms": "cpuebook.select(", "final-models": "cpuebook.fit("}
    for section, call in (steps | ({"subset": "apply_subset()"} if spec.subset else {})).items():
        [cell] = [cell for cell in article.select(f"#the-{section} .cell_input") if call in cell.text]
        assert cell.find_next("figure").select_one(".origin").text == "Simulated.", section
    listed = {line for listing in article.select(".highlight-yaml") for line in listing.text.splitlines()}
    for path in filter(Path.exists, [ROOT / "data" / name / file for file in ("spec.yml", "paper.yml")]):
        keys = YAML_KEY.finditer(path.read_text(encoding="utf-8"))
        assert set("".join(match[0] for match in keys if match[1] not in NO_CHOICE).splitlines()) <= listed, path


def test_the_tutorials_paper_is_numbered_in_order_and_answers_the_panel(site):
    article = page(site, "new-survey")
    for kind in ("Table", "Figure"):
        labels = [found.strong.text for found in article.select(f"figure[id^={kind.lower()}-] figcaption")]
        body = [label for label in labels if not label.startswith(f"{kind} A")]
        appendix = [f"{kind} A{i + 1}." for i in range(len(labels) - len(body))]
        assert labels == [f"{kind} {i + 1}." for i in range(len(body))] + appendix
    for place in ["table-checks", "figure-retrospective", "figure-sensitivity", "figure-bootstrap"]:
        assert article.select(f"figure#{place}"), place


@pytest.mark.parametrize("name", [*PAPERS, "new-survey"])
def test_exhibits_are_labelled_and_described(site, name):
    article = page(site, name)
    ids = [found["id"] for found in article.select("figure")]
    assert len(ids) == len(set(ids))
    for found in article.select("figure"):
        origin = found.select_one(".origin").text
        expected = "Published" if "-published-" in found["id"] else "Published|Simulated|Our inference"
        assert re.match(expected, origin), found["id"]
    assert all(len(image["alt"]) > 30 for image in article.select("img"))
    assert not re.search(r"\b(nan|inf|NaN)\b|<NA>", " ".join(p.text for p in article.select("p, td")))
    labels = [found.strong.text for found in article.select("figure figcaption")]
    assert len(labels) == len(set(labels))


def test_every_download_has_a_name_of_its_own_and_a_notebook_no_dead_link(site):
    links = set()
    for path in pages(site):
        links |= set(re.findall(r'href="(?:\.\./)+(downloads/[^"]+)"', path.read_text(encoding="utf-8")))
    assert "downloads/blacktip-cflp/blacktip-cflp.docx" in links
    assert len({Path(link).name for link in links}) == len(links) > 150
    for path in site.glob("downloads/*/*.ipynb"):
        prose = " ".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")
        assert re.findall(r"\]\((?!https?:).*?\)", prose) == [], path


def test_the_downloads_carry_the_pages_marks(site):
    repair = "cv repaired (our copy has 0.203)"
    findings = site / "downloads" / "findings"
    series = pd.read_csv(findings / "series.csv").query("series.str.startswith('Blacktip')").set_index("year")
    assert (series.printed_cv[2008], series.marks[2008], pd.isna(series.marks[2007])) == (0.293, repair, True)
    for path in findings.glob("*.dat"):
        [line] = [line for line in path.read_text(encoding="utf-8").splitlines() if repair in line]
        assert line.startswith(f"2008 7 {series.fleet[2008]} ")
    marked = 0
    for name in PAPERS:
        for table in page(site, name).select("figure[id^=table-published]:not([id$=frequencies])"):
            file = site / "notebooks" / table.select_one("a[download]")["href"]
            rows = pd.read_csv(file, keep_default_na=False).marks
            for shown, marks in zip(table.select("tbody tr"), rows, strict=True):
                assert ("*" in shown.text) == ("repaired" in marks), table["id"]
                assert "†" not in shown.text or "questioned" in marks, table["id"]
                marked += bool(marks)
    assert marked > 50


def test_the_findings_count_what_they_list_and_link_each_series(site):
    article = BeautifulSoup((site / "book" / "findings.html").read_text(encoding="utf-8"), "html.parser").article
    tally = pd.read_csv(site / "book" / article.select_one("#table-tally a[download]")["href"])
    labels = [label.text for label in article.select("#all-the-findings ol em")]
    for kind in ("Cannot both be right", "Open question", "Our inference"):
        assert tally[kind].sum() == labels.count(f"{kind}.") > 0
    assert tally.Errata.sum() == len(article.select("#errata li"))
    assert len(article.select("#table-which-cvs tbody a[href*='#table-published-']")) == 9


def test_no_page_folds_its_code_away(site):
    for path in pages(site):
        assert "Show code cell" not in path.read_text(encoding="utf-8"), path


def test_a_second_build_runs_no_notebook(site, capsys):
    assert main(["build", "--out", str(site.parent)]) == 0
    assert re.search(r"(\d+) of \1 notebooks are unchanged", capsys.readouterr().err)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not path:
        unavailable("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )


def pages(site):
    found = [*site.glob("book/**/*.html"), *site.glob("notebooks/*.html")]
    assert len(found) >= 19
    return sorted(found)


def watched(browser, **options):
    """A tab, and the list that collects its errors and its requests to the network."""
    tab, problems = browser.new_page(offline=True, **options), []
    tab.on("console", lambda message: message.type == "error" and problems.append(f"{tab.url}: {message.text}"))
    tab.on("pageerror", lambda error: problems.append(f"{tab.url}: {error}"))
    tab.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
    return tab, problems


def test_pages_are_whole_offline_and_fit_a_phone(browser, site):
    tab, problems = watched(browser, viewport={"width": 375, "height": 700})
    links, equations = set(), 0
    for path in [*pages(site), *site.glob("downloads/*/*.html")]:
        tab.goto(path.as_uri())
        tab.evaluate("window.MathJax?.startup?.promise")
        links |= set(tab.evaluate(LINKS))
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
        assert tab.locator(".math").count() == tab.locator(".math mjx-container").count(), path
        assert tab.locator("mjx-merror, [data-mjx-error]").count() == 0, path
        if "downloads" not in path.parts:
            tab.evaluate(OPEN_ALL_TABS)
            tab.evaluate(SETTLED)
            assert tab.evaluate(CLIPPED) == [], path
        assert tab.evaluate(OVERFLOW) <= 0, path
        equations += tab.locator("mjx-container").count()
    assert equations > 50
    for link in map(urlsplit, links):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file(), link.geturl()
            assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text(encoding="utf-8"), link
    assert problems == []


@pytest.mark.parametrize(
    ("query", "name", "marked"),
    [("Stephens", "blacktip-cflp", "Stephens"), ("SS3", "findings", "SS3"), ("Hessians", "sandbar", "Hessian")],
)
def test_search_lands_on_the_match(browser, site, query, name, marked):
    """The last is far down, in a closed tab, and is found by its stem."""
    tab, _ = watched(browser)
    tab.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    if query == "Stephens":
        tab.wait_for_selector("ul.search a[href*='method']")
    tab.click(f"ul.search a[href*='{name}']")
    tab.wait_for_selector("article .highlighted", state="attached")
    expect(tab.locator("article .highlighted").first).to_have_text(marked)
    expect(tab.locator("article .highlighted").first).to_be_in_viewport()


def test_every_exhibit_of_a_paper_is_found_from_its_chapters_list(browser, site):
    tab, problems = watched(browser)
    for name, width in zip(PAPERS, [1300, 390, 390, 1300, 390], strict=True):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto((site / "notebooks" / f"{name}.html").as_uri())
        found = tab.evaluate(FOLLOW_THE_LIST)
        assert [caption for _, caption, in_sight in found if not in_sight] == []
        numbers = {label for label, _ in ITEMS[name] if not label.endswith(" S")}
        assert {link for link, *_ in found if not link.startswith("Part")} == numbers
        assert all(caption == f"{link}." or link.startswith("Part") for link, caption, _ in found)
    assert problems == []


@pytest.mark.parametrize("name", PAPERS)
def test_the_list_is_in_the_order_of_the_papers_captions(site, name):
    text = shared("papers", f"{name}.txt").read_text(encoding="utf-8")
    captions = re.findall(r"^((?:Table|Figure) \d[ab]?)\. (?!Continued|To allow)", text, re.MULTILINE)
    listed = [item.a.text.replace("Tables 1A and 1B", "Table 1") for item in page(site, name).select("ul.exhibits li")]
    listed = [label for label in listed if label not in ("Unnumbered table", "Table 1C", "Table 4")]  # no captions
    assert [re.sub(r"Addendum | \(lengths\)", "", label) for label in listed] == captions


def test_on_a_phone_the_contents_close_and_tables_stay_readable(browser, site):
    tab, _ = watched(browser, viewport={"width": 390, "height": 700})
    tab.goto((site / "notebooks" / "bonnethead-enp.html").as_uri())
    tab.locator("button.secondary-toggle").first.click()
    tab.locator("dialog[open] a", has_text="The subset").click()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    expect(tab.locator("#the-subset h2")).to_be_in_viewport()
    assert "" not in tab.locator("#table-published-frequencies tr").all_text_contents()
    tab.goto((site / "book" / "validation.html").as_uri())
    tab.evaluate(OPEN_ALL_TABS)
    tab.evaluate(SETTLED)
    assert tab.evaluate(SQUEEZED) == []


def luminance(colour):
    channels = [int(value) / 255 for value in re.findall(r"\d+", colour)[:3]]
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def test_the_dark_theme_is_legible(browser, site):
    tab, _ = watched(browser, color_scheme="dark")
    tab.goto((site / "notebooks" / "bonnethead-trammel.html").as_uri())
    assert luminance(tab.evaluate("getComputedStyle(document.body).backgroundColor")) < 0.05
    pairs = {tuple(pair) for pair in tab.evaluate(COLOURS)}
    assert len(pairs) >= 3
    for pair in pairs:
        dark, light = sorted(map(luminance, pair))
        assert (light + 0.05) / (dark + 0.05) >= 4.5, pair
    assert (
        tab.evaluate("getComputedStyle(document.querySelector('figure img')).backgroundColor") == "rgb(255, 255, 255)"
    )


def test_chapters_are_short_and_their_tabs_work(browser, site):
    tab, problems = watched(browser, viewport={"width": 1300, "height": 900})
    for name in PAPERS:
        tab.goto((site / "notebooks" / f"{name}.html").as_uri())
        assert tab.evaluate("document.documentElement.scrollHeight") <= TALLEST, name
        assert tab.evaluate(CLIPPED) == [], name
    great, scalloped = (tab.locator(f"#table-published-addendum-{name}") for name in ("great", "scalloped"))
    assert (great.is_visible(), scalloped.is_visible()) == (True, False)
    tab.locator(".sd-tab-label", has_text="Scalloped").last.click()
    assert (great.is_visible(), scalloped.is_visible()) == (False, True)
    tab.evaluate("location.hash = 'table-published-addendum-great'")  # as the findings' links do
    great.wait_for(state="visible", timeout=5000)
    tab.locator(".sd-tab-label", has_text="Scalloped").last.click()
    tab.locator("ul.exhibits a", has_text="Addendum Table 2").click()  # the address is the same as before
    expect(great).to_be_in_viewport()

    wide = great.evaluate(CELLS)
    tab.set_viewport_size({"width": 390, "height": 700})
    tab.evaluate(SETTLED)
    assert great.locator("table").count() > 1 and set(great.evaluate(CELLS)) == set(wide)
    assert tab.evaluate(OVERFLOW) <= 0
    assert problems == []
