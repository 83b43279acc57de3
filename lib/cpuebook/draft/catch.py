"""Which species and columns give the catch and the effort, and whether the catch's zeros can be believed."""

import numpy as np
import pandas as pd

from ..diagnostics.value_patterns import false_zeros
from ..errors import counted, listing, spans
from ..records import vocabulary
from ..records.cells import Positions
from ..records.vocabulary import PLAIN_CATCH, Role
from .file_columns import MOST_MISSING, SPARSE, STRAY, Columns, DataColumn, having, named, names, pick, without
from .text import INDENT, MOST_LISTED, NONE, Draft, Question, one_or_several
from .variables import role_of

TAXON = r"\b(genus|genre|g[eé]nero|subspecies|taxon|scientific)\b"
TRAITS = r"\b(sex|stage|maturity|age|length|size|disposition|fate|condition|status|category)\b"
FEWEST_ROWS = 5  # of a species, to tell whether a column varies within it


def _ask_for_column(key: str, text: str, likely: Columns, columns: Columns, none: str = "") -> Question:
    """Ask for the catch or the effort. Any of the `columns` will do."""
    flag = "--effort" if key == "effort" else "--catch"
    others = [column.name for column in without(columns, likely) if column.amount and not column.is_logged_effort]
    listed = {column.name: _described(column) for column in likely}
    return Question(key, text, listed, names(columns), flag, none, others)


def _described(column: DataColumn) -> str:
    return f"{column.about()}; {column.zeros:.0%} zeros"


def possible_catches(columns: Columns) -> Columns:
    """List the columns that could be the catch, the likeliest first."""

    def rank(column: DataColumn) -> tuple:
        return not column.named(PLAIN_CATCH), not column.is_catch, column.role is not Role.CATCH, round(column.zeros, 2)

    plain_effort = named(columns, vocabulary.PLAIN_EFFORT, vocabulary.PLAIN_GEAR, vocabulary.PLAIN_TIME)
    found = having(without(columns, plain_effort), Role.CATCH, Role.UNKNOWN, Role.EFFORT)
    found = [column for column in found if column.amount and (column.distinct > 1 or column.role is Role.CATCH)]
    return sorted(found, key=rank)


def _choose_catch(draft: Draft, key: str, columns: Columns, indent: str = "") -> Columns:
    """Take the one column whose name can mean nothing else. Between a count and a weight, the choice is the user's."""
    candidates = possible_catches(columns)
    plain = named(candidates, "^catch$") or named(candidates, PLAIN_CATCH) or named(candidates, vocabulary.PLAIN_RATE)
    others = any(column.is_catch for column in without(candidates, plain))
    if len(plain) > 1 or (others and named(plain, "total")):  # which may be the total of those others
        plain = []
    text = "Which column is the catch?"
    if not candidates:
        text += " None looks like one. If the catches are in another file, name that after this one."
    question = _ask_for_column(key, text, candidates, columns)
    given = draft.answers.catch or ([] if "target" in draft.settled else draft.answers.target)
    return pick(columns, draft.settle(question, given, names(plain), indent))


def draft_catch(draft: Draft) -> Columns:
    """Write the catch of a table with one row to a record, and return its columns, which are added together."""
    chosen = _choose_catch(draft, "catch", draft.columns)
    if chosen:
        draft.put("catch", one_or_several(names(chosen)), _described(chosen[0]))
        _draft_blanks(draft, chosen[0])
        draft.catch = sum(column.numbers for column in chosen)
    _warn_of_false_zeros(draft, chosen or possible_catches(draft.columns)[:MOST_LISTED], draft.columns)
    draft.columns = without(draft.columns, chosen)
    return chosen


def species_columns(draft: Draft, columns: Columns) -> Columns:
    """List the columns that name what was caught: one that holds the target first, and names before codes."""
    ranks = {}
    for column in without(columns, named(columns, vocabulary.SOUGHT)):
        holds_target = column.holds(draft.answers.target)
        labels = column.is_whole and column.zeros <= MOST_MISSING  # unlike the catches in a column such as Anchoa_spp
        if (column.named(vocabulary.SPECIES) and labels) or (holds_target and not column.is_number):
            ranks[column] = (not holds_target, column.is_number, not column.named("common"))
    return sorted(ranks, key=ranks.__getitem__)


def draft_target(draft: Draft, species: DataColumn) -> pd.Series:
    """Write the target, and return which rows are its own: all of them, while the question stands."""
    draft.put("  species", species.name)
    likely = {name: counted(rows, "row") for name, rows in species.labels.value_counts().items()}
    question = Question("target", "Which species is the target? Several are added together.", likely, flag="--target")
    target = draft.settle(question, draft.answers.target, list(likely) if len(likely) == 1 else [], INDENT)
    if target:
        draft.put("  target", one_or_several(target))
    draft.target = species.labels.isin(target or likely)
    return draft.target


def draft_rows(draft: Draft, of_species: Columns, columns: Columns, record: Positions) -> pd.Series | int:
    """Write any target and the column of its catch, given each row's record. Returns each row's catch of it."""
    if not of_species:
        return _draft_count(draft, _choose_catch(draft, "count", columns, INDENT), columns)
    [species] = of_species
    target = draft_target(draft, species)
    if "target" in draft.settled:
        draft.target = target = target & _draft_split(draft, species, target)
    candidates = possible_catches(without(draft.of_animals or columns, named(columns, vocabulary.RAISING)))
    totals = _repeated_totals(candidates, species, record)
    additive = without(candidates, totals)
    plain = names(named(additive, PLAIN_CATCH, vocabulary.PLAIN_COUNT))
    if not candidates:
        plain = [NONE]
    elif len(plain) > 1:
        plain = []
    text = "Which column is a row's catch?"
    question = _ask_for_column("count", text, additive + totals, columns, "each row is one animal")
    answer = draft.settle(question, draft.answers.catch, plain, INDENT)
    chosen = pick(columns, answer)
    if answer == [NONE]:
        draft.add("  # count: Number", "without it, each row is one animal")
    for count in pick(totals, answer):
        draft.warn(f'"{count.name}" repeats on each of a species\' rows in a set, so it will be added more than once.')
    return target * _draft_count(draft, chosen, draft.of_animals or columns)


def _draft_split(draft: Draft, species: DataColumn, target: pd.Series) -> pd.Series | bool:
    """Ask of a column that parts the target's rows, but that most other species have one value of, as a genus."""
    for column in without(draft.of_animals, [species, *having(draft.of_animals, Role.CATCH)]):
        if not column.is_whole or column.named(TRAITS):
            continue
        kinds = column.labels.groupby(species.labels, observed=True).agg(["nunique", "count", "first"])
        own = kinds.index.isin(draft.settled["target"])
        others = kinds[~own & (kinds["count"] >= FEWEST_ROWS)]
        fewest = 2 if column.is_number else min(2, len(others))  # one value of a number may only be a scarce count
        names_animals = (others["nunique"] == 1).mean() > 0.5 and others["first"].nunique() >= fewest
        by_name = column.named(TAXON) and not column.named(vocabulary.SOUGHT)
        if kinds["nunique"][own].max() > 1 and (names_animals or by_name):
            rows = column.labels[target].value_counts()
            likely = {name: counted(n, "row") for name, n in rows[rows > 0].items()}
            text = f'The target\'s rows differ in "{column.name}", as if they were of several species.'
            answer = draft.answers.ask(Question("where", f"{text} Which are the target?", likely))
            draft.put("  where", {column.name: {"only": answer or list(likely)[:1]}}, active=bool(answer))
            if answer:
                return column.labels.isin(answer)
            draft.warn(f"{text} {listing(likely)} are added together. To keep one, remove the # from `where`.")
            break
    return True


def _draft_count(draft: Draft, chosen: Columns, columns: Columns) -> pd.Series | int:
    """Write the count of a row of catch: the sum of the chosen columns, raised from any subsample. Returns the sum."""
    if not chosen:
        return 1
    count = chosen[0]
    recipes = {}
    name = count.name
    if len(chosen) > 1:
        name = "whole count"
        recipes[name] = {"sum": names(chosen)}
    raising = [column for column in named(columns, vocabulary.RAISING) if column.numbers.max() > 1]
    if raising and not count.named(vocabulary.RAISED):
        recipes["raised count"] = {"product": [name, raising[0].name]}
        name = "raised count"
    if recipes:
        draft.put("  derive", recipes)
    draft.put("  count", name, _described(count))
    _draft_blanks(draft, count)
    _warn_of_false_zeros(draft, chosen, columns)
    return sum(column.numbers for column in chosen)


def _repeated_totals(columns: Columns, species: DataColumn, record: Positions) -> Columns:
    """List the columns that repeat on a species' rows in a set, as a total does beside numbers at length."""
    group = record * (species.distinct + 1) + species.places
    several = (record >= 0) & group.duplicated(keep=False)
    if several.mean() < 0.2:
        return []
    return [column for column in columns if column.distinct > 1 and column.varies(group[several]) < 0.05]


def _draft_blanks(draft: Draft, catch: DataColumn) -> None:
    if not catch.missing:
        return
    blanks = f"{catch.name} is blank in {counted(catch.gaps.sum(), 'row')}"
    if catch.zeros or catch.codes or catch.missing < MOST_MISSING:
        draft.add("# blank_catch: zero", f"{blanks}; use this only if that means none was caught")
    else:
        draft.add("blank_catch: zero")
        draft.warn(
            f"{blanks} and is never 0, so a blank is taken as none caught. If it means unknown, remove `blank_catch`."
        )


def _warn_of_false_zeros(draft: Draft, catches: Columns, columns: Columns) -> None:
    """Warn where a catch is 0 beside a weight, a count or a length of the same animals."""
    for catch in catches:
        for other in without(having(columns, Role.CATCH, Role.ANIMAL, Role.UNKNOWN), [catch]):
            if catch.named(PLAIN_CATCH) and other.named(PLAIN_CATCH):
                wrong = (catch.numbers == 0) & (other.numbers > 0)
            else:
                wrong = false_zeros(catch.numbers, other.numbers, catch.years)
            if wrong.any():
                when = spans(np.unique(catch.years[wrong].dropna().astype(int))) or "unknown years"
                draft.warn(
                    f'"{catch.name}" is 0 where "{other.name}" is above 0 in {counted(wrong.sum(), "row")}, in {when}. '
                    f'If those zeros mean not measured, an index of "{catch.name}" is too low there. '
                    "Use a column that is complete, or correct them."
                )
                break


def draft_effort(draft: Draft, rate: bool = False, minutes: list[str] | None = None) -> None:
    """Write the effort, and set its columns apart. A catch that is a `rate` needs none.

    If the effort is the column that is known to hold `minutes`, the index is in fish per hour.
    """
    columns = draft.columns
    by_name = having(columns, Role.EFFORT)
    candidates = [*by_name, *filter(_unexplained, columns)]
    plain = _plain_effort(by_name)
    if rate or not candidates:
        plain = [NONE]
    text = "Which column is the effort? Several are multiplied."
    question = _ask_for_column("effort", text, candidates, columns, "every record counts the same")
    chosen = draft.settle(question, draft.answers.effort, plain)
    draft.effort = pick(columns, chosen)
    draft.columns = without(columns, draft.effort)
    if draft.effort:
        comment = "columns to multiply"
        if others := without(by_name, draft.effort):
            comment += f"; other choices: {listing(names(others))}"
        draft.put("effort", names(draft.effort), comment)
    elif chosen:
        draft.add("# effort: [Hooks, Hours]", "without it, every record counts the same")
    for column in columns:
        if column.is_logged_effort and (column in draft.effort or not draft.effort):
            draft.warn(
                f'"{column.name}" looks like a logarithm, and dividing the catch by that gives a wrong index. '
                "Add the effort itself to the file. Until then, `--effort none` lets it be a covariate."
            )
    per, unit = (60, "fish per hour") if chosen == minutes else (1, "catch per unit effort")
    draft.put("per", per, "100 gives catch per 100 units of effort")
    draft.put("unit", unit, "as it should read on tables and axes")


def _unexplained(column: DataColumn) -> bool:
    """Say whether a column could be an effort under a name that says little, such as "search time"."""
    if not column.amount or column.zeros > STRAY or column.steady:
        return False
    if column.role in (Role.DATE, Role.TRIP, Role.SET):
        return column.named(" ") and not column.named(vocabulary.NOT_EFFORT, vocabulary.NUMBERING)
    return role_of(column) is Role.UNKNOWN


def _plain_effort(candidates: Columns) -> list[str]:
    """Name a measure of the whole effort, or else an amount of gear and a time, if no other column could be either."""
    kinds = {vocabulary.PLAIN_GEAR: vocabulary.AMOUNT_OF_GEAR, vocabulary.PLAIN_TIME: vocabulary.TIME_FISHED}
    if named(candidates, vocabulary.PLAIN_EFFORT):
        kinds = {vocabulary.PLAIN_EFFORT: vocabulary.PLAIN_EFFORT}
    found = []
    for plain, loose in kinds.items():
        rivals = named(candidates, loose)
        for column in rivals:
            if len(rivals) > 1 or not column.named(plain) or not column.complete or column.zeros > SPARSE:
                return []
        found += names(rivals)
    return found
