"""The questions a review panel asks next, each answered by a figure and a sentence that reads it."""

from collections.abc import Callable, Iterable, Iterator

from ..result import Result
from . import changes, influence
from .fits import random_terms
from .page.blocks import Block, heading, several
from .residuals import proportion_positive, quantile_residuals
from .stability import bootstrap, retrospective, sensitivity

QUESTIONS: dict[str, list[Callable[[Result], Iterable[Block]]]] = {
    "Why does the index differ from the nominal?": [influence.steps, influence.annual, influence.cdi],
    "Do the models fit?": [quantile_residuals, proportion_positive],
    "Would the index survive other choices?": [retrospective, sensitivity],
    "Were the right random terms chosen?": [random_terms],
    "Can the CVs be believed?": [bootstrap],
}


@several
def questions(result: Result) -> Iterator[Block]:
    """Answer what a review panel asks next, from the records by year to the bootstrap.

    A question that has no answer, as when the bootstrap is switched off, is not asked.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> quick = cpuebook.standardize(sedar_result.spec, sets, diagnostics={"bootstrap": 0})
    >>> panel.questions(quick)
    """
    if figure := changes.by_year(result):
        yield heading("What has changed in the records?", 3)
        yield from figure
    if result.index["index"].count() < 2:
        yield "The other diagnostics need an index for at least two years."
        return
    for question, answers in QUESTIONS.items():
        if blocks := [block for answer in answers for block in answer(result)]:
            yield heading(question, 3)
            yield from blocks
