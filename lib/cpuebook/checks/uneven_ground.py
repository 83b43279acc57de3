"""The ground: how much of it each year sampled, and whether its parts have trends of their own."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..diagnostics.analysis import Analysis
from ..diagnostics.coverage import MOST_PLACES, MOST_UNSAMPLED, NOTABLE, least_covered
from ..diagnostics.profiles import profiles
from ..diagnostics.refit import Keys, excluding, predictively
from ..diagnostics.score import ALPHA
from ..diagnostics.shifts import shift_by
from ..diagnostics.words import Column, Level, Term, Words, listed
from ..errors import plural, spans
from ..models import AREA
from ..records.cells import label_key
from .finding import Findings, finding, warning_if

APART = 1.5  # the ratio of two levels' trends that is worth a note, and a warning if they are areas
FAR_APART = 3.0  # a warning, whatever they are
MIN_POSITIVES = 3  # of a level in a year
WALK = {"method": {"years": "walk"}}


def unsampled_ground(analysis: Analysis) -> Findings:
    spec = analysis.spec
    if spec.area and isinstance(spec.area.size, dict):
        sampled = set(map(label_key, analysis.rows.levels[AREA]))
        if spare := listed(Level(spec.area.factor, name) for name in spec.area.size if label_key(name) not in sampled):
            words: Words = "A size is given for ", spare, f", with no {plural(spec.record)}. The index leaves it out."
            yield finding("areas", "warning", words, "Check the spelling and the filters.")
    if not (ground := least_covered(analysis)):
        return
    lost = pd.Series(ground.yearly.values, ground.yearly.years)
    years = lost.index[lost > MOST_UNSAMPLED]
    words = (
        f"Some ground was not sampled in {spans(years if len(years) else lost.index[lost > NOTABLE])}, going by ",
        Column(ground.column),
        f". It holds as much as {lost.max():.0%} of the stock, in {lost.idxmax()}. "
        "The index takes the stock there to have changed as it did elsewhere.",
    )
    advice = "Keep to the ground that every year sampled, or say why not under `considered`."
    remedy: Keys = {}
    if not ground.is_ground:
        words = "Some levels of ", Column(ground.column), " were not sampled in every year."
        advice = "If they are places, name the factor under `area`."
    elif not len(years) or (ground.returns and spec.method.years == "walk"):
        advice = ""
    elif ground.returns and len(years) > len(lost) / 3:
        advice = "To carry each place's state from year to year,"
        remedy = predictively(spec, WALK)
    elif len(years) < len(lost) / 2:
        advice = "Keep to the ground that every year sampled. Or, to leave those years out,"
        remedy = excluding(spec, years)
    yield finding("areas", warning_if(ground.is_ground and advice), words, advice, remedy, ground.column)


def _trends(analysis: Analysis, name: str) -> pd.Series:
    """Give each level's change over all the years against the average level's, if they differ by an F test."""
    rows = profiles(analysis).rows
    cells, cell = rows.collapse(["year", name])
    cells = cells.take(np.bincount(cell, rows.mean > 0) >= MIN_POSITIVES)
    level = cells.codes[name]
    cells = cells.take(np.bincount(level)[level] >= max(4, len(analysis.years) / 2))
    levels = pd.get_dummies(cells.values(name), dtype=float)
    year = cells.values("year")
    common = np.c_[levels, year[:, None] == np.unique(year)]
    own = np.c_[levels.mul(year - analysis.years[0], axis=0) / np.ptp(analysis.years), common]
    count = levels.shape[1]
    if count > 1 and (df := len(cells) - own.shape[1] + 2) > 3:
        logs = np.log(cells.mean)
        slopes = np.linalg.lstsq(own, logs)[0]
        after = ((logs - own @ slopes) ** 2).sum()
        between = ((own @ slopes - common @ np.linalg.lstsq(common, logs)[0]) ** 2).sum()
        if fdtrc(count - 1, df, between / (count - 1) / max(after / df, 1e-12)) < ALPHA:
            slopes = slopes[:count]
            return pd.Series(np.exp(slopes - slopes.mean()), levels.columns)
    return pd.Series()


def own_trends(analysis: Analysis) -> Findings:
    """Without sizes, the sampling weights the areas. With them, year × area still shrinks their trends together."""
    spec = analysis.spec
    area = spec.area
    if spec.space or (area and area.size and area.drift):
        return
    for name in [area.factor] if area else spec.factors:
        if len(analysis.rows.levels[name]) > MOST_PLACES:
            continue
        trends = _trends(analysis, name)
        if not (ratio := trends.max() / trends.min()) > APART:
            continue
        words = (
            ("The levels of ", Term(name), " have trends of their own. An index of ", Level(name, trends.idxmax())),
            f" alone would end about {trends.max():.2f} times as high as one of the average level, and of ",
            (Level(name, trends.idxmin()), f" {trends.min():.2f} times."),
        )
        column = spec.columns[name]
        if area and area.size:
            shift = shift_by(analysis.estimate, analysis.index.stratified_mean.to_numpy() / analysis.estimate.values)
            status = warning_if(abs(shift.trend) > np.log(1.1))
            remedy, shift = analysis.remedied(shift, {"area": {"drift": True}})
            text = shift.sentence("Letting each area drift" if remedy else "The stratified mean")
            advice = "Report the stratified mean beside the index. For the drift,"
            yield finding(
                "areas", status, (words, " The model shrinks them together.", text), advice, remedy, column, shift
            )
        else:
            text = " So the index depends on how they are weighted, and no sizes are given."
            advice = "If they are areas, give their sizes under `area`, which the predictive approach takes."
            status = warning_if(area or (ratio > FAR_APART and f"year*{name}" not in spec.random))
            yield finding("areas", status, (words, text), advice, {}, column)
