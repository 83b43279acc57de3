"""The tables of models that the papers print. Each is empty for parts that were made in another way."""

import math
from collections.abc import Sequence

import pandas as pd

from ..core.fit import Part
from .part import CRITERIA, SelectedPart
from .type3 import Type3, type3

VERDICT = ["chi_square", "p_value", "selected", "note"]
TRIAL_COLUMNS = ["step", "term", "df", "deviance", "deviance_df", "pct_diff", "delta_pct", *VERDICT]
CANDIDATE_COLUMNS = ["laplace_aic", *VERDICT]


def _selected(parts: Sequence[Part]) -> list[SelectedPart]:
    return [part for part in parts if isinstance(part, SelectedPart)]


def selection_table(parts: Sequence[Part]) -> pd.DataFrame:
    rows = []
    for part in _selected(parts):
        for trial in part.trials:
            rows.append((part.name, *(getattr(trial, name) for name in TRIAL_COLUMNS)))
    return pd.DataFrame(rows, columns=["part", *TRIAL_COLUMNS]).astype({"df": "Int64", "selected": bool})


def mixed_table(parts: Sequence[Part]) -> pd.DataFrame:
    rows = []
    for part in _selected(parts):
        for candidate in part.candidates:
            criteria = [getattr(candidate.fit, name, math.nan) for name in CRITERIA]
            tests = [getattr(candidate, name) for name in CANDIDATE_COLUMNS]
            rows.append((part.name, " + ".join(candidate.random) or "none", *criteria, *tests))
    return pd.DataFrame(rows, columns=["part", "random", *CRITERIA, *CANDIDATE_COLUMNS])


def type3_table(parts: Sequence[Part]) -> pd.DataFrame:
    rows = [(part.name, *test) for part in _selected(parts) if part.fit for test in type3(part.fit)]
    return pd.DataFrame(rows, columns=["part", *Type3._fields])
