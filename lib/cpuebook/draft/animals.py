"""The `catch` of a table that has a row for each species or animal."""

import numpy as np
import pandas as pd

from ..diagnostics import vocabulary
from ..errors import counted
from ..records.cells import Positions
from ..spec import quote
from .catch import draft_blanks, listed, plain_catch, possible_catches, warn_of_false_zeros
from .columns import MOST_MISSING, DataColumn, named, names, pick, without
from .text import NONE, Draft, Question, bracketed, written

INDENT = "  "


def species_columns(draft: Draft, columns: list[DataColumn]) -> list[DataColumn]:
    """List the columns that name what was caught: one that holds the target first, and names before codes."""
    found = []
    for column in without(columns, named(columns, vocabulary.SOUGHT)):
        holds_target = column.holds(draft.answers.target)
        a_species_catch = column.fractional or column.zeros > MOST_MISSING  # such as Anchoa_spp
        if (column.named(vocabulary.SPECIES) and not a_species_catch) or (holds_target and not column.numeric):
            found.append(((not holds_target, column.numeric, not column.named("common")), column))
    return [column for _, column in sorted(found, key=lambda ranked: ranked[0])]


def draft_target(draft: Draft, species: DataColumn) -> pd.Series:
    """Write the target, and return which rows are its own: all of them, while the question stands."""
    draft.add(f"  species: {quote(species.name)}")
    likely = {str(name): counted(rows, "row") for name, rows in species.labels.value_counts().items()}
    question = Question("target", "Which species is the target? Several are added together.", likely, flag="--target")
    target = draft.settle(question, draft.answers.target, list(likely) if len(likely) == 1 else [], INDENT)
    if target:
        draft.add(f"  target: {written(target)}")
    return species.labels.isin(target or likely)


def draft_count(
    draft: Draft, species: DataColumn, columns: list[DataColumn], record: Positions, years: pd.Series
) -> pd.Series:
    """Write the column of each row's catch, and return its values. `record` and `years` are those of the rows."""
    raising = [column for column in named(columns, vocabulary.RAISING) if column.numbers.max() > 1]
    candidates = possible_catches(without(columns, named(columns, vocabulary.RAISING)))
    totals = _repeated_totals(candidates, species, record)
    additive = without(candidates, totals)
    plain = names(named(additive, vocabulary.PLAIN_CATCH, vocabulary.PLAIN_COUNT))
    if not candidates:
        plain = [NONE]
    elif len(plain) > 1:
        plain = []
    likely = listed([*additive, *totals])
    question = Question(
        "count", "Which column is a row's catch?", likely, names(columns), "--catch", "each row is one animal"
    )
    answer = draft.settle(question, draft.answers.catch, plain, INDENT)
    if not (chosen := pick(columns, answer)):
        if answer:
            draft.add("  count: Number", "without it, each row is one animal", active=False)
        return pd.Series(1, years.index)

    count = chosen[0]
    recipes = []
    name = count.name
    if len(chosen) > 1:
        name = "whole count"
        recipes.append(f"{name}: {{sum: {bracketed(names(chosen))}}}")
    if raising and not count.named(vocabulary.RAISED):
        recipes.append(f"raised count: {{product: {bracketed([name, raising[0].name])}}}")
        name = "raised count"
    if recipes:
        draft.add(f"  derive: {{{', '.join(recipes)}}}")
    draft.add(f"  count: {quote(name)}", listed(chosen)[count.name])
    draft_blanks(draft, count)
    if count in totals:
        draft.warn(f'"{count.name}" repeats on each of a species\' rows in a set, so it will be added more than once.')
    warn_of_false_zeros(draft, chosen, columns, years)
    return count.numbers


def _repeated_totals(columns: list[DataColumn], species: DataColumn, record: Positions) -> list[DataColumn]:
    """List the columns that repeat on a species' rows in a set, as a total does beside numbers at length."""
    group = record * (species.levels + 1) + species.labels.cat.codes.to_numpy(np.intp)
    several = np.flatnonzero((record >= 0) & pd.Series(group).duplicated(keep=False))
    if len(several) < 0.2 * len(group):
        return []
    return [column for column in columns if column.levels > 1 and column.take(several).varies(group[several]) < 0.05]


def draft_column_of_catches(draft: Draft, key: str, columns: list[DataColumn]) -> pd.Series:
    """Draft a table of catches that has a column for each species, and return each row's catch."""
    candidates = possible_catches(columns)
    draft.add("  species: every row", "no column of species was recognized; if there is one, name it and the target")
    draft.add("  target: fish")
    question = Question("count", "Which column is the catch?", listed(candidates), names(columns), "--catch")
    given = draft.answers.catch or draft.answers.target
    chosen = pick(columns, draft.settle(question, given, plain_catch(candidates), INDENT))
    name = "whole count" if len(chosen) > 1 else "".join(names(chosen))
    draft.add(f"  count: {quote(name)}", active=bool(chosen))
    draft.add("  derive:")
    draft.add(f'    every row: {{column: {quote(key)}, groups: {{fish: [""]}}, other: fish}}')
    if len(chosen) > 1:
        draft.add(f"    {name}: {{sum: {bracketed(names(chosen))}}}")
    return chosen[0].numbers if chosen else pd.Series(1, columns[0].labels.index)
