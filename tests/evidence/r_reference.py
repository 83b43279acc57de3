"""The library against reference.R, on the five papers' stand-in records.

In tests/, `python -m evidence.r_reference [CASE ...]` runs R again and stores its answers in r_answers/.
"""

import gzip
import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from cpuebook import standardize
from cpuebook.records.prepare import prepare
from cpuebook.spec import load_spec
from evidence import answers
from evidence.comparison import Comparison, Value
from support import ROOT

HERE = Path(__file__).resolve().parent
SOURCE = "R, stand-in records"
PROVENANCE = "simulated records; glm, lme4 and emmeans"
PARTS = ("binomial", "positive")
TRAMMEL = "bonnethead-trammel"
CROSSED = {"terms": ["year", "area", "temperature"], "random": ["year*area", "year*temperature"]}
SLOPE = {"terms": ["year", "area", "time"], "random": ["year*time"]}

# A case is a spec under data/, changes to it, and what those changes exercise.
CASES = {
    "trammel": (f"{TRAMMEL}/spec.yml", {}, "from the raw file, selection on cells"),
    "trammel-records": (
        f"{TRAMMEL}/spec.yml",
        {
            "selection": {"year_first": True, "random": "single"},
            "method": {"binomial_unit": "records", "variance": "legacy"},
        },
        "selection on records, legacy variance",
    ),
    "trammel-crossed": (
        f"{TRAMMEL}/spec.yml",
        {
            "binomial": CROSSED,
            "positive": CROSSED,
            "method": {"binomial_weights": "observed", "positive_weights": "equal", "variance": "correlated"},
        },
        "crossed random terms, the other weightings, correlated variance",
    ),
    "trammel-fixed-dispersion": (
        f"{TRAMMEL}/spec.yml",
        {
            "selection": {"random": "single", "min_delta": 0},
            "binomial": {"candidates": ["area", "month"]},
            "method": {"binomial_unit": "records", "dispersion": "fixed", "back_transform": "half_variance"},
        },
        "dispersion fixed at 1, half-variance correction",
    ),
    "trammel-gamma": (f"{TRAMMEL}/spec.yml", {"method": {"distribution": "gamma"}}, "delta-gamma"),
    "everglades": ("bonnethead-enp/spec.yml", {}, "selection on cells, random terms by AIC"),
    "everglades-records": (
        "bonnethead-enp/spec.yml",
        {
            "years": [2000, 2011],
            "selection": {"min_delta": 0},
            "binomial": {"candidates": ["area"]},
            "method": {"binomial_unit": "records"},
        },
        "random terms by AIC, on records",
    ),
    "blacknose-juvenile": ("sandbar-blacknose-gillnet/spec.yml", {}, "selected on records, fitted on cells"),
    "blacknose-slope": (
        "sandbar-blacknose-gillnet/spec.yml",
        {"covariates": {"time": "month"}, "binomial": SLOPE, "positive": SLOPE},
        "a random slope in both parts",
    ),
    "blacknose-adult": ("sandbar-blacknose-gillnet/adult.yml", {}, "saturated year-only model"),
    # Its binomial cells are year by area, so that term cannot be told from the residual, and R's search never ends.
    "sandbar": ("sandbar-blacknose-gillnet/sandbar-rule.yml", {"binomial": {"random": []}}, "a rare species"),
    "blacktip": ("blacktip-cflp/spec.yml", {}, "Stephens and MacCall, interactions, random terms in turn"),
    "blacktip-authors": ("blacktip-cflp/authors.yml", {}, "fixed interactions, four crossed random terms"),
    "hammerhead": ("hammerhead-fsu/spec.yml", {}, "selection with covariates"),
    "hammerhead-authors": ("hammerhead-fsu/authors.yml", {}, "a random slope estimated at zero"),
}

# Tables of the result: their key columns, then the columns held to a relative and an absolute tolerance.
TABLES = {
    "selection": (["step", "term"], [], ["df", "deviance", "delta_pct", "chi_square", "p_value", "selected"]),
    "mixed_models": (["random"], [], ["neg2_log_likelihood", "aic", "bic"]),
    "type3": (["term"], ["num_df", "den_df", "f_value"], []),
}
RELATIVE = 1e-4
ABSOLUTE = 1e-3
LAPLACE = 1e-2


def spec_of(case):
    path, changes, _ = CASES[case]
    return load_spec(ROOT / "data" / path, changes)


def job_of(spec):
    """The settings that R needs."""
    job = spec.model_dump(mode="json", include={*PARTS, "selection", "method"})
    return job | {"factors": list(spec.factors), "variables": spec.variables}


def checksum(spec):
    records = spec.data.read_bytes()
    records = gzip.decompress(records) if spec.data.suffix == ".gz" else records
    settings = json.dumps(job_of(spec), sort_keys=True).encode()
    return hashlib.sha256(records.replace(b"\r\n", b"\n") + settings).hexdigest()


def ask_r(spec, raw_trammel=False, subset=False, laplace=True):
    """R's answer. It is handed the prepared records, unless it is to prepare or `subset` them itself."""
    with tempfile.TemporaryDirectory() as folder:
        records, job_file, answer = (Path(folder, name) for name in ("records.csv", "job.json", "out.json"))
        job = job_of(spec) | {"raw_trammel": raw_trammel, "laplace": laplace}
        job["records"] = str(spec.data if raw_trammel else records)
        prepared = prepare(spec.model_copy(update={"subset": None}) if subset else spec, None)
        table = prepared.variables.assign(cpue=prepared.cpue)
        if subset:
            catch = spec.catch
            [join] = catch.join
            table["id"] = pd.read_csv(spec.data, encoding="utf-8")[join].to_numpy()[table.index - 2]
            job["subset"] = {"catches": str(spec.data), "join": join, "min_share": spec.subset.min_share}
            job["subset"] |= {"species": catch.species, "target": catch.target[0], "count": catch.count}
        table.to_csv(records, index=False, encoding="utf-8")
        job_file.write_text(json.dumps(job), encoding="utf-8")
        subprocess.run(["Rscript", HERE / "reference.R", job_file, answer], check=True)
        return json.loads(answer.read_text(encoding="utf-8"))


def _pairs(name, columns_in_r, ours, keys, columns, tolerance):
    """Rows are matched on `keys`; a row on one side only is a difference."""
    listed = {column: v if isinstance(v, list) else [v] for column, v in columns_in_r.items()}
    theirs, ours = (t.set_index(keys).to_dict("index") for t in (pd.DataFrame(listed), ours))
    if columns:
        yield Value(f"{name} rows", sorted(theirs), sorted(ours))
    for key in (key for key in theirs if key in ours):
        for column in columns:
            yield Value(f"{name} {key} {column}", theirs[key][column], ours[key][column], tolerance)


def compare(case, about, result, answer):
    columns = [column for column in answer["index"] if column != "year"]
    relative = list(_pairs("index", answer["index"], result.index, ["year"], columns, RELATIVE))
    absolute = []
    laplace = []
    for key, value in (answer["subset"] or {}).items():
        relative.append(Value(f"subset {key}", value, result.model["subset"][key], RELATIVE))
    for part in PARTS:
        theirs = answer[part]
        ours = result.model[part]
        for key in ("terms", "random", "year_df"):
            absolute.append(Value(f"{part} {key}", theirs[key], ours[key]))
        key = "residual_variance"
        relative.append(Value(f"{part} {key}", theirs[key], ours[key], RELATIVE))
        for term, variance in zip(theirs["random"], theirs["variances"], strict=True):
            absolute.append(Value(f"{part} variance of {term}", variance, ours["variances"].get(term), 1e-5))
        for name, (keys, by_ratio, by_gap) in TABLES.items():
            if theirs[name]:
                table = getattr(result, name)
                pair = f"{part} {name}", theirs[name], table[table.part == part], keys
                relative += _pairs(*pair, by_ratio, RELATIVE)
                absolute += _pairs(*pair, by_gap, ABSOLUTE)
                if name == "mixed_models" and pd.Series(theirs[name]["laplace_aic"]).notna().any():
                    laplace += _pairs(*pair, ["laplace_aic"], LAPLACE)
    groups = [
        (f"Index, CVs, limits and Type 3 tests ({about})", "relative", "1e-4", relative),
        ("Terms, deviance table, likelihoods and variances", "absolute", "1e-3; variances 1e-5", absolute),
        ("Laplace AIC against glmer", "absolute", "0.01", laplace),
    ]
    return [Comparison(SOURCE, case, what, PROVENANCE, *rest) for what, *rest in groups if rest[-1]]


def stored(case):
    return answers.read(HERE / "r_answers" / f"{case}.json")


def comparisons(case):
    spec = spec_of(case)
    answer = stored(case)
    answers.refuse_if_stale(answer, checksum(spec), "r_reference", case)
    return compare(case, CASES[case][2], standardize(spec), answer)


def store(case):
    spec = spec_of(case)
    subset = spec.subset is not None and spec.subset.method == "stephens_maccall"
    answer = {"checksum": checksum(spec), **ask_r(spec, spec.data.parent.name == TRAMMEL, subset)}
    answers.write(HERE / "r_answers" / f"{case}.json", answer)


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        print(name, flush=True)
        store(name)
