"""Choose the model's variables: each in its turn, while the records can bear it and it can be fitted quickly."""

import numpy as np
import pandas as pd

from ..diagnostics.changes import typical
from ..errors import listing, quoted
from ..models.predictive.curves import DRIFTING_FIELD_COLUMNS, DRIFTING_SMOOTH_COLUMNS
from ..records.vocabulary import DIVISIONS, HABITAT, LONGITUDE, Role
from .file_columns import Columns, DataColumn, having, without
from .text import Draft
from .variables import (
    FEW_LEVELS,
    FEWEST_FOR_A_CURVE,
    SEASONS,
    Candidate,
    Candidates,
    often_missing,
    propose,
    stood_for,
    tied_to_year,
    weigh_alone,
)

NEARLY_CLEAR = 0.75  # of a change; a run's checks can refit to see whether it matters, and the draft cannot
MAX_VARIABLES = 12
MOST_AREA_YEARS = 2000
POSITIVES_PER_COEFFICIENT = 8
AMPLE = 150  # positive records; with fewer there is no field and no drift
DRIFTING = (Role.AREA, Role.DAY, Role.SEASON, Role.DEPTH, Role.POSITION)
UNSAMPLED = 0.1  # a year says nothing of a drifting curve beyond the values that it sampled
# A fit takes time as the cube of its width, which leaves out the widest random term, and as its square times that term.
QUICK_WIDTH = 900
QUICK_WORK = 2e9


def choose(draft: Draft, predictive: bool, position: Columns) -> tuple[Candidates, bool]:
    """List every candidate, of which those with no objection are the model, and say whether that has a field."""
    columns = draft.columns
    positives = len(draft.years) // 2 if draft.catch is None else (draft.catch > 0).sum()
    ample = predictive and positives >= AMPLE
    space = ample and bool(position) and all(column.complete for column in position)
    lost = pd.Series(False, draft.years.index)  # the records that lack something in use
    if space:
        lost = position[0].gaps | position[1].gaps
        columns = without(columns, having(columns, Role.POSITION))

    variables = _candidates(columns, draft.effort, predictive)
    weigh_alone(variables, draft.catch)
    _weigh_against_year(draft, variables)
    _name_the_area(variables, columns)
    variables.sort(key=_claim)
    chosen: Candidates = []
    for variable in variables:
        if variable.random and not predictive:
            variable.objection = variable.objection or "too many levels for a fixed term"
        variable.objection = variable.objection or stood_for(variable, chosen, space)
        if variable.objection:
            continue
        terms = [*chosen, variable]
        variable.objection = often_missing(variable, lost, draft.most_missing) or _no_room(terms, positives, space)
        if variable.objection:
            _warn_if_it_changes(draft, variable)
        else:
            chosen = terms
            if variable.role is not Role.LOG_EFFORT:
                lost |= variable.column.gaps
    if ample:
        _allow_interactions(chosen)
        if draft.years.nunique() >= 3:
            _allow_drift(chosen, space)
    return variables, space


def _candidates(columns: Columns, effort: Columns, predictive: bool) -> Candidates:
    variables = list(filter(None, map(propose, columns)))
    for variable in variables:
        column = variable.column
        months = variable.role is Role.SEASON and column.is_number and FEWEST_FOR_A_CURVE <= column.distinct <= 12
        if predictive and months:
            variable.curve = True
        elif not predictive and variable.role is Role.DAY:  # the papers' method has no curves, so months come first
            variable.role = Role.MEASURE
    if predictive:
        variables += [Candidate(column, Role.LOG_EFFORT, curve=True, log=True) for column in effort]
    return variables


def _claim(variable: Candidate) -> tuple:
    """Within a role the more complete comes first, then a measurement before its bins, and month before season."""
    column = variable.column
    finer = column.distinct if variable.role is Role.SEASON else 0
    return variable.role, round(column.missing, 2), not variable.curve, column.named(LONGITUDE), -finer


def _weigh_against_year(draft: Draft, variables: Candidates) -> None:
    """Leave out what is confounded with year, but keep a new vessel or gear, so that every run fails a check."""
    confounded: dict[str, Candidates] = {}
    for variable in variables:
        column = variable.column
        if variable.objection or not column.complete:
            continue
        reason = tied_to_year(variable)
        if reason and not variable.curve and column.distinct > max(FEW_LEVELS, 2 * column.years.nunique()):
            variable.random = True  # such as vessels that are chartered for one year
            reason = tied_to_year(variable)
        if not reason:
            continue
        fishing_power = variable.role in (Role.VESSEL, Role.GEAR)
        one_a_year = not variable.curve and column.in_one_year == 1  # such as the name of each year's survey
        if one_a_year or not fishing_power:
            variable.objection = reason
        if fishing_power or not (one_a_year or variable.role is Role.LOG_EFFORT):
            confounded.setdefault(reason, []).append(variable)
    for reason, tied in confounded.items():
        outcome = "so it is left out" if all(each.objection for each in tied) else "so the run will fail a check"
        draft.warn(
            f"{listing(quoted(each.column.name for each in tied))} cannot be told from year ({reason}), {outcome}. "
            "If it affects the catch, the index will show its changes as changes in the stock."
        )


def size_of(area: DataColumn, columns: Columns) -> DataColumn | None:
    """Find a column named as a size, with one value above zero in each area."""
    for column in columns:
        bare = column.named("^(area|size)$") and not column.is_whole  # whole numbers may only label the areas
        if (column.role is Role.SIZE or bare) and column is not area and column.distinct > 1:
            sizes = column.numbers.groupby(area.labels, observed=True).agg(["min", "max"])
            if (sizes["min"] > 0).all() and np.allclose(sizes["min"], sizes["max"], rtol=1e-7):
                return column
    return None


def _name_the_area(variables: Candidates, columns: Columns) -> None:
    """Make one division of the ground the area: one with sizes, or else the best by name, a habitat last."""
    merits = {}
    for variable in variables:
        column = variable.column
        ground = variable.role is Role.PLACE or column.named(HABITAT)
        if not (ground or variable.role is Role.UNKNOWN) or variable.objection or variable.curve or variable.random:
            continue
        if column.distinct * column.years.nunique() > MOST_AREA_YEARS or column.commonest > 0.95:
            continue
        sized = size_of(column, columns) is not None
        if (sized or ground) and not often_missing(variable, column.gaps):
            merits[variable] = (sized, list(map(column.named, DIVISIONS)), column.distinct <= FEW_LEVELS)
    if merits:
        max(merits, key=merits.__getitem__).role = Role.AREA


def _warn_if_it_changes(draft: Draft, variable: Candidate) -> None:
    """Warn of a trend in a measurement that is left out only for its blanks, or for want of room."""
    years = variable.column.years.dropna().astype(int)
    if not variable.curve or years.nunique() < 3:
        return
    yearly = typical(variable.column.values[years.index], years.to_numpy())
    if yearly.change.score >= NEARLY_CLEAR:
        draft.warn(
            f'"{variable.column.name}" {yearly.phrase}, but is not in the model: {variable.objection}. If it affects '
            "the catch, the index will show that as a change in the stock. To try it, remove the # from its line."
        )


def _no_room(terms: Candidates, positives: int, space: bool) -> str:
    """Object to the last of these terms if it makes the model too large."""
    last = terms[-1]
    if len(terms) > MAX_VARIABLES:
        return f"a draft stops at {MAX_VARIABLES} variables"
    if last.random and _too_slow(terms, space, 2 * QUICK_WIDTH):
        return "with the other terms, too many levels to fit quickly"
    bearable = max(FEW_LEVELS, positives / POSITIVES_PER_COEFFICIENT)
    if last.role > Role.LOG_EFFORT and not last.random and sum(term.coefficients for term in terms) > bearable:
        return "too many terms for so few catches"
    return ""


def _allow_interactions(chosen: Candidates) -> None:
    """Let fish move between areas with the season, and let a stock leave its poor habitat first."""
    for variable in chosen:
        if variable.curve or variable.random or variable.column.distinct > FEW_LEVELS:
            continue
        if variable.role is Role.AREA:
            variable.by_season = next((other for other in chosen if other.role in SEASONS), None)
        elif variable.column.named(HABITAT):
            variable.by_year = not any(other.by_year for other in chosen)


def _allow_drift(chosen: Candidates, space: bool) -> None:
    """Let terms drift, the smallest first, while there is room."""
    for variable in sorted(chosen, key=_drifting_columns):
        curve = variable.role in DRIFTING and variable.curve and _unsampled(variable.column) <= UNSAMPLED
        if curve or variable.role is Role.AREA:
            variable.drift = True
            if _too_slow(chosen, space, QUICK_WIDTH):
                variable.drift = False


def _unsampled(column: DataColumn) -> float:
    """Give the share of all the records that lie outside one year's range, on average."""
    values = np.sort(column.numbers.dropna())
    by_year = column.numbers.groupby(column.years)
    inside = values.searchsorted(by_year.max(), side="right") - values.searchsorted(by_year.min())
    return 1 - inside.mean() / len(values)


def _too_slow(terms: Candidates, space: bool, most: int) -> bool:
    years = terms[0].column.years.nunique()
    random = [term.column.distinct for term in terms if term.random]
    random += [term.column.distinct * years for term in terms if term.role is Role.AREA or term.by_year]
    widest = max(random, default=0)
    width = sum(random) - widest + sum(term.coefficients for term in terms)
    drifting = sum(_drifting_columns(term) for term in terms if term.drift)
    width += years * (DRIFTING_FIELD_COLUMNS * space + drifting)
    return width > most or width**2 * widest > QUICK_WORK


def _drifting_columns(variable: Candidate) -> int:
    return DRIFTING_SMOOTH_COLUMNS if variable.curve else variable.coefficients
