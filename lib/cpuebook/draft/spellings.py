"""Levels that may be one thing under two names, as a vessel is when a later clerk writes R/V before it."""

from itertools import permutations

from ..records.vocabulary import words
from ..spec.syntax import flow
from .file_columns import STRAY, DataColumn
from .text import Draft, Question

MOST_LEVELS = 30  # with more, one that is split in two matters little
SUCCESSOR = {"2", "3", "ii", "iii"}  # Dana II is another ship than Dana


def ask_of_renamed_levels(draft: Draft, column: DataColumn) -> DataColumn:
    """Ask of a level that takes over from one whose name it holds, or is held in. Returns the column to use."""
    if column.is_number or not column.complete or column.distinct > MOST_LEVELS:
        return column
    spans = column.years.groupby(column.labels, observed=True).agg(["min", "max", "size"])
    for old, new in permutations(spans[spans["size"] > STRAY * len(column.years)].itertuples(), 2):
        shorter, longer = sorted((set(words(level.Index).split()) for level in (old, new)), key=len)
        alike = shorter and shorter <= longer and not SUCCESSOR & (longer - shorter)
        if not alike or old.max > new.min or old.min == new.max:
            continue
        groups = {level: [level] for level in spans.index}
        groups[old.Index] += groups.pop(new.Index)
        recipe = {"column": column.name, "groups": groups}
        text = f'In "{column.name}", "{new.Index}" takes over from "{old.Index}" in {new.min:.0f}. Are they the same?'
        answer = draft.answers.ask(Question("answer", text, {"yes": "merge them", "no": "keep them apart"}))
        if answer == ["yes"]:
            name = f"merged {column.name}"
            draft.derive(name, "", **recipe)
            labels = column.labels.mask(column.labels == new.Index, old.Index).cat.remove_unused_categories()
            return DataColumn(name, labels, column.numbers, column.years)
        if not answer:
            draft.warn(f"{text} They are kept apart. To merge them, give their factor as {flow(recipe)}.")
    return column
