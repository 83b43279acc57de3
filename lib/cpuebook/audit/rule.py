"""What a rule is: a function that yields comparisons, with the wording and weight of its finding."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from .printed import Row
from .rounding import Span, decimals


class Comparison(NamedTuple):
    """One comparison, with what to say if it fails."""

    holds: bool
    detail: str  # a clause
    row: Row | None = None
    minor: bool = False  # the failure changes little
    excuse: str = ""  # a sentence that says how both numbers could be right


Checks = Iterator[Comparison]


@dataclass(frozen=True)
class Rule:
    checks: Callable[..., Checks]
    severity: int
    wording: str  # the failed clauses fill its {}
    inference: bool = False  # a failure suggests something, and proves no number wrong

    @property
    def name(self) -> str:
        return self.checks.__name__.replace("_", "-")

    def finding(self, failed: list[Comparison]) -> str:
        details = "; ".join(_once(check.detail for check in failed))
        return " ".join([self.wording.format(details), *_once(check.excuse for check in failed)])


def _once(texts: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]


def rule(severity: int, wording: str, inference: bool = False) -> Callable[[Callable[..., Checks]], Rule]:
    return lambda checks: Rule(checks, severity, wording, inference)


def rules_in(*modules: ModuleType) -> list[Rule]:
    return [item for module in modules for item in vars(module).values() if isinstance(item, Rule)]


def compare(row: Row, column: str, expected: Span, note: str = "") -> Comparison:
    """Holds a printed cell against the value that follows from other cells."""
    digits = min(max(decimals(row[column]), 0), 12)
    detail = f"{row.name} has {row.heading(column)} {row[column]} where we compute {expected.value:.{digits}f}{note}"
    return Comparison(row.span(column).meets(expected), detail, row)
