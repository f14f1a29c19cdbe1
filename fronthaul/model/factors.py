"""Cholesky factors for the model. They call LAPACK directly: at these sizes NumPy's wrappers cost more."""

import numpy as np
from scipy.linalg import lapack

from fronthaul.arrays import Complex, Real

#: Above this power, forming AᴴA would round away the identity that is added to it.
GRAM_LIMIT = 1e7


def cholesky(matrix: Complex) -> Complex:
    """The lower factor. Raises `LinAlgError` unless the matrix is positive definite."""
    factor: Complex
    factor, failed = lapack.zpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError("not positive definite")
    return factor


def solve_lower(factor: Complex, right: Complex) -> Complex:
    solution: Complex = lapack.ztrtrs(factor, right, lower=1)[0]
    return solution


def inverse_lower(factor: Complex) -> Complex:
    inverse: Complex = lapack.ztrtri(factor, lower=1)[0]
    return inverse


def plus_identity(matrix: Complex) -> Complex:
    total = matrix.copy()
    total.flat[:: len(total) + 1] += 1
    return total


def gram_factor(rows: Complex) -> Complex:
    """L with L·Lᴴ = I + AᴴA, accurate however large A is."""
    gram = rows.conj().T @ rows
    if gram.trace().real < GRAM_LIMIT:
        return cholesky(plus_identity(gram))
    upper = np.asarray(np.linalg.qr(np.concatenate([rows, np.eye(len(gram))]), mode="r"))
    return np.asarray(upper.conj().T * np.sign(upper.diagonal().real))


def log_pivots(factor: Complex) -> Real:
    """The terms of log|L·Lᴴ|."""
    return 2 * np.log(factor.diagonal().real)


def log_det(factor: Complex) -> float:
    return float(log_pivots(factor).sum())
