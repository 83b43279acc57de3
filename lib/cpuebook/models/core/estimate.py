"""What the two approaches' indices have in common."""

from dataclasses import dataclass

import numpy as np

from .fit import Part
from .rows import Floats, Rows


@dataclass(frozen=True)
class Estimate:
    """An index and the models behind it. Series are by year, and NaN where there is no estimate."""

    rows: Rows  # one for each record, holding its CPUE
    parts: tuple[Part, ...]  # binomial and positive, or one for the whole catch
    probability: Floats
    rate: Floats

    @property
    def years(self) -> np.ndarray:
        return self.rows.levels["year"]

    @property
    def values(self) -> Floats:
        return self.probability * self.rate

    @property
    def binomial(self) -> Part:
        """It has no fit if one part models the whole catch."""
        return self.parts[0] if len(self.parts) == 2 else Part("binomial", [])

    @property
    def positive(self) -> Part:
        """The part that models how much is caught."""
        return self.parts[-1]

    def cv(self) -> Floats:
        raise NotImplementedError


def log_se(cv: Floats) -> Floats:
    return np.sqrt(np.log1p(cv**2))


def limits(index: Floats, cv: Floats) -> tuple[Floats, Floats]:
    """The papers' 95% limits, whose multiplier is 2 rather than 1.96."""
    spread = np.exp(2 * log_se(cv))
    return index / spread, index * spread
