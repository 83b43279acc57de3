"""One detector of change, for anything that can be measured year by year: a step, a drift, or odd years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from ..models import Floats, Mask
from .refit import end_years
from .words import rounded, spans

Shape = Literal["step", "drift", "odd years"]
ERRORS = 3.5  # a clear change is this many standard errors, counting the ordinary variation between years
FOLLOWS = 3.0  # enough for one series to follow a change that another has already shown
PICKED = 1.5  # standard errors that scattered years gain just by being picked for their values
FEWEST = 3  # records, for a year to count
# A clear change is also this large:
SPREADS = 0.3  # of a number, in its standard deviations within a year
ANGLE = 0.3  # of a share, in 2 arcsin √p: from 42% to 57%, or from nothing to 2%


@dataclass(frozen=True)
class Change:
    shape: Shape
    years: tuple[int, ...]  # those that stand apart; of a drift, the last
    others: tuple[int, ...]  # those that they are held against
    before: float  # in the others
    after: float
    size: float  # in units of the least that counts
    errors: float  # the same, in standard errors

    @property
    def score(self) -> float:
        return min(self.size, self.errors / ERRORS)

    @property
    def clear(self) -> bool:
        return self.score >= 1


@dataclass(frozen=True)
class Yearly:
    """`scaled` and its `errors` are `values` on a scale whose unit is the least change that counts."""

    years: np.ndarray
    values: Floats
    scaled: Floats
    errors: Floats
    share: bool = False

    @cached_property
    def change(self) -> Change:
        """The shape that fits best: a line, or one run of years against the rest."""
        known = np.isfinite(self.scaled + self.errors)
        if known.sum() < 2:
            return Change("step", (), (), np.nan, np.nan, 0, 0)
        years = self.years[known]
        scaled = self.scaled[known]
        apart = _best_run(scaled)
        shape: Shape = "odd years"
        if np.diff(apart).sum() == 1 and apart.sum() > 1:
            shape = "step"
            apart = apart == apart[-1]
        size, errors, misfit = self._fit(known, apart)
        others = ~apart
        if len(years) > 3 and (line := self._fit(known, years / np.ptp(years)))[2] < misfit:
            shape = "drift"
            size, errors, _ = line
            apart = years >= years[-end_years(len(years))]
            others = years <= years[end_years(len(years)) - 1]
        elif (like := _like(scaled, apart)).sum() > apart.sum() and (wider := self._fit(known, like))[2] < misfit / 3:
            shape = "odd years"
            size = wider[0]
            errors = wider[1] - PICKED
            apart = like
            others = ~like
        before, after = (float(self.values[known][group].mean()) for group in (others, apart))
        return Change(
            shape, tuple(years[apart].tolist()), tuple(years[others].tolist()), before, after, abs(size), errors
        )

    def _fit(self, known: Mask, x: np.ndarray) -> tuple[float, float, float]:
        """The slope of the known years on x, the same in standard errors, and the squares that are left."""
        x = x - x.mean()
        scaled = self.scaled[known] - self.scaled[known].mean()
        slope = float(x @ scaled / (x @ x))
        left = float(((scaled - slope * x) ** 2).sum())
        errors = abs(slope) * (x @ x) / np.sqrt(x**2 @ self.errors[known] ** 2 + 1e-12)
        if (spare := len(x) - 2) and left:  # or fewer, by the scatter of the years, as a normal deviate
            errors = min(errors, -ndtri(stdtr(spare, -abs(slope) * np.sqrt(x @ x * spare / left))))
        return slope, float(errors), left

    def follows(self, change: Change) -> tuple[float, float]:
        """How far it differs between the years of another series' change, and the same in standard errors.

        A step has no standard errors to its name unless it is abrupt, and fits better than a steady trend.
        """
        known = np.isfinite(self.scaled + self.errors)
        years = self.years[known]
        apart = np.isin(years, change.years)
        if apart.all() or not apart.any():
            return 0, 0
        *steady, steady_misfit = self._fit(known, years / np.ptp(years))
        if change.shape == "drift":
            return steady[0], steady[1]
        size, errors, misfit = self._fit(known, apart)
        edges = np.diff(apart.astype(int))
        jump = np.diff(self.scaled[known]) @ edges / np.abs(edges).sum()
        abrupt = jump * size > size**2 / 2 and steady_misfit + 1e-9 > 1.5 * misfit
        return size, errors if abrupt else 0

    def above(self, usual: float, margin: float) -> tuple[int, ...]:
        """The years in which a share is beyond the usual by this margin, and by more than chance."""
        beyond = (self.scaled - angle(usual)) > ERRORS * self.errors
        return tuple(self.years[beyond & (self.values > usual + margin)].tolist())

    def mean(self, years: tuple[int, ...]) -> float:
        return pd.Series(self.values, self.years).reindex(years).mean()

    def ratio(self, change: Change) -> float:
        """Its mean in the years of a change, over that in the others."""
        return np.divide(self.mean(change.years), self.mean(change.others))

    def over(self, years: tuple[int, ...]) -> str:
        """Its mean over these years, as text."""
        mean = self.mean(years)
        return f"{mean:.0%}" if self.share else rounded(mean)

    @property
    def phrase(self) -> str:
        """To follow a subject: 'drifts from 60 in 2001–2003 to 140 in 2010–2012'."""
        change = self.change
        if not change.years:
            return "is known in too few years to compare"
        before = self.over(change.others)
        after = self.over(change.years)
        if change.shape == "step":
            return f"steps from {before} to {after} in {change.years[0]}"
        if change.shape == "drift":
            return f"drifts from {before} in {spans(change.others)} to {after} in {spans(change.years)}"
        return f"is {after} in {spans(change.years)}, against {before} in other years"


def _best_run(values: Floats) -> Mask:
    """The run of neighbouring values, or else the rest, whose own mean explains most: whichever is fewer."""
    n = len(values)
    totals = np.append(0, np.cumsum(values - values.mean()))
    start, stop = np.triu_indices(n, 1)
    length = stop - start
    best = np.argmax((totals[stop] - totals[start]) ** 2 / (length * (n - length)))
    run = np.isin(np.arange(n), range(start[best], stop[best]))
    return run if run.sum() <= n / 2 else ~run


def _like(values: Floats, apart: Mask) -> Mask:
    """Every value that is nearer to those apart than to the median of the rest."""
    return np.abs(values - values[apart].mean()) < np.abs(values - np.median(values[~apart]))


def typical(values: Floats, years: np.ndarray, ratio: float | None = None) -> Yearly:
    """A number's mean by year; geometric if it is always positive. `ratio` is then the least change that counts."""
    logged = not (values <= 0).any()
    known = np.isfinite(values)
    values = np.log(values[known]) if logged else values[known]
    year, found = pd.factorize(years, sort=True)
    year = year[known]
    n = np.bincount(year, minlength=len(found))
    mean = np.bincount(year, values, len(found)) / np.where(n >= FEWEST, n, np.nan)
    variance = np.bincount(year, (values - mean[year]) ** 2, len(found)) / np.maximum(n - 1, 1)
    unit = np.log(ratio) if ratio else SPREADS * max(pd.Series(variance).mean() ** 0.5, 0.1 * values.std(), 1e-12)
    errors = np.sqrt(variance / np.maximum(n, 1))
    return Yearly(found, np.exp(mean) if logged else mean, mean / unit, errors / unit)


def angle(share: Floats | float) -> Floats:
    return 2 * np.arcsin(np.sqrt(share)) / ANGLE


def shares(count: np.ndarray, n: np.ndarray, years: np.ndarray) -> Yearly:
    """Each year's `count` as a share of its `n` records."""
    n = np.where(n >= FEWEST, n, np.nan)
    share = np.clip(count / n, 0, 1)
    return Yearly(years, share, angle(share), n**-0.5 / ANGLE, share=True)
