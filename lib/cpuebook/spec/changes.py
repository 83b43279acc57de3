"""Changing a spec's keys, as `extends`, `series` and `alternatives` do, before they are validated."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError, suggest

MERGED = ("catch", "selection", "method", "diagnostics", "paper", "export", "names")
NAMED = ("series", "alternatives")  # each holds names, and the keys that each name changes

Keys = dict[str, Any]


def merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> Keys:
    """Each change replaces a top-level key, or adds to a section of options."""
    keys = dict(keys)
    for key, value in changes.items():
        if key == "lengths" and isinstance(value, Mapping) and "column" not in value and keys.get(key):
            value = {**(keys[key] if isinstance(keys[key], Mapping) else {"column": keys[key]}), **value}
        if key in MERGED and isinstance(value, Mapping) and isinstance(keys.get(key), Mapping):
            value = {**keys[key], **value}
        keys[key] = value
    return keys


def same_column(name: str, among: Mapping[str, Any]) -> str | None:
    """Find a column among the filters. As in a file's header, its case and spacing do not count."""
    spellings = {tuple(str(other).casefold().replace("_", " ").split()): other for other in among}
    return spellings.get(tuple(str(name).casefold().replace("_", " ").split()))


def with_filters(filters: Mapping[str, Any], more: Mapping[str, Any]) -> Keys:
    """Add filters. One on the same column is replaced, or is removed if the new one is None."""
    filters = dict(filters)
    for column, rule in more.items():
        same = same_column(column, filters)
        if rule is not None:
            filters[same or column] = rule
        elif same:
            del filters[same]
        else:
            raise InputError(f'There is no filter on "{column}" to remove. {suggest(column, filters)}')
    return filters


def run_name(series: str, alternative: str) -> str:
    return ": ".join(filter(None, [series, alternative]))


def each_run(keys: Mapping[str, Any]) -> Iterator[tuple[str, str, Keys]]:
    """List each series, followed by its alternatives, with their names and all of their keys.

    A spec with no `series` has one, whose name is blank. So is the alternative's name for a series itself.
    """
    shared = {key: value for key, value in keys.items() if key != "series"}
    for position, (name, changes) in enumerate((keys.get("series") or {"": {}}).items()):
        changes = changes or {}
        own = _changed(shared, changes, name)
        if name and "species" not in changes and _animals(own) != _animals(shared):
            own["species"] = name
        if position and "fleet" not in (changes.get("export") or {}):
            first = int((shared.get("export") or {}).get("fleet") or 1)
            own = merged(own, {"export": {"fleet": first + position}})
        alternatives = own.pop("alternatives", None) or {}
        yield name, "", own
        for other, further in alternatives.items():
            yield name, other, _changed(own, further or {}, other)


def _animals(keys: Keys) -> Any:
    """What says which animals are the catch. Their weight in place of their number is not another species."""
    catch = keys.get("catch")
    return {**catch, "count": None} if isinstance(catch, Mapping) else catch


def _changed(keys: Keys, changes: Mapping[str, Any], name: str) -> Keys:
    """As under `extends`, but filters and alternatives are added to those that there are."""
    changes = dict(changes)
    if isinstance(changes.get("keep"), Mapping):
        try:
            changes["keep"] = with_filters(keys.get("keep") or {}, changes["keep"])
        except InputError as error:
            raise InputError(f'In "{name}": {error}') from None
    if isinstance(changes.get("alternatives"), Mapping):
        changes["alternatives"] = {**(keys.get("alternatives") or {}), **changes["alternatives"]}
    return merged(keys, changes)


def picked(keys: Mapping[str, Any], name: str) -> Keys:
    """The keys of one series or alternative. An alternative that only one series has needs no series in its name."""
    runs = list(each_run(keys))
    known = {run_name(series, alternative): own for series, alternative, own in runs}
    found = [known[name]] if name in known else [own for _, alternative, own in runs if alternative == name]
    if len(found) != 1:
        raise InputError(
            f'"{name}" names no one series or alternative of the spec. {suggest(name, filter(None, known))}'
        )
    return found[0]
