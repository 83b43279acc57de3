"""The predictive index against closed forms, against what must not change it, and on awkward records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from cpuebook import InputError, diagnostics, standardize
from cpuebook.models import Rows
from cpuebook.models.predictive import curves, likelihoods
from cpuebook.spec import Covariate
from support import SPEC, check, survey

DISTRIBUTIONS = ["negative_binomial", "tweedie", "gamma", "lognormal"]
PLAIN = SPEC | {"approach": "predictive"}
RICH = PLAIN | {
    "factors": {"area": "area", "season": "season", "boat": "boat"},
    "covariates": {"depth": {"column": "depth", "spline": 3}, "hours": {"column": "hours", "log": True}},
    "area": {"factor": "area", "size": "km2"},
    "random": ["boat"],
}
SEEDS = st.integers(0, 10_000)
QUICK = settings(derandomize=True, max_examples=3, deadline=None)


def counts(seed=0, n=900):
    data, rng = survey(seed, n, interaction=0.3), np.random.default_rng(seed)
    boat = rng.integers(40, size=n)
    sizes = data.area.map({"North": 50, "East": 10, "South": 20, "West": 5})
    return data.assign(boat=boat, km2=sizes, catch=np.ceil(data.catch * rng.lognormal(0, 0.4, 40)[boat]))


def run(spec, data, distribution="auto", **changes):
    return standardize(spec | {"method": {"distribution": distribution}} | changes, data)


def estimates(*arguments, **changes):
    return run(*arguments, **changes).index[["index", "cv"]].to_numpy()


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@QUICK
@given(SEEDS)
def test_order_labels_and_a_covariates_origin_and_scale_do_not_matter(distribution, seed):
    data = counts(seed)
    other = data.sample(frac=1, random_state=seed).replace({"North": "Zulu", "West": "Alpha", "Wet": "A"})
    other = other.assign(depth=1e6 - 3 * other.depth, boat=(7 * other.boat) % 41, km2=other.km2 * 247)
    assert estimates(RICH, other, distribution) == pytest.approx(estimates(RICH, data, distribution), rel=1e-5)


@pytest.mark.parametrize("distribution", [*DISTRIBUTIONS, "auto"])
@QUICK
@given(SEEDS)
def test_the_unit_of_effort_scales_the_index_but_not_its_cv(distribution, seed):
    data = counts(seed).assign(catch=lambda d: d.catch * (1.01 if distribution == "auto" else 1))
    seconds = estimates(RICH, data.assign(hours=3600 * data.hours), distribution)
    assert seconds * [3600, 1] == pytest.approx(estimates(RICH, data, distribution), rel=1e-5)


@pytest.mark.parametrize("distribution", ["negative_binomial", "tweedie", "gamma"])
def test_year_alone_gives_the_yearly_mean(distribution):
    table = run(PLAIN, counts(n=6000), distribution, factors={}, effort=None).index
    assert table["index"].to_numpy() == pytest.approx(table.nominal, rel=1e-3)
    assert table.ucl.to_numpy() == pytest.approx(table["index"] * np.exp(2 * table.log_se))
    assert table.positive_rate.to_numpy() == pytest.approx(table["index"] / table.probability)


def test_the_lognormal_with_year_alone_by_hand():
    data = survey(n=6000)
    logs = np.log((data.catch / data.hours)[data.catch > 0]).groupby(data.year)
    n, r = data.groupby("year").size(), logs.size()
    s2 = (logs.var() * (r - 1)).sum() / (r - 1).sum()
    table = run(PLAIN, data, "lognormal", factors={}).index
    assert table["index"].to_numpy() == pytest.approx(r / n * np.exp(logs.mean() + s2 / 2), rel=1e-3)
    assert table.log_se.to_numpy() == pytest.approx(np.sqrt((1 - r / n) / r + s2 / r), rel=1e-3)


def test_a_balanced_random_term_has_the_variance_of_the_analysis_of_variance():
    rng = np.random.default_rng(0)
    trip = np.arange(6000) // 3
    logs = pd.Series(rng.normal(0, 0.7, 2000)[trip] + rng.normal(0, 0.5, 6000))
    data = pd.DataFrame({"year": 2000 + trip % 4, "trip": trip, "catch": np.exp(logs)})
    model = run(PLAIN, data, "lognormal", effort=None, factors=["trip"], random=["trip"]).model["positive"]
    within, means = logs.groupby(trip).var().mean(), logs.groupby(trip).mean()
    between = means.groupby(means.index % 4).var().mean() - within / 3
    assert (model["dispersion"], model["variances"]["trip"]) == pytest.approx((within, between), rel=1e-4)


def log_likelihood(kind, y, eta, shape):
    rows, family, shape = Rows.of(pd.DataFrame(index=range(len(y))), y), kind(y), np.array(shape)
    return family.slopes(rows, np.full(len(y), eta), shape).value.sum() + family.constant(rows, shape), family, shape


def test_the_likelihoods_are_scipys():
    y = np.array([1, 2, 7, 40, 9000.0])
    expected = {
        likelihoods.NegativeBinomial: (y, stats.nbinom(1 / 0.7, 1 / (1 + 0.7 * np.e)).logpmf(y)),
        likelihoods.Gamma: (y, stats.gamma(1 / 0.7, scale=0.7 * np.e).logpdf(y)),
        likelihoods.Normal: (np.log(y), stats.lognorm(0.7**0.5, scale=np.e).logpdf(y)),
    }
    for kind, (response, densities) in expected.items():
        assert log_likelihood(kind, response, 1.0, [0.7])[0] == pytest.approx(densities.sum(), rel=1e-10)


@pytest.mark.parametrize("size", [50, 5000])
@pytest.mark.parametrize(("lumps", "a"), [(0.3, 0.2), (2, 1), (400, 3)])
def test_the_tweedie_density_is_wrights_function(size, lumps, a):
    y = np.random.default_rng(0).gamma(2, 1.5, size)
    found, family, shape = log_likelihood(likelihoods.Tweedie, y, np.log(y.mean()), [lumps, a])
    scale = y.mean() / (lumps * a)
    densities = special.log_wright_bessel(a, 0, lumps * (y / scale) ** a) - np.log(y) - lumps - y / scale
    assert found == pytest.approx(densities.sum(), rel=1e-7)
    variance = lumps * a * (a + 1) * scale**2
    assert family.dispersion(shape) * y.mean() ** family.power(shape) == pytest.approx(variance)


def test_the_tweedie_density_has_unit_mass_near_the_poisson():
    y = np.linspace(1e-6, 14, 4000)
    series = likelihoods._tweedie_series(np.log(y), phi=1.0, p=1.011)
    density = np.exp(series - np.log(y) - y / 0.011 - 1 / 0.989)
    assert integrate.trapezoid(density, y) + np.exp(-1 / 0.989) == pytest.approx(1, abs=1e-5)


def test_auto_goes_by_the_counts_and_then_by_aic():
    data = counts()
    assert run(PLAIN, data).distribution == "negative_binomial"
    large = data.assign(catch=data.catch * 1000)
    aics = {name: run(PLAIN, large, name).model["aic"] for name in DISTRIBUTIONS[1:]}
    assert run(PLAIN, large).model["distribution"] == min(aics, key=aics.get)


def test_sizes_weight_areas_whatever_their_sampling():
    data = survey(n=20_000, years=3).assign(km2=lambda d: np.where(d.area == "North", 97, 1))
    result = run(PLAIN, data, "gamma", area={"factor": "area", "size": "km2"})
    cells = (data.catch / data.hours).groupby([data.year, data.area])
    share = data.groupby("area").km2.first() / 100
    assert result.index.stratified_mean.to_numpy() == pytest.approx(cells.mean().unstack() @ share)
    assert result.index.stratified_se.to_numpy() == pytest.approx(np.sqrt(cells.sem().unstack() ** 2 @ share**2))
    assert result.index["index"].to_numpy() == pytest.approx(result.index.stratified_mean, rel=0.1)
    assert (result.index["index"] < 0.5 * result.index.nominal).all()
    listed = {"factor": "area", "size": {"north": 97, "East": 1, "South": 1, "West": 1}}
    assert estimates(PLAIN, data, "gamma", area=listed) == pytest.approx(result.index[["index", "cv"]].to_numpy())


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_empty_years_and_levels_and_nested_factors_need_no_special_case(distribution):
    data = counts().assign(site=lambda d: d.area + d.season)
    data = data.assign(catch=data.catch.mask((data.year == 2001) | (data.area == "North"), 0))
    table = run(PLAIN, data, distribution, factors=["area", "site"]).index
    assert list(table.note) == ["", "no catch", "", "", "", ""]
    assert (table.cv.dropna() < 0.3).all()


def test_a_factor_confounded_with_year_shows_as_a_huge_cv():
    result = run(PLAIN, counts().assign(season=lambda d: d.year > 2002))
    assert (result.index.cv > 2).all()
    assert "The CV is over 2" in check(result, "estimable")


def test_every_record_positive():
    result = run(PLAIN, survey().query("catch > 0"), "gamma")
    assert result.index.probability.to_numpy() == pytest.approx(1)
    assert result.model["binomial"]["observations"] == 0


def test_poisson_counts_and_an_absent_variance_are_results():
    rng = np.random.default_rng(0)
    data = counts().assign(catch=rng.binomial(4, 0.5, 900), hours=1)
    model = run(PLAIN, data, factors=["area"], area="area").model["catch"]
    assert model["k"] > 1e4
    assert model["variances"] == {"year*area": 0}


@pytest.mark.parametrize(
    ("distribution", "changes", "columns", "message"),
    [
        ("negative_binomial", {}, {"catch": 0.5}, "not whole numbers.*average"),
        ("auto", {}, {"boat": np.arange(900)}, '"boat" has a level for every record'),
        ("auto", {}, {"km2": np.arange(900)}, 'Column "km2" runs from.*within area'),
        ("auto", {"area": {"factor": "area", "size": {"North": 1}}}, {}, 'no size.*"East", "South" and "West"'),
        ("auto", {"covariates": {"x": {"column": "x", "log": True}}}, {"x": np.arange(900)}, "row 1.*no logarithm"),
        (
            "lognormal",
            {},
            {"boat": np.arange(900) // 2, "catch": np.arange(900) % 2 * 1.5},
            'positive model.*The term is "boat": take it out',
        ),
        (
            "gamma",
            {"random": [], "area": None},
            {"catch": (np.arange(900) < 14) * np.arange(1, 901)},
            'as many parameters as records. The term is "boat"',
        ),
    ],
)
def test_what_cannot_be_fitted_is_explained(distribution, changes, columns, message):
    with pytest.raises(InputError, match=message):
        run(RICH, counts().assign(**columns), distribution, **changes)


def test_a_left_out_term_is_its_own_analysis():
    data = counts()
    full, less = run(RICH, data), run(RICH, data, covariates={"hours": RICH["covariates"]["hours"]})
    row = diagnostics.leave_out(full).set_index("term").loc["depth"]
    full_trend, less_trend = (r.index["index"][3:].mean() / r.index["index"][:3].mean() for r in (full, less))
    assert (row.aic, row.trend_change) == pytest.approx((less.model["aic"], less_trend / full_trend - 1))


def test_the_distributions_are_compared_and_each_approach_tries_the_other():
    data = counts()
    result, papers = run(PLAIN, data), standardize(SPEC, data)
    table = diagnostics.compare_distributions(result).set_index("distribution")
    assert table.aic.to_dict() == pytest.approx({name: run(PLAIN, data, name).model["aic"] for name in DISTRIBUTIONS})
    assert list(table.index[table.delta_aic.isna()]) == list(table.index[table.selected]) == ["negative_binomial"]
    found = diagnostics.sensitivity(result).groupby("run").get_group("The papers' method")
    assert found.relative_index.to_numpy() == pytest.approx(papers.index.relative_index)
    papers = standardize(SPEC | {"selection": {"random": "none"}}, data)
    found = diagnostics.sensitivity(papers).groupby("run").get_group("The predictive approach")
    assert found.relative_index.to_numpy() == pytest.approx(result.index.relative_index, rel=1e-5)


def test_effects_find_a_planted_curve_and_factor():
    data = survey(n=8000)
    data = data.assign(catch=data.catch * np.exp(-(((data.depth - 16) / 14) ** 2)))
    table = diagnostics.effects(run(PLAIN, data, "lognormal", covariates={"depth": {"column": "depth", "spline": 4}}))
    depth, area = (table.query("part == 'positive' and term == @term") for term in ("depth", "area"))
    truth = -(((depth.level.astype(float) - 16) / 14) ** 2) + 1 / 3
    assert np.abs(np.log(depth.effect) - truth).max() < 0.08
    ratio = area.set_index("level").effect
    assert np.log(ratio["West"] / ratio["North"]) == pytest.approx(1.4, abs=0.08)
    share = (data.area[data.catch > 0] == "West").agg(["mean", "size"])
    error = 0.6 * np.sqrt((1 - share["mean"]) / share["mean"] / share["size"])
    assert np.log(area.ucl / area.effect).iloc[-1] == pytest.approx(2 * error, rel=0.05)


@pytest.mark.parametrize("distribution", ["negative_binomial", "tweedie"])
def test_quantile_residuals_of_the_right_model_are_standard_normal(distribution):
    data, rng = survey(n=5000), np.random.default_rng(1)
    mean = data.hours * np.where(data.area == "West", 3, 1)
    lumps = rng.poisson(np.sqrt(mean / data.hours))
    catches = {
        "negative_binomial": rng.poisson(mean * rng.gamma(1.5, 1 / 1.5, 5000)),
        "tweedie": rng.gamma(lumps, np.sqrt(mean / data.hours)) * data.hours,
    }
    result = run(PLAIN, data.assign(catch=catches[distribution]), distribution)
    assert stats.kstest(diagnostics.quantile_residuals(result).residual, "norm").pvalue > 0.01
    assert diagnostics.proportion_positive(result).z.abs().max() < 3


def test_the_bootstrap_draws_whole_trips():
    rng = np.random.default_rng(0)
    trip = np.arange(1200) // 8
    data = pd.DataFrame({"year": 2000 + trip % 3, "trip": trip})
    data["catch"] = rng.poisson(3 * rng.lognormal(0, 0.6, 150)[trip])
    result = run(PLAIN, data, effort=None, factors=["trip"], random=["trip"])
    assert (diagnostics.bootstrap(result, 80, jobs=1).cv / result.index.cv).mean() == pytest.approx(1, abs=0.25)


def test_a_result_draws_its_own_index():
    from matplotlib.figure import Figure

    result = run(PLAIN, counts())
    axes = result.plot(Figure().subplots())
    drawn = next(line for line in axes.lines if line.get_label() == "Standardized")
    assert drawn.get_ydata() == pytest.approx(result.index.relative_index)


def test_a_double_knot_lets_the_curvature_jump():
    """Two thirds of the soaks are 90 minutes, so both knots are there."""
    x = np.r_[np.arange(60.0, 121), np.full(120, 90.0)]
    rows = Rows.of(pd.DataFrame({"x": x}), 0 * x)
    columns = curves.basis(rows, "x", Covariate(column="x", spline=3))[rows.codes["x"]]
    assert columns.T @ columns / len(x) == pytest.approx(np.eye(3), abs=1e-10)
    beyond = np.maximum(x - 90, 0)
    kinked = beyond**2 - beyond**3 / 90  # flat up to the knot, and with no curvature at 120
    assert columns @ (columns.T @ kinked) / len(x) == pytest.approx(kinked - kinked.mean(), abs=1e-8)
