"""Interval arithmetic on printed digits."""

import itertools
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache
from typing import NamedTuple

NUMBER = re.compile(r"<?[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
TINY = 1e-12  # floating-point error, and the floor of a quantity that cannot be negative


class Span(NamedTuple):
    """A number, and the least and greatest values it could have had before rounding."""

    low: float
    value: float
    high: float

    def meets(self, other: "Span") -> bool:
        slack = TINY * min(abs(self.value), abs(other.value))
        return self.low <= other.high + slack and other.low <= self.high + slack


def exact(value: float) -> Span:
    return Span(value, value, value)


def decimals(text: str) -> int:
    return -int(Decimal(text.lstrip("<")).as_tuple().exponent)


@cache  # every rule reads the same cells again
def unrounded(text: str, signed: bool = False) -> Span:
    """'0.29' is 0.285 to 0.295, and '<.0001' is 0 to 0.0001."""
    value = float(text.lstrip("<"))
    if text.startswith("<"):
        return Span(0.0, value, value)
    half = float(f"0.5e{-decimals(text)}")
    if value == 0 and not signed:
        return Span(min(TINY, half), value, half)
    return Span(value - half, value, value + half)


def follows(formula: Callable[..., float], *inputs: Span) -> Span:
    """The range of a formula that is monotone in each input, so that its extremes lie at corners."""
    ends = [(span.low, span.high) for span in inputs]
    corners = [formula(*corner) for corner in itertools.product(*ends)]
    return Span(min(corners), formula(*(span.value for span in inputs)), max(corners))


def total(spans: Iterable[Span]) -> Span:
    return Span(*map(sum, zip(exact(0), *spans, strict=True)))
