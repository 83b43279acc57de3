"""What analysts would otherwise do to their tables by hand gives the index of the table made by hand."""

import numpy as np
import pandas as pd
import pytest

from command import refusal, run, run_spec
from cpuebook import standardize
from support import FIXED, shared, survey

SETS = survey(n=240, years=4).sort_values(["year", "season"], ignore_index=True).assign(set=range(240))
SETS["trip"] = SETS.groupby(["year", "season", SETS.index // 10]).ngroup()
TRIPS = SETS[["trip", "year", "season"]].drop_duplicates()
BARE = SETS.drop(columns=["year", "season"])
LOOKUP = FIXED | {"lookup": {"data": "trips.csv", "join": "trip"}}
CAUGHT = SETS.loc[SETS.catch > 0, ["set", "catch"]].assign(species="Dogfish")
TABLE = {"data": "catches.csv", "join": "set", "species": "species", "target": "Dogfish", "count": "catch"}


def same_index(found, by_hand=SETS):
    columns = ["year", "n", "nominal", "index", "cv"]
    np.testing.assert_allclose(found.index[columns], standardize(FIXED, by_hand).index[columns], rtol=1e-6)


def test_columns_are_looked_up(tmp_path):
    trips = TRIPS.sample(frac=1, random_state=1).assign(hours=99)
    same_index(run(tmp_path, LOOKUP, sets=BARE, trips=trips))


def test_one_lookup_leads_to_another_under_another_name(tmp_path):
    cruises = {"data": "cruises.csv", "join": "cruise", "derive": {"cruise": {"column": "id"}}}
    tables = {
        "trips": TRIPS.assign(cruise=TRIPS.year - 1990).drop(columns="year"),
        "cruises": pd.DataFrame({"id": range(10, 14), "sailed": [f"{year}-05-20" for year in range(2000, 2004)]}),
    }
    same_index(run(tmp_path, FIXED | {"lookup": [LOOKUP["lookup"], cruises], "date": "sailed"}, sets=BARE, **tables))


def test_a_lookup_keeps_its_own_decimal_mark_and_can_join_on_a_derived_column(tmp_path):
    (tmp_path / "nets.csv").write_text("zone;width\n1;1,500\n2;0,5\n", encoding="utf-8")
    derive = {"zone": {"column": "depth", "breaks": [15], "labels": [1, 2]}}
    spec = FIXED | {"derive": derive, "lookup": {"data": "nets.csv", "join": "zone"}, "effort": ["hours", "width"]}
    same_index(run(tmp_path, spec, sets=SETS), SETS.assign(hours=SETS.hours * np.where(SETS.depth < 15, 1.5, 0.5)))


def test_records_with_nothing_to_look_up_are_counted(tmp_path):
    found = run(tmp_path, LOOKUP, sets=BARE, trips=TRIPS[TRIPS.trip > 1])
    same_index(found, SETS[SETS.trip > 1])
    assert found.steps["No row in trips.csv"] == (SETS.trip <= 1).sum()
    assert 'trips.csv has no row with the "trip"' in found.warned


@pytest.mark.parametrize(
    ("trips", "message"),
    [
        (pd.concat([TRIPS, TRIPS[:1].assign(year=2003)]), "trips.csv, rows 2 and"),
        (TRIPS.assign(trip=TRIPS.trip + 1000), "No row of trips.csv matches"),
        (TRIPS.assign(year=TRIPS.year.mask(TRIPS.trip == 3, 20011)), 'trips.csv, column "year", row 5'),
    ],
)
def test_a_lookup_in_doubt(tmp_path, capsys, trips, message):
    assert message in refusal(tmp_path, capsys, LOOKUP, sets=BARE, trips=trips)


def test_looking_up_the_sets_of_the_catches_would_lose_the_zeros(tmp_path):
    spec = FIXED | {
        "data": "catches.csv",
        "lookup": {"data": "sets.csv", "join": "set"},
        "catch": TABLE | {"data": None},
    }
    catches = pd.concat([CAUGHT, SETS.loc[SETS.catch == 0, ["set"]][20:].assign(species="Ray", catch=1)])
    assert "leaves out 20 records" in run(tmp_path, spec, sets=SETS.drop(columns="catch"), catches=catches).warned


def test_repeated_rows_are_dropped_and_counted(tmp_path):
    twins = pd.concat([SETS, SETS[:5].assign(set=range(300, 305))])  # alike in all but a column that the spec omits
    found = run(tmp_path, FIXED | {"drop_repeats": True}, sets=pd.concat([twins, SETS[:70]]))
    same_index(found, twins)
    assert found.steps["Repeated rows"] == 70


def test_repeated_catches_are_dropped_and_counted(tmp_path):
    spec = FIXED | {"catch": TABLE | {"drop_repeats": True}}
    found = run(tmp_path, spec, sets=SETS.drop(columns="catch"), catches=pd.concat([CAUGHT, CAUGHT[-30:]]))
    same_index(found)
    assert "catches.csv has 30 repeated rows" in found.said


def test_weight_from_length(tmp_path):
    animals = CAUGHT.assign(length=(CAUGHT.catch / 2.7e-6) ** (1 / 3.09)).drop(columns="catch")
    catch = TABLE | {"derive": {"catch": {"power": ["length", 3.09], "times": 2.7e-6}}}
    same_index(run(tmp_path, FIXED | {"catch": catch}, sets=SETS.drop(columns="catch"), catches=animals))


@pytest.mark.parametrize(
    ("column", "key", "written"),
    [("year", "year", "{0}-{1:02}"), ("Day", "day", "17/05/{0}"), ("Day", "year", "{0}0517")],
)
def test_a_year_can_be_excluded_however_it_is_written(tmp_path, column, key, written):
    sets = SETS.drop(columns="year").assign(**{column: [written.format(year, year - 1999) for year in SETS.year]})
    found = run(tmp_path, FIXED | {"year": column, "keep": {key: {"except": [2001]}}}, sets=sets)
    same_index(found, SETS[SETS.year != 2001])
    assert "never holds" not in found.said


def test_an_ignored_column_is_never_shown(tmp_path, capsys):
    sets = SETS.assign(skipper=np.where(SETS.year < 2002, "Ahab", "Queeg"))
    assert "skipper" not in standardize(FIXED | {"ignore": "Skipper"}, sets).prepared.table
    assert 'Did you mean "skipper"' in run(tmp_path, FIXED | {"ignore": "skiper"}, sets=sets).said
    assert "under `ignore`" in refusal(tmp_path, capsys, FIXED | {"ignore": "hours"}, sets=sets)


def test_a_cluster_is_a_column_or_a_factor(tmp_path, capsys):
    spec = FIXED | {"factors": {"area": "area", "voyage": "trip"}, "cluster": ["voyage", "day"]}
    records = standardize(spec, SETS.assign(day=[f"{1 + trip % 3}/4/2000" for trip in SETS.trip])).prepared
    assert list(records.labels("voyage")) == list(map(str, SETS.trip))
    assert list(records.labels("day").codes) == list(SETS.trip % 3)
    assert '`cluster` lists "day"' in refusal(tmp_path, capsys, spec, sets=SETS)


@pytest.mark.parametrize("long", [False, True])
def test_blank_catches_that_were_weighed_are_not_zeros(tmp_path, long):
    uncounted = (SETS.catch > SETS.catch.quantile(0.8)) & (SETS.year < 2002)
    sets = SETS.assign(catch=SETS.catch.mask(uncounted), peso=SETS.catch * 2.1, species="Dogfish")
    spec = FIXED | {"catch": TABLE | {"data": None}} if long else FIXED
    found = run(tmp_path, spec, sets=sets)
    assert 'They lie in 2000–2001. They are not zeros: "peso" shows a catch' in found.warned
    assert "blank_catch" not in found.said
    assert 'but "peso" shows a catch' in run(tmp_path, spec | {"blank_catch": "zero"}, sets=sets).warned
    zeros_blank = sets.assign(catch=SETS.catch.where(SETS.catch > 0))
    assert "set `blank_catch: zero`" in run(tmp_path, spec | {"binomial": {"terms": []}}, sets=zeros_blank).said


def test_one_small_catch_that_was_only_weighed_is_no_warning(tmp_path):
    sets = SETS.assign(catch=SETS.catch.mask(SETS.index == CAUGHT.catch.idxmin()), peso=SETS.catch * 2.1)
    found = run(tmp_path, FIXED, sets=sets)
    assert "They are not zeros" in found.said
    assert "They are not zeros" not in found.warned


def test_hauls_reported_per_hour_are_not_divided_twice(tmp_path):
    hauls = SETS.drop(columns="catch").assign(HaulDur=60 * SETS.hours, DataType=np.where(SETS.year < 2002, "C", "R"))
    lengths = CAUGHT.assign(HLNoAtLngt=CAUGHT.catch / SETS.hours.where(SETS.year < 2002, 1))
    spec = FIXED | {"effort": "HaulDur", "per": 60, "catch": TABLE | {"count": "HLNoAtLngt"}}
    same_index(run(tmp_path, spec, sets=hauls, catches=lengths))
    derive = {
        "raw": {"column": "DataType", "groups": {1: "R", 0: "C"}},
        "beyond": {"sum": "HaulDur", "plus": -60},
        "minutes": {"product": ["raw", "beyond"], "plus": 60},
    }
    same_index(run(tmp_path, spec | {"derive": derive, "effort": "minutes"}))


def test_a_real_exchange_file(tmp_path):
    found = run_spec(shared("faults", "datras-datatype-c", "spec.yml"), tmp_path / "a")
    assert list(found.index.nominal.round(2)) == [26.76, 17.74]
    assert found.index.n_positive.iloc[-1] == 287
    assert "target: [126436]" in run_spec(shared("faults", "datras-speccode", "spec.yml"), tmp_path / "b").warned
