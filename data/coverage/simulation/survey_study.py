"""The study of simulated surveys: draw one, analyse it in several ways, and score each against the true trend."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpuebook import InputError, Result, standardize
from cpuebook.draft import draft_spec
from cpuebook.spec import parse_yaml

from .designs import DESIGNS
from .drifts import DRIFTS
from .habits import HABITS
from .replicates import Scores, repeat
from .scores import score, summarize
from .surveys import Survey
from .traps import TRAPS
from .unsettled import UNSETTLED
from .untried import UNTRIED

KEYS = ["survey", "analysis"]
# A kind's place among SURVEYS seeds its replicates, so a new kind goes last.
GROUPS = {"traps": TRAPS, "drifts": DRIFTS, "unsettled": UNSETTLED, "untried": UNTRIED, "habits": HABITS}
SURVEYS = {name: simulate for group in GROUPS.values() for name, simulate in group.items()}
ANALYSES = ["sedar", "predictive", "static", "draft"]
# An index has no scale of its own, and many of these truths have none either.
COLUMNS = ["replicates", "failed", "trend", "trend_se", "trend_coverage", "trend_coverage_se", "median_cv"]
FIRST = ["first_trend", "first_cv"]  # of replicate 0, by which a test can tell that the rows are today's


def draw(name: str, replicate: int) -> Survey:
    place = len(DESIGNS) + list(SURVEYS).index(name)
    return SURVEYS[name](np.random.default_rng([place, replicate]))


def _static(spec: dict[str, Any]) -> dict[str, Any]:
    """The spec without its field, its drift and its robust limits."""
    dropped = {"space", "drift", "variance", "cluster"}
    kept = {key: value for key, value in spec.items() if key not in dropped}
    return {key: _static(value) if isinstance(value, dict) else value for key, value in kept.items()}


def analyse(survey: Survey, analysis: str) -> Result:
    """By one of ANALYSES. The draft is what `cpuebook new` writes from the records alone."""
    if analysis in ("sedar", "predictive"):
        return standardize(getattr(survey, analysis), survey.records)
    spec = parse_yaml(draft_spec(survey.records), "the draft")
    if analysis == "static":
        spec = _static(spec)
    return standardize(spec, survey.records)


def _scores(name: str, analyses: Sequence[str], replicate: int) -> Scores:
    survey = draw(name, replicate)
    for analysis in analyses:
        try:
            index = analyse(survey, analysis).index
        except InputError:
            continue  # the summary counts it as failed
        if scores := score(index["index"].to_numpy(), index.cv.to_numpy(), survey.truth, index.n_positive.to_numpy()):
            yield {"analysis": analysis} | scores


def survey_study(name: str, analyses: Sequence[str], replicates: int, jobs: int = 1) -> pd.DataFrame:
    """A row for each of the `analyses` that the book shows for this kind of survey."""
    shown = ["sedar", "predictive", "draft"] if name in TRAPS else ["static", "draft"]
    wanted = [analysis for analysis in shown if analysis in analyses]
    if not wanted:
        return pd.DataFrame()
    scores = repeat([partial(_scores, name, wanted)], replicates, jobs)
    rows = [
        {"analysis": key, **summarize(own, replicates), "first_trend": own.trend.iloc[0], "first_cv": own.cv.iloc[0]}
        for key, own in scores.groupby("analysis", sort=False)
    ]
    return pd.DataFrame(rows).assign(survey=name)[KEYS + COLUMNS + FIRST]


def kinds() -> pd.DataFrame:
    """What happens in each kind of survey."""
    rows = [(name, group, simulate.__doc__) for group, members in GROUPS.items() for name, simulate in members.items()]
    return pd.DataFrame(rows, columns=["survey", "group", "about"])
