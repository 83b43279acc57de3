"""How the records and their catches are laid out: a row to a record, several rows to one, or two tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listing, quoted
from ..records.files import column_key
from ..records.joins import join_keys
from ..records.vocabulary import PLAIN_CATCH, RATE, Role
from .catch import draft_catch, draft_effort, draft_rows, possible_catches, species_columns
from .file_columns import Columns, Source, at, having, named, names, pick, without
from .keys import MOST, Join, add_aliases, find_join, pooling, record_key, sharing_effort
from .text import INDENT, NONE, Draft, Question
from .timing import draft_timing

NO_KEY = 0.9  # a key that repeats in so many of the sets is none


def one_table(draft: Draft, source: Source) -> None:
    draft.locate(source)
    draft_timing(draft, source)
    species = species_columns(draft, draft.columns)
    if any(column.distinct > 1 or not column.complete for column in species):
        _several_rows(draft, source, species[:1])
        return
    for column in species:
        if column.holds(draft.answers.target):
            draft.settled["target"] = list(column.spellings)
    effort = pick(draft.columns, draft.answers.effort) or having(draft.columns, Role.EFFORT)
    if not draft.answers.join and (key := sharing_effort(draft, effort)):
        text = f"Rows with the same {listing(quoted(key))} have the same effort. Are they parts of one set or trip?"
        likely = {"yes": "make them one record, and add their catches", "no": "each row has an effort of its own"}
        answer = draft.answers.ask(Question("answer", text, likely))
        draft.rows_are_records = answer == ["no"]
        if answer == ["yes"]:
            draft.answers = replace(draft.answers, join=key)
    if draft.answers.join:
        _several_rows(draft, source, [])
    else:
        draft_effort(draft, rate=bool(named(draft_catch(draft), RATE)))


def _several_rows(draft: Draft, source: Source, species: Columns) -> None:
    """Draft a table that has several rows to a record, and cut its columns to a row for each record."""
    draft.add("catch:", "a record's rows are added together; sets that caught nothing need a row too")
    columns = without(draft.columns, species)
    key, doubt = record_key(source), ""
    if not draft.answers.join:
        doubt = pooling(join_keys([source], key)[0], species, _counts(draft, draft.columns), columns)
    key = _draft_key(draft, key, doubt, without(source.profiles, species))
    record = np.arange(len(source))
    if key:
        record = pd.factorize(join_keys([source], key)[0])[0]
    first = np.unique(record, return_index=True)[1]

    of_animals = [column for column in columns if column.role is Role.CATCH or column.varies(record)]
    effort = [*having(columns, Role.EFFORT), *pick(columns, draft.answers.effort)]  # a run will say where it differs
    draft.of_animals = without(of_animals, effort)
    catch = draft_rows(draft, species, columns, record)
    draft.years = at(draft.years, first)
    draft.add_up(catch, record)
    draft.columns = [column.take(first) for column in without(columns, draft.of_animals)]
    draft_effort(draft)


def warn_of_shared_effort(draft: Draft, one_table: bool) -> None:
    if not draft.rows_are_records and (key := sharing_effort(draft, draft.effort)):
        remedy = "give each record its own share of the effort"
        if one_table:
            remedy = f"draft again with --join {' '.join(quoted(key))}"
        draft.warn(
            f"Records with the same {listing(quoted(key))} have the same effort. If they are parts of one set or "
            f"trip, it is counted several times, and the index is wrong: {remedy}."
        )


def _counts(draft: Draft, columns: Columns) -> Columns:
    """List the columns that may give a row's catch."""
    if draft.answers.catch:
        return pick(columns, draft.answers.catch)
    return having(possible_catches(columns), Role.CATCH)


def _draft_key(draft: Draft, key: list[str], doubt: str, columns: Columns) -> list[str]:
    """Write the key, or ask if there is a `doubt` of it. While the question stands, the doubtful key is returned."""
    text = "Which columns together identify one set or trip?"
    if key and doubt:
        text += f" With {listing(quoted(key), most=len(key))}, {doubt}."
    likely = [*pick(columns, key), *(column for column in columns if column.distinct > 1 and column.is_whole)]
    question = Question("join", text, {column.name: column.about(False) for column in likely}, names(columns), "--join")
    answer = draft.settle(question, draft.answers.join, [] if doubt else key, INDENT)
    if answer:
        draft.put("  join", answer, "the columns that identify one set or trip")
    return answer or key


def two_tables(draft: Draft, sources: list[Source]) -> None:
    """Draft a table of sets and one of their catches. The sets come first, unless the names show otherwise."""

    def like_catches(source: Source) -> tuple[bool, bool, bool]:
        species = any(column.distinct > 1 for column in species_columns(draft, source.profiles))
        fishing = having(source.profiles, Role.EFFORT, Role.DEPTH, Role.POSITION)
        return species, not fishing, bool(having(source.profiles, Role.CATCH, Role.ANIMAL))

    sets, catches = sorted(sources, key=like_catches)
    aliases = add_aliases(sets, catches)
    join = find_join(sets, catches, aliases)
    if not draft.answers.join and (join.matched <= MOST or join.repeats > NO_KEY * len(sets)):
        raise InputError(
            f"{sets.name} was taken as the sets and {catches.name} as their catches, but no columns were "
            "found that match the two and do not repeat among the sets. "
            "Name the sets first, give both tables a column, of the same name, that identifies the set, "
            "and name it with --join."
        )
    own = [column for column in catches.profiles if column.name not in sets]
    species = species_columns(draft, own)
    texts = [column for column in having(own, Role.UNKNOWN) if not column.is_number]
    if not (join.repeats or join.doubt):
        join.doubt = pooling(join.record, species or texts, _counts(draft, own), own)
    join = draft_joined(draft, sets, catches, join.columns, join.doubt)
    for name in join.columns:
        if name in aliases:
            draft.derive(name, "these hold the same values; do they mean the same?", column=aliases[name])

    columns = [column for column in catches.profiles if column.name not in join.columns]
    for column in columns:
        column.years = at(draft.years, join.record)
    species = species or [column for column in texts if column.varies(join.record)]
    draft.of_animals = without(own, species[:1])
    draft.add_up(draft_rows(draft, species[:1], without(columns, species[:1]), join.record), join.record)
    for column in named(sets.profiles, PLAIN_CATCH)[:1] if draft.settled.get("count") == [NONE] else []:
        draft.warn(
            f"The catch is taken as the number of rows in {catches.name}. If those are only the animals that were "
            f'measured, the index is wrong: draft again with --catch "{column.name}".'
        )
    draft_effort(draft)


def draft_joined(draft: Draft, sets: Source, catches: Source, key: list[str], doubt: str = "") -> Join:
    """Write the lines for a table of sets, and those for its catches as far as the key. Returns the join as settled."""
    draft.locate(sets)
    draft_timing(draft, sets)
    draft.add("catch:", "a set with no row for the target counts as a zero")
    draft.locate(catches, INDENT)
    shared = [column for column in catches.profiles if column.name in sets]
    join = Join(sets, catches, _draft_key(draft, key, doubt, shared))
    for column in [*sets.profiles, *catches.profiles]:
        if column_key(column.name) in map(column_key, join.columns):
            column.codes = []  # a record with a blank in its key would be left out
    if join.repeats:
        draft.warn(
            f"The key ({listing(quoted(join.columns))}) repeats in {counted(join.repeats, 'row')} of "
            f"{sets.name}, so a run will refuse it. If whole rows repeat, write `drop_repeats: true`. "
            "Otherwise correct them, or add a column to `join`."
        )
    if lost := (join.record < 0).sum():
        draft.warn(f"No set matches {lost:,} of the {counted(len(join.record), 'row')} of catch. Check `join`.")
    return join
