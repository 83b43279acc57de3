"""Carrying a reader's edits over to another analysis of the same file."""

import numpy as np
import pandas as pd

from cpuebook.models import variables_of
from cpuebook.records.columns import factor
from cpuebook.report.page.parameters import varied
from cpuebook.result import Result
from cpuebook.spec import Spec, as_mapping, load_spec
from cpuebook.steps import PARTS


def following(edited: Spec, usual: Spec, side: Spec) -> Spec:
    """Give a `side` analysis the changes that made `edited` from `usual`, but no terms whose variables it lacks."""
    for name in PARTS:
        part = getattr(edited, name)
        if not {"year", *side.variables}.issuperset(variables_of([*(part.terms or []), *(part.random or [])])):
            edited = load_spec(edited, {name: as_mapping(usual).get(name, {})})
    return varied(edited, usual, side)


def removed_by_hand(result: Result) -> np.ndarray:
    """Find the rows of the file that a reader removed.

    Another analysis may hold records that this one had lost already. So the removal of a whole year, or a whole level
    of a factor, is taken to mean every row that has it, unless a wider removal accounts for the same records.
    """
    records = result.prepared
    table = records.table
    dropped = records.dropped
    variables = [table.years(result.spec.year)]
    variables += [factor(table, name, recipe, records.positions) for name, recipe in result.spec.factors.items()]
    removed = np.zeros(len(table), bool)
    for step, lost in dropped.groupby("step").position:
        if records.conditions[step].kind != "by hand":
            continue
        kept = [*records.positions, *dropped.position[dropped.step > step]]
        whole = [values.isin(set(values[lost]) - set(values[kept])) for values in map(pd.Series, variables)]
        for rows in sorted(whole, key=lambda rows: -rows[lost].sum()):
            if (rows[lost] & ~removed[lost]).any():
                removed[rows] = True
        removed[lost] = True
    return table.rows[removed]
