"""Numbers in the records that may not mean what they say."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ..diagnostics.refit import end_years
from ..errors import Check, counted, listing
from ..models import Floats, Mask
from ..spec import CatchTable, quote
from .case import Case, times

STEP, DRIFT = 1.8, 1.5  # ratios of typical effort: from one year to the next, and from the first years to the last
CODES = np.array([sign * float("9" * k + end) for sign in (1, -1) for k in range(1, 8) for end in ("", ".9", ".99")])
CODES = np.append(CODES[(CODES < 0) | (CODES >= 99)], [-1, -88, -888, 888, 8888])


def codes_in(values: Floats) -> list[float]:
    """The values, such as −9 and 999, that have the look of a code for missing and stand apart from the rest."""
    if not np.isin(values, CODES).any():
        return []
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    coded = np.isin(distinct, CODES)
    rest, found = distinct[~coded], []
    for code, count in zip(distinct[coded].tolist(), counts[coded], strict=True) if len(rest) else ():
        place = int(np.searchsorted(rest, code))
        heaped = count >= 5 + 8 * counts[~coded][max(place - 5, 0) : place + 5].max()
        if code == -1:
            apart = rest[0] > 0
        elif code < 0:
            apart = rest[0] > code / 3
        else:
            apart = code > (2 if count > 1 else 5) * rest[-1]
        if apart or (heaped and code != -1):
            found.append(code)
    return found


def _measured(case: Case) -> dict[str, Floats]:
    """Each column of numbers that the models use."""
    spec = case.spec
    names = [] if isinstance(spec.catch, CatchTable) else list(spec.catch)
    names += [*spec.effort, *(curve.column for curve in spec.curves.values())]
    names += [factor.column for factor in spec.factors.values() if factor.breaks]
    names += [source for name in names if name in spec.derive for source in _numbers_behind(case, name)]
    found = {name: case.numbers(name) for name in names}
    if isinstance(spec.catch, CatchTable) and spec.catch.count:
        found[spec.catch.count] = case.records.catch.to_numpy()
    return found


def _numbers_behind(case: Case, derived: str) -> list[str]:
    recipe = case.spec.derive[derived]
    return [*recipe.sum, *recipe.product, *(recipe.ratio or ())]


def _codes(case: Case, column: str, values: Floats) -> list[float]:
    """In a measurement, 0 is a code too if every other value is far above it."""
    codes = codes_in(values)
    if column in case.spec.columns.values() and (values == 0).any():
        rest = np.unique(values[~np.isin(values, [0, *codes])])
        if len(rest) > 10 and rest[0] > np.ptp(rest) / 2:
            codes.append(0)
    return codes


def missing_codes(case: Case) -> Iterator[Check]:
    for column, values in _measured(case).items():
        if codes := _codes(case, column, values):
            coded, written = np.isin(values, codes), [f"{code:.10g}" for code in codes]
            message = (
                f'Column "{column}" holds {listing(written)} in {counted(coded.sum(), case.noun)}, which looks like '
                f"a code for missing. Leaving them out {case.without(coded).words}."
            )
            action = f"If it is one, write `missing: {{{quote(column)}: [{', '.join(written)}]}}`."
            yield Check("values", "warning", message, action)


def _beyond(values: Floats) -> Floats:
    """How far each value lies outside the middle of the rest: all but 1% at each end, or all but two."""
    ends = max(2, len(values) // 100)
    low, high = np.partition(values, [ends, len(values) - 1 - ends])[[ends, -1 - ends]]
    return np.maximum(values - high, 0) + np.minimum(values - low, 0)


def _far(values: Floats, amount: bool, catch: bool) -> tuple[Mask, bool]:
    """The values far from the rest, and whether any is absurd. Catch and effort are judged by ratios."""
    used = values > 0 if amount else np.isfinite(values)
    distance = np.zeros(len(values))
    if used.sum() >= 20:
        scale = np.log(values[used]) if amount else values[used]
        beyond = _beyond(scale)
        unit = np.log(20 if catch else 8) if amount else 3 * np.ptp(scale - beyond)
        distance[used] = (beyond if catch else np.abs(beyond)) / (unit or np.inf)
    return distance > 1, bool(distance.max() > (1.5 if amount else 2.5))


def outliers(case: Case) -> Iterator[Check]:
    spec = case.spec
    catches = [spec.catch.count] if isinstance(spec.catch, CatchTable) else spec.catch
    logged = [curve.column for curve in spec.curves.values() if curve.log]
    for column, values in _measured(case).items():
        values = np.where(np.isin(values, _codes(case, column, values)), np.nan, values)
        far, absurd = _far(values, column in [*catches, *spec.effort, *logged], column in catches)
        if not far.any():
            continue
        rest, moved = values[~far], case.without(far)
        worst = np.flatnonzero(far)[np.abs(values[far] - np.nanmedian(rest)).argmax()]
        message = (
            f'Column "{column}" has {counted(far.sum(), "value")} far from the rest ({np.nanmin(rest):g} to '
            f"{np.nanmax(rest):g}), such as {values[worst]:g} at row {case.records.cpue.index[worst]}. "
            f"Leaving them out {moved.words}."
        )
        limit = f"max: {np.nanmax(rest):g}" if values[worst] > np.nanmax(rest) else f"min: {np.nanmin(rest):g}"
        action = f"Correct any that is wrong, or write `keep: {{{quote(column)}: {{{limit}}}}}`."
        yield Check("values", "warning" if absurd or moved.matters else "note", message, action)


def effort_changes(case: Case) -> Iterator[Check]:
    """A change of unit, of gear or of habit. The index then rests on catch being in proportion to effort."""
    for column in case.spec.effort:
        logs = pd.Series(np.log(case.numbers(column)[case.chosen])).groupby(case.sample.values("year"))
        yearly = logs.agg(["mean", "sem", "size"]).query("size >= 3")
        years, ends = list(yearly.index), end_years(len(yearly))
        change = partial(_effort_change, yearly)
        steps = [([before], [after]) for before, after in pairwise(years)]
        if steps := [pair for pair in steps if abs(change(*pair)) > np.log(STEP)]:
            yield _effort_check(case, column, yearly, *max(steps, key=lambda pair: abs(change(*pair))), steps)
        elif ends and abs(change(years[:ends], years[-ends:])) > np.log(DRIFT):
            yield _effort_check(case, column, yearly, years[:ends], years[-ends:], [])


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _effort_change(yearly: pd.DataFrame, before: list[int], after: list[int]) -> float:
    """In mean ln effort; zero if it could be chance."""
    change = yearly["mean"][after].mean() - yearly["mean"][before].mean()
    return change if abs(change) > 4 * np.hypot.reduce(yearly["sem"][[*before, *after]]) / len(before) else 0.0


def _effort_check(
    case: Case, column: str, yearly: pd.DataFrame, before: list[int], after: list[int], steps: list
) -> Check:
    index = case.table.set_index("year")["index"]
    old, new = (np.exp(yearly["mean"][years].mean()) for years in (before, after))
    first, last = (f"{years[0]}–{years[-1]}" if len(years) > 1 else years[0] for years in (before, after))
    message = (
        f'Effort {"steps" if steps else "drifts"}: column "{column}" is typically {_rounded(old)} in {first} '
        f"and {_rounded(new)} in {last}."
    )
    if np.isfinite(ratio := index[after].mean() / index[before].mean()):
        message += f" The index {'rises' if ratio > 1 else 'falls'} {times(ratio)} between them."
    if others := [later[0] for _, later in steps if later != after]:
        message += f" It also steps in {listing(others)}."
    if not steps and any(curve.column == column for curve in case.spec.curves.values()):
        return Check("effort", "note", f"{message} It is a covariate, so the model allows for that.")
    line = case.predictively(f"covariates: {{effort: {{column: {quote(column)}, log: true}}}}")
    action = (
        "Check that its unit is the same in every year. If it is, the index assumes that catch is in proportion "
        f"to effort; where effort varies within years, {line} estimates that instead."
    )
    return Check("effort", "warning", message, action)
