"""The published series that an author's paper continues, as the paper's data folder describes it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .errors import InputError, suggest
from .project import ROOT, paper_names
from .spec import parse_yaml
from .spec.load import located

Keys = dict[str, Any]


class Series(NamedTuple):
    """One published index. `book/manual/commands.md` describes the file that it is read from."""

    cited: str
    reference: str
    models: str
    spec: Keys
    columns: dict[str, Keys]
    stated: Keys | None = None
    advice: Sequence[str] = ()


def published_series(name: str) -> Series:
    """Look up PAPER or PAPER/SERIES. Its spec is without the filters that were invented for stand-in records."""
    paper, _, chosen = name.partition("/")
    if paper not in paper_names():
        raise InputError(f'"{paper}" is not one of the papers. {suggest(paper, paper_names())}')
    path = ROOT / "data" / paper / "update" / "series.yml"
    common = parse_yaml(path.read_text(encoding="utf-8"), path.name)
    options = common.pop("series", {"": {}})
    if chosen not in options:
        remedy = suggest(chosen, filter(None, options)) or "It has only one, so name none."
        raise InputError(f"Name one series of {paper} with --series. {remedy}")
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
