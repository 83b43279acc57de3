"""The pieces of a page. Each shows itself when it is the last line of a notebook's cell."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from itertools import count
from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar

import matplotlib.figure
import pandas as pd
from matplotlib.axes import Axes

from ...errors import sentence_case
from ..drawing import styled

Tone = Literal["published", "simulated", "own", "other"]  # the colour of an exhibit's source

PUBLISHED = "Published"
SIMULATED = "Simulated"
TONES: dict[str, Tone] = {PUBLISHED: "published", SIMULATED: "simulated"}
FAILED = "A check failed"  # the title of the note that `cpuebook paper` also prints

_turns = count(1)

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")


def escape(text: object) -> str:
    """Markdown that shows exactly this text."""
    marked = re.sub(r"([\\`*_{}\[\]<>#|$&~@])", r"\\\1", " ".join(str(text).split()))
    return re.sub(r"^(\d*)([-+=%:]|(?<=\d)[.)](?= ))", r"\1\\\2", marked)


class Displayed:
    def _ipython_display_(self) -> None:
        from .page import Page

        Page.current().show(self)


@dataclass
class Markdown(Displayed):
    text: str


@dataclass
class Note(Displayed):
    title: str
    text: str
    warning: bool = False


@dataclass
class Exhibit(Displayed):
    key: str
    source: str
    caption: str
    reading: str = field(default="", kw_only=True)  # the sentence that follows it
    tone: Tone = field(default="other", kw_only=True)  # for a source that is not in TONES
    number: str = field(default="", kw_only=True)  # as in "Table 2", if it is not to take the page's next


@dataclass
class Table(Exhibit):
    data: pd.DataFrame  # at full precision, for the CSV
    shown: pd.DataFrame  # as text, under its headings
    bold: Sequence[bool] = ()


@dataclass
class Figure(Exhibit):
    alt: str  # what kind of picture it is; the reading is added
    figure: matplotlib.figure.Figure


Block = str | Markdown | Note | Table | Figure  # a str is plain text, whatever characters it holds
Content = Block | Iterable["Content"] | None

Own: TypeAlias = pd.DataFrame | pd.Series | matplotlib.figure.Figure | Axes  # what an author may have numbered


class Blocks(Displayed, list[Item]):
    """Any number of blocks."""


def several(function: Callable[Arguments, Iterable[Item]]) -> Callable[Arguments, Blocks[Item]]:
    """Makes a generator of blocks return them as a list that shows itself. Its figures are `styled`."""

    @wraps(function)
    @styled
    def gathered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Blocks[Item]:
        return Blocks(function(*args, **kwargs))

    return gathered


def own_exhibit(thing: Own, source: str, caption: str, place: int) -> Table | Figure:
    """An author's table or figure. It goes by its caption and its `place` under it, or without one by its turn."""
    key = f"{caption} {place or ''}" if caption else f"own {next(_turns)}"
    if isinstance(thing, Axes | matplotlib.figure.Figure):
        from matplotlib import pyplot

        figure: Any = thing.get_figure(root=True)
        pyplot.close(figure)  # or the notebook would show it a second time
        return Figure(key, source, caption, "The author's figure.", figure)
    data = pd.DataFrame(thing)
    data = data.set_axis([" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in data], axis=1)
    if any(data.index.names) or not pd.api.types.is_integer_dtype(data.index) or isinstance(thing, pd.Series):
        data = data.reset_index(names=[name or "" for name in data.index.names], allow_duplicates=True)
    text = data.astype(object).map(_cell)
    return Table(key, source, caption, data, text.mask(data.isna(), ""))


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def flatten(content: Content) -> list[Block]:
    if not content:
        return []
    if isinstance(content, Block):
        return [content]
    return [block for item in content for block in flatten(item)]


def in_series(content: Content, series: str) -> list[Block]:
    """The blocks, with each table and figure marked as belonging to one of a page's several analyses."""
    blocks = flatten(content)
    for i, block in enumerate(blocks):
        if series and isinstance(block, Table | Figure):
            caption = f"{sentence_case(series)}. {block.caption}"
            blocks[i] = replace(block, key=f"{block.key} {series}", caption=caption)
    return blocks


def with_number(content: Content, number: str) -> list[Block]:
    """The blocks, with the first table or figure and all of its kind under a published paper's number."""
    blocks = flatten(content)
    kinds = [type(block) for block in blocks if isinstance(block, Exhibit)]
    for i, block in enumerate(blocks):
        if number and isinstance(block, Table | Figure) and type(block) is kinds[0]:
            blocks[i] = replace(block, number=number)
    return blocks


def heading(text: str, level: int) -> Markdown:
    return Markdown(f"{'#' * level} {escape(text)}")
