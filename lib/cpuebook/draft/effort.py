"""Which columns multiply to give the effort."""

from ..errors import listing
from . import words
from .columns import Column, best, without
from .lines import bracketed, line

MOST_MISSING = 0.05


def is_effort(column: Column) -> bool:
    named = column.named(*words.WHOLE_EFFORT, *words.GEAR_EFFORT, *words.TIME_EFFORT)
    other = column.named(words.NOT_EFFORT, words.RATE, words.DAY_OF_YEAR)
    return named and not other and column.amount and column.zeros < 0.5


def guess_effort(columns: list[Column], rate: bool) -> tuple[list[str], list[Column]]:
    """A measure of the whole effort, or else an amount of gear times a time. A `rate` needs none."""
    candidates = sorted(filter(is_effort, columns), key=lambda column: round(column.gaps.mean(), 2))
    complete = [column for column in candidates if column.gaps.mean() <= MOST_MISSING]
    chosen = _product(complete) or _product(candidates)[:1]
    if rate:
        comment = "the catch is a rate already"
    elif chosen:
        comment = "columns to multiply"
    else:
        comment = "none was recognized, so each record counts as 1"
    if others := without(candidates, chosen):
        comment += f"; other choices: {listing(map(_with_gaps, others))}"
    names = [column.name for column in chosen] or ["Hooks", "Hours"]
    lines = [
        line(f"effort: {bracketed(names)}", comment, active=bool(chosen) and not rate),
        line("per: 1", "100 gives catch per 100 units of effort"),
        line("unit: catch per unit effort", "as it should read on tables and axes"),
    ]
    return lines, [] if rate else chosen


def _product(columns: list[Column]) -> list[Column]:
    if whole := best(columns, words.WHOLE_EFFORT):
        return whole[:1]
    gear = sorted(best(columns, words.GEAR_EFFORT), key=lambda column: column.named(" per "))[:1]
    if gear and gear[0].named(" per "):  # hooks per set, and the number of sets
        unit = gear[0].words.split(" per ")[-1]
        if number := [c for c in columns if c.named(rf"\b{unit}s\b") and c not in gear]:
            return [*gear, number[0]]
    return gear + best(without(columns, gear), words.TIME_EFFORT)[:1]


def _with_gaps(column: Column) -> str:
    share = column.gaps.mean()
    return f"{column.name} ({share:.0%} missing)" if share > MOST_MISSING else column.name
