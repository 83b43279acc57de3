"""The command on real survey records."""

from functools import cache

import pytest

from evidence import cases
from evidence.comparison import assert_agree


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    return cache(lambda case, *group: cases.run(case, tmp_path_factory.mktemp(case), *group))


@pytest.mark.parametrize("case", cases.CASES)
def test_case_agrees_with_r(case, output):
    assert_agree(cases.comparisons(case, output(case)))


def test_pacific_cod_index_is_noaas(output):
    assert_agree(cases.noaa(output("pacific-cod")))


@pytest.mark.parametrize("case", cases.PREDICTIVE_CASES)
def test_predictive_case_agrees_with_glmmtmb(case, output):
    assert_agree(cases.comparisons(case, output(case, "predictive-cases"), "predictive-cases"))


def test_ocean_perch_stratified_mean_is_the_surveys_own(output):
    assert_agree(cases.stratified_mean(output("ocean-perch", "predictive-cases")))
