"""The published series that an author's paper continues, as the paper's data folder describes it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..errors import InputError, listing, quoted, suggest
from ..project import ROOT, paper_names
from ..spec import parse_yaml
from ..spec.load import located
from ..spec.section import Section


class Column(Section):
    """A column that the published analysis needs, and how to know it in another file."""

    short = "about"
    about: str
    also: tuple[str, ...] = ()  # other names that can mean nothing else
    median: tuple[float, float] | None = None  # the limits that it lies between, if it is in the paper's unit
    optional: bool = False  # only a figure needs it

    def suits(self, values: pd.Series) -> bool:
        return not self.median or self.median[0] <= values.median() <= self.median[1]


class Series(Section):
    """One published index. `book/manual/commands.md` describes the file that it is read from."""

    cited: str
    reference: str
    models: str
    spec: dict[str, Any]
    columns: dict[str, Column]
    stated: dict[str, str] | None = None
    advice: tuple[str, ...] = ()


def published_series(name: str) -> Series:
    """Look up PAPER or PAPER/SERIES. Its spec is without the filters that were invented for stand-in records."""
    paper, _, chosen = name.partition("/")
    if paper not in paper_names():
        raise InputError(f'"{paper}" is not one of the papers. {suggest(paper, paper_names())}')
    path = ROOT / "data" / paper / "update" / "series.yml"
    common = parse_yaml(path.read_text(encoding="utf-8"), path.name)
    options = common.pop("series", {"": {}})
    if chosen not in options:
        names = (f"{paper}/{option}".rstrip("/") for option in options)
        raise InputError(f"Name a series of that paper: {listing(quoted(names))}.")
    entry = common | options[chosen]
    spec = entry["spec"] = located(entry["spec"], path.parent)
    spec["earlier"] = {entry["cited"].removeprefix("the "): f"book:{paper}/{entry.pop('index')}"}
    spec["paper"] = spec.get("paper", {}) | {"continues": name}
    for column in entry.pop("invented", []):
        del spec["keep"][column]
    return Series(**entry)


def mentions(value: Any) -> Iterator[Any]:
    """List every key and value in a part of a spec, however deep."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for item in value:
            yield from mentions(item)
    else:
        yield value
