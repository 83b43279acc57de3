"""The field, drift, the walk and robust limits, against dense algebra, closed forms and what must not change them."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from cpuebook import InputError, diagnostics, standardize
from cpuebook.cli import main
from cpuebook.models import estimate
from cpuebook.models.predictive import curves, grid, penalized

DISTRIBUTIONS = ["negative_binomial", "tweedie", "gamma", "lognormal"]
YEARS = np.array([2000, 2001, 2003, 2004, 2008])
PLAIN = {"approach": "predictive", "catch": "catch"}
SPACE = PLAIN | {"space": {"latitude": "lat", "longitude": "lon"}}
RICH = SPACE | {
    "effort": "hours",
    "factors": ["area", "boat"],
    "random": ["boat"],
    "covariates": {"depth": {"column": "depth", "spline": 3, "drift": True}},
    "area": {"factor": "area", "size": "km2", "drift": True},
}


def sets(seed=0, n=900):
    """A stock of constant size that moves north and deeper."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"year": rng.choice(YEARS, n), "lat": rng.uniform(40, 44, n), "lon": rng.uniform(-70, -67, n)})
    data = data.assign(depth=rng.uniform(20, 200, n), hours=rng.uniform(1, 3, n), boat=rng.integers(12, size=n))
    data["area"] = np.where(data.lon < -69, "West", "East")
    data["km2"] = np.where(data.lon < -69, 30, 45)
    time = (data.year - 2000) / 8
    eta = 1.5 - (data.lat - 41.3 - 1.4 * time) ** 2 - ((data.depth - 80 - 60 * time) / 60) ** 2
    return data.assign(
        catch=rng.poisson(data.hours * np.exp(eta + rng.normal(0, 0.3, 12)[data.boat]) * rng.gamma(3, 1 / 3, n))
    )


def estimates(spec, data, **method):
    return standardize(spec | {"method": method}, data).index[["index", "cv"]].to_numpy()


def dense(design):
    return np.column_stack([design.times(column) for column in np.eye(design.width)])


@pytest.mark.parametrize("spec", [RICH, PLAIN], ids=["rich", "no factor"])
def test_the_design_does_what_its_matrix_would(spec):
    design = standardize(spec | {"method": {"years": "walk"}}, sets(n=500)).estimate.design
    rng, matrix = np.random.default_rng(0), dense(design)
    weights, square = rng.random(len(matrix)), rng.normal(size=(design.width, design.width))
    square += square.T
    square[design.narrow :, design.narrow :] *= np.eye(design.width - design.narrow)
    assert design.totals(weights) == pytest.approx(weights @ matrix)
    assert design.gram(weights) == pytest.approx((matrix.T * weights @ matrix)[:, : design.narrow], abs=1e-9)
    found = design.quadratic(square[:, : design.narrow], square.diagonal())
    assert found == pytest.approx(np.einsum("ij,jk,ik->i", matrix, square, matrix))
    moved, here = design.times_in(2, square[0]), design.rows.codes["year"] == 2
    assert moved[here] == pytest.approx((matrix @ square[0])[here])
    assert design.totals_in(2, weights) @ square[0] == pytest.approx(weights @ moved)


def test_the_walks_steps_have_the_variance_of_their_gaps():
    columns = curves.walk(YEARS)
    steps = np.diff(columns, axis=0)
    assert steps @ steps.T == pytest.approx(np.diag(np.diff(YEARS)), abs=1e-12)
    assert columns.sum(axis=0) == pytest.approx(0, abs=1e-12)


def test_a_normal_model_has_the_variances_of_reml_written_out():
    data = sets(n=300).assign(catch=lambda d: d.catch + 0.5)
    method = {"distribution": "lognormal", "years": "walk"}
    fit = standardize(SPACE | {"method": method}, data).estimate.positive.fit
    design, matrix = fit.design, dense(fit.design)
    assert len(matrix) == len(data)
    kernels = [matrix[:, design.block(term)] @ matrix[:, design.block(term)].T for term in design.random]
    y, ones = design.rows.mean, np.ones(len(data))

    def criterion(sds):
        covariance = sum(sd**2 * kernel for sd, kernel in zip(sds, [np.eye(len(y)), *kernels], strict=True))
        by_y, by_ones = np.linalg.solve(covariance, np.c_[y, ones]).T
        squares = y @ by_y - (ones @ by_y) ** 2 / (ones @ by_ones)
        return np.linalg.slogdet(covariance)[1] + np.log(ones @ by_ones) + squares

    best = minimize(criterion, np.full(4, 0.5), method="BFGS").x ** 2
    assert [fit.dispersion, *fit.variances.values()] == pytest.approx(best, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_order_and_the_date_line_do_not_matter(distribution):
    data, method = sets(), {"distribution": distribution, "variance": "robust"}
    expected = estimates(RICH, data, **method)
    across = data.sample(frac=1, random_state=0).assign(lon=lambda d: d.lon + 248.5, year=lambda d: d.year - 17)
    assert estimates(RICH, across, **method) == pytest.approx(expected, rel=1e-4)
    across["lon"] = (across.lon + 180) % 360 - 180
    assert across.lon.min() < -179 < 179 < across.lon.max()
    assert estimates(RICH, across, **method) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_grid_has_nearly_400_cells_that_hold_their_records(seed):
    rng = np.random.default_rng(seed)
    south, span = rng.uniform(-60, 40), rng.uniform(0.1, 20)
    lat, lon = rng.uniform(south, south + span, 3000), rng.uniform(0, 2 * span, 3000) + rng.uniform(-180, 180)
    cell, centres = grid(lat, lon)
    assert 360 < len(centres) <= 400
    north = 111.195 * (lat - centres["latitude"][cell])
    east = 111.195 * ((lon - centres["longitude"][cell] + 180) % 360 - 180) * np.cos(np.radians(lat))
    assert np.hypot(north, east).max() < centres["side"][0]


def test_fixed_stations_are_not_split_by_their_scatter():
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(50, 53, (2, 40)).repeat(30, axis=1) + rng.normal(0, 2e-4, (2, 1200))
    assert 38 <= len(grid(lat, lon)[1]) <= 48


def test_equal_ground_has_equal_weight_however_it_is_sampled():
    """Four stations, of which the poor one is fished ten times as often, and falls while the rest hold."""
    rng = np.random.default_rng(0)
    station = np.tile(np.r_[np.zeros(10, int), 1, 2, 3], 400)
    year = 2000 + np.arange(len(station)) // 2600
    rate = np.where(station == 0, np.where(year == 2000, 2, 0.5), 6)
    data = pd.DataFrame({"year": year, "lat": 10 + station // 2, "lon": 20 + station % 2, "catch": rng.poisson(rate)})
    by_station = data.groupby(["year", "lat", "lon"]).catch.mean().groupby("year").mean()
    assert estimates(SPACE, data)[:, 0] == pytest.approx(by_station, rel=0.01)


def test_the_maps_and_areas_add_up_to_the_index_and_follow_the_stock():
    result = standardize(RICH, sets(n=2500))
    cells, areas = diagnostics.predicted_rates(result), result.area_index
    assert (cells.rate * cells.weight).groupby(cells.year).sum().to_numpy() == pytest.approx(result.index["index"])
    shares = areas.area.map({"West": 0.4, "East": 0.6})
    assert (areas["index"] * shares).groupby(areas.year).sum().to_numpy() == pytest.approx(result.index["index"])
    assert list(areas.groupby("year").n.sum()) == list(result.index.n)
    assert diagnostics.centre(result).latitude.to_numpy() == pytest.approx(41.3 + 1.4 * (YEARS - 2000) / 8, abs=0.2)
    effects = diagnostics.drifting_effects(result)
    peaks = effects.loc[effects.groupby("year").effect.idxmax()].level
    assert peaks.to_numpy() == pytest.approx(80 + 60 * (YEARS - 2000) / 8, abs=15)
    assert set(diagnostics.influence(result).term) == {"area", "boat", "depth", "space"}
    assert diagnostics.step_indices(result).iloc[:, -1].to_numpy() == pytest.approx(result.index.relative_index)


def test_a_drift_is_not_carried_beyond_what_its_year_sampled():
    data = sets(n=2500).query("year != 2004 or 70 < depth < 130")
    spec = PLAIN | {"covariates": {"depth": {"column": "depth", "spline": 4, "drift": True}}}
    found = standardize(spec, data).estimate
    design, coefficients = found.design, found.positive.fit.coefficients.copy()
    coefficients[design.block("depth")] = 0
    drift, depth = design.times_in(3, coefficients), design.rows.values("depth")
    assert np.ptp(drift[depth < 70]) < 1e-9
    assert np.ptp(drift[depth > 130]) < 1e-9
    assert np.ptp(drift) > 0.1
    weights = np.random.default_rng(0).random(len(drift))
    assert design.totals_in(3, weights) @ coefficients == pytest.approx(weights @ drift)


def test_a_map_needs_space():
    with pytest.raises(InputError, match="needs `space`"):
        diagnostics.centre(standardize(PLAIN, sets()))
    assert standardize(PLAIN, sets()).area_index is None


def days(seed=0, per_day=10, n=6000):
    """A good day raises both the chance of a catch and its size."""
    rng = np.random.default_rng(seed)
    day = np.arange(n) // per_day
    good = rng.normal(0, 0.8, n)[day]
    catch = (rng.random(n) < expit(1.5 * good)) * np.exp(0.7 * good + rng.normal(0, 0.7, n))
    return pd.DataFrame({"year": 2000 + 4 * np.arange(n) // n, "day": day, "catch": catch})


@pytest.mark.parametrize("distribution", ["negative_binomial", "tweedie", "gamma"])
def test_with_year_alone_the_robust_error_is_that_of_the_clusters_means(distribution):
    data = days().assign(catch=lambda d: np.ceil(d.catch))
    means = data.groupby(["year", "day"]).catch.mean().groupby("year")
    leverage = 1 / data.groupby("year").size()
    expected = means.std() / np.sqrt(means.size()) / means.mean() / np.sqrt(1 - leverage)
    model = standardize(PLAIN | {"method": {"distribution": distribution}}, data).index.log_se.to_numpy()
    robust = standardize(
        PLAIN | {"cluster": "day", "method": {"distribution": distribution, "variance": "robust"}}, data
    )
    factor = np.sqrt(np.mean((expected / model) ** 2))
    assert robust.index.log_se.to_numpy() == pytest.approx(factor * model, rel=2e-3)
    assert robust.model["robust_factor"] > 1.5


def test_robust_limits_never_narrow_and_a_blank_cluster_is_its_own():
    even = pd.DataFrame({"year": np.repeat([2000, 2001], 200), "catch": np.tile([4, 5], 200)})
    assert estimates(PLAIN, even, variance="robust") == pytest.approx(estimates(PLAIN, even))
    data = days().assign(day=lambda d: d.day.where(d.index == 0))
    alone = estimates(PLAIN, data, variance="robust", distribution="gamma")
    assert estimates(PLAIN | {"cluster": "day"}, data, variance="robust", distribution="gamma") == pytest.approx(alone)


def test_the_bootstrap_draws_whole_clusters_under_either_approach():
    data = days(n=1600, per_day=20)
    for spec in ({"catch": "catch"}, PLAIN | {"method": {"distribution": "gamma"}}):
        alone, whole = (standardize(spec | keys, data) for keys in ({}, {"cluster": "day"}))
        cvs = [diagnostics.bootstrap(result, 30, jobs=1).cv.mean() for result in (alone, whole)]
        assert cvs[1] > 1.8 * cvs[0]


def test_a_refit_holds_the_variances_and_scoring_does_not_move_the_answer(monkeypatch):
    result = standardize(RICH, sets())
    again = estimate(
        result.estimate.rows.take(result.estimate.rows.values("year") < 2008), result.spec, start=result.estimate
    )
    assert again.positive.fit.variances == result.estimate.positive.fit.variances
    monkeypatch.setattr(penalized.Search, "_approach", lambda self: None)
    assert estimates(RICH, sets()) == pytest.approx(result.index[["index", "cv"]].to_numpy(), rel=1e-3)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("case", ["two years", "a year with no catch", "three places", "few records"])
def test_awkward_surveys_get_an_index(distribution, case):
    data = sets(n=400)
    data = {
        "two years": data.assign(year=2000 + data.year % 2),
        "a year with no catch": data.assign(catch=data.catch * (data.year != 2003)),
        "three places": data.assign(lat=40 + data.index % 3, lon=-68),
        "few records": data.head(70),
    }[case]
    index = standardize(
        RICH | {"method": {"distribution": distribution, "years": "walk", "variance": "robust"}}, data
    ).index
    assert list(index["index"].notna()) == list(index.cv.notna()) == list(index.n_positive > 0)


def test_the_command_takes_every_key(tmp_path, capsys):
    sets().to_csv(tmp_path / "sets.csv", index=False)
    spec = RICH | {"data": "sets.csv", "cluster": ["year", "boat"], "method": {"years": "walk", "variance": "robust"}}
    (tmp_path / "spec.yml").write_text(json.dumps(spec), encoding="utf-8")
    assert main(["index", str(tmp_path / "spec.yml"), "--out", str(tmp_path / "out")]) == 0
    model = json.loads((tmp_path / "out" / "model.json").read_text(encoding="utf-8"))
    smooths = {"space", "space drift", "depth drift", "area drift", "year walk"}
    assert set(model["catch"]["variances"]) == {"boat", "year*area", *smooths}
    assert pd.read_csv(tmp_path / "out" / "index.csv").relative_index.between(0.7, 1.3).all()
    assert "+ space drift" in capsys.readouterr().out


@pytest.mark.parametrize("distribution", [*DISTRIBUTIONS, "average"])
def test_a_bootstraps_refit_is_close_to_one_that_estimates_the_dispersion(distribution):
    result = standardize(RICH | {"method": {"distribution": distribution, "variance": "robust"}}, sets())
    index = result.estimate
    assert index.refitted(index.rows) == pytest.approx(index.values, rel=1e-4)
    drawn = index.rows.take(np.sort(np.random.default_rng(0).integers(900, size=900)))
    searched = estimate(drawn, result.spec, start=index).values
    gap = np.abs(np.log(index.refitted(drawn) / searched))
    assert distribution == "average" or gap.max() < 1e-9
    assert gap.max() < 0.1 * np.abs(np.log(searched / index.values)).max()
