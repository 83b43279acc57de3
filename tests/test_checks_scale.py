"""Faults of scale, of effort and of design that leave no trace but in the index, and advice that must run."""

import re

import numpy as np
import pandas as pd
import pytest

import cpuebook
from command import run
from cpuebook import checks, standardize
from cpuebook.checks import findings
from cpuebook.checks.finding import finding
from cpuebook.diagnostics.analysis import analysis_of
from cpuebook.diagnostics.changes import typical
from pasting import MOVE, follow, require_moves
from support import shared

NEW = {"approach": "predictive", "catch": "catch"}
PAPERS = {"catch": "catch", "selection": {"random": "none"}}
BOTH = pytest.mark.parametrize("base", [NEW, PAPERS], ids=["predictive", "sedar"])


def frame(seed, n=80, years=12):
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame({"year": 2001 + np.arange(years).repeat(n)})
    return rng, sets, (sets.year.to_numpy() - 2001) / (years - 1)


def counts(rng, mean):
    return rng.poisson(mean * rng.gamma(3, 1 / 3, len(mean)))


def rows(result, check):
    return [row for row in findings(result) if row.check == check and row.status != "ok"]


def trend(result):
    return result.index["index"].tail(3).mean() / result.index["index"].head(3).mean()


@pytest.mark.parametrize("seed", range(10))
def test_a_lasting_step_is_named_whatever_the_stock_does(seed):
    rng, sets, time = frame(seed, n=40)
    stock = np.exp(rng.normal(0, 0.7) * time + rng.normal(0, 0.15, 12).repeat(40))
    catch = rng.gamma(2, 20 * stock) * (rng.random(len(sets)) > [0, 0.4][seed % 2])
    year = rng.integers(2002, 2013)
    factor = [1000, 0.001, 12, 1 / 16, 60][seed % 5]
    spec = PAPERS if seed % 3 else NEW | {"method": {"distribution": "gamma"}}
    [row] = rows(standardize(spec, sets.assign(catch=catch * np.where(sets.year >= year, factor, 1))), "steps")
    verb, fold, said = re.search(r"(\w+) ([\d.,]+)-fold in (\d+)", row.message).groups()
    assert (row.status, verb, int(said)) == ("warning", "rises" if factor > 1 else "falls", year)
    clean = standardize(spec, sets.assign(catch=catch))
    index = clean.index.set_index("year")["index"]
    jump = factor * index[year] / index[year - 1]
    assert float(fold.replace(",", "")) == pytest.approx(max(jump, 1 / jump), rel=0.02, abs=0.5)
    assert rows(clean, "steps") == []


@BOTH
@pytest.mark.parametrize("fault", ["logarithm", "rate"])
def test_catch_out_of_proportion_to_effort(fault, base):
    rng, sets, time = frame(1, n=150)
    hooks = 300 * 2**time * rng.lognormal(0, 0.25, len(sets))
    sets = sets.assign(hooks=hooks, catch=counts(rng, hooks / 30))
    spec = base | {"effort": "hooks"}
    clean = standardize(spec, sets)
    assert [row for row in rows(clean, "effort") if "not in proportion" in row.message] == []
    sets = sets.assign(hooks=np.log(hooks)) if fault == "logarithm" else sets.assign(catch=sets.catch / hooks)
    result = standardize(spec, sets)
    [row] = [row for row in rows(result, "effort") if "not in proportion" in row.message]
    power = np.log(hooks).mean() if fault == "logarithm" else 0
    said = re.search(r"by about (\S+)%", row.message)[1].replace("−", "-")
    assert np.log1p(int(said) / 100) / np.log(1.1) == pytest.approx(power, rel=0.15, abs=0.25)
    after = follow(result, row, sets)
    assert (row.status, after.spec.approach) == ("warning", result.spec.approach)
    assert abs(np.log(trend(after) / trend(clean))) < 0.15 < abs(np.log(trend(result) / trend(clean)))


def test_a_rate_divided_twice_is_named_although_effort_hardly_varies_and_never_drifts():
    rng, sets, _ = frame(0, n=300)
    sets = sets.assign(hours=rng.lognormal(1, 0.06, len(sets)), catch=rng.gamma(4, 1, len(sets)))
    [row] = rows(standardize(PAPERS | {"effort": "hours"}, sets), "effort")
    assert (row.status, "not a rate already" in row.action) == ("warning", True)


@pytest.mark.parametrize(("start", "warned"), [(1.2, True), (0.1, False)])
def test_gear_that_is_nearly_full(tmp_path, start, warned):
    rng, sets, time = frame(2)
    fish = start * 0.25**time * rng.gamma(6, 1 / 6, len(sets))
    sets["pots"] = rng.choice([20, 30, 40], len(sets))
    sets["catch"] = rng.binomial(sets.pots, -np.expm1(-fish))
    found = run(tmp_path, NEW | {"effort": "pots"}, sets=sets)
    assert ("nearly full" in found.warned) == warned
    if warned:
        index = found.index["index"]
        truth = fish[-240:].mean() / fish[:240].mean() / (index[-3:].mean() / index[:3].mean())
        assert int(MOVE.search(found.warned)[3]) == pytest.approx(100 * (1 - truth), abs=4)


@pytest.mark.parametrize("keys", [{}, {"factors": ["reef"], "random": ["reef"]}], ids=["omitted", "random"])
@pytest.mark.parametrize(("chosen", "stock"), [(True, 1), (True, 0.3), (False, 1)])
def test_stations_that_were_chosen_for_their_catches(chosen, stock, keys):
    """The second case falls so steeply that the index shows no clear step."""
    rng, sets, time = frame(3, n=60)
    quality = rng.lognormal(0, 0.6, 500)
    kept = np.argsort(-quality, kind="stable")[:60] if chosen else np.arange(60)
    sets["reef"] = np.concatenate([rng.permutation(500)[:60] if year < 7 else kept for year in range(12)])
    sets["catch"] = counts(rng, 4 * stock**time * quality[sets.reef])
    said = " ".join(row.message for row in rows(standardize(NEW | keys, sets), "design"))
    assert bool(re.search(r'"reef".* to 100% in 2008.* caught [23]\.\d times', said)) == chosen == bool(said)


@BOTH
@pytest.mark.parametrize("remarks", [["not set"], ["not set", "fouled", "seal"]])
def test_advice_on_a_column_that_is_mostly_blank_keeps_the_good_records(remarks, base):
    rng, sets, time = frame(4)
    sets["remark"] = np.where(rng.random(len(sets)) < 0.6 * time, rng.choice(remarks, len(sets)), None)
    sets["catch"] = counts(rng, 6 * sets.remark.map({"not set": 0, "fouled": 0.2, "seal": 1}).fillna(1))
    result = standardize(base, sets)
    [row] = [row for row in findings(result) if row.column == "remark" and row.serious]
    after = follow(result, row, sets)
    assert after.index.n_positive.sum() == result.index.n_positive.sum()
    assert abs(np.log(trend(after))) < 0.15 < abs(np.log(trend(result)))


@pytest.mark.parametrize("remedy", [{"factors": {"x": "absent"}}, {"keep": {"year": {"only": [2001]}}}, {"per": -1}])
def test_advice_that_would_stop_the_run_is_withheld(remedy, monkeypatch):
    rng, sets, time = frame(0, n=20)
    planted = finding("values", "warning", "Planted.", "Look at it. Or,", remedy)
    monkeypatch.setattr(checks, "CHECKS", [lambda analysis: iter([planted])])
    [row] = rows(standardize(PAPERS, sets.assign(catch=counts(rng, 2 + time))), "values")
    assert (row.status, row.action) == ("warning", "Look at it.")


def test_a_move_is_measured_on_the_records_as_they_were_edited():
    rng, sets, time = frame(5)
    sets["sonar"] = np.where(rng.random(len(sets)) < 0.1 + 0.8 * time, "on", "off")
    sets["catch"] = counts(rng, np.where(sets.sonar == "on", 6.0, 3.0))

    def edited(spec):
        records = cpuebook.prepare(spec, sets).iloc[100:]
        return cpuebook.fit(records.assign(catch=records.catch * np.where(records.index % 3, 1, 2)))

    result = edited(NEW)
    [row] = [row for row in findings(result) if row.column == "sonar"]
    after = edited(NEW | row.remedy)
    require_moves(row.message, result.index, after.index)
    np.testing.assert_allclose(analysis_of(result).pasted(row.remedy).values, after.index["index"], rtol=1e-3)


def test_the_number_in_a_warning_under_the_papers_method_is_its_remedys():
    result = standardize(shared("faults", "warning-from-another-model", "spec.yml"))
    [row] = [row for row in findings(result) if row.column == "Site"]
    assert MOVE.search(row.message)
    follow(result, row)


def test_a_season_that_is_cut_at_new_year():
    rng, sets, time = frame(6, n=50, years=6)
    dates = pd.to_datetime(sets.year.astype(str) + "-10-01") + pd.to_timedelta(rng.integers(150, size=300), "D")
    sets = pd.DataFrame({"date": dates.dt.strftime("%Y-%m-%d"), "catch": counts(rng, 2 + time)})
    result = standardize(PAPERS | {"date": "date"}, sets)
    [row] = [row for row in rows(result, "years") if row.serious]
    after = follow(result, row, sets)
    assert (row.remedy, list(after.index.n), rows(after, "years")) == ({"year_starts": 10}, [50] * 6, [])


@pytest.mark.parametrize("distribution", ["lognormal", "best", "auto"])
def test_a_predictive_lognormal_is_told_its_cost(distribution):
    rng, sets, _ = frame(7, n=60, years=5)
    sets["catch"] = (rng.random(len(sets)) < 0.6) * rng.lognormal(0, 1.3, len(sets))
    result = standardize(NEW | {"method": {"distribution": distribution}}, sets)
    [row] = rows(result, "distribution")
    assert "a fall of 50% read as" in row.message
    assert ("Here the average" in row.message) == (distribution != "lognormal")
    assert rows(follow(result, row, sets), "distribution") == rows(standardize(PAPERS, sets), "distribution") == []


def test_years_with_too_few_catches_to_have_a_typical_one_print_no_nan():
    series = typical(np.array([2.0, 2, 2, 5]), np.array([2001, 2001, 2001, 2002]))
    with pytest.warns(RuntimeWarning):
        assert (series.over([2001]), series.over([2002])) == ("2", "unknown")
