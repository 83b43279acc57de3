"""The `catch` of a table that has a row for each species or animal."""

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..records.catches import Positions
from ..spec.schema import UNSET
from . import words
from .catch import blank_catch, named_catches, zero_warnings
from .columns import Column, without
from .keys import varies
from .lines import bracketed, line, quote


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
    if species is None:
        lines.append(line(f"  species: {UNSET}", "no column of species was recognized; add one if there is none"))
        lines.append(f"  target: {UNSET}")
    else:
        lines.append(f"  species: {quote(species.name)}")
    counts = named_catches([c for c in without(columns, filter(None, [species])) if c.name not in key])
    if species:
        lines.append(_target(species, counts[0] if counts else None))
        counts = _own_to_each_row(counts, species, record)
    if not counts:
        return [*lines, line("  count: Number", "without it, each row is one animal", active=False)]
    return [*lines, *_count(counts, columns), *blank_catch(counts[0]), *zero_warnings(counts[0], columns, years)]


def _target(species: Column, count: Column | None) -> str:
    caught = species.labels[count.numbers > 0] if count else species.labels
    common = caught.value_counts().index
    if species.levels == 1:
        return f"  target: {quote(common[0])}"
    return line(f"  target: {UNSET}", f"one, or a list in brackets; commonest first: {listing(common, 12)}")


def _own_to_each_row(counts: list[Column], species: Column, record: Positions) -> list[Column]:
    """Put last a total that is repeated on each row of its species, as beside numbers at length."""
    group = record * (species.levels + 1) + species.labels.cat.codes.to_numpy(np.intp)
    return sorted(counts, key=lambda column: not varies(column, group))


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
