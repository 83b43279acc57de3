"""The predictive approach's design matrix A, which is never formed.

Its columns are the intercept, the steady curves, the drifts, and a column for every level of each factor's term.
The widest factor's term comes last. Its own block of A'WA is diagonal, so matrices are held without its columns:
they have `width` rows, and the `narrow` columns of the other terms.

A drift's column is a curve's column times a column of the walk. Within a year it only changes that curve's
coefficient, so the records are worked on a year at a time, with the curves' few columns.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..core.rows import SPACE, Floats, Ints, Rows, sums, variables_of
from ..core.term_columns import Columns, limit
from .curves import Curve, drift_term, walk
from .period import CurveColumns, Period, indicators

MAX_NARROW = 4000  # columns, besides those of the widest term
MAX_ENTRIES = 40_000_000  # of the information matrix, less the block of that term


class CurveDesign(Columns):
    """The `rows` are in order of year. The `curves` that are not among the `terms`, and all drifts, are random.

    Those are the `smooths`. The `shrunk` terms have an estimated variance: the random ones, and smooth covariates.
    """

    def __init__(self, rows: Rows, terms: Sequence[str], random: Sequence[str], curves: Mapping[str, Curve]) -> None:
        super().__init__(rows, terms, random)
        self.curves = curves
        steps = len(rows.levels["year"]) - 1
        steady = {name: curve.columns.shape[1] for name, curve in curves.items() if curve.steady}
        drifts = {drift_term(name): curve.drifting * steps for name, curve in curves.items() if curve.drifting}
        levels = {term: math.prod(self.shape(term)) for term in [*terms, *random] if term not in steady}
        factors = sorted(levels, key=levels.__getitem__)
        self.smooths = [term for term in steady | drifts if term not in [*terms, *random]]
        self.random += self.smooths
        self.shrunk = [term for term in steady if curves[term].smooth and term in terms] + self.random
        self.curved = [term for term in self.shrunk if term in steady | drifts]
        self._lay_out(steady | drifts | {term: levels[term] for term in factors}, widest=factors[-1:])
        self._curved = slice(1, 1 + sum(steady.values()) + sum(drifts.values()))

        # Rows that share every factor's level form a cell, which has a 1 in one column of each factor's term.
        self._cell, cells = rows.crossing(variables_of(factors))
        member = np.empty(cells, np.intp)
        member[self._cell] = np.arange(len(rows))
        ones = [self.block(term).start + self.grid(term)[member] for term in factors]
        self._cell_ones = np.column_stack([np.zeros(cells), *ones]).astype(np.int32)
        self._ones = indicators(self._cell_ones.take(self._cell, axis=0), self.width)
        self._has_field = SPACE in self.smooths
        self._loadings = self._yearly_loadings() if drifts else [sparse.eye_array(sum(steady.values()), format="csr")]
        self._transposed = [loadings.T for loadings in self._loadings]  # which take longer to make than to use
        self._all_loadings = sparse.vstack(self._loadings, format="csr")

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

    def _yearly_loadings(self) -> list[sparse.csr_array]:
        """For each year, the matrix from the steady and drifting coefficients to the curves' coefficients then."""
        curves = self.curves.values()
        steady = np.concatenate([np.full(curve.columns.shape[1], curve.steady) for curve in curves])
        drifting = np.concatenate([np.arange(curve.columns.shape[1]) < curve.drifting for curve in curves])
        loaded = np.r_[np.flatnonzero(steady), np.flatnonzero(drifting).repeat(self.walk.shape[1])]
        yearly = [np.r_[np.ones(steady.sum()), np.tile(steps, drifting.sum())] for steps in self.walk]
        return [sparse.csr_array((loadings, (loaded, np.arange(len(loaded))))) for loadings in yearly]

    @cached_property
    def _periods(self) -> list[Period]:
        """The years that have rows, or all the years as one if nothing drifts."""
        if not self.curves:
            return []
        number = np.minimum(self.rows.codes["year"], len(self._loadings) - 1)
        found = []
        for k, ends in enumerate(pairwise(np.searchsorted(number, np.arange(len(self._loadings) + 1)).tolist())):
            span = slice(*ends)
            if span.stop > span.start:
                ones = self._cell_ones.take(self._cell[span], axis=0)
                found.append(Period(k, span, CurveColumns(self.rows.take(span), self.curves, self._has_field), ones))
        return found

    @cached_property
    def _columns(self) -> CurveColumns:
        """Of all the rows."""
        return CurveColumns(self.rows, self.curves, self._has_field)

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
        by_period = (self._all_loadings @ coefficients[self._curved]).reshape(len(self._loadings), -1)
        for period in self._periods:
            found[period.rows] += period.columns.times(by_period[period.number])
        return found

    def totals(self, vector: Floats) -> Floats:
        """A' v."""
        found = vector @ self._ones
        by_period = np.zeros((len(self._loadings), self._loadings[0].shape[0]))
        for period in self._periods:
            by_period[period.number] = period.columns.totals(vector[period.rows])
        found[self._curved] = by_period.ravel() @ self._all_loadings
        return found

    def times_in(self, year: int, coefficients: Floats) -> Floats:
        """A b, with every row moved to this year."""
        own = self._loadings_in(year) @ coefficients[self._curved]
        found = self._ones @ coefficients[self._columns_in(year)] + self._columns.times(own)
        for name, rows, change in self._unsampled(year):
            found[rows] += change @ self.drift_in(year, name, coefficients)
        return found

    def totals_in(self, year: int, vector: Floats) -> Floats:
        """A' v, likewise."""
        found = sums(self._columns_in(year), vector @ self._ones, self.width)
        found[self._curved] = self._columns.totals(vector) @ self._loadings_in(year)
        for name, rows, change in self._unsampled(year):
            totals = (vector[rows] @ change)[: self.curves[name].drifting]
            found[self.block(drift_term(name))] += np.outer(totals, self.walk[year]).ravel()
        return found

    def drift_in(self, year: int, name: str, coefficients: Floats) -> Floats:
        """How far the coefficients of a curve's columns have drifted in this year."""
        drift = coefficients[self.block(drift_term(name))].reshape(-1, self.walk.shape[1]) @ self.walk[year]
        return np.pad(drift, (0, self.curves[name].columns.shape[1] - len(drift)))

    def _unsampled(self, year: int) -> Iterator[tuple[str, Ints, Floats]]:
        """For each covariate that drifts: the rows beyond this year's range, and what takes their columns to its edge.

        A year's drift is known only where it sampled. Carried on beyond that, it can swamp the index.
        """
        for name, curve in self.curves.items():
            if curve.sampled is not None:
                codes = self.rows.codes[name]
                nearest = codes.clip(*curve.sampled[year])
                rows = np.flatnonzero(nearest != codes)
                yield name, rows, curve.columns[nearest[rows]] - curve.columns[codes[rows]]

    def _loadings_in(self, year: int) -> sparse.csr_array:
        return self._loadings[min(year, len(self._loadings) - 1)]

    def _columns_in(self, year: int) -> Ints:
        """For each factor's column, the one that takes its place when every row is moved to this year."""
        columns = np.arange(self.width)
        for term in [*self.terms, *self.random]:
            if "year" in (names := term.split("*")):
                by_year = columns[self.block(term)].reshape(self.shape(term)).swapaxes(0, names.index("year"))
                by_year[:] = by_year[year]
        return columns

    @cached_property
    def _pairs(self) -> sparse.csr_array:
        """For each cell and each pair of its ones, their place in the lower triangle of the narrow columns."""
        ones = self._cell_ones
        down, across = np.tril_indices(ones.shape[1], m=int((ones[0] < self.narrow).sum()))
        places = ones.take(down, axis=1) * np.int32(self.narrow) + ones.take(across, axis=1)
        return indicators(places, self.width * self.narrow)

    def gram(self, weights: Floats) -> Floats:
        """The narrow columns of A' W A."""
        curved = self._curved
        found = (sums(self._cell, weights, 0) @ self._pairs).reshape(self.width, self.narrow)
        found[: self.narrow] += np.tril(found[: self.narrow], -1).T
        if not self.curves:
            return found
        products = np.zeros((len(self._loadings), self._loadings[0].shape[0], self.width))
        for period in self._periods:
            with_ones, with_curves = period.products(weights[period.rows])
            products[period.number][:, period.used] = with_ones.T
            products[period.number][:, curved] = (self._transposed[period.number] @ with_curves).T
        across = self._all_loadings.T @ products.reshape(-1, self.width)
        found[:, curved] = across.T
        found[curved] = across[:, : self.narrow]
        return found

    def quadratic(self, matrix: Floats, diagonal: Floats) -> Floats:
        """a' M a for each row a, from the narrow columns and the diagonal of a symmetric M."""
        mirrored = 2 * matrix
        np.fill_diagonal(mirrored, diagonal[: self.narrow])
        wide = self._cell_ones[:, -1]
        found = (self._pairs @ mirrored.ravel() + diagonal[wide] * (wide >= self.narrow))[self._cell]
        products = (self._all_loadings @ matrix[:, self._curved].T).reshape(len(self._loadings), -1, self.width)
        for period in self._periods:
            own = products[period.number]
            with_curves = self._loadings[period.number] @ own[:, self._curved].T
            found[period.rows] += period.quadratic(own[:, period.used].T, with_curves)
        return found
