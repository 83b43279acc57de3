"""`standardize`, and the tidy tables of its result."""

import math
import os
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from ..checks import Check
from ..errors import InputError
from ..models.part import Part
from ..models.rows import Rows
from ..models.selection import Trial
from ..models.type3 import Type3, type3
from ..records.prepare import Records, prepare
from ..spec import Spec, SpecLike, load_spec
from .index import Index, estimate, limits, log_se
from .inspection import inspect

SHOWN = ["year", "n", "n_positive", "nominal", "index", "cv", "lcl", "ucl", "relative_index"]
_threads = cache(ThreadpoolController)


def one_thread() -> Any:
    """The matrices are small: more threads only slow them, and would let the core count change the last digit."""
    return _threads().limit(limits=1)


def standardize(spec: SpecLike, data: pd.DataFrame | str | os.PathLike[str] | None = None) -> "Result":
    """Compute a yearly index of abundance by the delta-lognormal method.

    `spec` is the path of a YAML spec, or a mapping with the same keys. `data`, a DataFrame or a file,
    replaces the spec's records. Input that cannot be used raises `InputError`.
    """
    settled = load_spec(spec)
    if data is not None:
        settled = with_data(settled, data)
    with one_thread():
        return Result(settled, prepare(settled, data if isinstance(data, pd.DataFrame) else None))


def with_data(spec: Spec, data: pd.DataFrame | str | os.PathLike[str]) -> Spec:
    """The spec for other records, which are no stand-ins and must not be joined to any."""
    path = None if isinstance(data, pd.DataFrame) else Path(data).absolute()
    if path and spec.data and path.resolve() == spec.data.resolve():
        return spec
    changes: dict[str, Any] = {"data": path, "simulated": False}
    if spec.simulated and spec.lengths and spec.lengths.data:
        changes["lengths"] = None
    if spec.simulated and getattr(spec.catch, "data", None):
        raise InputError(
            "The spec's catch table is simulated. Give your own under `catch.data`, with `simulated: false`."
        )
    return load_spec(spec, changes)


class Result:
    """One analysis. The tables are DataFrames; the manual's API page lists their columns.

    The attributes with an underscore are for this library's diagnostics and reports, and may change.
    """

    def __init__(self, spec: Spec, records: Records) -> None:
        self.spec, self._records = spec, records
        self._rows = Rows.of(records.variables, records.cpue.to_numpy())
        self._index: Index = estimate(self._rows, spec, reported=True)
        self._parts = (self._index.binomial, self._index.positive)

    @cached_property
    def index(self) -> pd.DataFrame:
        """One row for each sampled year."""
        found, rows = self._index, self._rows
        yearly = rows.collapse(["year"])[0]
        n, positives = yearly.n, np.bincount(rows.codes["year"], rows.mean > 0)
        values, cv = found.values, found.cv(self.spec.method.variance)
        estimated = np.isfinite(values)
        lcl, ucl = limits(values, cv)
        with np.errstate(invalid="ignore", divide="ignore"):
            nominal_cv = np.sqrt(yearly.squares / (n - 1) / n) / yearly.mean
        reasons = {"no catch": positives == 0, "not estimable": ~estimated, "no variance": np.isnan(cv)}
        return pd.DataFrame(
            {
                "year": found.years,
                "n": n.astype(int),
                "n_positive": positives.astype(int),
                "nominal": yearly.mean,
                "probability": found.probability,
                "positive_rate": found.rate,
                "index": values,
                "cv": cv,
                "lcl": lcl,
                "ucl": ucl,
                "relative_index": values / (values[estimated].mean() if estimated.any() else np.nan),
                "proportion_positive": positives / n,
                "nominal_cv": nominal_cv,
                "log_se": log_se(cv),
                "note": np.select(list(reasons.values()), list(reasons), ""),
            }
        )

    @property
    def records(self) -> pd.DataFrame:
        """The records that the models saw, indexed by their row in the file."""
        found = self._records
        amounts = pd.DataFrame({"catch": found.catch, "effort": found.effort, "cpue": found.cpue})
        variables = found.variables.rename(columns={name: f"{name}_variable" for name in amounts})
        return pd.concat([variables, amounts], axis=1).rename_axis("row")

    @property
    def steps(self) -> pd.DataFrame:
        """How many records each step of the preparation removed."""
        return self._records.steps

    @property
    def subset(self) -> pd.DataFrame | None:
        """The species or vessels behind the subset, if the spec has one."""
        return self._records.subset.table if self._records.subset else None

    def _by_part(self, rows: Callable[[Part], Iterable[tuple]], columns: Iterable[str]) -> pd.DataFrame:
        data = [(part.name, *row) for part in self._parts for row in rows(part)]
        return pd.DataFrame(data, columns=["part", *columns])

    @cached_property
    def selection(self) -> pd.DataFrame:
        """The deviance table: one row for each candidate tried."""
        return self._by_part(lambda part: part.trials, Trial._fields).astype({"df": "Int64", "selected": bool})

    @cached_property
    def mixed_models(self) -> pd.DataFrame:
        """Fit criteria for each set of random terms tried."""
        fitted = ["neg2_log_likelihood", "aic", "bic"]
        compared = ["laplace_aic", "chi_square", "p_value", "selected", "note"]

        def rows(part: Part) -> Iterable[tuple]:
            for c in part.candidates:
                criteria = (getattr(c.fit, name, math.nan) for name in fitted)
                yield (" + ".join(c.random) or "none", *criteria, *(getattr(c, name) for name in compared))

        return self._by_part(rows, ["random", *fitted, *compared])

    @cached_property
    def type3(self) -> pd.DataFrame:
        """Type 3 tests of the final models' fixed terms, with containment df."""
        return self._by_part(lambda part: type3(part.fit) if part.fit else [], Type3._fields)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """What was noticed, most serious first."""
        found = [*self._records.checks, *inspect(self._index, self.index, self._rows, self.spec)]
        found.sort(key=lambda check: ["fail", "warning", "note", "ok"].index(check.status))
        return pd.DataFrame(found, columns=Check._fields)

    @cached_property
    def model(self) -> dict[str, Any]:
        """The final models, as written to model.json."""
        summary: dict[str, Any] = {"records": len(self._rows), "simulated": self.spec.simulated}
        for part in self._parts:
            criteria = {key: getattr(part.fit, key, math.nan) for key in ("neg2_log_likelihood", "aic", "bic")}
            summary[part.name] = {
                "terms": part.terms,
                "random": part.random,
                "residual_variance": part.fit.dispersion if part.fit else None,
                "variances": part.fit.variances if part.fit else {},
                **{key: value if math.isfinite(value) else None for key, value in criteria.items()},
                "year_df": part.year_df,
                "observations": part.fit.size if part.fit else 0,
            }
        if self._records.subset:
            summary["subset"] = self._records.subset.summary
        return summary | {"method": self.spec.method.model_dump()}

    @property
    def _origin(self) -> str:
        return "Simulated" if self.spec.simulated else f"Computed from {self._records.table.name}"

    def _headline(self) -> list[str]:
        origin = "simulated stand-in records" if self.spec.simulated else self._records.table.name
        lines = [self.spec.title, f"{len(self._rows):,} {self.spec.record}s from {origin}; index in {self.spec.unit}"]
        for part in self._parts:
            lines.append(f"{part.name}: {' + '.join([*part.terms, *(f'random {term}' for term in part.random)])}")
        return lines

    def _shown(self) -> pd.DataFrame:
        return self.index[SHOWN].map(lambda v: "" if pd.isna(v) else str(v) if isinstance(v, int) else f"{v:#.4g}")

    def __repr__(self) -> str:
        checks = [f"{c.status:>7}  {c.message} {c.action}".rstrip() for c in self.checks.itertuples()]
        tables = [self.steps.to_string(index=False), self._shown().to_string(index=False)]
        return "\n\n".join(["\n".join(self._headline()), *tables, "\n".join(["Checks", *checks])])

    def _repr_html_(self) -> str:
        from html import escape

        title, *lines = map(escape, self._headline())
        with pd.option_context("display.max_colwidth", None):
            tables = [table.to_html(index=False, border=0) for table in (self._shown(), self.checks)]
        return f"<p><strong>{title}</strong><br>{'<br>'.join(lines)}</p>{''.join(tables)}"
