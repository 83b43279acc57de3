"""Refitting an analysis with its terms held, for the diagnostics that vary something else."""

from collections.abc import Callable

import numpy as np

from ..analysis.index import Index, estimate
from ..errors import InputError
from ..models.rows import Floats, Rows
from ..spec import Spec
from ..spec.schema import PartSpec


def held(spec: Spec, index: Index, wanted: Callable[[str], bool] = lambda term: True, random: bool = True) -> Spec:
    """The spec with each part fixed at its final terms, or at those that are `wanted`."""
    parts = {
        part.name: PartSpec(terms=list(filter(wanted, part.terms)), random=part.random if random else [])
        for part in (index.binomial, index.positive)
    }
    return spec.model_copy(update=parts)


def refit(rows: Rows, spec: Spec) -> Floats:
    """The index by year, all NaN if it cannot be fitted."""
    try:
        if (rows.mean > 0).any():
            return estimate(rows, spec).values
    except InputError:
        pass
    return np.full(len(rows.levels["year"]), np.nan)


def rescaled(series: Floats, to: Floats) -> Floats:
    """`series` with the same mean as `to` over the years that both have. An index has no scale of its own."""
    both = np.isfinite(series) & np.isfinite(to)
    return series * (to[both].mean() / series[both].mean() if both.any() else np.nan)
