"""`standardize`, and the result that it returns."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .analysis import Analysis, one_thread
from .checks import Check
from .errors import InputError
from .inspection import inspect
from .records.prepare import prepare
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


class Result(Analysis):
    """An analysis with its checks, which can print and draw itself."""

    @cached_property
    def checks(self) -> pd.DataFrame:
        """What was noticed, most serious first."""
        found = [*self.prepared.checks, *inspect(self)]
        found.sort(key=lambda check: ["fail", "warning", "note", "ok"].index(check.status))
        return pd.DataFrame(found, columns=Check._fields)

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the index with its limits, and nominal CPUE, on matplotlib `axes` or in a new figure."""
        from matplotlib import pyplot

        from .drawing import draw_index

        axes = axes or pyplot.subplots(figsize=(7, 3.6), layout="constrained")[1]
        draw_index(axes, self.index, self.spec.paper.scale)
        axes.set_title(self.origin, loc="right", fontsize=8, style="italic")
        axes.legend()
        return axes

    def _headline(self) -> list[str]:
        origin = "simulated stand-in records" if self.spec.simulated else self.prepared.table.name
        lines = [
            self.spec.title,
            f"{len(self.estimate.rows):,} {self.spec.record}s from {origin}; index in {self.spec.unit}",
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
