"""The records by year: every column, the effort, the catches and the ground, each put to the one detector."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ..errors import InputError, plural
from ..models import SIZE, Floats, Ints, Mask, log_se
from ..records.files import column_key
from ..records.table import DataTable
from ..result import Result
from .changes import Change, Yearly, angle, shares, typical
from .fits import MOST_RECORDS, once, refits
from .readings import AREA_NAME, FISHING, LATITUDE, LONGITUDE, Reading, catch_columns, readings, sources
from .residuals import chances
from .words import Column, Level, Words

Kind = Literal["column", "blanks", "effort", "positive", "zeros", "repeats", "catch repeats", "cap", "ground", "rows"]
# The least changes that count, as ratios:
EFFORT_RATIO = 1.5
POSITIVE_RATIO = 8.0  # the stock itself moves the typical catch by less
ZEROS_CHANGE = 0.75  # of the change that any other share needs
MOST_LABELS = 12  # of a column, the commonest
MOST_AREAS = 100
CELLS_ACROSS = 5
MISSED = 3  # records that a place would have had, for its having none to be more than chance


@dataclass(frozen=True)
class Series:
    kind: Kind
    title: Words
    yearly: Yearly
    column: str = ""
    reading: Reading | None = None
    returns: bool = False  # whether the ground that a year lacks is sampled both before and after it

    @property
    def years(self) -> np.ndarray:
        return self.yearly.years

    @property
    def values(self) -> Floats:
        return self.yearly.values

    @property
    def share(self) -> bool:
        return self.yearly.share

    @property
    def change(self) -> Change:
        return self.yearly.change

    @property
    def words(self) -> Words:
        return (*self.title, f" {self.yearly.phrase}.")


def share_of(marked: Mask | Floats | pd.Series, years: np.ndarray) -> Yearly:
    table = pd.Series(np.asarray(marked)).groupby(years).agg(["sum", "size"])
    return shares(table["sum"].to_numpy(), table["size"].to_numpy(), table.index.to_numpy())


def series_of(reading: Reading) -> Series:
    """A number's typical size; how often a scarce species is caught; or the share of the label that changes most."""
    values = reading.values
    if reading.levels is not None:
        code, years = pd.factorize(reading.years, sort=True)
        known = np.isfinite(values)
        n = np.bincount(code[known], minlength=len(years))
        options = []
        for level in pd.Series(values).value_counts().index[:MOST_LABELS]:
            label = Level(reading.column, reading.levels[int(level)])
            yearly = shares(np.bincount(code, values == level), n, years)
            title: Words = ("The share of ", label, " in ", Column(reading.column))
            options.append(Series("column", title, yearly, reading.column, reading))
        return max(options, key=lambda series: series.change.score)
    if reading.is_catch and (values == 0).mean() > 0.3:
        title = ("The occurrence of ", reading.name)
        return Series("column", title, share_of(values > 0, reading.years), reading.column, reading)
    return Series("column", reading.words, typical(values, reading.years), reading.column, reading)


def _columns(result: Result) -> Iterator[Series]:
    found = readings(result)
    for reading in [*found.columns.values(), *found.species, *found.of_animals]:
        blank = np.isnan(reading.values)
        if reading.column in result.spec.effort:
            yearly = typical(reading.values, reading.years, EFFORT_RATIO)
            yield Series("effort", reading.words, yearly, reading.column, reading)
        elif reading not in found.outcomes and np.ptp(reading.values[~blank]) and not reading.is_identifier:
            yield series_of(reading)
        if blank.any() and reading not in found.outcomes:
            title = ("The share of blanks in ", Column(reading.column))
            yield Series("blanks", title, share_of(blank, reading.years), reading.column)


def _positives(result: Result) -> Iterator[Series]:
    found = readings(result)
    caught = found.catch > 0
    years = found.years[caught]
    rates = typical(found.sample.cpue.to_numpy()[caught], years, POSITIVE_RATIO)
    yield Series("positive", ("The typical positive catch rate",), rates)
    catch = found.catch[caught]
    heaps = np.zeros(len(catch), bool)
    for rows in pd.Series(years).groupby(years).indices.values():
        heaps[rows] = _heap(catch[rows])
    yield Series("cap", ("The share of positive catches that pile up at the largest",), share_of(heaps, years))


def _heap(catch: Floats) -> Mask:
    """In a tail that runs out by itself, the largest catch is far rarer than the next. A few may break a limit."""
    top = np.quantile(catch, 0.98, method="higher")
    next_below = (catch == catch[catch < top].max(initial=0)).sum()
    by_chance = 0.75 * next_below + 3 * (catch > top).sum() + 3
    return (catch == top) & (next_below > 0 and (catch == top).sum() > by_chance)


def _zeros(result: Result) -> Iterator[Series]:
    """A model of the whole catch says how many zeros to expect. Under a delta model, the typical positive does."""
    found = readings(result)
    zeros = share_of(found.catch == 0, found.years)
    fitted = result.estimate
    if refits(result).counts:
        fitted = refits(result).full_as("negative_binomial") or fitted
    if len(fitted.parts) == 1:
        chance = 1 - zeros.values
        expected = share_of(chances(fitted)[2], fitted.rows.values("year")).values
    else:
        chance = fitted.probability.clip(max=1)
        usual = logit(pd.Series(chance).clip(0.01, 0.99).median())
        expected = expit(usual + np.log(fitted.rate / pd.Series(fitted.rate).median()))
    scaled = (angle(chance) - angle(expected)) / ZEROS_CHANGE
    yearly = replace(zeros, scaled=scaled, errors=zeros.errors / ZEROS_CHANGE)
    yield Series("zeros", ("The share of zero catches",), yearly)


def _fingerprints(table: DataTable, rows: Ints, apart: set[str]) -> np.ndarray:
    """A number for each of these rows, from every column but those `apart` and any that only numbers the rows."""
    found = np.zeros(len(rows), np.uint64)
    for name in table.columns:
        with suppress(InputError):
            codes, distinct = pd.factorize(table.raw(name).iloc[rows])
            numbering = (
                len(distinct) == len(rows) and not (pd.to_numeric(distinct[:100], errors="coerce") % 1 > 0).any()
            )
            if column_key(name) not in apart and not numbering:
                found = found * np.uint64(1_000_003) + codes.astype(np.uint64)
    return pd.util.hash_array(found)


def _catch_rows(result: Result) -> Iterator[Series]:
    if not (found := result.prepared.catches):
        return
    years = result.estimate.rows.values("year")
    rows = np.flatnonzero(found.counted & (found.count > 0))
    alike = pd.DataFrame({"record": found.record[rows], "row": _fingerprints(found.table, found.rows[rows], set())})
    copies = alike.value_counts().reset_index()
    # Rows of one animal each may rightly repeat, but then an odd number of times more often than an even one.
    twice = share_of(copies["count"] % 2 == 0, years[copies.record])
    yield Series("catch repeats", ("The share of the target's catch rows that appear twice",), twice)
    empty = np.bincount(found.record[~found.species.isna()], minlength=len(years)) == 0
    if (~found.species.isna() & ~found.target).any():
        title = (f"The share of {plural(result.spec.record)} with no catch of any species",)
        yield Series("rows", title, share_of(empty, years))


def _repeats(result: Result) -> Iterator[Series]:
    """Coarse records repeat by chance: about as often as they still do once each year's catches are shuffled."""
    records = result.prepared
    if records.catches:
        return  # each record has a key of its own
    apart = sources(result.spec, [*catch_columns(result.spec), *(one.column for one in readings(result).outcomes)])
    prints = _fingerprints(records.table, records.positions, apart)
    rows = pd.DataFrame({"year": records.variables.year, "row": prints, "catch": records.catch})
    rows = rows[prints % (1 + len(rows) // MOST_RECORDS) == 0].sort_values("year")  # copies stay together
    shuffled = rows.assign(catch=rows.sample(frac=1, random_state=0).sort_values("year").catch.to_numpy())
    seen, chance = (one[one.catch > 0].duplicated().groupby(one.year) for one in (rows, shuffled))
    excess = shares((seen.sum() - 2 * chance.sum()).to_numpy(), seen.size().to_numpy(), seen.size().index.to_numpy())
    yield Series("repeats", (f"The share of {plural(result.spec.record)} that are copies",), excess)


def _coverage(column: str, places: Ints, years: np.ndarray, sizes: Floats | None = None) -> Series:
    """A place counts by its size, or else by its share of the records in the years when it was sampled."""
    year, found = pd.factorize(years, sort=True)
    known = places >= 0
    table = np.zeros((len(found), places.max() + 1))
    np.add.at(table, (year[known], places[known]), 1)
    sampled = table > 0
    n = table.sum(axis=1, keepdims=True)
    usual = (table / np.maximum(n, 1)).sum(axis=0) / np.maximum(sampled.sum(axis=0), 1)
    weights = usual if sizes is None else np.bincount(places, sizes) / np.maximum(np.bincount(places), 1)
    lacking = (~sampled & (n * usual >= MISSED)) * weights / weights.sum()
    between = np.maximum.accumulate(sampled) & np.maximum.accumulate(sampled[::-1])[::-1]
    yearly = shares(lacking.sum(axis=1) * n[:, 0], n[:, 0], found)
    title = ("The share of the ground that is not sampled",)
    return Series("ground", title, yearly, column, returns=(lacking * between).sum() > lacking.sum() / 2)


def _ground(result: Result) -> Iterator[Series]:
    """By the spec's areas, by position, or by whatever else stands for place: the one that shows most missing."""
    spec = result.spec
    found = readings(result)
    rows = result.estimate.rows
    options = []
    if spec.area:
        sizes = rows.values(SIZE) if SIZE in rows.codes else None
        places = rows.codes[spec.area.factor].astype(np.intp)
        options.append(_coverage(spec.columns[spec.area.factor], places, rows.values("year"), sizes))
    if not (spec.area and spec.area.size):
        if found.position:
            options.append(_coverage(found.position[0].column, found.cells(CELLS_ACROSS), found.years))
        for reading in found.columns.values():
            if not (spec.area or found.position) and _stands_for_place(reading):
                options.append(_coverage(reading.column, reading.bins(), found.years))
    if options:
        yield max(options, key=lambda series: np.nansum(series.values))


def _stands_for_place(reading: Reading) -> bool:
    if reading.is_identifier:
        return False
    if reading.levels is not None:
        return reading.named(AREA_NAME) and len(reading.levels) <= MOST_AREAS
    if reading.named(f"{LATITUDE}|{LONGITUDE}"):
        return True
    if reading.between_years < 0.5 or reading.named(FISHING) or reading.is_condition or reading.is_catch:
        return False
    means = pd.Series(reading.values).groupby(reading.years).mean()
    return len(means) > 5 and means.std() > 0 and means.autocorr() < -0.7  # it swings from year to year


@once
def _series(result: Result) -> list[Series]:
    found = [
        series for make in (_columns, _positives, _zeros, _catch_rows, _repeats, _ground) for series in make(result)
    ]
    return sorted((one for one in found if np.nan_to_num(one.values).any()), key=lambda one: -one.change.score)


def records_by_year(result: Result) -> list[Series]:
    """The most changed first. Of several that are the same, as a date and its day of the year are, only one."""
    found: dict[bytes, Series] = {}
    for series in _series(result):
        found.setdefault(series.values.round(6).tobytes(), series)
    return list(found.values())


def of_kind(result: Result, kind: Kind) -> list[Series]:
    return [series for series in _series(result) if series.kind == kind]


def index_by_year(result: Result) -> Yearly:
    """To ask whether it follows a change. It is scaled as its logarithm."""
    index = result.estimate
    return Yearly(index.years, index.values, np.log(index.values), log_se(index.cv()))
