"""The settled records as a DataFrame, which remembers how it was made."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd

from .errors import InputError, counted
from .records import by_hand
from .records.by_hand import OWN_FRAME
from .records.settled import Settled
from .records.subsets import take_subset
from .spec import Spec


class Records(pd.DataFrame):
    """The records that the models will see, as a DataFrame. `prepare` makes it.

    Its columns are `year`, the spec's factors and covariates, `catch`, `effort` and `cpue`. Its index is the row of the
    file, or the index of the DataFrame that was prepared. Plot it, group it, or hand it to statsmodels.

    `select` and `fit` follow what is done to it. Rows that are removed, by `query` or any other selection, are counted
    in `steps`. Values may be changed too, and a covariate may be made a category. The result lists all of these under
    `edits`. Keep the index, which says which records they are. A pickle of the records holds every column of the file.

    Examples
    --------
    >>> records = cpuebook.prepare(EXAMPLE)
    >>> records = records.query("ground != 'Inshore'")
    >>> records.steps
    """

    _metadata = ["_spec", "_settled", "_queries", "_cpue"]  # noqa: RUF012 (pandas hands these on to every selection)
    _spec: Spec
    _settled: Settled
    _queries: tuple[tuple[str, pd.Index, pd.Index], ...]  # each one's text, and the rows before and after it
    _cpue: pd.Series  # as it was last computed

    @property
    def _constructor(self) -> type["Records"]:
        return Records

    def __finalize__(self, other: Any, method: str | None = None, **options: Any) -> Self:
        """pandas hands nothing on from the several frames of a `join` or `concat`, so take the first one's."""
        sources = [source for source in getattr(other, "input_objs", []) if hasattr(source, "_settled")]
        return super().__finalize__(sources[0] if sources else other, method, **options)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A summary, or a few columns, are pickled without the records that they came from."""
        if self._is_whole():
            return super().__reduce_ex__(protocol)
        return pd.DataFrame, (pd.DataFrame(self),)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key == "cpue":  # `loc` and its like change a catch without our knowing
            self._renew_cpue()
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        if isinstance(key, str) and key in ("catch", "effort"):
            self._renew_cpue()

    def _is_whole(self) -> bool:
        """Whether its rows are still records, with their year, catch and effort."""
        known = getattr(self, "_settled", None) and "row" in [self.index.name, *self]
        return bool(known) and {"year", "catch", "effort"} <= set(self)

    def _renew_cpue(self) -> None:
        """Compute CPUE again, but for any that the reader has changed, which `fit` will refuse."""
        if self._is_whole() and "cpue" in self and self.index.name == "row" and self.index.is_unique:
            now = pd.DataFrame(self)[["catch", "effort", "cpue"]].apply(pd.to_numeric, errors="coerce").astype(float)
            ours = now.cpue.isna() | (now.cpue == self._cpue.reindex(self.index))
            self._cpue = self._spec.per * now.catch / now.effort
            self["cpue"] = now.cpue.mask(ours, self._cpue)

    def _by_row(self) -> pd.DataFrame:
        """The frame, indexed by the records that its rows are."""
        frame = pd.DataFrame(self)
        original = self._settled.frame.set_axis(self._settled.own_index)
        if frame.index.name != "row" and "row" in frame:
            frame = frame.set_index("row")
        if frame.index.name != "row":  # a join may lose only the name, and then the values still match
            same = original.reindex(frame.index.to_flat_index()).astype(str)
            if not np.array_equal(same, frame.reindex(columns=same.columns).astype(str)):
                raise InputError(
                    "These records no longer say which rows of the file they are: their index was reset or replaced, "
                    "as by `merge`, or they are a summary. Keep the index with `join`, or with `reset_index()` first."
                )
        if strays := (frame.index.duplicated() | ~frame.index.isin(original.index) | frame.isna().all(axis=1)).sum():
            raise InputError(f"{counted(strays, 'row')} of these records had been added or repeated. {OWN_FRAME}")
        return frame

    def _followed(self) -> tuple[Settled, Spec]:
        """The records and their spec, after all that was done by hand."""
        if not getattr(self, "_settled", None):
            raise InputError(f"This frame was computed from the records, and cannot be traced to them. {OWN_FRAME}")
        found = self._settled
        spec = self._spec
        if not self._queries and self.equals(found.frame.set_axis(found.own_index)):
            return found, spec
        frame = self._by_row()
        for condition, before, after in self._queries:
            if frame.index.isin(after).all():  # or else `concat` has brought some of its rows back
                found, spec = by_hand.with_rows(found, spec, before)
                found, spec = by_hand.with_rows(found, spec, after, condition)
        found, spec = by_hand.with_rows(found, spec, frame.index)
        return by_hand.with_values(found, spec, frame, self._cpue)

    @property
    def prepared(self) -> Settled:
        """The records as the library's own layers use them. Its fields may change."""
        return self._followed()[0]

    @property
    def spec(self) -> Spec:
        """The spec that these records follow. It has no `subset` until that has been applied.

        It holds each change by hand that a key can express, such as a filter. Its `unsaved` lists the others.

        Examples
        --------
        >>> cpuebook.prepare(EXAMPLE).spec.factors
        """
        spec = self._spec
        with suppress(InputError):  # which `fit` will raise
            spec = self._followed()[1]
        if spec.subset and not self._settled.subset:
            return spec.model_copy(update={"subset": None})
        return spec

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
        if "cpue" in expr:
            self._renew_cpue()
        kept = super().query(expr, level=level + 1, **options)
        if kept is not None and hasattr(self, "_queries") and self.index.name == "row":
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
        found, spec = self._followed()
        return as_frame(take_subset(found, spec), spec)


def as_frame(found: Settled, spec: Spec) -> Records:
    records = Records(found.frame.set_axis(found.own_index))
    records._spec = spec
    records._settled = found
    records._queries = ()
    records._cpue = pd.DataFrame(records).cpue
    return records
