"""The coverage study: `python data/coverage/study.py` rewrites results.csv beside it (`--help` for less).

Each design keeps the sets or trips of a paper's stand-in records, and takes as true the main-effects models
fitted to them. A replicate draws new catches from those models, analyses them, and asks of each year
whether the 95% limits hold the true index. Replicate k always has the same random numbers.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special
from tqdm import tqdm

from cpuebook import InputError, standardize
from cpuebook.analysis import Index, estimate, limits, one_thread
from cpuebook.diagnostics.refit import held
from cpuebook.diagnostics.resampling import Resampler, replicate_indices
from cpuebook.models.design import Design
from cpuebook.models.rows import Floats, Rows
from cpuebook.spec import Spec, load_spec

DATA = Path(__file__).resolve().parents[1]
# name: spec, the factor that is its area (None: no year-by-area scenario), and whether to bootstrap
DESIGNS = {
    "Trammel": ("bonnethead-trammel/spec.yml", "area", False),
    "Everglades": ("bonnethead-enp/spec.yml", "area", False),
    "Gillnet": ("sandbar-blacknose-gillnet/spec.yml", "area", True),
    "Logbook": ("blacktip-cflp/spec.yml", "subregion", False),
    "Longline": ("hammerhead-fsu/spec.yml", "region", True),
    "Saturated": ("sandbar-blacknose-gillnet/sandbar.yml", None, False),
}
YEAR_BY_AREA_SD = (0.4, 0.2)  # on the logit and the log scale
BATCH = 20


@dataclass(frozen=True)
class Truth:
    spec: Spec  # the paper's own, which selects
    rows: Rows
    area: str | None
    terms: dict[str, list[str]]
    logit: Floats
    log_mean: Floats
    sd: float
    index: Floats

    def draw(self, rng: np.random.Generator, varying: bool) -> Rows:
        shift = np.zeros((2, len(self.rows)))
        if varying and self.area:
            cell, size = self.rows.crossing(["year", self.area])
            shift = (np.array(YEAR_BY_AREA_SD)[:, None] * rng.normal(size=(2, size)))[:, cell]
        present = rng.random(len(self.rows)) < special.expit(self.logit + shift[0])
        return replace(self.rows, mean=present * np.exp(rng.normal(self.log_mean + shift[1], self.sd)))

    def true_spec(self, varying: bool) -> Spec:
        random = [f"year*{self.area}"] * varying
        return load_spec(self.spec, {part: {"terms": terms, "random": random} for part, terms in self.terms.items()})


def truth(name: str) -> Truth:
    path, area, _ = DESIGNS[name]
    result = standardize(DATA / path)
    spec, rows = held(result.spec, result.estimate, lambda term: "*" not in term, random=False), result.estimate.rows
    while not (fitted := (found := estimate(rows, spec)).binomial.row >= 0).all():  # type: ignore[operator]
        rows = rows.take(fitted)  # a year or level without catch has no true value to recover
    rows = Rows.of(pd.DataFrame({variable: rows.values(variable) for variable in rows.codes}), rows.mean)
    found = estimate(rows, spec)
    binomial, positive = found.binomial.fit, found.positive.fit
    assert binomial and positive

    # Carry the positive model over to every record. Its factors are weighted as positives are in the long run.
    logit = binomial.eta[found.binomial.row]
    design, caught = Design(replace(rows, n=special.expit(logit)), found.positive.terms), rows.mean > 0
    coefficients = np.zeros(design.width)
    coefficients[design.kept] = np.linalg.lstsq(design.dense()[caught], np.log(rows.mean[caught]))[0]
    rate = np.exp(design.mean_rows(["year"], observed=True) @ coefficients + positive.dispersion / 2)
    terms = {"binomial": found.binomial.terms, "positive": found.positive.terms}
    sd = positive.dispersion**0.5
    return Truth(result.spec, rows, area, terms, logit, design.times(coefficients), sd, found.probability * rate)


def cvs(found: Index, rows: Rows, spec: Spec, resamples: int, seed: int) -> Iterator[tuple[str, Floats]]:
    for formula in ("independent", "correlated", "legacy"):
        yield formula, found.cv(formula)
    yield "positive part alone", replace(found, probability_variance=0 * found.probability).cv("independent")
    if resamples:
        resampler = Resampler.of([rows.codes["year"].astype(np.intp)])
        draws = pd.DataFrame(replicate_indices(rows, held(spec, found), resampler, seed, range(resamples)))
        yield "bootstrap", (draws.std() / draws.mean()).to_numpy()


def replicates(name: str, true: Truth, varying: bool, numbers: range, resamples: int) -> list[dict]:
    """A row for each replicate, way of choosing terms and variance method, of sums over its years."""
    specs = {"true": true.true_spec(varying)}
    if true.area:
        laplace = {"selection": {"criterion": "laplace", "random": "single", "interactions": False}}
        specs |= {"selected": true.spec, "laplace": load_spec(true.spec, laplace)}
    found = []
    with one_thread():
        for number, (terms, spec) in product(numbers, specs.items()):
            rng = np.random.default_rng([list(DESIGNS).index(name), varying, number])
            rows = true.draw(rng, varying)
            try:
                index = estimate(rows, spec)
            except InputError:
                continue  # counted in the summary, as a replicate with no index
            for method, cv in cvs(index, rows, spec, resamples * (terms != "laplace"), int(rng.integers(2**32))):
                if not (known := np.isfinite(index.values * cv)).any():
                    continue
                ratio = (index.values / true.index)[known]
                low, high = limits(ratio, cv[known])
                scale = np.exp(np.log(ratio).mean())  # an assessment estimates the scale, as catchability
                found.append(
                    {
                        "design": name,
                        "year_by_area": varying,
                        "terms": terms,
                        "method": method,
                        "years": known.sum(),
                        "error": (ratio - 1).sum(),
                        "covered": ((low <= 1) & (high >= 1)).sum(),
                        "too_high": (low > 1).sum(),
                        "trend_covered": ((low <= scale) & (high >= scale)).sum(),
                        "cv": np.median(cv[known]),
                        "year_by_area_fitted": f"year*{true.area}" in index.binomial.random,
                    }
                )
    return found


def summarize(rows: pd.DataFrame, count: int, true: Truth) -> dict:
    """Years of one replicate share its models, so Monte Carlo errors treat the replicate as the unit."""
    summary = {"records": len(true.rows), "positives": round(special.expit(true.logit).sum()), "replicates": count}
    summary |= {"failed": count - len(rows), "years_estimated": rows.years.sum() / (count * len(true.index))}
    for name, column in [
        ("bias", "error"),
        ("coverage", "covered"),
        ("too_high", "too_high"),
        ("trend_coverage", "trend_covered"),
    ]:
        summary[name] = rows[column].sum() / rows.years.sum()
        summary[f"{name}_se"] = (rows[column] - summary[name] * rows.years).std() / rows.years.mean() / len(rows) ** 0.5
    return summary | {"median_cv": rows.cv.median(), "year_by_area_fitted": rows.year_by_area_fitted.mean()}


def study(names: list[str], count: int, resamples: int, jobs: int = -1) -> pd.DataFrame:
    truths = {name: truth(name) for name in names}
    tasks = [
        delayed(replicates)(name, true, varying, range(start, min(start + BATCH, count)), resamples * DESIGNS[name][2])
        for start in range(0, count, BATCH)
        for name, true in truths.items()
        for varying in ([False, True] if true.area else [False])
    ]
    batches = tqdm(Parallel(jobs, return_as="generator")(tasks), "Simulating", len(tasks), unit="batch")
    rows, keys = (
        pd.DataFrame([row for batch in batches for row in batch]),
        ["design", "year_by_area", "terms", "method"],
    )
    return pd.DataFrame(
        dict(zip(keys, key, strict=True))
        | summarize(group, count, truths[key[0]])
        | {"resamples": resamples * (key[3] == "bootstrap")}
        for key, group in rows.groupby(keys, sort=False)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--resamples", type=int, default=50, help="bootstrap resamples within each replicate")
    parser.add_argument("--designs", nargs="+", default=list(DESIGNS), choices=DESIGNS)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("results.csv"))
    args = parser.parse_args()
    results = study(args.designs, args.replicates, args.resamples, args.jobs)
    results.to_csv(args.out, index=False, float_format="%.5g", lineterminator="\n")
