"""A spec from YAML or a mapping, with errors in an author's terms."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ..errors import InputError
from ..text import decode, read_bytes
from .schema import Spec

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_ITEMS = 50_000
MAX_EXTENDS = 10
UNIONS = ("CatchTable", "Covariate")  # pydantic names these in the place of an error
MERGED = ("catch", "selection", "method", "diagnostics", "paper", "export", "names")

SpecLike = str | os.PathLike[str] | Mapping[str, Any] | Spec


class _Loader(yaml.SafeLoader):
    """Reads scalars as text, so that the label No stays No and 010 does not become 8."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def load_spec(source: SpecLike, changes: Mapping[str, Any] | None = None) -> Spec:
    """Validate a spec. Each of `changes` replaces a top-level key, or adds to a section of options."""
    name = "The spec"
    if isinstance(source, Spec):
        raw = as_mapping(source)
    elif isinstance(source, Mapping):
        raw = _located(source, Path.cwd())
    else:
        name, raw = Path(source).name, _from_file(Path(source).absolute())
    raw = _merged(raw, _located(changes or {}, Path.cwd()))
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
    return _located(_read_yaml(path), path.parent, depth)


def _located(raw: Mapping[str, Any], folder: Path, depth: int = 0) -> dict[str, Any]:
    """The keys with their paths made absolute, on top of the spec that they extend."""
    _check_size(raw, "The spec")

    def place(section: Mapping[str, Any], key: str) -> dict[str, Any]:
        value = section.get(key)
        if not isinstance(value, str | os.PathLike):
            return dict(section)
        return {**section, key: folder / Path(str(value).strip().replace("\\", "/")).expanduser()}

    raw = place(place(raw, "data"), "extends")
    for key in ("catch", "lengths"):
        if isinstance(raw.get(key), Mapping):
            raw[key] = place(raw[key], "data")
    for label in raw["earlier"] if isinstance(raw.get("earlier"), Mapping) else ():
        raw["earlier"] = place(raw["earlier"], label)
    if isinstance(paper := raw.get("paper"), Mapping):
        for key in (key for key, text in paper.items() if is_text_file(text)):
            raw["paper"] = place(raw["paper"], key)
    if isinstance(raw.get("extends"), Path):
        base = _from_file(raw.pop("extends"), depth + 1)
        if "data" in raw:
            base.pop("simulated", None)
        return _merged(base, raw)
    return raw


def is_text_file(text: object) -> bool:
    """Whether an author's text is really the name of a Markdown file."""
    return isinstance(text, str) and "\n" not in text.strip() and text.strip().lower().endswith((".md", ".txt"))


def _merged(raw: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    raw = dict(raw)
    for key, value in changes.items():
        merge = key in MERGED and isinstance(value, Mapping) and isinstance(raw.get(key), Mapping)
        raw[key] = {**raw[key], **value} if merge else value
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


def parse_yaml(text: str, name: str) -> Any:
    text = text.replace("\u00a0", " ")
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, _Loader)):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH or count > MAX_ITEMS:
                raise _too_large(name)
        loader = _Loader(text)
        node = loader.get_single_node()
        _check_size(node, name)
        return loader.construct_document(node) if node else None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{name}{f', line {mark.line + 1}' if mark else ''}: {getattr(error, 'problem', error)}. "
            "Indent with spaces, not tabs, close every bracket, and put quotes round text that holds : # or *."
        ) from None


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large: the limits are {MAX_ITEMS:,} values and {MAX_DEPTH} levels of nesting. "
        "Move long lists into a column of the data."
    )


def _check_size(value: Any, name: str) -> None:
    """Walk YAML nodes or Python values as they would expand, aliases included. Also refuses repeated keys."""
    pending, count = [(value, 0)], 0
    while pending:
        value, depth = pending.pop()
        if isinstance(value, yaml.MappingNode):
            seen = set()
            for key, _ in value.value:
                if isinstance(key, yaml.ScalarNode):
                    if key.value in seen:
                        line = key.start_mark.line + 1
                        raise InputError(f'{name}, line {line}: "{key.value}" appears twice. Merge the two.')
                    seen.add(key.value)
            children = [node for pair in value.value for node in pair]
        elif isinstance(value, yaml.SequenceNode):
            children = value.value
        elif isinstance(value, Mapping):
            children = list(value.values())
        else:
            children = list(value) if isinstance(value, list | tuple) else []
        count += len(children)
        if depth > MAX_DEPTH or count > MAX_ITEMS:
            raise _too_large(name)
        pending += [(child, depth + 1) for child in children]


def _explain(error: ValidationError, name: str) -> str:
    problems = error.errors()
    # `catch` is a list or a table, and fails as both. The table's complaint is the one that helps.
    problem = next((p for p in problems if "CatchTable" in str(p["loc"])), problems[0])
    keys = [key for key in problem["loc"] if isinstance(key, str) and "[" not in key and key not in UNIONS]
    where = f", under `{'.'.join(keys)}`" if keys else ""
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
