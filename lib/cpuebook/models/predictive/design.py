"""The predictive approach's design: a column for every level, and covariates as curves."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from scipy.linalg import null_space

from ...spec import Covariate
from ..core.columns import Columns, limit
from ..core.rows import Floats, Rows, sums, variables_of

MAX_NARROW = 4000  # columns, besides those of the widest term
MAX_ENTRIES = 40_000_000  # of the information matrix, less the block of that term


def _natural_spline(x: Floats, knots: Floats) -> Floats:
    """The cubic splines with no curvature at the ends of the sorted `x`, as R's `ns` spans them.

    A repeated knot lets the curve bend more sharply, short of a jump. A knot on an end adds nothing.
    """
    from scipy.interpolate import BSpline

    knots, times = np.unique(knots[(knots > x[0]) & (knots < x[-1])], return_counts=True)
    knots, x = ((values - x[0]) / np.ptp(x) for values in (knots.repeat(np.minimum(times, 3)), x))
    splines = BSpline(np.r_[np.zeros(4), knots, np.ones(4)], np.eye(len(knots) + 4), 3)
    return splines(x) @ null_space(splines([0, 1], nu=2))


def basis(rows: Rows, name: str, curve: Covariate) -> Floats:
    """A covariate's columns at each of its values: uncorrelated over the records, with mean 0 and mean square 1."""
    x = np.log(rows.levels[name]) if curve.log else rows.levels[name]
    counts = sums(rows.codes[name], rows.n, len(x))
    share = counts / counts.sum()
    columns = x[:, None] - x[0]
    if curve.spline > 1 and len(x) > 2:
        columns = _natural_spline(
            x, np.quantile(x.repeat(counts.astype(int)), np.arange(1, curve.spline) / curve.spline)
        )
    columns = columns - share @ columns
    _, sizes, directions = np.linalg.svd(columns * np.sqrt(share)[:, None], full_matrices=False)
    kept = sizes > 1e-9 * sizes[0]
    return columns @ (directions[kept].T / sizes[kept])


class CurveDesign(Columns):
    """Rows that share every factor's level form a cell, which has a 1 in one column of each factor's term.

    The widest of those terms has the last columns. Its own block of the cross-products is diagonal, so matrices
    are held without its columns: they have `width` rows, and the `narrow` columns of the other terms.
    """

    def __init__(self, rows: Rows, terms: Sequence[str], random: Sequence[str], bases: Mapping[str, Floats]) -> None:
        super().__init__(rows, terms, random)
        self.bases = bases
        sizes = {term: math.prod(self.shape(term)) for term in [*terms, *random] if term not in bases}
        factors = sorted(sizes, key=sizes.__getitem__)
        sizes |= {name: columns.shape[1] for name, columns in bases.items()}
        order = [*bases, *factors]
        starts = dict(zip(order, accumulate((sizes[term] for term in order), initial=1), strict=False))
        self.blocks += [slice(starts[term], starts[term] + sizes[term]) for term in [*terms, *random]]
        self.narrow = starts[factors[-1]]
        limit(order[-2:][0], self.narrow, MAX_NARROW, "Only one term can be that wide. Merge levels.")
        limit(order[-1], self.width, MAX_ENTRIES // self.narrow, "Remove it, or merge the other factors' levels.")

        self._cell, cells = rows.crossing(variables_of(factors))
        member = np.empty(cells, np.intp)
        member[self._cell] = np.arange(len(rows))
        ones = np.column_stack([0 * member, *(starts[term] + self.grid(term)[member] for term in factors)])
        self._cell_ones = ones.astype(np.int32)
        self._ones = _indicators(self._cell_ones.take(self._cell, axis=0), self.width)
        self._curved = slice(1, starts[factors[0]])
        self._curves = np.hstack([np.zeros((len(rows), 0)), *(bases[name].take(rows.codes[name], 0) for name in bases)])

    @cached_property
    def _pairs(self) -> Any:
        """For each cell and each pair of its ones, their place in the lower triangle of the narrow columns."""
        ones = self._cell_ones
        down, across = np.tril_indices(ones.shape[1], m=ones.shape[1] - 1)
        places = ones.take(down, axis=1) * np.int32(self.narrow) + ones.take(across, axis=1)
        return _indicators(places, self.width * self.narrow)

    def share(self, coefficients: Floats, term: str) -> Floats:
        own = coefficients[self.block(term)]
        return (self.bases[term] @ own)[self.rows.codes[term]] if term in self.bases else own[self.grid(term)]

    def times(self, coefficients: Floats) -> Floats:
        return self._ones @ coefficients + self._curves @ coefficients[self._curved]

    def totals(self, vector: Floats) -> Floats:
        """A' v."""
        found = vector @ self._ones
        found[self._curved] = vector @ self._curves
        return found

    def gram(self, weights: Floats) -> Floats:
        """The narrow columns of A' W A."""
        found = (sums(self._cell, weights, 0) @ self._pairs).reshape(self.width, self.narrow)
        found[: self.narrow] += np.tril(found[: self.narrow], -1).T
        if self.bases:
            weighted = self._curves * weights[:, None]
            found[:, self._curved] = self._ones.T @ weighted
            found[self._curved] = found[: self.narrow, self._curved].T
            found[self._curved, self._curved] = weighted.T @ self._curves
        return found

    def quadratic(self, matrix: Floats, diagonal: Floats) -> Floats:
        """a' M a for each row a, from the narrow columns and the diagonal of a symmetric M."""
        mirrored = 2 * matrix
        np.fill_diagonal(mirrored, diagonal[: self.narrow])
        by_cell = self._pairs @ mirrored.ravel() + diagonal[self._cell_ones[:, -1]]
        across = self._ones @ (2 * matrix[:, self._curved]) + self._curves @ matrix[self._curved, self._curved]
        return by_cell[self._cell] + np.einsum("ij,ij->i", across, self._curves)


def _indicators(columns: np.ndarray, width: int) -> Any:
    """A sparse matrix with a 1 in each of the columns that a row lists."""
    from scipy.sparse import csr_array

    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=columns.dtype)
    return csr_array((np.ones(columns.size), columns.ravel(), starts), shape=(len(columns), width))
