"""How often the checks warn of a survey in which nothing is wrong: `python data/coverage/false_alarms.py [N]`."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from simulation.survey_study import analyse
from simulation.surveys import CLEAN, Simulator, Survey, elapsed

from cpuebook.checks import findings

ANALYSES = ("predictive", "sedar", "draft")


def cluttered(simulate: Simulator) -> Simulator:
    """The same survey, with columns that change over the years and do nothing to the catch."""

    def with_columns(rng: Generator) -> Survey:
        survey = simulate(rng)
        sets = survey.records
        n = len(sets)
        time = elapsed(sets)
        columns = {
            "set_number": 1 + np.arange(n),
            "wind": rng.gamma(4, 2 + 2 * time).round(1),
            "air_temp": rng.normal(15 + 3 * time, 2).round(1),
            "recorder": np.where(rng.random(n) < time, "tablet", "paper"),
            "form": np.where(time < rng.uniform(0.3, 0.7), "old", "new"),
            "observer": (10 * time + rng.integers(4, size=n)).astype(int).astype(str) + "B",
            "cloud": np.where(rng.random(n) < 0.4 * (1 - time), np.nan, rng.integers(9, size=n)),
            "crabs": rng.negative_binomial(1, 1 / (1 + 4**time)),
        }
        return replace(survey, records=sets.assign(**columns))

    return with_columns


KINDS = CLEAN | {f"{name}, cluttered": cluttered(simulate) for name, simulate in CLEAN.items()}


def warnings_drawn(replicates: int, kinds: dict[str, Simulator]) -> pd.DataFrame:
    rows = []
    for name, simulate in kinds.items():
        for replicate in range(replicates):
            survey = simulate(np.random.default_rng([replicate, *name.encode()]))
            for analysis in ANALYSES:
                said = [finding.message for finding in findings(analyse(survey, analysis)) if finding.serious]
                rows.append((name, analysis, bool(said), " ".join(said)))
    return pd.DataFrame(rows, columns=["survey", "analysis", "warned", "warnings"])


if __name__ == "__main__":
    drawn = warnings_drawn(int(sys.argv[1]) if sys.argv[1:] else 50, KINDS)
    print(drawn.pivot_table("warned", "survey", "analysis", margins=True).map("{:.1%}".format))
