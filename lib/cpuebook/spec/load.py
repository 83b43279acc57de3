"""A spec from YAML or a mapping, with errors in an author's terms."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..decoding import decode, read_bytes
from ..errors import InputError
from ..project import ROOT
from .schema import Spec
from .syntax import check_size, parse_yaml

MAX_BYTES = 1_000_000
MAX_EXTENDS = 10
UNIONS = ("CatchTable", "Covariate")  # pydantic names these in the place of an error
MERGED = ("catch", "selection", "method", "diagnostics", "paper", "export", "names")

SpecLike = str | os.PathLike[str] | Mapping[str, Any] | Spec


def load_spec(source: SpecLike, changes: Mapping[str, Any] | None = None) -> Spec:
    """Validate a spec. Each of `changes` replaces a top-level key, or adds to a section of options."""
    name = "The spec"
    if isinstance(source, Spec):
        raw = as_mapping(source)
    elif isinstance(source, Mapping):
        raw = located(source, Path.cwd())
    else:
        name = Path(source).name
        raw = _from_file(Path(source).absolute())
    raw = _merged(raw, located(changes or {}, Path.cwd()))
    try:
        return Spec.model_validate(raw)
    except ValidationError as error:
        raise InputError(_explain(error, name)) from None


def as_mapping(spec: Spec) -> dict[str, Any]:
    """The keys that were set, in a form that `load_spec` reads back."""
    return spec.model_dump(mode="json", by_alias=True, exclude_unset=True)


def _from_file(path: Path, depth: int = 0) -> dict[str, Any]:
    if depth > MAX_EXTENDS:
        raise InputError(f"{path.name}: `extends` goes through more than {MAX_EXTENDS} files. Is it circular?")
    return located(_read_yaml(path), path.parent, depth)


def located(keys: Mapping[str, Any], folder: Path, depth: int = 0) -> dict[str, Any]:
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
    if isinstance(raw.get("extends"), Path):
        base = _from_file(raw.pop("extends"), depth + 1)
        if "data" in raw:
            base.pop("simulated", None)
        return _merged(base, raw)
    return raw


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
            if "/" in path:  # ~/sets.csv is in the home folder, but ~sets.csv is only a name
                path = os.path.expanduser(path)  # noqa: PTH111 (pathlib raises for an unknown user)
            section[key] = folder / path
            if path.startswith("book:"):  # a file that comes with the package, wherever that is installed
                section[key] = ROOT / "data" / path.removeprefix("book:")
    return section


def is_text_file(text: object) -> bool:
    """Whether an author's text is really the name of a Markdown file."""
    return isinstance(text, str) and "\n" not in text.strip() and text.strip().lower().endswith((".md", ".txt"))


def _merged(raw: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    raw = dict(raw)
    for key, value in changes.items():
        if key in MERGED and isinstance(value, Mapping) and isinstance(raw.get(key), Mapping):
            value = {**raw[key], **value}
        raw[key] = value
    return raw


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
    if problem["type"] in ("model_type", "dict_type"):
        wanted = "should be a set of `key: value` pairs"
        if len(keys) == 2 and keys[0] == "keep":
            wanted += ", such as {min: 4, max: 11} or {only: [A, B]}"
    return f"{name}{where}: found {str(problem['input'])[:60]!r}, but the value {wanted}."
