"""How a page numbers, labels and lays out what it shows."""

import nbformat
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection

from cpuebook import standardize
from cpuebook.documents.content import exhibits, file_name, pieces
from cpuebook.documents.plain import all_pieces
from cpuebook.report.drawing import draw_index, every_year, panels
from cpuebook.report.page import Page
from cpuebook.report.page.blocks import Figure, Table, several
from sedarbook.layout import web_page
from support import FIXED, survey


def table(key, source="Published"):
    data = pd.DataFrame({"Year": ["2000"]})
    return Table(key, source, "A table.", data, data, reading="It reads.")


def figure(key, source="Published"):
    return Figure(key, source, "A figure.", "A blank.", panels()[0])


def notebook(*outputs):
    cells = [nbformat.v4.new_code_cell(outputs=part) for part in outputs]
    return nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})


def test_blocks_show_themselves_without_a_page(shown):
    @several
    def some(count):
        yield from map(table, "ab"[:count])

    for block in (some(0), some(2), table("c"), table("a")):
        block._ipython_display_()
    assert [piece.label for piece in exhibits(pieces(notebook(shown)))] == [f"Table {n}" for n in (1, 2, 3, 1)]
    assert shown[0].data["text/markdown"].startswith("**Table 1.** *Published.* A table.")


def test_a_papers_numbers_and_ours_do_not_collide(shown):
    page = Page("S")
    page.tabs({"Published": table("a"), "Ours": [table("b"), figure("c")]}, "Addendum Table 1")
    page.tabs({"Published": figure("d")}, "Figure 3b")
    table("e")._ipython_display_()
    content = pieces(notebook(shown))
    assert [file_name(piece) for piece in exhibits(content)] == [
        "tables/addendum-01-a.csv",
        "tables/addendum-01-part-02-b.csv",
        "figures/s01-c.png",
        "figures/03b-d.png",
        "tables/s01-e.csv",
    ]


def test_each_set_of_tabs_is_closed_and_one_version_needs_none(shown):
    page = Page()
    page.show("Title", table("a"))
    page.tabs({"A": "one", "B": ["two", "three"]})
    page.tabs({"A": "four", "B": "five"})
    page.tabs({"A": None, "B": "six"})
    words = " ".join(web_page(notebook(shown), "").cells[-1].source.split())
    assert words.partition("It reads. ")[2] == (
        "::::{tab-set} :::{tab-item} A one ::: :::{tab-item} B two three ::: :::: "
        "::::{tab-set} :::{tab-item} A four ::: :::{tab-item} B five ::: :::: six"
    )


@pytest.mark.parametrize("simulated", [False, True])
def test_real_records_are_named_once_and_simulated_ones_everywhere(shown, tmp_path, simulated):
    survey().to_csv(tmp_path / "mine.csv", index=False)
    result = standardize({**FIXED, "data": tmp_path / "mine.csv", "simulated": simulated})
    page, picture = Page(), figure("b", result.origin)
    page.begin(result)
    page.show(table("a", result.origin), picture, table("c"))
    words = " ".join(output.data.get("text/markdown", "") for output in shown)
    assert words.count(result.origin) == (3 if simulated else 1)
    assert picture.figure.get_suptitle() == ("Simulated" if simulated else "")
    first, _, published = exhibits(pieces(notebook(shown)))
    assert first.csv == f"Year,origin\n2000,{result.origin}\n"
    assert published.source == "Published"


@pytest.mark.parametrize(
    ("years", "breaks"),
    [
        ([1990, 1992, 1994, 1995, 1996, 1998, 2000], []),  # biennial, with one odd year
        ([1984, 1987, 1990, 1993, 1995, 1997, 1999, 2001, 2003], []),  # triennial, then biennial
        ([2001, 2003, 2005, 2009, 2011], [2006]),
        ([2001, 2002, 2003, 2005, 2006], [2004]),
        ([2000, 2005, 2010], [2001, 2006]),
        ([2000], []),
    ],
)
def test_a_line_breaks_only_where_a_survey_was_missed(years, breaks):
    series = every_year(years, [1.0] * len(years))
    assert list(series.index[series.isna()]) == breaks


@pytest.mark.parametrize(("upper", "bands", "ceiling"), [(2, 1, 2.1), (30, 0, 1.4)])
def test_limits_that_would_fill_a_figure_are_drawn_as_bars(upper, bands, ceiling):
    _, [axes] = panels()
    draw_index(axes, pd.DataFrame({"year": [1, 2, 3], "index": 1.0, "lcl": 1 / upper, "ucl": upper}), "mean")
    assert len(axes.findobj(PolyCollection)) == bands
    assert len(axes.collections[-1].get_segments()) == 3 * (1 - bands)
    assert axes.get_ylim() == pytest.approx((0, ceiling))


def test_an_authors_own_things_each_get_a_number(shown):
    means = pd.Series([0.5, 1.5], [2000, 2001])
    Page().show(means, 2 * means, means.plot(), caption="Mine.")
    first, second, plot = exhibits(pieces(notebook(shown)))
    assert [first.label, second.label, plot.label] == ["Table 1", "Table 2", "Figure 1"]
    assert second.rows == [["2000", "1"], ["2001", "3"]]


def test_no_output_of_an_authors_notebook_is_lost_in_silence(tmp_path):
    kinds = [{"text/latex": "$x^2$"}, {"image/svg+xml": "<svg/>", "text/plain": "<Figure>"}]
    own = notebook([nbformat.v4.new_output("display_data", data) for data in kinds])
    own.cells.insert(0, nbformat.v4.new_markdown_cell("# Title\n\n```\n![An example](absent.png)\n```"))
    _, formula, note = all_pieces(own, tmp_path / "own.ipynb")
    assert (formula.text, note.title) == ("$x^2$", "An output is left out")
