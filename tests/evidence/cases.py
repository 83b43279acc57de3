"""`cpuebook index` on real survey records, against an independent calculation in R and NOAA's cod index."""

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


def run(case, out):
    with contextlib.redirect_stdout(io.StringIO()):
        status = main(["index", str(shared("cases", case, "spec.yml")), "--out", str(out)])
    assert status == 0, f"cpuebook index exited with {status} on {case}"
    return out


def _leaves(want, got, path):
    if isinstance(want, dict):
        for key, value in want.items():
            yield from _leaves(value, got.get(key) if isinstance(got, dict) else None, (*path, key))
        return
    with contextlib.suppress(TypeError, ValueError):
        yield path, float(want), float(got)


def comparisons(case, out):
    """The case's own script gives the verdict on everything; the numbers are paired here to be measured."""
    folder, script = shared("cases", case), runpy.run_path(str(shared("compare.py")))
    values = [Value("differences found by compare.py", [], list(script["compare"](folder, out)))]
    for expected in sorted((folder / "expected").iterdir()):
        files = script["load"](expected), script["load"](out / expected.name)
        for path, want, got in _leaves(*files, (expected.name,)):
            if path[-1] not in ("year", "step") and script["ABSOLUTE"].keys().isdisjoint(path):
                values.append(Value(" ".join(path), want, got, script["RELATIVE"]))
    about, collector = CASES[case]
    what = f"Index, CVs, limits and models ({about})"
    return [Comparison("R, real records", case, what, collector, "relative", "1e-4", values)]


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
