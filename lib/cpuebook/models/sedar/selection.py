"""Forward selection of fixed terms by deviance per degree of freedom."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from scipy.special import chdtrc

from ...spec.schema import Selection
from ..core.columns import TooLarge
from ..core.rows import Rows, variables_of
from .design import Design
from .families import BINOMIAL, NORMAL, Family
from .glm import newton
from .separation import pure_levels


class Trial(NamedTuple):
    """One row of the deviance table."""

    step: int
    term: str
    df: float
    deviance: float
    deviance_df: float
    pct_diff: float = math.nan
    delta_pct: float = math.nan
    chi_square: float = math.nan
    p_value: float = math.nan
    selected: bool = False
    note: str = ""


class _Selection:
    def __init__(self, records: Rows, family: Family, names: Sequence[str], cells: bool, rule: Selection) -> None:
        self.rows, self.family, self.rule = records.collapse(names)[0], family, rule
        self.size = len(self.rows) if cells else round(records.n.sum())
        self.constant = family.constant(self.rows) if cells else 0 if family is BINOMIAL else family.constant(records)
        self.terms: list[str] = []
        df, deviance, _, _ = self.score([])
        self.null = self.current = Trial(0, "null", df, deviance, deviance / df if df else math.nan)
        self.table = [self.null]

    def score(self, terms: list[str]) -> tuple[int, float, float, bool]:
        """Residual df, deviance, Pearson chi-square (not for the binomial), and whether the fit converged."""
        rows = self.rows.collapse(variables_of(terms))[0]
        design = Design(rows, terms)
        df = self.size - design.rank
        if self.family is BINOMIAL:
            # In the limit, the records of an all-zero or all-positive level are fitted exactly.
            keep = pure_levels(rows, terms)[0]
            if not keep.any():
                return df, max(self.constant, 0), math.nan, False
            found = newton(design if keep.all() else Design(rows.take(keep), terms), BINOMIAL)
            return df, max(found.loss + self.constant, 0), math.nan, found.converged
        found = newton(design, self.family)
        mu, _, variance = self.family.moments(design.times(found.coefficients))
        pearson = float(((rows.n * (rows.mean - mu) ** 2 + rows.squares) / variance).sum())
        return df, max(found.loss + self.constant, 0), pearson, found.converged

    def trial(self, term: str) -> Trial:
        step, before, null = self.table[-1].step + 1, self.current, self.null.deviance_df
        terms = [*self.terms, term]
        try:
            df, deviance, pearson, converged = self.score(terms)
        except TooLarge:
            return Trial(step, term, math.nan, math.nan, math.nan, note="failed: too many levels")
        if df <= 0 or not self.null.deviance > 1e-9:
            return Trial(step, term, df, deviance, math.nan, note="nothing is left to explain")
        if not converged and any(other.startswith("year*") for other in terms):
            # Year interactions end up random, so only the other terms need finite estimates.
            converged = self.score([other for other in terms if not other.startswith("year*")])[3]
        ratio, added = deviance / df, before.df - df
        if self.family is BINOMIAL:
            chi_square = before.deviance - deviance
        elif deviance <= 1e-12 * self.null.deviance:
            return Trial(step, term, df, deviance, ratio, note="failed: it fits the records exactly")
        elif self.family is NORMAL:
            chi_square = self.size * math.log(before.deviance / deviance)
        else:
            chi_square = (before.deviance - deviance) / (pearson / df)
        chi_square = max(chi_square, 0) if added else 0
        note = "failed: it separates zeros from positives" if not converged else "" if added else "adds nothing"
        percentages = 100 * (null - ratio) / null, 100 * (before.deviance_df - ratio) / null
        p_value = float(chdtrc(added, chi_square)) if added else math.nan
        return Trial(step, term, df, deviance, ratio, *percentages, chi_square, p_value, note=note)

    def enter(self, trial: Trial) -> Trial:
        self.terms.append(trial.term)
        self.current = trial
        return trial._replace(selected=True)

    def forward(self, candidates: list[str]) -> None:
        while remaining := [term for term in candidates if term not in self.terms]:
            trials = sorted(map(self.trial, remaining), key=_by_gain)
            rule = self.rule
            good = [t for t in trials if not t.note and t.p_value < rule.alpha and t.delta_pct >= rule.min_delta]
            self.table += [self.enter(t) if good and t is good[0] else t for t in trials]
            if not good:
                return


def _by_gain(trial: Trial) -> float:
    """Rounded, so that of two equal candidates the first in the spec wins."""
    return math.inf if math.isnan(trial.delta_pct) else -round(trial.delta_pct, 7)


def select_terms(
    records: Rows, family: Family, candidates: Sequence[str], cells: bool, rule: Selection
) -> tuple[list[str], list[Trial]]:
    """The terms in their order of entry, year always among them, and the deviance table."""
    names = list(dict.fromkeys(["year", *candidates]))
    search = _Selection(records, family, names, cells, rule)
    if rule.year_first:
        search.table.append(search.enter(search.trial("year")))
    search.forward(names)
    if "year" not in search.terms:
        search.enter(search.trial("year"))
    if rule.interactions:
        mains = sorted(search.terms, key=lambda term: term != "year")
        # A year interaction can only end up random, so it is no candidate where there are no random terms.
        if rule.random == "none":
            mains.remove("year")
        search.forward(["*".join(pair) for pair in combinations(mains, 2)])
    return search.terms, search.table
