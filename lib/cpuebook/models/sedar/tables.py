"""The tables of models that the papers print. Each is empty for an index made in another way."""

import math
from collections.abc import Sequence

import pandas as pd

from ..core.estimate import Estimate
from .index import Index
from .part import CRITERIA, SelectedPart
from .type3 import Type3, type3

TRIAL_COLUMNS = ["step", "term", "df", "deviance", "deviance_df", "pct_diff", "delta_pct", "chi_square", "p_value"]
CANDIDATE_COLUMNS = ["laplace_aic", "chi_square", "p_value", "selected", "note"]


def _parts(index: Estimate) -> Sequence[SelectedPart]:
    return index.parts if isinstance(index, Index) else ()


def selection_table(index: Estimate) -> pd.DataFrame:
    columns = [*TRIAL_COLUMNS, "selected", "note"]
    rows = []
    for part in _parts(index):
        for trial in part.trials:
            rows.append((part.name, *(getattr(trial, name) for name in columns)))
    return pd.DataFrame(rows, columns=["part", *columns]).astype({"df": "Int64", "selected": bool})


def mixed_table(index: Estimate) -> pd.DataFrame:
    rows = []
    for part in _parts(index):
        for candidate in part.candidates:
            criteria = [getattr(candidate.fit, name, math.nan) for name in CRITERIA]
            tests = [getattr(candidate, name) for name in CANDIDATE_COLUMNS]
            rows.append((part.name, " + ".join(candidate.random) or "none", *criteria, *tests))
    return pd.DataFrame(rows, columns=["part", "random", *CRITERIA, *CANDIDATE_COLUMNS])


def type3_table(index: Estimate) -> pd.DataFrame:
    rows = [(part.name, *test) for part in _parts(index) if part.fit for test in type3(part.fit)]
    return pd.DataFrame(rows, columns=["part", *Type3._fields])
