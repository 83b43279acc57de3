"""The library against R's stored answers and against statsmodels. Neither R nor ../shared is needed."""

import math

import numpy as np
import pandas as pd
import pytest
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from cpuebook import standardize
from cpuebook.models import Rows
from cpuebook.models.sedar import BINOMIAL, GAMMA, NORMAL, Design, fit_model, laplace_aic, newton
from evidence import r_reference
from evidence.comparison import Value, assert_agree
from support import SPEC, survey


@pytest.mark.parametrize("case", r_reference.CASES)
def test_stand_in_records_agree_with_r(case):
    assert_agree(r_reference.comparisons(case))


@pytest.mark.parametrize(
    ("case", "part"),
    [
        ("blacknose-slope", "binomial"),
        ("blacknose-slope", "positive"),
        ("trammel-crossed", "positive"),
        ("everglades", "binomial"),
    ],
)
def test_the_mixed_cases_have_variances_to_compare(case, part):
    """At a variance of zero a mixed model is a GLM, and agreement would show little."""
    assert min(r_reference.stored(case)[part]["variances"], default=0) > 0


@pytest.mark.parametrize("case", ["everglades", "everglades-records"])
def test_the_laplace_cases_have_a_variance_too(case):
    fixed, *mixed = r_reference.stored(case)["binomial"]["mixed_models"]["laplace_aic"]
    assert min(mixed) < fixed


def test_a_stale_answer_is_refused(monkeypatch):
    path, _, about = r_reference.CASES["hammerhead"]
    monkeypatch.setitem(r_reference.CASES, "hammerhead", (path, {"method": {"variance": "legacy"}}, about))
    with pytest.raises(AssertionError, match="have changed since"):
        r_reference.comparisons("hammerhead")


def test_the_comparison_notices_a_changed_method():
    answer = r_reference.stored("hammerhead")
    spec = r_reference.spec_of("hammerhead")
    method = spec.method.model_copy(update={"back_transform": "half_variance"})
    result = standardize(spec.model_copy(update={"method": method}))
    with pytest.raises(AssertionError, match="positive_rate"):
        assert_agree(r_reference.compare("hammerhead", "", result, answer))


@pytest.mark.parametrize(("expected", "got"), [(1.0, math.nan), (None, 1.0), (["year"], ["year", "area"])])
def test_a_missing_number_never_agrees(expected, got):
    assert Value("", expected, got).difference("relative") == math.inf


@pytest.mark.parametrize(
    ("family", "peer"),
    [(BINOMIAL, families.Binomial()), (NORMAL, families.Gaussian()), (GAMMA, families.Gamma(families.links.Log()))],
    ids=["binomial", "normal", "gamma"],
)
def test_newton_agrees_with_statsmodels_from_a_cold_start(family, peer):
    """statsmodels gets the records and a matrix of its own; Newton's method gets the collapsed rows."""
    sets = survey() if family is BINOMIAL else survey().query("catch > 0")
    cpue = (sets.catch / sets.hours).to_numpy()
    response = 1.0 * (cpue > 0) if family is BINOMIAL else np.log(cpue) if family is NORMAL else cpue
    variables = sets[["year", "area"]].assign(depth=sets.depth.round(-1))
    records = Rows.of(variables, response)
    rows, row = records.collapse(variables)
    design = Design(rows, list(variables))
    matrix = pd.get_dummies(variables, columns=["year", "area"], drop_first=True, dtype=float).assign(one=1)

    ours, theirs = newton(design, family), GLM(response, matrix, peer).fit(tol=1e-13)

    assert ours.converged and len(rows) < len(sets) and design.rank == matrix.shape[1]
    fitted = design.times(ours.coefficients)[row]
    assert fitted == pytest.approx((matrix @ theirs.params).to_numpy(), abs=1e-6)
    assert ours.loss + family.constant(records) == pytest.approx(theirs.deviance, rel=1e-10)


def test_separation_does_not_bar_a_year_interaction():
    """It is fitted as a random term, whose effects stay finite."""
    sets = survey(n=3000)
    slope = np.where(sets.year % 2, 0.2, 1) * (sets.depth - 16)
    noise = np.random.default_rng(0).logistic(0, 4, len(sets)) * (sets.year > 2000)
    sets["catch"] = (slope + noise > 0) * (1 + sets.catch)
    rule = {"interactions": True, "min_delta": 0.1}
    result = standardize(SPEC | {"covariates": ["depth"], "selection": rule}, sets)

    rows = Rows.of(sets[["year", "depth"]], 1.0 * (sets.catch > 0).to_numpy())
    assert not newton(Design(rows, ["year", "depth", "year*depth"]), BINOMIAL).converged
    assert "year*depth" in set(result.mixed_models.query("part == 'binomial'").random)


def test_laplace_likelihood_is_found_for_slopes_on_an_uncentred_covariate():
    """With few years such a likelihood is steep, and can have two maxima. None is below the fixed model's."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        variables = pd.DataFrame({"year": rng.integers(3, size=120), "salinity": rng.normal(30, 4, 120)})
        eta = rng.normal(0, 0.25, 3)[variables.year] * (variables.salinity - 30)
        rows = Rows.of(variables, 1.0 * (rng.logistic(size=120) < eta).to_numpy())
        fixed, mixed = (
            laplace_aic(fit_model(Design(rows, list(variables), random), BINOMIAL))
            for random in ([], ["year*salinity"])
        )
        assert mixed - 2 <= fixed + 1e-8, f"seed {seed}"
