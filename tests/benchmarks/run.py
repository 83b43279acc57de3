"""Time the library beside R on simulated trips, and check that their answers agree.

Needs Linux or macOS, and R with lme4, emmeans, glmmTMB and jsonlite. Exits 1 if a target is missed.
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
TRIPS = [sys.executable, HERE / "trips.py"]
COMMAND = [sys.executable, "-m", "cpuebook"]
SMALL, LARGE, HUGE = 37_481, 375_000, 5_000_000
AGREEMENT = 1e-4


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measure(command, runs=1):
    """The median wall time of a child process, and its highest peak memory."""
    seconds, peaks = [], []
    for _ in range(runs):
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
        seconds.append(time.perf_counter() - start)
        peaks.append(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)
        if status:
            sys.exit(f"Failed: {' '.join(map(str, command))}")
    return Cost(statistics.median(seconds), max(peaks))


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


class Benchmark:
    """Each public method gives one row: what is measured, the figure, the target and whether it is met."""

    def __init__(self, root, runs):
        self._root, self._runs = root, runs
        self._folder, self._ours, self._r = cache(self._folder), cache(self._ours), cache(self._r)

    def _folder(self, size, design="areas"):
        folder = self._root / f"{design}-{size}"
        measure([*TRIPS, "write", folder, str(size), design])
        return folder

    def _ours(self, size, *design):
        folder = self._folder(size, *design)
        return measure([*COMMAND, "index", folder / "spec.yml", "--out", folder / "out"], self._runs)

    def _r(self, size):
        """R's cost, and the largest relative difference between its index or CVs and ours."""
        folder = self._folder(size)
        self._ours(size)
        cost = measure(["Rscript", HERE / "analyst.R", "index", folder / "trips.csv", folder / "r.json"])
        theirs, model = read(folder / "r.json"), read(folder / "out" / "model.json")
        ours = list(csv.DictReader((folder / "out" / "index.csv").read_text(encoding="utf-8").splitlines()))
        gaps = [
            abs(float(row[column]) / value - 1)
            for column in ("index", "cv")
            for row, value in zip(ours, theirs[column], strict=True)
        ]
        same_terms = all(theirs[part] == model[part]["terms"] for part in ("binomial", "positive"))
        if not same_terms or not all(gap <= AGREEMENT for gap in gaps):
            sys.exit(f"R disagrees at {size:,} trips. Same terms: {same_terms}. Difference: {max(gaps):.1e}.")
        return cost, max(gaps)

    def _against_r(self, size, target):
        ours, (theirs, gap) = self._ours(size).seconds, self._r(size)
        ratio = theirs.seconds / ours
        figure = f"{ratio:.0f} times faster ({ours:.2f} s against {theirs.seconds:.1f} s; agree to {gap:.0e})"
        return f"`cpuebook index` against R, {size:,} trips", figure, f"{target} times", ratio >= target

    def _within_limits(self, name, cost):
        figure = f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB"
        return name, figure, "under 30 s and 2 GB", cost.seconds < 30 and cost.gigabytes < 2

    def small(self):
        return self._against_r(SMALL, 5)

    def large(self):
        return self._against_r(LARGE, 40)

    def glmmtmb(self):
        folder = self._folder(SMALL)
        measure([*TRIPS, "time", folder, str(self._runs)])
        ours = statistics.median(read(folder / "timed.json")["seconds"])
        measure(["Rscript", HERE / "analyst.R", "glmmTMB", folder / "trips.csv", folder / "timed.json"])
        theirs = read(folder / "timed.json")
        figure = f"{theirs / ours:.0f} times faster ({ours:.3f} s against {theirs:.1f} s)"
        name = f"`standardize`, selection included, against glmmTMB's two fits, {SMALL:,} trips"
        return name, figure, "20 times", theirs / ours >= 20

    def scaling(self):
        small, large = self._ours(SMALL).seconds, self._ours(LARGE).seconds
        figure = f"{large / small:.2f} times the time ({large:.2f} s against {small:.2f} s)"
        return "Ten times the trips", figure, "at most twice", large <= 2 * small

    def millions(self):
        return self._within_limits(f"{HUGE:,} trips", self._ours(HUGE))

    def vessels(self):
        name = f"{LARGE:,} trips, two continuous covariates, 500 random vessels"
        return self._within_limits(name, self._ours(LARGE, "vessels"))

    def help(self):
        seconds = measure([*COMMAND, "--help"], self._runs).seconds
        return "`cpuebook --help`", f"{seconds:.2f} s", "under 0.3 s", seconds < 0.3

    def book(self):
        command = [*COMMAND, "build", "--out", self._root / "book"]
        cold, warm = measure(command).seconds, measure(command).seconds
        name, figure = "The whole book from nothing; again, unchanged", f"{cold:.0f} s; {warm:.0f} s"
        return name, figure, "under 180 s; under 20 s", cold < 180 and warm < 20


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
            missed |= not met
            print("|", " | ".join([*cells, "met" if met else "not met"]), "|", flush=True)
    print(f"\n{hardware()}. Ours is the median of {args.runs} runs; R and the book are run once.")
    return missed


if __name__ == "__main__":
    sys.exit(main())
