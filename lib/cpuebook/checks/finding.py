"""What a check finds: its facts, and their wording for the terminal and checks.csv."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..diagnostics.moves import Move
from ..diagnostics.words import Column, Words, worded
from ..errors import Check, Status, listing, sentence_case
from ..spec import quote

Keys = Mapping[str, object]  # of a spec, to be merged into it; None removes a key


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
        words: Words = (getattr(row, "paper", "") or row.message,)
        column = getattr(row, "column", "")
        if column and getattr(row, "paper", ""):
            words = (Column(column), " ", *words)
        return cls(row.check, row.status, words, row.action, column=column, as_read=row.message)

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
        if self.advice.endswith(","):
            return f"{self.advice} {instruction(self.remedy)}"
        return f"{self.advice} {sentence_case(instruction(self.remedy))}".strip()


def instruction(remedy: Keys) -> str:
    """'write `approach: predictive`, and remove `binomial`.'"""
    lines = [f"`{key}: {flow(value)}`" for key, value in remedy.items() if value is not None]
    gone = [f"`{key}`" for key, value in remedy.items() if value is None]
    steps = [f"{verb} {listing(items)}" for verb, items in [("write", lines), ("remove", gone)] if items]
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
