"""The index against closed forms, and against what must not change it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from cpuebook import standardize
from cpuebook.models.sedar import lo_g
from support import FIXED, SPEC, survey

MIXED = SPEC | {
    part: {"terms": ["year", "area", "depth"], "random": ["year*area"]} for part in ("binomial", "positive")
}
MIXED |= {"covariates": ["depth"]}
SEEDS = st.integers(0, 10_000)
QUICK = settings(derandomize=True, max_examples=6, deadline=None)


def estimates(spec, data):
    return standardize(spec, data).index[["index", "cv"]].to_numpy()


def test_lo_series():
    t = np.array([-2, -0.3, 0, 0.4, 3.0])
    assert lo_g(t, 7) == pytest.approx(special.hyp0f1(3.5, 49 * t / 16), rel=1e-12)
    assert lo_g(t, 10**8) == pytest.approx(np.exp(t), rel=1e-6)


@pytest.mark.parametrize("m", [3, 20, 500])
def test_lo_correction_is_unbiased(m):
    """Over the sampling distribution of s², g(a s² (m + 1) / m) averages exp(a σ²)."""
    s2 = stats.chi2(m, scale=0.8 / m)
    assert s2.expect(lambda x: lo_g(np.array(0.4 * x * (m + 1) / m), m), ub=s2.isf(1e-15)) == pytest.approx(
        np.exp(0.32)
    )


def test_year_alone_by_hand():
    data = survey()
    parts = {part: {"terms": ["year"]} for part in ("binomial", "positive")}
    result = standardize(SPEC | parts | {"method": {"back_transform": "half_variance", "dispersion": "fixed"}}, data)
    cpue = (data.catch / data.hours).groupby(data.year)
    logs = np.log((data.catch / data.hours)[data.catch > 0]).groupby(data.year)
    n, r = cpue.size(), logs.size()
    s2 = (logs.var() * (r - 1)).sum() / (r - 1).sum()
    index, cv = r / n * np.exp(logs.mean() + s2 / 2), np.sqrt((1 - r / n) / r + s2 / r)
    by_hand = {"index": index, "cv": cv, "nominal": cpue.mean(), "nominal_cv": cpue.sem() / cpue.mean()}
    by_hand |= {"ucl": index * np.exp(2 * np.sqrt(np.log(1 + cv**2))), "relative_index": index / index.mean()}
    for column, values in by_hand.items():
        assert result.index[column].to_numpy() == pytest.approx(values), column


@QUICK
@given(SEEDS, st.sampled_from([SPEC, MIXED]))
def test_order_and_names_do_not_matter(seed, spec):
    data = survey(seed, interaction=0.3)
    other = data.sample(frac=1, random_state=seed).replace({"North": "Zulu", "West": "Alpha"})
    assert estimates(spec, other.assign(depth=1e6 - 3 * other.depth)) == pytest.approx(estimates(spec, data), rel=1e-5)


@QUICK
@given(SEEDS, st.sampled_from([{}, {"variance": "correlated"}, {"distribution": "gamma"}]))
def test_the_unit_of_effort_scales_the_index_but_not_its_cv(seed, method):
    data, spec = survey(seed, interaction=0.3), MIXED | {"method": method}
    assert estimates(spec | {"per": 1000}, data) == pytest.approx(estimates(spec, data) * [1000, 1], rel=1e-5)


def test_the_legacy_cv_depends_on_the_unit():
    spec = FIXED | {"method": {"variance": "legacy"}}
    assert (estimates(spec | {"per": 0.01}, survey())[:, 1] > 2 * estimates(spec, survey())[:, 1]).all()


@QUICK
@given(SEEDS)
def test_cells_and_records_agree_at_fixed_dispersion(seed):
    data = survey(seed, interaction=0.5)
    spec = FIXED | {"binomial": {"terms": ["year", "area", "season"], "random": ["year*area"]}}
    both = [
        estimates(spec | {"method": {"dispersion": "fixed", "binomial_unit": u}}, data) for u in ("cells", "records")
    ]
    assert both[0] == pytest.approx(both[1], rel=1e-5)


@pytest.mark.parametrize("dtype", [object, "string", "category", int, float])
def test_a_factor_in_any_dtype(dtype):
    data = survey()
    codes = pd.Series(pd.factorize(data.area)[0]).astype(dtype)
    assert estimates(FIXED, data.assign(area=codes)) == pytest.approx(estimates(FIXED, data))


def test_selection_follows_the_spec():
    data = survey(n=4000, interaction=0.5)
    own = standardize(SPEC | {"positive": {"candidates": ["season"]}, "selection": {"year_first": False}}, data)
    assert own.model["binomial"]["terms"][0] == "area"
    assert set(own.selection.query("part == 'positive'").term) == {"null", "year", "season"}
    for rule in [{}, {"criterion": "bic"}, {"criterion": "laplace"}, {"interactions": True, "random": "forward"}]:
        model = standardize(SPEC | {"selection": rule}, data).model
        assert (model["positive"]["terms"], model["positive"]["random"]) == (["year", "area"], ["year*area"])


def test_the_laplace_criterion_finds_what_the_pseudo_likelihood_misses():
    data = survey(n=4000, interaction=0.5)
    by_pseudo, by_laplace = (standardize(SPEC | {"selection": {"criterion": c}}, data) for c in ("aic", "laplace"))
    assert (by_pseudo.model["binomial"]["random"], by_laplace.model["binomial"]["random"]) == ([], ["year*area"])


def test_the_callers_frame_is_untouched_and_the_result_shows_itself():
    data = survey()
    result = standardize(FIXED | {"title": "<b>Sharks</b>"}, data)
    pd.testing.assert_frame_equal(data, survey())
    assert "&lt;b&gt;Sharks" in result._repr_html_()
    assert f"{result.index['index'][0]:.4g}" in repr(result)
