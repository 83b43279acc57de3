"""Several distributions: the average of two, and the choice among a list."""

import json

import numpy as np
import pandas as pd
import pytest

from command import refusal, run
from cpuebook import diagnostics, standardize
from cpuebook.report import fits, influence, methods
from cpuebook.spec import load_spec
from support import ROOT, SPEC, survey

BY_AREA = SPEC | {
    "approach": "predictive",
    "area": "area",
    "covariates": {"depth": {"column": "depth", "smooth": True}},
}


def fitted(distribution, data):
    return standardize(BY_AREA, data, method={"distribution": distribution, "variance": "robust"})


@pytest.mark.parametrize("seed", range(2))
def test_the_average_is_the_mean_of_the_two_models_fitted_alone(seed):
    data = survey(seed, interaction=0.3)
    average, *alone = (fitted(name, data) for name in ("average", "tweedie", "gamma"))
    tweedie, gamma = (result.index for result in alone)
    total = tweedie["index"] + gamma["index"]
    assert list(average.index["index"]) == pytest.approx(list(total / 2), rel=1e-6)
    errors = (tweedie["index"] * tweedie.log_se + gamma["index"] * gamma.log_se) / total
    assert list(average.index.log_se) == pytest.approx(list(errors), rel=1e-5)
    for part in (lambda result: result.fittedvalues, lambda result: result.area_index["index"]):
        assert list(part(average)) == pytest.approx(list(sum(map(part, alone)) / 2), rel=1e-5)
    assert set(average.coefficients.part) == {"catch", "binomial", "positive"}
    for year, cpue in average.estimate.by_year():
        assert average.estimate.model.weights @ cpue == pytest.approx(total[year - 2000] / 2, rel=1e-6)


def test_with_year_alone_the_average_is_the_mean_catch_rate(tmp_path):
    spec = {"catch": "catch", "effort": "hours", "approach": "predictive", "method": {"distribution": "average"}}
    index = run(tmp_path, spec, sets=survey(n=6000)).index
    assert list(index["index"]) == pytest.approx(list(index.nominal), rel=1e-3)
    model = json.loads((tmp_path / "out" / "model.json").read_text(encoding="utf-8"))
    assert model["distribution"] == "average" and {"catch", "binomial", "positive"} <= set(model)


def test_the_paper_and_the_refits_take_both_models():
    result = fitted("average", survey())
    text = " ".join(block.text for block in methods.standardization(result))
    assert "predictions averaged" in text and "Tweedie" in text and "gamma model" in text
    assert f"power is estimated at {result.model['catch']['power']:.2f}" in fits.estimates(result)
    table = diagnostics.compare_distributions(result).set_index("distribution")
    assert list(table.index[table.selected]) == ["tweedie", "gamma"]
    assert np.prod(table.trend_change[table.selected]) < 0, "the average lies between them"
    without = standardize(result.spec, survey(), covariates={}).index["index"].to_numpy()
    change = diagnostics.refit.trend_change(without, result.index["index"].to_numpy())
    assert diagnostics.leave_out(result).set_index("term").trend_change["depth"] == pytest.approx(change, abs=2e-3)


def test_the_step_plot_ends_at_the_average_and_names_neither_model():
    result = fitted("average", survey())
    assert diagnostics.step_indices(result).iloc[:, -1].to_numpy() == pytest.approx(result.index.relative_index, 1e-3)
    assert "two that are averaged" not in influence.steps(result)[0].caption
    assert "two that are averaged" in influence.annual(result)[0].caption


def test_a_list_keeps_the_lower_aic():
    data = survey()
    alone = {name: fitted(name, data) for name in ("tweedie", "gamma")}
    lower = min(alone, key=lambda name: alone[name].model["aic"])
    chosen = fitted(["Tweedie", "gamma"], data)
    assert chosen.distribution == lower
    pd.testing.assert_frame_equal(chosen.index, alone[lower].index, rtol=1e-4)


@pytest.mark.parametrize(
    ("approach", "distribution", "said"),
    [
        ("predictive", ["tweedie", "negative_binomial"], "a list takes tweedie, gamma or lognormal"),
        ("predictive", [], "a list takes"),
        ("predictive", "tweedy", '"tweedie"'),
        ("sedar", ["tweedie", "gamma"], "`method.distribution: [tweedie, gamma]`"),
        ("sedar", "average", "`method.distribution: average`"),
    ],
)
def test_a_distribution_that_cannot_be_used_is_refused(tmp_path, capsys, approach, distribution, said):
    spec = SPEC | {"approach": approach, "method": {"distribution": distribution}}
    assert said in refusal(tmp_path, capsys, spec, sets=survey())


def test_a_stored_spec_with_an_average_opens_whole():
    spec = load_spec(ROOT / "tests" / "fixtures" / "spec-format-1-average.yml")
    assert spec.settings()["method"] == {"distribution": "average", "years": "free", "variance": "robust"}
