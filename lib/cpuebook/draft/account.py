"""Nothing is passed over: each column is used or has a reason, and each flag is obeyed or refused."""

from collections.abc import Iterator
from typing import Any

from ..errors import InputError, listing
from ..records.cells import label_key
from ..records.files import column_key
from ..records.vocabulary import Role
from ..spec import parse_yaml
from .file_columns import DataColumn, Source
from .text import Answers, Draft

NAMING_COLUMNS = (
    "date year catch effort keep factors covariates area cluster space map lengths derive subset diagnostics series"
)
FILTERS = {"only", "except", "min", "max", "outside", "single"}
BY_ROLE = {Role.CLERICAL: "a clerical note", Role.DATE: "a date or time", Role.SET: "it numbers the records"}


def _flags(answers: Answers) -> Iterator[tuple[str, str]]:
    for flag in ("catch", "effort", "year", "target", "join"):
        for value in getattr(answers, flag):
            yield flag, value


def require_readable(answers: Answers, sources: list[Source]) -> None:
    for flag, name in _flags(answers):
        for source in sources:
            if name in source.reasons and flag != "target":
                raise InputError(f'--{flag} cannot take "{name}" of {source.name}: {source.reasons[name]}.')


def require_obeyed(draft: Draft) -> None:
    taken = {label_key(column_key(answer)) for answers in draft.settled.values() for answer in answers}
    for flag, value in _flags(draft.answers):
        if label_key(column_key(value)) not in taken:
            raise InputError(f'--{flag} "{value}" has no part in these records, beside the other flags. Leave it out.')


def _mentioned(value: Any) -> Iterator[str]:
    """Give the columns that a section names: its values, and the keys of its filters."""
    if isinstance(value, dict):
        for key, item in value.items():
            if isinstance(item, dict) and item.keys() & FILTERS:
                yield key
            elif key not in ("target", "sheet", "label", "groups", "factor"):
                yield from _mentioned(item)
    elif isinstance(value, list):
        for item in value:
            yield from _mentioned(item)
    elif value:
        yield value


def _reason(draft: Draft, column: DataColumn) -> str:
    if any(column.name in question.likely for question in draft.unanswered.values()):
        return "it may answer a question above"
    if column.distinct == 1:
        return "it has only one value"
    if column in draft.of_animals or column not in draft.source.profiles:
        return "it belongs to a row of catch, not to the whole record"
    return draft.reasons.get(column.name) or BY_ROLE.get(column.role, "nearly every record has a value of its own")


def list_columns(draft: Draft, sources: list[Source]) -> None:
    spec = parse_yaml(draft.text, "The draft")
    uses = {key: set(map(column_key, _mentioned(spec.get(key)))) for key in NAMING_COLUMNS.split()}
    unused = []
    for source in sources:
        draft.add("")
        draft.add(f"# Every column of {source.name}:")
        reasons = {column.name: _reason(draft, column) for column in source.profiles} | source.reasons
        for name in source.header:
            keys = [key for key, columns in uses.items() if column_key(name) in columns]
            if name in source.implied:
                keys = ["catch"]
            if source is not draft.source and name in draft.source:  # a name in both tables is the records' own
                keys = [key for key in keys if key in ("catch", "lengths")]
            reason = reasons.get(name, "a draft does not use it in files of this format")
            draft.add(f"#   {name:<30} " + (f"used in {listing(keys)}" if keys else f"left out: {reason}"))
            if name and not keys:
                unused.append(name)
    if unused:
        draft.settled["left out, as the end of the draft explains"] = [listing(dict.fromkeys(unused))]
