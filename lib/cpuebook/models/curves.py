"""The predictive approach's design: a column for every level, and covariates as curves."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from ..spec import Covariate
from .design import Columns, limit
from .rows import Floats, Rows, sums, variables_of

MAX_NARROW = 4000  # columns, besides those of the widest term
MAX_ENTRIES = 40_000_000  # of the information matrix, less the block of that term


def basis(rows: Rows, name: str, curve: Covariate) -> Floats:
    """A covariate's columns at each of its values: uncorrelated over the records, with mean 0 and mean square 1."""
    x = np.log(rows.levels[name]) if curve.log else rows.levels[name]
    counts = sums(rows.codes[name], rows.n, len(x))
    share = counts / counts.sum()
    columns = x[:, None] - x[0]
    if curve.spline > 1 and len(x) > 2:
        from scipy.interpolate import CubicSpline

        knots = np.unique(np.quantile(x.repeat(counts.astype(int)), np.linspace(0, 1, curve.spline + 1)))
        columns = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")(x)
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
        self._ones = np.array([0 * member, *(self.block(term).start + self.grid(term)[member] for term in factors)])
        self._pairs = self._ones[:, None] * self.narrow + self._ones[:-1]
        self._curved = slice(1, starts[factors[0]])
        self._curves = np.vstack([np.zeros((0, len(rows))), *(bases[name][rows.codes[name]].T for name in bases)])

    def share(self, coefficients: Floats, term: str) -> Floats:
        own = coefficients[self.block(term)]
        return (self.bases[term] @ own)[self.rows.codes[term]] if term in self.bases else own[self.grid(term)]

    def times(self, coefficients: Floats) -> Floats:
        eta = coefficients[self._ones].sum(axis=0)[self._cell]
        return eta + coefficients[self._curved] @ self._curves if self.bases else eta

    def _by_cell(self, vector: Floats) -> Floats:
        return sums(self._cell, vector, self._ones.shape[1])

    def _by_level(self, vector: Floats) -> Floats:
        return sums(self._ones.ravel(), np.tile(self._by_cell(vector), len(self._ones)), self.width)

    def totals(self, vector: Floats) -> Floats:
        """A' v."""
        found = self._by_level(vector)
        found[self._curved] = self._curves @ vector
        return found

    def gram(self, weights: Floats) -> Floats:
        """The narrow columns of A' W A."""
        each = np.broadcast_to(self._by_cell(weights), self._pairs.shape)
        found = sums(self._pairs.ravel(), each.ravel(), self.width * self.narrow).reshape(self.width, self.narrow)
        weighted = self._curves * weights
        for column, values in enumerate(weighted, 1):
            found[:, column] = self._by_level(values)
        found[self._curved] = found[: self.narrow, self._curved].T
        found[self._curved, self._curved] = weighted @ self._curves.T
        return found

    def quadratic(self, matrix: Floats, diagonal: Floats) -> Floats:
        """a' M a for each row a, from the narrow columns and the diagonal of a symmetric M."""
        pairs = matrix.ravel()[self._pairs].sum(axis=1)
        by_cell = pairs.sum(axis=0) + pairs[-1] + diagonal[self._ones[-1]]
        across = matrix[:, self._curved][self._ones].sum(axis=0).T.take(self._cell, axis=1)
        within = matrix[self._curved, self._curved] @ self._curves
        return by_cell[self._cell] + np.einsum("ij,ij->j", 2 * across + within, self._curves)
