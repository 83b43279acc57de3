"""Sentences that keep their names apart, so that each reader can have them in its own words.

The terminal shows a name as the spec writes it. A paper passes `worded` its own way of saying one.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..errors import sentence_case


@dataclass(frozen=True)
class Column:
    """A column of the files."""

    name: str

    def __str__(self) -> str:
        return f'column "{self.name}"'


@dataclass(frozen=True)
class Term:
    """A variable of the spec, or a term such as year*area."""

    name: str
    quoted: bool = False

    def __str__(self) -> str:
        return f'"{self.name}"' if self.quoted else self.name


@dataclass(frozen=True)
class Level:
    """A level of the variable or column `key`."""

    key: str
    value: object

    def __str__(self) -> str:
        return f'"{self.value}"'


@dataclass(frozen=True)
class Aside:
    """What only someone with the files at hand can use, such as a row number."""

    text: str

    def __str__(self) -> str:
        return self.text


Mention = Column | Term | Level | Aside
Words = str | Mention | tuple["Words", ...]


def worded(words: Words, say: Callable[[Mention], str] = str, text: str = "") -> str:
    """Add the words to any `text` so far, with a capital on each piece that opens a sentence."""
    if isinstance(words, tuple):
        for piece in words:
            text = worded(piece, say, text)
        return text
    said = words if isinstance(words, str) else say(words)
    return text + (sentence_case(said) if not text or text.endswith(". ") else said)


def listed(mentions: Iterable[Mention], most: int = 6) -> Words:
    """Join names as "a, b and c", cut short after `most` of them."""
    items: list[Words] = list(mentions)
    if len(items) > most + 1:
        items[most:] = [f"{len(items) - most:,} more"]
    words = [piece for item in items for piece in (", ", item)][1:]
    if len(items) > 1:
        words[-2] = " and "
    return tuple(words)


def times(ratio: float) -> str:
    """Word the size of a change, up or down, as "by 70%" or "60-fold"."""
    if 0.1 < ratio < 2:
        return f"by {abs(ratio - 1):.0%}"
    fold = max(ratio, 1 / ratio)
    return f"{fold:.1f}-fold" if fold < 10 else f"{fold:,.0f}-fold"


def rounded(value: float) -> str:
    """Write a number to three figures, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}".replace("-", "−")
