"""One detector of change, for anything that can be measured year by year: a step, a drift, or odd years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from ..errors import spans
from ..models import Floats, Mask
from .refit import end_years
from .words import Words, rounded

ERRORS = 3.5  # a clear change is this many standard errors, counting the ordinary variation between years
FOLLOWS = 3.0  # enough for one series to follow a change that another has already shown
SELECTION_BIAS = 1.5  # standard errors that scattered years gain just by being picked for their values
FEWEST = 3  # records, for a year to count
DIGITS = 7  # of a score, so that equal ones tie on any processor, as those of a factor's two levels should
# A clear change is also this large:
DEVIATIONS = 0.3  # of a number, in its standard deviations within a year
ANGLE = 0.3  # of a share, in 2 arcsin √p: from 42% to 57%, or from nothing to 2%


class Change(NamedTuple):
    shape: Literal["step", "drift", "odd years"]
    years: np.ndarray  # those that stand apart; of a drift, the last
    others: np.ndarray  # those that they are compared with
    size: float = 0  # in units of the least that counts
    errors: float = 0  # the same, in standard errors

    @property
    def score(self) -> float:
        return round(min(self.size, self.errors / ERRORS), DIGITS)

    @property
    def clear(self) -> bool:
        return self.score >= 1

    @property
    def abrupt(self) -> bool:
        return self.clear and self.shape != "drift"


class Regression(NamedTuple):
    slope: float
    z: float  # its size in standard errors
    squares: float  # of the residuals


@dataclass(frozen=True)
class Yearly:
    """A yearly series. `scaled` and its `errors` are its `values` in units of the least change that counts."""

    years: np.ndarray
    values: Floats
    scaled: Floats
    errors: Floats
    title: Words = ""
    share: bool = False

    @cached_property
    def known(self) -> Mask:
        return np.isfinite(self.scaled + self.errors)

    @cached_property
    def change(self) -> Change:
        """The shape that fits best: a line, one run of years against the rest, or scattered years against the rest."""
        years = self.years[self.known]
        scaled = self.scaled[self.known]
        if len(years) < 2:
            return Change("step", years[:0], years[:0])
        apart = _best_run(scaled)
        run = self.regression(apart)
        line = self.regression(years / np.ptp(years))
        if len(years) > 3 and line.squares < run.squares:
            ends = end_years(len(years))
            return Change("drift", years[-ends:], years[:ends], abs(line.slope), line.z)
        alike = np.abs(scaled - scaled[apart].mean()) < np.abs(scaled - np.median(scaled[~apart]))
        if alike.sum() > apart.sum() and (odd := self.regression(alike)).squares < run.squares / 3:
            return Change("odd years", years[alike], years[~alike], abs(odd.slope), odd.z - SELECTION_BIAS)
        if np.diff(apart).sum() == 1 and apart.sum() > 1:
            return Change("step", years[apart == apart[-1]], years[apart == apart[0]], abs(run.slope), run.z)
        return Change("odd years", years[apart], years[~apart], abs(run.slope), run.z)

    def regression(self, x: np.ndarray) -> Regression:
        """Regress the known years on x. The z allows for their own errors and for their scatter, whichever is more."""
        x = x - x.mean()
        scaled = self.scaled[self.known] - self.scaled[self.known].mean()
        slope = x @ scaled / (x @ x)
        squares = ((scaled - slope * x) ** 2).sum()
        z = abs(slope) * (x @ x) / np.sqrt(x**2 @ self.errors[self.known] ** 2 + 1e-12)
        if (df := len(x) - 2) and squares:
            z = min(z, -ndtri(stdtr(df, -abs(slope) * np.sqrt(x @ x * df / squares))))
        return Regression(slope, z, squares)

    def follows(self, change: Change) -> float:
        """Measure how far it differs in the years of another series' change, or give 0 if that could be chance.

        To follow a step it must change abruptly, and fit that step better than a steady trend.
        """
        years = self.years[self.known]
        apart = np.isin(years, change.years)
        if apart.all() or not apart.any():
            return 0
        line = self.regression(years / np.ptp(years))
        if change.shape == "drift":
            return line.slope if line.z > FOLLOWS else 0
        step = self.regression(apart)
        edges = np.diff(apart.astype(int))
        jump = np.diff(self.scaled[self.known]) @ edges / np.abs(edges).sum()
        abrupt = jump / step.slope > 0.5 and line.squares + 1e-9 > 1.5 * step.squares
        return step.slope if abrupt and step.z > FOLLOWS else 0

    def above(self, usual: float, margin: float) -> list[int]:
        """List the years in which a share is beyond the usual by this margin, and by more than chance."""
        beyond = (self.scaled - angle(usual)) > ERRORS * self.errors
        return self.years[beyond & (self.values > usual + margin)].tolist()

    def mean(self, years: np.ndarray | list[int]) -> float:
        return np.nanmean(self.values[np.isin(self.years, years)], axis=0)

    @property
    def gain(self) -> float:
        """Its mean in the years of its change, less that in the others."""
        return self.mean(self.change.years) - self.mean(self.change.others)

    def ratio(self, change: Change) -> float:
        """Divide its mean in the years of a change by that in the others."""
        return self.mean(change.years) / self.mean(change.others)

    def over(self, years: np.ndarray | list[int]) -> str:
        """Write its mean over these years."""
        if np.isnan(mean := self.mean(years)):
            return "unknown"
        return f"{mean:.0%}" if self.share else rounded(mean)

    @property
    def phrase(self) -> str:
        """Its change, to follow a subject: "drifts from 60 in 2001–2003 to 140 in 2010–2012"."""
        shape, years, others, *_ = self.change
        if not len(years):
            return "is known in too few years to compare"
        if shape == "step":
            return f"steps from {self.over(others)} to {self.over(years)} in {years[0]}"
        if shape == "drift":
            return f"drifts from {self.over(others)} in {spans(others)} to {self.over(years)} in {spans(years)}"
        return f"is {self.over(years)} in {spans(years)}, against {self.over(others)} in other years"

    @property
    def words(self) -> Words:
        return self.title, f" {self.phrase}."


def _best_run(values: Floats) -> Mask:
    """Mark the run of neighbouring values whose own mean explains most, or the rest if they are fewer."""
    n = len(values)
    totals = np.append(0, np.cumsum(values - values.mean()))
    start, stop = np.triu_indices(n, 1)
    length = stop - start
    explained = (totals[stop] - totals[start]) ** 2 / (length * (n - length))
    best = explained.round(DIGITS).argmax()
    run = np.isin(np.arange(n), range(start[best], stop[best]))
    return run if run.sum() <= n / 2 else ~run


def typical(values: Floats, years: np.ndarray, title: Words = "", ratio: float = 0) -> Yearly:
    """Take a number's mean by year, geometric if it is positive. `ratio` is then the least change that counts."""
    logged = not (values <= 0).any()
    scale = pd.Series(np.log(values) if logged else values)
    grouped = scale.groupby(years)
    mean = grouped.mean().where(grouped.count() >= FEWEST).to_numpy()
    unit = np.log(ratio) if ratio else DEVIATIONS * max(1e-12, grouped.var().mean() ** 0.5, 0.1 * scale.std())
    errors = grouped.sem().to_numpy()
    return Yearly(np.unique(years), np.exp(mean) if logged else mean, mean / unit, errors / unit, title)


def angle(share: Floats | float) -> Floats:
    return 2 * np.arcsin(np.sqrt(share)) / ANGLE


def shares(marked: np.ndarray, years: np.ndarray, title: Words = "") -> Yearly:
    """Take each year's share of the records that are marked."""
    year, found = pd.factorize(years, sort=True)
    n = np.bincount(year)
    share = np.bincount(year, marked) / np.where(n >= FEWEST, n, np.nan)
    return Yearly(found, share, angle(share), n**-0.5 / ANGLE, title, share=True)
