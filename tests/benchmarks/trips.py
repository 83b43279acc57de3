"""Simulated logbook trips: 29 years, factors of 6, 6, 2 and 2 levels, and variation of year by area.

run.py calls this in child processes, to write a design's files and to time `standardize` on them.
"""

import json
import sys
import timeit
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpuebook import standardize
from cpuebook.spec import load_spec
from evidence import glmmtmb, mgcv

YEARS = 29
VESSELS = 500
SETS_PER_TRIP = 10
FACTORS = {"area": 6, "target": 6, "season": 2, "fisher": 2}
REACH = {"area": 0.9, "target": 0.6, "season": 0.35, "fisher": 0.0}  # the largest effect of a level


class Design(NamedTuple):
    counts: bool  # negative binomial catches under the predictive approach, or weights under the papers'
    random: str  # year*area; vessel, which brings two continuous covariates; or trip, when the records are sets
    space: bool = False  # whether trips have positions, over which a patchy stock moves north


DESIGNS = {
    "areas": Design(counts=False, random="year*area"),
    "vessels": Design(counts=False, random="vessel"),
    "counts-areas": Design(counts=True, random="year*area"),
    "counts-vessels": Design(counts=True, random="vessel"),
    "counts-trips": Design(counts=True, random="trip"),
    "counts-space": Design(counts=True, random="year*area", space=True),
}


def simulate(size, design):
    truth = np.random.default_rng(1)
    rng = np.random.default_rng([2, size])
    year = rng.integers(YEARS, size=size)
    if design.random == "trip":
        trip = np.arange(size) // SETS_PER_TRIP
        year = year[trip]
    codes = {name: rng.integers(levels, size=size) for name, levels in FACTORS.items()}
    trips = pd.DataFrame({"year": 1983 + year})
    effect = 0.3 * np.sin(year / 4)
    for name, levels in FACTORS.items():
        trips[name] = pd.Categorical.from_codes(codes[name], [f"{name[0]}{i}" for i in range(levels)])
        effect += np.linspace(-REACH[name], REACH[name], levels)[codes[name]]
    noise = truth.normal(0, 0.25, (2, YEARS, FACTORS["area"]))[:, year, codes["area"]]
    if design.random == "vessel":
        trips["vessel"] = vessel = rng.integers(VESSELS, size=size)
        trips["depth"] = rng.uniform(5, 95, size)
        trips["temperature"] = rng.normal(24, 3, size)
        effect += 0.015 * (trips.depth - 50) + 0.13 * (trips.temperature - 24)
        noise += truth.normal(0, 0.4, (2, VESSELS))[:, vessel]
    if design.random == "trip":
        trips["trip"] = trip
        noise += truth.normal(0, 0.5, trip.max() + 1)[trip]
    if design.space:
        trips["latitude"] = rng.uniform(25, 30, size).round(3)
        trips["longitude"] = rng.uniform(-90, -83, size).round(3)
        effect += 0.6 * np.sin(2 * trips.latitude) * np.cos(1.5 * trips.longitude)
        effect -= 0.15 * (trips.latitude - 26.5 - 2 * year / YEARS) ** 2
    present = rng.random(size) < 1 / (1 + np.exp(1 - effect - noise[0]))
    trips["hours"] = rng.uniform(2, 12, size).round(1)
    if design.counts:
        trips["catch"] = rng.poisson(0.15 * trips.hours * np.exp(effect + noise[1]) * rng.exponential(size=size))
    else:
        rate = np.exp(0.6 * effect + noise[1] + rng.normal(0, 0.7, size))
        trips["catch"] = (present * trips.hours * rate).round(3)
    return trips


def spec(design):
    keys = {"data": "trips.csv", "catch": "catch", "effort": "hours", "factors": list(FACTORS)}
    covariates = ["depth", "temperature"] if design.random == "vessel" else []
    if design.random != "year*area":
        keys["factors"].append(design.random)
    if not design.counts:
        parts = {part: {"random": [design.random]} for part in ("binomial", "positive")}
        return keys | parts | {"covariates": covariates}
    keys |= {"approach": "predictive", "covariates": {name: {"column": name, "spline": 3} for name in covariates}}
    if design.space:
        keys["space"] = {"latitude": "latitude", "longitude": "longitude"}
    if design.random == "year*area":
        return keys | {"area": {"factor": "area"}}
    return keys | {"random": [design.random]}


def write(folder, size, design):
    folder.mkdir()
    simulate(int(size), DESIGNS[design]).to_csv(folder / "trips.csv", index=False, encoding="utf-8")
    (folder / "spec.yml").write_text(json.dumps(spec(DESIGNS[design])), encoding="utf-8")


def time_standardize(folder, runs):
    """On a loaded frame, after one run that pays for the imports."""
    settled = load_spec(folder / "spec.yml")
    trips = pd.read_csv(settled.data, encoding="utf-8")
    model = standardize(settled, trips).model
    seconds = timeit.repeat(lambda: standardize(settled, trips).index, number=1, repeat=int(runs))
    terms = {part: model[part]["terms"] for part in ("binomial", "positive") if part in model}
    (folder / "timed.json").write_text(json.dumps({"seconds": seconds, **terms}), encoding="utf-8")


def job_for_glmmtmb(folder, spec_file):
    glmmtmb.write_job(load_spec(spec_file), folder)


def job_for_mgcv(folder, spec_file):
    mgcv.write_job(load_spec(spec_file), folder)


COMMANDS = {"write": write, "time": time_standardize, "glmmtmb": job_for_glmmtmb, "mgcv": job_for_mgcv}


if __name__ == "__main__":
    command, folder, *arguments = sys.argv[1:]
    COMMANDS[command](Path(folder), *arguments)
