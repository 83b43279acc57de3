"""How large a model the records can bear, and how large a one can be fitted quickly."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..diagnostics.vocabulary import Role
from .columns import DataColumn
from .variables import FEW_LEVELS, Variable

MAX_VARIABLES = 12
POSITIVES_PER_COEFFICIENT = 8
AMPLE = 150  # positive records; with fewer there is no field and no drift
SPLINES = {3000: 8, 250: 5, 0: 3}  # a curve's df, by the number of positive records
MODEST_SPLINE = 5  # the most for a curve that drifts, or is of anything but place and season
TIED = 0.3  # with such a share at one value, a spline's knots would coincide
DRIFTING = (Role.AREA, Role.DAY, Role.SEASON, Role.DEPTH, Role.POSITION)
UNSAMPLED = 0.1  # a year says nothing of a drifting curve beyond the values that it sampled
FIELD_COLUMNS = 25  # for each year
# A fit takes time as the cube of its width, which leaves out the widest random term, and as its square times that term.
QUICK_WIDTH = 900
QUICK_WORK = 2e9


@dataclass
class Capacity:
    positives: int
    years: pd.Series
    space: bool

    def spline(self, variable: Variable) -> int:
        df = next(df for fewest, df in SPLINES.items() if self.positives >= fewest)
        if variable.role not in DRIFTING:
            df = min(df, MODEST_SPLINE)
        if variable.column.commonest > TIED and variable.role is not Role.SEASON:
            return 1
        return min(df, variable.column.levels - 2)

    def objection(self, variable: Variable, chosen: list[Variable]) -> str:
        if len(chosen) >= MAX_VARIABLES:
            return f"a draft stops at {MAX_VARIABLES} variables"
        terms = [*chosen, variable]
        if variable.random and self._too_slow(terms, 2 * QUICK_WIDTH):
            return "with the other terms, too many levels to fit quickly"
        bearable = max(FEW_LEVELS, self.positives / POSITIVES_PER_COEFFICIENT)
        optional = variable.role > Role.LOG_EFFORT and not variable.random
        if optional and sum(term.coefficients for term in terms) > bearable:
            return "too many terms for so few catches"
        return ""

    def allow_drift(self, chosen: list[Variable]) -> None:
        """The smallest first, while there is room."""
        if self.positives < AMPLE or self.years.nunique() < 3:
            return
        for variable in sorted(chosen, key=lambda variable: variable.coefficients):
            curve = variable.role in DRIFTING and variable.df and self._unsampled(variable.column) <= UNSAMPLED
            if curve or variable.role is Role.AREA:
                drifting = replace(variable, drift=True, df=min(variable.df, MODEST_SPLINE))
                if not self._too_slow([drifting, *(other for other in chosen if other is not variable)], QUICK_WIDTH):
                    variable.drift = True
                    variable.df = drifting.df

    def _unsampled(self, column: DataColumn) -> float:
        """The share of all the records that lie outside one year's range, on average."""
        values = np.sort(column.numbers.dropna())
        by_year = column.numbers.groupby(self.years)
        inside = np.searchsorted(values, by_year.max(), side="right") - np.searchsorted(values, by_year.min())
        return float(1 - inside.mean() / len(values))

    def _too_slow(self, terms: list[Variable], most: int) -> bool:
        years = self.years.nunique()
        random = [term.column.levels for term in terms if term.random]
        random += [term.column.levels * years for term in terms if term.role is Role.AREA]
        widest = max(random, default=0)
        width = sum(random) - widest + sum(term.coefficients for term in terms)
        width += years * (FIELD_COLUMNS * self.space + sum(term.coefficients for term in terms if term.drift))
        return width > most or width**2 * widest > QUICK_WORK
