"""The columns of the smooth terms: a covariate's curve, the spatial field, and the walk over the years."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh, null_space

from ...spec import Covariate, Spec
from ..core.rows import SPACE, Floats, Ints, Rows, sums
from ..core.term_columns import crossed, limit

SMOOTH_COLUMNS = 10  # unless the spec gives another number
DRIFTING_SMOOTH_COLUMNS = 5
TAIL = 0.005  # of the records at each end, over which a smooth is level, so that a wild value cannot stretch it
FIELD_COLUMNS = 80
DRIFTING_FIELD_COLUMNS = 25
FIELD_RANGE = 0.15  # of the greatest distance between cells
MAX_PRODUCTS = 400  # columns of an interaction that is fixed, or holds a covariate
NEGLIGIBLE = 1e-9  # beside the largest singular value or eigenvalue


class Curve(NamedTuple):
    """Columns that are a function of one variable."""

    columns: Floats  # at each of the variable's levels
    drifting: int = 0  # so many of the leading columns have coefficients that walk over the years
    steady: bool = True  # whether they also have coefficients that are the same in every year
    sampled: Ints | None = None  # for a covariate that drifts, its lowest and highest level in each year
    smooth: bool = False  # whether the variance of its coefficients is estimated, though the term is a fixed one


def curves_of(rows: Rows, spec: Spec) -> dict[str, Curve]:
    """By variable, with the field last."""
    curves = {}
    for name, covariate in spec.curves.items():
        columns = basis(rows, name, covariate)
        curves[name] = Curve(columns, smooth=covariate.smooth and columns.size > 0)
        if covariate.drift and columns.size:
            sampled = pd.Series(rows.codes[name]).groupby(rows.codes["year"]).agg(["min", "max"])
            drifting = columns[:, :DRIFTING_SMOOTH_COLUMNS] if covariate.smooth else columns
            curves[name] = curves[name]._replace(drifting=drifting.shape[1], sampled=sampled.to_numpy())
    for term in curved_interactions(spec):
        curves[term] = _product(rows, term, curves, spec)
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
        return {name: Curve(curve.columns, smooth=curve.smooth) for name, curve in curves.items()}
    return curves


def curved_interactions(spec: Spec) -> list[str]:
    """Those that are fixed, or hold a covariate. Each is a curve of one variable, whose levels are its combinations."""
    return [*spec.interactions, *(term for term in spec.random if set(term.split("*")) & set(spec.covariates))]


def _product(rows: Rows, term: str, curves: dict[str, Curve], spec: Spec) -> Curve:
    """Every product of one column of each variable.

    A factor's columns mark its levels. In a fixed term they are centred, so that the main effects are averages.
    """
    first = np.unique(rows.codes[term], return_index=True)[1]
    names = term.split("*")
    fixed = term in spec.interactions
    own = []
    for name in names:
        if name in rows.covariates:
            own.append(basis(rows, name, spec.curves[name], pivoted=not fixed))
        else:
            own.append(level_columns(rows, name, centred=fixed))
    remedy = "Merge levels, lower `spline`, or make an interaction of factors random."
    limit(term, math.prod(each.shape[1] for each in own), MAX_PRODUCTS, remedy)
    columns = crossed([each[rows.codes[name][first]] for name, each in zip(names, own, strict=True)])
    return Curve(columns, smooth=any(curves[name].smooth for name in names if name in curves))


def level_columns(rows: Rows, name: str, centred: bool) -> Floats:
    size = len(rows.levels[name])
    return np.eye(size) - (1 / size if centred else 0)


def drift_term(variable: str) -> str:
    return "year walk" if variable == "year" else f"{variable} drift"


def basis(rows: Rows, name: str, covariate: Covariate, at: Floats | None = None, pivoted: bool = False) -> Floats:
    """A covariate's columns at each of its values, or `at` others. Over the records they are uncorrelated, with mean 0.

    Each has a mean square of 1. A smooth's instead keep their sizes relative to each other, with the largest first.
    The column of a `pivoted` slope is instead 0 at the covariate's pivot, if it has one.
    """
    size = len(rows.levels[name])
    scaled = np.log if covariate.log else np.asarray
    points = scaled(np.r_[rows.levels[name], () if at is None else at])
    x = points[:size]
    wanted = slice(0 if at is None else size, None)
    counts = sums(rows.codes[name], rows.n, size)
    share = counts / counts.sum()
    if pivoted and covariate.pivot is not None:
        distances = points - scaled(covariate.pivot)
        return distances[wanted, None] / (np.sqrt(share @ distances[:size] ** 2) or 1)
    columns = points[:, None] - x[0]
    values = x.repeat(counts.astype(int))
    if covariate.smooth and size > 1:
        df = max(covariate.spline, 3) if covariate.spline > 1 else SMOOTH_COLUMNS
        knots = np.quantile(values, np.linspace(TAIL, 1 - TAIL, df - 1), method="nearest")
        columns = _walking_spline(points, knots if covariate.cycle or np.ptp(knots) else x[[0, -1]], covariate.cycle)
    elif covariate.spline > 1 and size > 2:
        columns = _natural_spline(points, x, np.quantile(values, np.arange(1, covariate.spline) / covariate.spline))
    columns = columns - share @ columns[:size]
    _, sizes, directions = np.linalg.svd(columns[:size] * np.sqrt(share)[:, None], full_matrices=False)
    kept = sizes > NEGLIGIBLE * sizes[0]
    scale = np.linalg.norm(sizes) if covariate.smooth else sizes[kept]
    return columns[wanted] @ (directions[kept].T / scale)


def _walking_spline(x: Floats, knots: Floats, cycle: float | None) -> Floats:
    """Cubic B-splines, with a column for each step between neighbouring coefficients: a P-spline of order one.

    The curve stays among its coefficients, and a step that no record informs is zero. So it levels off beyond the
    records. With a `cycle` there are as many splines, evenly spaced, and the last is next to the first.
    """
    from scipy.interpolate import BSpline

    if cycle:
        size = len(knots) + 2
        same = np.eye(size)
        splines = BSpline(np.arange(-3, size + 4), np.vstack([same, same[:3]]), 3)(x % cycle / cycle * size)
        return splines @ np.linalg.pinv(same - np.roll(same, 1, axis=0), rcond=NEGLIGIBLE)
    knots = np.unique(knots)
    same = np.eye(len(knots) + 2)
    splines = BSpline(np.pad(knots, 3, mode="edge"), same, 3)(x.clip(knots[0], knots[-1]))
    return splines @ np.linalg.pinv(np.diff(same, axis=0))


def _natural_spline(points: Floats, x: Floats, knots: Floats) -> Floats:
    """The cubic splines with no curvature at the ends of the sorted `x`, as R's `ns` spans them, at some `points`.

    A repeated knot lets the curve bend more sharply, short of a jump. A knot on an end adds nothing. Beyond
    the ends they go straight on.
    """
    from scipy.interpolate import BSpline

    inner, times = np.unique(knots[(knots > x[0]) & (knots < x[-1])], return_counts=True)
    inner = (inner.repeat(np.minimum(times, 3)) - x[0]) / np.ptp(x)
    splines = BSpline(np.r_[np.zeros(4), inner, np.ones(4)], np.eye(len(inner) + 4), 3)
    places = (points - x[0]) / np.ptp(x)
    inside = places.clip(0, 1)
    return (splines(inside) + splines(inside, nu=1) * (places - inside)[:, None]) @ null_space(splines([0, 1], nu=2))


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
