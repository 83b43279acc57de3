"""The built book as a reader gets it, from the disk, in Chromium."""

import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright

from support import unavailable

LINKS = "[...document.querySelectorAll('a[href], img, script[src], link[href]')].map(e => e.href || e.src)"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
COLOURS = """() => [...document.querySelectorAll('figure :is(th, td, figcaption, .origin)')].map(e => {
    let under = e;
    while (getComputedStyle(under).backgroundColor == 'rgba(0, 0, 0, 0)') under = under.parentElement;
    return [getComputedStyle(e).color, getComputedStyle(under).backgroundColor];
})"""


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
