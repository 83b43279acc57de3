"""What a check finds: its facts, and their wording for the terminal and checks.csv."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..diagnostics.moves import Move
from ..diagnostics.refit import Keys
from ..diagnostics.words import Column, Words, worded
from ..errors import Check, Status, listing, sentence_case
from ..spec import Spec, quote


@dataclass(frozen=True)
class Finding:
    check: str
    status: Status
    words: Words  # the statement, which holds no syntax of a spec
    advice: str = ""  # for whoever edits the spec
    remedy: Keys = field(default_factory=dict)
    column: str = ""
    years: tuple[int, ...] = ()
    move: Move | None = None
    reason: str = ""  # the author's, from `considered`
    as_read: str = ""  # the message of a row that was made while reading the files

    @classmethod
    def of(cls, row: Check) -> "Finding":
        words: Words = (row.paper or row.message,)
        if row.column and row.paper:
            words = (Column(row.column), " ", *words)
        return cls(row.check, row.status, words, row.action, column=row.column, as_read=row.message)

    def advising(self, advice: str, remedy: Keys | None = None, status: Status | None = None) -> "Finding":
        return replace(self, advice=advice, remedy=remedy or {}, status=status or self.status)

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
        if self.remedy and self.advice and not self.advice.endswith("."):
            return f"{self.advice} {instruction(self.remedy)}"
        return f"{self.advice} {sentence_case(instruction(self.remedy))}".strip()


def warning_if(serious: object) -> Status:
    return "warning" if serious else "note"


def matters(move: Move | None) -> bool:
    return bool(move and move.matters)


def effect(change: str, move: Move | None) -> str:
    """A further sentence, such as ' Leaving them out lowers 2003 by 40% against the other years.'"""
    return f" {change} {move.phrase}." if move else ""


def excluding(spec: Spec, years: Iterable[int]) -> Keys:
    """The keys that leave these years out, with any that the spec already does."""
    rule = spec.keep.get(spec.year)
    already = [int(year) if year.isdigit() else year for year in (rule and rule.other_than) or []]
    return {"keep": {spec.year: {"except": [*already, *map(int, years)]}}}


def instruction(remedy: Keys) -> str:
    """'write `approach: predictive`, and remove `binomial`.'"""
    lines = [f"`{key}: {flow(value)}`" for key, value in remedy.items() if value is not None]
    gone = [f"`{key}`" for key, value in remedy.items() if value is None]
    steps = []
    if lines:
        steps.append(f"write {listing(lines)}")
    if gone:
        steps.append(f"remove {listing(gone)}")
    return f"{', and '.join(steps)}." if steps else ""


def flow(value: object) -> str:
    """YAML on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quote(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, str):
        return quote(value)
    return str(value).lower() if isinstance(value, bool) else f"{value:.10g}"
