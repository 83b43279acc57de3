"""A spec with several series and alternatives: its runs, its joint files, and `compare`."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import cpuebook
from command import refusal, run_spec, saved_spec
from cpuebook import InputError
from cpuebook.cli import main
from cpuebook.records import table
from cpuebook.report.page import Parameters
from cpuebook.report.trends import recent_level
from cpuebook.series import with_the_rest
from cpuebook.spec import load_spec, runs_of
from support import FIXED, ROOT, shared, survey

SETS = survey(n=400).assign(rays=survey(1, n=400).catch.round(), skates=0)
NO_CATCH = {key: value for key, value in FIXED.items() if key != "catch"}
WHOLE = NO_CATCH | {
    "keep": {"depth": {"max": 28}},
    "export": {"fleet": 3},
    "series": {
        "sharks": {"catch": "catch"},
        "skates": {"catch": "skates"},
        "Late rays": {"catch": "rays", "years": [2002, None], "alternatives": {"Deep": {"keep": {"Depth": None}}}},
    },
    "alternatives": {"No north": {"keep": {"area": {"except": "North"}}}},
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    path = saved_spec(folder, WHOLE, {"sets": SETS})
    assert main(["index", str(path), "--out", str(folder / "out"), "--strict"]) == 1, "the skates have no index"
    return folder / "out"


def test_each_run_has_the_numbers_of_a_spec_of_its_own(out):
    shallow = SETS[SETS.depth <= 28]
    late = SETS.year >= 2002
    alone = {
        ("sharks", "", "sharks"): (shallow, "catch"),
        ("sharks", "No north", "sharks/no-north"): (shallow[shallow.area != "North"], "catch"),
        ("Late rays", "", "late-rays"): (shallow.loc[late], "rays"),
        ("Late rays", "No north", "late-rays/no-north"): (shallow.loc[late & (SETS.area != "North")], "rays"),
        ("Late rays", "Deep", "late-rays/deep"): (SETS[late], "rays"),
    }
    joint = pd.read_csv(out / "series.csv").fillna({"alternative": ""}).groupby(["series", "alternative"], sort=False)
    assert list(joint.groups) == [key[:2] for key in alone]
    for (series, alternative, folder), (sets, catch) in alone.items():
        expected = cpuebook.standardize(FIXED | {"catch": catch}, sets).index[["year", "n", "index", "cv"]]
        for found in (joint.get_group((series, alternative)), pd.read_csv(out / folder / "index.csv")):
            assert found[list(expected)].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-10)


def test_an_assessment_gets_one_block_and_one_pair_of_files(out):
    text = (out / "stock_synthesis.dat").read_text(encoding="ascii")
    rows = np.loadtxt(text.splitlines())
    assert list(rows[:, 2]) == [3] * 6 + [5] * 4 + [0]
    assert list(rows[-1]) == [-9999, 0, 0, 0, 0]
    assert "# 3 1 0 0 # sharks\n# 5 0 0 0 # Late rays" in text, "a weight, and a count"
    assert re.search(r"Fleet 4: skates is LEFT OUT.*no catch", text)
    rays = pd.read_csv(out / "late-rays" / "index.csv")
    assert rows[6:10, 3:] == pytest.approx(rays[["index", "log_se"]].to_numpy())
    for file, column in [("jabba_cpue.csv", "index"), ("jabba_se.csv", "log_se")]:
        jabba = pd.read_csv(out / file)
        assert list(jabba) == ["year", "sharks", "Late rays"]
        assert list(jabba["Late rays"]) == pytest.approx([np.nan, np.nan, *rays[column]], nan_ok=True)
    record = (out / "provenance.json").read_text(encoding="utf-8")
    assert list(json.loads(record)["not_fitted"]) == ["skates", "skates: No north"]
    assert out.parent.name not in record


def test_the_files_are_read_once_and_a_failure_is_told(out, monkeypatch):
    read = []
    real = table.read_sheet
    monkeypatch.setattr(table, "read_sheet", lambda path, *rest: read.append(path.name) or real(path, *rest))
    with pytest.warns(UserWarning, match='"skates.*no catch of "skates" in the [0-9]+ records'):
        results = cpuebook.standardize_all(out.parent / "spec.yml")
    assert read == ["sets.csv"]
    assert list(results.series) == ["sharks", "Late rays"]
    one = cpuebook.standardize(f"{out.parent / 'spec.yml'}#Deep")
    assert_frame_equal(one.index, results["Late rays: Deep"].index)
    assert_frame_equal(one.checks, results["Late rays: Deep"].checks)
    with pytest.raises(InputError, match='series="sharks"'):
        cpuebook.standardize(results.spec)
    assert_frame_equal(cpuebook.standardize(results.spec, series="sharks").index, results["sharks"].index)


def test_series_may_lie_on_different_sheets_of_one_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        SETS[:200].drop(columns="rays").to_excel(book, sheet_name="One", index=False)
        SETS[200:330].drop(columns="catch").to_excel(book, sheet_name="Two", index=False)
    series = {"sharks": {"catch": "catch"}, "rays": {"catch": "rays"}}
    results = cpuebook.standardize_all(NO_CATCH, tmp_path / "both.xlsx", series=series)
    assert [len(result.records) for result in results.values()] == [200, 130]


def test_the_texas_series_is_the_reference_case():
    case = shared("cases", "spinner-shark", "spec.yml")
    series = {"bonnethead": {"catch": {"target": "Sphyrna_tiburo", "where": {"FL": {"max": 700}}}}, "spinner": {}}
    assert_frame_equal(cpuebook.standardize_all(case, series=series)["spinner"].index, cpuebook.standardize(case).index)


def test_alternatives_alone_leave_the_main_files_where_they_were(tmp_path):
    spec = FIXED | {"alternatives": {"Tables": {"years": [2001, None]}, "../x": {}, "x": {}}}
    found = run_spec(saved_spec(tmp_path, spec, {"sets": SETS}), tmp_path / "out")
    assert len(found.index) == 6
    assert sorted(path.name for path in (tmp_path / "out").iterdir() if path.is_dir()) == ["tables-2", "x", "x-2"]
    run_spec(saved_spec(tmp_path, FIXED, {}), tmp_path / "out")
    assert not [*tmp_path.glob("out/series.csv"), *tmp_path.glob("out/*/")], "nothing stays of the other analysis"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"series": {"a": {"catch": "rays", "efort": "x"}}}, 'The series "a": "efort" is not a known key'),
        ({"series": {"a": {"years": [2001, 2003]}}}, 'The series "a": `catch` is required'),
        ({"series": ["a", "b"]}, "under `series`"),
        ({"series": {"a": {"catch": "skates"}, "b": {"catch": "cod"}}}, "No series can be fitted"),
        ({"catch": "rays", "series": {"a": {"export": {"fleet": 2}}, "b": {}}}, '"a" and "b" are both fleet 2'),
        ({"catch": "rays", "alternatives": {"a": {"keep": {"area": None}}}}, 'no filter on "area" to remove'),
        ({"catch": "rays", "alternatives": {"a": {"series": {"b": {}}}}}, '"a" cannot hold `series`'),
    ],
)
def test_a_mistake_names_its_series(tmp_path, capsys, keys, message):
    assert message in refusal(tmp_path, capsys, NO_CATCH | keys, sets=SETS)


def test_the_released_keys_open_and_survive_saving(tmp_path):
    spec = load_spec(ROOT / "tests" / "fixtures" / "spec-format-1-series.yml")
    spec.save(tmp_path / "again.yml")
    for runs in (runs_of(spec), runs_of(load_spec(tmp_path / "again.yml"))):
        assert [(list(run.spec.keep), run.spec.export.fleet) for run in runs.values()] == [
            (["Month"], 1),
            (["Month", "Site"], 1),
            ([], 1),
            (["Month"], 7),
            (["Month", "Site"], 7),
        ]
        assert runs["young blacktip"].spec.species == "young blacktip"


def test_a_keep_that_replaces_its_parents_names_what_was_lost(tmp_path):
    parent = saved_spec(tmp_path, FIXED | {"keep": {"depth": {"max": 20}, "hours": {"min": 1.2}}}, {"sets": SETS})
    child = tmp_path / "child.yml"
    child.write_text(f"extends: {parent.name}\nkeep: {{season: {{only: Wet}}}}\n")
    found = run_spec(child, tmp_path / "out")
    assert found.index.n.sum() == (SETS.season == "Wet").sum()
    assert 'the filters on "depth" and "hours" are lost' in found.warned
    child.write_text(f"extends: {parent.name}\nkeep: {{season: {{only: Wet}}, depth: null, Hours: {{min: 1}}}}\n")
    assert "are lost" not in run_spec(child, tmp_path / "out").said


def test_compare_gives_each_index_against_the_first():
    first = pd.DataFrame({"year": range(2001, 2007), "index": [4, 4, 4, 2, 2, 2], "cv": 0.3})
    other = pd.DataFrame({"Year": [2006, 2005, 2004, 2003, 1999], "Index": [30, 20, 20, 30, 500]})
    found = cpuebook.compare({"Ours": first, "Nothing": None, "Theirs": other})
    ours, theirs = found.table.itertuples()
    reach = 1.959964 * np.sqrt(2 * np.log(1 + 0.3**2 / 3))
    assert (ours.recent_change, ours.recent_lcl, ours.recent_ucl) == pytest.approx(0.5 * np.exp([0, -reach, reach]) - 1)
    assert (theirs.shared_years, theirs.widest_year, theirs.widest_gap) == pytest.approx((4, 2006, 0.5))
    assert theirs.correlation == pytest.approx(np.corrcoef([4, 2, 2, 2], [3, 2, 2, 3])[0, 1])
    assert np.nanmax(found.figure.axes[0].lines[-1].get_ydata()) == pytest.approx(50 / 3)
    assert not cpuebook.compare({"Ours": first})
    with pytest.raises(InputError, match="one row for each year"):
        cpuebook.compare({"Ours": first, "Twice": pd.concat([first, first])})


def test_the_limits_of_the_recent_level_cover_the_truth():
    rng = np.random.default_rng(0)
    truth = np.exp(rng.normal(0, 0.5, 10))
    cv = rng.uniform(0.1, 0.6, 10)
    sigma = np.sqrt(np.log1p(cv**2))
    draws = truth * np.exp(rng.normal(-(sigma**2) / 2, sigma, (300, 10)))
    levels = [recent_level(pd.DataFrame({"year": range(10), "index": draw, "cv": cv})) for draw in draws]
    assert 0.91 < np.mean([one.low < truth[5:].mean() / truth[:5].mean() < one.high for one in levels]) < 0.99


def test_years_with_no_catch_lower_the_recent_level():
    index = pd.DataFrame({"year": range(4), "index": [2, 2, 2, np.nan], "cv": 0.1, "n_positive": [5, 5, 5, 0]})
    assert recent_level(index).ratio == 0.5


def test_a_notebooks_parameters_reach_every_series():
    series = {"early": {"years": [None, 2003], "method": {"variance": "legacy"}}, "late": {"years": [2003, 2005]}}
    parameters = Parameters(first_year="2001", last_year="2004", method={"variance": "correlated"})
    runs = runs_of(parameters.apply(FIXED | {"series": series}))
    found = [(run.spec.years, run.spec.method.variance) for run in runs.values()]
    assert found == [((2001, 2003), "correlated"), ((2003, 2004), "correlated")]


def test_a_formula_may_have_alternatives():
    results = cpuebook.standardize_all("rays ~ year + area", SETS, alternatives={"Late": {"years": [2003, None]}})
    assert_frame_equal(results["Late"].index, cpuebook.standardize("rays ~ area", SETS[SETS.year >= 2003]).index)


def test_an_alternative_shares_the_edits_of_its_series_or_is_not_fitted(tmp_path):
    keys = {"series": {"a": {}, "b": {}}, "alternatives": {"Late": {"years": [2003, None]}}}
    spec = load_spec(saved_spec(tmp_path, FIXED | keys, {"sets": SETS}))
    records = cpuebook.prepare(spec, series="a")
    results = with_the_rest(cpuebook.fit(records.query("area != 'North'")), spec)
    late = SETS[SETS.year >= 2003]
    assert [len(results[name].records) for name in ("a: Late", "b: Late")] == [(late.area != "North").sum(), len(late)]
    results = with_the_rest(cpuebook.fit(records.assign(catch=3 * records.catch)), spec)
    assert list(results.failed) == ["a: Late"]


def test_a_series_that_the_paper_gives_no_index_stays_out_of_the_joint_files(tmp_path, capsys):
    sets = SETS.assign(rare=(SETS.groupby("year").cumcount() < 2) * (SETS.year < 2002) * (1 + SETS.index % 7))
    spec = {"catch": "catch", "approach": "predictive", "method": {"distribution": "negative_binomial"}}
    spec["series"] = {"rare": {"catch": "rare"}, "rays": {"catch": "rays"}}
    main(["index", str(saved_spec(tmp_path, spec, {"sets": sets})), "--out", str(tmp_path / "out")])
    assert pd.read_csv(tmp_path / "out" / "rare" / "index.csv").n_positive.sum() == 4
    assert list(pd.read_csv(tmp_path / "out" / "jabba_cpue.csv")) == ["year", "rays"]
    block = (tmp_path / "out" / "stock_synthesis.dat").read_text(encoding="ascii")
    assert set(np.loadtxt(block.splitlines())[:-1, 2]) == {2}
    assert "Fleet 1: rare is LEFT OUT" in block
    assert capsys.readouterr().out.count("too rare") == 1


def test_a_formula_can_have_series_and_their_families():
    series = {"late": {"years": [2002, None]}, "smooth": {"family": "tweedie"}}
    results = cpuebook.standardize_all("rays ~ year + area", SETS, family="nbinom2", series=series)
    late = cpuebook.standardize("rays ~ year + area", SETS[SETS.year >= 2002], family="nbinom2")
    assert_frame_equal(results["late"].index, late.index)
    assert results["smooth"].distribution == "tweedie"


def test_a_series_of_weights_is_of_the_same_species():
    catch = {"join": "set", "species": "fish", "target": "drum", "count": "n"}
    series = {"biomass": {"catch": {"count": "kg"}}, "trout": {"catch": {"target": "trout"}}}
    runs = runs_of(load_spec({"species": "red drum", "catch": catch, "series": series}))
    assert [run.spec.species for run in runs.values()] == ["red drum", "trout"]


def test_no_alternative_reaches_beyond_the_years_asked_for():
    later = {"alternatives": {"Later": {"years": [2002, None]}}}
    for keys in (later, {"series": {"sharks": later}}):
        runs = runs_of(Parameters(last_year=2004).apply(FIXED | keys))
        assert [run.spec.years for run in runs.values()] == [(None, 2004), (2002, 2004)]
