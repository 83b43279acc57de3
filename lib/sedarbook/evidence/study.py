"""The coverage study: draw a survey, analyse it in several ways, and score each against the truth that it estimates.

Replicate k of a survey always has the same catches, whichever analyses are run and however the work is divided.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import expit
from tqdm import tqdm

from cpuebook import InputError, Result, standardize
from cpuebook.diagnostics.refit import attempt, held
from cpuebook.diagnostics.resampling import Resampler, replicate_indices
from cpuebook.draft import draft_spec
from cpuebook.models import Estimate, Floats, one_thread
from cpuebook.models.sedar import Index
from cpuebook.spec import Spec, parse_yaml

from .designs import DESIGNS, Truth, centred, truth
from .scores import score, summarize
from .surveys import Survey
from .traps import TRAPS

DESIGN_KEYS = ["design", "year_by_area", "terms", "method"]
TRAP_KEYS = ["survey", "analysis"]
TRAP_ANALYSES = ["sedar", "predictive", "draft"]
BOOTSTRAPPED = ("true", "selected")
BATCH = 20
Scores = Iterator[dict[str, Any]]


def _cvs(found: Estimate, spec: Spec, resamples: int, seed: int) -> Iterator[tuple[str, Floats]]:
    """The CVs of an index by each method that applies to it."""
    if not isinstance(found, Index):
        yield "predictive", found.cv()
        return
    for formula in ("independent", "correlated", "legacy"):
        yield formula, found.cv(formula)
    yield "positive part alone", replace(found, probability_variance=0 * found.probability).cv("independent")
    log_variance = found.probability_variance / found.probability**2 + found.positive.variance
    yield "log scale", np.sqrt(np.expm1(np.minimum(log_variance, 600)))  # which stops short of overflow
    if resamples:
        resampler = Resampler.of([found.rows.codes["year"].astype(np.intp)])
        draws = pd.DataFrame(replicate_indices(found.rows, held(spec, found), resampler, seed, range(resamples)))
        yield "bootstrap", (draws.std() / draws.mean()).to_numpy()


def _design_scores(name: str, true: Truth, varying: bool, specs: dict[str, Spec], resamples: int, k: int) -> Scores:
    rng = np.random.default_rng([list(DESIGNS).index(name), varying, k])
    rows, departures = true.draw(rng, varying)
    seed, positives = int(rng.integers(2**32)), np.bincount(rows.codes["year"], rows.mean > 0)
    for terms, spec in specs.items():
        found = attempt(centred(rows) if terms == "centred" else rows, spec)
        if found is None:
            continue  # the summary counts it as failed
        target = true.mean_rate(departures) if spec.predictive else true.index
        bootstrapped = true.source.small and terms in BOOTSTRAPPED
        about = {
            "design": name,
            "year_by_area": varying,
            "terms": terms,
            "year_by_area_fitted": f"year*{true.source.area}" in found.parts[0].random,
        }
        for method, cv in _cvs(found, spec, resamples if bootstrapped else 0, seed):
            if scores := score(found.values, cv, target, positives):
                yield about | {"method": method} | scores


def analyse(survey: Survey, analysis: str) -> Result:
    """By one of TRAP_ANALYSES. The draft is what `cpuebook new` writes from the records alone."""
    if analysis != "draft":
        return standardize(getattr(survey, analysis), survey.records)
    return standardize(parse_yaml(draft_spec(survey.records), "the draft"), survey.records)


def _trap_scores(name: str, analyses: Sequence[str], k: int) -> Scores:
    survey = TRAPS[name](np.random.default_rng([len(DESIGNS) + list(TRAPS).index(name), k]))
    for analysis in analyses:
        try:
            index = analyse(survey, analysis).index
        except InputError:
            continue  # the summary counts it as failed
        if scores := score(index["index"].to_numpy(), index.cv.to_numpy(), survey.truth, index.n_positive.to_numpy()):
            yield {"survey": name, "analysis": analysis} | scores


def _batch(task: Callable[[int], Scores], numbers: range) -> list[dict[str, Any]]:
    with one_thread():
        return [row for k in numbers for row in task(k)]


def _repeat(tasks: Sequence[Callable[[int], Scores]], replicates: int, jobs: int) -> pd.DataFrame:
    numbers = range(replicates)
    work = [delayed(_batch)(task, numbers[start : start + BATCH]) for start in numbers[::BATCH] for task in tasks]
    batches = tqdm(Parallel(jobs, return_as="generator")(work), "Simulating", len(work), unit="batch", disable=None)
    return pd.DataFrame([row for batch in batches for row in batch])


def design_study(name: str, analyses: Sequence[str], replicates: int, resamples: int, jobs: int = 1) -> pd.DataFrame:
    """A row for each scenario, analysis and method of the CV."""
    true, tasks = truth(name), []
    for varying in [False, True] if true.source.area else [False]:
        if specs := {terms: spec for terms, spec in true.specs(varying).items() if terms in analyses}:
            tasks.append(partial(_design_scores, name, true, varying, specs, resamples))
    if not tasks:
        return pd.DataFrame()
    size = {"records": len(true.fitted.rows), "positives": round(expit(true.eta[0]).sum())}
    rows = []
    for key, scores in _repeat(tasks, replicates, jobs).groupby(DESIGN_KEYS, sort=False):
        row = dict(zip(DESIGN_KEYS, key, strict=True)) | size | summarize(scores, replicates)
        row["year_by_area_fitted"] = scores.year_by_area_fitted.mean()
        row["resamples"] = resamples if row["method"] == "bootstrap" else 0
        rows.append(row)
    return pd.DataFrame(rows)


def trap_study(name: str, analyses: Sequence[str], replicates: int, jobs: int = 1) -> pd.DataFrame:
    """A row for each analysis."""
    wanted = [analysis for analysis in TRAP_ANALYSES if analysis in analyses]
    if not wanted:
        return pd.DataFrame()
    groups = _repeat([partial(_trap_scores, name, wanted)], replicates, jobs).groupby("analysis", sort=False)
    return pd.DataFrame([{"survey": name, "analysis": key, **summarize(scores, replicates)} for key, scores in groups])
