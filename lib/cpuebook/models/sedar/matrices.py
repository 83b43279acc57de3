"""The matrices X and Z, held as one column number and one value per term and row.

X has a 0/1 column for every level, as in SAS. Columns that earlier ones explain are left out of the fit.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache, cached_property

import numpy as np
from scipy.linalg import lapack

from ..core.rows import Floats, Ints, Rows, sums
from ..core.term_columns import Columns, limit

MAX_FIXED_COLUMNS = 2500
MAX_RANDOM_COLUMNS = 4000
BATCH = 4096  # rows at a time, few enough to stay in the processor's cache
_upper_triangle = cache(np.triu_indices)


def independent_columns(gram: Floats) -> tuple[Ints, Floats]:
    """The columns that no earlier ones explain, and their rows R of the Cholesky factor: R'R = gram."""
    factor = np.zeros_like(gram)
    kept: list[int] = []
    for j, floor in enumerate((1e-9 * gram.diagonal()).tolist()):
        done = factor[: len(kept), j:]
        row = gram[j, j:] - done[:, 0] @ done
        if (pivot := row.item(0)) > floor:
            np.divide(row, math.sqrt(pivot), factor[len(kept), j:])
            kept.append(j)
    return np.array(kept, np.intp), factor[: len(kept)]


class Design(Columns):
    def __init__(self, rows: Rows, terms: Sequence[str], random: Sequence[str] = ()) -> None:
        super().__init__(rows, terms, random)
        # Centring a lone covariate changes only the intercept, and keeps the cross-products accurate.
        alone = [t for t in terms if t in rows.covariates and sum(t in other.split("*") for other in terms) == 1]
        self.centre = {name: float(np.average(rows.values(name), weights=rows.n)) for name in alone}
        self._index = np.zeros((1 + len(terms) + len(random), len(rows)), np.intp)
        self._sloped = bool(rows.covariates & set(rows.codes))  # or else every value is 1, and one will do for all
        self._value = np.ones(self._index.shape) if self._sloped else np.ones((len(self._index), 1))
        self.sizes: list[int] = []  # of the random terms
        for i, term in enumerate([*terms, *random], 1):
            factors, covariates = self.split(term)
            fixed = i <= len(terms)
            start = self.blocks[-1].stop
            if fixed:
                width = math.prod(self.shape(term))
                limit(term, start + width, MAX_FIXED_COLUMNS, "Merge levels, or make it a random term.")
                self._index[i] = self.grid(term)
            else:
                self._index[i], width = rows.crossing(factors)
                self.sizes.append(width)
                limit(term, sum(self.sizes), MAX_RANDOM_COLUMNS, "Merge levels.")
            self._index[i] += start
            self.blocks.append(slice(start, start + width))
            for name in covariates:
                if name in alone and len(rows.levels[name]) == 1:
                    self._value[i] = 0  # exactly, which centring might miss
                elif name in alone and fixed:
                    self._value[i] *= rows.values(name) - self.centre[name]
                else:
                    self._value[i] *= rows.values(name)
        self.fixed_width = self.blocks[len(terms)].stop
        self._first_pairs = self._pairs(0)
        self._counts = self.gram(rows.n)
        self.kept, self._factor = independent_columns(self._counts[: self.fixed_width, : self.fixed_width])
        self.rank = len(self.kept)
        self.columns = np.concatenate([self.kept, np.arange(self.fixed_width, self.width)])

    def share(self, coefficients: Floats, term: str) -> Floats:
        column, value = self.entries(term)
        return coefficients[column] * value

    def entries(self, term: str) -> tuple[Ints, Floats]:
        """For each row, the term's column of [X Z] and the value in it."""
        i = 1 + [*self.terms, *self.random].index(term)
        return self._index[i], np.broadcast_to(self._value[i], len(self.rows))

    def _pairs(self, start: int) -> tuple[Ints, Floats]:
        """For a batch of rows and each pair of terms: the place in the cross-products, and the product."""
        i, j = _upper_triangle(len(self._index))
        index = self._index[:, start : start + BATCH]
        value = self._value[:, start : start + BATCH] if self._sloped else self._value
        return (index[i] * self.width + index[j]).ravel(), value[i] * value[j]

    def gram(self, weights: Floats) -> Floats:
        """[X Z]' W [X Z], over all columns."""
        flat = np.zeros(self.width**2)
        for start in range(0, len(weights), BATCH):
            places, products = self._pairs(start) if start else self._first_pairs
            np.add.at(flat, places, (products * weights[start : start + BATCH]).ravel())
        flat[:: self.width + 1] /= 2
        upper = flat.reshape(self.width, self.width)
        return upper + upper.T

    def times(self, coefficients: Floats) -> Floats:
        parts = coefficients[self._index]
        if self._sloped:
            parts *= self._value
        return parts.sum(axis=0)

    def first_level_contrasts(self) -> tuple[Ints, Floats]:
        """The columns that R and statsmodels would keep, and the matrix that gives their coefficients from ours."""
        order = np.concatenate([np.arange(b.start, b.stop)[::-1] for b in self.blocks[: 1 + len(self.terms)]])
        kept = np.sort(order[independent_columns(self._counts[np.ix_(order, order)])[0]])
        matrix = np.linalg.solve(self._counts[np.ix_(kept, kept)], self._counts[np.ix_(kept, self.kept)])
        for name, centre in self.centre.items():
            matrix[0] -= centre * matrix[kept == self.block(name).start].sum(axis=0)
        return kept, matrix

    def totals(self, vector: Floats) -> Floats:
        """[X Z]' v, over all columns."""
        return sums(self._index.ravel(), (self._value * vector).ravel(), self.width)

    def dense(self) -> Floats:
        """The independent columns of X."""
        matrix = np.zeros((len(self.rows), self.width))
        matrix[np.arange(len(self.rows)), self._index] = self._value
        return matrix[:, self.kept]

    @cached_property
    def null_space(self) -> Floats:
        """Columns N with X N = 0. A function L b is estimable when L N = 0."""
        dropped = np.delete(np.arange(self.fixed_width), self.kept)
        basis = np.zeros((self.fixed_width, len(dropped)))
        if len(dropped):
            basis[self.kept] = -lapack.dtrtrs(self._factor[:, self.kept], self._factor[:, dropped])[0]
        basis[dropped, np.arange(len(dropped))] = 1
        return basis

    @cached_property
    def random_ranks(self) -> dict[str, int]:
        """The rank that each random term adds to [X Z], in the order written."""
        if not self.random:
            return {}
        terms = list(map(self.term_at, independent_columns(self._counts)[0]))
        return {term: terms.count(term) for term in self.random}

    def denominator_df(self, term: str, size: int) -> int:
        """SAS's containment df, for a fit to `size` rows."""
        names = set(term.split("*"))
        containing = [rank for other, rank in self.random_ranks.items() if names <= set(other.split("*"))]
        return min(containing) if containing else size - self.rank - sum(self.random_ranks.values())

    def mean_rows(self, by: Sequence[str], observed: bool, at: Mapping[str, float] | None = None) -> Floats:
        """The rows L of the least-squares means for each combination of the factors `by`.

        Other factors are weighted equally or as `observed`; covariates are at their mean unless `at` says.
        """
        rows = self.rows
        shape = [len(rows.levels[name]) for name in by]
        grid = dict(zip(by, np.indices(shape).reshape(len(by), -1), strict=True))
        means = np.zeros((math.prod(shape), self.fixed_width))
        means[:, 0] = 1
        for term in self.terms:
            factors, covariates = self.split(term)
            cells = self.shape(term)
            block = self.block(term)
            weights = np.ones(cells)
            if observed:
                weights = sums(self.entries(term)[0] - block.start, rows.n, weights.size).reshape(cells)
            held = tuple(i for i, name in enumerate(factors) if name in grid)
            weights = weights.sum(axis=held, keepdims=True)
            share = np.broadcast_to(weights / weights.sum(), cells).ravel()
            for i in held:
                share = share * (np.indices(cells)[i].ravel() == grid[factors[i]][:, None])
            for name in covariates:
                value = (at or {}).get(name, np.average(rows.values(name), weights=rows.n))
                share = share * (value - self.centre.get(name, 0))
            means[:, block] = share
        return means
