"""What a check finds: its facts, and their wording for the terminal and checks.csv."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from ..diagnostics.refit import Keys
from ..diagnostics.shifts import IndexShift
from ..diagnostics.words import Column, Words, worded
from ..errors import Check, Status, listing, sentence_case
from ..spec import Spec, quote


class Finding(NamedTuple):
    check: str
    status: Status
    words: Words  # the statement, which holds no syntax of a spec
    advice: str = ""  # for whoever edits the spec
    remedy: Keys = MappingProxyType({})
    column: str = ""
    shift: IndexShift = IndexShift()  # of the index, if the fault were mended
    reason: str = ""  # the author's, from `considered`
    as_read: str = ""  # the message of a row that was made while reading the files

    @classmethod
    def of(cls, row: Check) -> "Finding":
        words = (Column(row.column), " ", row.paper) if row.column and row.paper else row.paper or row.message
        return cls(row.check, row.status, words, row.action, column=row.column, as_read=row.message)

    @property
    def serious(self) -> bool:
        return self.status in ("fail", "warning")

    @property
    def message(self) -> str:
        return self.as_read or worded(self.words)

    @property
    def action(self) -> str:
        if self.reason:
            return f"Considered: {self.reason}"
        steps = instruction(self.remedy)
        continues = self.advice and not self.advice.endswith(".")
        return f"{self.advice} {steps if continues else sentence_case(steps)}".strip()


Findings = Iterator[Finding]


def warning_if(serious: object) -> Status:
    return "warning" if serious else "note"


def excluding(spec: Spec, years: Iterable[int]) -> Keys:
    """Give the keys that leave these years out, with any that the spec already does."""
    rule = spec.keep.get(spec.year)
    already = [int(year) if year.isdigit() else year for year in (rule and rule.other_than) or []]
    return {"keep": {spec.year: {"except": [*already, *map(int, years)]}}}


def instruction(remedy: Keys) -> str:
    """Word a remedy, as "write `approach: predictive`, and remove `binomial`."."""
    lines = listing(f"`{key}: {flow(value)}`" for key, value in remedy.items() if value is not None)
    gone = listing(f"`{key}`" for key, value in remedy.items() if value is None)
    steps = [f"{verb} {keys}" for verb, keys in [("write", lines), ("remove", gone)] if keys]
    return f"{', and '.join(steps)}." if steps else ""


def flow(value: object) -> str:
    """Write YAML on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quote(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, str):
        return quote(value)
    return str(value).lower() if isinstance(value, bool) else f"{value:.10g}"
