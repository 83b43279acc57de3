"""The ground: how much of it each year sampled, and whether its parts have trends of their own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..diagnostics.fits import refits
from ..diagnostics.moves import shift
from ..diagnostics.readings import AREA_NAME, readings
from ..diagnostics.refit import predictively
from ..diagnostics.screen import CHANCE
from ..diagnostics.words import Level, Term, Words, listed, spans
from ..diagnostics.yearly import MOST_AREAS, of_kind
from ..errors import plural
from ..models import AREA
from ..records.cells import label_key
from ..result import Result
from .finding import Finding, effect, excluding, warning_if

MOST_UNSAMPLED = 0.25
NOTABLE = 0.05  # of the ground
APART = 1.5  # the ratio of two areas' trends that is worth a warning
MIN_POSITIVES = 3  # of an area in a year
WALK = {"method": {"years": "walk"}}


def ground(result: Result) -> Iterator[Finding]:
    spec = result.spec
    if spec.area and isinstance(spec.area.size, dict):
        sampled = set(map(label_key, result.estimate.rows.levels[AREA]))
        if spare := listed(Level(spec.area.factor, name) for name in spec.area.size if label_key(name) not in sampled):
            words = ("A size is given for ", *spare, f", with no {plural(spec.record)}. The index leaves it out.")
            yield Finding("areas", "warning", words, "Check the spelling and the filters.")
    for series in of_kind(result, "ground"):
        years = tuple(series.years[series.values > MOST_UNSAMPLED].tolist())
        if not len(notable := series.years[series.values > NOTABLE]):
            continue
        text = (
            f"Some ground was not sampled in {spans(years or notable)}: as much as "
            f"{np.nanmax(series.values):.0%} of the ground, in {series.years[np.nanargmax(series.values)]}. "
            "The index takes the stock there to have changed as it did elsewhere."
        )
        finding = Finding("areas", "warning", (text,), column=series.column, years=years)
        if not years or (series.returns and spec.method.years == "walk"):
            yield finding.advising("", status="note")
        elif series.returns and len(years) > len(series.years) / 3:
            yield finding.advising("To carry each place's state from year to year,", predictively(spec, WALK))
        elif len(years) < len(series.years) / 2:
            advice = "Keep to the ground that every year sampled, or, to leave those years out,"
            yield finding.advising(advice, excluding(spec, years))
        else:
            yield finding.advising("Keep to the ground that every year sampled, or say why not under `considered`.")


def _own_trends(result: Result, name: str) -> pd.Series:
    """Each level's change over all the years, against the average level's, if they differ beyond yearly noise."""
    rows = result.estimate.rows.take(refits(result).chosen)
    cells, cell = rows.collapse(["year", name])
    cells = cells.take(np.bincount(cell, rows.mean > 0) >= MIN_POSITIVES)
    level = cells.codes[name]
    cells = cells.take(np.bincount(level)[level] >= max(4, len(result.index) / 2))
    level, names = pd.factorize(cells.values(name))
    levels = np.eye(len(names))[level]
    year = cells.values("year")
    common = np.c_[levels, year[:, None] == np.unique(year)]
    own = np.c_[levels * (year[:, None] - result.estimate.years[0]) / np.ptp(result.estimate.years), common]
    if len(names) < 2 or (spare := len(cells) - own.shape[1] + 2) < 4:
        return pd.Series()
    logs = np.log(cells.mean)
    before, after = (np.linalg.lstsq(columns, logs)[0] for columns in (common, own))
    left = ((logs - own @ after) ** 2).sum()
    explained = ((logs - common @ before) ** 2).sum() - left
    if not fdtrc(len(names) - 1, spare, explained / (len(names) - 1) / max(left / spare, 1e-12)) < CHANCE:
        return pd.Series()
    slopes = after[: len(names)]
    return pd.Series(np.exp(slopes - slopes.mean()), names)


def own_trends(result: Result) -> Iterator[Finding]:
    """Without sizes, the sampling weights the areas. With them, year × area still shrinks their trends together."""
    spec = result.spec
    area = spec.area
    if spec.space or (area and area.size and area.drift):
        return
    for name in [area.factor] if area else spec.factors:
        if len(result.estimate.rows.levels[name]) > MOST_AREAS:
            continue
        trends = _own_trends(result, name)
        if trends.empty or trends.max() < APART * trends.min():
            continue
        words: Words = (
            "The levels of ",
            Term(name),
            " have trends of their own. An index of ",
            Level(name, trends.idxmax()),
            f" alone would end about {trends.max():.2f} times as high as one of the average level, and of ",
            Level(name, trends.idxmin()),
            f" {trends.min():.2f} times.",
        )
        column = spec.columns[name]
        if area and area.size:
            mean = result.index.stratified_mean.where(result.index.stratified_mean > 0).to_numpy()
            index = result.estimate
            moved = shift(index.years, np.log(mean / index.values), index.values, index.cv())
            words += (f" The model shrinks them together.{effect('The stratified mean', moved)}",)
            status = warning_if(moved and abs(moved.trend) > np.log(1.1))
            yield Finding("areas", status, words, "", {"area": {"drift": True}}, column, move=moved)
        else:
            words += (" So the index depends on how they are weighted, and no sizes are given.",)
            is_area = area or readings(result).columns[column].named(AREA_NAME)
            advice = "If they are areas, give their sizes under `area`, which the predictive approach takes."
            yield Finding("areas", warning_if(is_area), words, advice, column=column)
