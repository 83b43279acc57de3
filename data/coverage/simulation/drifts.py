"""Simulated surveys in which the stock or the fleet moves, or the catches are uneven, yet the index should be right.

The book prints each docstring.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from .ground import HALVING, NORTH, PROGRESS, SETS_A_YEAR, SOUTH, STEADY, bell, counts, dates, ground, patches, visit
from .surveys import YEARS, Simulator, Survey, elapsed, survey, yearly_sets

ROBUST = {"method": {"variance": "robust"}}
IN_SPACE = {"space": {"latitude": "latitude", "longitude": "longitude"}, **ROBUST}
BY_DEPTH = {"covariates": {"depth": {"column": "depth_m", "spline": 8, "drift": True}}, **ROBUST}
BY_SEASON = {"date": "date", "covariates": {"day": {"column": "day_of_year", "spline": 8, "drift": True}}, **ROBUST}
DEPTHS = pd.DataFrame({"depth_m": np.arange(20, 401)})


def contracting_fleet(rng: Generator) -> Survey:
    """The stock halves while the fleet learns its hot spots. Only positions are recorded."""
    places = ground(rng)
    habitat = patches(rng, places, sd=1.0, degrees=0.55)
    preference = habitat ** (1.3 * PROGRESS[:, None])
    return survey(visit(rng, places, 5 * np.outer(HALVING, habitat), preference), HALVING, **IN_SPACE)


def range_shift(rng: Generator) -> Survey:
    """A steady stock moves north, and the sets are thickest in the south."""
    places = ground(rng)
    northing = (places.latitude.to_numpy() - SOUTH) / (NORTH - SOUTH)
    density = bell(northing, 0.25 + 0.48 * PROGRESS[:, None], 0.25) * patches(rng, places, sd=0.4)
    density *= 5.5 / density.mean(axis=1, keepdims=True)
    return survey(visit(rng, places, density, (northing + 0.02) ** -0.45), STEADY, **IN_SPACE)


def moves_deeper(rng: Generator) -> Survey:
    """A steady stock moves from 90 m to 170 m in a random survey."""
    centre = 90 * (170 / 90) ** PROGRESS[:, None]
    density = bell(np.log(DEPTHS.depth_m.to_numpy()), np.log(centre), 0.42)
    density *= 4.5 / density.mean(axis=1, keepdims=True)
    return survey(visit(rng, DEPTHS, density), STEADY, **BY_DEPTH)


def earlier_season(rng: Generator) -> Survey:
    """A steady run comes 30 days earlier by the end."""
    sets = yearly_sets(SETS_A_YEAR)
    day = rng.integers(90, 271, len(sets))
    sets["date"] = dates(sets.year, day)
    sets["catch"] = counts(rng, 0.05 + 12 * bell(day, 182 - 30 * elapsed(sets), 22))
    return survey(sets, STEADY, **BY_SEASON)


def shelf_edge(rng: Generator) -> Survey:
    """A steady stock lives in a narrow band of depth, and the fleet closes in on it."""
    depth = DEPTHS.depth_m.to_numpy()
    density = np.outer(STEADY, 0.3 + 8 * bell(depth, 150, 20))
    preference = 1 + (0.5 + 6.5 * PROGRESS[:, None]) * bell(depth, 150, 28)
    return survey(visit(rng, DEPTHS, density, preference), STEADY, **BY_DEPTH)


def day_effects(rng: Generator) -> Survey:
    """The stock halves. A day's ten sets have the same weather, and the file is sorted by site."""
    sites = list("ABCDEFGHIJ")
    sets = yearly_sets(SETS_A_YEAR)
    days = [rng.choice(np.arange(120, 270), SETS_A_YEAR // len(sites), replace=False) for _ in YEARS]
    day = np.concatenate(days)
    sets["date"] = dates(sets.year, day.repeat(len(sites)))
    sets["site"] = np.tile(sites, len(day))
    weather = rng.lognormal(0, 0.7, len(day)).repeat(len(sites))
    habitat = np.tile(rng.lognormal(0, 0.35, len(sites)), len(day))
    sets["catch"] = counts(rng, 2.5 * 0.5 ** elapsed(sets) * weather * habitat)
    records = sets.sort_values(["site", "date"], ignore_index=True)
    return survey(records, HALVING, factors={"site": "site"}, cluster="date", **ROBUST)


def schooling(rng: Generator) -> Survey:
    """The stock halves. One set in thirty meets a school."""
    sets = yearly_sets(SETS_A_YEAR)
    school = np.where(rng.random(len(sets)) < 1 / 30, 40, 1)
    sets["catch"] = counts(rng, 2 * 0.5 ** elapsed(sets) * school)
    return survey(sets, HALVING, **ROBUST)


def lognormal_counts(rng: Generator) -> Survey:
    """The stock halves, and the counts have a long tail."""
    sets = yearly_sets(SETS_A_YEAR)
    sets["catch"] = rng.poisson(4 * 0.5 ** elapsed(sets) * rng.lognormal(0, 1.45, len(sets)))
    return survey(sets, HALVING, **ROBUST)


def plain_survey(rng: Generator) -> Survey:
    """A patchy stock halves and stays where it is."""
    places = ground(rng)
    places["depth_m"] = rng.integers(20, 201, len(places))
    habitat = patches(rng, places, sd=0.8, degrees=0.55) * np.exp(-places.depth_m / 200)
    records = visit(rng, places, 5.5 * np.outer(HALVING, habitat))
    return survey(records, HALVING, covariates={"depth": {"column": "depth_m", "spline": 3}}, **IN_SPACE)


def partial_last_year(rng: Generator) -> Survey:
    """A steady stock has a spring and an autumn run, and the last year stops in April."""
    sets = yearly_sets(SETS_A_YEAR)
    last_day = np.where(sets.year == YEARS[-1], 120, 365)
    day = rng.integers(1, last_day + 1)
    sets["date"] = dates(sets.year, day)
    sets["catch"] = counts(rng, 1 + 7.5 * bell(day, 130, 22) + 4 * bell(day, 280, 22))
    return survey(sets, STEADY, **BY_SEASON)


def unequal_rows(rng: Generator) -> Survey:
    """The stock is steady. A row pools 1 to 200 sets, and more as the years pass."""
    rows = yearly_sets(SETS_A_YEAR)
    pooled = np.ceil(2.2 * 9 ** elapsed(rows) * rng.lognormal(0, 1, len(rows))).clip(upper=200)
    rows["hooks"] = 1000 * pooled
    positives = rng.binomial(pooled.astype(int), 0.4)
    rows["catch"] = rng.gamma(positives, 30).round(3)
    return survey(rows, STEADY, effort="hooks", **ROBUST)


DRIFTS: dict[str, Simulator] = {
    "contracting-fleet": contracting_fleet,
    "range-shift": range_shift,
    "moves-deeper": moves_deeper,
    "earlier-season": earlier_season,
    "shelf-edge": shelf_edge,
    "day-effects": day_effects,
    "schooling": schooling,
    "lognormal-counts": lognormal_counts,
    "plain-survey": plain_survey,
    "partial-last-year": partial_last_year,
    "unequal-rows": unequal_rows,
}
