"""Each diagnostic finds a planted effect, and stays quiet without it."""

import sys

import numpy as np
import pandas as pd
import pytest

from cpuebook import InputError, diagnostics, standardize
from cpuebook import running as progress
from cpuebook.diagnostics import analysis
from cpuebook.diagnostics.changes import typical
from cpuebook.diagnostics.profiles import Profile
from cpuebook.diagnostics.residuals import TAILS, departures, misfits
from support import FIXED, SPEC, check, survey

DATA = survey(n=6000, years=8)
QUIET = standardize(FIXED, DATA)


@pytest.fixture(scope="module")
def drifting():
    """Effort leaves the poorest area for the best."""
    late = (DATA.year - 2000) / 7
    chance = np.select([DATA.area == "North", DATA.area == "West"], [1 - 0.95 * late, 0.05 + 0.95 * late], 0.3)
    return standardize(FIXED, DATA[np.random.default_rng(0).random(len(DATA)) < chance])


def test_influence_finds_effort_that_moves(drifting):
    planted, quiet = map(diagnostics.influence_summary, (drifting, QUIET))
    assert (planted.overall > 0.15).all()
    assert (planted.trend > 0.08).all()
    assert (quiet.overall < 0.05).all()


def test_influence_is_the_gap_between_nominal_and_standardized(drifting):
    """In a normal model, a year's mean ln CPUE is its least-squares mean plus the log influences."""
    positives = drifting.records.query("cpue > 0")
    gap = np.log(positives.cpue).groupby(positives.year).mean() - drifting.estimate.positive.mean
    assert np.log(diagnostics.influence(drifting).query("part == 'positive'").influence).to_numpy() == pytest.approx(
        gap
    )


def test_influence_does_not_depend_on_the_reference_level():
    spec = FIXED | {"positive": {"terms": ["year", "area", "season", "area*season"]}}
    one, other = (diagnostics.influence(standardize(spec, d)) for d in (DATA, DATA.replace({"West": "A", "Wet": "A"})))
    assert one.influence.to_numpy() == pytest.approx(other.influence)


def test_the_step_plot_shows_the_term_that_matters(drifting):
    planted, quiet = (
        (steps["+ area"] / steps["year"] - 1).abs().max() for steps in map(diagnostics.step_indices, (drifting, QUIET))
    )
    assert planted > 0.4
    assert quiet < 0.15
    assert diagnostics.step_indices(drifting)["+ area"].to_numpy() == pytest.approx(drifting.index.relative_index)


def test_the_binomial_diagnostics_find_an_ignored_interaction():
    patchy = standardize(FIXED, survey(n=6000, years=8, interaction=0.8))
    planted, quiet = ((diagnostics.proportion_positive(r, "area").z.abs() > 2).mean() for r in (patchy, QUIET))
    assert planted > 0.3
    assert quiet < 0.1


def test_quantile_residuals_are_seeded():
    first, again, other = (diagnostics.quantile_residuals(QUIET, seed).residual for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_peel_is_the_analysis_of_the_earlier_years():
    peel = diagnostics.retrospective(QUIET).query("peel == 2").relative_index
    assert (peel / peel.mean()).to_numpy() == pytest.approx(
        standardize(FIXED | {"years": [None, 2005]}, DATA).index.relative_index
    )


def test_sensitivity_finds_a_choice_that_matters():
    """One year's catches are more variable, which raises their mean but not their mean logarithm."""
    noise = np.exp(np.random.default_rng(0).normal(0, 1.3 * (DATA.year == 2003)))

    def moved(result):
        runs = diagnostics.sensitivity(result).pivot(index="year", columns="run", values="relative_index")
        return (runs["Delta-gamma"] / runs["As reported"] - 1).abs().max()

    assert moved(standardize(FIXED, DATA.assign(catch=DATA.catch * noise))) > 0.5
    assert moved(QUIET) < 0.05


def test_each_sensitivity_run_is_its_own_analysis():
    data = survey(n=2000, interaction=0.4).assign(jack=lambda d: 1 * (d.depth > 12) * (d.catch != 0) + (d.depth > 22))
    spec = FIXED | {
        "subset": {"method": "association", "species": ["jack"]},
        "positive": {"terms": ["area"], "random": ["year*area"]},
    }
    runs = diagnostics.sensitivity(standardize(spec, data)).groupby("run")
    changes = {
        "Delta-gamma": {"method": {"distribution": "gamma"}},
        "No random terms": {"positive": {"terms": ["area"]}},
        "The other weighting": {"method": {"binomial_weights": "observed", "positive_weights": "equal"}},
        "Binomial on cells": {"method": {"binomial_unit": "cells"}},
        "No subsetting": {"subset": None},
    }
    for name, change in changes.items():
        direct = standardize(spec | change, data).index[["relative_index", "cv"]].to_numpy()
        assert runs.get_group(name)[["relative_index", "cv"]].to_numpy() == pytest.approx(direct), name


def test_the_checks_and_the_tables_share_their_fits(monkeypatch):
    result = standardize(SPEC | {"approach": "predictive", "method": {"distribution": "lognormal"}}, survey())
    assert len(result.checks)
    diagnostics.compare_distributions(result)
    made = []
    monkeypatch.setattr(analysis, "estimate", lambda rows, spec, **options: made.append(spec) or result.estimate)
    diagnostics.sensitivity(result)
    assert [spec.approach for spec in made] == ["sedar"]


def test_the_other_approach_is_not_thrown_by_a_slope_far_from_zero():
    data = DATA.assign(catch=DATA.catch * np.exp((DATA.year % 2 - 0.5) * (DATA.depth - 16) / 20), salt=DATA.depth + 30)
    result = standardize(SPEC | {"approach": "predictive", "covariates": ["salt"]}, data)
    runs = diagnostics.sensitivity(result).pivot(index="year", columns="run", values="relative_index")
    assert (runs["The papers' method"] / runs["As reported"] - 1).abs().max() < 0.2


def test_the_diagnostics_take_space_drift_a_walk_and_robust_limits():
    rng = np.random.default_rng(0)
    data = survey(n=600).assign(lat=rng.uniform(40, 42, 600), lon=rng.uniform(-70, -68, 600), day=np.arange(600) % 20)
    spec = SPEC | {
        "approach": "predictive",
        "covariates": {"depth": {"column": "depth", "spline": 2, "drift": True}},
        "area": {"factor": "area", "drift": True},
        "space": {"latitude": "lat", "longitude": "lon"},
        "method": {"years": "walk", "variance": "robust", "distribution": "gamma"},
        "cluster": ["year", "day"],
    }
    result = standardize(spec, data)
    left_out = diagnostics.leave_out(result).set_index("term")
    assert left_out.aic[["space", "area drift", "depth drift", "year walk"]].notna().all()
    assert not diagnostics.sensitivity(result).note.str.startswith("Failed").any()
    assert diagnostics.retrospective(result).difference.abs().max() < 0.3
    assert diagnostics.compare_distributions(result).aic.notna().all()
    assert set(result.checks.status) <= {"ok", "note"}


def test_one_huge_residual_and_misplaced_zeros_are_misfits():
    residuals = pd.DataFrame({"part": "catch", "residual": np.random.default_rng(0).normal(size=20_000)})
    assert misfits(diagnostics.residual_summary(residuals)) == {"catch": []}
    residuals.loc[0, "residual"] = 8
    assert misfits(diagnostics.residual_summary(residuals)) == {"catch": [TAILS]}
    assert [departures(pd.DataFrame({"z": [3] * off + [0] * (31 - off)})).clear for off in (3, 19)] == [False, True]


def test_the_laplace_aic_finds_an_interaction():
    def best(result):
        table = diagnostics.compare_random_terms(result)
        return table.random[table.laplace_aic.idxmin()]

    assert best(standardize(FIXED, survey(n=6000, years=8, interaction=0.5))) == "year*area"
    assert best(QUIET) == "none"


def test_a_check_is_raised_exactly_when_the_two_aics_disagree():
    seen = set()
    for seed in range(12):
        result = standardize(SPEC, survey(seed, interaction=0.3))
        table = result.mixed_models.query("part == 'binomial'").round(4)
        disagree = len(table) > 1 and table.aic.idxmin() != table.laplace_aic.idxmin()
        assert bool(check(result, "random terms")) == disagree
        seen.add(disagree)
    assert seen == {True, False}


def test_the_bootstrap_is_the_same_on_any_number_of_cores():
    one, two = (diagnostics.bootstrap(QUIET, 25, jobs=jobs, progress=False) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert not one.equals(diagnostics.bootstrap(QUIET, 25, seed=2, jobs=1, progress=False))


def test_the_bootstraps_percentiles_are_the_95_percent_limits_of_a_mean():
    """With year alone, a delta-gamma index is the plain mean, which is nearly normal in 1,000 records."""
    data = survey(n=2000, years=2)
    result = standardize({"catch": "catch", "factors": [], "method": {"distribution": "gamma"}}, data)
    table = diagnostics.bootstrap(result, 200, jobs=1)
    years = data.groupby("year").catch
    for end, z in [("low", -1.96), ("high", 1.96)]:
        assert ((table[end].to_numpy() - years.mean()) / years.sem()).to_numpy() == pytest.approx(z, abs=0.5)


def test_the_bootstrap_finds_clustering():
    def ratio(data, **options):
        result = standardize(FIXED | {"diagnostics": options}, data)
        return (diagnostics.bootstrap(result, 200, jobs=1).cv / result.index.cv).mean()

    boats = DATA.assign(boat=DATA.index % 30)
    skilled = boats.assign(catch=boats.catch * np.exp(np.random.default_rng(0).normal(0, 0.8, 30))[boats.boat])
    assert ratio(boats) == pytest.approx(1, abs=0.1)
    assert ratio(boats, cluster="boat") == pytest.approx(1, abs=0.15)
    assert ratio(skilled, cluster="boat") > 1.8
    assert ratio(skilled, strata="boat") < 0.95


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bootstrap_shows_progress_on_a_terminal_only(capsys, monkeypatch, terminal):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    diagnostics.bootstrap(QUIET, 20, jobs=1)
    assert ("/20" in capsys.readouterr().err) == terminal


def test_failed_replicates_are_counted():
    """An area with three positives often draws none in some year, which a fixed interaction cannot bear."""
    result = standardize(FIXED | {"positive": {"terms": ["year", "area", "year*area"]}}, survey(n=150, years=3))
    table = diagnostics.bootstrap(result, 60, jobs=1, progress=False)
    assert 0 < table.failed.max() < 60
    assert diagnostics.bootstrap(QUIET, 10, jobs=1, progress=False).failed.sum() == 0


def test_strata_too_fine_to_resample_are_refused():
    with pytest.raises(InputError, match="would understate"):
        diagnostics.bootstrap(standardize(FIXED | {"diagnostics": {"strata": "id"}}, DATA.assign(id=DATA.index)))


def test_the_randomization_test():
    better = standardize(FIXED, DATA.assign(catch=DATA.catch * np.where(DATA.season == "Wet", 2, 1)))
    assert diagnostics.randomization_test(better, "season", 2003).p_value[0] < 0.001
    assert diagnostics.randomization_test(QUIET, "season", 2003).p_value[0] > 0.01


@pytest.mark.parametrize("seed", range(20))
def test_rounding_does_not_settle_a_tie_between_changes(seed):
    """A factor's two levels change equally, and a step at the middle year leaves two equal runs."""
    rng = np.random.default_rng(seed)
    years = np.repeat(np.arange(2001, 2011), 41)
    baits = (rng.random(len(years)) < 0.3).astype(float)
    assert Profile("Bait", baits, years, np.array(["Mullet", "Squid"])).yearly.title[1].value == "Mullet"
    halves = typical(np.repeat(rng.uniform(1, 2, 2), 41), years[: 2 * 41])
    assert halves.change.years.tolist() == [2001]
