"""Records collapsed to the distinct rows of a design, which is all that any fit needs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
# What rows can carry beside a spec's variables, whose names hold no colon.
EXPOSURE = ":exposure"  # effort, in the unit of CPUE
AREA = ":area"
SIZE = ":size"  # of the area
CLUSTER = ":cluster"
LATITUDE = ":latitude"  # of a new row, whose CPUE is to be predicted
LONGITUDE = ":longitude"
SPACE = "space"  # the cell of the grid. It is also a term, so a spec with `space` may not name a variable so.


def variables_of(terms: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in term.split("*")))


def sums(group: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(group, values, size).astype(float, copy=False)


def compact(key: Ints, size: int) -> tuple[Ints, Ints]:
    """Renumber keys from 0 without gaps, in order. Also returns the keys that occur."""
    if size > 8 * len(key) + 10_000:
        seen, codes = np.unique(key, return_inverse=True)
        return codes, seen
    occurs = np.bincount(key, minlength=size) > 0
    return (occurs.cumsum() - 1)[key], np.flatnonzero(occurs)


@dataclass(frozen=True)
class Rows:
    """Each row stands for `n` records, whose response has this `mean` and sum of `squares` about it."""

    codes: dict[str, NDArray[Any]]
    levels: dict[str, NDArray[Any]]  # a factor's labels, or a covariate's distinct values
    covariates: frozenset[str]
    n: Floats
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, variables: pd.DataFrame, response: Floats) -> "Rows":
        """One row per record. Float columns are covariates; the rest are factors."""
        codes = {}
        levels = {}
        for name, column in variables.items():
            found, values = pd.factorize(column, sort=True)
            codes[str(name)] = found.astype(np.min_scalar_type(len(values)))
            levels[str(name)] = np.asarray(values)
        covariates = frozenset(str(name) for name, column in variables.items() if column.dtype.kind == "f")
        size = len(response)
        return cls(codes, levels, covariates, np.broadcast_to(1.0, size), response, np.broadcast_to(0.0, size))

    def __len__(self) -> int:
        return len(self.n)

    def values(self, name: str) -> NDArray[Any]:
        return self.levels[name][self.codes[name]]

    def having(self, name: str, codes: NDArray[Any], levels: NDArray[Any]) -> "Rows":
        """With this variable added or replaced."""
        return replace(self, codes=self.codes | {name: codes}, levels=self.levels | {name: levels})

    def take(self, which: Ints | Mask | slice) -> "Rows":
        codes = {name: values[which] for name, values in self.codes.items()}
        return Rows(codes, self.levels, self.covariates, self.n[which], self.mean[which], self.squares[which])

    def crossing(self, names: Iterable[str]) -> tuple[Ints, int]:
        """Number the combinations of these variables that occur."""
        key = np.zeros(len(self), np.intp)
        size = 1
        for name in names:
            width = len(self.levels[name])
            if size * width > 2**60:
                key, seen = compact(key, size)
                size = len(seen)
            key = key * width + self.codes[name]
            size = size * width
        key, seen = compact(key, size)
        return key, len(seen)

    def collapse(self, names: Iterable[str], every_level: bool = False) -> tuple["Rows", Ints]:
        """Pool the rows that agree on `names`, and say where each went. Unused levels go, unless asked for."""
        names = list(names)
        group, size = self.crossing(names)
        member = np.empty(size, np.intp)
        member[group] = np.arange(len(self))
        n = sums(group, self.n, size)
        mean = sums(group, self.n * self.mean, size) / n
        squares = sums(group, self.squares + self.n * (self.mean - mean[group]) ** 2, size)
        codes = {name: self.codes[name][member].astype(np.intp) for name in names}
        levels = {name: self.levels[name] for name in names}
        if not every_level:
            for name in names:
                codes[name], seen = compact(codes[name], len(levels[name]))
                levels[name] = levels[name][seen]
        return Rows(codes, levels, self.covariates, n, mean, squares), group
