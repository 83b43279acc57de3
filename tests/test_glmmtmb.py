"""The predictive approach against glmmTMB's stored answers. Neither R nor ../shared is needed."""

import pandas as pd
import pytest

from cpuebook import standardize
from cpuebook.spec import load_spec
from evidence import glmmtmb
from evidence.comparison import assert_agree


@pytest.mark.parametrize("case", glmmtmb.CASES)
def test_stand_in_records_agree_with_glmmtmb(case):
    assert_agree(glmmtmb.comparisons(case))


def test_the_cases_hold_what_they_are_there_for():
    answers = {case: glmmtmb.stored(case) for case in glmmtmb.CASES}
    fitted = {answer["distribution"] for answer in answers.values()}
    assert fitted == {"negative_binomial", "tweedie", "gamma", "lognormal"}
    assert None in answers["hammerhead-counts"]["index"], "a year with no catch"
    for case, part in [("trammel-counts", "catch"), ("blacktip-weights", "positive")]:
        variances = answers[case]["parts"][part]["variances"]
        assert len(variances) == 2 and min(variances.values()) > 0.01, "crossed terms, neither of them zero"
    records = standardize(glmmtmb.spec_of("gillnet-gamma")).records
    assert (pd.crosstab(records.year, records.area) == 0).any(axis=None), "an unsampled cell"
    assert (records.groupby("area").catch.sum() == 0).any(), "a level that the positive part never sees"


def test_a_stale_answer_is_refused(monkeypatch):
    paper, model, about = glmmtmb.CASES["hammerhead-counts"]
    monkeypatch.setitem(glmmtmb.CASES, "hammerhead-counts", (paper, model | {"years": [2011, 2018]}, about))
    with pytest.raises(AssertionError, match="have changed since"):
        glmmtmb.comparisons("hammerhead-counts")


def test_the_comparison_notices_other_area_sizes():
    sizes = glmmtmb.BAYS["size"] | {"SAB": 285}
    spec = load_spec(glmmtmb.spec_of("gillnet-gamma"), {"area": {"factor": "area", "size": sizes}})
    with pytest.raises(AssertionError, match="index 1996"):
        assert_agree(glmmtmb.compare("changed", "", standardize(spec), glmmtmb.stored("gillnet-gamma")))
