"""How the records and their catches are laid out: a row to a record, several rows to one, or two tables."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.vocabulary import Role
from ..errors import InputError, counted, listing, quoted
from ..records.cells import Positions
from ..records.files import column_key
from ..records.joins import join_keys
from ..spec import quote
from .animals import INDENT, draft_column_of_catches, draft_count, draft_target, species_columns
from .catch import draft_catch, possible_catches
from .columns import MOST_MISSING, DataColumn, Source, having, named, names, pick, without
from .effort import draft_effort
from .keys import MOST, Join, add_aliases, find_join, join_on, pooling, record_key
from .text import Draft, Question, bracketed
from .timing import Timing, draft_timing

NO_KEY = 0.9  # a key that repeats in so many of the sets is none


@dataclass
class Layout:
    """What the model is drafted from. The series and columns have a row for each record."""

    source: Source
    timing: Timing
    catch: pd.Series | None  # unknown while a question stands
    effort: list[DataColumn]
    of_animals: list[DataColumn] = field(default_factory=list)  # those that vary within a record, with all their rows
    most_missing: float = MOST_MISSING  # the share of the records that the variables' blanks may cost
    filters: dict[str, str] = field(default_factory=dict)  # the lines that the format calls for, with comments


def draft_source(draft: Draft, source: Source, indent: str = "") -> None:
    if source.path:
        draft.add(f"{indent}data: {quote(source.path)}")
    if source.sheet:
        draft.add(f"{indent}sheet: {quote(source.sheet)}")


def one_table(draft: Draft, source: Source) -> Layout:
    draft_source(draft, source)
    timing = draft_timing(draft, source)
    species = species_columns(draft, timing.columns)
    if any(column.levels > 1 or not column.complete for column in species):
        return _several_rows(draft, source, timing, species[0])
    targets = [name for name in draft.answers.target if not any(column.holds([name]) for column in species)]
    catch = draft_catch(draft, timing.columns, timing.years, [*draft.answers.catch, *targets])
    timing.columns = without(timing.columns, catch)
    effort = draft_effort(draft, timing, rate=bool(named(catch, vocabulary.RATE)))
    return Layout(source, timing, catch[0].numbers if catch else None, effort)


def _several_rows(draft: Draft, source: Source, timing: Timing, species: DataColumn) -> Layout:
    draft.add("catch:", "a row for each species or animal; sets that caught nothing need a row too")
    [guess] = join_keys([source.table], key := record_key(source))
    doubt = pooling(guess, [species], _counts(draft, timing.columns), timing.columns)
    record = np.arange(len(source.table))
    if key := _draft_key(draft, key, doubt, without(source.columns, [species])):
        record = pd.factorize(join_keys([source.table], key)[0])[0]
    first = np.unique(record, return_index=True)[1]

    columns = without(timing.columns, [species])
    of_animals = [column for column in columns if column.role is Role.CATCH or column.varies(record)]
    of_animals = without(of_animals, having(columns, Role.EFFORT))  # a run will say where that differs
    target = draft_target(draft, species)
    counts = draft_count(draft, species, of_animals if len(first) < len(record) else columns, record, timing.years)
    of_records = [column.take(first) for column in without(columns, of_animals)]
    timing = Timing(timing.year, timing.years.iloc[first].reset_index(drop=True), of_records)
    effort = draft_effort(draft, timing)
    catch = by_record(counts * target, record, len(first))
    return Layout(source, timing, catch, effort, of_animals)


def _counts(draft: Draft, columns: list[DataColumn]) -> list[DataColumn]:
    """List the columns that may give a row's catch."""
    if draft.answers.catch:
        return pick(columns, draft.answers.catch)
    return having(possible_catches(columns), Role.CATCH)


def _draft_key(draft: Draft, key: list[str], doubt: str, columns: list[DataColumn]) -> list[str]:
    """Write the key, or ask if there is a `doubt` of it. While the question stands, the doubtful key is returned."""
    text = "Which columns together identify one set or trip?"
    if key and doubt:
        text += f" With {listing(quoted(key), most=len(key))}, {doubt}."
    likely = [*pick(columns, key), *(column for column in columns if column.levels > 1 and not column.fractional)]
    question = Question("join", text, {column.name: column.about(False) for column in likely}, names(columns), "--join")
    answer = draft.settle(question, draft.answers.join, [] if doubt else key, INDENT)
    if answer:
        draft.add(f"  join: {bracketed(answer)}", "the columns that identify one set or trip")
    return answer or key


def two_tables(draft: Draft, sources: list[Source]) -> Layout:
    """Draft a table of sets and one of their catches. The sets come first, unless the names show otherwise."""

    def like_catches(source: Source) -> tuple[bool, bool, bool]:
        species = any(column.levels > 1 for column in species_columns(draft, source.columns))
        fishing = having(source.columns, Role.EFFORT, Role.DEPTH, Role.POSITION)
        return species, not fishing, bool(having(source.columns, Role.CATCH, Role.ANIMAL))

    sets, catches = sorted(sources, key=like_catches)
    aliases = add_aliases(sets, catches)
    join = find_join(sets, catches, aliases)
    if not draft.answers.join and (join.matched <= MOST or join.repeats > NO_KEY * len(sets.table)):
        raise InputError(
            f"{sets.table.name} was taken as the sets and {catches.table.name} as their catches, but no columns were "
            "found that match the two and do not repeat among the sets. "
            "Name the sets first, give both tables a column, of the same name, that identifies the set, "
            "and name it with --join."
        )
    own = [column for column in catches.columns if column.name not in sets.table]
    species = species_columns(draft, own)
    if species and (counts := _counts(draft, own)) and not join.repeats:
        join.doubt = join.doubt or pooling(join.record, species, counts, own)
    timing, join = draft_joined(draft, sets, catches, join)
    for name in join.columns:
        if name in aliases:
            draft.derive(name, f"column: {quote(aliases[name])}", "these hold the same values; do they mean the same?")

    texts = [column for column in having(own, Role.UNKNOWN) if not column.numeric and column.varies(join.record)]
    if species := species or texts:
        target = draft_target(draft, species[0])
        years = timing.years.reindex(join.record).reset_index(drop=True)
        catch = target * draft_count(draft, species[0], without(own, species), join.record, years)
    else:
        catch = draft_column_of_catches(draft, join.columns[0], own)
    effort = draft_effort(draft, timing)
    return Layout(sets, timing, by_record(catch, join.record, len(sets.table)), effort)


def draft_joined(draft: Draft, sets: Source, catches: Source, join: Join) -> tuple[Timing, Join]:
    """Write the lines for a table of sets, and those for its catches as far as the key. Returns the join as settled."""
    draft_source(draft, sets)
    timing = draft_timing(draft, sets)
    draft.add("catch:", "a set with no row for the target counts as a zero")
    draft_source(draft, catches, INDENT)
    shared = [column for column in catches.columns if column.name in sets.table]
    join = join_on(sets.table, catches.table, _draft_key(draft, join.columns, join.doubt, shared))
    for column in [*sets.columns, *catches.columns]:
        if column_key(column.name) in map(column_key, join.columns):
            column.codes = []  # a record with a blank in its key would be left out
    if join.repeats:
        draft.warn(
            f"The key ({listing(quoted(join.columns))}) repeats in {counted(join.repeats, 'row')} of "
            f"{sets.table.name}, so a run will refuse it. If whole rows repeat, write `drop_repeats: true`. "
            "Otherwise correct them, or add a column to `join`."
        )
    if lost := (join.record < 0).sum():
        draft.warn(f"No set matches {lost:,} of the {counted(len(join.record), 'row')} of catch. Check `join`.")
    return timing, join


def by_record(counts: pd.Series, record: Positions, records: int) -> pd.Series:
    return counts.groupby(record).sum().reindex(range(records), fill_value=0)
