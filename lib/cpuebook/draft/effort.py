"""Which columns multiply to give the effort."""

from ..diagnostics import vocabulary
from ..diagnostics.vocabulary import Role
from ..errors import listing
from .catch import listed
from .columns import SPARSE, STRAY, DataColumn, having, named, names, pick, without
from .text import NONE, Draft, Question, bracketed
from .timing import Timing
from .variables import role_of


def draft_effort(
    draft: Draft, timing: Timing, rate: bool = False, per: int = 1, unit: str = "catch per unit effort"
) -> list[DataColumn]:
    """Write the effort, and take its columns out of `timing.columns`. A catch that is a `rate` needs none."""
    columns = timing.columns
    candidates = having(columns, Role.EFFORT)
    plain = names(_plain_effort(candidates))
    candidates += [column for column in columns if _unexplained(column, timing)]
    if rate or not candidates:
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
    timing.columns = without(columns, effort)
    return effort


def _unexplained(column: DataColumn, timing: Timing) -> bool:
    """Say whether a column could be an effort under a name that says little, such as "search time"."""
    if not column.amount or column.zeros > STRAY or column.steady:
        return False
    if column.role in (Role.DATE, Role.TRIP, Role.SET):
        return " " in column.words and not column.named(vocabulary.NOT_EFFORT, vocabulary.NUMBERING)
    return role_of(column, timing.years) is Role.UNKNOWN


def _plain_effort(candidates: list[DataColumn]) -> list[DataColumn]:
    """Find a measure of the whole effort, or else an amount of gear and a time, if no other column could be either."""
    if whole := named(candidates, vocabulary.PLAIN_EFFORT):
        kinds = {vocabulary.PLAIN_EFFORT: whole}
    else:
        kinds = {
            vocabulary.PLAIN_GEAR: named(candidates, vocabulary.AMOUNT_OF_GEAR),
            vocabulary.PLAIN_TIME: named(candidates, vocabulary.TIME_FISHED),
        }
    plain = []
    for pattern, rivals in kinds.items():
        for column in rivals:
            if len(rivals) > 1 or not column.named(pattern) or not column.complete or column.zeros > SPARSE:
                return []
            plain.append(column)
    return plain
