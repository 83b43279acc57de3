"""The field, drift and robust limits against mgcv's stored answers. Neither R nor ../shared is needed."""

import pytest

from cpuebook import standardize
from cpuebook.spec import load_spec
from evidence import mgcv
from evidence.comparison import assert_agree


@pytest.mark.parametrize("case", mgcv.CASES)
def test_simulated_records_agree_with_mgcv(case):
    assert_agree(mgcv.comparisons(case))


def test_the_cases_hold_what_they_are_there_for():
    counts = mgcv.stored("counts")
    parts = counts["parts"] | mgcv.stored("weights")["parts"]
    assert set(parts) == {"catch", "binomial", "positive"}
    for part in parts.values():
        assert {"space", "space drift", "depth drift"} <= set(part["variances"])
        assert min(part["variances"].values()) > 5 * mgcv.ABSOLUTE, "no term is estimated at zero"
    assert counts["robust_factor"] > 1.1


def test_the_comparison_notices_limits_that_ignore_the_clusters():
    unclustered = standardize(load_spec(mgcv.spec_of("counts"), {"cluster": []}), mgcv.simulate())
    with pytest.raises(AssertionError, match="cv 2001"):
        assert_agree(mgcv.compare("counts", unclustered, mgcv.stored("counts")))
