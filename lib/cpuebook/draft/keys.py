"""The columns that identify a record, in one table or between sets and their catches, and the evidence against them."""

import pandas as pd

from ..errors import counted
from ..records.cells import Positions
from ..records.joins import find, join_keys
from ..records.vocabulary import AREA, IDENTIFIER, OF_ANIMALS, SPECIES, STATION, Role
from .file_columns import MOSTLY, STRAY, Columns, DataColumn, Source, having, named, names, pick, without
from .text import Draft

WHEN_AND_WHERE = (Role.DATE, Role.YEAR, Role.SEASON, Role.TRIP, Role.VESSEL, Role.PLACE)
MOST = 0.5
STRADDLING = 0.2  # the share of records that may lie in two areas, as a trip may
AGREEING = 0.7  # the share of the matches that a further column of the key must keep
FEW = 0.005  # a share of records that may be pooled unasked, as slips of typing would make them seem
MOST_ROWS = 10  # on average, for an identifier's rows to be taken as parts of one record
BY_CHANCE = 10  # groups whose rows would differ in effort, if each had its own
SAME_DAY = 0.1  # of the groups that would, which may still: a boat can land two trips on one day
UNSHARED = 0.6  # a measure of the animals has this many values in a record, for each that its species have


class Join:
    """How a table of sets and one of their catches match on some columns."""

    def __init__(self, sets: Source, catches: Source, columns: list[str], doubt: str = "") -> None:
        own, theirs = join_keys([sets, catches], columns)
        self.columns = columns
        self.doubt = doubt  # why it may be wrong
        self.record = find(theirs, own)  # for each row of catches, its row of sets, or -1
        self.matched = (self.record >= 0).mean()
        self.repeats = pd.Series(own[own >= 0]).duplicated().sum()  # the sets that share their key with an earlier one


def _numbers_records(column: DataColumn) -> bool:
    by_name = column.role in (Role.SET, Role.TRIP) or column.named(STATION, IDENTIFIER)
    return by_name and not column.named(SPECIES)


def _possible_keys(columns: Columns) -> Columns:
    """List the columns that could be part of a key, with those that number the records first."""
    found = []
    for column in columns:
        whole = column.role in (*WHEN_AND_WHERE, Role.GEAR, Role.DAY, Role.UNKNOWN) and column.is_whole
        if (whole or _numbers_records(column)) and column.missing < MOST:
            found.append(column)
    return sorted(found, key=lambda column: (column.missing > 0, not _numbers_records(column), not column.like_dates))


def record_key(source: Source) -> list[str]:
    """In a table with several rows to a record, find its number, and whatever that number restarts within."""
    columns = _possible_keys(source.profiles)
    numbers = having(columns, Role.SET) or having(columns, Role.TRIP) or named(columns, STATION, "^(id|key)$")
    if not numbers:
        return []
    key = [max(numbers, key=lambda column: column.distinct).name]
    for column in without(having(columns, *WHEN_AND_WHERE), named(columns, "time")):  # which may be each animal's
        allowed = STRADDLING if column.named(AREA) else 0
        if column.complete and column.varies(join_keys([source], key)[0]) > allowed:
            key.append(column.name)
    return key


def pooling(record: Positions, species: Columns, counts: Columns, others: Columns) -> str:
    """Give the evidence, if any, that rows which share a record come from different sets.

    A species may rightly repeat within a record if its rows differ in something about the animals, such as length or
    sex, if they repeat one total, or if each row is one animal, so that there are no `counts`. A few records may also
    straddle two areas. It may not repeat in rows that differ in anything else. In a file with hardly more than one
    species to a set, a numbered site under an unknown name can pass for a measure of the animals.
    """

    def distinct(*columns: DataColumn) -> int:
        rows = pd.concat([pd.Series(record), *(column.labels for column in columns)], axis=1)
        return int((~rows.duplicated() & (record >= 0)).sum())

    listed = distinct(*species)
    allowed = FEW * distinct()
    of_animals = [column for column in counts if not column.is_whole]
    for column in without(others, [*species, *counts]):
        parted = distinct(*species, column)
        if parted - listed <= allowed or (column.numbers.diff() == 1).mean() > MOSTLY:
            continue  # it tells few rows apart, or only numbers them
        by_name = column.role in (Role.CATCH, Role.ANIMAL, Role.CLERICAL) or column.named(OF_ANIMALS)
        measure = column.role is Role.UNKNOWN and column.is_number and distinct(column) > UNSHARED * parted
        straddled = column.named(AREA) and column.varies(record) <= STRADDLING
        if not (by_name or measure or straddled):
            return f'a species repeats within a record, in rows that differ in "{column.name}"'
        of_animals.append(column)
    repeats = (record >= 0).sum() - distinct(*species, *of_animals)
    totals = [column for column in counts if column.distinct > 1 and distinct(*species, column) == listed]
    if counts and not totals and repeats > STRAY * len(record):
        return f"a species repeats within a record in {counted(repeats, 'row')}, with no length or sex to part them"
    return ""


def sharing_effort(draft: Draft, effort: Columns) -> list[str]:
    """Find an identifier whose records all have one effort, where that varies too much for it to be chance.

    Each may then bear the effort of the whole trip, unless a set's number shows them to be sets of their own. Rows of
    one set that differ in their animals are its parts whatever the effort.
    """
    amounts = pd.Series(1.0, draft.years.index)
    for column in effort:
        amounts *= column.numbers
    differing = 1 - (amounts.value_counts(normalize=True) ** 2).sum()
    columns = [column for column in draft.columns if column.is_whole and column.complete]
    sets = having(columns, Role.SET)
    animals = having(draft.columns, Role.ANIMAL)
    whole_key = pick(columns, record_key(draft.source)) if sets and animals else []
    keys = [[column] for column in having(columns, Role.SET, Role.TRIP, Role.UNKNOWN) + named(columns, IDENTIFIER)]
    keys += [[vessel, date] for vessel in having(columns, Role.VESSEL) for date in columns if date.dates]
    for key in filter(None, [whole_key, *keys]):
        groups = amounts.groupby([draft.years, *(column.places for column in key)]).ngroup()
        shared = groups[groups.duplicated(keep=False)].dropna()
        if key is whole_key:
            telling = len(shared) > STRADDLING * len(groups) and animals[0].varies(shared) > MOST
        else:
            telling = len(groups) <= MOST_ROWS * groups.nunique() and differing * shared.nunique() >= BY_CHANCE
        if not telling or any(column.varies(shared) > MOST for column in sets):
            continue
        if (amounts.groupby(shared).nunique() > 1).mean() < max(STRAY, SAME_DAY * differing):
            restarts = all(column.in_one_year < 1 for column in key)
            return [*names(key), *draft.settled["year"]] if restarts else names(key)
    return []


def add_aliases(sets: Source, catches: Source) -> dict[str, str]:
    """Give the sets any key that the catches call by another name. Returns the sets' own name for each."""
    aliases = {}
    own = _possible_keys(sets.profiles)
    for key in _possible_keys(catches.profiles):
        if key.name in sets or (key.is_number and not _numbers_records(key)):
            continue
        fits = {}  # the best holds the same labels, and fewest others
        for column in own:
            known = key.spellings.isin(column.spellings).mean()
            if known > MOST and (_numbers_records(column) or column.distinct == len(sets)):
                fits[column.name] = (-round(known, 1), column.distinct)
        if fits:
            aliases[key.name] = min(fits, key=fits.__getitem__)
            sets.add(key.name, sets.raw(aliases[key.name]).to_numpy())
    return aliases


def find_join(sets: Source, catches: Source, aliases: dict[str, str]) -> Join:
    """Find the key that best tells the sets apart, of those that find a set for most rows of catch."""
    keys = [column for column in _possible_keys(catches.profiles) if column.name in sets and column.distinct > 1]
    shared = [column for column in keys if column.name not in aliases]
    joins = [_widen(sets, catches, first, keys) for first in [*shared[:3], *without(keys, shared)]]

    def merit(join: Join) -> tuple:
        repeats = round(join.repeats / len(sets), 1)
        return join.matched > MOST, -repeats, not join.doubt, join.columns[0] not in aliases

    return max(joins, key=merit, default=Join(sets, catches, []))


def _widen(sets: Source, catches: Source, first: DataColumn, shared: Columns) -> Join:
    """Add the columns on which the two tables agree: any while sets repeat, and dates and places anyway."""
    join = Join(sets, catches, [first.name])
    for column in without(shared, [first]):
        wider = Join(sets, catches, [*join.columns, column.name], join.doubt)
        must_agree = column.role in WHEN_AND_WHERE and not column.missing
        if wider.matched > AGREEING * join.matched:
            if must_agree or wider.repeats < join.repeats:
                join = wider
        elif must_agree:
            join.doubt = f'the two tables disagree on "{column.name}"'
    if join.columns == [first.name] and first.role is not Role.SET and (first.numbers.diff()[1:] == 1).all():
        join.doubt = "the tables may match only by the numbers of their rows"
    return join
