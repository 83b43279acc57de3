"""Matching the rows of two tables on the columns that identify them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listing
from . import times
from .cells import BadCell, Mask, Positions, label_key
from .table import DataTable, Link


def join_keys(tables: Sequence[DataTable], columns: Sequence[str]) -> list[Positions]:
    """Give each table codes that are equal where all `columns` are, and -1 where any is blank.

    Two files may spell one date differently, so each column is read in the way that matches most of its values.
    """
    key = np.zeros(sum(map(len, tables)), np.intp)
    blank = np.zeros(len(key), bool)
    for column in columns:
        known: dict[str, int] = {}
        parts = []
        labels = [table.labels(column, quiet=True) for table in tables]
        options = (_spellings(own.categories.tolist()) for own in labels)
        agreed = max(product(*options), key=lambda texts: len(set(texts[0]).intersection(texts[-1])))
        for own, texts in zip(labels, agreed, strict=True):
            codes = [known.setdefault(text, len(known)) for text in texts]
            parts.append(np.array([*codes, -1])[own.codes])
        joined = np.concatenate(parts)
        blank |= joined < 0
        key = pd.factorize(key * (len(known) + 1) + joined + 1)[0]
    return np.split(np.where(blank, -1, key), np.cumsum([len(table) for table in tables])[:-1])


def _spellings(levels: list[str]) -> Iterator[list]:
    """Spell a key's levels as they are, then as dates in each order that fits, with their times and without."""
    yield list(map(label_key, levels))
    for days in times.possible_dates(levels).values():
        with suppress(BadCell):
            yield list(zip(days.tolist(), times.hours(levels), strict=True))
        yield days.tolist()


def catch_records(records: DataTable, catches: DataTable, join: list[str], kept: Mask, key: str = "catch") -> Positions:
    """Find the record of each row of a separate table, which the spec names under `key`, or -1 if it has none."""
    own, theirs = join_keys([records, catches], join)
    consequence = (
        f"their {key} would be counted twice. Add a column to `{key}.join`, or write `drop_repeats: true` "
        "if the rows are copies"
    )
    _refuse_repeated_keys(records, own, kept, join, consequence)
    return find(theirs, own)


def link(records: DataTable, further: DataTable, join: list[str]) -> Link:
    own, theirs = join_keys([records, further], join)
    consequence = (
        "it is not clear which to look up. Add a column to `lookup.join`, or write `drop_repeats: true` "
        "under `lookup` if the rows are copies"
    )
    _refuse_repeated_keys(further, theirs, np.isin(theirs, own), join, consequence)
    positions = find(own, theirs)
    if (positions < 0).all():
        raise InputError(
            f"No row of {further.name} matches {records.name} on {listing(join)}. "
            "Check `lookup.join`, and that both tables write the keys alike."
        )
    return Link(further, join, positions)


def _refuse_repeated_keys(table: DataTable, keys: Positions, used: Mask, join: list[str], consequence: str) -> None:
    repeated = (keys >= 0) & pd.Series(keys).duplicated(keep=False).to_numpy()
    if (repeated & used).any():
        first, second = table.rows[keys == keys[np.argmax(repeated & used)]][:2]
        raise InputError(
            f"{table.name}, rows {first} and {second} have the same {listing(join)} "
            f"({counted(repeated.sum(), 'row')} repeat a key), so {consequence}."
        )


def find(keys: Positions, among: Positions) -> Positions:
    """Find the position of each key among the others, or -1 if it is absent."""
    keyed = np.flatnonzero(among >= 0)
    positions = np.full(max(keys.max(), among.max()) + 2, -1)
    positions[among[keyed]] = keyed
    return positions[keys]
