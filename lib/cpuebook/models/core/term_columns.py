"""Which columns of a design belong to which term."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ...errors import InputError
from .rows import Floats, Ints, Rows

MAX_CELLS = 2_000_000  # of a matrix that has every column for some new rows


class TooLarge(InputError):
    """A model with more columns than can be fitted in reasonable time."""


class Columns:
    """Which columns of [X Z] belong to which term. The first is the intercept."""

    def __init__(self, rows: Rows, terms: Sequence[str], random: Sequence[str]) -> None:
        self.rows = rows
        self.terms = list(terms)
        self.random = list(random)
        self.blocks = [slice(0, 1)]

    @cached_property
    def width(self) -> int:
        return max(block.stop for block in self.blocks)

    def split(self, term: str) -> tuple[list[str], list[str]]:
        """A term's factors and its covariates."""
        names = term.split("*")
        covariates = self.rows.covariates
        return [n for n in names if n not in covariates], [n for n in names if n in covariates]

    def shape(self, term: str) -> list[int]:
        return [len(self.rows.levels[name]) for name in self.split(term)[0]]

    def block(self, term: str) -> slice:
        return self.blocks[1 + [*self.terms, *self.random].index(term)]

    def columns_of(self, term: str) -> int:
        return self.block(term).stop - self.block(term).start

    def term_at(self, column: int) -> str:
        """Empty for the intercept."""
        named = zip(["", *self.terms, *self.random], self.blocks, strict=True)
        return next(term for term, block in named if block.start <= column < block.stop)

    def grid(self, term: str) -> Ints:
        """For each row, its place among all the combinations of the term's factors, whether they occur or not."""
        place = np.zeros(len(self.rows), np.intp)
        for name in self.split(term)[0]:
            place = place * len(self.rows.levels[name]) + self.rows.codes[name]
        return place

    def times(self, coefficients: Floats) -> Floats:
        """[X Z] b, for b over all columns."""
        raise NotImplementedError

    def share(self, coefficients: Floats, term: str) -> Floats:
        """One term's part of that."""
        raise NotImplementedError


def level_weights(points: pd.DataFrame, name: str, levels: np.ndarray) -> Floats:
    """For each new row, 1 at its level of a factor, if it is among these. If none is given, they weigh equally."""
    if name not in points:
        return np.full((len(points), len(levels)), 1 / len(levels))
    return 1.0 * (pd.Index(levels).get_indexer(points[name])[:, None] == np.arange(len(levels)))


def crossed(matrices: list[Floats]) -> Floats:
    """Every product of one column of each matrix. Those of the last change fastest."""
    columns = matrices[0]
    for matrix in matrices[1:]:
        columns = (columns[:, :, None] * matrix[:, None, :]).reshape(len(matrix), -1)
    return columns


def in_batches(points: pd.DataFrame, width: int) -> Iterator[pd.DataFrame]:
    size = MAX_CELLS // width + 1
    return (points[start : start + size] for start in range(0, len(points), size))


def limit(term: str, columns: int, most: int, remedy: str) -> None:
    if columns > most:
        raise TooLarge(f'The term "{term}" takes the model to {columns:,} columns; the limit is {most:,}. {remedy}')
