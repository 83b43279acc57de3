"""The predictive approach against glmmtmb.R, on the five papers' stand-in records.

In tests/, `python -m evidence.glmmtmb [CASE ...]` runs R again and stores its answers in glmmtmb_answers/.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from cpuebook import standardize
from cpuebook.records.prepare import prepare
from cpuebook.spec import as_mapping, load_spec
from evidence import answers
from evidence.comparison import Comparison, Value
from support import ROOT

HERE = Path(__file__).resolve().parent
SOURCE = "glmmTMB, stand-in records"
PROVENANCE = "simulated records; glmmTMB 1.1.5"
RELATIVE = 1e-4
ABSOLUTE = 1e-3
MODEL_KEYS = ["factors", "covariates", "selection", "method", "binomial", "positive", "diagnostics"]

BAYS = {"factor": "area", "size": {"SAB": 280, "CIS": 15, "SJB": 170, "IP": 10, "APL": 540}}  # invented sizes

# A case is a paper's records, the model to fit to them, and what that exercises.
CASES = {
    "hammerhead-counts": (
        "hammerhead-fsu",
        {
            "factors": {"region": "region", "survey": "survey"},
            "covariates": {"salinity": "salinity_ppt", "depth": {"column": "depth_m", "spline": 3, "log": True}},
        },
        "negative binomial with an offset, a spline of a logarithm, years with no catch",
    ),
    "trammel-counts": (
        "bonnethead-trammel",
        {
            "years": [1994, 2003],
            "factors": {"area": "area", "month": "month"},
            "covariates": {"temperature": {"column": "temperature_c", "spline": 4}},
            "random": ["month"],
            "area": {"factor": "area"},
        },
        "negative binomial, random month crossed with year × area",
    ),
    "trammel-lognormal": (
        "bonnethead-trammel",
        {
            "years": [1994, 2003],
            "factors": {"area": "area", "month": "month"},
            "covariates": {"salinity": "salinity_ppt"},
            "random": ["month"],
            "area": {"factor": "area"},
            "method": {"distribution": "lognormal"},
        },
        "delta-lognormal, crossed random terms in both parts",
    ),
    "gillnet-tweedie": (
        "sandbar-blacknose-gillnet",
        {
            "factors": {"area": "area"},
            "covariates": {"depth": {"column": "depth_m", "spline": 2}},
            "area": BAYS,
            "method": {"distribution": "tweedie"},
        },
        "Tweedie, year × area with sizes and unsampled cells",
    ),
    "gillnet-gamma": (
        "sandbar-blacknose-gillnet",
        {"factors": {"area": "area", "net": "net"}, "area": BAYS, "method": {"distribution": "gamma"}},
        "delta-gamma, sizes, an area with no catch, a factor nearly confounded with year",
    ),
    "blacktip-weights": (
        "blacktip-cflp",
        {
            "years": [2001, 2006],
            "factors": {"subregion": "subregion", "vessel": "vessel_id"},
            "covariates": {
                "hooks": {"column": "hooks_fished", "log": True},
                "days": {"column": "days_at_sea", "spline": 2},
            },
            "random": ["vessel"],
            "area": {"factor": "subregion"},
        },
        "the choice of three distributions by AIC, ln effort, random vessels crossed with year × area",
    ),
}


def spec_of(case):
    paper, model, _ = CASES[case]
    keys = as_mapping(load_spec(ROOT / "data" / paper / "spec.yml"))
    return load_spec({key: keys[key] for key in keys if key not in MODEL_KEYS} | {"approach": "predictive", **model})


def job_files(spec):
    """What R is handed: the settled records, with covariates as measured, and the model's settings."""
    prepared = prepare(spec, None)
    table = prepared.variables.assign(catch=prepared.catch, exposure=prepared.effort / spec.per)
    if spec.area and spec.area.size:
        table["size"] = table[spec.area.factor].map(spec.area.size)
    job = {
        "distribution": spec.distribution,
        "factors": list(spec.factors),
        "curves": {name: {"spline": curve.spline, "log": curve.log} for name, curve in spec.curves.items()},
        "random": spec.random,
        "area": spec.area.factor if spec.area else None,
    }
    records = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return {"job.json": json.dumps(job), "records.csv": records}


def write_job(spec, folder):
    for name, text in job_files(spec).items():
        (folder / name).write_text(text, encoding="utf-8")


def checksum(spec):
    return hashlib.sha256("".join(job_files(spec).values()).encode()).hexdigest()


def ask_r(spec):
    with tempfile.TemporaryDirectory() as folder:
        write_job(spec, Path(folder))
        subprocess.run(["Rscript", HERE / "glmmtmb.R", folder], check=True)
        return json.loads(Path(folder, "answer.json").read_text(encoding="utf-8"))


def compare(case, about, result, answer):
    relative = []
    absolute = [Value("distribution", answer["distribution"], result.distribution)]
    for column in ("index", "cv"):
        for year, theirs, ours in zip(result.index.year, answer[column], result.index[column], strict=True):
            relative.append(Value(f"{column} {year}", theirs, ours, RELATIVE))
    for name, aic in answer["aic"].items():
        absolute.append(Value(f"AIC of {name}", aic, result.estimate.compared.get(name), 10 * ABSOLUTE))
    for part, theirs in answer["parts"].items():
        ours = result.model.get(part, {})
        absolute.append(Value(f"{part} edf", theirs["edf"], ours.get("edf"), 10 * ABSOLUTE))
        for name, value in dict(theirs["shape"]).items():
            relative.append(Value(f"{part} {name}", value, ours.get(name), RELATIVE))
        for term, variance in dict(theirs["variances"]).items():
            name = f"year*{result.spec.area.factor}" if term == "cell" else term
            absolute.append(Value(f"{part} variance of {name}", variance, ours["variances"].get(name), ABSOLUTE))
    groups = [
        (f"Index, CVs and dispersion ({about})", "relative", "1e-4", relative),
        ("AIC, degrees of freedom and variances", "absolute", "0.01; variances 1e-3", absolute),
    ]
    return [Comparison(SOURCE, case, what, PROVENANCE, *rest) for what, *rest in groups]


def stored(case):
    return answers.read(HERE / "glmmtmb_answers" / f"{case}.json")


def comparisons(case):
    spec = spec_of(case)
    answer = stored(case)
    answers.refuse_if_stale(answer, checksum(spec), "glmmtmb", case)
    return compare(case, CASES[case][2], standardize(spec), answer)


def store(case):
    spec = spec_of(case)
    answer = {"checksum": checksum(spec), **ask_r(spec)}
    del answer["seconds"]
    answers.write(HERE / "glmmtmb_answers" / f"{case}.json", answer)


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        print(name, flush=True)
        store(name)
