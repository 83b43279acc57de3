"""Simulated surveys whose records cannot settle the trend, so that the best an analysis can do is to warn.

Each spec is that of an analyst who does not suspect the cause. The book prints each docstring.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from .ground import HALVING, PROGRESS, SETS_A_YEAR, STEADY, counts, visit
from .surveys import YEARS, Simulator, Survey, elapsed, survey, yearly_sets


def serial_depletion(rng: Generator) -> Survey:
    """The fleet fishes each of eight grounds down for five years, and leaves it."""
    grounds = pd.DataFrame({"area": list("ABCDEFGH"), "area_km2": np.arange(480, 560, 10)})
    years_fished = np.arange(len(YEARS))[:, None] - np.arange(len(grounds))
    density = 8 * rng.lognormal(0, 0.2, len(grounds)) * 0.77 ** years_fished.clip(0, 4)
    records = visit(rng, grounds, density, (years_fished >= 0) & (years_fished < 5))
    area = {"factor": "area", "size": "area_km2"}
    return survey(records, density @ grounds.area_km2, factors={"area": "area"}, area=area)


def lost_strata(rng: Generator) -> Survey:
    """The last three surveys miss the two strata that gain fish."""
    strata = pd.DataFrame({"stratum": list("ABCDEF"), "stratum_km2": np.arange(300, 600, 50)})
    gaining = strata.stratum.isin(["E", "F"]).to_numpy()
    density = 5.5 * np.exp(np.outer(PROGRESS, np.where(gaining, 0.7, -0.95)))
    density *= rng.lognormal(0, 0.1, density.shape)
    missed = np.outer(YEARS[-4] < YEARS, gaining)
    records = visit(rng, strata, density, ~missed)
    area = {"factor": "stratum", "size": "stratum_km2"}
    return survey(records, density @ strata.stratum_km2, factors={"stratum": "stratum"}, area=area)


def target_switch(rng: Generator) -> Survey:
    """The stock is steady, and the fleet turns from swordfish to tuna, whose gear takes more of it."""
    sets = yearly_sets(SETS_A_YEAR)
    for_tuna = rng.random(len(sets)) < 0.15 + 0.7 * elapsed(sets)
    sets["catch"] = counts(rng, np.where(for_tuna, 6, 1.5))
    sets["swordfish"] = counts(rng, np.where(for_tuna, 1, 11))
    sets["albacore"] = counts(rng, np.where(for_tuna, 10, 1.3))
    return survey(sets, STEADY)


def hook_competition(rng: Generator) -> Survey:
    """The stock is steady, and dogfish increase and take the baits."""
    sets = yearly_sets(SETS_A_YEAR)
    sets["hooks"] = rng.integers(390, 411, len(sets))
    # Each species' rate of attack on a hook. The first to arrive takes the bait.
    target = 0.05 * rng.gamma(3, 1 / 3, len(sets))
    dogfish = 0.32 * 5.5 ** elapsed(sets) * rng.gamma(3, 1 / 3, len(sets))
    taken = rng.binomial(sets.hooks, 1 - np.exp(-target - dogfish))
    sets["catch"] = rng.binomial(taken, target / (target + dogfish))
    sets["dogfish"] = taken - sets.catch
    sets["baits_returned"] = sets.hooks - taken
    return survey(sets, STEADY, effort="hooks")


def blank_depths(rng: Generator) -> Survey:
    """The stock is steady, the fleet moves deeper to better ground, and one depth in nine is blank."""
    sets = yearly_sets(SETS_A_YEAR)
    depth = 58 * 1.9 ** elapsed(sets) * rng.lognormal(0, 0.38, len(sets))
    sets["depth_m"] = depth.round().mask(rng.random(len(sets)) < 1 / 9)
    sets["catch"] = counts(rng, depth / 32)
    return survey(sets, STEADY)


def warming_kills(rng: Generator) -> Survey:
    """Warming lowers the stock, and standardizing for temperature hides it."""
    sets = yearly_sets(SETS_A_YEAR)
    yearly_temperature = 8 + 3 * PROGRESS + rng.normal(0, 0.3, len(YEARS))
    sets["bottom_temp"] = rng.normal(yearly_temperature.repeat(SETS_A_YEAR), 1.5).round(2)
    sets["catch"] = counts(rng, 6 * np.exp(-0.21 * (sets.bottom_temp - 8)))
    return survey(sets, np.exp(-0.21 * yearly_temperature), covariates={"temperature": {"column": "bottom_temp"}})


def station_turnover(rng: Generator) -> Survey:
    """The stock halves, and each year one station in eight is replaced by a better one."""
    replaced = SETS_A_YEAR // 8
    sets = yearly_sets(SETS_A_YEAR)
    station = np.add.outer(replaced * np.arange(len(YEARS)), np.arange(SETS_A_YEAR)).ravel()
    stations = station.max() + 1
    quality = np.exp(rng.normal(np.linspace(-0.3, 1.2, stations), 0.45))
    sets["station"] = [f"S{number}" for number in station]
    sets["catch"] = counts(rng, 3 * 0.5 ** elapsed(sets) * quality[station])
    return survey(sets, HALVING, factors={"station": "station"}, random=["station"])


def bag_limit(rng: Generator) -> Survey:
    """The stock falls to a third, and anglers stop at five fish."""
    sets = yearly_sets(SETS_A_YEAR)
    sets["catch"] = counts(rng, 6 * 3 ** -elapsed(sets), k=1.3).clip(max=5)
    return survey(sets, 3**-PROGRESS)


def area_catchability(rng: Generator) -> Survey:
    """The stock halves, and the weather makes each area's fish easier or harder to catch from year to year."""
    areas = pd.DataFrame({"area": ["North", "East", "South", "West"]})
    catchability = rng.lognormal(0, 0.4, (len(YEARS), len(areas)))
    records = visit(rng, areas, 5 * np.outer(HALVING, [0.6, 1.0, 1.4, 1.0]) * catchability)
    return survey(records, HALVING, factors={"area": "area"}, area={"factor": "area"})


UNSETTLED: dict[str, Simulator] = {
    "serial-depletion": serial_depletion,
    "lost-strata": lost_strata,
    "target-switch": target_switch,
    "hook-competition": hook_competition,
    "blank-depths": blank_depths,
    "warming-kills": warming_kills,
    "station-turnover": station_turnover,
    "bag-limit": bag_limit,
    "area-catchability": area_catchability,
}
