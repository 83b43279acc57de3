"""What many tests need: the reference folder, and small surveys with a known structure."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
PAPERS = ["bonnethead-trammel", "bonnethead-enp", "sandbar-blacknose-gillnet", "blacktip-cflp", "hammerhead-fsu"]
SPEC = {"year": "year", "catch": "catch", "effort": "hours", "factors": {"area": "area", "season": "season"}}
FIXED = {**SPEC, "binomial": {"terms": ["year", "area"]}, "positive": {"terms": ["year", "area"]}}


def unavailable(reason):
    """Skip for want of something outside the repository, except in CI, which must have it."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def shared(*parts):
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        unavailable(f"needs the reference material in ../shared/{'/'.join(parts)}")
    return path


def survey(seed=0, n=900, years=6, interaction=0.0):
    """Sets from a true delta-lognormal model with year and area effects, and an inert season and depth."""
    rng = np.random.default_rng(seed)
    year, area = rng.integers(years, size=n), rng.integers(4, size=n)
    effect = np.linspace(-0.3, 0.3, years)[year] + np.array([-0.7, -0.2, 0.2, 0.7])[area]
    noise = interaction * rng.normal(size=(2, years, 4))[:, year, area]
    present = rng.random(n) < 1 / (1 + np.exp(-effect - noise[0]))
    hours = rng.uniform(1, 3, n).round(2)
    return pd.DataFrame(
        {
            "year": 2000 + year,
            "area": np.array(["North", "East", "South", "West"])[area],
            "season": rng.choice(["Wet", "Dry"], n),
            "depth": rng.uniform(2, 30, n).round(1),
            "hours": hours,
            "catch": (present * hours * np.exp(1 + effect + noise[1] + rng.normal(0, 0.6, n))).round(3),
        }
    )


def check(result, name):
    """The messages of one kind of check that did not pass, as one string."""
    found = result.checks
    return " ".join(found[(found.check == name) & (found.status != "ok")].message)
