"""The study of the papers' designs: draw new catches, and score each analysis against the truth that it estimates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from cpuebook import InputError
from cpuebook.diagnostics.resampling import Resampler, replicate_indices
from cpuebook.models import Estimate, Floats, estimate
from cpuebook.models.predictive import Prediction
from cpuebook.models.sedar import Index
from cpuebook.spec import Spec

from .designs import DESIGNS, Truth, centred, truth, with_terms
from .replicates import Scores, repeat
from .scores import score, summarize

KEYS = ["design", "year_by_area", "terms", "method"]
BOOTSTRAPPED = ("true", "selected")
LARGEST_LOG_VARIANCE = 600  # short of overflow


def _cvs(found: Estimate, spec: Spec, resamples: int, seed: int) -> Iterator[tuple[str, Floats]]:
    """The CVs of an index by each method that applies to it."""
    if isinstance(found, Prediction):
        yield "predictive", replace(found, errors=found.errors / found.robust_factor).cv()
        yield "robust", found.cv()
        return
    assert isinstance(found, Index)
    for formula in ("independent", "correlated", "legacy"):
        yield formula, found.cv(formula)
    yield "positive part alone", replace(found, probability_variance=0 * found.probability).cv("independent")
    log_variance = found.probability_variance / found.probability**2 + found.positive.variance
    yield "log scale", np.sqrt(np.expm1(np.minimum(log_variance, LARGEST_LOG_VARIANCE)))
    if resamples:
        resampler = Resampler.of([found.rows.codes["year"].astype(np.intp)])
        final = with_terms(spec, {part.name: (part.terms, part.random) for part in found.parts})
        draws = pd.DataFrame(replicate_indices(found.rows, final, resampler, seed, range(resamples)))
        yield "bootstrap", (draws.std() / draws.mean()).to_numpy()


def _scores(name: str, true: Truth, varying: bool, specs: dict[str, Spec], resamples: int, replicate: int) -> Scores:
    rng = np.random.default_rng([list(DESIGNS).index(name), varying, replicate])
    rows, departures = true.draw(rng, varying)
    seed = int(rng.integers(2**32))
    positives = np.bincount(rows.codes["year"], rows.mean > 0)
    for terms, spec in specs.items():
        try:
            found = estimate(centred(rows) if terms == "centred" else rows, spec)
        except InputError:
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


def design_study(name: str, analyses: Sequence[str], replicates: int, resamples: int, jobs: int = 1) -> pd.DataFrame:
    """A row for each scenario, analysis and method of the CV."""
    true = truth(name)
    tasks = []
    for varying in [False, True] if true.source.area else [False]:
        if specs := {terms: spec for terms, spec in true.specs(varying).items() if terms in analyses}:
            tasks.append(partial(_scores, name, true, varying, specs, resamples))
    if not tasks:
        return pd.DataFrame()
    size = {"records": len(true.fitted.rows), "positives": round(expit(true.eta[0]).sum())}
    rows = []
    for key, scores in repeat(tasks, replicates, jobs).groupby(KEYS, sort=False):
        row = dict(zip(KEYS, key, strict=True)) | size | summarize(scores, replicates)
        row["year_by_area_fitted"] = scores.year_by_area_fitted.mean()
        row["resamples"] = resamples if row["method"] == "bootstrap" else 0
        rows.append(row)
    return pd.DataFrame(rows)
