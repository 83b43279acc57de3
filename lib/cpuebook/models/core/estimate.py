"""The interface of an approach: what its estimate of the index must offer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .fit import Part
from .rows import Floats, Rows

REACH = 2  # of the 95% limits, in standard errors. The papers use 2 rather than 1.96.
Coefficient = tuple[str, str, str, float, float]  # part, term, level, estimate and standard error


@dataclass(frozen=True)
class Estimate(ABC):
    """An index and the models behind it. Series are by year, and NaN where there is no estimate."""

    rows: Rows  # one for each record, holding its CPUE
    parts: tuple[Part, ...]  # binomial and positive, or one for the whole catch
    distribution: str
    probability: Floats
    rate: Floats

    @property
    def years(self) -> np.ndarray:
        return self.rows.levels["year"]

    @property
    def values(self) -> Floats:
        return self.probability * self.rate

    @property
    def members(self) -> tuple[Self, ...]:
        """The models whose mean this is, which is most often itself alone. The `parts` are those of the first."""
        return (self,)

    @property
    def all_parts(self) -> tuple[Part, ...]:
        return tuple(part for member in self.members for part in member.parts)

    @property
    def width(self) -> int:
        """The most columns that any of its fits has."""
        return max(part.fit.design.width for part in self.parts if part.fit)

    @property
    def binomial(self) -> Part:
        """It has no fit if one part models the whole catch."""
        if len(self.parts) == 1:
            return Part("binomial", [])
        return self.parts[0]

    @property
    def positive(self) -> Part:
        """The part that models how much is caught."""
        return self.parts[-1]

    @abstractmethod
    def cv(self) -> Floats: ...

    @abstractmethod
    def fitted(self) -> Floats:
        """The expected CPUE of each record, with its random effects. It is NaN where it is not estimable."""

    @abstractmethod
    def coefficients(self) -> list[Coefficient]:
        """The fixed effects on the scale of the link, with each factor's first level as its reference."""

    def summary(self) -> dict[str, Any]:
        """As model.json has it."""
        return {part.name: part.summary() for part in self.all_parts}


def log_se(cv: Floats) -> Floats:
    return np.sqrt(np.log1p(cv**2))


def limits(index: Floats, cv: Floats) -> tuple[Floats, Floats]:
    """The 95% limits."""
    spread = np.exp(REACH * log_se(cv))
    return index / spread, index * spread
