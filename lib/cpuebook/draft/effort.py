"""Which columns multiply to give the effort."""

from ..diagnostics import vocabulary
from ..diagnostics.vocabulary import Role
from ..errors import listing
from .catch import listed
from .columns import SPARSE, STRAY, Columns, DataColumn, Layout, having, named, names, pick, without
from .text import NONE, Draft, Question, bracketed
from .variables import role_of


def draft_effort(
    draft: Draft, layout: Layout, rate: bool = False, per: int = 1, unit: str = "catch per unit effort"
) -> None:
    """Write the effort, and set its columns apart in the layout. A catch that is a `rate` needs none."""
    columns = layout.columns
    by_name = having(columns, Role.EFFORT)
    candidates = [*by_name, *filter(_unexplained, columns)]
    plain = _plain_effort(by_name)
    if rate or not candidates:
        plain = [NONE]
    text = "Which column is the effort? Several are multiplied."
    question = Question("effort", text, listed(candidates), names(columns), "--effort", "every record counts the same")
    chosen = draft.settle(question, draft.answers.effort, plain)
    layout.effort = pick(columns, chosen)
    layout.columns = without(columns, layout.effort)
    if layout.effort:
        comment = "columns to multiply"
        if others := without(by_name, layout.effort):
            comment += f"; other choices: {listing(names(others))}"
        draft.add(f"effort: {bracketed(names(layout.effort))}", comment)
    elif chosen:
        draft.add("effort: [Hooks, Hours]", "without it, every record counts the same", active=False)
    draft.add(f"per: {per}", "100 gives catch per 100 units of effort")
    draft.add(f"unit: {unit}", "as it should read on tables and axes")


def _unexplained(column: DataColumn) -> bool:
    """Say whether a column could be an effort under a name that says little, such as "search time"."""
    if not column.amount or column.zeros > STRAY or column.steady:
        return False
    if column.role in (Role.DATE, Role.TRIP, Role.SET):
        return column.named(" ") and not column.named(vocabulary.NOT_EFFORT, vocabulary.NUMBERING)
    return role_of(column) is Role.UNKNOWN


def _plain_effort(candidates: Columns) -> list[str]:
    """Name a measure of the whole effort, or else an amount of gear and a time, if no other column could be either."""
    kinds = {vocabulary.PLAIN_GEAR: vocabulary.AMOUNT_OF_GEAR, vocabulary.PLAIN_TIME: vocabulary.TIME_FISHED}
    if named(candidates, vocabulary.PLAIN_EFFORT):
        kinds = {vocabulary.PLAIN_EFFORT: vocabulary.PLAIN_EFFORT}
    found = []
    for plain, loose in kinds.items():
        rivals = named(candidates, loose)
        for column in rivals:
            if len(rivals) > 1 or not column.named(plain) or not column.complete or column.zeros > SPARSE:
                return []
        found += names(rivals)
    return found
