"""The halves of real surveys: how they are scored, and that the stored rows are today's and meet their goals."""

import numpy as np
import pandas as pd
import pytest

from evidence import halves
from sedarbook.evidence.stored import stored
from support import survey


def test_each_year_is_split_evenly_and_no_record_is_in_both_halves():
    records = survey(n=901)
    one, other = halves.split(records, 0)
    assert sorted([*one.index, *other.index]) == list(records.index)
    assert (one.year.value_counts() - other.year.value_counts()).abs().max() == 1


def test_the_deviance_ignores_scale_and_charges_for_a_year_with_no_index():
    observed = pd.Series([1.0, 3.0])
    assert halves.deviance(7 * observed, observed) == pytest.approx(0)
    assert halves.deviance(pd.Series([2.0, 2.0]), observed) == pytest.approx(np.log(0.5) + 3 * np.log(1.5))
    assert halves.deviance(pd.Series([np.nan, 2.0]), observed) > 2


def test_the_plain_means_own_errors_give_z_a_spread_of_one():
    records = survey(n=40_000, years=200).rename(columns={"hours": "effort"})
    found = halves.score(records, 0, "mean")
    assert (found["error"], found["level"]) == pytest.approx((1, 1))
    assert found["z"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("method", halves.APPROACHES)
def test_the_stored_rows_are_what_the_code_gives(method):
    species, records = next(iter(halves.trawl().items()))
    row = stored("validation/halves.csv").set_index(["seed", "species", "method"]).loc[0, species, method]
    found = halves.score(records, 0, method)
    assert found.pop("distribution") == row.distribution
    assert found == pytest.approx(row[list(found)].to_dict(), rel=2e-3)


def test_the_draft_beats_the_plain_mean_with_honest_limits():
    rows = stored("validation/halves.csv")
    assert rows.seed.nunique() > 1 and rows.error.notna().all()
    for _, own in rows.query("method == 'draft' and group == 'chosen on'").groupby("seed"):
        assert np.exp(np.log(own.error).mean()) <= 0.87
        assert (np.log(own.error).groupby(own.survey).mean() < 0).all()
        assert np.sqrt((own.z**2).mean()) == pytest.approx(1, abs=0.1)
        assert own.level.max() < 3
