"""Where the stock is, and how that changes: the predictions over the ground, and the curves that drift."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import SPACE, one_thread, sums
from ..result import Result
from .choices import prediction
from .terms import curve_points


def predicted_rates(result: Result) -> pd.DataFrame:
    """Predict the mean CPUE of each grid cell's records in each year.

    Parameters
    ----------
    result : Result
        An analysis whose spec has `space`.

    Returns
    -------
    DataFrame
        `year`, `latitude`, `longitude`, the predicted `rate`, and the cell's `weight` in the index.

    Examples
    --------
    >>> cells = diagnostics.predicted_rates(result)
    """
    what = "A map of the predictions"
    if not result.spec.space:
        raise InputError(f"{what} needs `space` in the spec, with the columns of latitude and longitude.")
    found = prediction(result, what)
    cell = found.model.rows.codes[SPACE]
    centres = found.model.rows.levels[SPACE]
    weight = sums(cell, found.model.weights, len(centres))
    places = pd.DataFrame({"latitude": centres["latitude"], "longitude": centres["longitude"], "weight": weight})
    with one_thread():
        yearly = [
            places.assign(year=year, rate=sums(cell, found.model.weights * cpue, len(centres)) / weight)
            for year, cpue in found.by_year()
        ]
    return pd.concat(yearly, ignore_index=True)[["year", "latitude", "longitude", "rate", "weight"]]


def centre(result: Result) -> pd.DataFrame:
    """Find the stock's mean position in each year, with each cell weighted by its share of the index.

    Parameters
    ----------
    result : Result
        An analysis whose spec has `space`.

    Returns
    -------
    DataFrame
        `year`, `latitude` and `longitude`. Across the date line, longitudes pass 180.

    Examples
    --------
    >>> track = diagnostics.centre(result)
    """
    cells = predicted_rates(result)
    stock = cells.rate * cells.weight
    share = stock / stock.groupby(cells.year).transform("sum")
    return cells[["latitude", "longitude"]].mul(share, axis=0).groupby(cells.year).sum().reset_index()


def drifting_effects(result: Result) -> pd.DataFrame:
    """Give the curve of each covariate that drifts, in each year.

    Parameters
    ----------
    result : Result
        An analysis under the predictive approach.

    Returns
    -------
    DataFrame
        `part`, `term`, `year`, the covariate's `level`, and its `effect` as a ratio to the average record's in that
        year.

    Examples
    --------
    >>> curves = diagnostics.drifting_effects(result)
    """
    found = prediction(result, "The table of drifting effects")
    tables = []
    for part in found.parts:
        if not (fit := part.fit):
            continue
        design = fit.design
        for term, curve in design.curves.items():
            if curve.sampled is None:
                continue
            shown, average = curve_points(fit, term)
            steady = (curve.columns[shown] - average) @ fit.coefficients[design.block(term)]
            table = pd.DataFrame({"part": part.name, "term": term, "year": 0, "level": design.rows.levels[term][shown]})
            for code, year in enumerate(design.rows.levels["year"]):
                nearest = shown.clip(*curve.sampled[code])
                drift = (curve.columns[nearest] - average) @ design.drift_in(code, term, fit.coefficients)
                tables.append(table.assign(year=year, effect=np.exp(steady + drift)))
    if not tables:
        return pd.DataFrame(columns=["part", "term", "year", "level", "effect"])
    return pd.concat(tables, ignore_index=True)
