"""The stand-in records agree with the papers' tables, and their scripts reproduce them."""

import runpy
from functools import cache

import pandas as pd
import pytest
import yaml

import cpuebook
from sedarbook.review import published_tables
from support import PAPERS, ROOT

DATA = ROOT / "data"
TRAMMEL, ENP, GILLNET, CFLP, FSU = PAPERS
# Paper, spec and published table of each series whose yearly sample is printed.
SERIES = [
    (TRAMMEL, "spec", "index"),
    (ENP, "spec", "index"),
    (GILLNET, "spec", "index-juvenile"),
    (GILLNET, "adult", "index-adult"),
    (GILLNET, "sandbar", "index-sandbar"),
    (CFLP, "spec", "index"),
    (CFLP, "authors", "index"),
    (FSU, "addendum-great", "addendum-great"),
    (FSU, "addendum-scalloped", "addendum-scalloped"),
]


@cache
def result(paper, spec="spec"):
    return cpuebook.standardize(DATA / paper / f"{spec}.yml")


def yearly(paper, spec="spec"):
    return result(paper, spec).index.set_index("year")


def published(paper, key="index"):
    table = published_tables(DATA / paper / "published")[key].values
    return table.set_index("year") if "year" in table else table


def files(folder):
    return sorted([*folder.glob("records.csv*"), *folder.glob("lengths.csv")])


@pytest.mark.parametrize(("paper", "spec", "key"), SERIES)
def test_yearly_records_are_the_published_ones(paper, spec, key):
    assert yearly(paper, spec).n.to_dict() == published(paper, key).n.to_dict()


@pytest.mark.parametrize(("paper", "spec", "key"), [s for s in SERIES if s[0] in (TRAMMEL, CFLP, FSU)])
def test_yearly_positives_are_the_published_ones(paper, spec, key):
    table = published(paper, key)
    assert yearly(paper, spec).n_positive.to_dict() == (table.n * table.proportion_positive).round().to_dict()


@pytest.mark.parametrize(
    ("paper", "spec", "percent"),
    [
        (ENP, "spec", 14.5),
        (GILLNET, "spec", 8.6),
        (GILLNET, "adult", 2.3),
        (GILLNET, "sandbar", 3.1),
        (FSU, "spec", 13.2),
        (FSU, "scalloped", 1.9),
    ],
)
def test_overall_proportion_positive(paper, spec, percent):
    assert round(100 * (result(paper, spec).records.catch > 0).mean(), 1) == percent


@pytest.mark.parametrize("paper", [ENP, GILLNET])
def test_factor_frequencies_are_within_a_point(paper):
    names = {"Winter": "Summer", "<5.0 m": "Shallow", ">5.0 m": "Deep"}
    records, table = result(paper).records, published(paper, "frequencies")
    found = [
        100 * (records[row.factor].astype(str) == names.get(row.level, row.level)).mean() for row in table.itertuples()
    ]
    assert found == pytest.approx(list(table.percent), abs=1)


@pytest.mark.parametrize(("paper", "spec", "key"), [*SERIES, (FSU, "spec", "index"), (FSU, "authors", "index")])
def test_the_index_has_the_published_trend_and_blank_years(paper, spec, key):
    found, wanted = yearly(paper, spec)["index"].dropna(), published(paper, key)["index"].dropna()
    assert list(found.index) == list(wanted.index)
    assert found.corr(wanted) > 0.9


@pytest.mark.parametrize(("paper", "spec", "key"), SERIES)
def test_the_index_is_at_the_published_level(paper, spec, key):
    assert yearly(paper, spec)["index"].mean() == pytest.approx(published(paper, key)["index"].mean(), rel=0.2)


@pytest.mark.parametrize(("paper", "spec", "key"), [s for s in SERIES if s[0] != FSU])
def test_nominal_cpue_is_the_published_one(paper, spec, key):
    found, wanted = yearly(paper, spec).nominal, published(paper, key).nominal
    if paper == CFLP:  # printed over its mean
        found = found / found.mean()
    ratio = (found / wanted).dropna()
    assert ratio.between(2 / 3, 3 / 2).all()
    assert ratio.mean() == pytest.approx(1, abs=0.1)
    assert found.idxmax() == wanted.idxmax()


@pytest.mark.parametrize(
    ("paper", "binomial", "positive"),
    [
        (TRAMMEL, "area month year temperature", "depth year"),
        (ENP, "year area target season fisher year*area", "year area year*area"),
        (GILLNET, "year area season depth", "year set_time"),
        (
            CFLP,
            "subregion year spacing",
            "subregion days length year spacing subregion*length length*spacing "
            "year*subregion year*length year*spacing year*days",
        ),
    ],
)
def test_the_rule_picks_the_published_terms(paper, binomial, positive):
    for part, terms in {"binomial": binomial, "positive": positive}.items():
        model = result(paper).model[part]
        assert {*model["terms"], *model["random"]} == set(terms.split())


@pytest.mark.parametrize("paper", PAPERS)
def test_every_step_removes_something(paper):
    steps = result(paper).steps.iloc[1:]
    spec = yaml.safe_load((DATA / paper / "spec.yml").read_text(encoding="utf-8"))
    assert len(steps) > len(spec.get("keep", {})) + 1
    assert list(steps.step[steps.removed == 0]) == []


def test_the_association_statistic_finds_the_three_associates():
    assert set(result(ENP).model["subset"]["associates"]) == {"Spotted Seatrout", "Crevalle Jack", "Ladyfish"}


def test_few_logbook_trips_are_mostly_other_species():
    rows = pd.read_csv(DATA / CFLP / "records.csv.gz", encoding="utf-8")
    spec = yaml.safe_load((DATA / CFLP / "paper.yml").read_text(encoding="utf-8"))["alternatives"]["continuity"]
    large = rows.pounds.where(rows.species.isin(spec["subset"]["species"]), 0)
    share = large.groupby(rows.trip_id).sum() / rows.pounds.groupby(rows.trip_id).sum()
    kept = rows.trip_id[result(CFLP).records.index - 2]  # the header is row 1
    assert (share[kept] < 0.75).sum() == 154


def test_the_continuity_index_covers_every_year():
    assert list(yearly(CFLP, "continuity")["index"].dropna().index) == list(published(CFLP).index)


def test_all_hammerhead_sets_match_table_3_and_those_with_readings_table_1():
    sets, table = pd.read_csv(DATA / FSU / "records.csv", encoding="utf-8"), published(FSU)
    sets = sets.assign(year=pd.to_datetime(sets.date).dt.year).query("year in @table.index")
    nominal = (sets.great_hammerhead / (sets.hooks * sets.soak_hours)).groupby(sets.year).mean()
    assert sets.groupby("year").size().to_dict() == table.n.to_dict()
    assert 85 <= (sets.great_hammerhead > 0).sum() <= 91  # the range that Table 1's positive part implies
    assert list(nominal) == pytest.approx(list(table.nominal), rel=0.15)
    assert len(result(FSU).records) == 417


def test_the_hammerhead_binomial_model_holds_all_nine_years():
    ours = result(FSU).selection.query("part == 'binomial' and step < 2").set_index("term")
    theirs = published(FSU, "deviance").query("part == 'binomial'").set_index("term")
    assert ours.df["null"] - ours.df["year"] == 8
    assert round(ours.chi_square["year"], 2) == theirs.chi_square["year"]
    assert list(yearly(FSU).index) == list(published(FSU).index)


@pytest.mark.parametrize("part", ["binomial", "positive"])
def test_the_rule_picks_the_published_hammerhead_terms(part):
    entered = published(FSU, "deviance").query("selected and part == @part").term
    assert set(result(FSU).model[part]["terms"]) == set(entered)


def test_scalloped_hammerheads_are_caught_in_the_addendums_years():
    sets = pd.read_csv(DATA / FSU / "records.csv", parse_dates=["date"], encoding="utf-8")
    caught = sets.query("scalloped_hammerhead > 0").date.dt.year
    years = list(published(FSU, "addendum-scalloped").index)
    assert (caught <= 2019).sum() == 37
    assert sorted(set(caught[caught <= 2019])) == years
    assert list(yearly(FSU, "scalloped").query("n_positive > 0").index) == years


def test_the_records_take_under_5_mb():
    sizes = [path.stat().st_size for paper in PAPERS for path in files(DATA / paper)]
    assert len(sizes) == 6
    assert sum(sizes) < 5e6


@pytest.mark.parametrize("paper", PAPERS)
def test_the_script_regenerates_the_committed_records(paper, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["simulate.py", str(tmp_path)])
    runpy.run_path(str(DATA / paper / "simulate.py"), run_name="__main__")
    assert [path.name for path in files(tmp_path)] == [path.name for path in files(DATA / paper)]
    for path in files(DATA / paper):
        new, old = (pd.read_csv(p, encoding="utf-8", low_memory=False) for p in (tmp_path / path.name, path))
        pd.testing.assert_frame_equal(new, old)
