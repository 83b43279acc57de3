"""The predictive approach's design matrix A, which is never formed.

Its columns are the intercept, the steady curves, the drifts, and a column for every level of each factor's term.
The widest factor's term comes last. Its own block of A'WA is diagonal, so matrices are held without its columns:
they have `width` rows, and the `narrow` columns of the other terms.

A drift's column is a curve's column times a column of the walk. Within a year it only changes that curve's
coefficient, so the records are worked on a year at a time, with the curves' few columns.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.columns import Columns, limit
from ..core.rows import Floats, Ints, Rows, sums, variables_of
from .curves import Curve, drift_term, walk

MAX_NARROW = 4000  # columns, besides those of the widest term
MAX_ENTRIES = 40_000_000  # of the information matrix, less the block of that term


class Period(NamedTuple):
    """A year, or all the years if nothing drifts."""

    rows: slice
    ones: sparse.csr_array  # those rows of the factors' columns
    values: Floats  # and of the curves' own columns
    loadings: sparse.csr_array  # from the steady and drifting coefficients to the curves' coefficients then


class CurveDesign(Columns):
    """The `rows` are in order of year. The `curves` that are not among the `terms`, and all drifts, are random."""

    def __init__(self, rows: Rows, terms: Sequence[str], random: Sequence[str], curves: Mapping[str, Curve]) -> None:
        super().__init__(rows, terms, random)
        self.curves = curves
        steps = len(rows.levels["year"]) - 1
        steady = {name: curve.columns.shape[1] for name, curve in curves.items() if curve.steady}
        drifts = {drift_term(name): curve.drifting * steps for name, curve in curves.items() if curve.drifting}
        levels = {term: math.prod(self.shape(term)) for term in [*terms, *random] if term not in steady}
        factors = sorted(levels, key=levels.__getitem__)
        self.smooths = [term for term in steady | drifts if term not in terms]
        self.random += self.smooths
        self._lay_out(steady | drifts | {term: levels[term] for term in factors}, widest=factors[-1:])
        self._curved = slice(1, 1 + sum(steady.values()) + sum(drifts.values()))

        # Rows that share every factor's level form a cell, which has a 1 in one column of each factor's term.
        self._cell, cells = rows.crossing(variables_of(factors))
        member = np.empty(cells, np.intp)
        member[self._cell] = np.arange(len(rows))
        ones = [self.block(term).start + self.grid(term)[member] for term in factors]
        self._cell_ones = np.column_stack([np.zeros(cells), *ones]).astype(np.int32)
        self._ones = _indicators(self._cell_ones.take(self._cell, axis=0), self.width)
        values = [curve.columns.take(rows.codes[name], axis=0) for name, curve in curves.items()]
        self._values = np.hstack([np.zeros((len(rows), 0)), *values])
        self._periods = self._years() if drifts else [self._all_years()]
        self._loadings = sparse.vstack([period.loadings for period in self._periods], format="csr")

    def _lay_out(self, sizes: dict[str, int], widest: list[str]) -> None:
        """Give each term its block of columns, in the order of `sizes`."""
        edges = np.cumsum([1, *sizes.values()]).tolist()
        blocks = {term: slice(*ends) for term, ends in zip(sizes, pairwise(edges), strict=True)}
        self.blocks += [blocks[term] for term in [*self.terms, *self.random]]
        self.narrow = self.width - sum(sizes[term] for term in widest)
        next_widest = max(sizes, key=lambda term: (term not in widest, sizes[term]))
        limit(next_widest, self.narrow, MAX_NARROW, "Only one factor can be that wide. Merge levels, or remove it.")
        for term in widest:
            limit(term, self.width, MAX_ENTRIES // self.narrow, "Remove it, or merge the other factors' levels.")

    def _all_years(self) -> Period:
        return Period(slice(None), self._ones, self._values, sparse.eye_array(self._values.shape[1], format="csr"))

    def _years(self) -> list[Period]:
        curves = self.curves.values()
        identity = np.eye(self._values.shape[1])
        steady = np.concatenate([np.full(curve.columns.shape[1], curve.steady) for curve in curves])
        drifting = np.concatenate([np.arange(curve.columns.shape[1]) < curve.drifting for curve in curves])
        periods = []
        for year, steps in enumerate(self.walk):
            rows = slice(*np.searchsorted(self.rows.codes["year"], [year, year + 1]).tolist())
            loadings = np.hstack([identity[:, steady], np.kron(identity[:, drifting], steps)])
            periods.append(Period(rows, self._ones[rows], self._values[rows], sparse.csr_array(loadings)))
        return periods

    @cached_property
    def walk(self) -> Floats:
        """A row for each year. A drift's coefficients run over its columns, for each of the curve's in turn."""
        return walk(self.rows.levels["year"])

    @property
    def bases(self) -> dict[str, Floats]:
        """Each covariate's columns, at each of its values."""
        return {name: curve.columns for name, curve in self.curves.items() if name in self.rows.covariates}

    def share(self, coefficients: Floats, term: str) -> Floats:
        own = np.zeros(self.width)
        own[self.block(term)] = coefficients[self.block(term)]
        return self.times(own)

    def times(self, coefficients: Floats) -> Floats:
        found = self._ones @ coefficients
        by_period = (self._loadings @ coefficients[self._curved]).reshape(len(self._periods), -1)
        for period, own in zip(self._periods, by_period, strict=True):
            found[period.rows] += period.values @ own
        return found

    def totals(self, vector: Floats) -> Floats:
        """A' v."""
        found = vector @ self._ones
        by_period = [vector[period.rows] @ period.values for period in self._periods]
        found[self._curved] = np.concatenate(by_period) @ self._loadings
        return found

    def times_in(self, year: int, coefficients: Floats) -> Floats:
        """A b, with every row moved to this year."""
        own = self._period(year).loadings @ coefficients[self._curved]
        return self._ones @ coefficients[self._columns_in(year)] + self._values @ own

    def totals_in(self, year: int, vector: Floats) -> Floats:
        """A' v, likewise."""
        found = sums(self._columns_in(year), vector @ self._ones, self.width)
        found[self._curved] = (vector @ self._values) @ self._period(year).loadings
        return found

    def _period(self, year: int) -> Period:
        return self._periods[min(year, len(self._periods) - 1)]

    def _columns_in(self, year: int) -> Ints:
        """For each factor's column, the one that takes its place when every row is moved to this year."""
        columns = np.arange(self.width)
        for term in [*self.terms, *self.random]:
            if term.split("*")[0] == "year":
                by_year = columns[self.block(term)].reshape(len(self.rows.levels["year"]), -1)
                by_year[:] = by_year[year]
        return columns

    @cached_property
    def _pairs(self) -> sparse.csr_array:
        """For each cell and each pair of its ones, their place in the lower triangle of the narrow columns."""
        ones = self._cell_ones
        down, across = np.tril_indices(ones.shape[1], m=int((ones[0] < self.narrow).sum()))
        places = ones.take(down, axis=1) * np.int32(self.narrow) + ones.take(across, axis=1)
        return _indicators(places, self.width * self.narrow)

    def gram(self, weights: Floats) -> Floats:
        """The narrow columns of A' W A."""
        curved = self._curved
        found = (sums(self._cell, weights, 0) @ self._pairs).reshape(self.width, self.narrow)
        found[: self.narrow] += np.tril(found[: self.narrow], -1).T
        if not self.curves:
            return found
        products = np.empty((len(self._periods), self._values.shape[1], self.width))
        for period, own in zip(self._periods, products, strict=True):
            weighted = period.values * weights[period.rows, None]
            own[:] = (period.ones.T @ weighted).T
            own[:, curved] = (weighted.T @ period.values) @ period.loadings
        across = self._loadings.T @ products.reshape(-1, self.width)
        found[:, curved] = across.T
        found[curved] = across[:, : self.narrow]
        return found

    def quadratic(self, matrix: Floats, diagonal: Floats) -> Floats:
        """a' M a for each row a, from the narrow columns and the diagonal of a symmetric M."""
        mirrored = 2 * matrix
        np.fill_diagonal(mirrored, diagonal[: self.narrow])
        wide = self._cell_ones[:, -1]
        found = (self._pairs @ mirrored.ravel() + diagonal[wide] * (wide >= self.narrow))[self._cell]
        products = (self._loadings @ matrix[:, self._curved].T).reshape(len(self._periods), -1, self.width)
        for period, own in zip(self._periods, products, strict=True):
            across = period.ones @ (2 * own.T)
            across += period.values @ (period.loadings @ own[:, self._curved].T)
            found[period.rows] += np.einsum("ij,ij->i", across, period.values)
        return found


def _indicators(columns: np.ndarray, width: int) -> sparse.csr_array:
    """A sparse matrix with a 1 in each of the columns that a row lists."""
    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=columns.dtype)
    return sparse.csr_array((np.ones(columns.size), columns.ravel(), starts), shape=(len(columns), width))
