"""The published series that an author's paper continues, as the paper's data folder describes it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .errors import InputError, suggest
from .project import ROOT, paper_names
from .records.files import column_key
from .spec import Spec, parse_yaml
from .spec.changes import Keys
from .spec.load import located
from .spec.section import as_list


class Series(NamedTuple):
    """One published index, from data/PAPER/update.yml.

    A paper with several lists them under `indices`, by the names that `--series` takes, each with the keys in which it
    differs. Besides the fields below, an index has its `analysis` (a spec, or one series of it), the file of its
    published `index`, and any filters that were `invented` for the stand-in records and are left out.
    """

    cited: str  # as a sentence names the paper
    reference: str
    models: str  # its final models, in words
    spec: Keys  # in the file, only what an update changes in the `analysis`
    # For each column: `about`, for a question; `also`, its synonyms; its `unit`, as in data/units.yml; the limits of
    # its `median` in that unit; and whether it is `optional`.
    columns: dict[str, Keys]
    stated: Keys | None = None  # words, by topic, for what the paper did but does not spell out
    advice: Sequence[str] = ()  # warnings for the draft
    scientific: str = ""  # its species' name, which a file may use instead
    title: str = ""  # among several series, if its species does not tell it apart

    @property
    def target(self) -> str:
        """The species or column of its catch."""
        return targets(self.spec["catch"])[0]

    def is_target(self, name: str) -> bool:
        return column_key(name) in (column_key(self.target), column_key(self.scientific))

    def same_species(self, spec: Spec) -> bool:
        """Whether a spec counts this species: by the same name, or by one that its `names` give as that."""
        named = [spec.names[name].name if name in spec.names else name for name in targets(spec.model_dump()["catch"])]
        return bool(named) and all(map(self.is_target, named))


def targets(catch: Any) -> list[str]:
    return as_list(catch.get("target") or [] if isinstance(catch, dict) else catch)


def all_published(paper: str) -> dict[str, Series]:
    """A paper's indices by name. If it has only one, the name is blank."""
    if paper not in paper_names():
        raise InputError(f'"{paper}" is not one of the papers. {suggest(paper, paper_names())}')
    path = ROOT / "data" / paper / "update.yml"
    common = parse_yaml(path.read_text(encoding="utf-8"), path.name)
    found = {}
    for name, own in common.pop("indices", {"": {}}).items():
        entry = common | own
        spec = entry["spec"] = located(entry.get("spec", {}) | {"extends": entry.pop("analysis")}, path.parent)
        spec["earlier"] = {entry["cited"].removeprefix("the "): f"book:{paper}/{entry.pop('index')}"}
        spec["paper"] = spec.get("paper", {}) | {"continues": f"{paper}/{name}".rstrip("/")}
        for column in entry.pop("invented", []):
            del spec["keep"][column]
        found[name] = Series(**entry)
    return found


def published_series(name: str) -> Series:
    """Look up PAPER or PAPER/SERIES."""
    paper, _, chosen = name.partition("/")
    options = all_published(paper)
    if chosen not in options:
        remedy = suggest(chosen, filter(None, options)) or "It has only one, so name none."
        raise InputError(f"Name one series of {paper}. {remedy}")
    return options[chosen]


def mentions(value: Any) -> Iterator[Any]:
    """List every key and value in a part of a spec, however deep."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for item in value:
            yield from mentions(item)
    else:
        yield value
