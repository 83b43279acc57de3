"""Which column holds the catch, and whether its zeros can be believed."""

import numpy as np
import pandas as pd

from ..diagnostics import vocabulary
from ..diagnostics.columns import false_zeros
from ..diagnostics.vocabulary import Role
from ..diagnostics.words import spans
from ..errors import counted
from .columns import MOST_MISSING, DataColumn, having, named, names, pick, without
from .text import MOST_LISTED, Draft, Question, written


def listed(columns: list[DataColumn]) -> dict[str, str]:
    """Describe each column as a question about the catch or effort shows it."""
    return {column.name: f"{column.about()}; {column.zeros:.0%} zeros" for column in columns}


def possible_catches(columns: list[DataColumn]) -> list[DataColumn]:
    """List the columns that could be the catch, the likeliest first."""
    plain_effort = named(columns, vocabulary.PLAIN_EFFORT, vocabulary.PLAIN_GEAR, vocabulary.PLAIN_TIME)
    found = having(without(columns, plain_effort), Role.CATCH, Role.UNKNOWN, Role.EFFORT)
    found = [column for column in found if column.amount and (column.levels > 1 or column.role is Role.CATCH)]
    return sorted(
        found,
        key=lambda column: (
            not column.named(vocabulary.PLAIN_CATCH),
            not column.like_a_catch,
            column.role is not Role.CATCH,
            round(column.zeros, 2),
        ),
    )


def plain_catch(candidates: list[DataColumn]) -> list[str]:
    """Name the one column whose name can mean nothing else. Between a count and a weight, the choice is the user's."""
    plain = (
        named(candidates, "^catch$")
        or named(candidates, vocabulary.PLAIN_CATCH)
        or named(candidates, vocabulary.PLAIN_RATE)
    )
    others = [column for column in without(candidates, plain) if column.like_a_catch]
    if len(plain) > 1 or (others and named(plain, "total")):  # which may be the total of those others
        return []
    return names(plain)


def draft_catch(draft: Draft, columns: list[DataColumn], years: pd.Series, given: list[str]) -> list[DataColumn]:
    """Write the catch of a table with one row to a record, and return its columns, which are added together."""
    candidates = possible_catches(columns)
    text = "Which column is the catch?"
    if not candidates:
        text += " None looks like one. If the catches are in another file, name that after this one."
    question = Question("catch", text, listed(candidates), names(columns), "--catch")
    chosen = pick(columns, draft.settle(question, given, plain_catch(candidates)))
    if chosen:
        draft.add(f"catch: {written(names(chosen))}", listed(chosen)[chosen[0].name])
        draft_blanks(draft, chosen[0])
    warn_of_false_zeros(draft, chosen or candidates[:MOST_LISTED], columns, years)
    return chosen


def draft_blanks(draft: Draft, catch: DataColumn) -> None:
    if not catch.gaps.any():
        return
    blanks = f"{catch.name} is blank in {counted(catch.gaps.sum(), 'row')}"
    if catch.zeros or catch.codes or catch.gaps.mean() < MOST_MISSING:
        draft.add("blank_catch: zero", f"{blanks}; use this only if that means none was caught", active=False)
    else:
        draft.add("blank_catch: zero")
        draft.warn(
            f"{blanks} and is never 0, so a blank is taken as none caught. If it means unknown, remove `blank_catch`."
        )


def warn_of_false_zeros(draft: Draft, catches: list[DataColumn], columns: list[DataColumn], years: pd.Series) -> None:
    """Warn where a catch is 0 beside a weight, a count or a length of the same animals."""
    for catch in catches:
        for other in without(having(columns, Role.CATCH, Role.ANIMAL, Role.UNKNOWN), [catch]):
            if catch.named(vocabulary.PLAIN_CATCH) and other.named(vocabulary.PLAIN_CATCH):
                wrong = ((catch.numbers == 0) & (other.numbers > 0)).to_numpy()
            else:
                wrong = false_zeros(catch.numbers.to_numpy(), other.numbers.to_numpy(), years.to_numpy())
            if wrong.any():
                when = spans(np.unique(years[wrong].dropna().astype(int))) or "unknown years"
                draft.warn(
                    f'"{catch.name}" is 0 where "{other.name}" is above 0 in {counted(wrong.sum(), "row")}, in {when}. '
                    f'If those zeros mean not measured, an index of "{catch.name}" is too low there. '
                    "Use a column that is complete, or correct them."
                )
                break
