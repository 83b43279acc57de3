"""Real surveys, halved and thinned: how they are scored, and that the stored rows are today's and meet their goals."""

import numpy as np
import pandas as pd
import pytest

from evidence import halves, surveys, thinning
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


def test_no_day_is_in_both_halves():
    records = survey(n=900).assign(date=lambda sets: sets.year * 100 + sets.index % 20)
    one, other = halves.split_days(records, 0)
    assert len(one) + len(other) == 900 and set(one.date).isdisjoint(other.date)
    assert set(one.groupby("year").date.nunique()) == {10}


@pytest.mark.parametrize("power", [0.75, 1.2])
def test_thinning_finds_the_power_of_an_index_that_is_a_power_of_the_mean(monkeypatch, power):
    records = survey(n=60_000, years=12).assign(effort=1, catch=lambda sets: np.ceil(sets.catch))
    powers = {"mean": 1, "draft": power}
    monkeypatch.setattr(thinning, "index_of", lambda records, name: surveys.index_of(records, "mean") ** powers[name])
    assert list(thinning.recovered(records, 0, "draft").values()) == pytest.approx([power] * 3, abs=0.02)


@pytest.mark.parametrize("method", ["papers", "draft"])
def test_the_stored_rows_are_what_the_code_gives(method):
    species, records = next(iter(surveys.trawl().items()))
    wanted = f"seed == 0 and group == 'chosen on' and species == {species!r} and method == {method!r}"
    [row] = stored("validation/halves.csv").query(wanted).to_dict("records")
    found = halves.score(records, 0, method)
    assert found.pop("distribution") == row["distribution"]
    assert found == pytest.approx({name: row[name] for name in found}, rel=2e-3)
    [row] = stored("validation/thinning.csv").query(wanted).to_dict("records")
    found = thinning.recovered(surveys.shortened(records), 0, method)
    assert found == pytest.approx({name: row[name] for name in found}, rel=2e-3)


def test_the_draft_beats_the_plain_mean_with_honest_limits():
    rows = stored("validation/halves.csv")
    assert rows.seed.nunique() > 1 and rows.error.notna().all()
    for (_, group), own in rows.query("method == 'draft'").groupby(["seed", "group"]):
        spread = np.sqrt((own.z**2).mean())
        if group == "whole days":
            assert 0.9 <= spread <= 1.12
            continue
        assert np.exp(np.log(own.error).mean()) <= 0.9
        assert (np.log(own.error).groupby(own.survey).mean() < 0).all()
        assert spread == pytest.approx(1, abs=0.1)
        assert own.level.max() < 3


def test_the_draft_follows_each_kind_of_fall():
    """The halves alone would reward an index that understates every change, as the lognormal does."""
    rows = stored("validation/thinning.csv")
    means = rows.groupby(["method", "seed"])[["fish", "weights", "schools"]].agg(
        lambda values: values.mean(skipna=False)
    )
    assert len(means.loc["draft"]) > 1
    assert means.loc["draft"].to_numpy() == pytest.approx(1, abs=0.08)
    assert (means.loc["lognormal"].fish < 0.92).all()
