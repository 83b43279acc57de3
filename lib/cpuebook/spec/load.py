"""A spec from YAML or a mapping, with errors in an author's terms."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ..decoding import decode, read_bytes
from ..errors import InputError
from ..project import ROOT
from .changes import NAMED, Keys, each_run, merged, picked, run_name, same_column
from .schema import Spec
from .syntax import check_size, parse_yaml

MAX_BYTES = 1_000_000
MAX_EXTENDS = 10
UNIONS = ("CatchTable", "Covariate")  # pydantic names these in the place of an error
LOST = "lost filters"  # under which `extends` notes them among the keys, until they are validated

SpecLike = str | os.PathLike[str] | Mapping[str, Any] | Spec


class Run(NamedTuple):
    """One analysis of those that a spec holds."""

    series: str  # blank if the spec has no `series`
    alternative: str  # blank for the series itself
    spec: Spec  # which has neither series nor alternatives


def load_spec(source: SpecLike, changes: Mapping[str, Any] | None = None) -> Spec:
    """Validate a spec. Each of `changes` replaces a top-level key, or adds to a section of options.

    One series or alternative is taken alone by a path such as `paper.yml#NAME`, or by the change `series: NAME`.
    """
    name = "The spec"
    if isinstance(source, Spec):
        raw = as_mapping(source) | {LOST: source.lost_filters}
    elif isinstance(source, Mapping):
        raw = located(source, Path.cwd())
    else:
        name = Path(source).name
        raw = _from_file(Path(source).absolute())
    changes = dict(changes or {})
    if isinstance(changes.get("series"), str):
        raw = picked(_checked(raw, name), changes.pop("series"))
    return _validated(merged(raw, located(changes, Path.cwd())), name)


def runs_of(spec: Spec) -> dict[str, Run]:
    """Each series, followed by its alternatives, under names such as "spinner shark: Without Redfish Bay".

    Where there are no series, the main run goes by its species, or else as "index".
    """
    runs: dict[str, Run] = {}
    fleets: dict[int, str] = {}
    for series, alternative, keys in each_run(as_mapping(spec) | {LOST: spec.lost_filters}):
        name = run_name(series, alternative) or spec.species or "index"
        if name in runs:
            raise InputError(f'Two of the spec\'s analyses are called "{name}". Rename one.')
        own = _validated(keys, f'The {"alternative" if alternative else "series"} "{name}"')
        runs[name] = Run(series, alternative, own)
        if not alternative and (other := fleets.setdefault(own.export.fleet, name)) != name:
            raise InputError(
                f'The series "{other}" and "{name}" are both fleet {own.export.fleet}. '
                "Give each its own, as in `export: {fleet: 5}`."
            )
    return runs


def _validated(raw: Mapping[str, Any], name: str) -> Spec:
    keys = dict(raw)
    lost = keys.pop(LOST, [])
    try:
        spec = Spec.model_validate(keys)
    except ValidationError as error:
        raise InputError(_explain(error, name)) from None
    spec.lost_filters.extend(column for column in lost if not same_column(column, spec.keep))
    return spec


def _checked(raw: Keys, name: str) -> Keys:
    """The same keys, once it is known that series can be taken from them."""
    _validated(raw, name)
    return raw


def as_mapping(spec: Spec) -> Keys:
    """The keys that were set, in a form that `load_spec` reads back."""
    return spec.model_dump(mode="json", by_alias=True, exclude_unset=True)


def _from_file(path: Path, depth: int = 0) -> Keys:
    if depth > MAX_EXTENDS:
        raise InputError(f"{path.name}: `extends` goes through more than {MAX_EXTENDS} files. Is it circular?")
    if (named := re.fullmatch(r"(.+?\.ya?ml)#(.+)", path.as_posix())) and not path.is_file():
        path = Path(named[1])
        return picked(_checked(_from_file(path, depth), path.name), named[2])
    return located(_read_yaml(path), path.parent, depth)


def located(keys: Mapping[str, Any], folder: Path, depth: int = 0) -> Keys:
    """The keys with their paths made absolute, on top of the spec that they extend."""
    check_size(keys, "The spec")
    raw = _with_paths(keys, ["data", "extends"], folder)
    for key, section in raw.items():
        if key in ("catch", "lengths", "lookup"):
            raw[key] = _with_paths(section, ["data"], folder)
        elif key == "earlier":
            raw[key] = _with_paths(section, section, folder)
        elif key == "paper" and isinstance(section, Mapping):
            raw[key] = _with_paths(section, [part for part in section if is_text_file(section[part])], folder)
        elif key in NAMED and isinstance(section, Mapping):
            raw[key] = {
                name: located(own, folder, depth) if isinstance(own, Mapping) and "extends" not in own else own
                for name, own in section.items()
            }
    if isinstance(raw.get("extends"), Path):
        return _extended(_from_file(raw.pop("extends"), depth + 1), raw)
    return raw


def _extended(base: Keys, own: Keys) -> Keys:
    """A `keep` replaces all of the base's filters. Those that it does not name, even as null, are noted as lost."""
    if "data" in own:
        base.pop("simulated", None)
    old = base.get("keep")
    new = own.get("keep")
    if new and isinstance(old, Mapping) and isinstance(new, Mapping):
        own[LOST] = [*base.get(LOST, []), *(column for column in old if not same_column(column, new))]
        own["keep"] = {name: rule for name, rule in new.items() if rule is not None or not same_column(name, old)}
    return merged(base, own)


def _with_paths(section: Any, keys: Iterable[str], folder: Path) -> Any:
    """A section, or each of a list of them, with the text under `keys` as paths from `folder`."""
    if isinstance(section, list | tuple):
        return [_with_paths(item, keys, folder) for item in section]
    if not isinstance(section, Mapping):
        return section
    section = dict(section)
    for key in keys:
        if isinstance(section.get(key), str | os.PathLike):
            path = str(section[key]).strip().replace("\\", "/")
            # ~/sets.csv is in the home folder, and ~ann/sets.csv in Ann's, unless a folder here has that name.
            first, slash, rest = path.partition("/")
            home = os.path.expanduser(first)  # noqa: PTH111 (pathlib raises for an unknown user; Windows guesses)
            known = os.path.isdir(home) and not os.path.isdir(folder / first)  # noqa: PTH112
            if slash and (first == "~" or known):
                path = f"{home}/{rest}"
            section[key] = folder / path
            if path.startswith("book:"):  # a file that comes with the package, wherever that is installed
                section[key] = ROOT / "data" / path.removeprefix("book:")
    return section


def is_text_file(text: object) -> bool:
    """Whether an author's text is really the name of a Markdown file."""
    return isinstance(text, str) and "\n" not in text.strip() and text.strip().lower().endswith((".md", ".txt"))


def _read_yaml(path: Path) -> dict[str, Any]:
    raw = read_bytes(path, MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path.name} is over the limit of {MAX_BYTES:,} bytes. Is it the data, not the spec?")
    value = parse_yaml(decode(raw, path.name)[0], path.name)
    if not isinstance(value, dict):
        raise InputError(
            f"{path.name} is not a spec: it should hold lines such as `year: Year`. "
            "`cpuebook new FILE` drafts one from a data file."
        )
    return value


def _explain(error: ValidationError, name: str) -> str:
    problems = error.errors()
    # `catch` is a list or a table, and fails as both. The table's complaint is the one that helps.
    problem = next((p for p in problems if "CatchTable" in str(p["loc"])), problems[0])
    keys = [key for key in problem["loc"] if isinstance(key, str) and "[" not in key and key not in UNIONS]
    where = f", under `{'.'.join(keys)}`" if keys else ""
    if keys[-1:] == ["power"]:
        return f"{name}{where}: write a column and then a number, as in `power: [length, 3.09]`."
    if problem["type"] == "missing":
        return f"{name}{where}: a value is required. Add it; the manual's spec reference has examples."
    if problem["type"] == "value_error":
        return f"{name}{where}: {problem['ctx']['error']}"
    wanted = problem["msg"].removeprefix("Input ").split(", unable")[0]
    if problem["type"] == "dict_type":
        wanted = "should be a set of `key: value` pairs"
    return f"{name}{where}: found {str(problem['input'])[:60]!r}, but the value {wanted}."
