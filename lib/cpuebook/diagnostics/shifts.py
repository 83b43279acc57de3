"""The one measure of how far another analysis moves an index."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models import Estimate, Floats, log_se
from .refit import end_years, trend_change
from .words import times

# A shift matters when it is both this large a ratio, and this many standard errors.
TREND_RATIO = 1.15
TREND_ERRORS = 1.5
YEAR_RATIO = 1.3
YEAR_ERRORS = 3.0
SLIGHT = 0.02  # a change that is not worth a figure
RESIZED = 1.5  # a ratio in the size of the index, or of its CVs
DELIVERED = 3  # a remedy is offered if its move is within this factor of the one that the fault calls for


class IndexShift(NamedTuple):
    """Changes are logarithms, and sizes are in units of the least shift that matters. The default is an unknown one."""

    yearly: Floats = np.zeros(1)  # against the median year; NaN where either index is blank
    trend: float = 0
    trend_size: float = 0
    year: int = 0  # the one that moves most
    in_year: float = 0
    year_size: float = 0
    level: float = 0  # the change in the median year
    wider: float = 1  # the ratio of the CVs, in the median year

    @property
    def size(self) -> float:
        return max(self.trend_size, self.year_size)

    @property
    def matters(self) -> bool:
        return self.size > 1

    @property
    def distance(self) -> float:
        return max(abs(self.trend), abs(self.in_year))

    @property
    def resizes(self) -> bool:
        return self.matters or max(abs(self.level), abs(np.log(self.wider))) > np.log(RESIZED)

    @property
    def sizes(self) -> str:
        """A sentence to follow `sentence`."""
        text = (
            f" In the median year it multiplies the index by {np.exp(self.level):.2f}, and the CV by {self.wider:.2f}."
        )
        return text if self.year else ""

    def delivers(self, expected: "IndexShift") -> bool:
        """Say whether it is much like the expected one: in the trend if that matters most, or else in all years."""
        share = float(np.nansum(self.yearly * expected.yearly) / np.nansum(expected.yearly**2))
        if expected.trend_size > min(1, expected.year_size):
            share = self.trend / expected.trend
        return 1 / DELIVERED < share < DELIVERED

    def sentence(self, cause: str = "Leaving them out") -> str:
        """Word it, with a space before, as "Leaving them out raises the last years by 70% against the first"."""
        trend = f"{_phrase(self.trend, 'the last years')} against the first"
        year = _phrase(self.in_year, f"{self.year}'s value") + " against the other years"
        phrase = trend
        if self.distance < SLIGHT:
            phrase = "hardly moves the index"
        elif self.trend_size < 1 < self.year_size or abs(self.trend) < SLIGHT:
            phrase = year
        elif self.year_size > min(1, self.trend_size) and abs(self.in_year) > 1.5 * abs(self.trend):
            phrase = f"{trend}, and {year}"
        return f"{f' {cause}'.rstrip()} {phrase}." if self.year else ""


def _phrase(change: float, what: str) -> str:
    return f"{'raises' if change > 0 else 'lowers'} {what} {times(np.exp(change))}"


def shift_between(base: Estimate | None, other: Estimate | None) -> IndexShift:
    """Measure the shift from one fit to another. It is unknown if either could not be made."""
    if base is None or other is None:
        return IndexShift()
    values, cv = (pd.Series(one, other.years).reindex(base.years).to_numpy() for one in (other.values, other.cv()))
    return shift_by(base, values / base.values, np.fmin(base.cv(), cv))._replace(wider=np.nanmedian(cv / base.cv()))


def shift_by(base: Estimate, ratios: Floats, cv: Floats | None = None) -> IndexShift:
    """Measure the shift that multiplying each year by its ratio makes. The CVs are the base's, unless given."""
    change = np.log(ratios)
    known = np.isfinite(change + base.values)
    if not (ends := end_years(known.sum())):
        return IndexShift()
    errors = np.nan_to_num(log_se(base.cv() if cv is None else cv))
    trend_error = np.hypot.reduce([*errors[known][:ends], *errors[known][-ends:]]) / ends
    trend = np.log1p(trend_change(np.where(known, base.values * ratios, np.nan), base.values))
    trend_size = abs(trend) / max(np.log(TREND_RATIO), TREND_ERRORS * trend_error)
    level = np.median(change[known])
    yearly = np.where(known, change - level, np.nan)
    sizes = np.abs(yearly) / np.maximum(np.log(YEAR_RATIO), YEAR_ERRORS * errors)
    worst = np.nanargmax(sizes)
    return IndexShift(yearly, trend, trend_size, base.years[worst], yearly[worst], sizes[worst], level)
