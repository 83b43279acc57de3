"""The CPUE that the two parts together expect of each record."""

import numpy as np
import pandas as pd
from scipy.special import expit

from ..core.rows import Floats, Rows, variables_of
from .families import NORMAL
from .mixed import Fit
from .part import SelectedPart


def expected_cpue(records: Rows, binomial: SelectedPart, positive: SelectedPart) -> Floats:
    """A record that the binomial model leaves out is in a level with no catch, or with no zero."""
    chance = (records.mean > 0).astype(float)
    if binomial.fit and binomial.row is not None:
        chance = np.where(binomial.row < 0, chance, expit(binomial.fit.eta)[binomial.row])
    assert positive.fit  # only the binomial part can be left with no records
    cells, cell = records.collapse(variables_of([*positive.terms, *positive.random]))
    rate = np.exp(_predict(positive.fit, cells))[cell]
    if positive.fit.family is NORMAL:
        rate *= np.exp(positive.fit.dispersion / 2)
    return np.where(chance > 0, chance * rate, 0)


def _predict(fit: Fit, rows: Rows) -> Floats:
    """Return η of any rows, or NaN where it is not estimable. A random effect that was not fitted is zero."""
    design = fit.design
    # The second column is a vector of the null space, whose η is zero in just the rows that are estimable.
    both = np.column_stack([fit.coefficients, np.zeros(design.width)])
    both[: design.fixed_width, 1] = design.null_space @ np.cos(np.arange(design.null_space.shape[1]))
    totals = np.tile(both[0], (len(rows), 1))
    for term in [*design.terms, *design.random]:
        factors, covariates = design.split(term)
        columns, first = np.unique(design.entries(term)[0], return_index=True)
        match = _cells(design.rows.take(first), factors).get_indexer(_cells(rows, factors))
        effect = both[columns[match]]
        effect[match < 0] = np.nan if term in design.terms else 0
        for name in covariates:
            effect *= rows.values(name)[:, None] - design.centre.get(term, 0)
        totals += effect
    return np.where(np.abs(totals[:, 1]) < 1e-6, totals[:, 0], np.nan)


def _cells(rows: Rows, factors: list[str]) -> pd.MultiIndex:
    """Return each row's levels of these factors, of which there may be none."""
    return pd.MultiIndex.from_arrays([np.zeros(len(rows)), *map(rows.values, factors)])
