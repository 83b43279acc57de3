"""A rule that is given a table and the paper around it."""

from collections.abc import Callable
from dataclasses import dataclass

from cpuebook.audit.rule import Checks, Rule

from .tables import Paper, PublishedTable

Checker = Callable[[PublishedTable, Paper], Checks]


@dataclass(frozen=True)
class PaperRule(Rule):
    tables: tuple[str, ...] = ()  # the kinds of table that it applies to
    misreadable: bool = True  # one misread digit could make it fail
    supports: str = ""  # the rule whose finding takes in this one's, where both fail


def rule(
    tables: str, severity: int, wording: str, inference: bool = False, misreadable: bool = True, supports: str = ""
) -> Callable[[Checker], PaperRule]:
    kinds = tuple(tables.split())
    return lambda checks: PaperRule(checks, severity, wording, inference, kinds, misreadable, supports)
