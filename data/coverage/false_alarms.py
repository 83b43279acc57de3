"""How often the checks warn of a survey in which nothing is wrong: `python data/coverage/false_alarms.py [N]`."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from cpuebook import standardize
from cpuebook.checks import findings
from cpuebook.draft import Answers, compose
from cpuebook.models import Floats
from cpuebook.spec import parse_yaml
from simulation.surveys import CLEAN, Simulator, Survey, elapsed, survey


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


def fixed_stations(rng: Generator) -> Survey:
    """The same forty stations for eighteen years of a slow decline. The skipper changes, and the water warms."""
    sets, mean = _plain(rng, 6 * 0.96 ** np.arange(18) * rng.lognormal(0, 0.15, 18))
    sets["station"] = 100 + sets.index % 40
    sets["skipper"] = np.where(sets.year + rng.normal(0, 1, len(sets)) < 2004, "Ames", "Bly")
    sets["sst"] = rng.normal(14 + 0.1 * (sets.year - 1995), 1).round(1)
    mean = mean * rng.lognormal(0, 0.5, 40)[sets.station - 100]
    return _counted(rng, sets, mean, factors={"station": "station"}, random=["station"])


def scarce(rng: Generator) -> Survey:
    """One set in six has a catch, of a recovering stock. More hooks are lost each year, and photographs begin."""
    sets, mean = _plain(rng, 0.2 * 1.07 ** np.arange(10), n=200)
    sets["hooks_lost"] = rng.poisson(1 + 0.4 * (sets.year - 1995))
    sets["photo"] = np.where(sets.year > 1999, rng.choice(["yes", "no"], len(sets)), "")
    return _counted(rng, sets, mean)


def cycles(rng: Generator) -> Survey:
    """Gamma weights from a stock that cycles, on dates that slip later to no effect, in a growing survey."""
    sets, mean = _plain(rng, np.exp(0.5 * np.sin(np.arange(16) * rng.uniform(0.6, 1.2))), n=180)
    days = pd.to_timedelta(rng.integers(120, 220, len(sets)) + 2 * (sets.year - 1995), "D")
    sets["date"] = (pd.to_datetime(sets.year.astype(str)) + days).dt.strftime("%Y-%m-%d")
    sets["catch"] = ((rng.random(len(sets)) < mean / (0.6 + mean)) * rng.gamma(1.2, 8 * mean**0.7)).round(1)
    kept = rng.random(len(sets)) < 0.4 + 0.04 * (sets.year - 1995)
    return survey(sets[kept], [], covariates={"depth": {"column": "depth", "spline": 3}})


def regions(rng: Generator) -> Survey:
    """Lognormal weights in five regions of known size, whose shares of the sets change. The mesh is measured anew."""
    sets, mean = _plain(rng, np.exp(rng.normal(-0.03, 0.12, 15).cumsum()), n=150)
    tilt = 1 + 0.03 * (sets.year - 1995)
    place = (5 * rng.random(len(sets)) ** tilt).astype(int)
    sets["region"] = np.array(list("VWXYZ"))[place]
    sets["region_km2"] = 300 + 100 * place
    sets["mesh"] = rng.normal(np.where(sets.year < 2002, 40, 42), 1).round(1)
    mean = mean * 1.2**place
    sets["catch"] = ((rng.random(len(sets)) < mean / (1 + mean)) * rng.lognormal(np.log(10 * mean), 1)).round(2)
    keys = {"factors": {"region": "region"}, "area": {"factor": "region", "size": "region_km2"}}
    return survey(sets, [], covariates={"depth": {"column": "depth", "spline": 3}}, **keys)


def overlapping_vessels(rng: Generator) -> Survey:
    """Four vessels differ in power. One retires and another joins, and the others link them."""
    sets, mean = _plain(rng, 3 * np.exp(rng.normal(0, 0.15, 14).cumsum()), n=140)
    vessel = rng.integers(3, size=len(sets))
    vessel[(vessel == 0) & (sets.year + rng.integers(3, size=len(sets)) > 2003)] = 3
    sets["vessel"] = np.array(["Alma", "Bruna", "Cleo", "Dora"])[vessel]
    return _counted(rng, sets, mean * rng.lognormal(0, 0.3, 4)[vessel], factors={"vessel": "vessel"})


def shorter_tows(rng: Generator) -> Survey:
    """Tows are cut from 30 minutes to 20, and the catches follow."""
    sets, mean = _plain(rng, 0.1 * np.exp(rng.normal(0, 0.12, 15).cumsum()), n=100)
    sets["minutes"] = np.where(sets.year < 2003, 30, 20) + rng.integers(-2, 3, len(sets))
    sets["catch"] = rng.gamma(0.8 * rng.poisson(mean * sets.minutes), 5).round(2)
    return survey(sets, [], effort="minutes", covariates={"depth": {"column": "depth", "spline": 3}})


def size_limit(rng: Generator) -> Survey:
    """A size limit raises the share that anglers release, and both columns are counted. Parties differ in size."""
    sets, mean = _plain(rng, 0.4 * rng.lognormal(0, 0.2, 12), n=160)
    sets["anglers"] = 1 + rng.poisson(1.2, len(sets))
    sets["hours"] = rng.integers(2, 9, len(sets))
    sets["day_type"] = rng.choice(["weekday", "weekend"], len(sets))
    found = _counted(rng, sets, mean * sets.anglers * sets.hours, effort=["anglers", "hours"])
    catch = found.records.pop("catch")
    found.records["released"] = rng.binomial(catch, np.where(sets.year < 2001, 0.15, 0.6))
    found.records["kept"] = catch - found.records.released
    summed = {"catch": ["kept", "released"]}
    return replace(found, predictive=found.predictive | summed, sedar=found.sedar | summed)


def year_classes(rng: Generator) -> Survey:
    """A seine takes young fish in strong and weak years, most in June. Wet and dry years do nothing to them."""
    sets, mean = _plain(rng, 6 * rng.lognormal(0, 0.7, 16), n=90)
    sets["month"] = rng.integers(5, 10, len(sets))
    sets["salinity"] = rng.normal(rng.normal(24, 2.5, 16).repeat(90), 3.5).round(1)
    return _counted(rng, sets, mean * np.exp(-0.3 * np.abs(sets.month - 6)), factors={"month": "month"})


def gillnet_days(rng: Generator) -> Survey:
    """A crew sets four times at one place on each of fifteen days a year, and notes the day's wind."""
    sets, mean = _plain(rng, 2.5 * rng.lognormal(0, 0.25, 10), n=15)
    days = pd.to_timedelta(120 + 7 * (sets.index % 15) + rng.integers(7, size=len(sets)), "D")
    sets["date"] = (pd.to_datetime(sets.year.astype(str)) + days).dt.strftime("%Y-%m-%d")
    sets["wind_direction"] = 10 * rng.integers(37, size=len(sets))
    mean = (mean * rng.lognormal(0, 0.3, len(sets))).repeat(4)
    sets = sets.loc[sets.index.repeat(4)].reset_index(drop=True)
    return _counted(rng, sets, mean, cluster=["date"], method={"variance": "robust"})


def stratified_trawl(rng: Generator) -> Survey:
    """Eight strata of known size lie along a coast. The thermometer often fails in some years."""
    sets, mean = _plain(rng, 2 * np.exp(rng.normal(-0.02, 0.15, 13).cumsum()), n=160)
    stratum = rng.integers(8, size=len(sets))
    sets["stratum"] = 1010 + 10 * stratum
    sets["stratum_km2"] = rng.integers(200, 1500, 8)[stratum]
    sets["lat"] = (38 + 0.5 * (stratum + rng.random(len(sets)))).round(4)
    sets["lon"] = (sets.lat - 112 + rng.uniform(0, 1, len(sets))).round(4)
    failed = rng.random(len(sets)) < rng.choice([0, 0.3], 13).repeat(160)
    sets["bottom_temp"] = np.where(failed, np.nan, rng.normal(9, 2, len(sets)).round(2))
    fish = rng.poisson(mean * rng.lognormal(0, 0.6, 8)[stratum] * rng.gamma(1, 1, len(sets)))
    sets["catch"] = rng.gamma(2 * fish, 0.7).round(2)
    keys = {"factors": {"stratum": "stratum"}, "area": {"factor": "stratum", "size": "stratum_km2"}}
    return survey(sets, [], covariates={"depth": {"column": "depth", "spline": 3}}, **keys)


def cold_years(rng: Generator) -> Survey:
    """Traps fish better in warm water, as the spec says. Years are warm or cold with no trend."""
    sets, mean = _plain(rng, 3 * 1.04 ** np.arange(12) * rng.lognormal(0, 0.15, 12), n=150)
    sets["temp"] = rng.normal(rng.normal(18, 0.6, 12).repeat(150), 2).round(1)
    found = _counted(rng, sets, mean * np.exp(0.1 * (sets.temp - 18)))
    warmth = {"temp": "temp"}
    predictive, sedar = (spec | {"covariates": spec["covariates"] | warmth} for spec in (found.predictive, found.sedar))
    return replace(found, predictive=predictive, sedar=sedar)


def lost_sheets(rng: Generator) -> Survey:
    """One depth in thirty is blank at random, no survey was made in one year, and the next was half the size."""
    sets, mean = _plain(rng, 5 * 0.93 ** np.arange(13) * rng.lognormal(0, 0.2, 13), n=130)
    found = _counted(rng, sets, mean)
    sets = found.records.assign(depth=sets.depth.mask(rng.random(len(sets)) < 1 / 30))
    return replace(found, records=sets[(sets.year != 2003) & ((sets.year != 2004) | (sets.index % 2 == 0))])


def longlines(rng: Generator) -> Survey:
    """About one hook in twelve is taken, on lines of several lengths that grow shorter."""
    sets, mean = _plain(rng, 0.1 * np.exp(rng.normal(-0.03, 0.15, 14).cumsum()), n=90)
    sets["hooks"] = 50 * (1 + rng.binomial(5, 0.6 - 0.015 * (sets.year - 1995)))
    sets["catch"] = rng.binomial(sets.hooks, -np.expm1(-mean * rng.gamma(2, 0.5, len(sets))))
    return survey(sets, [], effort="hooks", covariates={"depth": {"column": "depth", "spline": 3}})


def fixed_by_lot(rng: Generator) -> Survey:
    """Sites are drawn afresh from 400 for seven years. Then eighty of them, drawn by lot, are kept."""
    sets, mean = _plain(rng, 4 * np.exp(rng.normal(0, 0.12, 13).cumsum()), n=80)
    kept = rng.permutation(400)[:80]
    sets["site"] = np.concatenate([rng.permutation(400)[:80] if year < 7 else kept for year in range(13)])
    mean = mean * rng.lognormal(0, 0.4, 400)[sets.site]
    return _counted(rng, sets, mean, factors={"site": "site"}, random=["site"])


def boom_and_bust(rng: Generator) -> Survey:
    """A short-lived stock changes twofold in an ordinary year, and its good years come in runs."""
    logs = np.zeros(18)
    for year in range(1, 18):
        logs[year] = 0.5 * logs[year - 1] + rng.normal(0, 0.7)
    sets, mean = _plain(rng, 5 * np.exp(logs), n=70)
    sets["catch"] = rng.gamma(rng.poisson(mean / 2), 3).round(1)
    return survey(sets, [], covariates={"depth": {"column": "depth", "spline": 3}})


def logbooks(rng: Generator) -> Survey:
    """Landings are in proportion to days and to pots, which vary widely. Eight vessels differ in power."""
    sets, mean = _plain(rng, 0.01 * np.exp(rng.normal(0, 0.12, 11).cumsum()), n=160)
    sets["vessel"] = rng.choice(list("ABCDEFGH"), len(sets))
    sets["days"] = 1 + rng.poisson(2.5, len(sets))
    sets["pots"] = 10 * rng.integers(3, 20, len(sets))
    mean = mean * sets.days * sets.pots * sets.vessel.map(dict(zip("ABCDEFGH", rng.lognormal(0, 0.3, 8), strict=True)))
    sets["catch"] = rng.gamma(2 * rng.poisson(mean * rng.gamma(3, 1 / 3, len(sets))), 4).round(1)
    keys = {"factors": {"vessel": "vessel"}, "covariates": {"depth": {"column": "depth", "spline": 3}}}
    return survey(sets, [], effort=["days", "pots"], **keys)


def recovery(rng: Generator) -> Survey:
    """After a ban, the stock grows by half in each of four years."""
    sets, mean = _plain(rng, 2 * 1.5 ** (np.arange(14) - 6).clip(0, 4) * rng.lognormal(0, 0.1, 14), n=100)
    sets["catch"] = rng.gamma(rng.poisson(mean * rng.gamma(2, 0.5, len(sets))), 2).round(1)
    return survey(sets, [], covariates={"depth": {"column": "depth", "spline": 3}})


def remarks(rng: Generator) -> Survey:
    """Observers write ever more remarks, which mean nothing for the catch. A few tows are cut short."""
    sets, mean = _plain(rng, 0.15 * rng.lognormal(0, 0.25, 12), n=110)
    written = rng.random(len(sets)) < 0.03 * (sets.year - 1994)
    sets["remark"] = np.where(written, rng.choice(["rain", "seal seen", "weed", "swell"], len(sets)), "")
    sets["minutes"] = np.where(rng.random(len(sets)) < 0.04, rng.integers(10, 30, len(sets)), 30)
    return _counted(rng, sets, mean * sets.minutes, effort="minutes")


def rotating_panels(rng: Generator) -> Survey:
    """Of ninety reefs, each is dived in two years running and then rests for four. Dives last a varying time."""
    sets, mean = _plain(rng, 0.12 * 0.97 ** np.arange(15) * rng.lognormal(0, 0.15, 15), n=90)
    sets["reef"] = (sets.index % 30 + 15 * (sets.year - 1995)) % 90
    sets["minutes"] = rng.integers(25, 56, len(sets))
    mean = mean * sets.minutes * rng.lognormal(0, 0.4, 90)[sets.reef]
    return _counted(rng, sets, mean, effort="minutes", factors={"reef": "reef"}, random=["reef"])


def spring_and_autumn(rng: Generator) -> Survey:
    """Nets are set in two seasons of each year, for soaks of 10 to 16 hours, and catch more in the autumn."""
    sets, mean = _plain(rng, 0.2 * np.exp(rng.normal(0, 0.15, 12).cumsum()), n=120)
    autumn = rng.random(len(sets)) < 0.5
    days = pd.to_timedelta(rng.integers(90, 160, len(sets)) + 165 * autumn, "D")
    sets["date"] = (pd.to_datetime(sets.year.astype(str)) + days).dt.strftime("%Y-%m-%d")
    sets["season"] = np.where(autumn, "autumn", "spring")
    sets["hours"] = rng.uniform(10, 16, len(sets)).round(1)
    return _counted(rng, sets, mean * sets.hours * 1.6**autumn, effort="hours", factors={"season": "season"})


def _named(*simulators: Simulator) -> dict[str, Simulator]:
    return {simulate.__name__.replace("_", "-"): simulate for simulate in simulators}


# The checks' thresholds were set on the first kinds. The second were written afterwards, and nothing was set on them.
TUNED_ON = CLEAN | {f"{name}, cluttered": cluttered(simulate) for name, simulate in CLEAN.items()}
TUNED_ON |= _named(long_series, short_series, collapse, neighbours, trips, lumps)
TUNED_ON |= _named(fixed_stations, scarce, cycles, regions)
TUNED_ON |= _named(overlapping_vessels, shorter_tows, size_limit, year_classes)
TUNED_ON |= _named(gillnet_days, stratified_trawl, cold_years, lost_sheets)
HELD_OUT = _named(longlines, fixed_by_lot, boom_and_bust, logbooks)
HELD_OUT |= _named(recovery, remarks, rotating_panels, spring_and_autumn)


def warnings_drawn(replicates: int, kinds: dict[str, Simulator]) -> pd.DataFrame:
    rows = []
    for name, simulate in kinds.items():
        for replicate in range(replicates):
            drawn = simulate(np.random.default_rng([replicate, *name.encode()]))
            catch, effort = (np.ravel(drawn.predictive.get(key, "none")).tolist() for key in ("catch", "effort"))
            answers = Answers(catch=catch, effort=effort)
            draft = parse_yaml(compose(drawn.records, Path("spec.yml"), answers=answers).text, "the draft")
            for analysis, spec in {"predictive": drawn.predictive, "sedar": drawn.sedar, "draft": draft}.items():
                said = [finding.message for finding in findings(standardize(spec, drawn.records)) if finding.serious]
                rows.append((name, analysis, bool(said), " ".join(said)))
    return pd.DataFrame(rows, columns=["survey", "analysis", "warned", "warnings"])


if __name__ == "__main__":
    for kinds in (HELD_OUT, TUNED_ON):
        table = warnings_drawn(int(sys.argv[1]) if sys.argv[1:] else 20, kinds)
        print(table.pivot_table("warned", "survey", "analysis", margins=True).map("{:.1%}".format))
