"""A fit's fixed coefficients as R gives them: contrasts with each factor's first level, and slopes per unit."""

from itertools import product

import numpy as np

from ...spec import Spec
from ..core.rows import Floats
from .curves import level_columns
from .penalized import PenalizedFit


def coefficients(fit: PenalizedFit, spec: Spec) -> list[tuple[str, str, float, float]]:
    """The term, level, estimate and standard error of each. A first level has 0, and no error."""
    design = fit.design
    labels = {}
    contrasts: dict[frozenset[tuple[str, int]], Floats] = {frozenset(): np.eye(1, design.width)[0]}
    for term in design.terms:
        names = term.split("*")
        codings = {}
        for name in names:
            labels[name], codings[name] = _coding(fit, spec, name, centred=len(names) > 1)
        for chosen in product(*map(enumerate, codings.values())):
            weights = np.ones(1)
            for _, row in chosen:
                weights = np.kron(weights, row)
            # Where a variable is at its origin, the contrast belongs to the term without that variable.
            key = frozenset((name, place) for name, (place, _) in zip(names, chosen, strict=True) if place)
            contrasts.setdefault(key, np.zeros(design.width))[design.block(term)] += weights
    found = []
    for key, contrast in contrasts.items():
        places = dict(sorted(key))
        term = next((term for term in design.terms if set(term.split("*")) == set(places)), "*".join(places))
        if list(places.values()) == [1] and term not in spec.covariates:
            found.append((term, labels[term][0], 0.0, np.nan))
        level = ":".join(filter(None, (labels[name][places[name]] for name in term.split("*") if name)))
        error = np.sqrt(contrast @ fit.information.solve(contrast))
        found.append((term or "intercept", level, float(contrast @ fit.coefficients), float(error)))
    return found


def _coding(fit: PenalizedFit, spec: Spec, name: str, centred: bool) -> tuple[list[str], Floats]:
    """Labels, and rows of weights on a variable's columns: first for its origin, then for each contrast with that."""
    levels = fit.design.rows.levels[name]
    if name not in spec.covariates:
        weights = level_columns(fit.design.rows, name, centred)
        weights[1:] -= weights[0]
        return list(map(str, levels)), weights
    columns = fit.design.bases[name]
    curve = spec.curves[name]
    size = columns.shape[1]
    if size != 1 or curve.smooth:
        return list(map(str, range(size + 1))), np.eye(size + 1, size, -1)
    x = np.log(levels) if curve.log else levels
    slope = (columns[-1] - columns[0]) / (x[-1] - x[0])
    return ["", ""], np.array([columns[0] - slope * x[0], slope])
