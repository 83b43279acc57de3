"""How well each part fits its records. Fitted values include the estimated random effects."""

import numpy as np
import pandas as pd
from scipy import special

from ..errors import InputError, suggest
from ..models import EXPOSURE, Estimate, Fitted, Floats, Ints, Part, sums
from ..models.predictive import PenalizedFit, Tweedie
from ..models.sedar import Fit
from ..result import Result

TAIL = 3.0
TAILS = "heavier tails than the model allows"
MOST_PARAMETERS = 0.2  # per cell
# A misfit is one that is beyond chance, and also this large: among many records, the first is nearly certain.
MISFIT_P = 0.002
MISFIT_DISTANCE = 0.03
MISFIT_TAILS = 3.0  # times the number expected


def responses(index: Estimate, part: Part) -> tuple[Ints, Floats, Floats]:
    """The records in a part's fit, and their observed and fitted response."""
    if part.fit is None or part.row is None:
        return np.zeros(0, np.intp), np.zeros(0), np.zeros(0)
    used, family = np.flatnonzero(part.row >= 0), part.fit.family
    cpue, fitted = index.rows.mean[used], family.mean(part.fit.eta)[part.row[used]]
    if family.name == "binomial":
        return used, (cpue > 0).astype(float), fitted
    if family.name == "negative_binomial":
        exposure = index.rows.values(EXPOSURE)[used]
        return used, (cpue * exposure).round(), fitted * exposure
    return used, np.log(cpue) if family.name == "normal" else cpue, fitted


def fitted_records(result: Result, part: Part) -> pd.DataFrame:
    """The records in a part's final fit, with `_observed`, `_fitted` and the fit's `_row`.

    The response is presence, ln CPUE for the normal model, the catch for the negative binomial, and otherwise CPUE.
    """
    used, observed, fitted = responses(result.estimate, part)
    row = used if part.row is None else part.row[used]
    return result.prepared.variables.iloc[used].assign(_observed=observed, _fitted=fitted, _row=row)


def pearson_residuals(result: Result, part: Part) -> pd.DataFrame:
    """One `_residual` per record, or per cell of the model for the binomial part, as the papers plot them."""
    records, fit = fitted_records(result, part), part.fit
    if part.name == "binomial":
        cells = records.drop_duplicates("_row").set_index("_row")
        n, mu = records.groupby("_row").size(), cells._fitted
        return cells.assign(_residual=(records.groupby("_row")._observed.mean() - mu) * np.sqrt(n / (mu * (1 - mu))))
    mu, variance = records._fitted, 1.0
    if fit and fit.family.name == "gamma":
        variance = mu**2
    elif fit and fit.family.name == "negative_binomial":
        variance = mu + fit.dispersion * mu**2
    elif fit and isinstance(fit.family, Tweedie):
        variance = fit.dispersion * mu ** fit.family.power(fit.shape)
    return records.assign(_residual=(records._observed - mu) / np.sqrt(variance))


def _presence_quantiles(index: Estimate, part: Part, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """For each cell of all the variables: one of its records, the fitted probability, and the quantile."""
    (used, observed, fitted), fit = responses(index, part), part.fit
    cell, cells = index.rows.take(used).crossing(name for name in index.rows.codes if ":" not in name)
    parameters = len(fit.design.columns) if isinstance(fit, Fit) else getattr(fit, "edf", 0)
    if parameters > MOST_PARAMETERS * cells:
        cell, cells = np.arange(len(used)), len(used)
    member = np.empty(cells, np.intp)
    member[cell] = np.arange(len(used))
    n, events, p = np.bincount(cell), sums(cell, observed, cells), fitted[member]
    low = np.where(events > 0, special.bdtr(np.maximum(events - 1, 0), n, p), 0)
    return used[member], p, low + rng.random(cells) * (special.bdtr(events, n, p) - low)


def _catch_quantiles(fit: Fitted, y: Floats, mu: Floats, rng: np.random.Generator) -> Floats:
    phi = fit.dispersion
    if fit.family.name == "normal":
        return special.ndtr((y - mu) / phi**0.5)
    if fit.family.name == "gamma":
        return special.gammainc(1 / phi, y / (mu * phi))
    if isinstance(fit, PenalizedFit) and isinstance(fit.family, Tweedie):
        return _tweedie_quantiles(y, mu, phi, fit.family.power(fit.shape), rng)
    low, high = (special.betainc(1 / phi, count, 1 / (1 + phi * mu)) for count in (np.maximum(y, 1), y + 1))
    low[y == 0] = 0
    return low + rng.random(len(y)) * (high - low)


def _tweedie_quantiles(y: Floats, mu: Floats, phi: float, p: float, rng: np.random.Generator) -> Floats:
    """The gamma distribution of so many lumps, averaged over their Poisson number."""
    lumps = mu ** (2 - p) / (phi * (2 - p))
    below, caught = rng.random(len(y)) * np.exp(-lumps), y > 0
    lumps, scaled = lumps[caught], (y / (phi * (p - 1) * mu ** (p - 1)))[caught]
    stride = np.maximum(1, np.floor(np.sqrt(lumps) / 2))
    first, total = np.maximum(1, np.round(lumps) - 24 * stride), np.exp(-lumps)
    for j in (first + k * stride for k in range(50)):
        chance = stride * np.exp(j * np.log(lumps) - lumps - special.gammaln(j + 1))
        on = chance > 1e-12
        total[on] += chance[on] * special.gammainc(j[on] * (2 - p) / (p - 1), scaled[on])
    below[caught] = total
    return below


def quantile_residuals(result: Result, seed: int | None = None) -> pd.DataFrame:
    """Randomized quantile residuals, which are standard normal when the model is right.

    The binomial part has one for each combination of the spec's variables, where extra variation shows.
    If the model has nearly a parameter for each, it fits them by construction, and single records are used.
    """
    index, found = result.estimate, []
    rng = np.random.default_rng(result.spec.diagnostics.seed if seed is None else seed)
    for part in index.parts:
        if not part.fit or not part.fit.dispersion:
            continue
        if part.name == "binomial":
            used, fitted, below = _presence_quantiles(index, part, rng)
        else:
            used, observed, fitted = responses(index, part)
            below = _catch_quantiles(part.fit, observed, fitted, rng)
        year, residual = index.rows.values("year")[used], special.ndtri(np.clip(below, 1e-15, 1 - 1e-15))
        if isinstance(part.fit, PenalizedFit) and part.name != "binomial":
            residual /= np.sqrt(max(1 - part.fit.edf / part.fit.size, 0.5))  # what the fit has taken out of them
        found.append(pd.DataFrame({"part": part.name, "year": year, "fitted": fitted, "residual": residual}))
    return (
        pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=["part", "year", "fitted", "residual"])
    )


def departures(residuals: pd.DataFrame) -> pd.DataFrame:
    """`residual_summary` without its last test, whose exact distribution is slow to load."""
    chance, found = 2 * special.ndtr(-TAIL), []
    for part, values in residuals.groupby("part", sort=False).residual:
        n, beyond = len(values), int((values.abs() > TAIL).sum())
        gaps = special.ndtr(np.sort(values.to_numpy(float))) - np.arange(n) / n
        distance = max(gaps.max(), 1 / n - gaps.min())
        found.append((part, n, values.std(), beyond, n * chance, special.bdtrc(beyond - 1, n, chance), distance))
    return pd.DataFrame(found, columns=["part", "n", "sd", "beyond", "expected", "tail_p", "distance"])


def residual_summary(residuals: pd.DataFrame) -> pd.DataFrame:
    """For each part of `quantile_residuals`: how many lie beyond ±3, and tests of the tails and the shape."""
    from scipy.stats import kstwo

    table = departures(residuals)
    return table.assign(shape_p=[kstwo.sf(row.distance, row.n) for row in table.itertuples()])


def misfits(summary: pd.DataFrame) -> dict[str, list[str]]:
    """For each part of a `residual_summary`, what it has that its model does not allow."""
    found: dict[str, list[str]] = {}
    for row in summary.itertuples():
        found[row.part] = faults = []
        if row.tail_p < MISFIT_P and row.beyond >= MISFIT_TAILS * row.expected:
            faults.append(TAILS)
        if special.kolmogorov(row.distance * row.n**0.5) < MISFIT_P and row.distance >= MISFIT_DISTANCE:
            faults.append(f"the wrong shape (Kolmogorov–Smirnov distance {row.distance:.2f})")
    return found


def proportion_positive(result: Result, by: str | None = None) -> pd.DataFrame:
    """Observed against predicted proportion positive by year, or by year and a factor, with a z score.

    In a delta model the two agree by year by construction, since year is in the model. Misfit shows with `by`.
    """
    if by is not None and by not in result.spec.factors:
        raise InputError(f'"{by}" is not a factor of this analysis. {suggest(by, result.spec.factors)}')
    part = result.estimate.parts[0]
    records = fitted_records(result, part)
    if part.name == "catch" and isinstance(part.fit, PenalizedFit):
        chance = part.fit.family.chance(records._fitted.to_numpy(), part.fit.shape)
        records = records.assign(_observed=records._observed > 0, _fitted=chance)
    keys = [records.year, *([records[by].rename("level")] if by else [])]
    cells = records.assign(_variance=records._fitted * (1 - records._fitted)).groupby(keys)
    table = cells.agg(n=("_row", "size"), observed=("_observed", "mean"), predicted=("_fitted", "mean"))
    table["z"] = table.n * (table.observed - table.predicted) / np.sqrt(cells._variance.sum())
    return table.reset_index()
