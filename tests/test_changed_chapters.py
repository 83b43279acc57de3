"""A chapter that a reader changes, by editing a cell or by a parameter: what its tables, words and files then hold."""

import io
import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest

import cpuebook
from cpuebook.documents.content import exhibits, pieces
from cpuebook.spec import as_mapping, load_spec
from sedarbook.papers import Chapter
from support import PAPERS, ROOT

pytestmark = pytest.mark.usefixtures("no_checks")

# For each paper: a few years, and the filter that does what its cell's comment suggests.
EDITS = {
    "bonnethead-trammel": ([2008, 2011], {"area": {"except": ["Port Royal Sound", "Ashley River", "Winyah Bay"]}}),
    "bonnethead-enp": ([2009, 2011], {"areaFished": {"except": ["Unknown", "6", "6C", "6N", "6S"], "single": True}}),
    "sandbar-blacknose-gillnet": ([2005, 2009], {"area": {"except": ["APL"]}}),
    "blacktip-cflp": ([1996, 1998], {"subregion": {"except": ["Outside the Gulf", "Areas 1–3"], "single": True}}),
    "hammerhead-fsu": ([2016, 2019], {"region": {"except": ["Middle Keys"]}}),
}
SIDE_ANALYSES = {
    "sandbar-blacknose-gillnet": ["sandbar", "adult", "sandbar-rule"],
    "blacktip-cflp": ["continuity", "authors"],
    "hammerhead-fsu": ["all-sets", "addendum-great", "addendum-scalloped", "survey"],
}


def notebook(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)


def spec_of(name, file="spec", keep=None, **changes):
    spec = load_spec(ROOT / "data" / name / f"{file}.yml")
    return load_spec(spec, {"keep": as_mapping(spec).get("keep", {}) | (keep or {}), **changes})


class Shown:
    """What an executed chapter holds."""

    def __init__(self, executed):
        content = pieces(executed)
        texts = [getattr(piece, "text", "").replace("\\", "") for piece in content]
        self.words = "\n".join(texts)
        self.top = self.words.partition("## The question and the answer")[0]
        self.files = {name: text for piece in content for name, text in getattr(piece, "files", {}).items()}
        self.tables = {piece.id: piece for piece in exhibits(content) if piece.kind == "table"}

    def file(self, name):
        return pd.read_csv(io.StringIO(self.files[name]))

    def table(self, key):
        piece = self.tables[f"table-{key}"]
        return pd.DataFrame(piece.rows, columns=piece.header)

    def numbers(self, key, column):
        """A column as it is shown, by year, without its blanks."""
        cells = self.table(key).set_index("Year")[column].rename(int)
        return cells[cells != ""].str.replace(",", "").astype(float).to_dict()


def by_year(result, column):
    return result.index.set_index("year")[column].dropna().to_dict()


@pytest.mark.parametrize("name", PAPERS)
def test_all_that_follows_an_edited_cell_takes_the_change_up(run_cells, name):
    """The edits are the two that the cells' comments suggest. The same analysis, written as a spec, is the check."""
    edited = notebook(name)
    for cell in edited.cells:
        cell.source = re.sub(r"# To drop an? \w+: ", "", cell.source)
        if suggested := re.search(r'positive="(.*)"', cell.source):
            formula = suggested[1]
            cell.source = cell.source.replace("positive=positive", suggested[0])
    years, keep = EDITS[name]
    shown = Shown(run_cells(edited, first_year=years[0], last_year=years[1]))

    fixed, _, random = formula.removesuffix(")").partition(" + (1 | ")
    positive = {"terms": fixed.split(" + "), "random": [random.replace(":", "*")] if random else []}
    direct = cpuebook.standardize(spec_of(name, keep=keep, years=years, positive=positive))
    pd.testing.assert_frame_equal(shown.file("index.csv")[["n", "index", "cv"]], direct.index[["n", "index", "cv"]])
    series = "-juvenile-blacknose" if "gillnet" in name else ""
    assert shown.numbers(f"index{series}", "Index") == pytest.approx(by_year(direct, "index"), rel=0.01)
    beside = "published-index-juvenile" if series else "published-index"
    column = "relative_index" if name == "blacktip-cflp" else "index"
    assert shown.numbers(beside, "Simulated index") == pytest.approx(by_year(direct, column), rel=0.01)
    assert f"CPUE) of {len(direct.records):,} {direct.spec.record}s from {years[0]} to {years[1]}" in shown.words

    steps = shown.file("steps.csv").set_index("step")
    [(removed, kept)] = steps[steps.index.str.startswith("By hand")][["removed", "remaining"]].to_numpy()
    assert removed > 0 and f"{removed:,}" in list(shown.table("steps").Removed)
    edits = json.loads(shown.files["provenance.json"])["edits"]
    assert len(edits) == 2 and f"{kept:,} of {kept + removed:,}" in edits[0] and fixed in edits[1]
    assert edits[0] in shown.top and "Terms of the positive model: set in advance: year" in shown.top
    assert "Built to match" not in shown.words and "**Invented:**" in shown.words

    for side in SIDE_ANALYSES.get(name, []):
        own = spec_of(name, side, keep, years=years)
        follows = not own.positive.terms and set(positive["terms"]) <= {"year", *own.variables}
        expected = cpuebook.standardize(load_spec(own, {"positive": positive} if follows else {}))
        columns = ["n", "index", "cv"]
        pd.testing.assert_frame_equal(shown.file(f"{side}/index.csv")[columns], expected.index[columns], obj=side)


def test_a_removal_reaches_other_rows_of_the_file_only_if_it_took_whole_levels(shown):
    chapter = Chapter("hammerhead-fsu")
    records = cpuebook.prepare(chapter.spec())
    file = pd.read_csv(records.spec.data).rename(lambda row: row + 2).query("date < '2020'")  # as Excel numbers them
    some = records.index[::7]
    records = records[records.region != "Middle Keys"].query("year != 2013").drop(some, errors="ignore")
    all_sets = chapter.side_analysis("all-sets", like=cpuebook.fit(records))
    expected = file.index.isin(some) | (file.region == "Middle Keys") | file.date.str.startswith("2013")
    assert list(all_sets.records.index) == list(file.index[~expected])


def test_the_hammerhead_parameters_reach_its_tables(run_cells):
    parameters = {
        "first_year": 2014,
        "method": {"variance": "correlated"},
        "keep": {"depth_m": {"max": 150}},
        "changes": {"per": 100},
        "great_habitat": {"habitat": {"only": ["Reef", "Channel"]}},
        "scalloped_habitat": {"habitat": {"except": ["Flat"]}},
    }
    shown = Shown(run_cells(notebook("hammerhead-fsu"), **parameters))
    sets = pd.read_csv(ROOT / "data" / "hammerhead-fsu" / "records.csv", parse_dates=["date"])
    sets = sets.assign(year=sets.date.dt.year).query("2014 <= year <= 2019 and depth_m <= 150")
    cpue = 100 * sets.great_hammerhead / sets.hooks / sets.soak_hours
    nominal = cpue.groupby(sets.year).mean().to_dict()
    assert shown.numbers("published-index", "Simulated nominal") == pytest.approx(nominal, rel=0.01)
    for species, habitat in [("great", sets.habitat.isin(["Reef", "Channel"])), ("scalloped", sets.habitat != "Flat")]:
        counts = sets[habitat].year.value_counts().to_dict()
        assert shown.numbers(f"index-{species}-hammerhead-in-its-habitat", "N") == counts
    for words in ["from 2014 to 2019, instead of from 2011", "correlated", "at most 150 m", "100", "Reef", "not Flat"]:
        assert words in shown.top


@pytest.mark.parametrize("variance", ["correlated", "legacy", "independent"])
def test_table_3_gives_the_cvs_that_were_asked_for_and_no_blank_column(variance):
    """From 2014 the two parts are negatively correlated, and the legacy variance is negative."""
    result = cpuebook.standardize(spec_of("hammerhead-fsu", years=[2014, 2019], method={"variance": variance}))
    table = Chapter("hammerhead-fsu").published.index_table(rerun=result, legacy=True)
    assert (table.shown != "").any().all()
    heading = f"Simulated CV, {variance.replace('independent', 'default')}"
    asked = [f"{cv:.2f}" for cv in result.index.cv.dropna()]
    assert [cv for cv in table.shown.get(heading, []) if cv] == asked
    assert bool(asked) == (variance != "legacy")
    assert "legacy formula gives a negative variance, and so no CV, in 2014, 2016, 2017, 2018 and 2019" in table.reading


def test_the_everglades_groups_reach_its_tables(run_cells):
    areas = {"Bay": ["1", "1E", "1W", "2", "2E", "2W"], "Gulf": ["3", "3E", "3W", "4", "5", "6", "6C", "6N", "6S"]}
    shown = Shown(run_cells(notebook("bonnethead-enp"), first_year=2010, areas=areas, skilled=["Skilled", "Novice"]))
    shares = pd.read_csv(io.StringIO(shown.tables["table-frequencies"].csv)).set_index(["factor", "level"]).percent
    kept = cpuebook.prepare(spec_of("bonnethead-enp", years=[2010, 2011])).index
    trips = pd.read_csv(ROOT / "data" / "bonnethead-enp" / "records.csv.gz", dtype=str).iloc[kept - 2]
    assert shares["area", "Bay"] == pytest.approx(100 * trips.areaFished.isin(areas["Bay"]).mean())
    skilled = trips.fishingPartyComposition.isin(["Skilled", "Novice"])
    assert shares["fisher", "Skilled"] == pytest.approx(100 * skilled.mean())
    assert "Bay (1, 1E" in shown.top and "Skilled, Novice" in shown.top


def test_closed_seasons_and_later_years_of_a_readers_file(run_cells, tmp_path):
    rows = pd.read_csv(ROOT / "data" / "blacktip-cflp" / "records.csv.gz").query("'1997' < landed < '2001'")
    rows.to_csv(tmp_path / "mine.csv", index=False)
    parameters = {"last_year": 1998, "closed_seasons": [["1998-01-01", "1998-01-31"]], "diagnose": False}
    shown = Shown(run_cells(notebook("blacktip-cflp"), data=str(tmp_path / "mine.csv"), **parameters))
    later = rows[rows.landed > "1999"].trip_id.nunique()
    assert f"mine.csv goes on to 2000, but the analysis stops at 1998. That leaves out {later:,} trips." in shown.top
    keep = as_mapping(spec_of("blacktip-cflp"))["keep"]
    del keep["landed"]
    spec = load_spec(spec_of("blacktip-cflp"), {"keep": keep, "years": [1997, 1998]})
    landed = rows.landed[cpuebook.prepare(spec, rows, subset=False).index]
    in_season = ~landed.str.startswith("1998-01")
    assert not in_season.all() and shown.table("steps").Remaining.iloc[-1] == f"{in_season.sum():,}"
    assert "instead of outside the closed seasons, which the paper does not list" in shown.top
    assert "table-checks" not in shown.tables


def test_the_year_of_the_net_test_reaches_its_table(run_cells):
    """Only 2006 had both nets, so the test of any other year is refused by name."""
    shown = Shown(run_cells(notebook("sandbar-blacknose-gillnet"), first_year=2005, last_year=2007, net_test_year=2007))
    assert not any("randomization" in key for key in shown.tables)
    assert re.search("net.* 2007|2007.* net", shown.words.partition("compared them")[2].partition("## Sandbar")[0])
    assert np.isin([2005, 2006, 2007], shown.file("sandbar/index.csv").year).all()
