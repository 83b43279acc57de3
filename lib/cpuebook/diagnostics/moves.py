"""The one measure of how far another analysis moves an index."""

from dataclasses import dataclass

import numpy as np

from ..models import Estimate, Floats, log_se
from .refit import end_years, trend_change
from .words import times

# A move matters when it is both this large a ratio, and this many standard errors.
TREND_RATIO = 1.15
TREND_ERRORS = 1.5
YEAR_RATIO = 1.3
YEAR_ERRORS = 3.0


@dataclass(frozen=True)
class Move:
    """Changes are logarithms. Sizes are in units of the least move that matters."""

    yearly: Floats  # against the median year; NaN where either index is blank
    trend: float
    trend_size: float
    year: int  # the one that moves most
    in_year: float
    year_size: float

    @property
    def size(self) -> float:
        return max(self.trend_size, self.year_size)

    @property
    def matters(self) -> bool:
        return self.size > 1

    @property
    def phrase(self) -> str:
        """To follow a subject: 'raises the last years by 70% against the first'."""
        trend = f"{_verb(self.trend)} the last years {times(np.exp(self.trend))} against the first"
        year = f"{_verb(self.in_year)} {self.year}'s value {times(np.exp(self.in_year))} against the other years"
        if max(abs(self.trend), abs(self.in_year)) < 0.02:
            return "hardly moves the index"
        if self.trend_size < min(1, self.year_size):
            return year
        if self.year_size > 1 and abs(self.in_year) > 1.5 * abs(self.trend):
            return f"{trend}, and {year}"
        return trend


def _verb(change: float) -> str:
    return "raises" if change > 0 else "lowers"


def move(base: Estimate | None, other: Estimate | None) -> Move | None:
    """None if either could not be fitted, or they share fewer than two years."""
    if base is None or other is None:
        return None
    return shift(base.years, np.log(other.values / base.values), base.values, np.fmin(base.cv(), other.cv()))


def shift(years: np.ndarray, change: Floats, index: Floats, cv: Floats) -> Move | None:
    """The move that this change in each year's logarithm makes."""
    known = np.isfinite(change + index)
    if known.sum() < 2:
        return None
    errors = np.nan_to_num(log_se(cv))
    ends = end_years(known.sum())
    trend_error = np.hypot.reduce([*errors[known][:ends], *errors[known][-ends:]]) / ends
    trend = float(np.log1p(trend_change(index * np.exp(change), index)))
    trend_size = abs(trend) / max(np.log(TREND_RATIO), TREND_ERRORS * trend_error)
    yearly = np.where(known, change - np.median(change[known]), np.nan)
    sizes = np.abs(yearly) / np.maximum(np.log(YEAR_RATIO), YEAR_ERRORS * errors)
    worst = np.nanargmax(sizes)
    return Move(yearly, trend, trend_size, int(years[worst]), yearly[worst], sizes[worst])
