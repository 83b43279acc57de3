"""The real surveys that are halved and thinned, and the indices that are made from them."""

from functools import cache

import numpy as np
import pandas as pd

from cpuebook import standardize
from cpuebook.draft import draft_spec
from cpuebook.spec import parse_yaml
from support import ROOT, shared

SHORT = 12  # years


def _by_species(records, catches, effort):
    """A table for each species, the most often caught first."""
    order = (catches > 0).sum().sort_values(ascending=False, kind="stable").index[:30]
    return {name: records.assign(catch=catches[name], effort=effort).dropna(subset="catch") for name in order}


@cache
def seine(days=False):
    path = shared("data", "tampa-seine", "tbm_combined_catch_env_factors.csv")
    hauls = pd.read_csv(path, keep_default_na=False, na_values=["", "NA"])  # "None" is a kind of vegetation
    described = ["year", "month", "TBEP_seg", "bottom", "bveg", "Shore", "StartDepth", "temperature", "salinity"]
    records = hauls[described]
    if days:  # a reference such as TBM1998010906 is the year, month, trip and haul
        records = records.assign(trip=hauls.Reference.str[:-2])
    return _by_species(records, hauls.loc[:, "Aca_quadricornis":], 1)


@cache
def trawl(days=False):
    tows = pd.read_csv(shared("data", "bay-trawl", "tows.csv.gz"))
    dates = pd.to_datetime(tows.Date)
    records = pd.DataFrame({"year": dates.dt.year, "month": dates.dt.month}).join(tows[["Station", "Depth"]])
    if days:
        records["date"] = tows.Date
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


def series(surveys, **options):
    """Each species of these surveys, by what describes it in a stored row, with its records."""
    for survey, ranks in surveys.items():
        for species, records in list(survey(**options).items())[ranks]:
            print(survey.__name__, species, flush=True)
            yield {"survey": survey.__name__, "species": species}, records


def shortened(records):
    return records[records.year.isin(np.unique(records.year)[:SHORT])]


def index_of(records, method):
    """By year: the index, and the standard error of its logarithm.

    The `method` is the plain "mean", the unedited "draft", that of the "papers", or a distribution for the draft.
    """
    if method == "mean":
        rates = (records.catch / records.effort).groupby(records.year)
        return pd.DataFrame({"index": rates.mean(), "log_se": rates.sem() / rates.mean()})
    records = records.reset_index(drop=True)
    spec = parse_yaml(draft_spec(records, approach="sedar" if method == "papers" else "predictive"), "the draft")
    if method not in ("draft", "papers"):
        spec["method"]["distribution"] = method
    result = standardize(spec, records)
    return result.index.set_index("year").assign(distribution=result.distribution)


def store(name, rows, seeds):
    """Replace these seeds' rows of a table in data/validation."""
    path = ROOT / "data" / "validation" / name
    for seed in map(int, seeds or [0, 1]):
        table = pd.DataFrame({"seed": seed} | row for row in rows(seed))
        if path.exists():
            table = pd.concat([pd.read_csv(path).query("seed != @seed"), table]).sort_values("seed", kind="stable")
        table.to_csv(path, index=False, encoding="utf-8", lineterminator="\n", float_format="%.4g")
