"""The field, drift, smooth curves, interactions and robust limits against mgcv.R, on simulated records.

In tests/, `python -m evidence.mgcv [CASE ...]` runs R again and stores its answers in mgcv_answers/.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from cpuebook import standardize
from cpuebook.models import SPACE, rows_of
from cpuebook.records.prepare import prepare
from cpuebook.spec import load_spec
from evidence import answers
from evidence.comparison import Comparison, Value

HERE = Path(__file__).resolve().parent
SOURCE = "mgcv"
PROVENANCE = "simulated records; mgcv 1.8-41"
RELATIVE = 1e-4
ABSOLUTE = 1e-3

YEARS = [2001, 2002, 2004, 2005, 2008, 2009, 2010]  # with gaps, over which a walk takes longer steps
SETS_A_DAY = 6
DAYS_A_YEAR = 30
COMMON = {
    "approach": "predictive",
    "simulated": True,
    "effort": "hours",
    "factors": {"zone": "zone"},
    "space": {"latitude": "latitude", "longitude": "longitude"},
}
# A case is a model, and what that exercises.
CASES = {
    "counts": (
        {
            "catch": "number",
            "covariates": {"depth": {"column": "depth_m", "spline": 3, "log": True, "drift": True}},
            "area": {"factor": "zone", "size": {"A": 100, "B": 250, "C": 80, "D": 400}, "drift": True},
            "method": {"variance": "robust"},
            "cluster": ["day"],
        },
        "negative binomial; a field, a curve and areas that all drift; area sizes; robust limits by day",
    ),
    "weights": (
        {
            "catch": "weight",
            "covariates": {"depth": {"column": "depth_m", "spline": 2, "drift": True}},
            "method": {"distribution": "lognormal", "years": "walk", "variance": "robust"},
        },
        "delta-lognormal; a field and a curve that drift; years as a walk; robust limits",
    ),
    "smooths": (
        {
            "catch": "by_night",
            "space": None,
            "factors": {"zone": "zone", "moon": "moon"},
            "covariates": {
                "depth": {"column": "depth_m", "smooth": True, "log": True, "drift": True},
                "hour": {"column": "hour", "cycle": 24, "spline": 7},
            },
            "interactions": ["zone*moon"],
            "random": ["zone*hour", "zone*year"],
            "method": {"distribution": "lognormal", "variance": "robust"},
        },
        "delta-lognormal; a smooth that drifts, and one that joins up; fixed and random interactions",
    ),
}


def simulate():
    """A patchy stock that falls, and moves north and deeper. Its zones have trends of their own."""
    rng = np.random.default_rng(0)
    year = np.repeat(YEARS, SETS_A_DAY * DAYS_A_YEAR)
    size = len(year)
    sets = pd.DataFrame({"year": year, "day": np.arange(size) // SETS_A_DAY})
    northing = rng.beta(1, 1.5, size)
    easting = rng.random(size)
    zone = rng.integers(4, size=size)
    sets["latitude"] = (40 + 3 * northing).round(3)
    sets["longitude"] = (-70 + 4 * easting).round(3)
    sets["zone"] = np.array(list("ABCD"))[zone]
    sets["depth_m"] = rng.integers(20, np.where(year == YEARS[0], 140, 200))  # a drift stops at the depths sampled
    sets["hours"] = rng.integers(2, 7, size) / 4

    elapsed = (year - YEARS[0]) / (YEARS[-1] - YEARS[0])
    density = 0.7 * np.sin(7 * easting) * np.cos(5 * northing) - 3 * (northing - 0.2 - 0.6 * elapsed) ** 2
    density -= ((sets.depth_m - 70 - 60 * elapsed) / 90) ** 2 + elapsed * np.array([1.5, 0.8, 0.2, -0.4])[zone]
    density += rng.normal(0, 0.3, (len(YEARS), 4))[np.searchsorted(YEARS, year), zone]
    weather = rng.normal(0, 0.5, size // SETS_A_DAY)[sets.day]
    sets["number"] = rng.poisson(8 * sets.hours * np.exp(density + weather) * rng.gamma(3, 1 / 3, size))
    present = rng.logistic(size=size) < 2 + 1.5 * density
    sets["weight"] = (present * 20 * sets.hours * rng.lognormal(density, 0.7)).round(2)
    sets["hour"] = rng.uniform(0, 24, size).round(2)
    sets["moon"] = rng.choice(["new", "half", "full"], size)
    density += np.cos((sets.hour - 2 * zone) * np.pi / 12) + 0.5 * (sets.moon == "new") * (zone == 1)
    present = rng.logistic(size=size) < 2 + 1.5 * density
    sets["by_night"] = (present * 20 * sets.hours * rng.lognormal(density, 0.7)).round(2)
    return sets


def spec_of(case):
    return load_spec(COMMON | CASES[case][0])


def job_files(spec, data=None):
    """What R is handed: the settled records, the centre of each one's cell, and the model's settings."""
    prepared = prepare(spec, data)
    table = prepared.variables.assign(catch=prepared.catch, exposure=prepared.effort / spec.per)
    if spec.space:
        centres = rows_of(prepared, spec).values(SPACE)
        table["east"] = centres["east"].round(4)
        table["north"] = centres["north"].round(4)
    if spec.area and spec.area.size:
        table["size"] = table[spec.area.factor].map(spec.area.size)
    if spec.cluster:
        [column] = spec.cluster
        table["cluster"] = data[column].to_numpy()
    curves = {
        name: curve.model_dump(include={"spline", "log", "drift", *curve.model_fields_set} - {"column"})
        for name, curve in spec.curves.items()
    }
    job = {
        "distribution": spec.distribution,
        "factors": list(spec.factors),
        "curves": curves,
        "area": spec.area and spec.area.factor,
        "area_drift": spec.area and spec.area.drift,
        "years": spec.method.years,
        "robust": spec.method.variance == "robust",
    }
    job |= spec.model_dump(include={"interactions", "random"}, exclude_defaults=True)
    records = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return {"job.json": json.dumps(job, sort_keys=True), "records.csv": records}


def write_job(spec, folder, data=None):
    for name, text in job_files(spec, data).items():
        (folder / name).write_text(text, encoding="utf-8")


def checksum(case):
    return hashlib.sha256("".join(job_files(spec_of(case), simulate()).values()).encode()).hexdigest()


def compare(case, result, answer):
    relative = [Value("robust factor", answer["robust_factor"], result.model["robust_factor"], RELATIVE)]
    absolute = []
    for column in ("index", "cv"):
        for year, theirs, ours in zip(result.index.year, answer[column], result.index[column], strict=True):
            relative.append(Value(f"{column} {year}", theirs, ours, RELATIVE))
    for part, theirs in answer["parts"].items():
        ours = result.model[part]
        absolute.append(Value(f"{part} edf", theirs["edf"], ours["edf"], 10 * ABSOLUTE))
        absolute.append(Value(f"{part} terms", sorted(theirs["variances"]), sorted(ours["variances"])))
        for name, value in dict(theirs["shape"]).items():
            relative.append(Value(f"{part} {name}", value, ours[name], RELATIVE))
        for term, variance in theirs["variances"].items():
            absolute.append(Value(f"{part} variance of {term}", variance, ours["variances"].get(term), ABSOLUTE))
    groups = [
        (f"Index, CVs and dispersion ({CASES[case][1]})", "relative", "1e-4", relative),
        ("Degrees of freedom and variances", "absolute", "0.01; variances 1e-3", absolute),
    ]
    return [Comparison(SOURCE, case, what, PROVENANCE, *rest) for what, *rest in groups]


def stored(case):
    return answers.read(HERE / "mgcv_answers" / f"{case}.json")


def comparisons(case):
    answer = stored(case)
    answers.refuse_if_stale(answer, checksum(case), "mgcv", case)
    return compare(case, standardize(spec_of(case), simulate()), answer)


def store(case):
    with tempfile.TemporaryDirectory() as folder:
        write_job(spec_of(case), Path(folder), simulate())
        subprocess.run(["Rscript", HERE / "mgcv.R", folder], check=True)
        answer = answers.read(Path(folder, "answer.json"))
    del answer["seconds"]
    answers.write(HERE / "mgcv_answers" / f"{case}.json", {"checksum": checksum(case), **answer})


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        print(name, flush=True)
        store(name)
