"""The levels of a column of labels, and slips of typing among them."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..errors import Check, counted, listing, quoted
from .cells import PLAIN, Floats, Mask, Positions, label_key, skeleton, tidy

LOOKS_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "."}
EXACT_DIGITS = 15  # a longer key would lose digits as a float

Spellings = dict[str, list[str]]  # by each level's key, the commonest first


def among(labels: pd.Categorical, values: Iterable[str]) -> Mask:
    keys = set(map(label_key, values))
    return np.array([*(label_key(level) in keys for level in labels.categories), False])[labels.codes]


def absent(labels: pd.Categorical, values: Iterable[str]) -> list[str]:
    keys = set(map(label_key, labels.categories))
    return [value for value in values if label_key(value) not in keys]


def from_texts(codes: Positions, texts: list[str], values: Floats) -> tuple[pd.Categorical, Spellings]:
    """`codes` count through the distinct `texts`, whose `values` are all NaN unless they are numbers."""
    has_long_keys = any(len(text) > EXACT_DIGITS and text.isdigit() for text in texts)
    numeric = not has_long_keys and not np.isnan(values).all()
    if numeric:
        keys = texts = list(map(_number_label, texts, values))
    else:
        keys = list(map(label_key, texts))
    counts = np.bincount(codes % len(texts), minlength=len(texts))
    spellings: Spellings = {}
    for i in np.argsort(-counts, kind="stable"):
        if keys[i]:
            spellings.setdefault(keys[i], []).append(texts[i])
    order = {key: i for i, key in enumerate(sorted(spellings, key=float if numeric else _natural))}
    recoded = np.array([order.get(key, -1) for key in keys])[codes]
    names = pd.Index([spellings[key][0] for key in order], dtype=object)
    return pd.Categorical.from_codes(recoded, names), spellings


def _number_label(text: str, value: float) -> str:
    """Fractions keep their spelling, since the stations 1.1 and 1.10 are not the same."""
    if value % 1 > 0 and PLAIN.fullmatch(text):
        return text
    return tidy(value)


def _natural(key: str) -> list[tuple[int, str]]:
    """Sorts area 2 before area 10."""
    return [(int(digits or 0), letters) for digits, letters in re.findall(r"(\d{0,30})(\D*)", key)]


def remarks(column: str, labels: pd.Categorical, spellings: Spellings) -> Iterator[Check]:
    for key in sorted(LOOKS_MISSING.intersection(spellings)):
        level = spellings[key][0]
        message = f'"{level}" in column "{column}" is kept as a level ({counted((labels == level).sum(), "row")}).'
        yield Check("labels", "note", message, "If it means missing, list it under `missing`.")
    merged = [" / ".join(quoted(dict.fromkeys(texts))) for texts in spellings.values() if len(set(texts)) > 1]
    if merged:
        message = f'In column "{column}" these spellings are taken as one level: {listing(merged, 3)}.'
        yield Check("labels", "note", message, "If they are different levels, rename one in the file.")
    alike: dict[str, str] = {}
    for key, (text, *_) in spellings.items():
        other = alike.setdefault(skeleton(key), text)
        if other != text and not key.startswith("-"):
            message = f'In column "{column}", "{other}" and "{text}" look alike but are taken as different levels.'
            paper = f"has the levels “{other}” and “{text}”, which may be one."
            yield Check(
                "labels", "warning", message, "If they are one, correct the file or use `groups`.", column, paper
            )
            return
