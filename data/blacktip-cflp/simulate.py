"""Simulate stand-in logbook records for the Gulf of Mexico longline fishery: python simulate.py [OUT_DIR]

stand-ins.md says what is matched to the paper, what is not, and what is invented.
Table 1 gives the residual variance. The closed seasons are read from spec.yml.

Shark trips and reef-fish trips differ more sharply here than in real logbooks, so that the subset's cut-off falls
between them. A trip stops setting once it passes a limit of 4,000 pounds, but its last set is landed whole, so some
landings are well above that.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml
from numpy.random import Generator
from scipy.special import expit

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import standin

HERE = Path(__file__).resolve().parent
TARGET = "Blacktip shark"
# Each species' chance on a shark trip and on a reef-fish trip, and its usual share of such landings.
SPECIES = pd.DataFrame(
    [
        ("Sandbar shark", 0.62, 0.07, 10),
        ("Bull shark", 0.34, 0.015, 3),
        ("Hammerhead shark", 0.26, 0.015, 2),
        ("Spinner shark", 0.17, 0.005, 2),
        ("Lemon shark", 0.14, 0.006, 2),
        ("Tiger shark", 0.12, 0.01, 1),
        ("Silky shark", 0.04, 0.012, 1),
        ("Blacknose shark", 0.13, 0.012, 1),
        ("Atlantic sharpnose shark", 0.10, 0.015, 1),
        ("Shortfin mako", 0.025, 0.025, 1),
        ("Cobia", 0.10, 0.11, 1),
        ("Red grouper", 0.09, 0.72, 20),
        ("Gag", 0.05, 0.52, 4),
        ("Scamp", 0.02, 0.42, 2),
        ("Black grouper", 0.03, 0.24, 3),
        ("Yellowedge grouper", 0.015, 0.30, 10),
        ("Snowy grouper", 0.01, 0.19, 3),
        ("Speckled hind", 0.005, 0.10, 1),
        ("Mutton snapper", 0.025, 0.17, 2),
        ("Red snapper", 0.02, 0.09, 2),
        ("Gray snapper", 0.015, 0.15, 1),
        ("Golden tilefish", 0.005, 0.13, 8),
        ("Blueline tilefish", 0.005, 0.11, 2),
        ("Greater amberjack", 0.02, 0.16, 2),
        ("Red porgy", 0.005, 0.12, 1),
    ],
    columns=["species", "shark", "reef", "weight"],
).set_index("species")
LARGE_COASTAL = np.arange(len(SPECIES)) < 7
SCORE = 0.33 * np.log(SPECIES.shark / SPECIES.reef).to_numpy()  # how much a species says for blacktip
STAT_AREAS = np.array([1, 4, 8, 13, 22])  # where each subregion starts
PRESENCE = {"subregion": {0: -0.1, 1: -0.75, 2: 0.2, 3: 1.1}, "spacing": {0: 0.5, 1: 0.17, 2: -0.17, 3: -0.5}}
RATE = {
    "subregion": {0: -0.2, 1: -0.55, 2: 0.1, 3: 0.65},
    "days": {1: 0.4, 2: 0.15, 3: -0.1, 4: -0.45},
    "length": {0: 0.35, 1: 0.1, 2: -0.1, 3: -0.35},
    "spacing": {0: -0.25, 1: -0.05, 2: 0.07, 3: 0.23},
}
INTERACTIONS = {
    ("year", "subregion"): 0.25,
    ("year", "length"): 0.23,
    ("year", "spacing"): 0.22,
    ("year", "days"): 0.21,
    ("subregion", "length"): 0.2,
    ("length", "spacing"): 0.21,
}
TERMS = {"binomial": {"year", *PRESENCE}, "positive": {"year", *RATE, *map("*".join, INTERACTIONS)}}
VARIANCE = 1.0
TRIP_LIMIT = 4000
POOL = 1000  # the trips to choose among in each year
NOMINAL_MEAN = 1.2  # pounds per hook, where the index averages 1; the paper prints both over their means
NOMINAL_TOLERANCE = 0.02
TRIES = 20  # draws of the catches, before other trips are chosen


class Habit(NamedTuple):
    outsiders: float  # the odds that a vessel of the other fleet makes such a trip
    extra_days: tuple[float, float]  # the negative binomial's size and probability
    sets_per_day: float
    hook_spacing: float  # feet


HABITS = {"shark": Habit(0.02, (4, 0.7), 0.5, 66), "reef": Habit(0.1, (9, 0.52), 2.2, 40)}


def fleet(rng: Generator) -> pd.DataFrame:
    """Vessels, with a home subregion and a skill. The first 60 fish for sharks."""
    n = 210
    vessels = pd.DataFrame({"vessel_id": [f"V{number:03}" for number in rng.permutation(n) + 1]})
    vessels["home"] = np.resize([0, 1, 2, 3, 1, 0, 3, 1, 2], n)
    return vessels.assign(skill=rng.normal(0, 0.2, n), activity=rng.gamma(4, 1, n), shark=vessels.index < 60)


def landing_dates(rng: Generator, year: pd.Series, closed: bool = False) -> pd.Series:
    """Days in the open seasons, or in the closed ones."""
    seasons = yaml.safe_load((HERE / "spec.yml").read_text(encoding="utf-8"))["keep"]["landed"]["outside"]
    days = pd.date_range("1993-01-01", "2010-12-31")
    days = days[days.isin(np.concatenate([pd.date_range(*season) for season in seasons])) == closed]
    first, after = np.searchsorted(days.year, [year, year + 1])
    return pd.Series(days[rng.integers(first, after)], year.index)


def voyages(rng: Generator, vessels: pd.DataFrame, yearly: pd.Series, kind: str) -> pd.DataFrame:
    """Longline trips that pass every filter."""
    n = yearly.sum()
    habit = HABITS[kind]
    odds = vessels.activity * np.where(vessels.shark == (kind == "shark"), 1, habit.outsiders)
    trips = vessels.iloc[rng.choice(len(vessels), n, p=odds / odds.sum())].reset_index(drop=True)
    trips = trips.assign(year=yearly.index.repeat(yearly), kind=kind, gear="Longline")
    trips["subregion"] = np.where(rng.random(n) < 0.85, trips.home, rng.integers(4, size=n))
    trips["stat_area"] = rng.integers(STAT_AREAS[trips.subregion], STAT_AREAS[trips.subregion + 1])
    trips["landed"] = landing_dates(rng, trips.year)
    trips["delay"] = rng.gamma(2, 7, n).round().clip(1, 45)
    trips["days_at_sea"] = (1 + rng.negative_binomial(*habit.extra_days, n)).clip(1, 19)
    trips["crew"] = rng.choice([1, 2, 3, 4, 5, 6], n, p=[0.03, 0.3, 0.4, 0.21, 0.05, 0.01])
    trips["sets"] = 1 + rng.poisson(habit.sets_per_day * trips.days_at_sea)
    trips["line_miles"] = (2 * rng.lognormal(np.log(7.9), 0.45, n)).round().clip(3, 40) / 2
    hooks = trips.line_miles * 5280 / rng.lognormal(np.log(habit.hook_spacing), 0.34, n)
    trips["hooks_per_set"] = (25 * (hooks / 25).round()).clip(50, 3000)
    trips["days"] = trips.days_at_sea.clip(upper=4)
    trips["length"] = np.digitize(trips.line_miles, [6, 8, 11.55])
    trips["spacing"] = np.digitize((trips.line_miles * 5280 / trips.hooks_per_set).round(8), [53, 66, 84.25])
    return trips


def species_mix(rng: Generator, n: int, kind: str) -> np.ndarray:
    """Which other species each trip landed, redrawn until the mix is plainly that of its kind."""
    caught = np.zeros((n, len(SPECIES)), bool)
    again = np.ones(n, bool)
    while again.any():
        caught[again] = rng.random((again.sum(), len(SPECIES))) < SPECIES[kind].to_numpy()
        again = caught @ SCORE < 0.6 if kind == "shark" else caught @ SCORE > -0.6
    return caught


def shared_out(rng: Generator, caught: np.ndarray, pounds: pd.Series) -> np.ndarray:
    """Each trip's pounds divided among the species it caught."""
    weight = caught * SPECIES.weight.to_numpy() * rng.lognormal(0, 0.7, caught.shape)
    return np.ceil(weight / weight.sum(axis=1, keepdims=True).clip(1e-9) * pounds.to_numpy()[:, None])


def season(rng: Generator, pool: pd.DataFrame, printed: pd.Series) -> pd.DataFrame:
    """One year's trips from the pool, with a `rate` for the positive ones.

    They lean to good or poor ways of fishing, and are redrawn until they give the `printed` nominal CPUE.
    """
    n = int(printed.n)
    positives = round(n * printed.proportion_positive)
    nominal = printed.nominal * NOMINAL_MEAN
    yields = np.exp(pool.effect)
    wanted_yield = printed.nominal / printed["index"] * yields.mean()
    while True:
        aim = wanted_yield * rng.lognormal(0, 0.1)
        trips = pool.loc[standin.lean(rng, pool.effect, n, lambda chosen, aim=aim: yields[chosen].mean() - aim)]
        probability = expit(standin.intercept(trips.logit, positives))
        for _ in range(TRIES):
            hit = trips[standin.draw(rng, trips.logit, positives)]
            skewed = hit.skill.to_numpy() - rng.gamma(16, 0.25, len(hit))  # the paper notes a long lower tail
            residual = standin.residuals(skewed, hit[["year"]], VARIANCE)
            log_rate = hit.effect + hit.interaction - hit.interaction.mean() + residual - VARIANCE / 2
            rate = printed["index"] / probability * np.exp(log_rate)
            if abs(np.log(rate.sum() / n / nominal)) < NOMINAL_TOLERANCE:
                return trips.assign(rate=rate)


def shark_trips(rng: Generator, vessels: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The trips that the subset keeps, with a column of pounds for each species."""
    pool = voyages(rng, vessels, pd.Series(POOL, table.index), "shark")
    caught = species_mix(rng, len(pool), "shark")
    score = caught @ SCORE
    pool["logit"] = standin.effects(pool, PRESENCE) + 0.6 * (score - score.mean())
    pool["effect"] = standin.effects(pool, RATE)
    pool["effect"] -= pool.effect.mean()
    pool["interaction"] = sum(standin.interaction(rng, pool[a], pool[b], sd) for (a, b), sd in INTERACTIONS.items())
    trips = pd.concat(season(rng, pool[pool.year == year], printed) for year, printed in table.iterrows())
    caught = caught[trips.index]
    trips = trips.reset_index(drop=True)
    n = len(trips)
    hit = trips[trips.rate.notna()]
    rate = hit.rate
    sets = np.minimum(hit.sets, np.ceil(TRIP_LIMIT / (rate * hit.hooks_per_set))).astype(int)
    trips.loc[hit.index, "sets"] = sets
    trips[TARGET] = np.ceil(rate * sets * hit.hooks_per_set).reindex(trips.index, fill_value=0)

    others = np.minimum(rng.lognormal(6.8 + trips.skill, 0.7), (TRIP_LIMIT - trips[TARGET]).clip(lower=100))
    pounds = shared_out(rng, caught & LARGE_COASTAL, others)
    large = trips[TARGET] + pounds.sum(axis=1)
    rest = caught & ~LARGE_COASTAL
    odds = -np.log(large.clip(lower=1)).where(rest.any(axis=1) & (large > 0), np.inf)
    mixed = standin.draw(rng, odds, 154 - (large == 0).sum())  # under 75% large coastal sharks
    ratio = np.where(mixed, rng.uniform(0.4, 2, n), rng.uniform(0.01, 0.15, n))
    trips[list(SPECIES.index)] = pounds + shared_out(rng, rest, (ratio * large).where(large > 0, 300))
    return trips


def reef_trips(rng: Generator, vessels: pd.DataFrame, yearly: pd.Series, positives: int) -> pd.DataFrame:
    """The trips that the subset removes, a few of them with some blacktip."""
    trips = voyages(rng, vessels, yearly, "reef")
    n = len(trips)
    caught = species_mix(rng, len(trips), "reef")
    hit = standin.draw(rng, pd.Series(0.6 * caught @ SCORE), positives)
    trips[TARGET] = hit * np.ceil(rng.lognormal(4.6, 0.9, n))
    pounds = 22 * np.sqrt(trips.sets * trips.hooks_per_set) * rng.lognormal(0, 0.4, n)
    trips[list(SPECIES.index)] = shared_out(rng, caught, pounds)
    return trips


def excluded(rng: Generator, clean: pd.DataFrame) -> list[pd.DataFrame]:
    """Trips that the filters remove. On those marked `split`, one species has another gear or subregion."""

    def copies(n: int, **changes: object) -> pd.DataFrame:
        trips = standin.altered(rng, clean, n, **changes)
        trips["landed"] = landing_dates(rng, trips.year)
        trips[[TARGET, *SPECIES.index]] = np.ceil(trips[[TARGET, *SPECIES.index]].mul(rng.uniform(0.5, 1.5, n), axis=0))
        return trips

    closed = standin.altered(rng, clean[clean.kind == "reef"], 900)
    handline = {"sets": 2, "hooks_per_set": 4, "line_miles": np.nan}
    return [
        copies(300, year=rng.integers(1993, 1996, 300)),
        copies(250, gear="Handline", **handline),
        copies(150, gear="Bandit reel", **handline),
        copies(330, split="gear"),
        copies(420, split="stat_area"),
        copies(160, stat_area=rng.choice([2479, 2480, 2779, 2880], 160)),
        copies(1750, delay=46 + rng.exponential(70, 1750).round()),
        copies(40, sets=lambda trips: trips.days_at_sea * rng.integers(25, 60, 40)),
        copies(80, hooks_per_set=rng.choice([10, 25, 40, 3500, 5000, 12000], 80)),
        copies(35, crew=rng.integers(7, 11, 35)),
        copies(45, days_at_sea=rng.integers(20, 31, 45)),
        copies(35, hooks_per_set=np.nan),
        copies(25, **{TARGET: np.nan}),
        copies(10, sets=0),
        closed.assign(landed=landing_dates(rng, closed.year, closed=True)),
    ]


def logbooks(rng: Generator) -> pd.DataFrame:
    table = standin.published(HERE)
    vessels = fleet(rng)
    sharks = shark_trips(rng, vessels, table)
    # The cut-off keeps as many trips as are positive, so each zero shark trip needs a positive reef trip.
    yearly = pd.Series(standin.apportion(np.linspace(3, 2, len(table)), 6200), table.index)
    clean = pd.concat([sharks, reef_trips(rng, vessels, yearly, (sharks[TARGET] == 0).sum())])
    trips = standin.numbered(rng, pd.concat([clean, *excluded(rng, clean)]), "landed", "trip_id")
    trips["received"] = trips.landed + pd.to_timedelta(trips.delay, unit="D")
    pounds = trips.melt("trip_id", [TARGET, *SPECIES.index], "species", "pounds").query("pounds != 0")
    columns = ["trip_id", "vessel_id", "landed", "received", "gear", "stat_area", "days_at_sea", "crew"]
    columns += ["sets", "hooks_per_set", "line_miles"]
    rows = trips[[*columns, "split"]].merge(pounds, on="trip_id")
    second = rows[rows.split.notna()].drop_duplicates("trip_id", keep="last")
    second["gear"] = second.gear.mask(second.split == "gear", "Bandit reel")
    next_door = STAT_AREAS[np.array([1, 2, 3, 2])[np.digitize(second.stat_area, STAT_AREAS) - 1]]
    second["stat_area"] = second.stat_area.mask(second.split == "stat_area", next_door)
    second["pounds"] = np.ceil(second.pounds * rng.uniform(0.2, 1, len(second)))
    return pd.concat([rows, second]).sort_index(kind="stable").drop(columns="split")


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(1996)
    while True:
        records = logbooks(rng)
        if standin.chosen_terms(HERE, records) == TERMS:
            return records


if __name__ == "__main__":
    standin.write(HERE, {"records.csv.gz": simulate()})
