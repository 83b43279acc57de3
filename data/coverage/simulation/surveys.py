"""Simulated surveys whose true index is known, and the ordinary ones, in which nothing is wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from cpuebook.models import Floats

YEARS = np.arange(2001, 2013)
Quantity = Callable[[pd.DataFrame], Any]  # of each set: one number for all, or one each


@dataclass(frozen=True)
class Survey:
    records: pd.DataFrame
    truth: Floats  # the true index of each year
    predictive: dict[str, Any]  # a spec, as sound as the records allow
    sedar: dict[str, Any]  # the same variables under the papers' defaults


Simulator = Callable[[Generator], Survey]


@dataclass(frozen=True)
class Counts:
    """Negative binomial catches, with variance μ + μ²/k."""

    rate: Quantity
    k: float

    def draw(self, rng: Generator, sets: pd.DataFrame, effort: Any) -> Any:
        return rng.poisson(self.rate(sets) * effort * rng.gamma(self.k, 1 / self.k, len(sets)))


@dataclass(frozen=True)
class Weights:
    """Delta-lognormal catches. `size` is the mean of a positive catch rate, and `sd` is that of its logarithm."""

    log_odds: Quantity
    size: Quantity
    sd: float

    def rate(self, sets: pd.DataFrame) -> Any:
        return expit(self.log_odds(sets)) * self.size(sets)

    def draw(self, rng: Generator, sets: pd.DataFrame, effort: Any) -> Any:
        present = rng.random(len(sets)) < expit(self.log_odds(sets))
        noise = rng.lognormal(-(self.sd**2) / 2, self.sd, len(sets))
        return np.round(present * self.size(sets) * effort * noise, 4)


def yearly_sets(n: int) -> pd.DataFrame:
    return pd.DataFrame({"year": YEARS.repeat(n)})


def elapsed(sets: pd.DataFrame) -> Any:
    """0 in the first year and 1 in the last."""
    return (sets.year - YEARS[0]) / (YEARS[-1] - YEARS[0])


def survey(records: pd.DataFrame, truth: Any, **keys: Any) -> Survey:
    """`keys` complete the predictive spec."""
    common = {"year": "year", "catch": "catch", "simulated": True}
    sedar: dict[str, Any] = dict(common)
    if "effort" in keys:
        sedar["effort"] = keys["effort"]
    sedar["factors"] = {name: column for name, column in keys.get("factors", {}).items() if name != "trip"}
    sedar["covariates"] = {
        name: curve["column"] for name, curve in keys.get("covariates", {}).items() if name != "effort_used"
    }
    return Survey(records, np.asarray(truth, float), {"approach": "predictive", **common, **keys}, sedar)


def fish(rng: Generator, sets: pd.DataFrame, law: Counts | Weights, weights: Any = None, **keys: Any) -> Survey:
    """Draw the catches. The truth is the mean rate, with these `weights`, if every set had been made in a year."""
    effort = sets[keys["effort"]] if "effort" in keys else 1
    records = sets.assign(catch=law.draw(rng, sets, effort))
    rates = [np.broadcast_to(law.rate(sets.assign(year=year)), len(sets)) for year in YEARS]
    return survey(records, np.average(rates, axis=1, weights=weights), **keys)


def _wandering(rng: Generator, sd: float = 0.2) -> Quantity:
    """The logarithm of a stock that has good and poor years."""
    levels = dict(zip(YEARS, rng.normal(0, sd, len(YEARS)), strict=True))
    return lambda sets: sets.year.map(levels)


def plain_counts(rng: Generator) -> Survey:
    sets = yearly_sets(150)
    stock = _wandering(rng)
    sets["season"] = rng.choice(["Spring", "Summer", "Autumn"], len(sets))
    season = sets.season.map({"Spring": 0.8, "Summer": 1.4, "Autumn": 1.0})
    return fish(rng, sets, Counts(lambda s: 1.5 * np.exp(stock(s)) * season, k=1.2), factors={"season": "season"})


def plain_weights(rng: Generator) -> Survey:
    sets = yearly_sets(150)
    stock = _wandering(rng)
    sets["gear"] = rng.choice(["Light", "Heavy"], len(sets))
    gear = 0.4 * (sets.gear == "Heavy")
    law = Weights(lambda s: stock(s) + gear - 0.3, lambda s: 6 * np.exp(stock(s) + gear), sd=0.8)
    return fish(rng, sets, law, factors={"gear": "gear"})


def counts_with_effort(rng: Generator) -> Survey:
    sets = yearly_sets(200)
    stock = _wandering(rng)
    sets["hooks"] = rng.integers(8, 41, len(sets)) * 10
    return fish(rng, sets, Counts(lambda s: 0.01 * np.exp(stock(s) - 0.4 * elapsed(s)), k=1.5), effort="hooks")


def weights_with_effort(rng: Generator) -> Survey:
    """Tows differ a little in length, which changes the size of a catch but not its chance."""
    sets = yearly_sets(200)
    stock = _wandering(rng)
    sets["hours"] = rng.uniform(0.4, 0.6, len(sets)).round(2)
    law = Weights(lambda s: 0.5 + stock(s), lambda s: 30 * np.exp(stock(s) + 0.3 * elapsed(s)), sd=0.9)
    return fish(rng, sets, law, effort="hours")


def _in_areas(rng: Generator) -> tuple[pd.DataFrame, Quantity, dict[str, Any]]:
    """Sets in four areas at many depths and temperatures, the log of the fish there, and the spec's keys."""
    sets = yearly_sets(200)
    stock = _wandering(rng)
    areas = {"North": -0.4, "East": 0.0, "South": 0.4, "West": 0.1}
    sets["area"] = rng.choice(list(areas), len(sets))
    sets["depth_m"] = rng.uniform(10, 90, len(sets)).round()
    sets["temperature"] = rng.normal(18, 3, len(sets)).round(1)
    habitat = sets.area.map(areas) - ((sets.depth_m - 45) / 45) ** 2 + 0.05 * (sets.temperature - 18)
    keys = {
        "factors": {"area": "area"},
        "covariates": {"depth": {"column": "depth_m", "spline": 3}, "temperature": {"column": "temperature"}},
        "area": {"factor": "area"},
    }
    return sets, lambda s: stock(s) + habitat, keys


def counts_in_areas(rng: Generator) -> Survey:
    sets, density, keys = _in_areas(rng)
    return fish(rng, sets, Counts(lambda s: 2 * np.exp(density(s)), k=1.0), **keys)


def weights_in_areas(rng: Generator) -> Survey:
    sets, density, keys = _in_areas(rng)
    return fish(rng, sets, Weights(density, lambda s: 12 * np.exp(density(s) / 2), sd=0.8), **keys)


CLEAN: dict[str, Simulator] = {
    "plain-counts": plain_counts,
    "plain-weights": plain_weights,
    "counts-with-effort": counts_with_effort,
    "weights-with-effort": weights_with_effort,
    "counts-in-areas": counts_in_areas,
    "weights-in-areas": weights_in_areas,
}
