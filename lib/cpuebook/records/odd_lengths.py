"""What is missing or odd among the settled lengths."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ..errors import Check, InputError, counted, listing, plural, spans
from ..spec import Spec, quote
from ..spec.lengths import Bins, Lengths
from .cells import Floats
from .table import DataTable
from .vocabulary import AT_LENGTH, RAISED, SOUGHT, SPECIES, named

MOST_UNMEASURED = 0.5  # of a year's catch; beyond it, the year's lengths may not stand for the rest
MOST_OVERMEASURED = 0.05  # of the records with lengths; fewer are slips of counting
# A change of unit moves a year's small, middle and large animals alike. A strong year class leaves the large ones.
QUANTILES = [0.05, 0.5, 0.95]
INCH_STEP = 1.9  # such a move, in a year with ENOUGH lengths; inches to centimetres is 2.54
DECIMAL_STEP = 5  # such a move in any year
ENOUGH = 20
FAR_BEYOND = 2  # times the last bin's upper edge
MOST_COMPARED = 20_000  # rows
FEW_KINDS = 4  # values of a column, such as sex, by which a tally may be split


def remark(message: str, action: str = "") -> Check:
    """Make a note, or a warning if there is something to be done."""
    return Check("lengths", "warning" if action else "note", message, action)


def is_count(name: str, numbers: pd.Series) -> bool:
    """Say whether a column is named as the number at a length, and is neither a total nor each fish's own number."""
    return named(name, AT_LENGTH) and not named(name, RAISED) and (numbers.diff() == 1).mean() < 0.5


def uncounted(table: DataTable, animals: pd.DataFrame, recipe: Lengths) -> Iterator[Check]:
    """Look for a column of numbers at length: by its name, or because the rows are a tally and it counts from 1."""
    animals = animals[animals.length > 0].head(MOST_COMPARED)
    table = table.take(animals.index.to_numpy())
    for name in table.columns:
        with suppress(InputError):
            numbers = pd.Series(table.numbers(name))
            counts = numbers.min() <= 1 < numbers.max() and not (numbers % 1 > 0).any() and name not in recipe.join
            if is_count(name, numbers) or (counts and _is_tally(table, animals, name)):
                action = f'If "{name}" holds their number, write `count: {quote(name)}` under `lengths`.'
                yield remark("Each row of lengths is taken as one animal.", action)


def _is_tally(table: DataTable, animals: pd.DataFrame, count: str) -> bool:
    """Say whether a column varies within records whose lengths hardly ever repeat, though single fish's would."""
    codes = {name: pd.factorize(table.raw(name))[0] for name in table.columns}
    kinds = [animals.record, *(own for name, own in codes.items() if own.max() < FEW_KINDS and name != count)]
    pairs, alike, same_count = (
        (animals.groupby(kinds + more).size() ** 2).sum() - len(animals) for more in ([], ["length"], [codes[count]])
    )
    by_chance = pairs * (animals.length.value_counts(normalize=True) ** 2).sum()
    return same_count < pairs and by_chance > 2 * ENOUGH and alike < by_chance / 10


def other_species(table: DataTable, animals: pd.DataFrame, recipe: Lengths, spec: Spec) -> Iterator[Check]:
    """Warn of several species in a table of lengths, unless the spec has picked them."""
    if recipe.where or getattr(spec.catch, "species", "") in table:
        return
    for name in table.columns:
        if named(name, SPECIES) and not named(name, SOUGHT):
            with suppress(InputError):
                if len(found := table.labels(name, quiet=True)[animals.index].dropna().unique()) > 1:
                    action = f"Pick the target under `lengths`: `where: {{{quote(name)}: {{only: [NAME]}}}}`."
                    yield remark(f'The lengths are of several species, by "{name}": {listing(found, 6)}.', action)
                    return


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
        action = "Only one sex is recognized. Give the codes, as in `sex: {column: Sex, groups: {F: [H], M: [M]}}`."
        yield remark(message, action if animals.sex.nunique() == 1 and animals.sex.count() >= ENOUGH else "")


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
