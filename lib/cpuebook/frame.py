"""The settled records as a DataFrame, which remembers how it was made."""

from typing import Any

import pandas as pd

from .errors import InputError
from .records.settled import Settled
from .records.subsets import take_subset
from .spec import Spec


class Records(pd.DataFrame):
    """The records that the models will see, as a DataFrame. `prepare` makes it.

    Its columns are `year`, the spec's factors and covariates, `catch`, `effort` and `cpue`. Its index is the row of the
    file, or the index of the DataFrame that was prepared. Plot it, group it, or hand it to statsmodels.

    `select` and `fit` follow what is done to it. Rows that are removed, by `query` or any other selection, are counted
    in `steps`. Values may be changed too. The result lists both under `edits`. Keep the index as it is.

    Examples
    --------
    >>> records = cpuebook.prepare(EXAMPLE)
    >>> records = records.query("ground != 'Inshore'")
    >>> records.steps
    """

    _metadata = ["_spec", "_settled", "_queries"]  # noqa: RUF012 (pandas hands these on to every copy and selection)
    _spec: Spec
    _settled: Settled
    _queries: tuple[tuple[str, pd.Index, pd.Index], ...]  # each one's text, and the rows before and after it

    @property
    def _constructor(self) -> type["Records"]:
        return Records

    @property
    def prepared(self) -> Settled:
        """The records as the library's own layers use them. Its fields may change."""
        if not hasattr(self, "_settled") or self.index.name != "row" or not self.index.is_unique:
            raise InputError(LOST)
        found = self._settled
        if not self._queries and self.equals(found.frame.set_axis(found.own_index)):
            return found
        from .records import by_hand

        for condition, before, after in self._queries:
            found = by_hand.with_rows(found, self._spec, before)
            found = by_hand.with_rows(found, self._spec, after, condition)
        found = by_hand.with_rows(found, self._spec, self.index)
        if len(found.catch) < len(self):
            raise InputError(LOST)
        return by_hand.with_values(found, self._spec, pd.DataFrame(self))

    @property
    def spec(self) -> Spec:
        """The spec that these records follow. It has no `subset` until that has been applied.

        Examples
        --------
        >>> cpuebook.prepare(EXAMPLE).spec.factors
        """
        if self._spec.subset and not self._settled.subset:
            return self._spec.model_copy(update={"subset": None})
        return self._spec

    @property
    def steps(self) -> pd.DataFrame:
        """How many records each `step` has `removed`, and how many were then `remaining`.

        Examples
        --------
        >>> cpuebook.prepare(EXAMPLE, years=[2014, 2020]).steps
        """
        return self.prepared.steps

    @property
    def subset(self) -> pd.DataFrame | None:
        """The species or vessels behind the subset, or None if there is no subset.

        Examples
        --------
        >>> cpuebook.prepare(EXAMPLE, subset={"method": "top_vessels", "vessel": "Ground"}).subset
        """
        found = self._settled.subset
        return found.table.copy() if found else None

    @property
    def origin(self) -> str:
        """The label of the records, which is "Simulated", or "Computed from" and the file's name.

        Examples
        --------
        >>> cpuebook.prepare(EXAMPLE).origin
        'Simulated'
        """
        return self._settled.origin(self._spec)

    def query(self, expr: str, *, level: int = 0, **options: Any) -> Any:
        """Keep the rows that pass a condition, as `DataFrame.query` does, and list the condition in `steps`.

        Parameters
        ----------
        expr : str
            The condition, in pandas' syntax.
        level, **options
            As for `DataFrame.query`.

        Returns
        -------
        Records

        Examples
        --------
        >>> cpuebook.prepare(EXAMPLE).query("temperature > 20").steps
        """
        kept = super().query(expr, level=level + 1, **options)
        if kept is not None and hasattr(self, "_queries"):
            kept._queries = (*self._queries, (expr, self.index, kept.index))
        return kept

    def apply_subset(self) -> "Records":
        """Take the spec's subset of these records, after ``prepare(spec, subset=False)``.

        Returns
        -------
        Records
            The records that the subset keeps. They are all of them if the spec has no subset, or it has been taken.

        Examples
        --------
        >>> spec = {"extends": EXAMPLE, "subset": {"method": "top_vessels", "vessel": "Ground", "percentile": 25}}
        >>> records = cpuebook.prepare(spec, subset=False).apply_subset()
        >>> records.subset
        """
        if not self._spec.subset or self._settled.subset:
            return self.copy()
        return as_frame(take_subset(self.prepared, self._spec), self._spec)


LOST = (
    "These records no longer say which rows of the file they are: their index was reset, or rows were added or "
    "repeated. Remove rows with `query`, or make the change to your own DataFrame and pass that to `prepare`."
)


def as_frame(found: Settled, spec: Spec) -> Records:
    records = Records(found.frame.set_axis(found.own_index))
    records._spec = spec
    records._settled = found
    records._queries = ()
    return records
