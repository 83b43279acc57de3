"""The CPUE that a fitted model expects of any rows."""

import numpy as np
import pandas as pd

from ..core.estimate import Estimate
from ..core.rows import LATITUDE, LONGITUDE, SPACE, Floats
from ..core.term_columns import crossed, level_weights
from .curves import basis, drift_term, field_summary, level_columns
from .ground import nearest_cells
from .model import Model
from .prediction import Prediction


def predict(estimate: Estimate, points: pd.DataFrame, random: bool = True) -> tuple[Floats, Floats]:
    """CPUE and the SE of its logarithm. An average's members are combined as they are for its index."""
    assert isinstance(estimate, Prediction)
    matrix, unseen = _matrix(estimate.model, points, random)
    total, spread = np.zeros((2, len(points)))
    for member in estimate.members:
        *presence, amount = fits = [part.fit for part in member.parts if part.fit]
        chances = [fit.family.mean(matrix @ fit.coefficients) for fit in presence]
        cpue = amount.family.rate(matrix @ amount.coefficients, amount.shape) * np.prod(chances, axis=0)
        slopes = [1 - chance for chance in chances] + [np.ones(1)]
        variance = np.zeros(len(points))
        for fit, slope in zip(fits, slopes, strict=True):
            fitted = member.robust_factor**2 * (matrix * fit.information.solve(matrix)).sum(axis=1)
            variance += slope**2 * (fitted + sum(fit.variances[term] * size for term, size in unseen.items()))
        total += cpue
        spread += cpue * np.sqrt(variance)
    return total / len(estimate.members), spread / total


def _matrix(model: Model, points: pd.DataFrame, random: bool) -> tuple[Floats, dict[str, Floats]]:
    """A, for these rows; and for each random term, the squared size of the columns that a new level would have.

    The first column is NaN for a row that is beyond the reach of the spatial field.
    """
    design = model.design
    rows = model.rows
    spec = model.spec
    matrix = np.zeros((len(points), design.width))
    matrix[:, 0] = 1
    weights = {name: level_weights(points, name, rows.levels[name]) for name in ["year", *spec.factors]}
    if SPACE in model.curves:
        cells = rows.levels[SPACE]
        if LATITUDE in points:
            km, cell = nearest_cells(cells, points[LATITUDE].to_numpy(), points[LONGITUDE].to_numpy())
            matrix[km > field_summary(cells, model.curves[SPACE])["range_km"], 0] = np.nan
            points = points.assign(**{SPACE: cell})
        weights[SPACE] = level_weights(points, SPACE, np.arange(len(cells)))

    def columns(name: str, term: str) -> Floats:
        """One variable's part in a term."""
        if name in spec.covariates:
            at = points[name].to_numpy()
            sampled = model.curves[name].sampled
            if term == drift_term(name) and sampled is not None:  # it is known only where its year sampled
                at = at.clip(*(weights["year"] @ rows.levels[name][sampled]).T)
            return basis(rows, name, spec.curves[name], at, pivoted=term in spec.random)
        if term in (SPACE, drift_term(name)):
            return weights[name] @ model.curves[name].columns
        return weights[name] @ level_columns(rows, name, centred=True) if term in spec.interactions else weights[name]

    drifting = {drift_term(name): name for name, curve in model.curves.items() if curve.drifting}
    unseen = {}
    for term in [*design.terms, *design.random]:
        if name := drifting.get(term):
            own = [columns(name, term)[:, : model.curves[name].drifting], weights["year"] @ design.walk]
        elif term not in model.random or (random and set(term.split("*")) <= set(points)):
            own = [columns(name, term) for name in term.split("*")]
        else:
            continue
        matrix[:, design.block(term)] = block = crossed(own)
        if term in model.random:
            slopes = [(columns(name, term) ** 2).sum(axis=1) for name in design.split(term)[1]]
            unseen[term] = ~block.any(axis=1) * np.prod(slopes, axis=0)
    return matrix, unseen
