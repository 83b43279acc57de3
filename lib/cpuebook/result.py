"""`standardize`, and the result that it returns."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .errors import InputError, counted
from .models import SIZE, Estimate, estimate, limits, log_se, one_thread, rows_of, sedar, stratified_mean
from .models.predictive import Prediction
from .records.prepare import Records, prepare
from .spec import Spec, SpecLike, load_spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN = ["year", "n", "n_positive", "nominal", "index", "cv", "lcl", "ucl", "relative_index", "stratified_mean"]


def standardize(spec: SpecLike, data: pd.DataFrame | str | os.PathLike[str] | None = None) -> "Result":
    """Compute a yearly index of abundance.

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
    """The records, the models fitted to them, and their tables. The manual's API page lists the columns."""

    def __init__(self, spec: Spec, prepared: Records) -> None:
        self.spec: Spec = spec
        self.prepared: Records = prepared
        self.estimate: Estimate = estimate(rows_of(prepared, spec), spec, reported=True)
        self.cache: dict[object, Any] = {}  # what the diagnostics and checks compute only once

    @cached_property
    def index(self) -> pd.DataFrame:
        """One row for each sampled year."""
        found = self.estimate
        rows = found.rows
        yearly = rows.collapse(["year"])[0]
        n = yearly.n
        positives = np.bincount(rows.codes["year"], rows.mean > 0)
        values = found.values
        cv = found.cv()
        estimated = np.isfinite(values)
        lcl, ucl = limits(values, cv)
        with np.errstate(invalid="ignore", divide="ignore"):
            nominal_cv = np.sqrt(yearly.squares / (n - 1) / n) / yearly.mean
        reasons = {"no catch": positives == 0, "not estimable": ~estimated, "no variance": np.isnan(cv)}
        table = pd.DataFrame(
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
                "relative_index": values / pd.Series(values[estimated]).mean(),
                "proportion_positive": positives / n,
                "nominal_cv": nominal_cv,
                "log_se": log_se(cv),
                "note": np.select(list(reasons.values()), list(reasons), ""),
            }
        )
        if SIZE in rows.codes:
            table["stratified_mean"], table["stratified_se"] = stratified_mean(rows)
        return table

    @cached_property
    def area_index(self) -> pd.DataFrame | None:
        """Each area's own index, from the same fit, if the spec has an `area`."""
        if not self.spec.area or not isinstance(self.estimate, Prediction):
            return None
        factor = self.spec.area.factor
        rows = self.estimate.rows
        tables = []
        for code, area in enumerate(rows.levels[factor]):
            with one_thread():
                own = self.estimate.within(factor, area)
            inside = rows.codes[factor] == code
            years = rows.codes["year"][inside]
            table = pd.DataFrame({"area": area, "year": own.years})
            table["n"] = np.bincount(years, minlength=len(table))
            table["n_positive"] = np.bincount(years[rows.mean[inside] > 0], minlength=len(table))
            table["index"] = own.values
            table["cv"] = own.cv()
            table["lcl"], table["ucl"] = limits(own.values, own.cv())
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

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

    @cached_property
    def selection(self) -> pd.DataFrame:
        """The deviance table: one row for each candidate tried."""
        return sedar.selection_table(self.estimate)

    @cached_property
    def mixed_models(self) -> pd.DataFrame:
        """Fit criteria for each set of random terms tried."""
        return sedar.mixed_table(self.estimate)

    @cached_property
    def type3(self) -> pd.DataFrame:
        """Type 3 tests of the final models' fixed terms, with containment df."""
        return sedar.type3_table(self.estimate)

    @cached_property
    def model(self) -> dict[str, Any]:
        """The final models, as written to model.json."""
        summary = {
            "records": len(self.estimate.rows),
            "simulated": self.spec.simulated,
            "approach": self.spec.approach,
            "distribution": self.distribution,
            **self.estimate.summary(),
        }
        if self.prepared.subset:
            summary["subset"] = self.prepared.subset.summary
        return summary | {"method": self.spec.settings()["method"]}

    @property
    def distribution(self) -> str:
        """The one that was fitted."""
        return self.estimate.distribution

    @property
    def origin(self) -> str:
        """The label of everything that is computed from these records."""
        return "Simulated" if self.spec.simulated else f"Computed from {self.prepared.table.name}"

    @cached_property
    def checks(self) -> pd.DataFrame:
        """What was noticed, most serious first."""
        from .checks import findings

        rows = [(row.check, row.status, row.message, row.action) for row in findings(self)]
        return pd.DataFrame(rows, columns=["check", "status", "message", "action"])

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the index with its limits, and nominal CPUE, on matplotlib `axes` or in a new figure."""
        from matplotlib import pyplot

        from .report.drawing import draw_index

        axes = axes or pyplot.subplots(figsize=(7, 3.6), layout="constrained")[1]
        draw_index(axes, self.index, self.spec.paper.scale)
        axes.set_title(self.origin, loc="right", fontsize=8, style="italic")
        axes.legend()
        return axes

    def _headline(self) -> list[str]:
        origin = "simulated stand-in records" if self.spec.simulated else self.prepared.table.name
        lines = [
            self.spec.title,
            f"{counted(len(self.estimate.rows), self.spec.record)} from {origin}; index in {self.spec.unit}",
        ]
        if self.spec.predictive:
            lines.append(f"predictive approach; distribution: {self.distribution}")
        for part in self.estimate.parts:
            random = part.fit.variances if part.fit else part.random
            terms = [*part.terms, *(f"random {term}" for term in random)]
            lines.append(f"{part.name}: {' + '.join(terms)}")
        return lines

    def _shown(self) -> pd.DataFrame:
        return self.index.filter(SHOWN).map(_digits)

    def __repr__(self) -> str:
        tables = [self.steps.to_string(index=False), self._shown().to_string(index=False)]
        return "\n\n".join(["\n".join(self._headline()), *tables])

    def _repr_html_(self) -> str:
        from html import escape

        title, *lines = map(escape, self._headline())
        with pd.option_context("display.max_colwidth", None):
            tables = [table.to_html(index=False, border=0) for table in (self._shown(), self.checks)]
        return f"<p><strong>{title}</strong><br>{'<br>'.join(lines)}</p>{''.join(tables)}"


def _digits(value: float) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, int):
        return str(value)
    return f"{value:#.4g}"
