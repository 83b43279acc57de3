"""The lines of a draft for the animals' lengths."""

import re
from dataclasses import replace

import numpy as np

from ..errors import sentence_case
from ..records.exchange import found_in, in_one_unit
from ..records.odd_lengths import is_count
from ..records.vocabulary import Role
from ..spec.lengths import Lengths
from .catch import species_columns
from .file_columns import Columns, Source, having, named, pick, without
from .keys import find_join
from .text import INDENT, Answers, Draft, Question

LENGTH = r"\b(length|len|lngt|lgth|[fts]l|stl|pcl|talla|taille|longueur|leng[dt]e?|längd|länge|comprimento)\b"
MOST_BINS = 30
WIDTHS = np.outer([0.01, 0.1, 1, 10, 100, 1000], [1, 2, 5]).ravel()


def _lengths(columns: Columns) -> Columns:
    of_fishing = having(columns, Role.CATCH, Role.EFFORT, Role.MEASURE, Role.GEAR, Role.VESSEL)
    return [column for column in named(without(columns, of_fishing), LENGTH) if column.amount]


def only_lengths(draft: Draft, sources: list[Source]) -> Source | None:
    """Find a second table that holds a sample of lengths, where the first has the catch."""
    if len(sources) < 2 or not _lengths(sources[1].profiles):
        return None
    sets, animals = (source.profiles for source in sources)
    if given := draft.answers.catch:
        return sources[1] if pick(sets, given) and not pick(animals, given) else None
    return sources[1] if having(sets, Role.CATCH) and not species_columns(draft, animals) else None


def for_the_records(draft: Draft, sets: Source, animals: Source) -> Answers:
    """Set apart the flags that speak of a table of lengths, unless the first table lists species too."""
    if any(column.distinct > 1 for column in species_columns(draft, sets.profiles)):
        return draft.answers
    return replace(
        draft.answers, join=(), target=() if species_columns(draft, animals.profiles) else draft.answers.target
    )


def draft_lengths(draft: Draft, source: Source, own_table: bool) -> None:
    """Propose the target's most complete column of lengths, with round bins: fewer where the animals are few."""
    columns = source.profiles if own_table else draft.of_animals
    rows = np.arange(len(source)) if own_table or draft.target is None else np.flatnonzero(draft.target)
    where = {}
    for species in species_columns(draft, columns)[:1] if own_table and draft.answers.target else []:
        target = list(map(Question("target", "", {}, species.spellings).match, draft.answers.target))
        where[species.name] = {"only": target}
        rows = np.flatnonzero(species.labels.isin(target))
    column = max(_lengths(columns), key=lambda column: column.numbers[rows].count(), default=None)
    if not column:
        return
    label = sentence_case(re.sub(r"(?i) (cm|mm|in)$", r" (\1)", column.name.replace("_", " ")))
    values = column.numbers.to_numpy()[rows]
    if column.name in found_in(source, "LngtClass"):
        label = "Length (cm)"
        values = in_one_unit(source, Lengths(column=column.name, label=label), rows)
    values = values[values > 0]
    if len(np.unique(values)) < 2:
        return
    low, high = np.quantile(values, [0.001, 0.999], method="nearest")
    finest = max((high - low) / min(MOST_BINS, 2 * len(values) ** 0.5), np.diff(np.unique(values)).min())
    width = WIDTHS[WIDTHS[:-1].searchsorted(finest - 1e-9)]
    first = low // width * width
    last = max(high // width * width, first + width)

    draft.settled["lengths"] = [column.name]
    draft.add("lengths:", "for length compositions, raised to the catch")
    if own_table:
        draft.locate(source, INDENT)
        join = Question("join", "", {}, [name for name in source.columns if name in draft.source])
        given = [] if "join" in draft.settled else draft.answers.join
        draft.put("  join", list(map(join.match, given)) or find_join(draft.source, source, {}).columns)
    if where:
        draft.put("  where", where)
    draft.put("  column", column.name)
    draft.put("  label", label)
    draft.add(f"  bins: {{first: {first:g}, last: {last:g}, width: {width:g}}}", "lower edges; use the assessment's")
    for count in [column for column in columns if column.amount and is_count(column.name, column.numbers)][:1]:
        if count.name not in draft.settled.get("count", []):
            draft.put("  count", count.name, "the animals measured at a row's length")
    for sex in named(columns, r"\bsex[eo]?\b")[:1]:
        draft.put("  # sex", sex.name, "for compositions by sex")
