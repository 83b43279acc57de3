"""What `cpuebook new` asks and prints."""

import re
import sys
from pathlib import Path

from ..errors import InputError
from ..spec import UNSET
from .text import Draft, Question


def spec_beside(data: Path) -> Path:
    stem = Path(re.sub(r"[.](gz|bz2|xz|zip)$", "", data.name)).stem
    return data.parent / f"{stem}.yml"


def ask(question: Question) -> list[str]:
    """Put a question to the terminal, if there is one. No answer leaves it for later."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return []
    print(*question.lines(), sep="\n")
    while True:
        try:
            reply = input("Type a number or a name (commas between several), or Enter to decide later: ").strip()
        except EOFError:
            return []
        print()
        parts = re.split(r"\s*,\s*|(?<=\d) +(?=\d+\b)", reply)
        if reply in question.likely:
            parts = [reply]
        try:
            return [question.match(question.numbered.get(part, part)) for part in parts if part]
        except InputError as error:
            print(error)


def summary(draft: Draft, target: Path) -> str:
    paragraphs = [f"Warning: {warning}" for warning in draft.warnings]
    for number, question in draft.unanswered.items():
        heading = f"Fill in line {number}: {question.key}: {UNSET}"
        if question.flag:
            heading += f" (or delete the draft, and run again with {question.flag} NAME)"
        paragraphs.append("\n".join([heading, *question.lines()]))
    taken = "".join(f"\n  {key}: {', '.join(answer)}" for key, answer in draft.settled.items())
    when = "Once it is filled in" if draft.unanswered else "If those are right"
    paragraphs.append(f'Drafted {target}.{taken}\n{when}, run:\n  cpuebook paper "{target}"')
    return "\n\n".join(paragraphs)
