"""Settle the records once, before any model, counting what each step removes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import Check, InputError, counted, listing, quoted, suggest
from ..spec import CatchTable, Spec
from . import subsets
from .catches import Catches, Positions, group_rows, is_separate, match_rows, read_catches
from .columns import Mask, add_columns, add_derived, among, describe, factor, passes
from .counts import read_counts, refuse_negative
from .files import from_frame
from .mix import SpeciesMix
from .table import DataTable
from .wanted import catch_columns, record_columns

MAX_LEVELS = 2000
MAX_YEARS = 300


@dataclass(frozen=True)
class Records:
    """The settled records. Every frame and series is indexed by the record's row in the file."""

    variables: pd.DataFrame  # year, then factors (categorical) and covariates (float)
    catch: pd.Series
    effort: pd.Series
    cpue: pd.Series
    steps: pd.DataFrame
    checks: list[Check]
    subset: subsets.Subset | None
    table: DataTable
    positions: Positions  # of each record in `table`
    catches: Catches | None  # with `record` counting through these records

    def numbers(self, column: str) -> NDArray[np.float64]:
        return self.table.numbers(column)[self.positions]

    def degrees(self, column: str) -> NDArray[np.float64]:
        return self.table.degrees(column)[self.positions]

    def labels(self, column: str) -> pd.Categorical:
        return self.table.labels(column)[self.positions]

    def share_of(self, species: list[str]) -> pd.Series:
        """The part of each record's whole catch that these species make up."""
        if not (found := self.catches):
            raise InputError("This needs the catch of every species. Give `catch` as a table.")
        known, size = found.count > 0, len(self.cpue)
        return pd.Series(found.total(known & among(found.species, species), size)) / found.total(known, size)


def prepare(spec: Spec, data: pd.DataFrame | None = None) -> Records:
    if data is not None:
        if not len(data):
            raise InputError("The data frame has no records. Check the filters that made it.")
        table = DataTable(from_frame(data), spec)
    elif spec.data:
        table = DataTable.read(spec.data, spec, record_columns(spec), spec.sheet)
    else:
        raise InputError("The spec names no records. Add `data: FILE` to it, or pass the data.")
    add_derived(table, spec)
    if isinstance(spec.catch, CatchTable) and not is_separate(spec):
        add_columns(table, spec.catch.derive)
    return settle(spec, table)


def settle(spec: Spec, table: DataTable) -> Records:
    return _Preparation(spec, table).run()


class _Preparation:
    """Columns are read for every row of the file; `first` picks each record's row, `kept` the survivors."""

    def __init__(self, spec: Spec, table: DataTable) -> None:
        self.spec, self.table = spec, table
        self.record = self.first = np.arange(len(table))
        if isinstance(spec.catch, CatchTable) and not is_separate(spec):
            self.record, self.first = group_rows(table, spec.catch)
        if spec.year == "year" and "year" not in table:
            raise InputError(
                f'{table.name} has no column "year". Name the column of years with `year`, or of dates with `date`. '
                f"Its columns are {listing(quoted(filter(None, table.header)), most=12)}."
            )
        self.years = table.years(spec.year)
        self.kept = np.ones(len(self.first), bool)
        self.steps = [("Read from the file", 0, len(self.kept))]
        self.checks: list[Check] = []
        self.catches: Catches | None = None

    def run(self) -> Records:
        spec, table = self.spec, self.table
        self.filter()
        catch = self.catch()
        effort = np.ones(len(self.kept))
        for column in spec.effort:
            effort = effort * self.amount(column, table.measures(column))
        variables = {"year": self.per_record(spec.year, self.years)}
        for name, recipe in spec.factors.items():
            variables[name] = self.per_record(recipe.column, factor(table, name, recipe, self.first[self.kept]))
        for name, curve in spec.curves.items():
            variables[name] = self.per_record(curve.column, table.measures(curve.column))
        sampled = variables["year"][self.kept]
        self.drop_incomplete(catch, effort, variables)
        self.require_catch(catch)
        cpue = spec.per * catch / np.where(self.kept, effort, 1)
        subset = self.subset(catch, effort)
        self.require_catch(catch)

        rows = table.rows[self.first[self.kept]]
        frame = pd.DataFrame({name: values[self.kept] for name, values in variables.items()}, index=rows)
        frame["year"] = frame["year"].astype(int)
        for name in spec.factors:
            frame[name] = _observed(frame[name].array)
        self.require_variety(frame)
        if len(lost := np.setdiff1d(pd.unique(sampled[~np.isnan(sampled)]), frame.year.unique()).astype(int)):
            message = f"Missing values, zero effort or the subset removed every {spec.record} of {listing(lost)}."
            action = "Such a year has no index although it was sampled. See the table of steps for the cause."
            self.checks.append(Check("lost years", "warning", message, action))
        read = [table] if not self.catches or self.catches.table is table else [table, self.catches.table]
        _refuse_unknown_missing(spec, read)
        return Records(
            frame,
            catch=pd.Series(catch[self.kept], rows),
            effort=pd.Series(effort[self.kept], rows),
            cpue=pd.Series(cpue[self.kept], rows),
            steps=pd.DataFrame(self.steps, columns=["step", "removed", "remaining"]),
            checks=[*(check for source in read for check in source.checks), *self.checks],
            subset=subset,
            table=table,
            positions=self.first[self.kept],
            catches=self.kept_catches(),
        )

    def apply(self, step: str, keep: Mask) -> int:
        removed = int((self.kept & ~keep).sum())
        self.kept &= keep
        self.steps.append((step, removed, int(self.kept.sum())))
        if not self.kept.any():
            hints = " ".join(f"{c.message} {c.action}" for c in self.table.checks if c.check in ("filters", "cells"))
            raise InputError(
                f'No record of {self.table.name} is left: the step "{step}" removed the last {removed:,}. '
                + (hints or "Check that step's column, its units and its limits.")
            )
        return removed

    def varies(self, values: Any) -> Positions:
        """The rows that differ from the first row of their record."""
        if len(self.first) == len(self.record):
            return self.first[:0]
        codes = pd.factorize(values)[0]
        return np.flatnonzero(codes != codes[self.first][self.record])

    def per_record(self, column: str, values: Any) -> Any:
        odd = self.varies(values)
        if len(odd := odd[self.kept[self.record[odd]]]):
            raise self.table.error(
                column,
                odd[0],
                f"differs from row {self.table.rows[self.first[self.record[odd[0]]]]} of the same record. "
                "Add a column to `catch.join`, drop such records with `single: true` under `keep`, "
                "or filter animals under `catch.where`",
            )
        return values if len(self.first) == len(self.record) else values[self.first]

    def filter(self) -> None:
        years, (first, last) = self.years, self.spec.years
        if first is not None or last is not None:
            outside = (years < (first or -np.inf)) | (years > (last or np.inf))
            self.apply(f"Years {first or 'from the first'} to {last or 'the last'}", ~outside[self.first])
        for column, rule in self.spec.keep.items():
            keep = passes(self.table, column, rule, years if column == self.spec.year else None)
            if rule.single:
                mixed = self.record[self.varies(self.table.labels(column))]
                keep &= ~np.isin(self.record, mixed)
            elif rule.limits and (gaps := (self.kept & self.table.blank(column)[self.first]).sum()):
                message = (
                    f'The filter on "{column}" also removes {counted(gaps, self.spec.record)} where it is missing.'
                )
                self.checks.append(Check("missing values", "note", message))
            self.apply(describe(column, rule), self.per_record(column, keep))

    def amount(self, column: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
        values = self.per_record(column, values)
        refuse_negative(self.table, column, self.first[self.kept & (values < 0)])
        return values

    def count(self, column: str) -> NDArray[np.float64]:
        return self.amount(column, read_counts(self.table, column, self.spec, self.kept))

    def catch(self) -> NDArray[np.float64]:
        spec, recipe = self.spec, self.spec.catch
        if not isinstance(recipe, CatchTable):
            return np.sum([self.count(column) for column in recipe], axis=0)
        table, record = self.table, self.record
        if is_separate(spec):
            if not (path := recipe.data or spec.data):
                raise InputError("`catch.sheet` names a sheet, but of no file. Add `data` under `catch`.")
            table = DataTable.read(path, spec, catch_columns(spec, recipe), recipe.sheet)
            if not recipe.data and table.name == self.table.name:
                raise InputError(
                    f"`catch.sheet` leads to {table.name}, which holds the records themselves. Name the table of "
                    "catches, or remove the key if each record has a row for each species."
                )
            add_columns(table, recipe.derive)
            record = match_rows(self.table, table, recipe, self.kept)
        found = self.catches = read_catches(table, spec, recipe, record, self.kept)
        return found.total(found.counted, len(self.kept))

    def drop_incomplete(self, catch: Any, effort: Any, variables: dict[str, Any]) -> None:
        spec, before = self.spec, int(self.kept.sum())
        keys = spec.catch.join if isinstance(spec.catch, CatchTable) else []
        counts = (spec.catch.count or "") if isinstance(spec.catch, CatchTable) else " or ".join(spec.catch)
        needed = [(spec.year, variables["year"]), (counts, catch)]
        needed += [(key, self.table.labels(key, quiet=True)[self.first]) for key in keys]
        needed += [
            (" or ".join(spec.effort), effort),
            *((column, variables[name]) for name, column in spec.columns.items()),
        ]
        gaps = [(column, self.kept & pd.isna(values)) for column, values in needed]
        for column, gap in gaps:
            if gap.any():
                if (self.kept & gap).any():  # unless earlier columns lacked the same records
                    self.apply(f"Missing {column}", ~gap)
                message = (
                    f'Column "{column}" is missing in {gap.sum():,} of {counted(before, spec.record)}, first at '
                    f"row {self.table.rows[self.first[gap.argmax()]]}. They are left out of every model."
                )
                action = "Fill the gaps, or take the column out of the spec to win them back."
                if column == counts and self.has_blank_catch():
                    action = "If a blank means that none was caught, write 0, or set `blank_catch: zero`."
                elif column == counts:
                    action = "Their catch is unknown, not zero. Fill it in to win them back."
                self.checks.append(
                    Check("missing values", "warning" if gap.sum() > 0.05 * before else "note", message, action)
                )
        if (self.kept & (effort == 0)).any():
            removed = self.apply("Zero effort", effort != 0)
            self.checks.append(
                Check("zero effort", "note", f"Left out for zero effort: {counted(removed, spec.record)}.")
            )

    def has_blank_catch(self) -> bool:
        """Whether `blank_catch: zero` could win records back."""
        recipe = self.spec.catch
        table = self.catches.table if self.catches else self.table
        columns = [recipe.count or ""] if isinstance(recipe, CatchTable) else recipe
        return self.spec.blank_catch != "zero" and any(table.empty(column).any() for column in columns)

    def require_catch(self, catch: NDArray[np.float64]) -> None:
        if not (catch[self.kept] > 0).any():
            recipe = self.spec.catch
            names = listing(quoted(recipe.target if isinstance(recipe, CatchTable) else recipe))
            raise InputError(
                f"{self.table.name} has no catch of {names} in the {counted(self.kept.sum(), self.spec.record)} "
                "kept, so there is no index. Check `catch` and the filters."
            )

    def require_variety(self, frame: pd.DataFrame) -> None:
        first, last = frame.year.min(), frame.year.max()
        where = f'{self.table.name}, column "{self.spec.year}"'
        if first == last:
            raise InputError(f"{where}: only one year ({first}) is left, and an index needs two. Check the filters.")
        if last - first > MAX_YEARS:
            raise InputError(
                f"{where} runs from {first} (row {frame.year.idxmin()}) to {last} (row {frame.year.idxmax()}); "
                f"the limit is {MAX_YEARS} years. Correct the year that is wrong."
            )
        for name, recipe in self.spec.factors.items():
            levels = len(frame[name].cat.categories)
            if name not in self.spec.random and (levels > MAX_LEVELS or levels > max(50, 0.9 * len(frame))):
                raise InputError(
                    f'Factor "{name}" (column "{recipe.column}" of {self.table.name}) has {levels:,} levels in '
                    f"{counted(len(frame), self.spec.record)}, so it looks like an identifier or a measurement. "
                    f"The limit is {MAX_LEVELS:,} levels, and nine for every ten records. "
                    "Remove it, give it `breaks` or `groups`, make it a covariate, or list it under `random` "
                    "with `approach: predictive`."
                )

    def subset(self, catch: NDArray[np.float64], effort: NDArray[np.float64]) -> subsets.Subset | None:
        recipe, kept = self.spec.subset, self.kept
        if recipe is None:
            return None
        mix = SpeciesMix(self.spec, self.catches, kept, lambda column: self.amount(column, self.table.numbers(column)))
        if recipe.method == "top_vessels":
            column = recipe.vessel or ""
            vessel = self.per_record(column, self.table.labels(column))
            group = mix.total(recipe.species) if recipe.species else catch[kept]
            found = subsets.top_vessels(vessel[kept], self.spec.per * group / effort[kept], recipe.percentile)
        elif recipe.method == "association":
            found = subsets.association(catch[kept] > 0, mix.others(recipe.species), recipe.min_share, recipe.top)
        else:
            found = subsets.stephens_maccall(catch[kept] > 0, mix.others(recipe.species), recipe.min_share)
        summary = {"method": recipe.method, "records_before": int(kept.sum()), **found.summary}
        keep = kept.copy()
        keep[kept] = found.keep
        self.apply(found.name, keep)
        return replace(found, summary=summary)

    def kept_catches(self) -> Catches | None:
        if not (found := self.catches):
            return None
        on = self.kept[found.record]
        record = (self.kept.cumsum() - 1)[found.record[on]]
        parts = (found.species[on], found.count[on], found.target[on], found.counted[on])
        return Catches(found.table, found.rows[on], record, *parts)


def _refuse_unknown_missing(spec: Spec, tables: list[DataTable]) -> None:
    """A code listed for a misspelled column would be fitted as a measurement."""
    for name in spec.missing.keys() - {"*", spec.lengths and spec.lengths.column}:
        if not any(name in table for table in tables):
            known = [column for table in tables for column in table.header]
            raise InputError(
                f'`missing` lists "{name}", which is no column of {tables[0].name}. {suggest(name, known)}'
            )


def _observed(labels: Any) -> pd.Categorical:
    seen = np.bincount(labels.codes, minlength=len(labels.categories)) > 0
    return pd.Categorical.from_codes((seen.cumsum() - 1)[labels.codes], labels.categories[seen])
