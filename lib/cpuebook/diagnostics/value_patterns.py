"""What a column's values say of it, whatever it is called. The checks and the draft both ask here.

Numbers are floats, with NaN for a blank. Levels are codes, with -1 for a blank.
"""

import numpy as np
import pandas as pd

from ..models import Floats, Ints, Mask
from ..models.sedar import linked_groups

NEAR_YEAR = 0.95  # a covariate with more of its variation between years can hardly be told from year
LEVELS_TO_A_YEAR = 1.5  # a random factor with as many shows its own variance
NINES = [float("9" * digits + end) for digits in range(1, 8) for end in ("", ".9", ".99")]
CODES = [-1, -88, -888, 888, 8888, *(-code for code in NINES), *(code for code in NINES if code >= 99)]
ENOUGH = 10  # records, to judge a column by


def codes_in(values: Floats) -> list[float]:
    """Find the values, such as −9 and 999, that have the look of a code for missing and stand apart from the rest."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    coded = np.isin(distinct, CODES)
    if coded.all():
        return []
    rest = distinct[~coded]
    found = []
    for code, count in zip(distinct[coded].tolist(), counts[coded], strict=True):
        place = int(np.searchsorted(rest, code))
        heaped = count >= 5 + 8 * counts[~coded][max(place - 5, 0) : place + 5].max()
        if code == -1:
            suspect = rest[0] > 0
        elif code < 0:
            suspect = heaped or rest[0] > code / 3
        else:
            suspect = heaped or code > 5 * rest[-1] or (count > 1 and code > 2 * rest[-1])
        if suspect:
            found.append(code)
    return found


def _goes_with_the_catch(values: Floats, catch: Floats, years: np.ndarray) -> bool:
    """Say whether, in a quarter of the years or more, a column is zero or blank just when the catch is zero."""
    filled = pd.Series(np.nan_to_num(values) != 0)
    in_catches = filled[catch > 0].groupby(years[catch > 0]).mean()
    in_zeros = filled[catch == 0].groupby(years[catch == 0])
    expected = in_zeros.size() * in_catches
    return bool((in_zeros.sum() / expected)[expected >= ENOUGH / 2].quantile(0.25) < 0.05 and in_catches.max() > 0.2)


def is_outcome(values: Floats, catch: Floats, years: np.ndarray, labels: bool = False) -> bool:
    """Say whether a column results from the catch, as its weight, its rate, or a total that holds it would.

    The codes of `labels` count by whether they differ from the usual label of a record with no catch.
    """
    if labels:
        codes = pd.Series(values).fillna(-1)
        if codes[catch > 0].max() < 0:  # a remark that some empty records lack may say why they are empty
            return bool((codes[catch == 0] < 0).mean() < 0.02)
        values = (codes != codes[catch == 0].mode().min()).to_numpy(float)
        years = np.zeros(len(years))  # in some years a remark such as "not set" may mark nearly every zero
    if _goes_with_the_catch(values, catch, years):
        return True
    known = np.isfinite(values + catch)
    if known.sum() < ENOUGH:
        return False
    values = values[known]
    catch = catch[known]
    by_chance = np.searchsorted(np.sort(values), catch).mean()  # records in which it would be less than the catch
    if by_chance > ENOUGH and (values < catch).sum() < 0.02 * by_chance:
        return True
    ranks = pd.DataFrame({"values": values, "catch": catch}).rank()
    return bool(abs(ranks.corr().iloc[0, 1]) > 0.8)


def false_zeros(catch: Floats, other: Floats, years: np.ndarray) -> Mask:
    """Mark the records with no catch where a column that otherwise goes with it, such as its weight, has some."""
    twins = (other[catch > 0] > 0).sum() > 0.9 * (catch > 0).sum() and _goes_with_the_catch(other, catch, years)
    return twins & (catch == 0) & (other > 0)


def between_years(values: Floats, years: np.ndarray) -> float:
    """Give the share of a column's variance that lies between years."""
    known = np.isfinite(values) & pd.notna(years)
    values, year = values[known], pd.factorize(years[known])[0]
    if not len(values) or values.min() == values.max():
        return 0.0
    return float((np.bincount(year, values)[year] / np.bincount(year)[year]).var() / np.var(values))


def in_one_year(values: np.ndarray, years: np.ndarray) -> float:
    """Give the share of a column's distinct values that occur in one year only. NaN is no value."""
    grouped = pd.Series(years).groupby(values)
    return float((grouped.min() == grouped.max()).mean())


def years_apart(years: np.ndarray, levels: Ints, random: bool = False) -> np.ndarray:
    """Find the years that no chain of shared levels joins to the largest group of years."""
    pairs = pd.DataFrame({"year": years, "level": levels})[levels >= 0].dropna().drop_duplicates()
    year, found = pd.factorize(pairs.year, sort=True)
    group = np.zeros(len(found), np.intp)
    group[year] = linked_groups(year, pairs.level.to_numpy(np.intp))
    if random and pairs.level.nunique() >= LEVELS_TO_A_YEAR * len(set(group)):
        return np.asarray(found[:0])
    return np.asarray(found[group != np.bincount(group, minlength=1).argmax()])
