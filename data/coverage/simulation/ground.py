"""Where and when the simulated sets are made, and a stock that is spread unevenly over the ground."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from .surveys import YEARS, yearly_sets

SETS_A_YEAR = 200
SOUTH, NORTH = 27.0, 31.0
WEST, EAST = -90.0, -85.0
WAVES = 100  # that are added to make a smooth random surface
PLACES = 5000  # that stand for all the ground

PROGRESS = np.linspace(0, 1, len(YEARS))  # each year's part of the way from the first to the last
STEADY = np.ones(len(YEARS))
HALVING = 0.5**PROGRESS


def bell(values: Any, centre: Any, width: float) -> Any:
    """1 at the centre, and falling as a normal curve whose SD is `width`."""
    return np.exp(-0.5 * ((values - centre) / width) ** 2)


def counts(rng: Generator, mean: Any, k: float = 2.0) -> Any:
    """Negative binomial catches, with variance μ + μ²/k."""
    return rng.poisson(mean * rng.gamma(k, 1 / k, len(mean)))


def patches(rng: Generator, places: pd.DataFrame, sd: float, degrees: float = 0.6) -> Any:
    """A smooth random multiplier with a mean of 1, whose logarithm has this `sd` and patches some `degrees` wide."""
    frequencies = rng.normal(0, 1 / degrees, (2, WAVES))
    phases = rng.uniform(0, 2 * np.pi, WAVES)
    surface = np.cos(places[["latitude", "longitude"]].to_numpy() @ frequencies + phases).sum(axis=1)
    multiplier = np.exp(sd * surface / surface.std())
    return multiplier / multiplier.mean()


def ground(rng: Generator) -> pd.DataFrame:
    """Places spread evenly over the survey's ground."""
    latitude = rng.uniform(SOUTH, NORTH, PLACES).round(3)
    longitude = rng.uniform(WEST, EAST, PLACES).round(3)
    return pd.DataFrame({"latitude": latitude, "longitude": longitude})


def visit(rng: Generator, places: pd.DataFrame, density: Any, preference: Any = 1.0) -> pd.DataFrame:
    """Sets and their catches. `density` and the fleet's `preference` are by year and place."""
    preference = np.broadcast_to(preference, density.shape)
    chosen = np.array([rng.choice(len(places), SETS_A_YEAR, p=row / row.sum()) for row in preference])
    sets = yearly_sets(SETS_A_YEAR).join(places.iloc[chosen.ravel()].reset_index(drop=True))
    return sets.assign(catch=counts(rng, np.take_along_axis(density, chosen, axis=1).ravel()))


def dates(years: pd.Series, day_of_year: Any) -> pd.Series:
    days = pd.to_datetime(years.astype(str), format="%Y") + pd.to_timedelta(day_of_year - 1, unit="D")
    return days.dt.strftime("%Y-%m-%d")
