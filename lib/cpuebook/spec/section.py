"""What every section of a spec has in common: its kinds of value, and its answer to an unknown key."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict
from pydantic import model_validator as validator

from ..errors import suggest

UNSET = "CHANGE ME"  # what a draft says where it could not guess


def _text(value: Any) -> Any:
    if isinstance(value, str) and value == UNSET:
        raise ValueError(f"It still says {UNSET}. Fill it in; the comment beside it has hints.")
    if isinstance(value, int | float | datetime.date | str | Path):
        return str(value).strip()
    return value


def as_list(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | range):
        return list(value)
    return [value]


def _word(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip().lower()
    return value


OneOrMore = BeforeValidator(as_list)
Word = BeforeValidator(_word)
Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], OneOrMore]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    short: ClassVar[str] = ""  # the key that a bare value stands for
    example: ClassVar[str] = ""  # for a message, where its first keys would not do
    also_known: ClassVar[tuple[str, ...]] = ()  # keys that loading has already dealt with

    @validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if isinstance(value, str | int) and cls.short:
            return {cls.short: value}
        if isinstance(value, Section):
            return value
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(value, Mapping):
            example = cls.example or "{" + ", ".join(f"{key}: ..." for key in known[:3]) + "}"
            wanted = f"a set of `key: value` pairs, such as {example}"
            raise ValueError(f"found {str(value)[:60]!r}, but the value should be {wanted}.")
        for key, item in value.items():
            if isinstance(item, str | list) and item in (UNSET, [UNSET]):
                raise ValueError(f"`{key}` still says {UNSET}. Fill it in; the comment beside it has hints.")
            if key not in known:
                raise ValueError(f'"{key}" is not a known key. {suggest(key, [*known, *cls.also_known])}')
        return {key: item for key, item in value.items() if item is not None}
