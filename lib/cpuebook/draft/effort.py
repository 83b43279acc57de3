"""Which columns multiply to give the effort."""

from ..errors import listing
from . import words
from .catch import listed
from .columns import SPARSE, STRAY, DataColumn, having, named, names, pick, without
from .text import NONE, Draft, Question, bracketed
from .words import Role


def draft_effort(
    draft: Draft, columns: list[DataColumn], catch: list[DataColumn], per: int = 1, unit: str = "catch per unit effort"
) -> list[DataColumn]:
    unknown = [column for column in having(columns, Role.UNKNOWN) if column.amount and column.zeros < STRAY]
    candidates = [*having(columns, Role.EFFORT), *unknown]
    plain = names(_plain_effort(candidates))
    if named(catch, words.RATE) or not candidates:
        plain = [NONE]
    text = "Which column is the effort? Several are multiplied."
    question = Question("effort", text, listed(candidates), names(columns), "--effort", "every record counts the same")
    chosen = draft.settle(question, draft.answers.effort, plain)
    effort = pick(columns, chosen)
    if effort:
        comment = "columns to multiply"
        if others := without(having(columns, Role.EFFORT), effort):
            comment += f"; other choices: {listing(names(others))}"
        draft.add(f"effort: {bracketed(names(effort))}", comment)
    elif chosen:
        draft.add("effort: [Hooks, Hours]", "without it, every record counts the same", active=False)
    draft.add(f"per: {per}", "100 gives catch per 100 units of effort")
    draft.add(f"unit: {unit}", "as it should read on tables and axes")
    return effort


def _plain_effort(candidates: list[DataColumn]) -> list[DataColumn]:
    """A measure of the whole effort, or else an amount of gear times a time, if neither has a rival."""
    candidates = having(candidates, Role.EFFORT)
    if whole := named(candidates, words.PLAIN_EFFORT):
        kinds = {words.PLAIN_EFFORT: whole}
    else:
        kinds = {
            words.PLAIN_GEAR: named(candidates, words.AMOUNT_OF_GEAR),
            words.PLAIN_TIME: named(candidates, words.TIME_FISHED),
        }
    plain = []
    for pattern, rivals in kinds.items():
        for column in rivals:
            if len(rivals) > 1 or not column.named(pattern) or not column.complete or column.zeros > SPARSE:
                return []
            plain.append(column)
    return plain
