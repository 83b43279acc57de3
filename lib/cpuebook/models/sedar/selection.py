"""Forward selection of fixed terms by deviance per degree of freedom."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from scipy.special import chdtrc

from ...spec.schema import Selection
from ..core.rows import Rows, variables_of
from ..core.term_columns import TooLarge
from .families import BINOMIAL, NORMAL, Family
from .glm import newton
from .matrices import Design
from .separation import pure_levels

TOO_MANY_LEVELS = "too many levels"


@dataclass
class Trial:
    """One row of the deviance table."""

    step: int
    term: str
    df: float = math.nan
    deviance: float = math.nan
    deviance_df: float = math.nan
    pct_diff: float = math.nan
    delta_pct: float = math.nan
    chi_square: float = math.nan
    p_value: float = math.nan
    selected: bool = False
    failure: str = ""  # a phrase saying why it could not be fitted
    remark: str = ""  # or why else it cannot enter

    @property
    def note(self) -> str:
        return f"failed: {self.failure}" if self.failure else self.remark


class Score(NamedTuple):
    df: int  # of the residual
    deviance: float
    pearson: float  # the chi-square
    converged: bool


class _Selection:
    def __init__(self, records: Rows, family: Family, names: Sequence[str], cells: bool, rule: Selection) -> None:
        self.rows = records.collapse(names)[0]
        self.family = family
        self.rule = rule
        if cells:
            self.size = len(self.rows)
            self.constant = family.constant(self.rows)
        else:
            self.size = round(records.n.sum())
            self.constant = 0 if family is BINOMIAL else family.constant(records)
        self.terms: list[str] = []
        df, deviance, _, _ = self.score([])
        self.null = self.current = Trial(0, "null", df, deviance, deviance / df if df else math.nan)
        self.table = [self.null]

    def score(self, terms: list[str]) -> Score:
        rows = self.rows.collapse(variables_of(terms))[0]
        design = Design(rows, terms)
        df = self.size - design.rank
        if self.family is BINOMIAL:
            # In the limit, the records of an all-zero or all-positive level are fitted exactly.
            keep = pure_levels(rows, terms)[0]
            if not keep.any():
                return Score(df, max(self.constant, 0), math.nan, False)
            if not keep.all():
                rows = rows.take(keep)
                design = Design(rows, terms)
        found = newton(design, self.family)
        mu, _, variance = self.family.moments(design.times(found.coefficients))
        pearson = float(((rows.n * (rows.mean - mu) ** 2 + rows.squares) / variance).sum())
        return Score(df, max(found.loss + self.constant, 0), pearson, found.converged)

    def trial(self, term: str) -> Trial:
        step = self.table[-1].step + 1
        terms = [*self.terms, term]
        try:
            score = self.score(terms)
        except TooLarge:
            return Trial(step, term, failure=TOO_MANY_LEVELS)
        trial = Trial(step, term, score.df, score.deviance)
        if score.df <= 0 or not self.null.deviance > 1e-9:
            trial.remark = "nothing is left to explain"
            return trial
        trial.deviance_df = score.deviance / score.df
        if self.family is not BINOMIAL and score.deviance <= 1e-12 * self.null.deviance:
            trial.failure = "it fits the records exactly"
            return trial
        trial.pct_diff = 100 * (self.null.deviance_df - trial.deviance_df) / self.null.deviance_df
        trial.delta_pct = 100 * (self.current.deviance_df - trial.deviance_df) / self.null.deviance_df
        # An interaction with year ends up random, so only the other terms need finite estimates.
        fixed = [term for term in terms if not term.startswith("year*")]
        if not score.converged and (fixed == terms or not self.score(fixed).converged):
            trial.failure = "it separates zeros from positives"
        if added := self.current.df - score.df:
            trial.chi_square = max(self.chi_square(score), 0)
            trial.p_value = float(chdtrc(added, trial.chi_square))
        else:
            trial.chi_square = 0
            trial.remark = "adds nothing"
        return trial

    def chi_square(self, score: Score) -> float:
        """Of the likelihood ratio against the current model."""
        if self.family is BINOMIAL:
            return self.current.deviance - score.deviance
        if self.family is NORMAL:
            return self.size * math.log(self.current.deviance / score.deviance)
        return (self.current.deviance - score.deviance) / (score.pearson / score.df)

    def passes(self, trial: Trial) -> bool:
        return not trial.note and trial.p_value < self.rule.alpha and trial.delta_pct >= self.rule.min_delta

    def enter(self, trial: Trial) -> None:
        self.terms.append(trial.term)
        self.current = trial
        trial.selected = True

    def forward(self, candidates: list[str]) -> None:
        while remaining := [term for term in candidates if term not in self.terms]:
            trials = sorted(map(self.trial, remaining), key=_by_gain)
            self.table += trials
            best = next(filter(self.passes, trials), None)
            if best is None:
                return
            self.enter(best)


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
        search.table.append(search.trial("year"))
        search.enter(search.table[-1])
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
