"""Every column of the files, read for the sampled records, whether or not the spec names it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import Floats, Ints, sums
from ..records.files import FROM_DATE, column_key
from ..records.table import DataTable
from ..result import Result
from ..spec import CatchTable, Spec
from .columns import between_years, codes_in, is_outcome, like_a_catch
from .fits import MOST_RECORDS, once, refits
from .words import Column, Level, Words

FEW_VALUES = 12  # whole numbers with no more are taken as labels
MOST_SPECIES = 60  # the commonest of a catch table
MOST_CODES = 300
RECORDS_TO_A_CODE = 10  # with fewer, whole numbers would fit as labels by chance
BINS = 8
# Values cannot tell a place from a vessel, nor always the water from the way of fishing. These names can.
LATITUDE = r"(^|[^a-z]|start|mid)lat(itud|$|[^a-z])"
LONGITUDE = r"(^|[^a-z]|start|mid)long?(itud|$|[^a-z])"
AREA_NAME = r"area|strat|region|zon[ae]|ground|district|sector|division"
WATER = r"temp|sst|sal(in|$|[^a-z])|oxy|^do($|[^a-z])|o2|^ph$|chl|turbid|secchi|conduct"
OF_THE_HAUL = r"score|taxa|richness|diversity|biomass|cpue"
FISHING = rf"{LATITUDE}|{LONGITUDE}|depth|prof|day|date|doy|julian|month|hour|time|soak|dur|hook|effort|speed|dist"


@dataclass(frozen=True, eq=False)
class Reading:
    column: str
    values: Floats  # numbers, days of the year, or places in `levels`; NaN where blank
    years: np.ndarray
    levels: np.ndarray | None = None
    dated: bool = False
    species: str = ""  # the label in that column of a catch table, whose catches these are

    def named(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.column.lower()))

    @property
    def name(self) -> Column | Level:
        return Level(self.column, self.species) if self.species else Column(self.column)

    @property
    def words(self) -> Words:
        if self.species:
            return ("the catch of ", self.name)
        return ("the day of the year",) if self.dated else (self.name,)

    @cached_property
    def between_years(self) -> float:
        return between_years(self.values, self.years) if self.levels is None else 0

    @cached_property
    def is_identifier(self) -> bool:
        """As of a set or a cruise: each value belongs to one year, so that it changes without meaning anything."""
        if self.levels is None and ((self.values % 1 > 0).any() or self.between_years < 0.7):
            return False
        years = pd.Series(self.years).groupby(self.values)
        return years.ngroups > len(set(self.years)) / 2 and (years.min() == years.max()).mean() > 0.9

    @cached_property
    def is_catch(self) -> bool:
        return bool(self.species) or (self.levels is None and like_a_catch(self.values))

    @cached_property
    def is_condition(self) -> bool:
        """Of the water: by its name, or else as a fine measurement that falls in a bell each year, as nature's do."""
        if self.levels is not None or self.dated or self.species:
            return False
        if self.named(WATER) or self.named(FISHING):
            return self.named(WATER) and not self.named("depth")
        values = pd.Series(self.values)
        within = values - values.groupby(self.years).transform("mean")
        return (values % 1 > 0).any() and abs(within.skew()) < 0.5 and within.kurt() > -0.6

    @cached_property
    def is_patchy(self) -> bool:
        """As fish are, and as counts of gear or crew are not."""
        return bool(self.species) or np.nanvar(self.values) * (1 - self.between_years) > 1.5 * np.nanmean(self.values)

    def views(self) -> Iterator["Reading"]:
        """Ways in which a model could hold it. Whole numbers may be codes, as of vessels."""
        yield self
        if self.levels is not None or self.is_catch or self.dated:
            return
        codes, levels = pd.factorize(self.values, sort=True)
        if not (levels % 1).any() and len(levels) < min(MOST_CODES, len(codes) / RECORDS_TO_A_CODE):
            yield Reading(self.column, np.where(codes < 0, np.nan, codes), self.years, levels.astype(int))

    def mean_years(self) -> "Reading":
        """For each record, the mean year of its level."""
        mean = pd.Series(self.years).groupby(self.bins()).transform("mean")
        return Reading(self.column, mean.to_numpy(), self.years)

    def bins(self, most: int = BINS) -> Ints:
        """Its levels, or bins that hold equal shares of the records; -1 for a blank."""
        blank = np.isnan(self.values)
        if self.levels is not None:
            return np.where(blank, -1, self.values).astype(np.intp)
        edges = np.unique(np.quantile(self.values[~blank], np.arange(1, most) / most))
        return np.where(blank, -1, np.searchsorted(edges, self.values))


def _read(table: DataTable, name: str, years: np.ndarray, spec: Spec) -> Reading | None:
    plain_factor = any(recipe.column == name and not recipe.breaks for recipe in spec.factors.values())
    measured = name in spec.effort or any(curve.column == name for curve in spec.curves.values())
    try:
        values = table.measures(name)
        if not measured:
            values = np.where(np.isin(values, codes_in(values)), np.nan, values)
        few = len(pd.unique(values)) <= FEW_VALUES and not like_a_catch(values)
        lettered = table.raw(name).head(100).astype(str).str.match(r"[A-Za-z]\d").any()  # S12 is a code, not 12° south
        coded = not (values % 1 > 0).any() and (few or lettered)
        if measured or not (plain_factor or coded):
            return Reading(name, values, years)
    except InputError:
        if table.raw(name).nunique() > max(len(table) / 2, FEW_VALUES):
            return None  # remarks, or identifiers
    labels = table.labels(name, quiet=True)
    if len(labels.categories) > FEW_VALUES and not plain_factor:
        with suppress(InputError):
            return Reading(name, pd.DatetimeIndex(table.dates(name)).day_of_year.to_numpy(float), years, dated=True)
    return Reading(name, np.where(labels.isna(), np.nan, labels.codes), years, np.asarray(labels.categories))


def _read_all(table: DataTable, names: list[str], years: np.ndarray, spec: Spec) -> Iterator[Reading]:
    for name in dict.fromkeys(names):
        try:
            reading = _read(table, name, years, spec)
        except InputError:
            continue  # the spec does not use it, or the run would have stopped
        if reading and np.isfinite(reading.values).any():
            yield reading


def sources(spec: Spec, columns: list[str]) -> set[str]:
    """The keys of these columns, and of all that they are derived from."""
    found = set(map(column_key, columns))
    for name, recipe in reversed(spec.derive.items()):
        if column_key(name) in found:
            found.update(map(column_key, recipe.sources))
    if spec.date and found & set(map(column_key, FROM_DATE[1:])):
        found.add(column_key(spec.date))
    return found


def catch_columns(spec: Spec) -> list[str]:
    return list(filter(None, [spec.catch.count])) if isinstance(spec.catch, CatchTable) else spec.catch


class Readings:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.sample = refits(result).sample
        self.years = self.sample.variables.year.to_numpy()
        self.catch = self.sample.catch.to_numpy()
        spec = result.spec
        apart = sources(spec, [spec.year, *catch_columns(spec)]) - sources(spec, [spec.date or ""])
        names = [*spec.columns.values(), *spec.effort]
        apart |= set(map(column_key, names))
        names += [name for name in self.sample.table.columns if column_key(name) not in apart and self._of_record(name)]
        self.columns = {reading.column: reading for reading in _read_all(self.sample.table, names, self.years, spec)}
        self._modelled = sources(spec, [*spec.columns.values(), *spec.effort])
        if spec.space:
            self._modelled |= sources(spec, [spec.space.latitude, spec.space.longitude])
        if spec.area and isinstance(spec.area.size, str):
            self._modelled.add(column_key(spec.area.size))

    def _of_record(self, name: str) -> bool:
        """In a file with several rows to a record, some columns are of the animals instead."""
        records = self.result.prepared
        if not records.catches or records.catches.table is not records.table:
            return True
        try:
            codes = pd.factorize(records.table.raw(name))[0]
        except InputError:
            return False
        return bool((codes[records.catches.rows] == codes[records.positions[records.catches.record]]).all())

    def is_modelled(self, reading: Reading) -> bool:
        return column_key(reading.column) in self._modelled

    @cached_property
    def outcomes(self) -> list[Reading]:
        """What results from the catch, such as its weight."""
        others = [reading for reading in self.columns.values() if not self.is_modelled(reading)]
        found = []
        for reading in others:
            values = reading.values
            if reading.levels is not None:  # as 0 and 1: whether it differs from what the empty records say
                values = np.nan_to_num(values, nan=-1)
                usual = pd.Series(values[self.catch == 0]).mode().max()
                values = (values != usual).astype(float)
            if reading.named(OF_THE_HAUL) or (not reading.dated and is_outcome(values, self.catch, self.years)):
                found.append(reading)
        return found

    @cached_property
    def species(self) -> list[Reading]:
        """The commonest other species of a catch table."""
        spec = self.result.spec
        found = self.result.prepared.catches
        if not found or not isinstance(spec.catch, CatchTable):
            return []
        place = np.full(len(self.result.prepared.cpue), -1)
        place[refits(self.result).chosen] = np.arange(len(self.years))
        rows = pd.DataFrame({"label": found.species, "record": place[found.record], "count": found.count})
        rows = rows[(rows.record >= 0) & ~found.target & (rows["count"] > 0)]
        rows = rows[rows.label.isin(rows.label.value_counts().index[:MOST_SPECIES])]
        species = []
        for label, own in rows.groupby("label", observed=True):
            catches = sums(own.record, own["count"], len(self.years))
            species.append(Reading(spec.catch.species, catches, self.years, species=label))
        return species

    @cached_property
    def of_animals(self) -> list[Reading]:
        """A catch table's own columns, in the rows of the target."""
        spec = self.result.spec
        records = self.result.prepared
        if not (found := records.catches) or not isinstance(spec.catch, CatchTable):
            return []
        rows = np.flatnonzero(found.target)
        rows = rows[:: 1 + len(rows) // MOST_RECORDS]
        apart = set(map(column_key, [spec.year, spec.catch.species, *spec.catch.join, *self.columns]))
        apart |= set(map(column_key, catch_columns(spec)))
        names = [name for name in found.table.columns if column_key(name) not in apart]
        years = records.variables.year.to_numpy()[found.record[rows]]
        return list(_read_all(found.table.take(found.rows[rows]), names, years, spec))

    @cached_property
    def omitted(self) -> list[Reading]:
        """What a model could hold, and the spec does not."""
        return [
            reading
            for reading in [*self.columns.values(), *self.species]
            if not (self.is_modelled(reading) or reading in self.outcomes or reading.is_identifier)
        ]

    @cached_property
    def position(self) -> list[Reading]:
        """Latitude and longitude, if the files have both."""
        if named := self.result.spec.position:
            with suppress(InputError):  # a map may name columns that these records lack
                axes = (named.latitude, named.longitude)
                return [Reading(name, self.sample.degrees(name), self.years) for name in axes]
        numbers = [reading for reading in self.columns.values() if reading.levels is None]
        found = [[reading for reading in numbers if reading.named(pattern)] for pattern in (LATITUDE, LONGITUDE)]
        if not all(found):
            return []
        return [min(options, key=lambda reading: np.isnan(reading.values).sum()) for options in found]

    def cells(self, across: int) -> Ints:
        """Each record's cell in a coarse grid over the positions; -1 for a blank."""
        north, east = (pd.cut(reading.values, across, labels=False) for reading in self.position)
        return np.nan_to_num(north * across + east, nan=-1).astype(np.intp)


@once
def readings(result: Result) -> Readings:
    return Readings(result)
