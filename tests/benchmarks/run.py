"""Time the library beside R on simulated trips, and check that their answers agree.

Needs Linux or macOS, and R with lme4, emmeans, glmmTMB, mgcv and jsonlite. The rows on real surveys need ../shared.
Exits 1 if a target is missed, and stops if R's indices or CVs differ from ours by more than 1e-4.

The trips have 29 years, and factors of 6, 6, 2 and 2 levels. `cpuebook index` is timed as a whole process, from a CSV
file to its outputs and checks. `standardize` is timed on a loaded data frame, as far as the index. On R's side:

- The papers' method, with forward selection and a random year × area term, is what an analyst would write: `glm` for
  each candidate, `lmer` repeated for the pseudo-likelihood, and `emmeans`. glmmTMB is timed on its two final fits
  alone, by maximum likelihood, so its answers are not compared.
- The simulated predictive rows time glmmTMB's fit of the same model, priors included, by REML, without its standard
  errors or predictions.
- The sea bass row, a negative binomial with three splines, times a whole process that fits the same model and computes
  the index. It is handed the settled records, and runs no checks.
- The longline row, a negative binomial with a spline of depth and a field that drifts, times mgcv's `gam` with
  `paraPen` on the same columns. Without OpenBLAS it is several times slower.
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
ROOT = HERE.parents[1]
SHARED = ROOT.parent / "shared"
SEA_BASS = SHARED / "predictive-cases" / "sea-bass" / "spec.yml"
LONGLINE = SHARED / "analysts" / "longline-dogfish" / "spec.yml"
YELLOWTAIL = SHARED / "analysts" / "yellowtail" / "spec.yml"
TRIPS = [sys.executable, "-m", "benchmarks.trips"]
COMMAND = [sys.executable, "-m", "cpuebook"]
SMALL = 37_481
LARGE = 375_000
HUGE = 5_000_000
SETS = 200_000
AGREEMENT = 1e-4
VERDICTS = {True: "met", False: "not met", None: "not run"}


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


class InR(NamedTuple):
    seconds: float
    gap: float | None = None  # between its answers and ours


class Row(NamedTuple):
    name: str
    figure: str
    target: str
    met: bool | None


def measure(command, runs=1, environment=None):
    """The median wall time of a child process, and its highest peak memory."""
    seconds = []
    peaks = []
    for _ in range(runs):
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=HERE.parent, env=environment) as child:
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


def faster(name, ours, target, theirs):
    """`theirs` is R's side of the row, or None if it was not run."""
    if theirs is None:
        return Row(name, f"{ours:.3g} s; R was not run", f"{target} times", None)
    figure = f"{theirs.seconds / ours:.1f} times faster ({ours:.3g} s against {theirs.seconds:.1f} s"
    if theirs.gap is not None:
        figure += f"; agree to {theirs.gap:.0e}"
    return Row(name, figure + ")", f"{target} times", theirs.seconds / ours >= target)


def within_limits(name, cost, seconds=30):
    figure = f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB"
    return Row(name, figure, f"under {seconds} s and 2 GB", cost.seconds < seconds and cost.gigabytes < 2)


def within_time(name, cost, seconds):
    return Row(name, f"{cost.seconds:.3g} s", f"under {seconds} s", cost.seconds < seconds)


def growth(name, small, large, most):
    figure = f"{large / small:.2f} times the time ({large:.2f} s against {small:.2f} s)"
    return Row(name, figure, f"at most {most} times", large <= most * small)


def needs_shared(name):
    return Row(name, "needs ../shared", "", None)


def fit_in_r(package, spec, folder):
    """The cost of R's whole process for a predictive spec, and its answer. `package` is glmmtmb or mgcv."""
    measure([*TRIPS, package, folder, spec])
    return measure(["Rscript", HERE.parent / "evidence" / f"{package}.R", folder]), read(folder / "answer.json")


def build(checkout, out):
    """The seconds that a checkout takes to build its book with its own library."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "lib")}
    return measure([*COMMAND, "build", "--out", out], environment=environment).seconds


class Benchmark:
    """Each public method gives one Row."""

    def __init__(self, root, runs, with_r, other_checkout):
        self._root = root
        self._runs = runs
        self._with_r = with_r
        self._other_checkout = other_checkout
        self._folder = cache(self._folder)
        self._ours = cache(self._ours)

    def _folder(self, size, design):
        folder = self._root / f"{design}-{size}"
        measure([*TRIPS, "write", folder, str(size), design])
        return folder

    def _ours(self, size, design):
        """The cost of `cpuebook index`."""
        folder = self._folder(size, design)
        return measure([*COMMAND, "index", folder / "spec.yml", "--out", folder / "out"], self._runs)

    def _standardize(self, folder):
        """Its seconds on the folder's spec, within a process."""
        measure([*TRIPS, "time", folder, str(self._runs)])
        return statistics.median(read(folder / "timed.json")["seconds"])

    def _scaling(self, name, design):
        small, large = (self._standardize(self._folder(size, design)) for size in (LARGE // 10, LARGE))
        return growth(name, small, large, 12)

    def _against_analyst(self, size, target):
        name = f"`cpuebook index` against R, {size:,} trips"
        folder = self._folder(size, "areas")
        ours = self._ours(size, "areas").seconds
        if not self._with_r:
            return faster(name, ours, target, None)
        cost = measure(["Rscript", HERE / "analyst.R", "index", folder / "trips.csv", folder / "r.json"])
        theirs = read(folder / "r.json")
        model = read(folder / "out" / "model.json")
        if any(theirs[part] != model[part]["terms"] for part in ("binomial", "positive")):
            sys.exit(f"R selects other terms at {size:,} trips.")
        return faster(name, ours, target, InR(cost.seconds, agreement(theirs, folder / "out")))

    def _against_fit(self, name, package, folder, target):
        """`standardize` on the folder's spec, beside the fit alone in R."""
        ours = self._standardize(folder)
        if not self._with_r:
            return faster(name, ours, target, None)
        measure([*COMMAND, "index", folder / "spec.yml", "--out", folder / "out"])
        _, theirs = fit_in_r(package, folder / "spec.yml", folder)
        return faster(name, ours, target, InR(theirs["seconds"], agreement(theirs, folder / "out")))

    def small(self):
        return self._against_analyst(SMALL, 5)

    def large(self):
        return self._against_analyst(LARGE, 40)

    def glmmtmb(self):
        name = f"`standardize`, selection included, against glmmTMB's two fits, {SMALL:,} trips"
        folder = self._folder(SMALL, "areas")
        ours = self._standardize(folder)
        if not self._with_r:
            return faster(name, ours, 20, None)
        measure(["Rscript", HERE / "analyst.R", "glmmTMB", folder / "trips.csv", folder / "timed.json"])
        return faster(name, ours, 20, InR(read(folder / "timed.json")))

    def scaling(self):
        small, large = (self._ours(size, "areas").seconds for size in (SMALL, LARGE))
        return growth("Ten times the trips", small, large, 2)

    def millions(self):
        return within_limits(f"{HUGE:,} trips", self._ours(HUGE, "areas"))

    def vessels(self):
        name = f"{LARGE:,} trips, two continuous covariates, 500 random vessels"
        return within_limits(name, self._ours(LARGE, "vessels"))

    def sea_bass(self):
        name = "Predictive: `cpuebook index` against glmmTMB, sea bass traps"
        if not SEA_BASS.exists():
            return needs_shared(name)
        folder = self._root / "sea-bass"
        command = [*COMMAND, "index", SEA_BASS, "--out", folder / "out"]
        if not self._with_r:
            return faster(name, measure(command, self._runs).seconds, 5, None)
        ours = []
        seconds = []
        for _ in range(self._runs):  # in turns, since the margin is smaller than the swings in the machine's load
            ours.append(measure(command, self._runs).seconds)
            cost, theirs = fit_in_r("glmmtmb", SEA_BASS, folder)
            seconds.append(cost.seconds)
        return faster(
            name, statistics.median(ours), 5, InR(statistics.median(seconds), agreement(theirs, folder / "out"))
        )

    def counts(self):
        name = f"Predictive: `standardize` against glmmTMB's fit, {SMALL:,} trips, negative binomial with year × area"
        return self._against_fit(name, "glmmtmb", self._folder(SMALL, "counts-areas"), 30)

    def splines(self):
        name = f"Predictive: {LARGE:,} trips, negative binomial, two splines, 500 random vessels"
        return within_limits(name, self._ours(LARGE, "counts-vessels"), seconds=15)

    def trips(self):
        name = f"Predictive: {SETS:,} sets in {SETS // 10:,} random trips"
        return within_limits(name, self._ours(SETS, "counts-trips"))

    def spline_scaling(self):
        name = "Predictive: `standardize` on ten times the trips, with splines and vessels"
        return self._scaling(name, "counts-vessels")

    def mgcv(self):
        name = "Space: `standardize` against mgcv's fit, the longline survey with free years"
        if not LONGLINE.exists():
            return needs_shared(name)
        folder = self._root / "longline"
        folder.mkdir()
        spec = {"extends": str(LONGLINE), "method": {"years": "free"}}
        (folder / "spec.yml").write_text(json.dumps(spec), encoding="utf-8")
        return self._against_fit(name, "mgcv", folder, 15)

    def space(self):
        name = f"Space: {LARGE:,} trips over 29 years, negative binomial with year × area"
        return within_limits(name, self._ours(LARGE, "counts-space"))

    def space_scaling(self):
        return self._scaling("Space: `standardize` on ten times the trips", "counts-space")

    def yellowtail(self):
        name = "Space: `cpuebook index` on the yellowtail survey, checks included"
        if not YELLOWTAIL.exists():
            return needs_shared(name)
        return within_time(
            name, measure([*COMMAND, "index", YELLOWTAIL, "--out", self._root / "index"], self._runs), 20
        )

    def yellowtail_paper(self):
        name = "Space: `cpuebook paper` on the yellowtail survey"
        if not YELLOWTAIL.exists():
            return needs_shared(name)
        return within_time(name, measure([*COMMAND, "paper", YELLOWTAIL, "--out", self._root / "paper"]), 120)

    def help(self):
        return within_time("`cpuebook --help`", measure([*COMMAND, "--help"], self._runs), 0.3)

    def book(self):
        cold = build(ROOT, self._root / "book")
        warm = build(ROOT, self._root / "book")
        name = "The whole book from nothing; again, unchanged"
        return Row(name, f"{cold:.0f} s; {warm:.0f} s", "under 60 s; under 20 s", cold < 60 and warm < 20)

    def book_against(self):
        """The two take turns, so that a change in the machine's load falls on both."""
        name = "The whole book from nothing, against another checkout's"
        if not self._other_checkout:
            return Row(name, "needs --against", "no longer", None)
        ours = []
        theirs = []
        for run in range(self._runs):
            theirs.append(build(self._other_checkout, self._root / f"other-book-{run}"))
            ours.append(build(ROOT, self._root / f"book-{run}"))
        figure = f"{statistics.median(ours):.0f} s against {statistics.median(theirs):.0f} s"
        return Row(name, figure, "no longer", statistics.median(ours) <= statistics.median(theirs))


def r_and_its_blas():
    """mgcv is several times slower on R's reference BLAS than on OpenBLAS, which would flatter us."""
    script = 'cat(as.character(getRversion()), extSoftVersion()[["BLAS"]], sep = "\\n")'
    printed = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, encoding="utf-8", check=True)
    version, _, library = printed.stdout.strip().partition("\n")
    if "openblas" in library.lower():
        return f"R {version} on OpenBLAS"
    return f"R {version} on {library or 'its own BLAS'}, which is not OpenBLAS, so the mgcv row may be unfair to it"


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
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=names, action="extend", nargs="+", help="measure these rows alone")
    parser.add_argument("--runs", type=int, default=3, help="runs of ours to take the median of (default: 3)")
    parser.add_argument("--without-r", action="store_true", help="time our side alone")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="another checkout, whose book is timed too")
    args = parser.parse_args()
    if args.against and not (args.against / "lib" / "cpuebook").is_dir():
        parser.error(f"{args.against} is not a checkout of cpuebook")
    missed = False
    print("| Measure | Measured | Target | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as root:
        benchmark = Benchmark(Path(root), args.runs, not args.without_r, args.against and args.against.resolve())
        for name in args.only or names:
            row = getattr(benchmark, name)()
            missed |= row.met is False
            print(f"| {row.name} | {row.figure} | {row.target} | {VERDICTS[row.met]} |", flush=True)
    print(f"\n{hardware()}. Ours is the median of {args.runs} runs; R is run once, but for the sea bass.")
    if not args.without_r:
        print(f"{r_and_its_blas()}.")
    return missed


if __name__ == "__main__":
    sys.exit(main())
