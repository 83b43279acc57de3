"""The tidy tables of one analysis."""

import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from ..models.part import Part
from ..models.rows import Rows
from ..models.selection import Trial
from ..models.type3 import Type3, type3
from ..records.prepare import Records
from ..spec import Spec
from .index import Index, estimate, limits, log_se

_threads = cache(ThreadpoolController)


def one_thread() -> Any:
    """The matrices are small: more threads only slow them, and would let the core count change the last digit."""
    return _threads().limit(limits=1)


class Analysis:
    """The records, the models fitted to them, and their tables. The manual's API page lists the columns."""

    def __init__(self, spec: Spec, prepared: Records) -> None:
        self.spec: Spec = spec
        self.prepared: Records = prepared
        self.estimate: Index = estimate(Rows.of(prepared.variables, prepared.cpue.to_numpy()), spec, reported=True)

    @cached_property
    def index(self) -> pd.DataFrame:
        """One row for each sampled year."""
        found, rows = self.estimate, self.estimate.rows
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
        found = self.prepared
        amounts = pd.DataFrame({"catch": found.catch, "effort": found.effort, "cpue": found.cpue})
        variables = found.variables.rename(columns={name: f"{name}_variable" for name in amounts})
        return pd.concat([variables, amounts], axis=1).rename_axis("row")

    @property
    def steps(self) -> pd.DataFrame:
        """How many records each step of the preparation removed."""
        return self.prepared.steps

    @property
    def subset(self) -> pd.DataFrame | None:
        """The species or vessels behind the subset, if the spec has one."""
        return self.prepared.subset.table if self.prepared.subset else None

    def _by_part(self, rows: Callable[[Part], Iterable[tuple]], columns: Iterable[str]) -> pd.DataFrame:
        data = [(part.name, *row) for part in self.estimate.parts for row in rows(part)]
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
    def model(self) -> dict[str, Any]:
        """The final models, as written to model.json."""
        summary: dict[str, Any] = {"records": len(self.estimate.rows), "simulated": self.spec.simulated}
        for part in self.estimate.parts:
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
        if self.prepared.subset:
            summary["subset"] = self.prepared.subset.summary
        return summary | {"method": self.spec.method.model_dump()}

    @property
    def origin(self) -> str:
        """The label of everything that is computed from these records."""
        return "Simulated" if self.spec.simulated else f"Computed from {self.prepared.table.name}"
