"""What the five simulators share.

The stand-ins agree with the papers by construction, never by a lucky seed: counts are dealt out exactly,
exactly k records of a year are drawn as positive, residuals are scaled to the published variance, and
whatever can only be left to chance is redrawn until it is as printed.
"""

import gzip
import sys
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.path import Path as Outline
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.special import expit

import cpuebook
from cpuebook.report.coast import land
from sedarbook.review import published_tables

Floats = NDArray[np.float64]
SLOPES = np.linspace(-6, 6, 1201)  # of a record's log odds of being drawn on its score
CLOSE_ENOUGH = 0.06  # the error in ln CPUE that rounding to whole animals may make
EXCESS_COST = 0.1  # how much too many animals count against an effort, beside that error


def table(folder: Path, key: str) -> pd.DataFrame:
    """One of a paper's tables, as numbers."""
    return published_tables(folder / "published")[key].values


def published(folder: Path, key: str = "index") -> pd.DataFrame:
    """One of a paper's yearly tables, indexed by year."""
    return table(folder, key).set_index("year")


def frequencies(folder: Path, factor: str) -> dict[str, float]:
    """The published percentage of records at each level of a factor."""
    shares = table(folder, "frequencies")
    return shares[shares.factor == factor].set_index("level").percent.to_dict()


def apportion(weights: ArrayLike, total: int) -> NDArray[np.int64]:
    """Whole numbers in proportion to the weights that add up to `total`, by largest remainder."""
    exact = (np.asarray(weights, float) / np.sum(weights) * total).round(9)
    counts = exact.astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


def deal(rng: Generator, shares: Mapping[Any, float], n: int) -> NDArray[Any]:
    """`n` levels in random order, in the given proportions as nearly as whole numbers allow."""
    return rng.permutation(np.repeat(list(shares), apportion(list(shares.values()), n)))


def deal_within(rng: Generator, groups: pd.Series, shares: Mapping[Any, Mapping[Any, float]]) -> pd.Series:
    """`deal`, with other proportions in each group."""
    parts = [pd.Series(deal(rng, shares[key], len(part)), part.index) for key, part in groups.groupby(groups)]
    return pd.concat(parts).reindex(groups.index)


def lean(rng: Generator, score: pd.Series, n: int, gap: Callable[[pd.Index], float]) -> pd.Index:
    """`n` of the records, drawn with just that preference for high or low scores which brings `gap` to zero.

    The gap must grow with the scores. A paper's nominal CPUE parts from its index in a year that fished better or
    worse ground than usual.
    """
    noise = rng.gumbel(size=len(score))

    def drawn(slope: float) -> pd.Index:
        return (slope * score + noise).nlargest(n).index

    first_above = bisect(SLOPES, 0.0, hi=len(SLOPES) - 1, key=lambda slope: gap(drawn(slope)))
    return drawn(SLOPES[first_above])


def deal_years(rng: Generator, yields: pd.Series, table: pd.DataFrame) -> pd.Series:
    """A year for each record, such that a year's mean yield goes as the table's nominal CPUE over its index."""

    def excess(total: float, chosen: pd.Index) -> float:
        return yields[chosen].sum() - total

    years = pd.Series(0, yields.index)
    wanted = table.n * table.nominal / table["index"]
    for year, n in table.n.sort_values(kind="stable").items():
        left = yields[years == 0]
        total = left.sum() * wanted[year] / wanted.sum()
        years[lean(rng, left / left.std(), n, partial(excess, total))] = year
        wanted = wanted.drop(year)
    return years


def dates(rng: Generator, year: ArrayLike, month: ArrayLike) -> NDArray[np.datetime64]:
    """A random day in each month."""
    start = ((np.asarray(year) - 1970) * 12 + np.asarray(month) - 1).astype("datetime64[M]")
    first = start.astype("datetime64[D]")
    after = (start + 1).astype("datetime64[D]")
    return first + rng.integers((after - first).astype(int))


def clock(minutes: ArrayLike) -> list[str]:
    """Minutes after midnight as HH:MM."""
    return [f"{m // 60 % 24:02}:{m % 60:02}" for m in np.asarray(minutes, int)]


def afloat(rng: Generator, n: int, line: Sequence[tuple[float, float]], spread: float) -> Floats:
    """`n` positions in the water, scattered by `spread` degrees about a line of (latitude, longitude)."""
    corners = np.array(line)
    along = rng.uniform(0, len(line) - 1, 8 * n + 50)
    points = np.column_stack([np.interp(along, range(len(line)), axis) for axis in corners.T])
    points = (points + rng.normal(0, spread, points.shape)).round(4)
    (south, west) = points.min(axis=0)
    (north, east) = points.max(axis=0)
    for ring in land((west, south, east, north)):
        side = np.digitize(ring[:, 0], [west, east + 1e-3]) + 3 * np.digitize(ring[:, 1], [south, north + 1e-3])
        near = (side == 4) | (side != np.roll(side, 1)) | (side != np.roll(side, -1))  # skip the far coast
        points = points[~Outline(ring[near]).contains_points(points[:, ::-1])]
    return points[:n]


def effects(levels: pd.DataFrame, sizes: Mapping[str, Mapping[Any, float]]) -> pd.Series:
    """The sum of the factors' effects, each measured from the plain mean of its finite levels."""
    total = pd.Series(0.0, levels.index)
    for name, size in sizes.items():
        total += levels[name].map(size) - np.mean([value for value in size.values() if np.isfinite(value)])
    return total


def interaction(rng: Generator, first: pd.Series, second: pd.Series, sd: float) -> Floats:
    """An effect for each pair of levels, which averages zero over either factor."""
    row, column = (pd.factorize(levels, sort=True)[0] for levels in (first, second))
    cells = rng.normal(size=(row.max() + 1, column.max() + 1))
    cells -= cells.mean(axis=0)
    cells -= cells.mean(axis=1, keepdims=True)
    return sd * cells[row, column] / np.sqrt((cells**2).sum() / np.prod(np.subtract(cells.shape, 1)))


def intercept(logit: ArrayLike, k: float) -> float:
    """What to add to the log odds so that `k` records are expected to be positive."""
    return brentq(lambda shift: expit(np.asarray(logit) + shift).sum() - k, -60, 60)


def draw(rng: Generator, logit: pd.Series, k: int, even: bool = False) -> pd.Series:
    """Mark exactly `k` records, with the given relative log odds. Minus infinity rules a record out.

    An `even` draw is spread evenly over the odds, so that even a small survey shows the intended effects.
    """
    chosen = pd.Series(False, logit.index)
    order = rng.permutation(np.flatnonzero(np.isfinite(logit)))
    if even:
        order = order[np.argsort(logit.to_numpy()[order].round(9), kind="stable")]
    if k > len(order):
        raise ValueError(f"cannot draw {k} of {len(order)} records")
    if 0 < k < len(order):  # systematic sampling keeps each record's probability
        odds = logit.to_numpy()[order]
        order = order[np.searchsorted(expit(odds + intercept(odds, k)).cumsum(), rng.random() + np.arange(k))]
    chosen.iloc[order[:k]] = True
    return chosen


def draw_yearly(rng: Generator, logit: pd.Series, year: pd.Series, k: pd.Series, even: bool = False) -> pd.Series:
    """`draw`, with a number for each year."""
    parts = [draw(rng, part, int(k.get(key, 0)), even) for key, part in logit.groupby(year)]
    return pd.concat(parts).reindex(logit.index)


def probability(logit: pd.Series, year: pd.Series, k: pd.Series) -> pd.Series:
    """Each year's true chance of a catch where the effects are zero, given its `k` positives."""
    return pd.Series({key: expit(intercept(part, k[key])) for key, part in logit.groupby(year) if k[key]})


def residuals(raw: Floats, terms: pd.DataFrame, variance: float) -> Floats:
    """`raw` made orthogonal to the terms, and scaled to be a residual of exactly this variance."""
    design = pd.get_dummies(terms.astype(str)).to_numpy(float)
    fit, _, rank, _ = np.linalg.lstsq(design, raw, rcond=1e-9)
    left = raw - design @ fit
    return left * np.sqrt(variance * (len(raw) - rank) / (left @ left))


def rates(mean: pd.Series, effect: pd.Series, residual: Floats, variance: float) -> pd.Series:
    """Lognormal catch rates whose expectation is `mean` where the effect is at its average."""
    return mean * np.exp(effect - effect.mean() + residual - variance / 2)


def whole_animals(rate: ArrayLike, efforts: Floats, many: float = np.inf) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """Turn catch rates into counts without distorting them.

    `rate` has a column for each series, NaN for no catch, and `efforts` has several plausible efforts for
    each record. The first at which whole animals come CLOSE_ENOUGH to the rates is taken, or else the nearest;
    one that needs more than `many` animals is avoided. Returns its column in `efforts`, and the counts.
    """
    expected = np.asarray(rate, float).reshape(len(efforts), 1, -1) * efforts[:, :, None]
    counts = np.maximum(expected.round(), 1)
    error = np.nan_to_num(np.abs(np.log(counts / expected))).max(axis=2)
    excess = np.nan_to_num(np.log(np.maximum(counts / many, 1))).max(axis=2)
    best = (np.maximum(error, CLOSE_ENOUGH) + EXCESS_COST * excess).round(9).argmin(axis=1)
    return best, np.nan_to_num(counts[np.arange(len(best)), best]).astype(np.int64)


def altered(rng: Generator, records: pd.DataFrame, n: int, **changes: Any) -> pd.DataFrame:
    """Copies of `n` records with some fields changed, for the preparation to remove."""
    return records.iloc[rng.integers(len(records), size=n)].reset_index(drop=True).assign(**changes)


def numbered(rng: Generator, records: pd.DataFrame, by: str | list[str], name: str) -> pd.DataFrame:
    """The records in order, shuffled within ties, with a serial number as their first column."""
    records = records.iloc[rng.permutation(len(records))].sort_values(by, kind="stable", ignore_index=True)
    records.insert(0, name, records.index + 1)
    return records


def chosen_terms(folder: Path, records: pd.DataFrame) -> dict[str, set[str]]:
    """The fixed and random terms that the paper's rule picks for each part.

    Chance can tip a close choice, so some simulators redraw their catches until these are the paper's.
    """
    model = cpuebook.standardize(folder / "spec.yml", records).model
    return {part: {*model[part]["terms"], *model[part]["random"]} for part in ("binomial", "positive")}


def write(folder: Path, files: Mapping[str, pd.DataFrame]) -> None:
    """Write the tables to the folder named on the command line, or else to `folder`."""
    if sys.argv[1:]:
        folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in files.items():
        text = frame.to_csv(index=False, lineterminator="\n", float_format="%.10g").encode("utf-8")
        if name.endswith(".gz"):
            text = gzip.compress(text, 7, mtime=0)
        (folder / name).write_bytes(text)
