"""Every column of the files, profiled on the sampled records, whether or not the spec names it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import Floats, Ints, Mask, sums
from ..records.derived import origins
from ..records.files import FROM_DATE, column_key
from ..records.table import DataTable
from ..records.times import date_readings
from ..records.vocabulary import LATITUDE, LONGITUDE, named
from ..spec import CatchTable, Spec
from .analysis import MOST_RECORDS, Analysis, once
from .changes import Yearly, shares, typical
from .value_patterns import between_years, codes_in, in_one_year, is_outcome
from .words import Column, Level, Words

FEW_VALUES = 12  # whole numbers with no more are taken as labels
MOST_SPECIES = 60  # the commonest of a catch table
BINS = 8


@dataclass(eq=False)
class Profile:
    """A column's values, and what they alone say of it."""

    column: str
    values: Floats  # numbers, days of the year, or places in `levels`; NaN where blank
    years: np.ndarray
    levels: np.ndarray | None = None
    dated: bool = False
    species: str = ""  # the label in that column of a catch table, whose catches these are

    @property
    def noun(self) -> Column | Level:
        return Level(self.column, self.species) if self.species else Column(self.column)

    @property
    def words(self) -> Words:
        if self.species:
            return "the catch of ", self.noun
        return "the day of the year" if self.dated else self.noun

    @property
    def is_number(self) -> bool:
        return self.levels is None

    @cached_property
    def is_whole(self) -> bool:
        return not (self.values % 1 > 0).any()

    @cached_property
    def between_years(self) -> float:
        return between_years(self.values, self.years) if self.is_number else 0

    @cached_property
    def is_identifier(self) -> bool:
        """Whether each value belongs to one year, as a cruise's number does, so that its change means nothing."""
        if not self.is_whole or (self.is_number and self.between_years < 0.7):
            return False
        return (
            len(pd.unique(self.values)) > len(pd.unique(self.years)) / 2 and in_one_year(self.values, self.years) > 0.9
        )

    @cached_property
    def is_catch(self) -> bool:
        """Whether it piles up at zero, with a long tail. A column of 0 and 1 may as well mark a kind of gear."""
        known = pd.Series(self.values).dropna()
        piled = known.min() == 0 and (known == 0).mean() > 0.02 and known.nunique() > 2 and known.skew() > 0.8
        return bool(self.species or (self.is_number and piled))

    @cached_property
    def is_fish(self) -> bool:
        """Whether it is a catch that is overdispersed, as fish are and as counts of gear or crew are not."""
        within = np.nanvar(self.values) * (1 - self.between_years)
        return bool(self.species) or (self.is_catch and within > 1.5 * np.nanmean(self.values))

    @cached_property
    def is_condition(self) -> bool:
        """Whether it could be a temperature, a salinity or the like: small numbers in a narrow bell each year."""
        values = pd.Series(self.values)
        within = values - values.groupby(self.years).transform("mean")
        measured = self.is_number and values.nunique() > FEW_VALUES and -3 < values.median() < 100
        return measured and within.std() < 5 and abs(within.skew()) < 1 and within.kurt() > -1

    @cached_property
    def yearly(self) -> Yearly:
        """A number's typical size, a scarce species' occurrence, or the share of the label that changes most."""
        if self.levels is not None:
            known = np.isfinite(self.values)
            options = []
            for code in pd.Series(self.values).value_counts().index[:FEW_VALUES]:
                title = "The share of ", Level(self.column, self.levels[int(code)]), " in ", self.noun
                options.append(shares(self.values[known] == code, self.years[known], title))
            return max(options, key=lambda series: series.change.score)
        if self.is_catch and (self.values == 0).mean() > 0.3:
            return shares(self.values > 0, self.years, ("The occurrence of ", self.noun))
        return typical(self.values, self.years, self.words)

    def mean_years(self) -> "Profile":
        """Give each record the mean year of its level."""
        mean = pd.Series(self.years).groupby(self.bins()).transform("mean")
        return Profile(self.column, mean.to_numpy(), self.years)

    def bins(self, most: int = BINS) -> Ints:
        """Number its levels, or bins that hold equal shares of the records. A blank is -1."""
        codes: np.ndarray = self.values
        if self.is_number:
            codes = np.searchsorted(np.unique(np.nanquantile(codes, np.arange(1, most) / most)), codes)
        return np.where(np.isnan(self.values), -1, codes).astype(np.intp)


def _profile(table: DataTable, name: str, years: np.ndarray, spec: Spec) -> Profile:
    is_factor = any(recipe.column == name and not recipe.breaks for recipe in spec.factors.values())
    distinct = table.raw(name).dropna().drop_duplicates()
    measured = name in spec.effort or any(curve.column == name for curve in spec.curves.values())
    many = len(distinct) > FEW_VALUES and not is_factor and not measured
    if many and any(date_readings(text) for text in map(str, distinct.head(FEW_VALUES)) if not text.isdigit()):
        with suppress(InputError):
            return Profile(name, pd.DatetimeIndex(table.dates(name)).day_of_year.to_numpy(float), years, dated=True)
    try:
        values = table.measures(name)
        found = Profile(name, np.where(np.isin(values, codes_in(values)), np.nan, values), years)
        few = len(distinct) <= FEW_VALUES and not found.is_catch
        lettered = distinct.head(100).astype(str).str.match(r"[A-Za-z]\d").any()  # S12 is a code, not 12° south
        if measured or not (is_factor or (found.is_whole and (few or lettered))):
            return found
    except InputError:
        if many and len(distinct) > len(table) / 2:
            raise  # remarks, or identifiers
    labels = table.labels(name, quiet=True)
    return Profile(name, np.where(labels.isna(), np.nan, labels.codes), years, np.asarray(labels.categories))


def _profiles(table: DataTable, names: Iterable[str], years: np.ndarray, spec: Spec) -> Iterator[Profile]:
    for name in dict.fromkeys(names):
        with suppress(InputError):  # the spec does not use it, or the run would have stopped
            profile = _profile(table, name, years, spec)
            if np.isfinite(profile.values).any():
                yield profile


class Profiles:
    """The columns of an analysis, sorted by the part that each could play."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.spec = spec = analysis.spec
        self.sample = analysis.sample
        self.rows = analysis.rows.take(analysis.chosen)
        self.year = self.rows.codes["year"].astype(np.intp)  # each record's place among the years
        self.years = analysis.years[self.year]
        self.catch = self.sample.catch.to_numpy()
        self.relative = np.nan_to_num(self.sample.cpue.to_numpy() / analysis.estimate.values[self.year])  # to the index
        names = [*spec.columns.values(), *spec.effort]
        table = self.sample.table
        modelled = origins(table, [*names, *(spec.space.model_dump().values() if spec.space else [])])
        apart = origins(table, [spec.year, *analysis.catch_columns])
        if spec.date and modelled.intersection(map(column_key, FROM_DATE[1:])):
            modelled.add(column_key(spec.date))
        apart -= origins(table, [spec.date or ""])
        apart.update(map(column_key, names))
        names += [name for name in table.columns if column_key(name) not in apart and self._of_record(name)]
        self.columns = {one.column: one for one in _profiles(table, names, self.years, spec)}
        unused = [one for one in self.columns.values() if column_key(one.column) not in modelled]
        # What results from the catch, such as its weight; and what a model could hold, but the spec does not.
        self.outcomes = [
            one for one in unused if not one.dated and is_outcome(one.values, self.catch, self.years, not one.is_number)
        ]
        self.omitted = [one for one in unused if one not in self.outcomes and not one.is_identifier]
        self.summed: list[Profile]  # the columns or species that make up the catch, if there are several
        self.of_animals: list[Profile] = []  # a catch table's own columns, in the rows of the target
        if (found := analysis.records.catches) and isinstance(spec.catch, CatchTable):
            self.omitted += self._species(~found.target)
            self.summed = self._species(found.counted)
            rows = np.flatnonzero(found.target)[:: 1 + found.target.sum() // MOST_RECORDS]
            apart.update(map(column_key, [spec.catch.species, *spec.catch.join, *self.columns]))
            names = [name for name in found.table.columns if column_key(name) not in apart]
            years = analysis.record_years[found.record[rows]]
            self.of_animals += _profiles(found.table.take(found.rows[rows]), names, years, spec)
        else:
            names = analysis.catch_columns
            names = [part for name in names for part in (name in spec.derive and spec.derive[name].sum) or [name]]
            self.summed = [Profile(name, self.sample.numbers(name), self.years) for name in names]
        if len(self.summed) == 1:
            self.summed = []

    def _of_record(self, name: str) -> bool:
        """Tell a record's columns from the animals', in a file with several rows to a record."""
        records = self.analysis.records
        if not (found := records.catches) or found.table is not records.table:
            return True
        with suppress(InputError):
            codes = pd.factorize(records.table.raw(name))[0]
            return (codes[found.rows] == codes[records.positions[found.record]]).mean() > 0.99
        return False

    def _species(self, wanted: Mask) -> list[Profile]:
        """Profile the catches of the commonest species in these rows of the catch table."""
        found = self.analysis.records.catches
        assert found and isinstance(self.spec.catch, CatchTable)
        rows = pd.DataFrame({"label": found.species, "record": found.record, "caught": found.count})
        rows = rows[wanted & (found.count > 0)]
        rows = rows[rows.label.isin(rows.label.value_counts().index[:MOST_SPECIES])]
        species = []
        for label, own in rows.groupby("label", observed=True):
            catches = sums(own.record, own.caught, len(self.analysis.rows))[self.analysis.chosen]
            species.append(Profile(self.spec.catch.species, catches, self.years, species=label))
        return species

    def variable(self, name: str) -> Profile:
        """Profile a factor or a covariate as the model has it."""
        rows = self.rows
        if name in rows.covariates:
            return Profile(self.spec.columns[name], rows.values(name), self.years)
        return Profile(self.spec.columns[name], rows.codes[name].astype(float), self.years, rows.levels[name])

    @cached_property
    def position(self) -> list[Profile]:
        """Latitude and longitude: the spec's, a pair so named, or two neighbouring columns that look like them."""
        if given := self.spec.position:
            with suppress(InputError):  # a map may name columns that these records lack
                return [
                    Profile(name, self.sample.degrees(name), self.years) for name in (given.latitude, given.longitude)
                ]
        fine = [one for one in self.columns.values() if not one.is_whole]
        for north, east in permutations(fine, 2):
            if named(north.column, LATITUDE) and named(east.column, LONGITUDE):
                return [north, east]
        for pair in pairwise(self.columns.values()):
            if set(pair) <= set(fine):
                degrees = pd.DataFrame({one.column: one.values for one in pair}).abs()
                precise = (degrees.round(1) != degrees).mean().min() > 0.5 and degrees.max().max() <= 360
                if precise and (degrees.std() < degrees.mean() / 5).any():
                    return sorted(pair, key=lambda one: degrees[one.column].max() > 90)
        return []

    def cells(self, across: int) -> Profile:
        """Place each record in a coarse grid over the positions."""
        north, east = (pd.cut(axis.values, across, labels=False) for axis in self.position)
        return Profile(self.position[0].column, north * across + east + 0.0, self.years, np.arange(across**2))


profiles = once(Profiles)
