"""What a check finds: its facts, and their wording for the terminal and checks.csv."""

from collections.abc import Iterator

from ..diagnostics.refit import Keys
from ..diagnostics.shifts import IndexShift
from ..diagnostics.words import Words, worded
from ..errors import Check, Status, listing
from ..spec.syntax import flow

Findings = Iterator[Check]


def finding(
    check: str,
    status: Status,
    words: Words,
    advice: str = "",
    remedy: Keys | None = None,
    column: str = "",
    shift: IndexShift | None = None,
) -> Check:
    """The words hold no syntax of a spec. Advice that ends in a comma leads in to the remedy's lines."""
    return Check(check, status, worded(words), advice, column, (words,), remedy, shift)


def warning_if(serious: object) -> Status:
    return "warning" if serious else "note"


def instruction(remedy: Keys) -> str:
    """Word a remedy, as "write `approach: predictive`, and remove `binomial`."."""
    lines = listing(f"`{key}: {flow(value)}`" for key, value in remedy.items() if value is not None)
    gone = listing(f"`{key}`" for key, value in remedy.items() if value is None)
    steps = [f"{verb} {keys}" for verb, keys in [("write", lines), ("remove", gone)] if keys]
    return f"{', and '.join(steps)}." if steps else ""
