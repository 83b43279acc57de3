"""How large a model the records can bear, and how large a one can be fitted quickly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..diagnostics.vocabulary import HABITAT, Role
from ..models.predictive.curves import DRIFTING_FIELD_COLUMNS, DRIFTING_SMOOTH_COLUMNS
from .columns import DataColumn
from .variables import FEW_LEVELS, SEASONS, Variable

MAX_VARIABLES = 12
POSITIVES_PER_COEFFICIENT = 8
AMPLE = 150  # positive records; with fewer there is no field and no drift
DRIFTING = (Role.AREA, Role.DAY, Role.SEASON, Role.DEPTH, Role.POSITION)
UNSAMPLED = 0.1  # a year says nothing of a drifting curve beyond the values that it sampled
# A fit takes time as the cube of its width, which leaves out the widest random term, and as its square times that term.
QUICK_WIDTH = 900
QUICK_WORK = 2e9


@dataclass
class Capacity:
    positives: int
    years: pd.Series
    space: bool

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
        for variable in sorted(chosen, key=_drifting_columns):
            curve = variable.role in DRIFTING and variable.df and self._unsampled(variable.column) <= UNSAMPLED
            if curve or variable.role is Role.AREA:
                variable.drift = True
                if self._too_slow(chosen, QUICK_WIDTH):
                    variable.drift = False

    def allow_interactions(self, chosen: list[Variable]) -> None:
        """Fish move between areas with the season, and a stock may leave its poor habitat first."""
        few = [each for each in chosen if not each.df and not each.random and each.column.levels <= FEW_LEVELS]
        for variable in few if self.positives >= AMPLE else ():
            if variable.role is Role.AREA:
                variable.by_season = next((other for other in chosen if other.role in SEASONS), None)
            elif variable.column.named(HABITAT):
                variable.by_year = not any(other.by_year for other in chosen)

    def _unsampled(self, column: DataColumn) -> float:
        """The share of all the records that lie outside one year's range, on average."""
        values = np.sort(column.numbers.dropna())
        by_year = column.numbers.groupby(self.years)
        inside = np.searchsorted(values, by_year.max(), side="right") - np.searchsorted(values, by_year.min())
        return float(1 - inside.mean() / len(values))

    def _too_slow(self, terms: list[Variable], most: int) -> bool:
        years = self.years.nunique()
        random = [term.column.levels for term in terms if term.random]
        random += [term.column.levels * years for term in terms if term.role is Role.AREA or term.by_year]
        widest = max(random, default=0)
        width = sum(random) - widest + sum(term.coefficients for term in terms)
        drifting = sum(_drifting_columns(term) for term in terms if term.drift)
        width += years * (DRIFTING_FIELD_COLUMNS * self.space + drifting)
        return width > most or width**2 * widest > QUICK_WORK


def _drifting_columns(variable: Variable) -> int:
    return DRIFTING_SMOOTH_COLUMNS if variable.df else variable.coefficients
