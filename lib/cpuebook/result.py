"""The result of an analysis, and its tables."""

import copy
from collections.abc import Callable, Mapping
from functools import partial, wraps
from html import escape
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from .errors import InputError, counted
from .models import SIZE, Estimate, estimate, limits, log_se, one_thread, rows_of, sedar
from .models.core.area_sizes import area_sizes, stratified_mean
from .predicting import predictions
from .records.lengths import Measured, settle_lengths
from .records.settled import Settled
from .released import released_name
from .spec import Spec
from .summary import Summary, formula_of, summarize, whole_formula

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN = ["year", "n", "n_positive", "nominal", "index", "cv", "lcl", "ucl", "relative_index", "stratified_mean"]
UNCHECKED = "The checks have not been run. See `checks` before using this index."


def __getattr__(name: str) -> Any:
    return released_name(__name__, name)


def _table(compute: Callable[["Result"], Any]) -> Any:
    """Make a property that is computed once and handed out as a copy, so that changing it changes nothing else."""

    @wraps(compute)
    def copied(result: "Result") -> Any:
        if compute.__name__ not in result.cache:
            result.cache[compute.__name__] = compute(result)
        return copy.deepcopy(result.cache[compute.__name__])

    return property(copied)


class Result:
    """An index of abundance, the models behind it, and their tables. `standardize` and `fit` make it.

    Each table is a new copy whenever it is asked for, so changing one changes nothing else. A result can be pickled.

    Attributes
    ----------
    spec : Spec
        The validated spec, with its keys as attributes. ``result.spec.save(path)`` writes it for `cpuebook paper`.
    edits : list of str
        A sentence on each change that was made by hand between the steps.
    prepared : object
        The settled records, as the library's own layers use them. Its fields may change in a later release.
    estimate : object
        The fitted models, whose fields may change too.
    cache : dict
        What has been computed from them so far. Its keys may change too.

    Examples
    --------
    >>> result = cpuebook.standardize(EXAMPLE)
    >>> result.index[["year", "index", "cv"]]
    >>> result.checks
    """

    def __init__(self, spec: Spec, prepared: Settled, found: Estimate | None = None) -> None:
        self.spec: Spec = spec
        self.prepared: Settled = prepared
        with one_thread():
            self.estimate: Estimate = found or estimate(rows_of(prepared, spec), spec, reported=True)
        self.edits: list[str] = list(prepared.edits)
        self.cache: dict[object, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cache": {}}

    @_table
    def index(self) -> pd.DataFrame:
        """The index, with a row for each sampled year.

        Its columns are `year`, `n`, `n_positive`, `nominal`, `probability`, `positive_rate`, `index`, `cv`, `lcl`,
        `ucl`, `relative_index`, `proportion_positive`, `nominal_cv`, `log_se`, and a `note` on any blank. The sizes of
        areas add `stratified_mean` and `stratified_se`.

        Examples
        --------
        >>> result.index.set_index("year")[["index", "lcl", "ucl"]]
        """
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

    @_table
    def area_index(self) -> pd.DataFrame | None:
        """Each area's own index from the same fit, or None if the spec has no area.

        Its columns are `area`, `year`, `n`, `n_positive`, `index`, `cv`, `lcl` and `ucl`. In a year when an area was
        not sampled, its index is the model's guess from the others.

        Examples
        --------
        >>> result.area_index.pivot(index="year", columns="area", values="index")
        """
        if not self.spec.area:
            return None
        from .models.predictive.area_index import area_index

        with one_thread():
            return area_index(self.estimate, self.spec.area.factor)

    @property
    def records(self) -> pd.DataFrame:
        """The records that the models saw, with their year, factors, covariates, catch, effort and CPUE.

        They are indexed by their row in the file. The rows of a DataFrame are counted from 1 here, whatever its index.

        Examples
        --------
        >>> result.records.groupby("ground").cpue.mean()
        """
        return self.prepared.frame

    @property
    def steps(self) -> pd.DataFrame:
        """How many records each `step` of the preparation `removed`, and how many were then `remaining`.

        Examples
        --------
        >>> result.steps
        """
        return self.prepared.steps

    @property
    def measured(self) -> Measured:
        """The settled lengths, as the library's own layers use them. Its fields may change in a later release.

        Examples
        --------
        >>> if result.spec.lengths:
        ...     print(result.measured.raising)
        """
        if "measured" not in self.cache:
            area = self.spec.area
            sizes = area_sizes(self.prepared, area) if area and area.size else 1
            self.cache["measured"] = settle_lengths(self.prepared, self.spec, sizes)
        return cast(Measured, self.cache["measured"])

    @_table
    def length_compositions(self) -> pd.DataFrame | None:
        """Each year's lengths, raised to the catch, or None unless the spec's `lengths` has `bins`.

        Its columns are `year`, `sex` (F or M, or blank if combined), `bin` (its lower edge), `proportion`, `n_records`
        and `n_animals`. A year's proportions add to 1.

        Examples
        --------
        >>> result.length_compositions
        """
        lengths = self.spec.lengths
        return self.measured.compositions(lengths) if lengths and lengths.bins else None

    @_table
    def subset(self) -> pd.DataFrame | None:
        """The species or vessels behind the subset, or None if the spec has no subset.

        Examples
        --------
        >>> result.subset is None
        True
        """
        return self.prepared.subset.table if self.prepared.subset else None

    @_table
    def selection(self) -> pd.DataFrame:
        """The deviance table, with a row for each candidate tried. It is empty under the predictive approach.

        Its columns are `part`, `step`, `term`, `df`, `deviance`, `deviance_df`, `pct_diff`, `delta_pct`, `chi_square`,
        `p_value`, `selected` and `note`.

        Examples
        --------
        >>> sedar_result.selection.query("selected")
        """
        return sedar.selection_table(self.estimate.parts)

    @_table
    def mixed_models(self) -> pd.DataFrame:
        """The fit criteria of each set of random terms tried. It is empty under the predictive approach.

        Its columns are `part`, `random`, `neg2_log_likelihood`, `aic`, `bic`, `laplace_aic`, the likelihood ratio's
        `chi_square` and `p_value`, `selected` and `note`.

        Examples
        --------
        >>> sedar_result.mixed_models[["part", "random", "aic", "selected"]]
        """
        return sedar.mixed_table(self.estimate.parts)

    @_table
    def type3(self) -> pd.DataFrame:
        """Type 3 tests of the final models' fixed terms, as SAS gives them. It is empty under the predictive approach.

        Its columns are `part`, `term`, `num_df`, `den_df`, `chi_square`, `f_value`, `p_chi_square` and `p_f`.

        Examples
        --------
        >>> sedar_result.type3
        """
        return sedar.type3_table(self.estimate.parts)

    @_table
    def coefficients(self) -> pd.DataFrame:
        """The fixed effects, with each one's `part`, `term`, `level`, `estimate` and `se`, on the scale of the link.

        As in statsmodels and R, a factor's first level is its reference. That level, and any that the records cannot
        tell from others, has an estimate of 0 and no SE. SAS takes the last level instead.

        Examples
        --------
        >>> result.coefficients.query("term == 'bait'")
        """
        with one_thread():
            return pd.DataFrame(self.estimate.coefficients(), columns=["part", "term", "level", "estimate", "se"])

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give the coefficients with their Wald limits.

        They rest on the normal distribution, as in glmmTMB, or under the papers' method on Student's, as in SAS. They
        come from the model's own errors, whatever `method.variance` says of the index.

        Parameters
        ----------
        alpha : float
            The share that the limits leave out.

        Returns
        -------
        DataFrame
            `coefficients`, with `lcl` and `ucl`.

        Examples
        --------
        >>> result.conf_int().query("term == 'bait'")
        """
        if not 0 < alpha < 1:
            raise InputError(f"`alpha` is a share, such as 0.05 for 95% limits, but {alpha} was given.")
        table = self.coefficients
        reach = ndtri(1 - alpha / 2)
        if isinstance(self.estimate, sedar.Index):
            fits = {part.name: part.fit for part in self.estimate.parts if part.fit}
            df = [fits[row.part].design.denominator_df(row.term, fits[row.part].size) for row in table.itertuples()]
            reach = stdtrit(df, 1 - alpha / 2)
        return table.assign(lcl=table.estimate - reach * table.se, ucl=table.estimate + reach * table.se)

    @property
    def aic(self) -> float:
        """The AIC of the whole model, which is the sum over its parts. For an average of two, it is the lower.

        Under the predictive approach it counts effective degrees of freedom. It compares any terms on the same records,
        and the Tweedie with the delta models. Under the papers' method it is SAS's, from restricted likelihoods and
        pseudo-likelihoods, so it cannot compare fixed terms.

        Examples
        --------
        >>> result.aic
        """
        return float(sum(part.summary()["aic"] or np.nan for part in self.estimate.parts if part.fit))

    @_table
    def fittedvalues(self) -> pd.Series:
        """The expected catch of each record, given its effort and any random effects.

        If the records came as a DataFrame, this has all of that DataFrame's index, so it can be assigned back. A row
        that was left out is NaN, and a record of several rows has its value in the first. For a file, it has the rows'
        numbers. Either way it lines up with what `prepare` returned.

        Examples
        --------
        >>> records = cpuebook.prepare("Sharks ~ year + Ground", sets, date="Date", effort="Hooks")
        >>> records = records.assign(expected=cpuebook.fit(records).fittedvalues)
        >>> records.groupby("year")[["catch", "expected"]].sum()
        """
        return self._lined_up(self._expected(), "fittedvalues")

    @_table
    def resid(self) -> pd.Series:
        """Each record's catch less its expected catch, indexed as `fittedvalues` is.

        To judge the distribution, use `cpuebook.diagnostics.quantile_residuals`.

        Examples
        --------
        >>> records = cpuebook.prepare("Sharks ~ year + Ground", sets, date="Date", effort="Hooks")
        >>> cpuebook.fit(records).resid.groupby(records.year).mean()
        """
        return self._lined_up(self.prepared.catch - self._expected(), "resid")

    def predict(
        self, newdata: pd.DataFrame | None = None, *, grid: Mapping[str, Any] | None = None, random: bool = True
    ) -> pd.DataFrame:
        """Predict CPUE, in the unit of the index, with 95% limits for its mean.

        Parameters
        ----------
        newdata : DataFrame, optional
            Rows with the file's columns, or else the model's variables, but no effort. The default is the records.
            If a variable's values were changed by hand, make the same change here.
        grid : mapping, optional
            Values for some columns or variables, of which every combination is predicted. As in emmeans, any other
            covariate is at its mean, and any other factor is averaged over its levels on the scale of the link.
        random : bool
            Whether to add the random effects. Without them, as with R's ``re.form = NA``, each is zero. So is that of
            a random factor that is not given. So is that of a new level, whose variance then widens the limits.

        Returns
        -------
        DataFrame
            `cpue`, `cv`, `lcl` and `ucl`, on the index of `newdata`, or after the columns of the grid. A row is blank
            if it lacks a value, lies far from every record's position, or is not estimable under the papers' method.

        Raises
        ------
        InputError
            If a year, or a level of a fixed factor, was not in the records.

        Examples
        --------
        >>> result.predict(sets.head())
        >>> result.predict(grid={"year": [2020], "Ground": ["Inshore"], "Temperature": range(20, 30)})
        """
        from .models.predictive.new_rows import predict as predictive

        compute = predictive if self.spec.predictive else sedar.predict
        with one_thread():
            return predictions(partial(compute, random=random), self.estimate, self.prepared, self.spec, newdata, grid)

    def _expected(self) -> pd.Series:
        return self.prepared.effort / self.spec.per * self.estimate.fitted()

    def _lined_up(self, values: pd.Series, name: str) -> pd.Series:
        given = self.prepared.given_index
        if given is None:
            return values.rename(name).rename_axis("row")
        return values.rename(name).reindex(range(1, len(given) + 1)).set_axis(given)

    def summary(self) -> Summary:
        """Summarize the final models: their formulas, variances, fit criteria and coefficients.

        Returns
        -------
        str
            It shows as it would be printed.

        Examples
        --------
        >>> result.summary()
        """
        title, records, *models = self._headline()
        formula = whole_formula(self.estimate, self.spec, self.prepared.variables)
        return summarize(self.estimate, [title, records, *formula, *models], self.conf_int())

    @_table
    def model(self) -> dict[str, Any]:
        """The final models as a dict, as they are written to model.json.

        Examples
        --------
        >>> result.model["approach"]
        'predictive'
        """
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
        """The distribution that was fitted. A delta model goes by that of its positive part.

        It is "average" for the mean of a Tweedie's and a delta-gamma's predictions.

        Examples
        --------
        >>> sedar_result.distribution
        'lognormal'
        """
        return self.estimate.distribution

    @property
    def origin(self) -> str:
        """The label of the tables and figures, which is "Simulated", or "Computed from" and the file's name.

        Examples
        --------
        >>> result.origin
        'Simulated'
        """
        return self.prepared.origin(self.spec)

    @_table
    def checks(self) -> pd.DataFrame:
        """What the checks found, the most serious first. They are run when this is first asked for.

        Its columns are `check`, `status` (fail, warning, note or ok), `message` and `action`.

        Examples
        --------
        >>> result.checks.query("status in ['fail', 'warning']")
        """
        from .checks import findings

        rows = [(row.check, row.status, row.message, row.action) for row in findings(self)]
        return pd.DataFrame(rows, columns=["check", "status", "message", "action"])

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the index with its limits, and nominal CPUE.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> axes = result.plot()
        """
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
        for part in self.estimate.all_parts:
            lines.append(f"{part.name}: {formula_of(part, self.spec, self.prepared.variables)}")
        return lines + self.edits

    def _shown(self) -> pd.DataFrame:
        return self.index.filter(SHOWN).map(_digits)

    def _remarks(self) -> list[str]:
        """Showing a result does not run the checks, which can take longer than the fit."""
        return [] if "checks" in self.cache else [UNCHECKED]

    def __repr__(self) -> str:
        tables = [self.steps.to_string(index=False), self._shown().to_string(index=False)]
        return "\n\n".join(["\n".join(self._headline()), *tables, *self._remarks()])

    def _repr_html_(self) -> str:
        title, *lines = map(escape, self._headline() + self._remarks())
        return f"<p><strong>{title}</strong><br>{'<br>'.join(lines)}</p>{self._shown().to_html(index=False, border=0)}"


def _digits(value: float) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, int):
        return str(value)
    return f"{value:#.4g}"
