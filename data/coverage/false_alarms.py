"""How often the checks warn of a survey in which nothing is wrong: `python data/coverage/false_alarms.py [N]`."""

import sys

import numpy as np
import pandas as pd

from cpuebook import standardize
from sedarbook.evidence.surveys import CLEAN


def warnings_drawn(replicates: int) -> pd.DataFrame:
    rows = []
    for number, (name, simulate) in enumerate(CLEAN.items()):
        for replicate in range(replicates):
            survey = simulate(np.random.default_rng([number, replicate]))
            for approach in ("predictive", "sedar"):
                checks = standardize(getattr(survey, approach), survey.records).checks
                rows.append((name, approach, checks.status.isin(["fail", "warning"]).any()))
    return pd.DataFrame(rows, columns=["survey", "approach", "warned"])


if __name__ == "__main__":
    drawn = warnings_drawn(int(sys.argv[1]) if sys.argv[1:] else 200)
    print(drawn.pivot_table("warned", "survey", "approach", margins=True).map("{:.1%}".format))
