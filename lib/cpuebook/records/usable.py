"""What must hold of the records that are left, before any model is fitted to them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import Check, InputError, counted, listing, quoted
from ..spec import Spec, quote
from .seasons import record_years
from .settled import Settled
from .table import DataTable

MAX_LEVELS = 2000
FEW_LEVELS = 50  # are never too many
MAX_LEVELS_PER_RECORD = 0.9
MAX_YEARS = 300
CYCLES = (0.1, 2)  # the fewest and the most turns that the values of a cyclic covariate are likely to make
UNASKED = ("missing", "missing catch", "missing effort", "zero effort", "subset")  # steps that name no years to lose


def finished(records: Settled, spec: Spec) -> Settled:
    """Refuse records that can give no index, and gather all that was noticed on the way to them."""
    require_usable(records, spec)
    table = records.table
    if spec.space:
        from .positions import require_positions

        require_positions(table, spec.space, records.positions, record_years(table, spec), spec.considered)
    checks = [check for source in records.tables for check in source.checks]
    checks += [check for source in records.tables for check in twin_headers(source)]
    checks += [check for check in records.checks if check.check not in ("lost years", "cycle")]
    checks += [*_lost_years(records, spec), *_short_years(records, spec), *_odd_cycles(records, spec)]
    return replace(records, checks=list(dict.fromkeys(checks)))


def require_catch(records: Settled, spec: Spec) -> None:
    if not records.catch.any():
        catch = spec.catch
        names = listing(quoted(catch if isinstance(catch, list) else catch.target or [catch.count]))
        raise InputError(
            f"{records.table.name} has no catch of {names} in the {counted(len(records.catch), spec.record)} "
            "kept, so there is no index. Check `catch` and the filters."
        )


def require_usable(records: Settled, spec: Spec) -> None:
    require_catch(records, spec)
    years = records.variables.year
    first = years.min()
    last = years.max()
    where = f'{records.table.name}, column "{spec.year}"'
    if first == last:
        raise InputError(f"{where}: only one year ({first}) is left, and an index needs two. Check the filters.")
    if last - first > MAX_YEARS:
        raise InputError(
            f"{where} runs from {first} (row {years.idxmin()}) to {last} (row {years.idxmax()}); "
            f"the limit is {MAX_YEARS} years. Correct the year that is wrong."
        )
    for name, recipe in spec.factors.items():
        levels = len(records.variables[name].cat.categories)
        most = np.clip(MAX_LEVELS_PER_RECORD * len(years), FEW_LEVELS, MAX_LEVELS)
        if levels > most and name not in spec.random:
            raise InputError(
                f'Factor "{name}" (column "{recipe.column}" of {records.table.name}) has {levels:,} levels in '
                f"{counted(len(years), spec.record)}, so it looks like an identifier or a measurement. "
                f"The limit is {MAX_LEVELS:,} levels, and nine for every ten records. "
                "Remove it, give it `breaks` or `groups`, make it a covariate, or list it under `random` "
                "with `approach: predictive`."
            )


def _lost_years(records: Settled, spec: Spec) -> list[Check]:
    dropped = records.dropped
    kinds = np.array([step.kind for step in records.conditions])[dropped.step]
    sampled = set(dropped.year[np.isin(kinds, UNASKED)].dropna()) - set(dropped.year[kinds == "by hand"])
    lost = listing(sorted(map(int, sampled - set(records.variables.year.unique()))))
    if not lost:
        return []
    message = f"Missing values, zero effort or the subset removed every {spec.record} of {lost}."
    action = "Such a year has no index although it was sampled. See the table of steps for the cause."
    paper = f"No {spec.record} of {lost} could be used, so there is no index then."
    return [Check("lost years", "warning", message, action, paper=paper)]


def _short_years(records: Settled, spec: Spec) -> list[Check]:
    """Years that are numbered from 0 or 1 are taken to be meant so, unless they reach far enough to be 1998 to 2001."""
    first = records.variables.year.min()
    last = records.variables.year.max()
    if last >= 100 or (first <= 1 and last <= 50):
        return []
    message = f'Column "{spec.year}" runs from {first} to {last}. Two-digit years are sorted and written as they are.'
    action = "Write them in full, or let `cpuebook new` draft the lines that do."
    return [Check("years", "warning", message, action, spec.year, "is given by two digits.")]


def twin_headers(table: DataTable) -> Iterator[Check]:
    for name, times in Counter(table.header).items():
        if times > 1 and name in table.columns:
            message = f'{table.name} has {times} columns headed "{name}", so none of them can be used or checked.'
            action = "Rename all but one. If it affects the catch, the index may be wrong without it."
            yield Check("file", "warning", message, action, name, "is given more than once, and was not examined.")


def _odd_cycles(records: Settled, spec: Spec) -> Iterator[Check]:
    """A covariate in another unit than its cycle, such as 1830 in a cycle of 24 hours, is wound round it at random."""
    for name, curve in spec.curves.items():
        low, high = records.variables[name].agg(["min", "max"])
        if curve.cycle and not CYCLES[0] < (high - low) / curve.cycle < CYCLES[1]:
            paper = f"runs from {low:g} to {high:g}, which does not suit its cycle of {curve.cycle:g}."
            action = "Give both one unit."
            if curve.cycle == 24:
                action += f" For times such as 1830, model `derive: {{clock: {{hour: {quote(curve.column)}}}}}`."
            yield Check("cycle", "warning", f'Column "{curve.column}" {paper}', action, curve.column, paper)
