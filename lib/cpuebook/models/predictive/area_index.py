"""Each area's own index."""

import numpy as np
import pandas as pd

from ..core.estimate import Estimate, limits
from .prediction import Prediction


def area_index(estimate: Estimate, factor: str) -> pd.DataFrame:
    assert isinstance(estimate, Prediction)
    rows = estimate.rows
    tables = []
    for code, area in enumerate(rows.levels[factor]):
        own = estimate.within(factor, area)
        inside = rows.codes[factor] == code
        years = rows.codes["year"][inside]
        table = pd.DataFrame({"area": area, "year": own.years})
        table["n"] = np.bincount(years, minlength=len(table))
        table["n_positive"] = np.bincount(years[rows.mean[inside] > 0], minlength=len(table))
        table["index"] = own.values
        table["cv"] = own.cv()
        table["lcl"], table["ucl"] = limits(own.values, own.cv())
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
