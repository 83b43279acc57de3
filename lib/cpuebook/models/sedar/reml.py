"""REML for a weighted linear mixed model with one variance per random term, from cross-products.

With Var(y) = φ (Z Γ Z' + W⁻¹) and Γ diagonal, X is absorbed once. That leaves M = Z'Z, m = Z'y and y'y,
all residual to X. With S = Γ^½ and H = I + S M S, the criterion is ln|H| + Q / φ + (N − p) ln φ, where
Q = y'y − m' S H⁻¹ S m. Its derivatives in the variance ratios γ are exact, so Newton's method applies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..core.fit import FitFailed, cholesky, log_determinant, solve
from ..core.rows import Floats


@dataclass(frozen=True)
class Solution:
    coefficients: Floats  # fixed, then random
    unscaled_covariance: Floats  # of the fixed coefficients, over φ
    ratios: Floats
    residual_squares: float
    log_determinant: float  # ln|X'WX| + ln|H|


@dataclass(frozen=True)
class _Point:
    ratios: Floats
    value: float
    root: Floats
    factor: Floats
    effects: Floats
    squares: float


@dataclass
class _Criterion:
    zz: Floats
    zy: Floats
    yy: float
    terms: Floats  # a row for each random term, with 1 in its columns of Z
    unit: Floats  # for each term, the ratio that shrinks an effect by half
    df: int | None

    def at(self, ratios: Floats) -> _Point:
        root = np.sqrt(ratios) @ self.terms
        matrix = self.zz * root * root[:, None]
        matrix.flat[:: len(root) + 1] += 1
        factor = cholesky(matrix)
        effects = root * solve(factor, root * self.zy)
        squares = self.yy - float(self.zy @ effects)
        if self.df is not None and (squares <= 1e-10 * self.yy or (ratios > 1e9 * self.unit).any()):
            raise FitFailed("its random terms leave no residual variance")
        fit = squares if self.df is None else self.df * math.log(squares)
        return _Point(ratios, log_determinant(factor) + fit, root, factor, effects, squares)

    def step(self, point: _Point) -> Floats:
        """Fisher scoring while far from the minimum, then Newton. A ratio held at zero does not move."""
        half = lapack.dtrtrs(point.factor, (self.zz * point.root).T, lower=True)[0]
        p = self.zz - half.T @ half
        a = self.terms * (self.zy - self.zz @ point.effects)
        precision = 1 if self.df is None else self.df / point.squares
        trace = self.terms @ p.diagonal()
        aa = (a * a).sum(axis=1)
        pp = self.terms @ p**2 @ self.terms.T
        gradient = trace - precision * aa
        expected = pp
        observed = 2 * precision * a @ p @ a.T - pp
        if self.df is not None:
            expected = pp - np.outer(trace, trace) / self.df
            observed -= np.outer(aa, aa) * precision / point.squares
            if (expected.diagonal() < 1e-9 * pp.diagonal()).any():
                raise FitFailed("a random term cannot be told from the residual")
        size = point.ratios + self.unit
        free = (point.ratios > 0) | (gradient < 0)
        step = np.zeros(len(free))
        while free.any():
            for curvature in (expected, observed):
                values, vectors, _ = lapack.dsyev((curvature * size * size[:, None])[free][:, free])
                if curvature is observed and (values[0] <= 1e-10 * values[-1] or np.abs(step / size).max() > 0.3):
                    break
                scaled = vectors.T @ (gradient * size)[free] / np.maximum(values, 1e-10 * values[-1])
                step[free] = -size[free] * (vectors @ scaled)
            if not (blocked := (point.ratios == 0) & (step < 0)).any():
                break
            free &= ~blocked
            step[:] = 0
        return step

    def minimum(self, start: Floats | None) -> _Point:
        if start is None:  # the criterion can have a second minimum at zero, so look about first
            point = min((self.at(k * self.unit) for k in (0, 1, 10)), key=lambda point: point.value)
        else:
            point = self.at(start)
        for _ in range(200):
            step = self.step(point)
            if np.abs(step / (point.ratios + self.unit)).max() < 1e-8:
                return point
            falling = step < 0
            reach = np.where(falling, point.ratios, np.inf) / np.where(falling, -step, 1)
            length = min(1.0, reach.min())
            for _ in range(40):
                trial = self.at(np.where(reach <= length, 0, point.ratios + length * step))
                if trial.value <= point.value + 1e-12 * (1 + abs(point.value)):
                    break
                length /= 2
            else:
                return point  # no step can lower it at this precision
            point = trial
        raise FitFailed("its variances do not settle")


def reml(
    gram: Floats, totals: Floats, squares: float, sizes: Sequence[int], df: int | None, start: Floats | None
) -> Solution:
    """`gram`, `totals` and `squares` are A'WA, A'Wy and y'Wy, A = [X Z]. `df` is N − p, or None if φ = 1."""
    p = len(totals) - sum(sizes)
    factor = cholesky(gram[:p, :p])
    fixed = solve(factor, totals[:p])
    covariance = solve(factor, np.eye(p))
    squares -= float(totals[:p] @ fixed)
    if not sizes:
        return Solution(fixed, covariance, np.zeros(0), max(squares, 0), log_determinant(factor))
    xz = gram[:p, p:]
    slopes = solve(factor, xz)
    zz = gram[p:, p:] - xz.T @ slopes
    terms = np.repeat(np.eye(len(sizes)), sizes, axis=1)
    information = terms @ zz.diagonal()
    if (information <= 1e-9 * terms @ gram.diagonal()[p:]).any():
        raise FitFailed("a random term adds nothing to the fixed terms")
    best = _Criterion(zz, totals[p:] - xz.T @ fixed, squares, terms, sizes / information, df).minimum(start)
    spread = slopes * best.root
    return Solution(
        np.concatenate([fixed - slopes @ best.effects, best.effects]),
        covariance + spread @ solve(best.factor, spread.T),
        best.ratios,
        best.squares,
        log_determinant(factor) + log_determinant(best.factor),
    )
