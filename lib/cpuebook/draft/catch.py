"""Which column holds the catch, and whether its zeros can be believed."""

import re

import pandas as pd

from ..errors import counted, listing
from ..spec import quote
from ..spec.schema import UNSET
from . import words
from .columns import Column, best, without
from .effort import is_effort
from .lines import line, warning
from .timing import name_years

OTHER_ROLES = (
    words.PART_OF_DATE,
    words.DAY_OF_YEAR,
    words.SEASON,
    words.SET,
    words.TRIP,
    words.VESSEL,
    words.GEAR,
    words.STATION,
    *words.AREA,
    words.SIZE,
    words.MEASURE,
    words.SPECIES,
    words.RAISING,
)


def amounts(columns: list[Column]) -> list[Column]:
    """The columns that could be a catch."""
    found = []
    for column in columns:
        if column.named(words.RATE):
            other_role = False
        elif column.named(*words.CATCH[1:3]):  # "trip catch" is a catch, and "catch area" is not
            other_role = is_effort(column) or column.ends_in(*OTHER_ROLES)
        else:
            other_role = is_effort(column) or column.called(*OTHER_ROLES)
        if column.amount and not other_role:
            found.append(column)
    return found


def named_catches(columns: list[Column]) -> list[Column]:
    """The likeliest first. Only a name is trusted, since a wrong guess that runs is worse than none."""
    whole = [column for column in amounts(columns) if not column.named(words.PART_OF_CATCH)]
    totals = [column for column in whole if not column.named(words.RATE)]
    with_zeros = [column for column in totals if column.zeros > 0.05 and column.levels > 2]
    named = best(totals, words.CATCH[:1])
    for choices in (with_zeros, totals, whole):
        named = named or best(choices, words.CATCH)
    return sorted(named, key=lambda column: sum(_unrecorded(column, other).sum() for other in whole))


def guess_catch(columns: list[Column], years: pd.Series) -> tuple[list[str], Column | None]:
    """For a file with one row to a record."""
    named = named_catches(columns)
    sparse = [column for column in amounts(columns) if column.zeros > 0.05 and column.like_a_catch]
    others = sorted(without(sparse, named), key=lambda column: (column.named(words.PART_OF_CATCH), column.zeros))
    if not named:
        hint = f"perhaps {listing((column.name for column in others), 12)}" if others else "none was recognized"
        pairs = [(one, other) for one in others if one.named(words.COUNT) for other in others if _twins(one, other)]
        return [line(f"catch: {UNSET}", hint), *_warnings(pairs, years)], None
    catch = named[0]
    comment = f"{catch.zeros:.0%} zeros"
    if choices := [*named[1:], *others]:
        comment += f"; other choices: {listing((column.name for column in choices), 5)}"
    lines = [line(f"catch: {quote(catch.name)}", comment), *blank_catch(catch)]
    return [*lines, *zero_warnings(catch, columns, years)], catch


def blank_catch(catch: Column) -> list[str]:
    if not catch.gaps.any():
        return []
    blanks = f"{catch.name} is blank in {counted(catch.gaps.sum(), 'row')}"
    if catch.zeros or catch.codes or catch.gaps.mean() < 0.05:
        return [line("blank_catch: zero", f"{blanks}; use this only if that means none was caught", active=False)]
    doubt = f"{blanks} and is never 0, so a blank is taken as none caught. If it means unknown, remove `blank_catch`."
    return ["blank_catch: zero", warning(doubt)]


def zero_warnings(catch: Column, columns: list[Column], years: pd.Series) -> list[str]:
    """Where the catch is 0 beside a weight, a count or the like that is not, and the other way round."""
    pairs = [(catch, other) for other in columns if _twins(catch, other) or _agree(catch, other)]
    pairs += [(other, catch) for other in columns if _twins(catch, other)]
    return _warnings(pairs, years)


def _warnings(pairs: list[tuple[Column, Column]], years: pd.Series) -> list[str]:
    found = []
    for one, other in pairs:
        wrong = (one.numbers == 0) & _shows_catch(other)
        if wrong.any():
            when = f", in {name_years(years[wrong])}" if years[wrong].notna().any() else ""
            sign = "is above 0" if other.numeric else "is filled in"
            text = (
                f'"{one.name}" is 0 where "{other.name}" {sign} in {counted(wrong.sum(), "row")}{when}. '
                f'If those zeros mean not measured, an index of "{one.name}" is too low there. '
                "Use a column that is complete, or correct them."
            )
            found.append(warning(text))
    return found


def _shows_catch(column: Column) -> pd.Series:
    return column.numbers > 0 if column.numeric else ~column.gaps


def _unrecorded(catch: Column, other: Column) -> pd.Series:
    return ~(catch.numbers > 0) & _shows_catch(other) & (_twins(catch, other) or _agree(catch, other))


def _stem(column: Column) -> str:
    return "".join(re.sub(rf"{words.COUNT}|{words.WEIGHT}|\b(total|catch|caught|of|in)\b", "", column.words).split())


def _twins(one: Column, other: Column) -> bool:
    """Whether their names make them the count and the weight of the same animals."""
    return one.named(words.WEIGHT) != other.named(words.WEIGHT) and _stem(one) == _stem(other) and other.numeric


def _agree(catch: Column, other: Column) -> bool:
    """Whether `other` tells of the same animals, to judge by where the two show a catch."""
    if not other.named(words.OUTCOME, words.COUNT, words.WEIGHT, r"\blength\b"):
        return False
    caught, shown = catch.numbers > 0, _shows_catch(other)
    return bool(caught[shown].mean() > 0.6 and shown[caught].mean() > 0.9 and shown[~caught].mean() < 0.4)
