"""Settle the records once, before any model, counting what each step removes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Check, InputError, Status, counted, listing, quoted, spans, suggest
from ..spec import CatchTable, Spec
from .catches import Catches, group_rows, is_separate, read_catches
from .cells import Floats, Mask, Positions
from .counts import caught_anyway, read_counts, refuse_negative
from .derived import describe, factor, limited_values, origins, passes
from .files import column_key
from .seasons import record_years, year_columns
from .settled import Settled, Step, StepKind, observed_levels
from .sources import records_table
from .subsets import take_subset
from .table import DataTable
from .usable import finished

ICES_COLUMNS = ("DataType", "SpecCode", "SpeciesCode")  # any of them may mark an exchange file
SMALL_LOSS = 0.05  # the share of the records that can be lost without a warning


def prepare(spec: Spec, data: pd.DataFrame | None = None, subset: bool = True) -> Settled:
    records = settle(spec, records_table(spec, data), subset)
    if data is None:
        return records
    return replace(records, given_index=data.index)


def settle(spec: Spec, table: DataTable, subset: bool = True) -> Settled:
    """Take the records of a table through every step that the spec asks for, or all but the subset."""
    records = _Preparation(spec, table).run()
    if spec.subset and subset:
        return take_subset(records, spec)
    return finished(records, spec)


class _Preparation:
    """Columns are read for every row of the file; `first` picks each record's row, `kept` the survivors."""

    def __init__(self, spec: Spec, table: DataTable) -> None:
        self.spec = spec
        self.table = table
        self.tables = [table, *(link.table for link in table.links)]
        self.record = self.first = np.arange(len(table))
        repeats = table.repeats_dropped
        if isinstance(spec.catch, CatchTable) and not is_separate(spec):
            self.record, self.first = group_rows(table, spec.catch)
            repeats = 0  # they were rows of a record, not records
        if spec.year == "year" and "year" not in table:
            raise InputError(
                f'{table.name} has no column "year". Name the column of years with `year`, or of dates with `date`. '
                f"Its columns are {listing(quoted(table.columns), most=12)}."
            )
        self.years = record_years(table, spec)
        self.kept = np.ones(len(self.first), bool)
        self.dropped_at = np.zeros(len(self.first), int)
        self.steps = [Step("read", [], "Read from the file", 0, len(self.kept) + repeats)]
        if repeats:
            self.steps.append(Step("repeats", [], "Repeated rows", repeats, len(self.kept)))
        self.checks: list[Check] = []
        self.catches: Catches | None = None

    def run(self) -> Settled:
        spec = self.spec
        table = self.table
        self.drop_unmatched()
        self.filter()
        catch = self.catch()
        effort = np.ones(len(self.kept))
        for column in spec.effort:
            effort = effort * self.amount(column, table.measures(column))
        years = self.per_record(spec.year, self.years)
        variables = {"year": years}
        for name, recipe in spec.factors.items():
            variables[name] = self.per_record(recipe.column, factor(table, name, recipe, self.first[self.kept]))
        for name, curve in spec.curves.items():
            variables[name] = self.per_record(curve.column, table.measures(curve.column))
        self.drop_incomplete(catch, effort, variables)
        if spec.subset and spec.subset.vessel:
            self.per_record(spec.subset.vessel, table.labels(spec.subset.vessel))
        self.require_named_columns()

        positions = self.first[self.kept]
        rows = table.rows[positions]
        frame = pd.DataFrame({name: values[self.kept] for name, values in variables.items()}, index=rows)
        with np.errstate(all="ignore"):
            cpue = spec.per * catch / effort
        facts = {"step": self.dropped_at, "position": self.first, "year": years, "catch": catch, "cpue": cpue}
        dropped = {name: values[~self.kept] for name, values in facts.items()}
        return Settled(
            observed_levels(frame.astype({"year": int})),
            catch=pd.Series(catch[self.kept], rows),
            effort=pd.Series(effort[self.kept], rows),
            cpue=pd.Series(cpue[self.kept], rows),
            conditions=self.steps,
            dropped=pd.DataFrame(dropped, table.rows[dropped["position"]]),
            checks=self.checks,
            table=table,
            tables=self.tables,
            positions=positions,
            catches=self.catches and self.catches.of_records(self.kept),
        )

    def apply(self, kind: StepKind, columns: list[str], text: str, keep: Mask) -> int:
        removed = int((self.kept & ~keep).sum())
        self.dropped_at[self.kept & ~keep] = len(self.steps)
        self.kept &= keep
        self.steps.append(Step(kind, columns, text, removed, int(self.kept.sum())))
        if not self.kept.any():
            hints = " ".join(f"{c.message} {c.action}" for c in self.table.checks if c.check in ("filters", "cells"))
            raise InputError(
                f'No record of {self.table.name} is left: the step "{text}" removed the last {removed:,}. '
                + (hints or "Check that step's column, its units and its limits.")
            )
        return removed

    def first_row(self, chosen: Mask) -> int:
        return self.table.rows[self.first[chosen.argmax()]]

    def years_of(self, chosen: Mask) -> str:
        """Such as "2001 and 2010–2014". Blank if none is known."""
        years = np.unique(self.years[self.first[chosen]])
        return spans(years[years >= 0].astype(int), most=8)

    def varies(self, values: Any) -> Positions:
        """The rows that differ from the first row of their record."""
        codes = pd.factorize(values)[0]
        return np.flatnonzero(codes != codes[self.first][self.record])

    def per_record(self, column: str, values: Any) -> Any:
        if len(self.first) == len(self.record):
            return values
        odd = self.varies(values)
        odd = odd[self.kept[self.record[odd]]]
        if len(odd):
            raise self.table.error(
                column,
                odd[0],
                f"differs from row {self.table.rows[self.first[self.record[odd[0]]]]} of the same record. "
                "Add a column to `catch.join`, drop such records with `single: true` under `keep`, "
                "or filter animals under `catch.where`",
            )
        return values[self.first]

    def drop_unmatched(self) -> None:
        for link in self.table.links:
            unmatched = self.kept & (link.positions[self.first] < 0)
            if unmatched.any():
                message = (
                    f"{link.table.name} has no row with the {listing(quoted(link.join))} of "
                    f"{counted(unmatched.sum(), self.spec.record)}, first at row {self.first_row(unmatched)}. "
                    "They are left out of every model."
                )
                status = _status_of_loss(unmatched.sum(), self.kept.sum())
                paper = f"Details were lacking for {counted(unmatched.sum(), self.spec.record)}, which were left out."
                self.checks.append(
                    Check("lookup", status, message, "Add their rows, or correct the keys.", paper=paper)
                )
                self.apply("lookup", link.join, f"No row in {link.table.name}", ~unmatched)

    def filter(self) -> None:
        spec = self.spec
        first, last = spec.years
        if first is not None or last is not None:
            outside = (self.years < (first or -np.inf)) | (self.years > (last or np.inf))
            text = f"Years {first or 'from the first'} to {last or 'the last'}"
            self.apply("years", [spec.year], text, ~outside[self.first])
        for name, rule in spec.keep.items():
            column = name
            if column_key(name) == "year" and name not in self.table:
                column = spec.year
            years = self.years if column_key(column) == column_key(spec.year) else None
            keep = passes(self.table, column, rule, years)
            if rule.single:
                mixed = self.record[self.varies(self.table.labels(column))]
                keep &= ~np.isin(self.record, mixed)
            elif rule.limits:
                blank = pd.isna(limited_values(self.table, column, rule, years))
                if gaps := (self.kept & blank[self.first]).sum():
                    message = f'The filter on "{column}" also removes {counted(gaps, spec.record)} where it is missing.'
                    self.checks.append(Check("missing values", "note", message, column=column))
            self.apply("filter", [name], describe(name, rule), self.per_record(column, keep))

    def amount(self, column: str, values: Floats) -> Floats:
        values = self.per_record(column, values)
        refuse_negative(self.table, column, self.first[self.kept & (values < 0)])
        return values

    def catch(self) -> Floats:
        spec = self.spec
        recipe = spec.catch
        if isinstance(recipe, list):
            counts = [self.amount(column, read_counts(self.table, column, spec, self.kept)) for column in recipe]
            return np.sum(counts, axis=0)
        table = self.table
        record = self.record
        if is_separate(spec):
            from .further import catch_table
            from .joins import catch_records

            table = catch_table(self.table, spec, recipe)
            record = catch_records(self.table, table, recipe.join, self.kept)
            self.tables.append(table)
        found = read_catches(table, spec, recipe, record, self.kept)
        if any(name in source for source in self.tables for name in ICES_COLUMNS):
            from .exchange import as_caught

            found = as_caught(found, self.table, self.first, self.kept, spec, recipe)
        self.catches = found
        return found.total(found.counted, len(self.kept))

    def drop_incomplete(self, catch: Floats, effort: Floats, variables: dict[str, Any]) -> None:
        spec = self.spec
        before = self.kept.copy()
        self.drop_missing(year_columns(self.table, spec), variables["year"], before)
        if isinstance(spec.catch, list):
            self.drop_missing(spec.catch, catch, before, "missing catch")
        else:
            self.drop_missing([spec.catch.count or ""], catch, before, "missing catch")
            for key in spec.catch.join:
                self.drop_missing([key], self.table.labels(key, quiet=True)[self.first], before)
        self.drop_missing(spec.effort, effort, before, "missing effort")
        for name, column in spec.columns.items():
            self.drop_missing([column], variables[name], before)
        if spec.space:
            for column in (spec.space.latitude, spec.space.longitude):
                self.drop_missing([column], self.per_record(column, self.table.degrees(column)), before)
        if (self.kept & (effort == 0)).any():
            removed = self.apply("zero effort", spec.effort, "Zero effort", effort != 0)
            message = f"Left out for zero effort: {counted(removed, spec.record)}."
            self.checks.append(Check("zero effort", "note", message))

    def drop_missing(self, columns: list[str], values: Any, before: Mask, kind: StepKind = "missing") -> None:
        gap = before & pd.isna(values)
        if not gap.any():
            return
        name = " or ".join(columns)
        if (self.kept & gap).any():  # unless earlier columns lacked the same records
            self.apply(kind, columns, f"Missing {name}", ~gap)
        statement = f"is missing in {gap.sum():,} of {counted(before.sum(), self.spec.record)}"
        message = f'Column "{name}" {statement}, first at row {self.first_row(gap)}. They are left out of every model.'
        if years := self.years_of(gap):
            message += f" They lie in {years}."
            statement += f" (in {years})"
        check = Check(
            "missing values",
            _status_of_loss(gap.sum(), before.sum()),
            message,
            action="Fill the gaps, or take the column out of the spec to win them back.",
            column=name,
            paper=f"{statement}, which are left out.",
        )
        if kind == "missing catch":
            check = self.about_blank_catch(check, columns, gap, before)
        if check not in self.checks:
            self.checks.append(check)

    def about_blank_catch(self, check: Check, columns: list[str], gap: Mask, before: Mask) -> Check:
        """The check, with advice that depends on whether the blanks can have been zeros."""
        table = self.table
        used = before
        if found := self.catches:
            table = found.table
            filled_in = table.empty(columns[0])[found.rows] & ~gap[found.record]  # as from an ICES file's totals
            used = np.isin(np.arange(len(table)), found.rows[found.counted & before[found.record] & ~filled_in])
        for column in columns:
            if evidence := caught_anyway(table, column, self.spec, used):
                check = check._replace(
                    message=f"{check.message} They are not zeros: {evidence.clause}.",
                    action="Fill them in, or make that column the `catch`.",
                )
                if evidence.matters:
                    bias = "Some of them had a catch, so the index is too low in those years."
                    return check._replace(
                        status="warning", action=f"{bias} {check.action}", paper=f"{check.paper} {bias}"
                    )
                return check
        sources = origins(table, columns) - table.recipes.keys()
        if self.spec.blank_catch != "zero" and any(table.empty(column).any() for column in sources):
            return check._replace(action="If a blank means that none was caught, write 0, or set `blank_catch: zero`.")
        return check._replace(action="Their catch is unknown, not zero. Fill it in to win them back.")

    def require_named_columns(self) -> None:
        """A code listed for a misspelled column would be fitted as a measurement."""
        spec = self.spec
        known = [column for table in self.tables for column in table.header]
        of_lengths = spec.lengths.columns if spec.lengths else []  # whose table may not have been read yet
        for name in spec.missing.keys() - {"*", *of_lengths, *spec.ignore}:
            if not any(name in table for table in self.tables):
                raise InputError(
                    f'`missing` lists "{name}", which is no column of {self.table.name}. {suggest(name, known)}'
                )
        for name in spec.ignore:
            if column_key(name) not in map(column_key, known):
                self.checks.append(
                    Check("file", "note", f'`ignore` lists "{name}", which is no column.', suggest(name, known))
                )
        for name in spec.cluster:
            if name not in self.table and name not in ["year", *spec.factors]:
                raise InputError(
                    f'`cluster` lists "{name}", which is neither a factor nor a column of {self.table.name}. '
                    + suggest(name, [*self.table.columns, *spec.factors])
                )


def _status_of_loss(lost: float, records: float) -> Status:
    return "warning" if lost > SMALL_LOSS * records else "note"
