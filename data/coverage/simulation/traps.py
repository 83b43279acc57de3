"""Simulated surveys that mislead a careless analysis. The book prints each docstring."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from .surveys import YEARS, Counts, Simulator, Survey, Weights, elapsed, fish, yearly_sets

BY_AREA = {"factors": {"area": "area"}, "area": {"factor": "area"}}


def good_and_poor_areas(rng: Generator) -> Survey:
    """Two of four areas are nearly empty."""
    sets = yearly_sets(200)
    sets["area"] = np.resize(["Reef", "Bank", "Mud", "Deep"], len(sets))
    quality = sets.area.map({"Reef": 3.2, "Bank": 1.7, "Mud": -2.4, "Deep": -2.8})
    return fish(rng, sets, Weights(lambda s: quality - 1.8 * elapsed(s), lambda s: 4.0, sd=0.6), **BY_AREA)


def always_positive_core(rng: Generator) -> Survey:
    """Every set in the core area has a catch; the margin empties."""
    sets = yearly_sets(150)
    sets["area"] = np.resize(["Core", "Margin"], len(sets))
    quality = sets.area.map({"Core": np.inf, "Margin": 0.2})
    return fish(rng, sets, Weights(lambda s: quality - 3 * elapsed(s), lambda s: 3.0, sd=0.6), **BY_AREA)


def spreading_gear(rng: Generator) -> Survey:
    """A better gear replaces the old one on a steady stock."""
    sets = yearly_sets(500)
    better = rng.random(len(sets)) < expit(11 * (elapsed(sets) - 0.5))
    sets["gear"] = np.where(better, "Braided", "Twisted")
    law = Weights(lambda s: 0.4 * better - 1, lambda s: 5 * 1.3**better, sd=1.0)
    return fish(rng, sets, law, factors={"gear": "gear"})


def vessel_turnover(rng: Generator) -> Survey:
    """Better vessels replace worse ones while the stock halves."""
    sets = yearly_sets(300)
    vessel = (40 * elapsed(sets)).round().astype(int) + rng.integers(20, size=len(sets))
    sets["vessel_id"] = [f"FV{number:02}" for number in vessel]
    skill = (np.linspace(-0.8, 0.8, 60) + rng.normal(0, 0.25, 60))[vessel]
    law = Weights(lambda s: skill - 0.4 * elapsed(s) - 0.3, lambda s: 4 * np.exp(skill / 2 - 0.45 * elapsed(s)), sd=0.8)
    return fish(rng, sets, law, factors={"vessel": "vessel_id"})


def falling_counts(rng: Generator) -> Survey:
    """Counts fall tenfold, from about twelve a set to one."""
    return fish(rng, yearly_sets(300), Counts(lambda s: 12 * 0.1 ** elapsed(s), k=0.6))


def fewer_hooks(rng: Generator) -> Survey:
    """Halfway through, lines get a fifth of the hooks; the stock is steady."""
    sets = yearly_sets(300)
    sets["hooks"] = np.where(elapsed(sets) < 0.5, 600, 120)
    return fish(rng, sets, Counts(lambda s: 0.016, k=0.7), effort="hooks")


def longer_trips(rng: Generator) -> Survey:
    """Trips triple in length on a steady stock, and a long one is likelier to catch any."""
    sets = yearly_sets(300)
    sets["hours"] = (2 * 3 ** elapsed(sets) * rng.lognormal(0, 0.45, len(sets))).round(2)
    law = Weights(lambda s: np.log(s.hours) - 2.2, lambda s: 1.5, sd=0.8)
    return fish(rng, sets, law, effort="hours", covariates={"effort_used": {"column": "hours", "log": True}})


def drifting_season(rng: Generator) -> Survey:
    """Sampling narrows onto the summer peak of a steady stock."""
    sets = yearly_sets(200)
    sets["day_of_year"] = (190 + (110 - 80 * elapsed(sets)) * rng.uniform(-1, 1, len(sets))).round()
    law = Counts(lambda s: 5 * np.exp(-(((s.day_of_year - 190) / 75) ** 2)), k=1.0)
    return fish(rng, sets, law, covariates={"day": {"column": "day_of_year", "spline": 3}})


def large_area_falls(rng: Generator) -> Survey:
    """Two small areas rise and get most of the sets; two large ones fall."""
    sets = yearly_sets(300)
    sizes = {"Bay": 150, "Sound": 150, "Shelf": 600, "Slope": 600}
    sets["area"] = rng.choice(list(sizes), len(sets), p=[0.35, 0.35, 0.15, 0.15])
    sets["km2"] = sets.area.map(sizes)
    change = np.where(sets.km2 > 150, -0.8, 0.7)
    law = Weights(lambda s: 0.1, lambda s: 4 * np.exp(change * (elapsed(s) - 0.6)), sd=0.8)
    weights = sets.km2 / sets.groupby("area").area.transform("size")
    return fish(rng, sets, law, weights, factors={"area": "area"}, area={"factor": "area", "size": "km2"})


def sets_within_trips(rng: Generator) -> Survey:
    """The catches of a trip's ten sets are correlated."""
    sets = yearly_sets(250)
    sets["trip_id"] = 1 + sets.index // 10
    trip_effect = rng.lognormal(0, 0.7, len(sets) // 10).repeat(10)
    law = Counts(lambda s: 2 * trip_effect * 0.5 ** elapsed(s), k=1.2)
    return fish(rng, sets, law, factors={"trip": "trip_id"}, random=["trip"])


def rare_shark(rng: Generator) -> Survey:
    """About five sets a year have a catch, and there are three factors."""
    sets = yearly_sets(90)
    effects = {
        "area": {"North": 0.5, "East": 0.8, "South": 1.5, "West": 1.2},
        "season": {"Spring": 0.8, "Summer": 1.4, "Autumn": 0.8},
        "depth": {"Shallow": 1.3, "Deep": 0.7},
    }
    habitat = np.ones(len(sets))
    for name, levels in effects.items():
        sets[name] = rng.choice(list(levels), len(sets))
        habitat *= sets[name].map(levels).to_numpy()
    years = dict(zip(YEARS, rng.lognormal(0, 0.25, len(YEARS)), strict=True))
    law = Counts(lambda s: 0.08 * habitat * s.year.map(years) * 0.6 ** elapsed(s), k=1.0)
    return fish(rng, sets, law, factors={name: name for name in effects}, area={"factor": "area"})


TRAPS: dict[str, Simulator] = {
    "good-and-poor-areas": good_and_poor_areas,
    "always-positive-core": always_positive_core,
    "spreading-gear": spreading_gear,
    "vessel-turnover": vessel_turnover,
    "falling-counts": falling_counts,
    "fewer-hooks": fewer_hooks,
    "longer-trips": longer_trips,
    "drifting-season": drifting_season,
    "large-area-falls": large_area_falls,
    "sets-within-trips": sets_within_trips,
    "rare-shark": rare_shark,
}
