"""Choosing random terms by AIC, BIC or likelihood ratio."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scipy.special import chdtrc

from ..core.columns import TooLarge
from ..core.fit import FitFailed
from .laplace import laplace_aic
from .mixed import Fit


@dataclass
class Candidate:
    random: list[str]
    fit: Fit | None
    note: str = ""
    laplace_aic: float = math.nan
    chi_square: float = math.nan
    p_value: float = math.nan
    selected: bool = False

    def score(self, criterion: str) -> float:
        value = self.laplace_aic if criterion == "laplace" else getattr(self.fit, criterion, math.nan)
        return math.inf if math.isnan(value) else value


def try_random(fitter: Callable[[list[str]], Fit], random: list[str], laplace: bool) -> Candidate:
    try:
        fit = fitter(random)
    except FitFailed as failure:
        return Candidate(random, None, f"failed: {failure}")
    except TooLarge:
        return Candidate(random, None, "failed: too many levels")
    note = "zero variance" if 0 in fit.variances.values() else ""
    return Candidate(random, fit, note, laplace_aic(fit) if laplace else math.nan)


def choose_random(
    attempt: Callable[[list[str]], Candidate],
    base: Candidate,
    terms: Sequence[str],
    forward: bool,
    criterion: str,
    alpha: float,
) -> tuple[Candidate, list[Candidate]]:
    """Try each term alone, or (`forward`) add each in turn if it also passes a likelihood-ratio test."""
    best, table = base, [base]
    for term in terms:
        simpler = best if forward else base
        new = attempt([*simpler.random, term])
        table.append(new)
        if new.fit is None or simpler.fit is None:
            continue
        if criterion == "laplace":
            drop = simpler.laplace_aic - new.laplace_aic + 2
        else:
            drop = simpler.fit.neg2_log_likelihood - new.fit.neg2_log_likelihood
        new.chi_square = drop if abs(drop) > 1e-4 else 0.0 * drop + 0.0
        new.p_value = float(chdtrc(1, max(new.chi_square, 0.0)))
        better = new.fit.variances[term] > 0 and new.score(criterion) < best.score(criterion) - 1e-6
        if better and (not forward or new.p_value < alpha):
            best = new
    return best, table
