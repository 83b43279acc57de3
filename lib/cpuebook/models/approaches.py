"""From settled records to an index, by the spec's approach."""

from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ..errors import InputError, counted
from ..records.prepare import Records
from ..spec import Spec
from .core.areas import area_sizes
from .core.estimate import Estimate
from .core.rows import AREA, EXPOSURE, SIZE, Rows
from .predictive.index import predict
from .sedar.index import lo_index

_threads = cache(ThreadpoolController)


def one_thread() -> Any:
    """The matrices are small: more threads only slow them, and would let the core count change the last digit."""
    return _threads().limit(limits=1)


def rows_of(records: Records, spec: Spec) -> Rows:
    """One row for each record. The predictive approach also needs its effort, and any size of its area."""
    variables = records.variables
    if spec.predictive:
        _refuse_what_cannot_be_fitted(records, spec)
        variables = variables.assign(**{EXPOSURE: records.effort / spec.per})
    if spec.area and spec.area.size:
        variables = variables.assign(**{AREA: variables[spec.area.factor], SIZE: area_sizes(records, spec.area)})
    return Rows.of(variables, records.cpue.to_numpy())


def _refuse_what_cannot_be_fitted(records: Records, spec: Spec) -> None:
    for name, curve in spec.curves.items():
        if curve.log and len(low := np.flatnonzero(records.variables[name] <= 0)):
            raise records.table.error(
                curve.column,
                records.positions[low[0]],
                f'has no logarithm ({counted(len(low), spec.record)} at or below zero). Take `log` off "{name}", '
                "list the value under `missing` if it is a code, or exclude it under `keep`",
            )
    for name in spec.random:
        if records.variables[name].is_unique:
            raise InputError(
                f'The random term "{name}" has a level for every {spec.record}, so it cannot be told from chance. '
                f"Take it out of `random` and `factors`, or name a column that groups several {spec.record}s."
            )


def estimate(records: Rows, spec: Spec, reported: bool = False) -> Estimate:
    """Only a `reported` fit gets the statistics, and the last digits, that a reader needs."""
    return predict(records, spec, rough=not reported) if spec.predictive else lo_index(records, spec, reported)
