"""Time the library beside R on simulated trips, and check that their answers agree.

Needs Linux or macOS, and R with lme4, emmeans, glmmTMB and jsonlite. The sea bass row needs ../shared.
Exits 1 if a target is missed.
"""

import argparse
import csv
import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

# A child's peak memory starts from its parent's, so everything large happens in children.
HERE = Path(__file__).resolve().parent
SEA_BASS = HERE.parents[2] / "shared" / "predictive-cases" / "sea-bass" / "spec.yml"
TRIPS = [sys.executable, "-m", "benchmarks.trips"]
COMMAND = [sys.executable, "-m", "cpuebook"]
SMALL, LARGE, HUGE, SETS = 37_481, 375_000, 5_000_000, 200_000
AGREEMENT = 1e-4
VERDICTS = {True: "met", False: "not met", None: "not run"}


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measure(command, runs=1):
    """The median wall time of a child process, and its highest peak memory."""
    seconds, peaks = [], []
    for _ in range(runs):
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=HERE.parent) as child:
            _, status, usage = os.wait4(child.pid, 0)
        seconds.append(time.perf_counter() - start)
        peaks.append(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)
        if status:
            sys.exit(f"Failed: {' '.join(map(str, command))}")
    return Cost(statistics.median(seconds), max(peaks))


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def agreement(theirs, out):
    """The largest relative difference between R's index or CVs and those in `out`. Stops if it is too large."""
    ours = list(csv.DictReader((out / "index.csv").read_text(encoding="utf-8").splitlines()))
    gaps = [
        abs(float(row[column]) / value - 1)
        for column in ("index", "cv")
        for row, value in zip(ours, theirs[column], strict=True)
    ]
    if not all(gap <= AGREEMENT for gap in gaps):
        sys.exit(f"R disagrees on {out.parent.name}, by {max(gaps):.1e}.")
    return max(gaps)


def faster(name, ours, theirs, target, gap=None):
    agree = "" if gap is None else f"; agree to {gap:.0e}"
    figure = f"{theirs / ours:.1f} times faster ({ours:.3g} s against {theirs:.1f} s{agree})"
    return name, figure, f"{target} times", theirs / ours >= target


def within_limits(name, cost, seconds=30):
    figure = f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB"
    return name, figure, f"under {seconds} s and 2 GB", cost.seconds < seconds and cost.gigabytes < 2


def growth(name, small, large, most):
    figure = f"{large / small:.2f} times the time ({large:.2f} s against {small:.2f} s)"
    return name, figure, f"at most {most} times", large <= most * small


def glmmtmb(spec, folder):
    """The cost of R's whole process for a predictive spec, and its answer."""
    measure([*TRIPS, "job", folder, spec])
    return measure(["Rscript", HERE.parent / "evidence" / "glmmtmb.R", folder]), read(folder / "answer.json")


class Benchmark:
    """Each public method gives one row: what is measured, the figure, the target and whether it is met."""

    def __init__(self, root, runs):
        self._root, self._runs = root, runs
        self._folder, self._ours = cache(self._folder), cache(self._ours)

    def _folder(self, size, design):
        folder = self._root / f"{design}-{size}"
        measure([*TRIPS, "write", folder, str(size), design])
        return folder

    def _ours(self, size, design):
        """The cost of `cpuebook index`."""
        folder = self._folder(size, design)
        return measure([*COMMAND, "index", folder / "spec.yml", "--out", folder / "out"], self._runs)

    def _standardize(self, size, design):
        """Its seconds, within a process."""
        folder = self._folder(size, design)
        measure([*TRIPS, "time", folder, str(self._runs)])
        return statistics.median(read(folder / "timed.json")["seconds"])

    def _against_r(self, size, target):
        folder, ours = self._folder(size, "areas"), self._ours(size, "areas")
        cost = measure(["Rscript", HERE / "analyst.R", "index", folder / "trips.csv", folder / "r.json"])
        theirs, model = read(folder / "r.json"), read(folder / "out" / "model.json")
        if any(theirs[part] != model[part]["terms"] for part in ("binomial", "positive")):
            sys.exit(f"R selects other terms at {size:,} trips.")
        name = f"`cpuebook index` against R, {size:,} trips"
        return faster(name, ours.seconds, cost.seconds, target, agreement(theirs, folder / "out"))

    def small(self):
        return self._against_r(SMALL, 5)

    def large(self):
        return self._against_r(LARGE, 40)

    def glmmtmb(self):
        folder, ours = self._folder(SMALL, "areas"), self._standardize(SMALL, "areas")
        measure(["Rscript", HERE / "analyst.R", "glmmTMB", folder / "trips.csv", folder / "timed.json"])
        name = f"`standardize`, selection included, against glmmTMB's two fits, {SMALL:,} trips"
        return faster(name, ours, read(folder / "timed.json"), 20)

    def scaling(self):
        small, large = (self._ours(size, "areas").seconds for size in (SMALL, LARGE))
        return growth("Ten times the trips", small, large, 2)

    def millions(self):
        return within_limits(f"{HUGE:,} trips", self._ours(HUGE, "areas"))

    def vessels(self):
        name = f"{LARGE:,} trips, two continuous covariates, 500 random vessels"
        return within_limits(name, self._ours(LARGE, "vessels"))

    def sea_bass(self):
        name, folder = "Predictive: `cpuebook index` against glmmTMB, sea bass traps", self._root / "sea-bass"
        if not SEA_BASS.exists():
            return name, "needs ../shared", "5 times", None
        ours = measure([*COMMAND, "index", SEA_BASS, "--out", folder / "out"], self._runs)
        cost, theirs = glmmtmb(SEA_BASS, folder)
        return faster(name, ours.seconds, cost.seconds, 5, agreement(theirs, folder / "out"))

    def counts(self):
        folder, ours = self._folder(SMALL, "counts-areas"), self._standardize(SMALL, "counts-areas")
        measure([*COMMAND, "index", folder / "spec.yml", "--out", folder / "out"])
        _, theirs = glmmtmb(folder / "spec.yml", folder)
        name = f"Predictive: `standardize` against glmmTMB's fit, {SMALL:,} trips, negative binomial with year × area"
        return faster(name, ours, theirs["seconds"], 30, agreement(theirs, folder / "out"))

    def splines(self):
        name = f"Predictive: {LARGE:,} trips, negative binomial, two splines, 500 random vessels"
        return within_limits(name, self._ours(LARGE, "counts-vessels"), seconds=15)

    def trips(self):
        name = f"Predictive: {SETS:,} sets in {SETS // 10:,} random trips"
        return within_limits(name, self._ours(SETS, "counts-trips"))

    def spline_scaling(self):
        small, large = (self._standardize(size, "counts-vessels") for size in (LARGE // 10, LARGE))
        return growth("Predictive: `standardize` on ten times the trips, with splines and vessels", small, large, 12)

    def help(self):
        seconds = measure([*COMMAND, "--help"], self._runs).seconds
        return "`cpuebook --help`", f"{seconds:.2f} s", "under 0.3 s", seconds < 0.3

    def book(self):
        command = [*COMMAND, "build", "--out", self._root / "book"]
        cold, warm = measure(command).seconds, measure(command).seconds
        name, figure = "The whole book from nothing; again, unchanged", f"{cold:.0f} s; {warm:.0f} s"
        return name, figure, "under 60 s; under 20 s", cold < 60 and warm < 20


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8") if info.exists() else "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    processor = model[1] if model else platform.machine()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {cores} cores, {memory:.0f} GiB; {system}"


def main():
    names = [name for name in vars(Benchmark) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=names, action="append", help="measure this row alone")
    parser.add_argument("--runs", type=int, default=3, help="runs of ours to take the median of (default: 3)")
    args = parser.parse_args()
    missed = False
    print("| Measure | Measured | Target | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as root:
        benchmark = Benchmark(Path(root), args.runs)
        for name in args.only or names:
            *cells, met = getattr(benchmark, name)()
            missed |= met is False
            print("|", " | ".join([*cells, VERDICTS[met]]), "|", flush=True)
    print(f"\n{hardware()}. Ours is the median of {args.runs} runs; R and the book are run once.")
    return missed


if __name__ == "__main__":
    sys.exit(main())
