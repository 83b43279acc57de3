"""What users are told: the one error that they are meant to see, a check's row, and the wording that messages share."""

import difflib
import re
from collections.abc import Iterable
from itertools import groupby
from typing import Any, Literal, NamedTuple


class InputError(ValueError):
    """Input that cannot be used.

    The message names the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     cpuebook.standardize("Sharks ~ Grund", sets, date="Date")
    ... except cpuebook.InputError as error:
    ...     print(error)
    """


def suggest(name: object, known: Iterable[object]) -> str:
    """Offer the nearest known name in a sentence, or list them if none is near."""
    names = {str(option).casefold(): str(option) for option in known}
    near = difflib.get_close_matches(str(name).casefold(), names, n=1, cutoff=0.5)
    if near:
        return f'Did you mean "{names[near[0]]}"?'
    return f"The choices are {listing(quoted(names.values()), most=12)}." if names else ""


def quoted(values: Iterable[object]) -> list[str]:
    return [f'"{value}"' for value in values]


def listing(values: Iterable[object], most: int = 8) -> str:
    """Join values as "a, b and c", cut short after `most` of them."""
    items = [str(value) for value in values]
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def spans(years: Iterable[int], most: int = 12) -> str:
    """Write years in runs, as "2001–2004 and 2009"."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    return listing((f"{run[0]}–{run[-1]}" if run[1:] else run[0] for run in runs), most)


def plural(noun: str) -> str:
    """Make a noun plural, as in sets, passes, surveys, fisheries and units of effort."""
    head, of, rest = noun.partition(" of ")
    if head.endswith(("s", "x", "z", "ch", "sh")):
        head += "es"
    elif re.search("[^aeiou]y$", head):
        head = head.removesuffix("y") + "ies"
    else:
        head += "s"
    return head + of + rest


def counted(n: float, noun: str) -> str:
    """Write a count with its noun, as "1 set" or "1,204 sets"."""
    if n == 1:
        return f"1 {noun}"
    return f"{int(n):,} {plural(noun)}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


Status = Literal["fail", "warning", "note", "ok"]


class Check(NamedTuple):
    """What reading the files or a check found: a row of checks.csv, and the facts behind it."""

    check: str
    status: Status
    message: str
    action: str = ""  # for whoever edits the spec
    column: str = ""  # that it is about
    paper: Any = ""  # the statement for a paper's reader: text that follows the column's name, or a check's `Words`
    remedy: Any = None  # the keys of a spec that deal with it
    shift: Any = None  # of the index, if the fault were mended
    reason: str = ""  # the author's, from `considered`

    @property
    def words(self) -> Any:
        return self.paper or self.message

    @property
    def serious(self) -> bool:
        return self.status in ("fail", "warning")
