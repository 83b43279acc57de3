"""What a rule is: a function that yields comparisons, with the wording and weight of its finding."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from .rounding import Span, decimals
from .tables import KINDS, Paper, PublishedTable, Row

DISAGREE, INFERENCE, DAMAGED = "numbers disagree", "our inference", "our copy is damaged"

NAMES = {
    "lcl": "lower limit",
    "ucl": "upper limit",
    "cv": "CV",
    "nominal_cv": "nominal CV",
    "deviance_df": "deviance/df",
    "pct_diff": "%DIFF",
    "delta_pct": "DELTA%",
    "chi_square": "chi-square",
    "p_value": "p",
    "f_p_value": "p for F",
    "neg2_log_likelihood": "−2 log L",
    "lr_chi_square": "likelihood ratio",
    "aic": "AIC",
    "bic": "BIC",
}


class Check(NamedTuple):
    """One comparison. `detail` is the clause shown if it fails; a `minor` failure changes little."""

    holds: bool
    detail: str
    row: Row | None = None
    minor: bool = False


Checks = Iterator[Check]
Checker = Callable[[PublishedTable, Paper], Checks]


@dataclass(frozen=True)
class Rule:
    name: str
    tables: tuple[str, ...]
    kind: str
    severity: int
    wording: str
    checks: Checker
    misreadable: bool

    def finding(self, failed: Iterable[Check]) -> str:
        return self.wording.format("; ".join(dict.fromkeys(check.detail for check in failed)))


def rule(
    tables: str, severity: int, wording: str, kind: str = DISAGREE, misreadable: bool = True
) -> Callable[[Checker], Rule]:
    """Makes a function a rule for these kinds of table. Its failed clauses fill the {} in `wording`.

    A rule is `misreadable` if one misread digit could make it fail.
    """
    kinds = KINDS if tables == "any" else tuple(tables.split())
    return lambda f: Rule(f.__name__.replace("_", "-"), kinds, kind, severity, wording, f, misreadable)


def rules_in(*modules: ModuleType) -> list[Rule]:
    return [item for module in modules for item in vars(module).values() if isinstance(item, Rule)]


def named(column: str) -> str:
    return NAMES.get(column, column.replace("_", " "))


def compare(row: Row, column: str, expected: Span, note: str = "") -> Check:
    """Holds a printed cell against the value that follows from other cells."""
    shown = f"{expected.value:.{min(max(decimals(row[column]), 0), 12)}f}"
    detail = f"{row.name} has {named(column)} {row[column]} where we compute {shown}{note}"
    return Check(row.span(column).meets(expected), detail, row)
