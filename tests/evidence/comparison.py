"""Numbers from an outside source beside ours. The tests and the agreement table both read these."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Value(NamedTuple):
    quantity: str
    expected: object
    got: object
    tolerance: float = 0.0

    def difference(self, measure):
        """Two blanks agree. A blank beside a number, or two unequal texts, are infinitely far apart."""
        if not _is_number(self.expected) or not _is_number(self.got):
            same = (_is_blank(self.expected) and _is_blank(self.got)) or self.expected == self.got
            return 0.0 if same else math.inf
        gap = abs(self.got - self.expected)
        return gap / abs(self.expected) if measure == "relative" and self.expected else gap


def _is_blank(value):
    return value is None or (isinstance(value, float) and math.isnan(value))


def _is_number(value):
    return not _is_blank(value) and not isinstance(value, str | list | bool)


@dataclass(frozen=True)
class Comparison:
    source: str
    case: str
    what: str
    provenance: str
    measure: str  # absolute or relative
    tolerance: str  # in words; each value holds its own
    values: list[Value]

    def failures(self):
        if not self.values:
            return [f"{self.case}: nothing was compared"]
        return [
            f"{self.case}, {v.quantity}: expected {v.expected}, got {v.got} ({self.measure} {v.tolerance:g})"
            for v in self.values
            if not v.difference(self.measure) <= v.tolerance
        ]

    def row(self):
        return {
            "source": self.source,
            "case": self.case,
            "what": self.what,
            "provenance": self.provenance,
            "values": sum(_is_number(value.expected) for value in self.values),
            "largest_difference": f"{max(value.difference(self.measure) for value in self.values):.1e}",
            "measure": self.measure,
            "tolerance": self.tolerance,
            "agrees": not self.failures(),
        }


def assert_agree(comparisons):
    failures = [failure for comparison in comparisons for failure in comparison.failures()]
    assert comparisons and not failures, "\n".join([f"{len(failures)} differences", *failures[:20]])
