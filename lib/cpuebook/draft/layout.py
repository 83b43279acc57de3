"""How the records and their catches are laid out: a row to a record, several rows to one, or two tables."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError, counted
from ..records.catches import join_keys
from ..records.files import column_key, from_frame
from ..records.table import DataTable
from ..spec import load_spec, quote
from . import words
from .animals import catch_table, likely_species, species_columns
from .catch import guess_catch
from .columns import Column, read_columns, without
from .keys import find_join, record_key, varies
from .lines import line, warning
from .timing import Timing, guess_timing


class Source:
    """One table of a file."""

    def __init__(self, data: Path | pd.DataFrame, sheet: str | None, folder: Path) -> None:
        spec = load_spec({"catch": "catch"})
        self.sheet, self.path = sheet, ""
        if isinstance(data, pd.DataFrame):
            self.table = DataTable(from_frame(data), spec)
        else:
            self.table = DataTable.read(data, spec, (), sheet)
            try:
                self.path = Path(os.path.relpath(data.absolute(), folder.absolute())).as_posix()
            except ValueError:  # on another Windows drive
                self.path = data.absolute().as_posix()
        self.columns, self.problems = read_columns(self.table)

    def lines(self, indent: str = "") -> list[str]:
        keys = {"data": self.path, "sheet": self.sheet}
        return [f"{indent}{key}: {quote(value)}" for key, value in keys.items() if value]


@dataclass
class Layout:
    source: Source  # of the records
    timing: Timing
    lines: list[str]  # about the catch
    columns: list[Column]  # those that describe a record, with a row for each
    years: pd.Series
    catch: Column | None = None
    derived: list[str] = field(default_factory=list)  # lines to go under `derive`
    of_animals: list[Column] = field(default_factory=list)  # those that vary within a record


def _timed(source: Source) -> tuple[Timing, list[Column]]:
    timing = guess_timing(source.table, source.columns)
    return timing, [*without(source.columns, filter(None, [timing.year, timing.date])), *timing.supplied]


def one_table(source: Source) -> Layout:
    timing, columns = _timed(source)
    species = [column for column in species_columns(columns) if column.levels > 1 or column.gaps.mean() > 0.05]
    if not species:
        lines, catch = guess_catch(columns, timing.years)
        return Layout(source, timing, lines, without(columns, filter(None, [catch])), timing.years, catch)

    key = record_key(source.table, source.columns)
    record = join_keys([source.table], key)[0] if key else np.arange(len(source.table))
    lines = [
        line("catch:", "a row for each species or animal; sets that caught nothing need a row too"),
        *catch_table(key, species[0], columns, record, timing.years),
    ]
    first = np.unique(record, return_index=True)[1]
    columns = without(columns, species)
    of_animals = [column for column in columns if varies(column, record)]
    of_records = [column.take(first) for column in without(columns, of_animals)]
    years = timing.years.iloc[first].reset_index(drop=True)
    return Layout(source, timing, lines, of_records, years, of_animals=of_animals)


def two_tables(first: Source, second: Source) -> Layout:
    """The catches are the table that names species, or else the longer one."""

    def like_catches(source: Source) -> tuple[bool, bool, int]:
        species = species_columns(source.columns)
        counts = any(column.named(words.OUTCOME, words.COUNT) for column in source.columns)
        return any(column.levels > 1 for column in species), bool(species) or counts, len(source.table)

    likelier = sorted([first, second], key=like_catches)
    for sets, catches in (likelier, likelier[::-1]):
        if join := find_join(sets.table, sets.columns, catches.table, catches.columns):
            break
    else:
        raise InputError(
            f"No columns of {first.table.name} and {second.table.name} were found that tell the sets apart and "
            "match the catches to them. Give both tables a column, of the same name, that identifies the set."
        )
    for column in [*sets.columns, *catches.columns]:
        if column_key(column.name) in map(column_key, join.columns):
            column.codes = []  # a record with a blank in its key would be left out
    timing, columns = _timed(sets)
    years = timing.years.reindex(join.record).reset_index(drop=True)
    own = [column for column in catches.columns if column.name not in sets.table]
    doubt = "these hold the same values; check that they mean the same"
    derived = [line(f"  {quote(name)}: {{column: {quote(other)}}}", doubt) for name, other in join.renamed.items()]
    lines = [
        line("catch:", "a set with no row for the target counts as a zero"),
        *catches.lines("  "),
        *catch_table(join.columns, likely_species(own, join.record), own, join.record, years),
    ]
    if lost := (join.record < 0).sum():
        lines.append(warning(f"No set matches {lost:,} of the {counted(len(years), 'row')} of catch. Check `join`."))
    if join.repeats:
        lines.append(warning(f"The key repeats in {counted(join.repeats, 'set')}. Correct them, or add to `join`."))
    return Layout(sets, timing, lines, columns, timing.years, derived=derived)
