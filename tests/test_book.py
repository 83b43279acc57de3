"""The book, built once from nothing: what its chapters hold, and how they behave in Chromium."""

import hashlib
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

from cpuebook.cli import main
from cpuebook.project import paper_names
from support import PAPERS, ROOT, unavailable

DEVIANCE = "table-published-deviance-binomial table-published-deviance-positive"
SELECTION = "table-selection-binomial table-selection-positive"
INDEX = "table-published-index |"
FIGURE = "figure-published-index |"
# For each paper, in the chapter's order: a number of its own, the published exhibits under it, and then the rerun's.
ITEMS = {
    "bonnethead-trammel": [
        ("Figure 4", FIGURE),
        ("Table 1", f"{DEVIANCE} table-published-mixed table-published-type3 | {SELECTION} table-mixed table-type3"),
        ("Table 2", INDEX),
        ("Figure 1", "figure-published-map | figure-map"),
        ("Figure 3a", "| figure-residuals-binomial"),
        ("Figure 3b", "| figure-positive-fit figure-residuals-positive"),
        ("Figure 2", "| figure-lengths"),
    ],
    "bonnethead-enp": [
        ("Figure 3", FIGURE),
        ("Table S", "| table-associates"),
        ("Table 1", f"{DEVIANCE} table-published-mixed | {SELECTION} table-mixed"),
        ("Table 2", INDEX),
        ("Table 3", "table-published-frequencies | table-frequencies"),
        ("Figure 1", "figure-published-map |"),
        ("Figure 2", "table-interview |"),
        ("Figure 4", "| figure-positive-fit"),
        ("Figure 5", "| figure-length-frequency"),
    ],
    "sandbar-blacknose-gillnet": [  # the paper uses 2 and 3 twice
        ("Figure 2", "figure-published-index-sandbar |"),
        ("Figure 4", "figure-published-index-adult figure-published-index-juvenile |"),
        ("Table S", "| table-randomization-juvenile-blacknose"),
        (
            "Table 1",
            "table-published-deviance-sandbar-binomial table-published-deviance-sandbar-positive "
            "table-published-mixed-sandbar | "
            "table-selection-binomial-sandbar table-selection-positive-sandbar table-mixed-sandbar",
        ),
        ("Figure S", "| figure-override-sandbar"),
        ("Table 2", "table-published-index-sandbar |"),
        ("Table 3", "table-published-frequencies | table-frequencies"),
        (
            "Table 5",
            "table-published-deviance-juvenile-binomial table-published-deviance-juvenile-positive "
            "table-published-mixed-juvenile | table-selection-binomial-juvenile-blacknose "
            "table-selection-positive-juvenile-blacknose table-mixed-juvenile-blacknose",
        ),
        ("Table 6", "table-published-index-adult |"),
        ("Table 7", "table-published-index-juvenile |"),
        ("Figure 1", "figure-published-map | figure-map"),
        ("Figure 3", "| figure-positive-fit-sandbar"),
        ("Figure 5", "| figure-positive-fit-adult-blacknose figure-positive-fit-juvenile-blacknose"),
        ("Figure 2", "| figure-lengths-sandbar"),
        ("Figure 3", "| figure-lengths-blacknose"),
    ],
    "blacktip-cflp": [
        ("Figure 7", FIGURE),
        ("Unnumbered table", "table-levels |"),
        ("Table S", f"| {SELECTION} table-catch-share"),
        ("Tables 1A and 1B", "table-published-type3 | table-type3"),
        ("Table 1C", "table-published-mixed | table-mixed"),
        ("Table 2", INDEX),
        ("Figure 1", "figure-published-map |"),
        ("Figure 3", "figure-published-nominal | figure-nominal"),
        ("Figure 2", "| figure-coefficients"),
        ("Figure 4", "| figure-residuals-binomial"),
        ("Figure 5", "| figure-positive-fit"),
        ("Figure 6", "| figure-residuals-positive"),
        ("Figure 8", "| figure-continuity"),
    ],
    "hammerhead-fsu": [
        ("Figure S", "figure-published-addendum-great figure-published-addendum-scalloped |"),
        ("Addendum Table 1", "table-published-addendum-scalloped |"),
        ("Addendum Table 2", "table-published-addendum-great |"),
        ("Table S", "| table-nominal-scalloped-hammerhead"),
        ("Figure 2", FIGURE),
        ("Table 3", INDEX),
        ("Table 1", f"{DEVIANCE} | {SELECTION}"),
        ("Figure S", "| figure-override"),
        ("Table 2", "table-published-mixed | table-mixed"),
        ("Figure 1", "figure-published-map | figure-map"),
        ("Figure 3", "| figure-positive-fit figure-residuals-binomial"),
    ],
}
# The tallest that each may be on a desktop, in pixels.
HEIGHTS = dict(zip(PAPERS, [7_318, 8_875, 11_698, 8_428, 9_336], strict=True))
LINKS = "[...document.querySelectorAll('a[href], img, script[src], link[href]')].map(e => e.href || e.src)"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
CLIPPED = """() => [...document.querySelectorAll('figure .scroll, #the-spec-and-the-code pre')]
    .filter(e => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1).map(e => e.textContent)"""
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


def page(site, name):
    return BeautifulSoup((site / "notebooks" / f"{name}.html").read_text(encoding="utf-8"), "html.parser").article


def tab_of(element):
    content = element.find_parent(class_="sd-tab-content")
    return content.find_previous_sibling("label").text.strip() if content else None


def test_every_paper_is_listed():
    assert sorted(ITEMS) == sorted(PAPERS) == paper_names()


@pytest.mark.parametrize("name", PAPERS)
def test_every_table_and_figure_has_its_place(site, name):
    article = page(site, name)
    order = []
    for label, places in ITEMS[name]:
        published, rerun = (ids.split() for ids in places.split("|"))
        for place in [*published, *rerun]:
            [found] = article.select(f"figure#{place}")
            assert re.fullmatch(rf"{label}((?<=S)\d+)?\.", found.figcaption.strong.text), place
            assert found.select("tbody tr, img"), place
            assert found.select_one(".origin").text.startswith("Simulated" if place in rerun else "Published"), place
            order.append(place)
    assert [found["id"] for found in article.select("figure") if found["id"] in order] == order
    assert "is left out" not in " ".join(title.text for title in article.select(".admonition-title"))
    assert "Which numbers to use" in article.select_one("h3").text
    assert not article.select("#table-checks, #figure-retrospective, [id^=table-mean-length]")
    assert "review panel" not in " ".join(heading.text for heading in article.select("h2"))


@pytest.mark.parametrize("name", PAPERS)
def test_a_chapter_opens_on_the_paper_and_never_on_an_empty_tab(site, name):
    article = page(site, name)
    for tabs in article.select(".sd-tab-set"):
        titles = [label.text.strip() for label in tabs.select("label")]
        assert "Published" not in titles[1:] and titles[0] != "Simulated"
        opened = tabs.select_one(".sd-tab-content")
        assert opened.select("img") or "lacks the picture" not in opened.text
    for printed in article.select("figure[id^=table-published-]"):  # the findings link to these
        assert tab_of(printed) in ("Published", None)
    assert [title.text for title in article.select("div.admonition > .admonition-title")] == ["Published and simulated"]


@pytest.mark.parametrize("name", PAPERS)
def test_each_index_is_beside_its_rerun_and_the_stand_ins_are_explained(site, name):
    article = page(site, name)
    for kind in ("table", "figure"):
        indices = article.select(f"[id^={kind}-published-index], [id^={kind}-published-addendum]")
        assert {found.select_one(".origin").text for found in indices} == {"Published, and simulated."}
    for table in article.select("[id^=table-published-index], [id^=table-published-addendum]"):
        assert {"Published index", "Simulated index"} <= {heading.text for heading in table.select("th")}
    both_formulas = bool(article.find("th", string="Simulated CV, legacy"))
    assert both_formulas == (name in ("bonnethead-enp", "hammerhead-fsu"))
    points = [point.text for point in article.select("#the-stand-in-records li strong")]
    assert points == ["Built to match:", "Not matched:", "Invented:"]
    assert "a year on average" not in article.select_one("#the-question-and-the-answer").text


@pytest.mark.parametrize("name", PAPERS)
def test_a_chapter_shows_every_spec_and_then_the_call_that_runs_it(site, name):
    section = page(site, name).select_one("#the-spec-and-the-code")
    listings = section.select(".highlight-yaml")
    files = [path for path in (ROOT / "data" / name).glob("*.yml") if path.stem != "map"]
    expected = {f"# {path.name}\n{path.read_text(encoding='utf-8')}".strip() for path in files}
    assert {listing.text.strip() for listing in listings} == expected
    call = listings[-1].find_next(class_="cell_input")
    assert "= cpuebook.standardize(chapter.spec())" in call.text
    assert not call.find_parent("details")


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
    for code in article.select(".cell_input"):
        assert code.find_parent("details") or code.find_parent(id="the-spec-and-the-code")


def test_a_second_build_runs_no_notebook(site, capsys):
    assert main(["build", "--out", str(site.parent)]) == 0
    assert re.search(r"(\d+) of \1 notebooks are unchanged", capsys.readouterr().err)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not path:
        unavailable("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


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
    for path in [*pages(site), *site.glob("downloads/*/paper.html")]:
        tab.goto(path.as_uri())
        tab.evaluate("window.MathJax?.startup?.promise")
        links |= set(tab.evaluate(LINKS))
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
        assert tab.locator(".math").count() == tab.locator(".math mjx-container").count(), path
        assert tab.locator("mjx-merror, [data-mjx-error]").count() == 0, path
        assert tab.evaluate(OVERFLOW) <= 0, path
        equations += tab.locator("mjx-container").count()
    assert equations > 50
    for link in map(urlsplit, links):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.is_file(), link.geturl()
            assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text(encoding="utf-8"), link
    assert problems == []


def test_search_finds_stephens(browser, site):
    tab, _ = watched(browser)
    tab.goto(f"{(site / 'search.html').as_uri()}?q=Stephens")
    tab.wait_for_selector("ul.search a[href*='blacktip-cflp']")
    tab.wait_for_selector("ul.search a[href*='method']")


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
        assert tab.evaluate("document.documentElement.scrollHeight") <= HEIGHTS[name], name
        assert tab.evaluate(CLIPPED) == [], name
    published, rerun = tab.locator("#table-published-mixed"), tab.locator("#table-mixed")
    assert (published.is_visible(), rerun.is_visible()) == (True, False)
    tab.locator(".sd-tab-label", has_text="Simulated").last.click()
    assert (published.is_visible(), rerun.is_visible()) == (False, True)
    tab.set_viewport_size({"width": 375, "height": 700})
    tab.evaluate("document.querySelectorAll('.sd-tab-set > input:last-of-type').forEach(tab => tab.checked = true)")
    assert tab.evaluate(OVERFLOW) <= 0
    assert problems == []
