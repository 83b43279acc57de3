"""`cpuebook index` on real survey records, against independent calculations in R and NOAA's cod index."""

import contextlib
import io
import runpy

import pandas as pd

from cpuebook.cli import main
from evidence.comparison import Comparison, Value
from support import shared

CASES = {
    "blue-shark": ("a random term in the binomial part, years with no catch", "IPHC"),
    "pacific-cod": ("fixed terms, equal weights, half-variance correction", "Alaska Dept. of Fish and Game"),
    "red-drum-mixed": ("a random term in both parts, cells, correlated variance", "South Carolina DNR"),
    "red-drum-stepwise": ("selection on cells, year competing", "South Carolina DNR"),
    "spinner-shark": ("selection with covariates", "Swift and Portnoy 2021"),
    "yelloweye-subset": ("Stephens and MacCall, two random terms", "IPHC"),
}
PREDICTIVE_CASES = {
    "dogfish-tweedie": ("Tweedie, a spline of ln depth, area sizes", "Fisheries and Oceans Canada"),
    "kodiak-cod": ("negative binomial, random sites within bays", "published by M. Litzow"),
    "lingcod": ("delta-lognormal chosen by AIC, year × area", "NOAA Northwest Fisheries Science Center"),
    "ocean-perch": ("delta-gamma, year × stratum with sizes", "NOAA Alaska Fisheries Science Center (C. Rooper)"),
    "sea-bass": ("negative binomial, three splines", "Southeast Reef Fish Survey (N. Bacheler, NOAA)"),
    "spinner-shark": ("negative binomial on a small survey", "Swift and Portnoy 2021"),
}
# The folder of each set of cases: the cases, their source in the agreement table, and compare.py's tolerance.
SETS = {
    "cases": (CASES, "R, real records", "RELATIVE"),
    "predictive-cases": (PREDICTIVE_CASES, "glmmTMB, real records", "PREDICTIVE"),
}


def run(case, out, group="cases"):
    with contextlib.redirect_stdout(io.StringIO()):
        status = main(["index", str(shared(group, case, "spec.yml")), "--out", str(out)])
    assert status == 0, f"cpuebook index exited with {status} on {case}"
    return out


def _leaves(want, got, path):
    if isinstance(want, dict):
        for key, value in want.items():
            yield from _leaves(value, got.get(key) if isinstance(got, dict) else None, (*path, key))
        return
    with contextlib.suppress(TypeError, ValueError):
        yield path, float(want), float(got)


def comparisons(case, out, group="cases"):
    """The case's own script gives the verdict on everything; the numbers are paired here to be measured."""
    folder = shared(group, case)
    script = runpy.run_path(str(shared("compare.py")))
    members, source, tolerance = SETS[group]
    values = [Value("differences found by compare.py", [], list(script["compare"](folder, out)))]
    for expected in sorted((folder / "expected").iterdir()):
        files = script["load"](expected), script["load"](out / expected.name)
        for path, want, got in _leaves(*files, (expected.name,)):
            if path[-1] not in ("year", "step") and script["ABSOLUTE"].keys().isdisjoint(path):
                values.append(Value(" ".join(path), want, got, script[tolerance]))
    about, collector = members[case]
    what = f"Index, CVs, limits and models ({about})"
    in_words = f"{script[tolerance]:.0e}".replace("e-0", "e-")
    return [Comparison(source, case, what, collector, "relative", in_words, values)]


def stratified_mean(out):
    """It is printed with the tows. The other years there borrow unsampled strata, so are no test."""
    ours = pd.read_csv(out / "index.csv", index_col="year", encoding="utf-8").loc[2003]
    values = [Value("mean", 3.081, ours.stratified_mean, 5e-4), Value("SE", 0.9966, ours.stratified_se, 5e-5)]
    what = "The stratified mean for 2003, and its SE"
    collector = PREDICTIVE_CASES["ocean-perch"][1]
    return [Comparison("NOAA", "ocean-perch", what, collector, "absolute", "printed digits", values)]


def noaa(out):
    """Fleet -7 of the 2021 Gulf of Alaska Pacific cod assessment is NOAA's deltaGLM index."""
    columns = ["year", "month", "fleet", "index", "se"]
    table = pd.read_csv(shared("data", "adfg-trawl", "ADFG_IPHC.csv"), names=columns, encoding="utf-8")
    theirs = table[table.fleet == -7].set_index("year")["index"]
    ours = pd.read_csv(out / "index.csv", index_col="year", encoding="utf-8")["index"]
    years = theirs.index.union(ours.index)
    values = [Value(f"index {year}", theirs.get(year), ours.get(year), 1e-6) for year in years]
    provenance = "NOAA Alaska Fisheries Science Center, from Alaska Dept. of Fish and Game tows"
    return [Comparison("NOAA", "pacific-cod", "The published index", provenance, "relative", "1e-6", values)]
