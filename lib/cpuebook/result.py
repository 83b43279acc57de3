"""`standardize`, and the result that it returns."""

import math
import os
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .errors import Check, InputError, counted
from .models import SIZE, Estimate, Part, estimate, limits, log_se, one_thread, rows_of, stratified_mean
from .models.predictive import NegativeBinomial, PenalizedFit, Prediction, Tweedie
from .models.sedar import Fit, Trial, Type3, type3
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

    @cached_property
    def index(self) -> pd.DataFrame:
        """One row for each sampled year."""
        found, rows = self.estimate, self.estimate.rows
        yearly = rows.collapse(["year"])[0]
        n, positives = yearly.n, np.bincount(rows.codes["year"], rows.mean > 0)
        values, cv = found.values, found.cv()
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
                "relative_index": values / (values[estimated].mean() if estimated.any() else np.nan),
                "proportion_positive": positives / n,
                "nominal_cv": nominal_cv,
                "log_se": log_se(cv),
                "note": np.select(list(reasons.values()), list(reasons), ""),
            }
        )
        if SIZE in rows.codes:
            table["stratified_mean"], table["stratified_se"] = stratified_mean(rows)
        return table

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
        return self._by_part(lambda part: type3(part.fit) if isinstance(part.fit, Fit) else [], Type3._fields)

    @cached_property
    def model(self) -> dict[str, Any]:
        """The final models, as written to model.json."""
        found = self.estimate
        summary: dict[str, Any] = {"records": len(found.rows), "simulated": self.spec.simulated}
        summary |= {"approach": self.spec.approach, "distribution": self.distribution}
        if isinstance(found, Prediction):
            summary["aic"] = found.aic
        for part in found.parts:
            summary[part.name] = {
                "terms": part.terms,
                "random": part.random,
                "variances": part.fit.variances if part.fit else {},
                "observations": part.fit.size if part.fit else 0,
                **(_penalized_summary(part.fit) if self.spec.predictive else _mixed_summary(part)),
            }
        if self.prepared.subset:
            summary["subset"] = self.prepared.subset.summary
        return summary | {"method": self.spec.settings()["method"]}

    @property
    def distribution(self) -> str:
        """The one that was fitted."""
        return self.estimate.distribution if isinstance(self.estimate, Prediction) else self.spec.distribution

    @property
    def origin(self) -> str:
        """The label of everything that is computed from these records."""
        return "Simulated" if self.spec.simulated else f"Computed from {self.prepared.table.name}"

    @cached_property
    def checks(self) -> pd.DataFrame:
        """What was noticed, most serious first."""
        from .checks import inspect

        found = [*self.prepared.checks, *inspect(self)]
        found.sort(key=lambda check: ["fail", "warning", "note", "ok"].index(check.status))
        return pd.DataFrame(found, columns=Check._fields)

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
            lines.append(f"{part.name}: {' + '.join([*part.terms, *(f'random {term}' for term in part.random)])}")
        return lines

    def _shown(self) -> pd.DataFrame:
        shown = self.index.filter(SHOWN)
        return shown.map(lambda v: "" if pd.isna(v) else str(v) if isinstance(v, int) else f"{v:#.4g}")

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


def _mixed_summary(part: Part[Fit]) -> dict[str, Any]:
    criteria = {key: getattr(part.fit, key, math.nan) for key in ("neg2_log_likelihood", "aic", "bic")}
    return {
        "residual_variance": part.fit.dispersion if part.fit else None,
        **{key: value if math.isfinite(value) else None for key, value in criteria.items()},
        "year_df": part.year_df,
    }


def _penalized_summary(fit: PenalizedFit | None) -> dict[str, Any]:
    if fit is None:
        return {}
    summary = {"dispersion": fit.dispersion, "neg2_log_likelihood": -2 * fit.log_likelihood}
    if isinstance(fit.family, NegativeBinomial):
        summary["k"] = 1 / fit.dispersion
    if isinstance(fit.family, Tweedie):
        summary["power"] = fit.family.power(fit.shape)
    return summary | {"edf": fit.edf, "aic": fit.aic}
