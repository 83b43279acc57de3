"""Choosing random terms by AIC, BIC or likelihood ratio."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy.special import chdtrc

from ...spec.schema import Selection
from ..core.fit import FitFailed
from ..core.term_columns import TooLarge
from .laplace import laplace_aic
from .mixed import Fit
from .selection import TOO_MANY_LEVELS

NO_DROP = 1e-4  # in −2 ln L: any less is rounding
TIE = 1e-6  # between two criteria, which goes to the earlier model


@dataclass
class Candidate:
    random: list[str]
    fit: Fit | None
    error: FitFailed | TooLarge | None = None  # why there is no fit
    laplace_aic: float = math.nan
    chi_square: float = math.nan
    p_value: float = math.nan
    selected: bool = False

    @property
    def failure(self) -> str:
        """A phrase saying why there is no fit, or nothing."""
        if isinstance(self.error, TooLarge):
            return TOO_MANY_LEVELS
        return str(self.error or "")

    @property
    def note(self) -> str:
        if self.fit is None:
            return f"failed: {self.failure}"
        return "zero variance" if 0 in self.fit.variances.values() else ""

    def score(self, criterion: str) -> float:
        """The lower the better."""
        value = self.laplace_aic if criterion == "laplace" else getattr(self.fit, criterion, math.nan)
        return math.inf if math.isnan(value) else value


def try_random(fitter: Callable[[list[str]], Fit], random: list[str], laplace: bool) -> Candidate:
    try:
        fit = fitter(random)
    except (FitFailed, TooLarge) as error:
        return Candidate(random, None, error.with_traceback(None))
    candidate = Candidate(random, fit)
    if laplace:
        candidate.laplace_aic = laplace_aic(fit)
    return candidate


def choose_random(
    attempt: Callable[..., Candidate], given: list[str], terms: list[str], rule: Selection, criterion: str
) -> tuple[Candidate, list[Candidate]]:
    """Try each term alone, or (`forward`) add each in turn if it also passes a likelihood-ratio test.

    What `attempt` returns is copied, since each choice writes its own tests on it.
    """
    forward = rule.random == "forward"
    best = base = replace(attempt(*given))
    table = [base]
    for term in terms:
        simpler = best if forward else base
        new = replace(attempt(*simpler.random, term))
        table.append(new)
        if new.fit is None or simpler.fit is None:
            continue
        if criterion == "laplace":
            drop = simpler.laplace_aic - new.laplace_aic + 2
        else:
            drop = simpler.fit.neg2_log_likelihood - new.fit.neg2_log_likelihood
        new.chi_square = 0.0 if abs(drop) <= NO_DROP else drop
        new.p_value = float(chdtrc(1, max(new.chi_square, 0.0)))
        better = new.fit.variances[term] > 0 and new.score(criterion) < best.score(criterion) - TIE
        if better and (not forward or new.p_value < rule.alpha):
            best = new
    return best, table
