"""The coverage study: its truths, its stored rows, and the trend of each misleading survey."""

import runpy
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sedarbook.evidence import coverage, trends
from sedarbook.evidence.stored import design_rows, stored
from simulation import design_study, designs, scores, survey_study
from simulation.drifts import DRIFTS
from simulation.habits import HABITS
from simulation.surveys import CLEAN, YEARS
from simulation.traps import TRAPS
from simulation.untried import UNTRIED
from support import ROOT


def run_study(monkeypatch, out, *arguments):
    monkeypatch.setattr(sys, "argv", ["study.py", "--jobs", "1", "--out", str(out), *arguments])
    runpy.run_path(str(ROOT / "data" / "coverage" / "study.py"), run_name="__main__")
    return pd.read_csv(out)


def test_a_small_coverage_study(tmp_path, monkeypatch):
    arguments = ["--designs", "Longline", "Saturated", "--analyses", "true", "predictive", "--resamples", "3"]
    small = run_study(monkeypatch, tmp_path / "small.csv", *arguments, "--replicates", "20")
    full = design_rows()
    assert full.replicates.min() >= 100
    both = small.merge(full, on=design_study.KEYS, suffixes=("", "_full"))
    both = both.query("method in ['independent', 'predictive']")
    assert len(both) == 5
    spread = both.coverage_se_full * (both.replicates_full / 20) ** 0.5
    assert ((both.coverage - both.coverage_full).abs() < 4 * spread).all()
    saturated = small.query("design == 'Saturated'").set_index("method").coverage
    assert saturated["positive part alone"] < saturated["independent"] - 0.15
    assert saturated["independent"] == pytest.approx(0.95, abs=0.05)


def test_a_run_replaces_its_own_rows_and_keeps_the_rest(tmp_path, monkeypatch):
    out = tmp_path / "results.csv"
    out.write_bytes((ROOT / "data" / "coverage" / "results.csv").read_bytes())
    before = pd.read_csv(out)
    after = run_study(monkeypatch, out, "--designs", "Saturated", "--replicates", "2")
    changed = (after.design == "Saturated") & (after.replicates == 2)
    assert len(after) == len(before) and changed.sum() >= 4
    pd.testing.assert_frame_equal(*(rows[rows.design != "Saturated"] for rows in (after, before)))


def test_the_predictive_truth_is_the_mean_catch_of_all_records_moved_to_a_year():
    """The reference builds each moved record's chance and rate from the true models' own coefficients."""
    true = designs.truth("Gillnet")
    rows, departures = true.draw(np.random.default_rng(0), varying=True)
    records = pd.DataFrame({name: rows.values(name) for name in true.spec.factors} | {"year": rows.values("year")})
    columns = pd.get_dummies(records.astype(str)).astype(float)
    coefficients = np.linalg.lstsq(columns, true.eta.T)[0]
    for place, year in enumerate(rows.levels["year"]):
        moved = columns.assign(**{name: float(name == f"year_{year}") for name in columns.filter(like="year_")})
        log_odds, log_mean = (moved.to_numpy() @ coefficients).T + departures[:, place, rows.codes["area"]]
        expected = np.mean(np.exp(log_mean + true.sd**2 / 2) / (1 + np.exp(-log_odds)))
        assert true.mean_rate(departures)[place] == pytest.approx(expected)


def test_scores_count_what_the_limits_hold():
    index = np.array([1.0, 3.0, np.nan, 0.5])
    cv = np.array([0.1, 0.1, np.nan, 0.5])
    found = scores.score(index, cv, np.ones(4), np.array([9, 2, 0, 1]))
    counts = {"years": 3, "coverage": 2, "too_high": 1, "thin_years": 2, "thin_coverage": 1}
    assert {name: found[name] for name in counts} == counts
    assert (found["bias"], found["trend"]) == (1.5, 0.5)


@pytest.mark.parametrize("name", CLEAN)
def test_an_ordinary_surveys_truth_is_its_mean_catch_rate(name):
    ratios = []
    for seed in range(30):
        survey = CLEAN[name](np.random.default_rng(seed))
        cpue = survey.records.catch / survey.records.get(survey.predictive.get("effort"), 1)
        ratios.append(cpue.groupby(survey.records.year).mean()[YEARS] / survey.truth)
    assert np.mean(ratios, axis=0) == pytest.approx(1, abs=0.1)


# Enough to measure the trend to about 5%.
REPLICATES = {"vessel-turnover": 16, "rare-shark": 80, "spreading-gear": 8, "longer-trips": 6, "sets-within-trips": 8}


@pytest.mark.parametrize("name", TRAPS)
def test_a_sound_spec_recovers_the_trend(name):
    errors = []
    for seed in range(REPLICATES.get(name, 4)):
        survey = TRAPS[name](np.random.default_rng(seed))
        index = survey_study.analyse(survey, "predictive").index["index"].to_numpy()
        errors.append(np.log(scores.trend_ratio(index, survey.truth)))
    assert np.exp(np.mean(errors)) == pytest.approx(1, abs=0.15)


def live(name, analyses, replicates):
    return survey_study.survey_study(name, analyses, replicates).set_index("analysis")


@pytest.mark.parametrize("name", [*TRAPS, *DRIFTS, *HABITS, *UNTRIED])
def test_the_draft_still_does_as_the_stored_study_says(name):
    """The study's first replicate again. If that has moved, the stored means are no longer about this code."""
    found = live(name, ["draft"], 1).loc["draft"]
    full = stored("coverage/surveys.csv").set_index(survey_study.KEYS).loc[name, "draft"]
    assert found.failed == 0
    assert list(found[survey_study.FIRST]) == pytest.approx(list(full[survey_study.FIRST]), rel=5e-3)


@pytest.mark.parametrize("name", ["contracting-fleet", "range-shift"])
def test_a_moving_stock_or_fleet_misleads_the_static_model_but_not_the_draft(name):
    trend = live(name, ["static", "draft"], 3).trend
    assert trend.between(*trends.GOAL).to_dict() == {"static": False, "draft": True}


@pytest.mark.parametrize("name", ["schooling", "day-effects"])
def test_uneven_catches_need_robust_limits(name):
    """Each survey is fitted once, by a negative binomial, and its limits are read with and without their widening."""
    covered = []
    for replicate in range(10):
        survey = survey_study.draw(name, replicate)
        robust = survey_study.analyse(survey, "predictive").estimate
        cvs = [replace(robust, errors=robust.errors / robust.robust_factor).cv(), robust.cv()]
        covered.append([scores.score(robust.values, cv, survey.truth, YEARS)["trend_coverage"] for cv in cvs])
    model, robust = np.mean(covered, axis=0) / len(YEARS)
    assert model < 0.8 < robust


def test_the_page_describes_the_surveys_that_are_simulated():
    pd.testing.assert_frame_equal(stored("coverage/kinds.csv"), survey_study.kinds())
    assert set(stored("coverage/surveys.csv").query("analysis == 'draft'").survey) == set(survey_study.SURVEYS)


def test_the_stored_study_meets_its_goals():
    predictive = design_rows().query("terms == 'predictive'")
    met = predictive.coverage.between(*coverage.GOAL).groupby(predictive.method).sum()
    assert met.to_dict() == {"predictive": 10, "robust": 8}
    missed = predictive[~predictive.coverage.between(*coverage.GOAL)]
    assert set(missed.design) == {"Gillnet", "Longline"} and missed.coverage.between(0.97, 0.98).all(), (
        "as the page says"
    )
    rows = stored("coverage/surveys.csv")
    trend = rows.pivot_table("trend", "survey", "analysis")
    assert trend.predictive[list(TRAPS)].between(*trends.GOAL).all()
    assert trend.draft[[*TRAPS, *DRIFTS, *HABITS, *UNTRIED]].between(*trends.GOAL).all()
    assert not trend.sedar.drop(["rare-shark", "sets-within-trips"]).between(*trends.GOAL).any(), "they are traps"
    covered = rows.pivot_table("trend_coverage", "survey", "analysis")
    assert (covered.draft[[*TRAPS, *DRIFTS, *HABITS, *UNTRIED]] >= trends.LEAST_COVERAGE).all()
