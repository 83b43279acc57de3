"""The columns of the smooth terms: a covariate's spline, the spatial field, and the walk over the years."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh, null_space

from ...spec import Covariate, Spec
from ..core.rows import SPACE, Floats, Ints, Rows, sums

FIELD_COLUMNS = 80
DRIFTING_FIELD_COLUMNS = 25
FIELD_RANGE = 0.15  # of the greatest distance between cells
NEGLIGIBLE = 1e-9  # beside the largest singular value or eigenvalue


class Curve(NamedTuple):
    """Columns that are a function of one variable."""

    columns: Floats  # at each of the variable's levels
    drifting: int = 0  # so many of the leading columns have coefficients that walk over the years
    steady: bool = True  # whether they also have coefficients that are the same in every year
    sampled: Ints | None = None  # for a covariate that drifts, its lowest and highest level in each year


def curves_of(rows: Rows, spec: Spec) -> dict[str, Curve]:
    """By variable, with the field last."""
    curves = {}
    for name, covariate in spec.curves.items():
        columns = basis(rows, name, covariate)
        curves[name] = Curve(columns)
        if covariate.drift:
            sampled = pd.Series(rows.codes[name]).groupby(rows.codes["year"]).agg(["min", "max"])
            curves[name] = Curve(columns, columns.shape[1], sampled=sampled.to_numpy())
    years = len(rows.levels["year"])
    if spec.area and spec.area.drift and years > 1:
        areas = len(rows.levels[spec.area.factor])
        curves[spec.area.factor] = Curve(np.eye(areas), areas, steady=False)
    if spec.method.years == "walk" and years > 1:
        curves["year"] = Curve(np.ones((years, 1)), 1, steady=False)
    if spec.space and len(rows.levels[SPACE]) > 1:
        columns = field(rows.levels[SPACE])
        curves[SPACE] = Curve(columns, min(DRIFTING_FIELD_COLUMNS, columns.shape[1]))
    if years == 1:
        return {name: Curve(curve.columns) for name, curve in curves.items()}
    return curves


def drift_term(variable: str) -> str:
    return "year walk" if variable == "year" else f"{variable} drift"


def basis(rows: Rows, name: str, covariate: Covariate) -> Floats:
    """A covariate's columns at each of its values: uncorrelated over the records, with mean 0 and mean square 1."""
    x = rows.levels[name]
    if covariate.log:
        x = np.log(x)
    counts = sums(rows.codes[name], rows.n, len(x))
    share = counts / counts.sum()
    columns = x[:, None] - x[0]
    if covariate.spline > 1 and len(x) > 2:
        knots = np.quantile(x.repeat(counts.astype(int)), np.arange(1, covariate.spline) / covariate.spline)
        columns = _natural_spline(x, knots)
    columns = columns - share @ columns
    _, sizes, directions = np.linalg.svd(columns * np.sqrt(share)[:, None], full_matrices=False)
    kept = sizes > NEGLIGIBLE * sizes[0]
    return columns @ (directions[kept].T / sizes[kept])


def _natural_spline(x: Floats, knots: Floats) -> Floats:
    """The cubic splines with no curvature at the ends of the sorted `x`, as R's `ns` spans them.

    A repeated knot lets the curve bend more sharply, short of a jump. A knot on an end adds nothing.
    """
    from scipy.interpolate import BSpline

    inner, times = np.unique(knots[(knots > x[0]) & (knots < x[-1])], return_counts=True)
    inner = (inner.repeat(np.minimum(times, 3)) - x[0]) / np.ptp(x)
    splines = BSpline(np.r_[np.zeros(4), inner, np.ones(4)], np.eye(len(inner) + 4), 3)
    return splines((x - x[0]) / np.ptp(x)) @ null_space(splines([0, 1], nu=2))


def field(cells: np.ndarray) -> Floats:
    """The leading columns of a Matérn field of smoothness 3/2, at the centres of these cells."""
    distances = _distances(cells)
    scaled = np.sqrt(3) * distances / (FIELD_RANGE * distances.max())
    return _centred_root((1 + scaled) * np.exp(-scaled))[:, :FIELD_COLUMNS]


def field_summary(cells: np.ndarray, curve: Curve) -> dict[str, float]:
    """As model.json has it."""
    return {
        "cells": len(cells),
        "cell_km": float(cells["side"][0]),
        "range_km": float(FIELD_RANGE * _distances(cells).max()),
        "columns": curve.columns.shape[1],
        "drifting_columns": curve.drifting,
    }


def _distances(cells: np.ndarray) -> Floats:
    return np.hypot(cells["east"] - cells["east"][:, None], cells["north"] - cells["north"][:, None])


def walk(years: np.ndarray) -> Floats:
    """The columns of a random walk at these years, whose steps have a variance of 1 a year."""
    elapsed = (years - years[0]).astype(float)
    return _centred_root(np.minimum.outer(elapsed, elapsed))


def _centred_root(covariance: Floats) -> Floats:
    """U√Λ of a process less its mean, largest first. Independent coefficients on these columns give that process."""
    centred = covariance - covariance.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = eigh(centred, driver="evd")
    kept = np.flatnonzero(values > NEGLIGIBLE * values[-1])[::-1]
    return vectors[:, kept] * np.sqrt(values[kept])
