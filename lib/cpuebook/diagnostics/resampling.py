"""The bootstrap, and a randomization test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, counted, plural
from ..models import Estimate, Floats, Ints, Rows, limits
from ..models.core.clusters import clusters
from ..models.predictive import Prediction
from ..result import Result
from ..running import bar
from ..spec import Spec
from .refit import freeze_terms, refit

BATCH = 10
MOST_ALONE = 0.25  # of the records, in strata of one unit


@dataclass(frozen=True)
class Resampler:
    """Draws units (records, or clusters of them) with replacement, as many as each stratum holds."""

    unit: Ints  # of each record; a stratum's units are numbered together
    first: Ints  # for each unit, the first unit of its stratum
    size: Ints  # and the number of units there

    @classmethod
    def of(cls, strata: Sequence[np.ndarray], cluster: np.ndarray | None = None) -> "Resampler":
        if cluster is None:
            cluster = np.arange(len(strata[0]))
        units, unit = np.unique(np.column_stack([*strata, cluster]), axis=0, return_inverse=True)
        _, first, stratum, size = np.unique(
            units[:, :-1], return_index=True, return_inverse=True, return_counts=True, axis=0
        )
        return cls(unit.ravel(), first[stratum.ravel()], size[stratum.ravel()])

    def draw(self, rows: Rows, rng: np.random.Generator, renamed: Sequence[str] = ()) -> Rows:
        """A unit that is drawn again gets new levels of the `renamed` factors: it stands for another trip."""
        times = np.bincount(self.first + rng.integers(self.size), minlength=len(self.size))[self.unit]
        drawn = np.repeat(np.arange(len(self.unit)), times)
        sample = rows.take(drawn)
        copy = np.arange(len(drawn)) - (times.cumsum() - times)[drawn]
        for name in renamed:
            levels = rows.levels[name]
            sample = sample.having(name, sample.codes[name] + copy * len(levels), np.tile(levels, times.max()))
        return sample

    def holds_whole(self, codes: np.ndarray) -> bool:
        """Say whether each level of a factor lies within one unit."""
        return pd.Series(self.unit).groupby(codes).nunique().max() == 1


def replicate_indices(
    rows: Rows, spec: Spec, resampler: Resampler, seed: int, numbers: range, start: Estimate | None = None
) -> Floats:
    """Each replicate has a random stream of its own, so the result does not depend on who computes it."""
    renamed = [name for name in spec.factors if name in spec.random and resampler.holds_whole(rows.codes[name])]
    found = []
    for number in numbers:
        sample = resampler.draw(rows, np.random.default_rng([seed, number]), renamed)
        values = refit(sample, spec, start=start)
        if np.isfinite(values).any():
            # Leaving out the replicates in which a year caught nothing would understate its spread.
            values[np.bincount(sample.codes["year"], sample.mean) == 0] = 0
        found.append(values)
    return np.array(found)


def bootstrap(
    result: Result, replicates: int | None = None, seed: int | None = None, jobs: int = -1, progress: bool = True
) -> pd.DataFrame:
    """Resample within years, and refit the final models with their terms held.

    The spec's `diagnostics` section gives any further `strata` or `cluster`.

    Parameters
    ----------
    result : Result
        A fitted analysis.
    replicates : int, optional
        At least 2. The default is the spec's `diagnostics.bootstrap`.
    seed : int, optional
        The default is the spec's `diagnostics.seed`.
    jobs : int, default -1
        The number of processes, or -1 for one on each core. It does not change the result.
    progress : bool, default True
        Whether to show a bar on a terminal.

    Returns
    -------
    DataFrame
        `year`, `index`, the bootstrap `cv`, the limits `lcl` and `ucl` that follow from it as the analytic ones do, the
        2.5% and 97.5% points `low` and `high`, `replicates`, and the number that `failed`.

    Examples
    --------
    >>> table = diagnostics.bootstrap(sedar_result, replicates=10, jobs=1)
    """
    from joblib import delayed

    from ..running import in_parallel

    index = result.estimate
    if replicates is None:
        replicates = result.spec.diagnostics.bootstrap
    if seed is None:
        seed = result.spec.diagnostics.seed
    if replicates < 2:
        raise InputError(f"A bootstrap needs at least 2 replicates, not {replicates}. 200 is usual.")
    resampler = _resampler(result)
    spec = freeze_terms(result.spec, index)
    start = index if holds_variances(result) else None
    batches = (range(first, min(first + BATCH, replicates)) for first in range(0, replicates, BATCH))
    tasks = (delayed(replicate_indices)(index.rows, spec, resampler, seed, batch, start) for batch in batches)
    found = []
    with bar("Bootstrap", progress, total=replicates, unit="replicate") as shown:
        for batch in in_parallel(tasks, jobs):
            found.append(batch)
            shown.update(len(batch))
    draws = pd.DataFrame(np.concatenate(found)).loc[:, np.isfinite(index.values)]
    table = pd.DataFrame(
        {"year": index.years, "index": index.values, "cv": draws.std() / draws.mean()}, range(len(index.years))
    )
    table["lcl"], table["ucl"] = limits(index.values, table.cv.to_numpy())
    table["low"] = draws.quantile(0.025)
    table["high"] = draws.quantile(0.975)
    return table.assign(replicates=replicates, failed=draws.isna().sum()).astype({"failed": "Int64"})


def holds_variances(result: Result) -> bool:
    """Say whether the bootstrap holds the variances. A record drawn twice would roughen a field or a drift."""
    return isinstance(result.estimate, Prediction) and bool(result.estimate.design.smooths)


def trip_factor(result: Result) -> str | None:
    """Find the coarsest random factor, such as trip, whose levels each lie within one year."""
    rows = result.estimate.rows
    random = [name for name in result.spec.random if name in rows.codes]
    nested = [name for name in random if rows.crossing(["year", name])[1] == len(rows.levels[name])]
    return min(nested, key=lambda name: len(rows.levels[name]), default=None)


def cluster_columns(result: Result) -> list[str]:
    """Name the columns whose values the bootstrap draws whole: its own `cluster`, or else the model's."""
    if column := result.spec.diagnostics.cluster:
        return [column]
    return result.spec.cluster


def _resampler(result: Result) -> Resampler:
    options = result.spec.diagnostics
    noun = result.spec.record
    rows = result.estimate.rows

    for column in filter(None, [options.strata, options.cluster]):
        if blanks := result.prepared.labels(column).isna().sum():
            raise InputError(
                f'Column "{column}" is blank in {counted(blanks, noun)}, so the bootstrap cannot '
                "place them. Fill it in, or take it out of `diagnostics`."
            )
    strata = [rows.codes["year"].astype(np.intp)]
    if options.strata:
        strata.append(result.prepared.labels(options.strata).codes)
    cluster = None
    if columns := cluster_columns(result):
        cluster = clusters(result.prepared, columns)
    elif trip := trip_factor(result):
        cluster = rows.codes[trip]
    found = Resampler.of(strata, cluster)
    if (alone := (found.size[found.unit] == 1).mean()) > MOST_ALONE and (options.strata or cluster is not None):
        raise InputError(
            f"{alone:.0%} of the {plural(noun)} have nothing to be resampled with in their stratum, so the bootstrap "
            "would understate the CVs. Use coarser `diagnostics.strata` or a finer `cluster`."
        )
    return found


def randomization_test(result: Result, factor: str, year: int, permutations: int = 9999) -> pd.DataFrame:
    """Test whether mean CPUE differs between a factor's two levels in one year.

    Parameters
    ----------
    result : Result
        A fitted analysis.
    factor : str
        A factor of the spec that has two levels in that year.
    year : int
        The year whose records are shuffled between the levels.
    permutations : int, default 9999
        The number of shuffles.

    Returns
    -------
    DataFrame
        A row for each `level`, with `n`, `n_positive`, `nominal` and the two-sided `p_value`.

    Examples
    --------
    >>> table = diagnostics.randomization_test(result, "bait", 2018, permutations=999)
    """
    from scipy import stats

    records = result.records
    groups = dict(list(records[records.year == year].groupby(factor).cpue)) if factor in result.spec.factors else {}
    if len(groups) != 2 or min(map(len, groups.values())) < 2:
        raise InputError(f'The test needs two levels of the factor "{factor}" in {year}, each fished at least twice.')
    test = stats.permutation_test(
        [values.to_numpy() for values in groups.values()],
        lambda one, other, axis: one.mean(axis) - other.mean(axis),
        n_resamples=permutations,
        batch=1000,
        rng=np.random.default_rng(result.spec.diagnostics.seed),
    )
    rows = [(level, len(v), (v > 0).sum(), v.mean(), test.pvalue) for level, v in groups.items()]
    return pd.DataFrame(rows, columns=["level", "n", "n_positive", "nominal", "p_value"])
