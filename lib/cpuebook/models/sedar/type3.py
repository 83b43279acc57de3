"""Type 3 tests of fixed terms, by SAS's construction from the estimable functions."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtrc, fdtrc

from ..core.rows import Floats
from .matrices import Design
from .mixed import Fit


class Type3(NamedTuple):
    term: str
    num_df: int
    den_df: int
    chi_square: float
    f_value: float
    p_chi_square: float
    p_f: float


def _estimable(design: Design, terms: list[str]) -> Floats:
    """An orthonormal basis, in columns, of the estimable functions that involve only these terms."""
    columns = [j for term in terms for j in range(design.width)[design.block(term)]]
    inner = _kernel(design.null_space[columns].T)
    basis = np.zeros((design.fixed_width, inner.shape[1]))
    basis[columns] = inner
    return basis


def _kernel(matrix: Floats) -> Floats:
    largest = np.abs(matrix).max(initial=0)
    return null_space(matrix, rcond=1e-8) if largest > 1e-8 else np.eye(matrix.shape[1])


def _contains(design: Design, outer: str, inner: str) -> bool:
    """As SAS has it: the same covariates, and more factors."""
    outer_factors, outer_covariates = design.split(outer)
    inner_factors, inner_covariates = design.split(inner)
    return set(inner_factors) < set(outer_factors) and set(inner_covariates) == set(outer_covariates)


def type3(fit: Fit) -> list[Type3]:
    design = fit.design
    tests = []
    for term in design.terms:
        above = [other for other in design.terms if _contains(design, other, term)]
        basis = _estimable(design, [term, *above])
        functions = (basis @ _kernel(_estimable(design, above).T @ basis))[design.kept].T
        num_df = len(functions)
        den_df = design.denominator_df(term, fit.size)
        chi_square = f_value = np.nan
        if num_df and fit.dispersion:
            estimates = functions @ fit.coefficients[design.kept]
            chi_square = float(estimates @ np.linalg.solve(functions @ fit.covariance @ functions.T, estimates))
            f_value = chi_square / num_df
        p_values = float(chdtrc(num_df, chi_square)), float(fdtrc(num_df, den_df, f_value))
        tests.append(Type3(term, num_df, den_df, chi_square, f_value, *p_values))
    return tests
