"""What is missing or odd among the settled lengths."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import Check, counted, plural, spans
from ..spec import Spec
from ..spec.lengths import Bins
from .cells import Floats

MOST_UNMEASURED = 0.5  # of a year's catch; beyond it, the year's lengths may not stand for the rest
MOST_OVERMEASURED = 0.05  # of the records with lengths; fewer are slips of counting
# A change of unit moves a year's small, middle and large animals alike. A strong year class leaves the large ones.
QUANTILES = [0.05, 0.5, 0.95]
INCH_STEP = 1.9  # such a move, in a year with ENOUGH lengths; inches to centimetres is 2.54
DECIMAL_STEP = 5  # such a move in any year
ENOUGH = 20
FAR_BEYOND = 2  # times the last bin's upper edge


def remark(message: str, action: str = "") -> Check:
    """Make a note, or a warning if there is something to be done."""
    return Check("lengths", "warning" if action else "note", message, action)


def in_the_bins(animals: pd.DataFrame, bins: Bins) -> Iterator[Check]:
    top = bins.last + bins.width
    if beyond := animals.measured[~animals.length.between(bins.first, top, "left")].sum():
        message = f"The end bins take in {counted(round(beyond), 'length')} from outside {bins.first:g} to {top:g}."
        absurd = animals.length.max() > FAR_BEYOND * top or beyond > animals.measured.sum() / 2
        action = f"The lengths run from {animals.length.min():g} to {animals.length.max():g}. Check their unit."
        yield remark(message, action if absurd else "")
    if unsexed := animals.weight[animals.sex.isna()].sum():
        message = f"The compositions leave out the unsexed, {unsexed / animals.weight.sum():.1%} of the animals."
        if bare := spans(np.setdiff1d(animals.year, animals.dropna().year)):
            message += f" None was sexed in {bare}."
        yield remark(message)


def against_the_catch(animals: pd.DataFrame, caught: Floats, years: np.ndarray, spec: Spec) -> Iterator[Check]:
    measured = np.bincount(animals.record, animals.measured, len(caught))
    missed = pd.Series(caught * (measured == 0))
    if missed.any():
        message = (
            f"Of the animals caught, {missed.sum() / caught.sum():.1%} were in {plural(spec.record)} with no lengths."
        )
        share = missed.groupby(years).sum() / pd.Series(caught).groupby(years).sum()
        action = ""
        if poor := spans(share.index[share > MOST_UNMEASURED]):
            message += f" So were over half of those in {poor}."
            if spec.lengths and spec.lengths.bins:
                action = "Those years' lengths may not stand for their catch. Look for the missing lengths."
        yield remark(message, action)
    if over := (measured > caught + 0.5).sum():
        many = over > MOST_OVERMEASURED * np.count_nonzero(measured)
        action = "Check that the lengths are the target's alone, which `where` under `lengths` can pick."
        yield remark(f"More animals were measured than caught in {counted(over, spec.record)}.", action if many else "")


def changes_of_unit(animals: pd.DataFrame, column: str) -> Iterator[Check]:
    yearly = animals.length.groupby(animals.year)
    sizes = yearly.quantile(QUANTILES).unstack()
    ratios = sizes / sizes.quantile(0.5, interpolation="lower")
    least = np.where(yearly.size() >= ENOUGH, INCH_STEP, DECIMAL_STEP)
    for odd in (ratios.min(axis=1) > least, ratios.max(axis=1) < 1 / least):
        if odd.any():
            middle = sizes[0.5]
            message = (
                f"The median length is {middle[odd].median():.4g} in {spans(sizes.index[odd])}, and "
                f"{middle[~odd].median():.4g} in the other years, as if the unit had changed."
            )
            yield remark(message, f'Give "{column}" one unit throughout.')
