import re

import numpy as np
import pandas as pd
import pytest

from cpuebook import InputError, standardize
from cpuebook.records.prepare import prepare
from cpuebook.spec import load_spec
from support import FIXED, ROOT, SPEC, check, survey

SETS = pd.DataFrame({"set": range(1, 7), "year": [2000] * 3 + [2001] * 3, "x": [19.9, 20, 25, 25.1, 30, np.nan]})
ANIMALS = pd.DataFrame(
    {"set": [1, 1, 2, 4, 5], "species": ["Shark", "Shark", "Ray", "shark", "Shark"], "n": [2, 1, 7, 4, np.nan]}
)
TABLE = {"join": "set", "species": "species", "target": "Shark"}


def records(data=None, **spec):
    return prepare(load_spec({"catch": "set"} | spec), SETS if data is None else data)


@pytest.fixture
def animals(tmp_path):
    def write(frame=ANIMALS, **more):
        frame.to_csv(tmp_path / "animals.csv", index=False)
        return TABLE | {"data": tmp_path / "animals.csv"} | more

    return write


def test_bins_are_closed_on_the_side_asked_for():
    left = records(factors={"x": {"column": "x", "breaks": [20, 25]}}).variables.x
    right = records(factors={"x": {"column": "x", "breaks": [20, 25], "closed": "right"}}).variables.x
    assert list(left) == ["<20", "20 to <25", "≥25", "≥25", "≥25"]
    assert list(right) == ["≤20", "≤20", ">20 to 25", ">25", ">25"]


def test_night_spans_midnight():
    period = {"column": "h", "breaks": [4, 10, 22], "closed": "right", "labels": ["Night", "Dawn", "Day", "Night"]}
    data = SETS.assign(t=["00:30", "0400", "04:01", "10:00 PM", "22:01", "12:15 AM"])
    found = records(data, derive={"h": {"hour": "t"}}, factors={"period": period}).variables.period
    assert list(found) == ["Night", "Night", "Dawn", "Day", "Night", "Night"]


def test_derived_columns_and_date_filters():
    data = SETS.assign(out="2000-02-28", back=pd.date_range("2000-02-28", periods=6))
    derive = {"away": {"days": ["out", "back"]}, "pace": {"ratio": ["away", "set"], "times": 6, "plus": 1}}
    keep = {"back": {"outside": [["2000-02-29", "2000-03-01"]]}}
    assert list(records(data, derive=derive, keep=keep, covariates=["pace"]).variables.pace) == [1, 5.5, 5.8, 6]


def test_every_record_is_accounted_for():
    data = survey()
    data.loc[:9, "hours"], data.loc[10:14, "catch"] = 0, np.nan
    keep = {"depth": {"min": 5, "max": 25}, "area": {"except": ["west"]}}
    result = standardize(SPEC | {"keep": keep, "years": [2001, None]}, data)
    expected = data.query("5 <= depth <= 25 and area != 'West' and year > 2000 and hours > 0").dropna()
    assert list(result.records.index - 1) == list(expected.index)
    assert result.steps.removed.sum() + len(expected) == len(data)


def test_limits_on_split_years_and_gaps_under_a_filter():
    data = SETS.assign(year=["1999-2000", "2000-2001", "2000-2001", "2001-2002", "2001-2002", "2001-2002"])
    found = records(data, keep={"year": {"min": 2000}, "x": {"max": 99}})
    assert list(found.variables.year) == [2000, 2000, 2001, 2001]
    assert any("also removes 1 record where it is missing" in c.message for c in found.checks)


def test_a_catch_table_fills_in_zeros(animals):
    assert list(records(catch=animals()).catch) == [2, 0, 0, 1, 1, 0]
    counted = records(catch=animals(count="n"))
    assert list(counted.catch) == [3, 0, 0, 4, 0], "a blank count is unknown, not zero"
    assert counted.steps.iloc[-1].tolist() == ["Missing n", 1, 5]
    assert list(records(catch=animals(where={"n": {"min": 2}})).catch) == [1, 0, 0, 1, 0, 0]


def test_one_long_file_equals_two_tables(animals):
    long = SETS.merge(ANIMALS, how="left")
    assert list(records(long, catch=TABLE | {"count": "n"}).catch) == list(records(catch=animals(count="n")).catch)


def test_keys_match_however_they_are_spelled(animals):
    days = pd.date_range("2000-01-13", periods=6)
    caught = ANIMALS.assign(day=days[ANIMALS.set - 1].strftime("%d/%m/%Y"), set=ANIMALS.set.astype(float))
    assert list(records(SETS.assign(day=days), catch=animals(caught, join=["set", "day"])).catch) == [2, 0, 0, 1, 1, 0]


def test_rows_of_one_record_must_agree():
    long = SETS.merge(ANIMALS, how="left").assign(gear=["Net", "Line", "Net", "Net", "Net", "Net", "Net"])
    with pytest.raises(InputError, match=r'"gear", row 2.*differs from row 1'):
        records(long, catch=TABLE, factors=["gear"])
    found = records(long, catch=TABLE, factors=["gear"], keep={"gear": {"single": True}})
    assert list(found.steps.removed) == [0, 1]


def test_faults_in_the_join_are_never_silent_zeros(animals):
    with pytest.raises(InputError, match="rows 1 and 7 have the same set"):
        records(pd.concat([SETS, SETS[:1]]), catch=animals())
    with pytest.raises(InputError, match=r'never holds the target "Shrak". Did you mean "Shark"'):
        records(catch=animals(target="Shrak"))
    with pytest.raises(InputError, match="5 rows matching no record"):
        records(catch=animals(ANIMALS.assign(set=99)))
    [warning] = [c for c in records(SETS[1:], catch=animals()).checks if c.status == "warning"]
    assert "2 rows matching no record" in warning.message
    assert "2 of them are the target" in warning.message
    assert "Missing set" in list(records(SETS.assign(set=[1, 2, None, 4, 5, 6]), catch=animals()).steps.step)


def test_a_value_in_no_group():
    data, groups = survey(), {"column": "area", "groups": {"A": ["North", "East"], "B": ["South"]}}
    with pytest.raises(InputError, match=f'none of the groups.*{(data.area == "West").sum()} rows with "West"'):
        standardize(FIXED | {"factors": {"area": groups}}, data)
    kept = standardize(FIXED | {"factors": {"area": groups}, "keep": {"area": {"except": "West"}}}, data)
    assert set(kept.records.area) == {"A", "B"}
    typo = {"column": "area", "groups": {"A": ["North"], "B": ["Suoth"]}, "other": "C"}
    assert 'no member of the group "B"' in check(standardize(FIXED | {"factors": {"area": typo}}, data), "groups")


def test_a_misspelled_filter_value_is_pointed_out():
    result = standardize(FIXED | {"keep": {"area": {"except": ["Wset"]}}}, survey())
    assert '"Wset", which column "area" never holds' in check(result, "filters")


MIX = pd.DataFrame(
    {
        "year": [2000, 2001] * 5,
        "shark": [1, 1, 1, 0, 1, 0, 0, 0, 0, 0],
        "jack": [1, 1, 1, 1, 0, 0, 0, 0, 0, 0],
        "trout": [1, 0, 0, 0, 1, 1, 1, 1, 0, np.nan],
        "boat": list("AABBCCDDEE"),
    }
)


def test_association_by_hand():
    found = records(MIX, catch="shark", subset={"method": "association", "top": 1, "species": ["jack", "trout"]})
    assert found.subset.table.association.tolist() == pytest.approx([(3 / 4) / (4 / 10), (2 / 4) / (5 / 10)])
    assert list(found.catch.index) == [1, 2, 3, 4, 5]


def test_stephens_maccall_by_hand():
    found = records(MIX, catch="shark", subset={"method": "stephens_maccall", "species": ["jack"]})
    assert list(found.catch.index) == [1, 2, 3, 4]
    assert found.subset.summary["lowest_probability_kept"] == pytest.approx(3 / 4)
    tie = MIX.assign(shark=[1, 1, 1, 1, 1, 1, 1, 0, 0, 0])  # 7 positives: keeping 4 or 10 is equally far
    assert len(records(tie, catch="shark", subset={"method": "stephens_maccall", "species": ["jack"]}).catch) == 10


def test_top_vessels_by_hand():
    subset = {"method": "top_vessels", "vessel": "boat", "percentile": 50, "species": ["shark", "jack"]}
    assert list(records(MIX, catch="shark", subset=subset).catch.index) == [1, 2, 3, 4]


@pytest.mark.parametrize(("name", "phrase"), [("Shark.", "spelled almost as the target is"), (None, "is blank")])
def test_a_species_that_may_be_the_target_is_pointed_out(animals, name, phrase):
    found = records(catch=animals(ANIMALS.assign(species=["Shark", "Shark", "Ray", name, "Shark"])))
    assert any(phrase in c.message and "first at row 5" in c.message for c in found.checks if c.status == "warning")


def test_animals_that_were_not_measured_are_counted(animals):
    [warning] = [c for c in records(catch=animals(where={"n": {"min": 2}})).checks if c.status == "warning"]
    assert warning.message.startswith("1 row for the target fail")


def test_keys_that_differ_in_a_trailing_zero_stay_apart():
    long = SETS.assign(set=["1.1", "1.10", "1.2", "2.1", "2.10", "2.100"], species="Shark")
    assert list(records(long, catch=TABLE).catch) == [1] * 6


def test_days_count_the_time_of_day_and_whole_hours_are_hours():
    data = SETS.assign(out="2000-02-28 10:30 PM", back="29FEB2000:06:00:00", h=[0, 6, 12, 18, 23, 9])
    derive = {"soak": {"days": ["out", "back"], "times": 24}, "start": {"hour": "h"}}
    found = records(data, derive=derive, covariates=["soak", "start"]).variables
    assert (set(found.soak), list(found.start)) == ({7.5}, [0, 6, 12, 18, 23, 9])


def test_single_precision_and_nullable_columns():
    data = SETS.astype({"x": "float32", "year": "Int64"}).assign(ok=pd.array([True] * 5 + [None]))
    found = records(data, keep={"x": {"min": 19.9, "max": 25.1}, "ok": {"only": True}})
    assert list(found.catch) == [1, 2, 3, 4]


def test_positions_with_a_hemisphere():
    written = ["30S", "150 E", "W82,5", "27°45'N", "27 45 36 s", "-0° 30.0′"]
    assert list(records(SETS.assign(at=written)).degrees("at")) == pytest.approx([-30, 150, -82.5, 27.75, -27.76, -0.5])
    assert list(records(keep={"x": {"min": 25}}).degrees("x")) == [25, 25.1, 30]


@pytest.mark.parametrize("text", ["95N", "27 61 N", "-30S", "N30E", "North"])
def test_what_is_no_position(text):
    with pytest.raises(InputError, match=f'row 1: "{text}" is not a position'):
        records(SETS.assign(at=text)).degrees("at")


def test_positions_can_be_filtered_and_fitted():
    data = SETS.assign(at=["30S", "5S", "0", "5N", "10N", "35N"])
    found = records(data, keep={"at": {"min": -5, "max": 10}}, covariates="at")
    assert list(found.variables["at"]) == [-5, 0, 5, 10]


def notes(found):
    return " ".join(f"{check.message} {check.action}" for check in found.checks)


def test_a_blank_catch_can_be_zero_but_a_code_for_missing_cannot():
    data = SETS.assign(kept=["2", "", "NA", "-9", ".", "1"], released=[np.nan, 1, 0, 0, np.nan, 1])
    spec = {"catch": ["kept", "released"], "missing": -9}
    with pytest.raises(InputError, match="only one year"):
        records(data, **spec)
    assert "`blank_catch: zero`" in notes(records(data, catch="kept", missing=-9))
    found = records(data, **spec, blank_catch="zero")
    assert list(found.catch) == [2, 1, 0, 0, 2]
    assert '"kept" is taken as no catch (3 rows)' in notes(found)
    assert '"released" is taken as no catch (2 rows)' in notes(found)
    summed = records(data, derive={"all": {"sum": spec["catch"]}}, catch="all", missing=-9, blank_catch="zero")
    assert list(summed.catch) == list(found.catch)
    assert list(records(data, catch="kept", missing=[-9, "NA"], blank_catch="zero").catch) == [2, 0, 0, 1]


@pytest.mark.parametrize("long", [False, True])
def test_counts_are_raised_in_the_catch_table(animals, long):
    def caught(factors, **spec):
        frame = ANIMALS.assign(factor=factors)
        raised = {"derive": {"raised": {"product": ["n", "factor"]}}, "count": "raised"}
        if long:
            return records(SETS.merge(frame, how="left"), catch=TABLE | raised, **spec).catch.tolist()
        return records(catch=animals(frame, **raised), **spec).catch.tolist()

    assert caught([10, 1, 1, 2.5, 1]) == [21, 0, 0, 10, 0]
    assert caught([10, 1, 1, 2.5, np.nan], blank_catch="zero") == [21, 0, 0, 10, 0, 0]
    assert caught([10, 1, 1, np.nan, 1], blank_catch="zero") == [21, 0, 0, 0, 0], "a blank factor is unknown"
    with pytest.raises(InputError, match=r'"factor", row \d: "-9" is negative'):
        caught([10, 1, 1, -9, 1])


def test_a_blank_count_can_be_zero(animals):
    found = records(catch=animals(count="n"), blank_catch="zero")
    assert list(found.catch) == [3, 0, 0, 4, 0, 0]
    assert '"n" is taken as no catch (1 row)' in notes(found)


def test_a_date_supplies_the_day_of_the_year():
    data = SETS.assign(date=["2000-01-01", "2000-03-01", "2000-12-31", "2001-03-01", "", "2001-12-31 23:59"])
    assert list(records(data, date="date", covariates="day_of_year").variables.day_of_year) == [1, 61, 366, 60, 365]
    own = records(data, date="date", derive={"day_of_year": {"sum": "set"}}, covariates="day_of_year")
    assert list(own.variables.day_of_year) == list(SETS.set)


def test_the_examples_in_the_manual(tmp_path):
    page = (ROOT / "book" / "manual" / "files.md").read_text(encoding="utf-8")
    examples = re.findall(r"```text\n(.*?)```\s*```yaml\n(.*?)```\s*The \D*(\d+), (\d+) and (\d+)", page, re.DOTALL)
    assert len(examples) == 3
    for content, spec, *stated in examples:
        (tmp_path / "spec.yml").write_text(spec, encoding="utf-8")
        (tmp_path / spec.split()[1]).write_text(content, encoding="utf-8")
        found = prepare(load_spec(tmp_path / "spec.yml"))
        assert list(found.variables.year if "year_starts" in spec else found.cpue) == list(map(int, stated))
