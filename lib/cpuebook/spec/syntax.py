"""YAML, read as an author means it: labels stay labels, and a Windows path stays a path."""

import json
import re
from collections.abc import Mapping
from typing import Any

import yaml

from ..errors import InputError

MAX_DEPTH = 20
MAX_ITEMS = 50_000
NULL = "tag:yaml.org,2002:null"
TEXT = "tag:yaml.org,2002:str"
LABEL_KEYS = {"only", "except", "target", "missing", "groups", "other", "labels"}
QUOTED_FILE = re.compile(
    r'"([^"\n]*\.(?:[ct]sv|txt|dat|gz|bz2|xz|zip|xls[xmb]?|ods|sas7bdat|xpt|parquet|rds|rda|rdata|ya?ml|md))"',
    re.IGNORECASE,
)
# What a program writes in a path: a doubled backslash, or the code of an accented letter.
MEANT_ESCAPE = re.compile(r"\\(?:\\|x[A-Fa-f][\dA-Fa-f]|u[\dA-Fa-f]{4}|U00[\dA-Fa-f]{6})")
UNPRINTABLE = re.compile(r"[\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")  # to YAML, but not to JSON


class _Loader(yaml.SafeLoader):
    """Reads scalars as text, so that the label No stays No and 010 does not become 8."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        path = QUOTED_FILE.match(self.buffer, self.pointer)
        if not path or "\\" not in MEANT_ESCAPE.sub("", path[1]) or r"\n\n" in path[1]:
            return super().scan_flow_scalar(style)
        start = self.get_mark()
        self.forward(len(path[0]))
        return yaml.ScalarToken(path[1], False, start, self.get_mark(), style)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError):
            problem = f"the value does not fit its tag !!{node.tag.split(':')[-1]}"
            raise yaml.constructor.ConstructorError(problem=problem, problem_mark=node.start_mark) from None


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
        if isinstance(node, yaml.MappingNode):
            node.value = _joined(node.value)
        check_size(node, name)
        _keep_labels(node)
        return loader.construct_document(node) if node else None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        problem = str(getattr(error, "problem", error))
        raise InputError(f"{place}: {problem}. {_remedy(problem)}") from None


def quote(text: str) -> str:
    """The text as a spec would have to write it."""
    if re.fullmatch(r"[^\W\d][\w ./-]*\w|\w", text) and text.lower() != "null":
        return text
    return UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text, ensure_ascii=False))


def flow(value: object) -> str:
    """Write YAML on one line. This is the library's one writer: of remedies, drafts and saved specs."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quote(str(key))}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, str):
        return value if re.fullmatch(r"-?\d[\d.]*", value) else quote(value)
    if isinstance(value, bool | None):
        return json.dumps(value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def block(keys: Mapping[str, Any]) -> str:
    """Write a line for each key, and for each entry of a section."""
    lines = []
    for key, value in keys.items():
        if value and isinstance(value, Mapping):
            lines += [f"{key}:", *(f"  {quote(str(entry))}: {flow(item)}" for entry, item in value.items())]
        else:
            lines.append(f"{key}: {flow(value)}")
    return "".join(f"{line}\n" for line in lines)


def _remedy(problem: str) -> str:
    if "escape" in problem:
        return "Between double quotes a backslash has a meaning of its own. Use single quotes."
    if " tag " in problem:
        return "Remove the tag, or put quotes round text that starts with !."
    return "Indent with spaces, not tabs, close every bracket, and put quotes round text that holds : # or *."


def _joined(entries: list[tuple[yaml.Node, yaml.Node]], depth: int = 2) -> list[tuple[yaml.Node, yaml.Node]]:
    """A section that is written again, as when a check's line is pasted in, adds to the first.

    A key that is given two different values stays repeated, and is refused later.
    """
    joined: list[tuple[yaml.Node, yaml.Node]] = []
    places: dict[object, int] = {}
    for key, value in entries:
        place = places.setdefault(key.value if isinstance(key, yaml.ScalarNode) else key, len(joined))
        if place == len(joined):
            joined.append((key, value))
            continue
        first = joined[place][1]
        if depth and isinstance(value, yaml.MappingNode) and isinstance(first, yaml.MappingNode):
            joined[place] = (key, yaml.MappingNode(value.tag, _joined(first.value + value.value, depth - 1)))
        elif first.value == "":  # a heading with nothing under it yet
            joined[place] = (key, value)
        elif not (isinstance(value, yaml.ScalarNode) and value.value == first.value):
            joined.append((key, value))
    return joined


def _keep_labels(node: yaml.Node | None, labels: bool = False) -> None:
    """Databases export NULL as a label. Where labels are listed, it is not YAML's word for nothing."""
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            if labels:
                _as_text(item)
            _keep_labels(item, labels)
    elif isinstance(node, yaml.MappingNode):
        keys = {str(key.value) for key, _ in node.value}
        for key, value in node.value:
            _as_text(key)
            listed = labels or str(key.value) in LABEL_KEYS
            # In lower case it still unsets a key, as in a saved spec, which holds both halves of each filter.
            lone_filter = keys & {"only", "except"} == {str(key.value)}
            if lone_filter or (listed and value.value in ("NULL", "Null")):
                _as_text(value)
            _keep_labels(value, listed)


def _as_text(node: yaml.Node) -> None:
    if node.tag == NULL and node.value:
        node.tag = TEXT


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large: the limits are {MAX_ITEMS:,} values and {MAX_DEPTH} levels of nesting. "
        "Move long lists into a column of the data."
    )


def check_size(value: Any, name: str) -> None:
    """Walk YAML nodes or Python values as they would expand, aliases included. Also refuses repeated keys."""
    pending = [(value, 0)]
    count = 0
    while pending:
        value, depth = pending.pop()
        if isinstance(value, yaml.MappingNode):
            _refuse_repeated_keys(value, name)
            children = [node for pair in value.value for node in pair]
        elif isinstance(value, yaml.SequenceNode):
            children = value.value
        elif isinstance(value, Mapping):
            children = list(value.values())
        elif isinstance(value, list | tuple):
            children = list(value)
        else:
            continue
        count += len(children)
        if depth > MAX_DEPTH or count > MAX_ITEMS:
            raise _too_large(name)
        pending += [(child, depth + 1) for child in children]


def _refuse_repeated_keys(node: yaml.MappingNode, name: str) -> None:
    seen = set()
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise InputError(f'{name}, line {key.start_mark.line + 1}: "{key.value}" appears twice. Keep one.')
            seen.add(key.value)
