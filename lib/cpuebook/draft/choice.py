"""Choose the model: each variable in its turn unless there is an objection, and as much as the records can bear."""

from dataclasses import dataclass, field

import pandas as pd

from ..diagnostics.changes import typical
from ..errors import listing, quoted
from . import objections, words
from .columns import MOST_MISSING, DataColumn, having, without
from .ground import name_the_area
from .layout import Layout
from .text import Draft
from .variables import FEW_LEVELS, FEWEST_FOR_A_CURVE, Variable, in_one_year, propose
from .words import Role

MAX_VARIABLES = 12
QUICK_WIDTH = 1300  # a fit takes time as the cube of its columns, besides those of the widest random term
QUICK_WORK = 2e9  # and as their square times that term's levels
FIELD_COLUMNS = 25  # for each year
POSITIVES_PER_COEFFICIENT = 8
POSITIVES_TO_DRIFT = 150  # with fewer there is no field and no drift
SPLINES = {3000: 8, 600: 5, 0: 3}  # by the number of positive records, the df of a curve that may drift
DRIFTING = (Role.AREA, Role.DAY, Role.SEASON, Role.DEPTH, Role.POSITION)


@dataclass
class Choice:
    layout: Layout
    predictive: bool
    position: list[DataColumn]  # latitude and longitude, or nothing
    variables: list[Variable] = field(default_factory=list)  # every candidate, in order
    chosen: list[Variable] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.years = self.layout.timing.years
        catch = self.layout.catch
        self.positives = len(self.years) // 2 if catch is None else int((catch > 0).sum())
        self.ample = self.predictive and self.positives >= POSITIVES_TO_DRIFT
        self.lost = pd.Series(False, self.years.index)  # the records that lack something in use
        self.space = False
        if self.ample and self.position:
            unplaced = self.position[0].gaps | self.position[1].gaps
            self.space = unplaced.mean() <= MOST_MISSING
            self.lost |= self.space & unplaced

    def choose(self, draft: Draft) -> None:
        columns = self.layout.timing.columns
        if self.space:
            columns = without(columns, having(columns, Role.POSITION))
        variables = [found for column in columns if (found := propose(column, self.years))]
        if self.predictive:
            varied = [column for column in self.layout.effort if column.levels > 1]
            variables += [Variable(column, Role.LOG_EFFORT, df=1, log=True) for column in varied]
        catches = objections.other_catches([each.column for each in variables if each.role is Role.UNKNOWN])
        for variable in variables:
            self._shape(variable)
            variable.objection = objections.other_purpose(variable)
            if variable.column in catches:
                variable.objection = "it looks like another catch, which is an outcome"
            variable.objection = variable.objection or objections.outcome(variable, self.layout.catch)
        self._weigh_against_year(draft, [variable for variable in variables if not variable.objection])
        name_the_area(variables, columns, self.years)
        self.variables = sorted(variables, key=_claim)
        for variable in self.variables:
            if not variable.objection:
                self._admit(draft, variable)
        if self.ample and self.years.nunique() > 2:
            for variable in sorted(self.chosen, key=lambda variable: variable.coefficients):
                variable.drift = variable.role in DRIFTING and (variable.df > 0 or variable.role is Role.AREA)
                if self._too_slow(self.chosen):
                    variable.drift = False

    def _shape(self, variable: Variable) -> None:
        column = variable.column
        if not self.predictive:
            if variable.role is Role.DAY:  # the papers' method has no curves, so months come first
                variable.role = Role.MEASURE
            return
        months = variable.role is Role.SEASON and column.numeric and FEWEST_FOR_A_CURVE <= column.levels <= 12
        if variable.role is Role.LOG_EFFORT or not (variable.df or months):
            return
        variable.df = SPLINES[0]
        if variable.role in DRIFTING:
            variable.df = next(df for fewest, df in SPLINES.items() if self.positives >= fewest)
        variable.df = min(variable.df, column.levels - 2)
        if column.commonest > 0.3 and not months:  # the knots would coincide
            variable.df = 1

    def _weigh_against_year(self, draft: Draft, variables: list[Variable]) -> None:
        confounded: dict[str, list[Variable]] = {}
        for variable in variables:
            column = variable.column
            if objections.often_missing(variable, self.years, column.gaps):
                continue
            reason = objections.tied_to_year(variable, self.years)
            if reason and not variable.df and column.levels > max(FEW_LEVELS, 2 * self.years.nunique()):
                variable.random = True  # such as vessels that are chartered for one year
                reason = objections.tied_to_year(variable, self.years)
            if not reason:
                continue
            labels_years = not variable.df and in_one_year(column, self.years) == 1 and self.years.nunique() > 2
            if labels_years or variable.role not in (Role.VESSEL, Role.GEAR):
                variable.objection = reason  # a new vessel or gear stays in, so that every run fails a check
            if not labels_years and variable.role is not Role.LOG_EFFORT:
                confounded.setdefault(reason, []).append(variable)
        for reason, tied in confounded.items():
            outcome = "so it is left out" if all(each.objection for each in tied) else "so the run will fail a check"
            draft.warn(
                f"{listing(quoted(each.column.name for each in tied))} cannot be told from year ({reason}), {outcome}. "
                "If it affects the catch, the index will show its changes as changes in the stock."
            )

    def _admit(self, draft: Draft, variable: Variable) -> None:
        """Weigh it against those admitted before it."""
        column = variable.column
        variable.objection = self._stood_for(variable) or objections.copy_of_another(variable, self.chosen)
        if variable.objection:
            return
        variable.objection = objections.often_missing(variable, self.years, self.lost) or self._no_room(variable)
        if not variable.objection:
            self.chosen.append(variable)
            if variable.role is not Role.LOG_EFFORT:
                self.lost |= column.gaps
        elif variable.df and variable.role < Role.UNKNOWN and self.years.nunique() > 2:
            years = self.years.dropna().astype(int)
            yearly = typical(column.numbers[years.index].to_numpy(), years.to_numpy())
            if yearly.change.clear:
                draft.warn(
                    f'"{column.name}" {yearly.phrase}, but is left out ({variable.objection}). If it affects the '
                    "catch, the index will show that as a change in the stock. To try it, remove the # from its line."
                )

    def _stood_for(self, variable: Variable) -> str:
        if self.space and variable.role is Role.PLACE:
            return "`space` stands for it"
        if variable.role is Role.POSITION and any(other.role in (Role.AREA, Role.STATION) for other in self.chosen):
            return "the area or station stands for it"
        return ""

    def _no_room(self, variable: Variable) -> str:
        if variable.random and not self.predictive:
            return "too many levels for a fixed term"
        if len(self.chosen) >= MAX_VARIABLES:
            return f"a draft stops at {MAX_VARIABLES} variables"
        terms = [*self.chosen, variable]
        fixed = sum(term.coefficients for term in terms)
        bearable = max(FEW_LEVELS, self.positives / POSITIVES_PER_COEFFICIENT)
        if variable.role > Role.LOG_EFFORT and not variable.random and fixed > bearable:
            return "too many terms for so few catches"
        if variable.random and self._too_slow(terms):
            return "with the other terms, too many levels to fit quickly"
        return ""

    def _too_slow(self, terms: list[Variable]) -> bool:
        years = self.years.nunique()
        levels = [term.column.levels for term in terms if term.random]
        levels += [term.column.levels * years for term in terms if term.role is Role.AREA]
        widest = max(levels, default=0)
        width = sum(levels) - widest + FIELD_COLUMNS * years * self.space
        width += sum(term.coefficients * (years if term.drift else 1) for term in terms)
        return width > QUICK_WIDTH or width**2 * widest > QUICK_WORK


def _claim(variable: Variable) -> tuple[int, float, bool, bool, int]:
    """Within a role the more complete comes first, then a measurement before its bins, and month before season."""
    column = variable.column
    finer = column.levels if variable.role is Role.SEASON else 0
    return variable.role, round(column.gaps.mean(), 2), not variable.df, column.named(words.LONGITUDE), -finer
