"""How often the checks warn of a survey in which nothing is wrong: `python data/coverage/false_alarms.py [N]`."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from simulation.survey_study import analyse
from simulation.surveys import CLEAN, Simulator, Survey, elapsed, survey

from cpuebook.checks import findings
from cpuebook.models import Floats

ANALYSES = ("predictive", "sedar", "draft")


def cluttered(simulate: Simulator) -> Simulator:
    """The same survey, with columns that change over the years and do nothing to the catch."""

    def with_columns(rng: Generator) -> Survey:
        clean = simulate(rng)
        sets = clean.records
        n = len(sets)
        time = elapsed(sets)
        columns = {
            "set_number": 1 + np.arange(n),
            "wind": rng.gamma(4, 2 + 2 * time).round(1),
            "air_temp": rng.normal(15 + 3 * time, 2).round(1),
            "recorder": np.where(rng.random(n) < time, "tablet", "paper"),
            "form": np.where(time < rng.uniform(0.3, 0.7), "old", "new"),
            "observer": (10 * time + rng.integers(4, size=n)).astype(int).astype(str) + "B",
            "cloud": np.where(rng.random(n) < 0.4 * (1 - time), np.nan, rng.integers(9, size=n)),
            "crabs": rng.negative_binomial(1, 1 / (1 + 4**time)),
        }
        return replace(clean, records=sets.assign(**columns))

    return with_columns


def _plain(rng: Generator, stock: Floats, n: int = 120) -> tuple[pd.DataFrame, Floats]:
    """Sets at random depths, and their mean catch."""
    sets = pd.DataFrame({"year": 1995 + np.arange(len(stock)).repeat(n)})
    sets["depth"] = rng.uniform(15, 110, len(sets)).round()
    return sets, stock.repeat(n) * np.exp(-(((sets.depth.to_numpy() - 55) / 60) ** 2))


def _counted(rng: Generator, sets: pd.DataFrame, mean: Floats, **keys: object) -> Survey:
    catch = rng.poisson(mean * rng.gamma(1.3, 1 / 1.3, len(sets)))
    return survey(sets.assign(catch=catch), [], covariates={"depth": {"column": "depth", "spline": 3}}, **keys)


def long_series(rng: Generator) -> Survey:
    """Thirty years of a stock that wanders, with a price that rises and a logbook that changes twice."""
    sets, mean = _plain(rng, 4 * np.exp(rng.normal(0, 0.15, 30).cumsum()), n=70)
    sets["fuel"] = (1.04 ** (sets.year - 1995) * rng.lognormal(0, 0.1, len(sets))).round(2)
    sets["logbook"] = np.digitize(sets.year, np.sort(rng.integers(1999, 2021, 2)))
    return _counted(rng, sets, mean)


def short_series(rng: Generator) -> Survey:
    """Five years, in which the sea grows rougher."""
    sets, mean = _plain(rng, 4 * rng.lognormal(0, 0.3, 5))
    sets["sea_state"] = rng.binomial(6, 0.2 + 0.08 * (sets.year - 1995))
    return _counted(rng, sets, mean)


def collapse(rng: Generator) -> Survey:
    """The stock really does fall to a third in one year, and its weight is recorded beside its number."""
    sets, mean = _plain(rng, np.where(np.arange(14) < 8, 9, 3) * rng.lognormal(0, 0.1, 14))
    found = _counted(rng, sets, mean)
    found.records["kg"] = (found.records.catch * rng.gamma(8, 0.2, len(sets))).round(1)
    return found


def neighbours(rng: Generator) -> Survey:
    """Five other species share the target's patches, and have trends of their own."""
    sets, mean = _plain(rng, 4 * 0.95 ** np.arange(12))
    patch = rng.gamma(4, 1 / 4, len(sets))
    for number in range(5):
        trend = rng.uniform(0.85, 1.15) ** (sets.year - 2000)
        sets[f"species_{number}"] = rng.poisson(2 * trend * patch * rng.gamma(1, 1, len(sets)))
    return _counted(rng, sets, mean * patch)


def trips(rng: Generator) -> Survey:
    """The sets of a trip are correlated, as the spec says. Crews shrink, and the port changes."""
    sets, mean = _plain(rng, 5 * rng.lognormal(0, 0.2, 12))
    sets["trip_id"] = sets.index // 5
    time = (sets.year[::5].to_numpy() - 1995) / 11
    sets["crew"] = (2 + rng.binomial(4, 0.8 - 0.6 * time)).repeat(5)
    sets["port"] = np.where(rng.random(len(time)) < 0.2 + 0.6 * time, "East", "West").repeat(5)
    mean = mean * rng.lognormal(0, 0.4, len(time)).repeat(5)
    return _counted(rng, sets, mean, cluster=["trip_id"], method={"variance": "robust"})


def lumps(rng: Generator) -> Survey:
    """Weights of a few fish each, from a pulsing stock, in tows at random positions that slowly lengthen."""
    sets, mean = _plain(rng, 1.5 * rng.lognormal(0, 0.5, 12))
    sets["latitude"] = rng.uniform(50, 53, len(sets)).round(3)
    sets["longitude"] = rng.uniform(2, 6, len(sets)).round(3)
    sets["hours"] = (1.02 ** (sets.year - 1995) * rng.lognormal(0, 0.15, len(sets))).round(2)
    fish = rng.poisson(mean * sets.hours)
    sets["catch"] = rng.gamma(1.5 * fish, 2).round(2)
    return survey(sets, [], effort="hours", covariates={"depth": {"column": "depth", "spline": 3}})


# The checks' thresholds were set on the first, and the second were written afterwards.
TUNED_ON = CLEAN | {f"{name}, cluttered": cluttered(simulate) for name, simulate in CLEAN.items()}
HELD_OUT = {simulate.__name__: simulate for simulate in (long_series, short_series, collapse, neighbours, trips, lumps)}


def warnings_drawn(replicates: int, kinds: dict[str, Simulator]) -> pd.DataFrame:
    rows = []
    for name, simulate in kinds.items():
        for replicate in range(replicates):
            drawn = simulate(np.random.default_rng([replicate, *name.encode()]))
            for analysis in ANALYSES:
                said = [finding.message for finding in findings(analyse(drawn, analysis)) if finding.serious]
                rows.append((name, analysis, bool(said), " ".join(said)))
    return pd.DataFrame(rows, columns=["survey", "analysis", "warned", "warnings"])


if __name__ == "__main__":
    for kinds in (TUNED_ON, HELD_OUT):
        table = warnings_drawn(int(sys.argv[1]) if sys.argv[1:] else 20, kinds)
        print(table.pivot_table("warned", "survey", "analysis", margins=True).map("{:.1%}".format))
