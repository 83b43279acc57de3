"""The two approaches behind one interface. This is the one place that chooses between their models."""

from functools import cache
from importlib import import_module
from typing import Any, Protocol, cast

from threadpoolctl import ThreadpoolController

from ..records.settled import Settled
from ..spec import Spec
from .core.estimate import Estimate
from .core.rows import Rows

_threads = cache(ThreadpoolController)


class Approach(Protocol):
    """What each approach's package offers."""

    def rows_of(self, records: Settled, spec: Spec) -> Rows: ...

    def estimate(self, records: Rows, spec: Spec, reported: bool, start: Estimate | None) -> Estimate: ...


def _approach(spec: Spec) -> Approach:
    """Import it only now, so that the papers' method stands without the other."""
    return cast(Approach, import_module(f".{spec.approach}", __package__))


def rows_of(records: Settled, spec: Spec) -> Rows:
    """One row for each record, holding its CPUE and all else that the spec's models need."""
    return _approach(spec).rows_of(records, spec)


def estimate(records: Rows, spec: Spec, reported: bool = False, start: Estimate | None = None) -> Estimate:
    """Only a `reported` fit gets the statistics, and the last digits, that a reader needs.

    A predictive refit holds the variances of the terms that it shares with the estimate that it `start`s from.
    """
    return _approach(spec).estimate(records, spec, reported, start)


def one_thread() -> Any:
    """More threads only slow small matrices, and would let the core count change the last digit."""
    return _threads().limit(limits=1)
