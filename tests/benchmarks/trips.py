"""Simulated logbook trips: 29 years, factors of 6, 6, 2 and 2 levels, and variation of year by area."""

import json
import sys
import timeit
from pathlib import Path

import numpy as np
import pandas as pd

from cpuebook import standardize

YEARS, VESSELS = 29, 500
FACTORS = {"area": 6, "target": 6, "season": 2, "fisher": 2}
REACH = {"area": 0.9, "target": 0.6, "season": 0.35, "fisher": 0.0}  # the largest effect of a level


def simulate(size, vessels=False):
    """With `vessels`, trips also have a vessel effect and two continuous covariates."""
    truth, rng = np.random.default_rng(1), np.random.default_rng([2, size])
    year = rng.integers(YEARS, size=size)
    codes = {name: rng.integers(levels, size=size) for name, levels in FACTORS.items()}
    trips = pd.DataFrame({"year": 1983 + year})
    effect = 0.3 * np.sin(year / 4)
    for name, levels in FACTORS.items():
        trips[name] = pd.Categorical.from_codes(codes[name], [f"{name[0]}{i}" for i in range(levels)])
        effect += np.linspace(-REACH[name], REACH[name], levels)[codes[name]]
    noise = truth.normal(0, 0.25, (2, YEARS, FACTORS["area"]))[:, year, codes["area"]]
    if vessels:
        trips["vessel"] = vessel = rng.integers(VESSELS, size=size)
        trips["depth"], trips["temperature"] = rng.uniform(5, 95, size), rng.normal(24, 3, size)
        effect += 0.015 * (trips.depth - 50) + 0.13 * (trips.temperature - 24)
        noise += truth.normal(0, 0.4, (2, VESSELS))[:, vessel]
    present = rng.random(size) < 1 / (1 + np.exp(1 - effect - noise[0]))
    trips["hours"] = rng.uniform(2, 12, size).round(1)
    rate = np.exp(0.6 * effect + noise[1] + rng.normal(0, 0.7, size))
    trips["catch"] = (present * trips.hours * rate).round(3)
    return trips


def spec(vessels=False):
    random = {"random": ["vessel" if vessels else "year*area"]}
    return {
        "catch": "catch",
        "effort": "hours",
        "factors": [*FACTORS, *["vessel"] * vessels],
        "covariates": ["depth", "temperature"] * vessels,
        "binomial": random,
        "positive": dict(random),
    }


def write(folder, size, design):
    folder.mkdir()
    vessels = design == "vessels"
    simulate(int(size), vessels).to_csv(folder / "trips.csv", index=False, encoding="utf-8")
    (folder / "spec.yml").write_text(json.dumps({"data": "trips.csv", **spec(vessels)}), encoding="utf-8")


def time_standardize(folder, runs):
    """On a loaded frame, after one run that pays for the imports."""
    trips = pd.read_csv(folder / "trips.csv", encoding="utf-8")
    model = standardize(spec(), trips).model
    seconds = timeit.repeat(lambda: standardize(spec(), trips).index, number=1, repeat=int(runs))
    terms = {part: model[part]["terms"] for part in ("binomial", "positive")}
    (folder / "timed.json").write_text(json.dumps({"seconds": seconds, **terms}), encoding="utf-8")


if __name__ == "__main__":
    {"write": write, "time": time_standardize}[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
