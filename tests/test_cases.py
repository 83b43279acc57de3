"""The command on real survey records."""

from functools import cache

import pytest

from evidence import cases
from evidence.comparison import assert_agree


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    return cache(lambda case: cases.run(case, tmp_path_factory.mktemp(case)))


@pytest.mark.parametrize("case", cases.CASES)
def test_case_agrees_with_r(case, output):
    assert_agree(cases.comparisons(case, output(case)))


def test_pacific_cod_index_is_noaas(output):
    assert_agree(cases.noaa(output("pacific-cod")))
