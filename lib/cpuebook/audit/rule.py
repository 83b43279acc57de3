"""What a rule is: a function that yields comparisons, with the claim and weight of its finding.

Severity is our judgement of how much a failure could matter to an assessment. From 7 to 9 it bears on the index's
values or weight, from 4 to 6 on the numbers behind it, and below that on details of the model or its reporting. The
rules' thresholds are our judgement too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from ..errors import sentence_case
from .printed import Row
from .rounding import Span, decimals

GRAVEST = 9  # severities, from a fault in an index's weight to a gap that changes little
DOUBTFUL = 5
MINOR = 2
FEWEST_YEARS = 5  # for a pattern across years to count as evidence
MOST_DIGITS = 12
EVERY_ROW = Row(None, {})


@dataclass
class Comparison:
    """One comparison, with what to say if it fails."""

    holds: bool
    detail: str  # a clause that gives the numbers
    row: Row = EVERY_ROW
    column: str = ""  # of the cell in dispute
    reading: str = ""  # sentences on what it may mean. Unless the rule is an inference, how both could be right.
    severity: int = GRAVEST  # at most


Comparisons = Iterator[Comparison]


@dataclass(frozen=True)
class Rule:
    compare: Callable[..., Comparisons]
    severity: int
    claim: str
    inference: bool = False  # a failure suggests something, and proves no number wrong
    misreadable: bool = True  # one misread digit could make it fail
    supports: str = ""  # the rule whose finding takes in this one's, where both fail
    caveat: str = ""  # for a table whose methods we have not read

    @property
    def name(self) -> str:
        return self.compare.__name__.replace("_", "-")


def rule(severity: int, claim: str, **options: Any) -> Callable[[Callable[..., Comparisons]], Rule]:
    return lambda function: Rule(function, severity, claim, **options)


def rules_in(*modules: ModuleType) -> list[Rule]:
    return [item for module in modules for item in vars(module).values() if isinstance(item, Rule)]


def evidence(failed: list[Comparison]) -> str:
    """The numbers, and then what they may mean, with nothing said twice."""
    sentences = [f"{sentence_case(comparison.detail)}." for comparison in failed]
    sentences += [comparison.reading for comparison in failed if comparison.reading]
    return " ".join(dict.fromkeys(sentences))


def compare(row: Row, column: str, expected: Span, note: str = "") -> Comparison:
    """Holds a printed cell against the value that follows from other cells."""
    digits = min(max(decimals(row[column]), 0), MOST_DIGITS)
    computed = minus(f"{expected.value:.{digits}f}")
    detail = (
        f"for {row.name}, {row.heading(column)} is printed as {minus(row[column])}, and we compute {computed}{note}"
    )
    return Comparison(row.span(column).meets(expected), detail, row, column)


def minus(number: str) -> str:
    return number.replace("-", "−")
