"""Simulated surveys in which the fish have habits that main effects would miss. The book prints each docstring."""

import numpy as np
from numpy.random import Generator

from .drifts import ROBUST
from .ground import SETS_A_YEAR
from .surveys import Counts, Simulator, Survey, elapsed, fish, yearly_sets


def thin_ground_empties(rng: Generator) -> Survey:
    """Fish hold steady in the grass, where most of them live, and fall to a sixth on bare ground."""
    sets = yearly_sets(SETS_A_YEAR)
    sets["bottom"] = rng.choice(["grass", "bare"], len(sets), p=[0.4, 0.6])
    law = Counts(lambda s: np.where(s.bottom == "grass", 35, 3 * 6 ** -elapsed(s)), k=0.4)
    return fish(rng, sets, law, factors={"bottom": "bottom"}, area={"factor": "bottom", "drift": True}, **ROBUST)


def night_sets(rng: Generator) -> Survey:
    """The stock halves. Sharks bite best after midnight, and the sets move from the day into the night."""
    sets = yearly_sets(SETS_A_YEAR)
    usual = np.where(rng.random(len(sets)) < 0.15 + 0.6 * elapsed(sets), 0, 12)
    minutes = (60 * rng.normal(usual, 3.5)).astype(int) % (24 * 60)
    sets["set_time"] = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]
    appetite = np.exp(0.8 * np.cos(2 * np.pi * (minutes / 60 - 1) / 24))
    law = Counts(lambda s: 2 * appetite * 0.5 ** elapsed(s), k=1.5)
    covariates = {"hour": {"column": "hour", "cycle": 24}}
    return fish(rng, sets, law, derive={"hour": {"hour": "set_time"}}, covariates=covariates, **ROBUST)


def season_by_region(rng: Generator) -> Survey:
    """The stock halves. Sharks are south in spring and north in summer, and the boat learns to follow them."""
    sets = yearly_sets(SETS_A_YEAR)
    sets["month"] = rng.integers(4, 10, len(sets))
    with_sharks = rng.random(len(sets)) < 0.35 + 0.55 * elapsed(sets)
    sets["region"] = np.where(with_sharks == (sets.month > 6), "North", "South")
    law = Counts(lambda s: np.where(with_sharks, 1.2, 0.2) * 0.5 ** elapsed(s), k=1.5)
    factors = {"region": "region", "month": "month"}
    return fish(rng, sets, law, factors=factors, random=["region*month"], **ROBUST)


HABITS: dict[str, Simulator] = {
    "thin-ground-empties": thin_ground_empties,
    "night-sets": night_sets,
    "season-by-region": season_by_region,
}
