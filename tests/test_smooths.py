"""Smooth curves, interactions and the choice of a distribution, and what the draft makes of them."""

import json

import numpy as np
import pandas as pd
import pytest

from cpuebook import InputError, diagnostics, standardize
from cpuebook.cli import main
from cpuebook.draft import draft_spec
from cpuebook.report.methods import predictive as wording
from cpuebook.spec import load_spec, parse_yaml
from simulation.habits import HABITS
from simulation.traps import TRAPS
from support import shared

PLAIN = {"approach": "predictive", "catch": "catch"}
DEPTH = {"depth": {"column": "depth", "smooth": True}}


def sets(seed=0, n=1200):
    """Fish are caught only below 100 m, more the deeper, and best at midnight in the north and noon in the south."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"year": 2000 + np.arange(n) % 4, "depth": rng.uniform(10, 200, n).round()})
    data = data.assign(hour=rng.uniform(0, 24, n).round(1), region=rng.choice(["North", "South"], n))
    data["season"] = rng.choice(["Wet", "Dry"], n)
    daily = np.cos(2 * np.pi * data.hour / 24) * np.where(data.region == "North", 0.6, -0.6)
    return data.assign(catch=(data.depth > 100) * rng.lognormal(data.depth / 50 + daily, 0.4))


def fit(data, distribution="lognormal", **keys):
    return standardize(PLAIN | {"method": {"distribution": distribution}} | keys, data)


def drafted(records):
    return standardize(parse_yaml(draft_spec(records), "the draft"), records)


def test_a_smooth_is_level_beyond_the_records_of_its_part():
    effects = diagnostics.effects(fit(sets(), covariates=DEPTH)).query("part == 'positive'")
    depth, logs = effects.level.astype(float), np.log(effects.effect)
    assert np.ptp(logs[depth < 50]) < 0.01
    assert np.polyfit(depth[depth > 110], logs[depth > 110], 1)[0] == pytest.approx(1 / 50, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_one_wild_value_hardly_moves_a_smooth_index(seed):
    data = sets(seed)
    wild = data.assign(depth=data.depth.mask(data.index == data.catch.idxmin(), 1e6))
    keys = {"covariates": {"depth": {**DEPTH["depth"], "drift": True}}}
    assert fit(wild, **keys).estimate.values == pytest.approx(fit(data, **keys).estimate.values, rel=0.03)


def test_a_covariate_with_no_effect_costs_almost_nothing():
    data = sets().query("catch > 0")
    shuffled = [data.assign(depth=data.depth.sample(frac=1, random_state=seed).to_numpy()) for seed in range(10)]
    edfs = [fit(each, covariates=DEPTH).model["positive"]["edf"] for each in shuffled]
    assert np.mean(edfs) - fit(data).model["positive"]["edf"] < 1.5


@pytest.mark.parametrize("keys", [{"smooth": True}, {"spline": 3}, {"cycle": 24}])
def test_a_covariate_with_one_value_changes_nothing(keys):
    data = sets().assign(depth=50.0)
    covariates = {"depth": {"column": "depth", "drift": True} | keys}
    assert fit(data, covariates=covariates).estimate.values == pytest.approx(fit(data).estimate.values)


def test_a_cycle_joins_up_and_does_not_depend_on_which_turn_a_value_is_in():
    data = sets().query("region == 'North'").assign(hour=lambda d: d.hour.round())
    keys = {"covariates": {"hour": {"column": "hour", "cycle": 24}}}
    result = fit(data, **keys)
    effect = diagnostics.effects(result).query("part == 'positive'").set_index("level").effect
    assert effect[0.0] == pytest.approx(effect[24.0])
    assert np.log(effect[0.0] / effect[12.0]) == pytest.approx(1.2, abs=0.3)
    turned = data.assign(hour=data.hour - 24 * (data.index % 3))
    assert fit(turned, **keys).estimate.values == pytest.approx(result.estimate.values, rel=1e-5)


def test_a_fixed_interaction_is_a_factor_of_the_combinations():
    data = sets().assign(both=lambda d: d.region + d.season)
    data["catch"] *= np.where(data.both == "NorthWet", 4, 1)
    crossed = fit(data, factors=["region", "season"], interactions=["region:season"])
    assert crossed.estimate.fitted() == pytest.approx(fit(data, factors=["both"]).estimate.fitted(), rel=2e-3)
    north = diagnostics.effects(crossed).query("part == 'positive' and level == 'North'").iloc[0]
    assert north.lcl < 2**0.5 < north.ucl < 1.3 * north.lcl, "a main effect is the average over the other's levels"


def test_year_by_a_factor_is_the_term_that_an_area_gets():
    data = sets().assign(catch=lambda d: d.catch * np.where(d.region == "North", d.year - 1999, 1))
    expected = fit(data, factors=["region"], area="region").index[["index", "cv"]].to_numpy()
    for term in ("year*region", "region*year"):
        found = fit(data, factors=["region"], random=[term]).index[["index", "cv"]].to_numpy()
        assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"interactions": ["region"]}, 'such as area\\*season, not "region"'),
        ({"interactions": ["region*dept"]}, 'uses "dept".*Did you mean "depth"'),
        ({"random": ["year*depth"]}, "give it `drift`"),
        ({"random": ["region*year"], "area": "region"}, 'repeats itself at "region\\*year"'),
        ({"random": ["region*depth"], "interactions": ["depth*region"]}, "as fixed or random"),
        ({"covariates": {"hour": {"column": "hour", "cycle": 24, "log": True}}}, "both `cycle` and `log`"),
        ({"approach": "sedar"}, "no use for `covariates.depth.smooth`"),
    ],
)
def test_a_term_that_means_nothing_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load_spec(PLAIN | {"factors": ["region"], "covariates": DEPTH} | keys)


def test_a_curve_for_each_of_too_many_levels_is_refused():
    data = sets().assign(boat=lambda d: d.index % 50)
    with pytest.raises(InputError, match=r'"boat\*depth" takes the model to 500 columns; the limit is 400'):
        fit(data, factors=["boat"], covariates=DEPTH, random=["boat*depth"])


def test_the_best_distribution_has_the_lowest_aic_and_is_fitted_as_if_named():
    data = sets()
    named = {name: fit(data, name, covariates=DEPTH) for name in ("tweedie", "gamma", "lognormal")}
    best = fit(data, "best", covariates=DEPTH)
    assert best.distribution == min(named, key=lambda name: named[name].model["aic"])
    assert best.estimate.values == pytest.approx(named[best.distribution].estimate.values, rel=1e-4)
    assert "this had the lowest AIC" in wording.paragraphs(best)[0]


@pytest.mark.parametrize("order", [range(12), [0, 2, 4, 6, 8, 10, 11, 9, 7, 5, 3, 1]], ids=["fall", "fall and rise"])
def test_a_lognormal_that_would_bend_the_trend_is_passed_over(order):
    records = TRAPS["falling-counts"](np.random.default_rng(0)).records
    records["year"] = records.year.map({2001 + old: 2001 + new for new, old in enumerate(order)})
    result = fit(records, "best")
    assert result.estimate.compared["lognormal"] < result.estimate.aic
    assert result.index["index"].to_numpy() == pytest.approx(result.index.nominal, rel=0.01)
    assert "the spread of ln CPUE changes over the years" in wording.paragraphs(result)[0]
    bent = fit(records).index.eval("index / nominal")
    assert bent.max() / bent.min() > 1.3


def test_the_draft_takes_a_clock_time_a_season_by_region_and_a_habitat():
    specs = {name: drafted(simulate(np.random.default_rng(0)).records).spec for name, simulate in HABITS.items()}
    assert [curve.cycle for curve in specs["night-sets"].curves.values()] == [24]
    assert specs["season-by-region"].random == ["region*month"]
    assert specs["thin-ground-empties"].area.factor == "bottom"
    assert {spec.distribution for spec in specs.values()} == {"average"}


@pytest.mark.parametrize(
    ("name", "values", "cycle"),
    [("month", range(1, 13), 12), ("month", range(3, 11), None), ("doy", [*range(1, 60), *range(300, 367)], 365)],
)
def test_a_drafted_season_joins_up_only_if_it_spans_the_new_year(name, values, cycle):
    rng = np.random.default_rng(0)
    records = sets()[["year", "region", "catch"]].assign(substrate=rng.choice(["Mud", "Rock"], 1200))
    spec = load_spec(parse_yaml(draft_spec(records.assign(**{name: rng.choice(values, 1200)})), "the draft"))
    assert (spec.curves[name].cycle, spec.random) == (cycle, [f"region*{name}", "year*substrate"])


def test_a_draft_does_not_run_away_on_stray_positions():
    index = drafted(pd.read_csv(shared("faults", "index-blows-up", "data.csv"))).index
    assert index["index"].to_numpy() == pytest.approx(index.nominal, rel=0.15)


@pytest.mark.parametrize("distribution", ["gamma", "lognormal"])
def test_a_smooth_does_not_run_away_where_a_deep_water_rockfish_is_never_caught(distribution):
    spec = load_spec(shared("faults", "curve-runs-away", "spec.yml"))
    keys = {"covariates": {"depth": {"column": "depth_m", "log": True, "smooth": True}}}
    index = standardize(load_spec(spec, keys | {"method": {"distribution": distribution}})).index
    assert index["index"].mean() == pytest.approx(index.nominal.mean(), rel=0.2)


def test_the_command_takes_every_key(tmp_path):
    sets().to_csv(tmp_path / "sets.csv", index=False)
    spec = PLAIN | {
        "data": "sets.csv",
        "factors": ["region", "season"],
        "covariates": DEPTH | {"hour": {"column": "hour", "cycle": 24}},
        "interactions": ["region*season", "season*depth"],
        "random": ["region*hour", "year*season"],
        "method": {"distribution": "best"},
    }
    (tmp_path / "spec.yml").write_text(json.dumps(spec), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0
    model = json.loads((tmp_path / "out" / "model.json").read_text(encoding="utf-8"))
    variances = model["positive"]["variances"]
    assert set(variances) == {"depth", "hour", "season*depth", "region*hour", "year*season"}
    assert variances["region*hour"] > 10 * variances["season*depth"]
    assert model["positive"]["dispersion"] == pytest.approx(0.4**2, rel=0.15)
