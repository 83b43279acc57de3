"""The papers' three response distributions, each as the few functions that a fit needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, xlogy

from ..core.rows import Floats, Rows


@dataclass(frozen=True)
class Family:
    name: str
    start: Callable[[Rows], Floats]
    moments: Callable[[Floats], tuple[Floats, Floats, Floats]]  # η -> μ, dμ/dη, variance function
    loss: Callable[[Rows, Floats], float]  # the deviance, less a constant of the data
    constant: Callable[[Rows], float]  # that constant, from the rows that count as observations

    def mean(self, eta: Floats) -> Floats:
        return self.moments(eta)[0]

    def __reduce__(self) -> str:
        """Pickle the name of its constant in this module, since a lambda cannot be pickled."""
        return self.name.upper()


def _logit_moments(eta: Floats) -> tuple[Floats, Floats, Floats]:
    eta = eta.clip(-30, 30)
    mu = expit(eta)
    variance = mu * expit(-eta)
    return mu, variance, variance


def _log_moments(eta: Floats) -> tuple[Floats, Floats, Floats]:
    mu = np.exp(np.clip(eta, -200, 200))
    return mu, mu, mu**2


BINOMIAL = Family(
    "binomial",
    start=lambda rows: logit((rows.n * rows.mean + 0.5) / (rows.n + 1)),
    moments=_logit_moments,
    loss=lambda rows, eta: 2 * float(rows.n @ (np.logaddexp(0, eta) - rows.mean * eta)),
    constant=lambda rows: 2 * float(rows.n @ (xlogy(rows.mean, rows.mean) + xlogy(1 - rows.mean, 1 - rows.mean))),
)
NORMAL = Family(
    "normal",
    start=lambda rows: rows.mean,
    moments=lambda eta: (eta, np.ones_like(eta), np.ones_like(eta)),
    loss=lambda rows, eta: float(rows.n @ (rows.mean - eta) ** 2 + rows.squares.sum()),
    constant=lambda rows: 0.0,
)
GAMMA = Family(
    "gamma",
    start=lambda rows: np.log(rows.mean),
    moments=_log_moments,
    loss=lambda rows, eta: 2 * float(rows.n @ (rows.mean / _log_moments(eta)[0] + eta)),
    constant=lambda rows: -2 * float(rows.n @ (np.log(rows.mean) + 1)),
)
