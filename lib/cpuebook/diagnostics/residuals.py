"""How well each part fits its records. Fitted values include the estimated random effects."""

import numpy as np
import pandas as pd
from scipy import stats

from ..analysis import Analysis
from ..errors import InputError, suggest
from ..models.families import BINOMIAL, GAMMA
from ..models.part import Part

TAIL = 3.0
MOST_PARAMETERS = 0.2  # per cell


def fitted_records(result: Analysis, part: Part) -> pd.DataFrame:
    """The records in a part's final fit, with `_observed`, `_fitted` and the fit's `_row`."""
    if part.fit is None or part.row is None:
        return result.prepared.variables[:0].assign(_observed=0.0, _fitted=0.0, _row=0)
    used, family = part.row >= 0, part.fit.family
    cpue, row = result.estimate.rows.mean[used], part.row[used]
    observed = (cpue > 0) * 1.0 if family is BINOMIAL else cpue if family is GAMMA else np.log(cpue)
    return result.prepared.variables[used].assign(
        _observed=observed, _fitted=family.moments(part.fit.eta)[0][row], _row=row
    )


def pearson_residuals(result: Analysis, part: Part) -> pd.DataFrame:
    """One `_residual` per record, or per cell of the model for the binomial part, as the papers plot them."""
    records = fitted_records(result, part)
    if part.name == "binomial":
        cells = records.drop_duplicates("_row").set_index("_row")
        n, mu = records.groupby("_row").size(), cells._fitted
        return cells.assign(_residual=(records.groupby("_row")._observed.mean() - mu) * np.sqrt(n / (mu * (1 - mu))))
    scale = records._fitted if result.spec.method.distribution == "gamma" else 1
    return records.assign(_residual=(records._observed - records._fitted) / scale)


def quantile_residuals(result: Analysis, seed: int | None = None) -> pd.DataFrame:
    """Randomized quantile residuals, which are standard normal when the model is right.

    The binomial part has one for each combination of the spec's variables, where extra variation shows.
    If the model has nearly a parameter for each, it fits them by construction, and single records are used.
    """
    rng = np.random.default_rng(result.spec.diagnostics.seed if seed is None else seed)
    found = []
    for part in result.estimate.parts:
        if not (fit := part.fit) or not fit.dispersion:
            continue
        if fit.family is BINOMIAL and part.row is not None:
            records, used = fitted_records(result, part), part.row >= 0
            cell, cells = result.estimate.rows.take(used).crossing(result.estimate.rows.codes)
            if len(fit.design.columns) > MOST_PARAMETERS * cells:
                cell = np.arange(len(records))
            table = records.groupby(cell).agg(
                year=("year", "first"), fitted=("_fitted", "first"), n=("_row", "size"), events=("_observed", "sum")
            )
            year, fitted = table.year.to_numpy(), table.fitted.to_numpy()
            counts = stats.binom(table.n, fitted)
            below = counts.cdf(table.events - 1) + rng.random(len(table)) * counts.pmf(table.events)
        else:
            records = fitted_records(result, part)
            year, fitted, phi = records.year.to_numpy(), records._fitted.to_numpy(), fit.dispersion
            model = stats.gamma(1 / phi, scale=fitted * phi) if fit.family is GAMMA else stats.norm(fitted, phi**0.5)
            below = model.cdf(records._observed)
        residual = stats.norm.ppf(np.clip(below, 1e-15, 1 - 1e-15))
        found.append(pd.DataFrame({"part": part.name, "year": year, "fitted": fitted, "residual": residual}))
    return (
        pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=["part", "year", "fitted", "residual"])
    )


def residual_summary(residuals: pd.DataFrame) -> pd.DataFrame:
    """For each part of `quantile_residuals`: how many lie beyond ±3, and tests of the tails and the shape."""
    chance, found = 2 * stats.norm.sf(TAIL), []
    for part, values in residuals.groupby("part", sort=False).residual:
        n, beyond, shape = len(values), int((values.abs() > TAIL).sum()), stats.kstest(values, "norm")
        tails = stats.binom.sf(beyond - 1, n, chance)
        found.append((part, n, values.std(), beyond, n * chance, tails, shape.statistic, shape.pvalue))
    return pd.DataFrame(found, columns=["part", "n", "sd", "beyond", "expected", "tail_p", "distance", "shape_p"])


def proportion_positive(result: Analysis, by: str | None = None) -> pd.DataFrame:
    """Observed against predicted proportion positive by year, or by year and a factor, with a z score.

    By year alone the two agree by construction, since year is in the model. Misfit shows with `by`.
    """
    if by is not None and by not in result.spec.factors:
        raise InputError(f'"{by}" is not a factor of this analysis. {suggest(by, result.spec.factors)}')
    records = fitted_records(result, result.estimate.binomial)
    keys = [records.year, *([records[by].rename("level")] if by else [])]
    cells = records.assign(_variance=records._fitted * (1 - records._fitted)).groupby(keys)
    table = cells.agg(n=("_row", "size"), observed=("_observed", "mean"), predicted=("_fitted", "mean"))
    table["z"] = table.n * (table.observed - table.predicted) / np.sqrt(cells._variance.sum())
    return table.reset_index()
