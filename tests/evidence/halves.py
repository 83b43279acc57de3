"""Real surveys as their own test: an index from half of each year's records predicts the other half's yearly means.

In tests/, `python -m evidence.halves [SEED ...]` stores those seeds' rows in data/validation/halves.csv.
"""

import sys
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import xlogy

from cpuebook import standardize
from cpuebook.draft import draft_spec
from cpuebook.spec import parse_yaml
from support import ROOT, shared

STORED = ROOT / "data" / "validation" / "halves.csv"
LEAST_PREDICTION = 0.02  # of a series' mean, so that a year with no index costs a finite deviance
APPROACHES = {"papers": "sedar", "draft": "predictive"}


def _by_species(records, catches, effort):
    """A table for each species, the most often caught first."""
    order = (catches > 0).sum().sort_values(ascending=False, kind="stable").index[:30]
    return {name: records.assign(catch=catches[name], effort=effort).dropna(subset="catch") for name in order}


@cache
def seine():
    path = shared("data", "tampa-seine", "tbm_combined_catch_env_factors.csv")
    hauls = pd.read_csv(path, keep_default_na=False, na_values=["", "NA"])  # "None" is a kind of vegetation
    described = ["year", "month", "TBEP_seg", "bottom", "bveg", "Shore", "StartDepth", "temperature", "salinity"]
    return _by_species(hauls[described], hauls.loc[:, "Aca_quadricornis":], 1)


@cache
def trawl():
    tows = pd.read_csv(shared("data", "bay-trawl", "tows.csv.gz"))
    dates = pd.to_datetime(tows.Date)
    records = pd.DataFrame({"year": dates.dt.year, "month": dates.dt.month}).join(tows[["Station", "Depth"]])
    usable = tows.Depth.notna() & (tows.Tow_area > 0) & (records.year != 2016)  # that season was cut short
    return _by_species(records[usable], tows.loc[usable, "Citharichthys stigmaeus":], tows.Tow_area[usable])


@cache
def longline():
    labels = {"station": str, "station_key": str}
    sets = pd.read_csv(shared("data", "iphc-longline", "sets.csv"), dtype=labels, index_col="station_key")
    sets = sets[sets.pbs_standard_grid & (sets.usable == "Y") & (sets.year >= 2003) & (sets.hooks_observed > 0)]
    fish = pd.read_csv(shared("data", "iphc-longline", "catch.csv.gz"), dtype=labels)
    totals = fish.groupby(["species_common_name", "station_key"]).number_observed.sum(min_count=1).unstack(level=0)
    records = sets[["year", "station", "latitude", "longitude", "depth_m"]].astype({"year": int})
    return _by_species(records, totals, sets.hooks_observed)


def _one_species(path, year, catch, effort, columns):
    table = (pd.read_excel if path.endswith("xlsx") else pd.read_csv)(shared("data", path))
    records = table[columns].assign(year=table[year], catch=table[catch], effort=table.get(effort, 1))
    return records[records.catch.notna() & (records.effort > 0)]


@cache
def others():
    by_bay = ["bay", "site", "julian"]
    return {
        "Pacific cod, age 0": _one_species("kodiak-seine/sets.csv", "year", "cod.age.0", None, by_bay),
        "Pollock, age 0": _one_species("kodiak-seine/sets.csv", "year", "pollock.age.0", None, by_bay),
        "Pacific cod": _one_species(
            "adfg-trawl/1988to2021pcodcatch.csv",
            "year",
            "total_weight_kg",
            "area_swept_km2",
            ["district", "station", "avg_depth_fm"],
        ),
        "Red drum": _one_species(
            "scdnr-trammel/Red Drum Data.xlsx", "Year", "Catch", None, ["Stratum", "Month", "Temp_Water", "Salinity"]
        ),
        "Ocean perch": _one_species("goa-trawl/tows.csv", "year", "juvenile_POP_CPUE", None, ["lat", "long", "bdepth"]),
        "Dogfish": _one_species(
            "dfo-trawl/dogfish.csv", "year", "catch_weight", "area_swept", ["latitude", "longitude", "depth"]
        ),
        "Lingcod": _one_species(
            "nwfsc-trawl/lingcod.csv.gz",
            "Year",
            "total_catch_wt_kg",
            "Area_swept_ha",
            ["Latitude_dd", "Longitude_dd", "Depth_m"],
        ),
    }


# Each survey's species by rank: those on which the draft's rules were chosen, and those first run afterwards.
GROUPS = {
    "chosen on": {seine: slice(20), trawl: slice(14), longline: slice(11)},
    "held back": {seine: slice(20, 30), trawl: slice(14, 24), longline: slice(11, 15), others: slice(None)},
}


def split(records, seed):
    """Each year's records are shuffled, and dealt in turn to two halves."""
    lots = pd.Series(np.random.default_rng(seed).random(len(records)), records.index)
    odd = lots.groupby(records.year).rank() % 2 == 1
    return records[~odd], records[odd]


def index_of(records, method):
    """By year: the index, and the standard error of its logarithm. A draft is not edited."""
    if method == "mean":
        rates = (records.catch / records.effort).groupby(records.year)
        return pd.DataFrame({"index": rates.mean(), "log_se": rates.sem() / rates.mean()})
    records = records.reset_index(drop=True)
    spec = parse_yaml(draft_spec(records, approach=APPROACHES[method]), "the draft")
    result = standardize(spec, records)
    return result.index.set_index("year").assign(distribution=result.distribution)


def deviance(predicted, observed):
    """Poisson's, between two series that are each taken over their mean."""
    predicted = predicted.reindex(observed.index).fillna(0)
    predicted = np.maximum(predicted / predicted.mean(), LEAST_PREDICTION)
    observed = observed / observed.mean()
    return 2 * (xlogy(observed, observed / predicted) - observed + predicted).sum()


def score(records, seed, method):
    """The error over the plain mean's, the root mean square of z, and how many times the index is from the mean."""
    halves = split(records, seed)
    means = [index_of(half, "mean")["index"] for half in halves]
    one, other = (index_of(half, method) for half in halves)
    plain = deviance(means[0], means[1]) + deviance(means[1], means[0])
    gaps = np.log(one["index"].where(one["index"] > 0) / other["index"].where(other["index"] > 0)).dropna()
    z = (gaps - gaps.mean()) / np.hypot(one.log_se, other.log_se) * np.sqrt(len(gaps) / (len(gaps) - 1))
    levels = np.array([one["index"].mean() / means[0].mean(), other["index"].mean() / means[1].mean()])
    return {
        "error": (deviance(one["index"], means[1]) + deviance(other["index"], means[0])) / plain,
        "z": np.sqrt((z**2).mean()),
        "level": max(*levels, *(1 / levels)),
        "distribution": one.distribution.iloc[0] if method in APPROACHES else "",
    }


def rows(seed):
    for group, surveys in GROUPS.items():
        for survey, ranks in surveys.items():
            for species, records in list(survey().items())[ranks]:
                print(seed, survey.__name__, species, flush=True)
                about = {"seed": seed, "group": group, "survey": survey.__name__, "species": species}
                for method in ("mean", *APPROACHES):
                    yield about | {"method": method} | score(records, seed, method)


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:] or [0, 1]):
        table = pd.DataFrame(rows(seed))
        if STORED.exists():
            table = pd.concat([pd.read_csv(STORED).query("seed != @seed"), table]).sort_values("seed", kind="stable")
        table.to_csv(STORED, index=False, encoding="utf-8", lineterminator="\n", float_format="%.4g")
