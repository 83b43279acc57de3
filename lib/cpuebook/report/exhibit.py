"""A result's tables, figures and sentences, each marked with where its numbers come from."""

import re
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure as Canvas

from ..errors import counted
from ..frame import Records
from ..result import Result
from ..steps import Choice
from .names import DISTRIBUTIONS
from .page.blocks import Figure, Table

LEGEND_LINE = 125  # characters
LEGEND_KEY = 9  # characters' room, for an entry's symbol and the gap before it

Source = Result | Records | Choice  # a result, or what an earlier step of the analysis gave


def finding(result: Source, *sentences: str) -> str:
    """A paragraph about a result. If the records are simulated it opens by saying so."""
    text = " ".join(filter(None, sentences))
    if not text or not result.spec.simulated:
        return text
    if re.match(r"[A-Z][a-z]*[ ,]", text):  # an ordinary word, unlike CPUE or Mohn's
        text = text[0].lower() + text[1:]
    return f"In the simulated records, {text}"


def which_model(result: Result) -> str:
    """For a caption. Where the index is the average of two models, a figure of the fit shows the first."""
    first, *others = result.estimate.members
    return f" This is the {DISTRIBUTIONS[first.distribution]} model, of the two that are averaged." if others else ""


def subset_size(result: Result | Records) -> str:
    [step] = [step for step in result.prepared.conditions if step.kind == "subset"]
    return f"The subset keeps {step.remaining:,} of {counted(step.remaining + step.removed, result.spec.record)}."


def figure_of(result: Source, key: str, canvas: Canvas, caption: str, alt: str, *reading: str) -> Figure:
    return Figure(key, result.origin, caption, alt, with_legend(canvas), reading=finding(result, *reading))


def with_legend(canvas: Canvas) -> Canvas:
    """Add a legend for whatever has a label in the panels, unless there is one."""
    entries = {str(drawn.get_label()): drawn for axes in canvas.axes for drawn in axes.get_legend_handles_labels()[0]}
    if entries and not canvas.legends:
        columns = LEGEND_LINE // (max(map(len, entries)) + LEGEND_KEY)
        canvas.legend(entries.values(), entries, loc="outside lower center", ncols=max(columns, 1))
    return canvas


def table_of(
    result: Source,
    key: str,
    data: pd.DataFrame,
    shown: pd.DataFrame,
    caption: str,
    reading: str = "",
    bold: Sequence[bool] = (),
) -> Table:
    return Table(key, result.origin, caption, data, shown, bold, reading=finding(result, reading))
