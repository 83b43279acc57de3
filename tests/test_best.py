"""`distribution: best` passes over a lognormal whose spread changes."""

import numpy as np
import pandas as pd
import pytest

import cpuebook


@pytest.mark.parametrize(("spread", "distribution"), [([0.8] * 4, "lognormal"), ([0.5, 0.7, 0.9, 1.1], "gamma")])
def test_a_spread_that_follows_the_year_but_not_its_mean_is_seen(spread, distribution):
    """The years' means of ln CPUE are symmetric, so they say nothing of a steady rise in spread."""
    rng = np.random.default_rng(0)
    year = np.arange(1600) % 4
    logs = np.array([0, 1, 1, 0])[year] + np.array(spread)[year] * rng.normal(size=1600)
    sets = pd.DataFrame({"year": 2000 + year, "catch": np.exp(logs) * (rng.random(1600) < 0.7)})
    result = cpuebook.standardize("catch ~ year", sets, method={"distribution": "best"})
    compared = result.estimate.compared
    assert min(compared, key=compared.get) == "lognormal"
    assert result.distribution == distribution
