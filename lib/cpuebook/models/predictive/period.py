"""The curves' columns V for the rows of one year, and their products with each other and with the factors' columns."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ..core.rows import SPACE, Floats, Rows, compact, sums
from .curves import Curve


def indicators(columns: np.ndarray, width: int) -> sparse.csr_array:
    """A sparse matrix with a 1 in each of the columns that a row lists."""
    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=columns.dtype)
    return sparse.csr_array((np.ones(columns.size), columns.ravel(), starts), shape=(len(columns), width))


class CurveColumns:
    """V. The field's many columns come last, and are held once for each cell of the grid rather than for each row."""

    def __init__(self, rows: Rows, curves: Mapping[str, Curve], has_field: bool) -> None:
        own = [name for name in curves if not (has_field and name == SPACE)]
        values = [curves[name].columns.take(rows.codes[name], axis=0) for name in own]
        self.values = np.hstack([np.zeros((len(rows), 0)), *values])
        self.field = np.zeros((1, 0))
        self.cell = np.zeros(len(rows), np.intp)
        if has_field:
            self.cell, occupied = compact(rows.codes[SPACE], len(rows.levels[SPACE]))
            self.field = curves[SPACE].columns[occupied]
        self.split = self.values.shape[1]

    def times(self, coefficients: Floats) -> Floats:
        found = self.values @ coefficients[: self.split]
        if self.field.size:
            found += (self.field @ coefficients[self.split :])[self.cell]
        return found

    def totals(self, vector: Floats) -> Floats:
        """V' v."""
        if not self.field.size:
            return vector @ self.values
        return np.concatenate([vector @ self.values, sums(self.cell, vector, 0) @ self.field])


class Period:
    """Some `rows` of a design, and O: the factors' columns that they use. A row has a 1 in those that `ones` lists."""

    def __init__(self, number: int, rows: slice, columns: CurveColumns, ones: np.ndarray) -> None:
        self.number = number
        self.rows = rows
        self.columns = columns
        places, self.used = compact(ones.ravel(), int(ones.max()) + 1)
        places = places.reshape(ones.shape).astype(np.int32)
        self._ones = indicators(places, len(self.used))
        self._ones_transposed = self._ones.T  # which takes longer to make than to use
        if columns.field.size:
            cell = columns.cell.astype(np.int32)[:, None]
            cells = len(columns.field)
            self._cells = indicators(cell, cells)
            self._crossed = indicators(places * np.int32(cells) + cell, len(self.used) * cells)
            self._cells_transposed = self._cells.T
            self._crossed_transposed = self._crossed.T

    def products(self, weights: Floats) -> tuple[Floats, Floats]:
        """O'WV and V'WV."""
        values = self.columns.values
        field = self.columns.field
        weighted = values * weights[:, None]
        with_ones = self._ones_transposed @ weighted
        with_values = weighted.T @ values
        if not field.size:
            return with_ones, with_values
        field_ones = (self._crossed_transposed @ weights).reshape(len(self.used), -1) @ field
        field_values = (self._cells_transposed @ weighted).T @ field
        field_field = (field.T * sums(self.columns.cell, weights, 0)) @ field
        top = np.hstack([with_values, field_values])
        bottom = np.hstack([field_values.T, field_field])
        return np.hstack([with_ones, field_ones]), np.vstack([top, bottom])

    def quadratic(self, with_ones: Floats, with_curves: Floats) -> Floats:
        """2 o'Mv + v'Nv for each row, where M is `with_ones` and N, which is symmetric, is `with_curves`."""
        values = self.columns.values
        field = self.columns.field
        own = slice(self.columns.split)
        rest = slice(self.columns.split, None)
        across = self._ones @ (2 * with_ones[:, own]) + values @ with_curves[own, own]
        if not field.size:
            return np.einsum("ij,ij->i", across, values)
        across += self._cells @ (2 * field @ with_curves[rest, own])
        field_ones = self._crossed @ (2 * with_ones[:, rest] @ field.T).ravel()
        field_field = np.einsum("ij,ij->i", field @ with_curves[rest, rest], field)
        return np.einsum("ij,ij->i", across, values) + field_ones + field_field[self.columns.cell]
