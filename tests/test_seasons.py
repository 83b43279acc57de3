"""A year that starts in another month than January."""

import numpy as np
import pandas as pd
import pytest

from command import refusal, run, run_spec
from cpuebook import standardize
from cpuebook.cli import main
from cpuebook.report import methods
from cpuebook.spec import load_spec
from support import ROOT, shared


def fishery(first=11, days=150, seed=0, n=960):
    """Eight seasons from 2001, each starting in the month `first`. The column `season` is the truth."""
    rng = np.random.default_rng(seed)
    season = 2001 + np.arange(n) % 8
    dates = pd.to_datetime({"year": season, "month": first, "day": 1}) + pd.to_timedelta(
        rng.integers(days, size=n), "D"
    )
    return pd.DataFrame(
        {"season": season, "date": dates, "catch": rng.poisson(rng.lognormal(0, 0.5, 8)[season - 2001])}
    )


def in_columns(sets):
    return pd.DataFrame({"Year": sets.date.dt.year, "Month": sets.date.dt.month, "catch": sets.catch})


LAYOUTS = {
    "dates": lambda sets: (sets[["date", "catch"]], {"date": "date"}),
    "dates as the year": lambda sets: (sets[["date", "catch"]], {"year": "date"}),
    "dates and calendar years": lambda sets: (in_columns(sets).assign(date=sets.date), {"date": "date"}),
    "dates and seasons": lambda sets: (sets, {"date": "date", "year": "season"}),
    "years and months": lambda sets: (in_columns(sets), {}),
    "names of months": lambda sets: (in_columns(sets).assign(Month=sets.date.dt.strftime("%b")), {}),
    "months in Spanish": lambda sets: (in_columns(sets).rename(columns={"Month": "Mes"}), {}),
    "days of the year": lambda sets: (in_columns(sets).drop(columns="Month").assign(DOY=sets.date.dt.day_of_year), {}),
    "seasons as text": lambda sets: (in_columns(sets).assign(Year=[f"{y}/{y + 1}" for y in sets.season]), {}),
}


@pytest.mark.parametrize("approach", ["sedar", "predictive"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_index_is_that_of_the_seasons_however_the_file_gives_them(layout, approach):
    sets = fishery()
    table, keys = LAYOUTS[layout](sets)
    spec = {"catch": "catch", "approach": approach}
    expected = standardize(spec | {"year": "season"}, sets).index
    pd.testing.assert_frame_equal(standardize(spec | keys, table, year_starts=11).index, expected)


def test_filters_exports_and_methods_speak_of_seasons(tmp_path):
    sets = fishery()
    spec = {"catch": "catch", "year_starts": 11, "years": [2002, None], "keep": {"Year": {"except": [2005]}}}
    index = run(tmp_path, spec, sets=in_columns(sets)).index
    assert dict(zip(index.year, index.n, strict=True)) == dict.fromkeys([2002, 2003, 2004, 2006, 2007, 2008], 120)
    block = (tmp_path / "out" / "stock_synthesis.dat").read_text(encoding="utf-8")
    assert "starts on 1 November" in block and "\n2008 7 1 " in block and "2009" not in block.split()
    assert list(pd.read_csv(tmp_path / "out" / "jabba_cpue.csv").year) == list(range(2002, 2009))
    assert "A year runs from November to October" in methods.data(standardize(tmp_path / "spec.yml"))


def test_a_record_with_no_month_is_counted_and_a_file_with_none_is_refused(tmp_path, capsys):
    sets = in_columns(fishery())
    spec = {"catch": "catch", "year_starts": 11}
    assert run(tmp_path, spec, sets=sets.assign(Month=sets.Month[3:])).steps["Missing year or month"] == 3
    assert '"13" is not a month' in refusal(tmp_path, capsys, spec, sets=sets.replace({"Month": {12: 13}}))
    sets = sets.rename(columns={"Month": "Periodo"})
    assert "`derive: {month: {sum: [Periodo]}}`" in refusal(tmp_path, capsys, spec, sets=sets)
    assert len(run(tmp_path, spec | {"derive": {"month": {"sum": ["Periodo"]}}}, sets=sets).index) == 8


def drafted(folder, sets):
    sets.to_csv(folder / "sets.csv", index=False)
    assert main(["new", str(folder / "sets.csv"), "--catch", "catch", "--effort", "none"]) == 0
    return load_spec(folder / "sets.yml")


@pytest.mark.parametrize("layout", ["dates", "dates and calendar years", "years and months"])
@pytest.mark.parametrize(
    ("first", "days", "starts"), [(11, 150, 11), (8, 270, 8), (12, 60, 12), (4, 200, 1), (1, 365, 1), (1, 90, 1)]
)
def test_the_draft_proposes_a_season_only_where_new_year_cuts_one(tmp_path, layout, first, days, starts):
    assert drafted(tmp_path, LAYOUTS[layout](fishery(first, days))[0]).year_starts == starts


@pytest.mark.parametrize("column", ["Monat", "Julian_day", "Week"])
def test_a_season_is_found_from_any_column_that_places_a_record_in_its_year(tmp_path, column):
    sets = fishery(10, 160, seed=3)
    days = sets.date.dt.day_of_year
    within = {"Monat": sets.date.dt.month, "Julian_day": days, "Week": (days + 6) // 7}[column]
    table = in_columns(sets).drop(columns="Month").assign(**{column: within})
    assert "write `year_starts: " in run(tmp_path, {"catch": "catch"}, sets=table).warned
    assert drafted(tmp_path, table).year_starts in (9, 10)
    assert list(run_spec(tmp_path / "sets.yml", tmp_path / "out").index.n) == [120] * 8


def test_the_draft_leaves_spring_and_autumn_surveys_in_their_year(tmp_path):
    assert drafted(tmp_path, pd.concat([fishery(2, 40), fishery(10, 40)])[["date", "catch"]]).year_starts == 1


def test_the_draft_does_not_move_years_that_may_already_be_seasons(tmp_path, capsys):
    sets = fishery()
    assert drafted(tmp_path, in_columns(sets).assign(Year=sets.season)).year_starts == 1
    assert "remove the # from `year_starts`, to start the year in November" in capsys.readouterr().out


def test_the_winter_fishery_has_twelve_seasons(tmp_path):
    drafted(tmp_path, pd.read_csv(*shared("faults", "winter-season").glob("*.csv")))
    assert len(run_spec(tmp_path / "sets.yml", tmp_path / "out").index) == 12


def test_a_stored_spec_with_a_season_opens_whole():
    spec = load_spec(ROOT / "tests" / "fixtures" / "spec-format-1-seasons.yml")
    assert (spec.year_starts, spec.distribution) == (11, ["tweedie", "gamma"])
    assert load_spec(spec.settings()).settings() == spec.settings()
