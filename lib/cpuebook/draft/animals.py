"""The `catch` of a table that has a row for each species or animal."""

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..records.catches import Positions
from ..spec import quote
from ..spec.schema import UNSET
from . import words
from .catch import amounts, blank_catch, named_catches, zero_warnings
from .columns import Column, without
from .keys import varies
from .lines import bracketed, line


def species_columns(columns: list[Column]) -> list[Column]:
    """Those that name what was caught, not what was sought. Words come before codes."""
    named = [column for column in columns if column.named(words.SPECIES) and not column.named(words.SOUGHT)]
    labels = [column for column in named if not column.fractional and not (column.zeros > 0.05 and column.levels > 1)]
    return sorted(labels, key=lambda column: (column.numeric, not column.named("common")))


def likely_species(columns: list[Column], record: Positions) -> Column | None:
    """Failing a name, the column of words with most levels that varies within records."""
    texts = [c for c in columns if not c.numeric and not c.named(words.OUTCOME, words.REMARK, words.SOUGHT)]
    texts = [column for column in texts if column.levels < len(record) / 2 and varies(column, record)]
    return next(iter(species_columns(columns)), None) or max(texts, key=lambda column: column.levels, default=None)


def catch_table(
    key: list[str], species: Column | None, columns: list[Column], record: Positions, years: pd.Series
) -> list[str]:
    """The lines under `catch`, after any that name the file. `years` are those of the table's rows."""
    lines = [line(f"  join: {bracketed(key or [UNSET])}", "the columns that identify one set or trip")]
    columns = [column for column in columns if column is not species and column.name not in key]
    if species is None:
        return [*lines, *_without_species(key[0], columns, named_catches(columns), record)]
    repeated = _repeated_totals(columns, species, record)
    counts = named_catches(without(columns, repeated))
    lines += [f"  species: {quote(species.name)}", _target(species, counts)]
    if not counts:
        return [*lines, _no_count(without(columns, repeated), named_catches(repeated))]
    return [*lines, *_count(counts, columns), *blank_catch(counts[0]), *zero_warnings(counts[0], columns, years)]


def _no_count(columns: list[Column], totals: list[Column]) -> str:
    """Each row is one animal, unless a column with no telling name looks like a count."""
    likely = [c for c in amounts(columns) if c.like_a_catch and c.numbers.min() <= 1 and c.gaps.mean() < 0.1]
    if likely := [*likely, *totals]:
        hint = f"perhaps {listing(column.name for column in likely)}; remove this line if each row is one animal"
        return line(f"  count: {UNSET}", hint)
    return line("  count: Number", "without it, each row is one animal", active=False)


def _without_species(key: str, columns: list[Column], counts: list[Column], record: Positions) -> list[str]:
    """A table of one species, or with a column for each. Several rows to a set may hide a column of species."""
    label = quote(counts[0].name) if counts else "fish"
    matched = record[record >= 0]
    single = len(np.unique(matched)) == len(matched)
    hint = "no column of species was recognized; name it, or write `every row` if all rows are of one species"
    lines = [
        line(f'  derive: {{every row: {{column: {quote(key)}, groups: {{{label}: [""]}}, other: {label}}}}}'),
        line("  species: every row", "the table names no species") if single else line(f"  species: {UNSET}", hint),
        f"  target: {label}",
    ]
    return [*lines, f"  count: {quote(counts[0].name)}" if counts else _no_count(columns, [])]


def _target(species: Column, counts: list[Column]) -> str:
    caught = species.labels[counts[0].numbers > 0] if counts else species.labels
    common = caught.value_counts().index
    if species.levels == 1:
        return f"  target: {quote(common[0])}"
    return line(f"  target: {UNSET}", f"one, or a list in brackets; commonest first: {listing(common, 12)}")


def _repeated_totals(columns: list[Column], species: Column, record: Positions) -> list[Column]:
    """Those that are the same on each of a set's rows for a species, as a total is beside numbers at length."""
    group = record * (species.levels + 1) + species.labels.cat.codes.to_numpy(np.intp)
    matched = group[record >= 0]
    if len(np.unique(matched)) > 0.9 * len(matched):
        return []
    several = np.flatnonzero((record >= 0) & pd.Series(group).duplicated(keep=False))
    return [c for c in amounts(columns) if c.levels > 1 and varies(c.take(several), group[several]) < 0.05]


def _count(counts: list[Column], columns: list[Column]) -> list[str]:
    count, *others = counts
    comment = "leave out if each row is one animal"
    if others:
        comment += f"; other choices: {listing(column.name for column in others)}"
    raising = [column for column in columns if column.named(words.RAISING) and column.numbers.max() > 1]
    if not raising or count.named(r"\b(total|raised|expanded)\b"):
        return [line(f"  count: {quote(count.name)}", comment)]
    product = bracketed([count.name, raising[0].name])
    subsampled = counted((raising[0].numbers > 1).sum(), "row")
    return [
        line(f"  derive: {{raised count: {{product: {product}}}}}", f"{subsampled} of subsamples"),
        line("  count: raised count", comment),
    ]
