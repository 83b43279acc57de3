"""How well each part fits its records. Fitted values include the estimated random effects."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..errors import InputError, suggest
from ..models import EXPOSURE, Estimate, Fitted, Floats, Ints, Part, sums
from ..models.predictive import PenalizedFit, Tweedie
from ..models.sedar import Fit
from ..result import Result
from .analysis import once

TAIL = 3.0
TAILS = "heavier tails than the model allows"
MOST_PARAMETERS = 0.2  # per cell
# A misfit is one that is beyond chance, and also this large: among many records, the first is nearly certain.
MISFIT_P = 0.002
MISFIT_DISTANCE = 0.03
MISFIT_TIMES = 3.0  # the number expected


def responses(index: Estimate, part: Part) -> tuple[Ints, Floats, Floats]:
    """Give the records in a part's fit, and their observed and fitted response."""
    if part.fit is None or part.row is None:
        return np.zeros(0, np.intp), np.zeros(0), np.zeros(0)
    used = np.flatnonzero(part.row >= 0)
    family = part.fit.family
    cpue = index.rows.mean[used]
    fitted = family.mean(part.fit.eta)[part.row[used]]
    if family.name == "binomial":
        return used, (cpue > 0).astype(float), fitted
    if family.name == "negative_binomial":
        exposure = index.rows.values(EXPOSURE)[used]
        return used, (cpue * exposure).round(), fitted * exposure
    if family.name == "normal":
        return used, np.log(cpue), fitted
    return used, cpue, fitted


def variance(fit: Fitted, mean: Floats) -> Floats:
    """Give the variance of a response with this mean. That of the normal and the gamma lacks their dispersion."""
    if fit.family.name == "binomial":
        return mean * (1 - mean)
    if fit.family.name == "gamma":
        return mean**2
    if fit.family.name == "negative_binomial":
        return mean + fit.dispersion * mean**2
    if isinstance(fit, PenalizedFit) and isinstance(fit.family, Tweedie):
        return fit.dispersion * mean ** fit.family.power(fit.shape)
    return np.ones(len(mean))


def chances(index: Estimate) -> tuple[Ints, Floats, Floats]:
    """Give the records whose chance of a catch is modelled, whether each had one, and that chance."""
    part = index.parts[0]
    used, observed, fitted = responses(index, part)
    if part.name == "catch" and isinstance(part.fit, PenalizedFit):
        fitted = part.fit.family.chance(fitted, part.fit.shape)
    return used, np.sign(observed), fitted


def _uniform(rng: np.random.Generator, *keys: np.ndarray) -> Floats:
    """Draw a uniform number for each record, in the order of these keys, so that the order of the file has no say."""
    return rng.random(len(keys[0]))[np.lexsort(np.array(keys, "float32")).argsort()]


def _presence_quantiles(index: Estimate, part: Part, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """Give, for each cell of all the variables, one of its records, the fitted probability, and the quantile."""
    used, observed, fitted = responses(index, part)
    cell, cells = index.rows.take(used).crossing(name for name in index.rows.codes if ":" not in name)
    parameters = len(part.fit.design.columns) if isinstance(part.fit, Fit) else getattr(part.fit, "edf", 0)
    if parameters > MOST_PARAMETERS * cells:
        cells = len(used)
        cell = np.arange(cells)
    _, member, n = np.unique(cell, return_index=True, return_counts=True)
    events = sums(cell, observed, cells)
    p = fitted[member]
    low = np.where(events > 0, special.bdtr(np.maximum(events - 1, 0), n, p), 0)
    return used[member], p, low + _uniform(rng, p, n, events) * (special.bdtr(events, n, p) - low)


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
    return low + _uniform(rng, mu, y) * (high - low)


def _tweedie_quantiles(y: Floats, mu: Floats, phi: float, p: float, rng: np.random.Generator) -> Floats:
    """Average the gamma distribution of a sum of so many clumps over their Poisson number."""
    clumps = mu ** (2 - p) / (phi * (2 - p))
    below = _uniform(rng, mu, y) * np.exp(-clumps)
    caught = y > 0
    clumps = clumps[caught]
    scaled = (y / (phi * (p - 1) * mu ** (p - 1)))[caught]
    stride = np.maximum(1, np.floor(np.sqrt(clumps) / 2))
    first = np.maximum(1, np.round(clumps) - 24 * stride)
    total = np.exp(-clumps)
    for j in (first + k * stride for k in range(50)):
        chance = stride * np.exp(j * np.log(clumps) - clumps - special.gammaln(j + 1))
        on = chance > 1e-12
        total[on] += chance[on] * special.gammainc(j[on] * (2 - p) / (p - 1), scaled[on])
    below[caught] = total
    return below


def quantile_residuals(result: Result, seed: int | None = None) -> pd.DataFrame:
    """Compute randomized quantile residuals, which are standard normal when the model is right.

    The binomial part has one for each combination of the spec's variables, where extra variation shows. If the model
    has nearly a parameter for each, it fits them by construction, and single records are used.

    Parameters
    ----------
    result : Result
        A fitted analysis.
    seed : int, optional
        The default is the spec's `diagnostics.seed`.

    Returns
    -------
    DataFrame
        `part`, `year`, `fitted` and `residual`.

    Examples
    --------
    >>> residuals = diagnostics.quantile_residuals(result)
    """
    return _seeded_residuals(result).copy() if seed is None else _quantile_residuals(result.estimate, seed)


@once
def _seeded_residuals(result: Result) -> pd.DataFrame:
    return _quantile_residuals(result.estimate, result.spec.diagnostics.seed)


def _quantile_residuals(index: Estimate, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    found = []
    for part in index.parts:
        if not part.fit or not part.fit.dispersion:
            continue
        if part.name == "binomial":
            used, fitted, below = _presence_quantiles(index, part, rng)
        else:
            used, observed, fitted = responses(index, part)
            below = _catch_quantiles(part.fit, observed, fitted, rng)
        year = index.rows.values("year")[used]
        residual = special.ndtri(np.clip(below, 1e-15, 1 - 1e-15))
        if isinstance(part.fit, PenalizedFit) and part.name != "binomial":
            residual /= np.sqrt(max(1 - part.fit.edf / part.fit.size, 0.5))  # what the fit has taken out of them
        found.append(pd.DataFrame({"part": part.name, "year": year, "fitted": fitted, "residual": residual}))
    if not found:
        return pd.DataFrame(columns=["part", "year", "fitted", "residual"])
    return pd.concat(found, ignore_index=True)


def residual_sizes(residuals: pd.DataFrame) -> pd.DataFrame:
    """Make `residual_summary` without its last test, whose exact distribution is slow to load."""
    chance = 2 * special.ndtr(-TAIL)
    found = []
    for part, values in residuals.groupby("part", sort=False).residual:
        n = len(values)
        beyond = int((values.abs() > TAIL).sum())
        gaps = special.ndtr(np.sort(values.to_numpy(float))) - np.arange(n) / n
        distance = max(gaps.max(), 1 / n - gaps.min())
        tail_p = special.bdtrc(beyond - 1, n, chance)
        found.append((part, n, values.std(), beyond, n * chance, tail_p, distance, values.abs().max()))
    return pd.DataFrame(found, columns=["part", "n", "sd", "beyond", "expected", "tail_p", "distance", "largest"])


def residual_summary(residuals: pd.DataFrame) -> pd.DataFrame:
    """Test the tails and the shape of each part's quantile residuals.

    Parameters
    ----------
    residuals : DataFrame
        As `quantile_residuals` gives them.

    Returns
    -------
    DataFrame
        `part`, `n`, `sd`, the number `beyond` ±3, the number `expected` there and its `tail_p`, the Kolmogorov–Smirnov
        `distance` and its `shape_p`, and the `largest` residual.

    Examples
    --------
    >>> table = diagnostics.residual_summary(diagnostics.quantile_residuals(result))
    """
    from scipy.stats import kstwo

    table = residual_sizes(residuals)
    table.insert(7, "shape_p", [kstwo.sf(row.distance, row.n) for row in table.itertuples()])
    return table


def misfits(summary: pd.DataFrame) -> dict[str, list[str]]:
    """List, for each part of a `residual_summary`, what it has that its model does not allow."""
    found: dict[str, list[str]] = {}
    for row in summary.itertuples():
        found[row.part] = faults = []
        too_many = row.tail_p < MISFIT_P and row.beyond >= MISFIT_TIMES * row.expected
        if too_many or 2 * row.n * special.ndtr(-row.largest) < MISFIT_P:
            faults.append(TAILS)
        if special.kolmogorov(row.distance * row.n**0.5) < MISFIT_P and row.distance >= MISFIT_DISTANCE:
            faults.append(f"the wrong shape (Kolmogorov–Smirnov distance {row.distance:.2f})")
    return found


def proportion_positive(result: Result, by: str | None = None) -> pd.DataFrame:
    """Compare the observed proportion positive with the predicted, by year.

    In a delta model the two agree by year by construction, since year is in the model. Misfit shows with `by`.

    Parameters
    ----------
    result : Result
        A fitted analysis.
    by : str, optional
        A factor to split each year by.

    Returns
    -------
    DataFrame
        `year`, the `level` of any factor `by`, `n`, `observed`, `predicted`, and their difference as a `z` score.

    Examples
    --------
    >>> table = diagnostics.proportion_positive(result, by="ground")
    """
    if by is not None and by not in result.spec.factors:
        raise InputError(f'"{by}" is not a factor of this analysis. {suggest(by, result.spec.factors)}')
    used, observed, fitted = chances(result.estimate)
    records = result.prepared.variables.iloc[used]
    keys = [records.year]
    if by:
        keys.append(records[by].rename("level"))
    table = pd.DataFrame({"observed": observed, "predicted": fitted, "variance": fitted * (1 - fitted)}, records.index)
    cells = table.groupby(keys)
    table = cells.agg(n=("observed", "size"), observed=("observed", "mean"), predicted=("predicted", "mean"))
    table["z"] = table.n * (table.observed - table.predicted) / np.sqrt(cells.variance.sum())
    return table.reset_index()


class Departures(NamedTuple):
    """The cells of a `proportion_positive` table that are over two standard errors from their prediction."""

    off: int
    cells: int
    by_chance: float
    clear: bool  # whether they are a misfit


def departures(table: pd.DataFrame) -> Departures:
    chance = 2 * special.ndtr(-2)
    off = int((table.z.abs() > 2).sum())
    by_chance = chance * len(table)
    clear = off >= MISFIT_TIMES * by_chance and special.bdtrc(off - 1, len(table), chance) < MISFIT_P
    return Departures(off, len(table), by_chance, bool(clear))
