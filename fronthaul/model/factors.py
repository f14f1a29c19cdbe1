"""Cholesky factors for the model. They call LAPACK directly: at these sizes NumPy's wrappers cost more."""

import math
from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

from fronthaul.model.types import Blocks, Complex, Real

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


@cache
def _identity(size: int) -> Complex:
    return np.eye(size, dtype=np.complex128, order="F")


def plus_identity(matrix: Complex) -> Complex:
    return matrix + _identity(len(matrix))


def gram_factor(rows: Complex) -> Complex:
    """L with L·Lᴴ = I + AᴴA, accurate however large A is."""
    identity = _identity(rows.shape[1])
    if np.vdot(rows, rows).real < GRAM_LIMIT:
        return cholesky(blas.zherk(1.0, rows, 1.0, identity, trans=2, lower=1))
    upper = np.asarray(np.linalg.qr(np.concatenate([rows, identity]), mode="r"))
    return np.asarray(upper.conj().T * np.sign(upper.diagonal().real))


def joint_log_dets(channels: Blocks, members: Real) -> Real:
    """log|I + Σ AₘᴴAₘ| over the m that each row of `members` marks."""
    if sum(np.vdot(A, A).real for A in channels) >= GRAM_LIMIT:
        stacks = (np.concatenate([channels[m] for m in row.nonzero()[0]]) for row in members)
        return np.array([log_det(gram_factor(stack)) for stack in stacks])
    grams = np.array([A.conj().T @ A for A in channels])
    sums = (members @ grams.reshape(len(grams), -1).view(float)).view(complex).reshape(-1, *grams.shape[1:])
    return np.array([log_det(cholesky(plus_identity(gram))) for gram in sums])


def log_pivots(factor: Complex) -> Real:
    """The terms of log|L·Lᴴ|."""
    return 2 * np.log(factor.diagonal().real)


def log_det(factor: Complex) -> float:
    return 2 * sum(map(math.log, factor.diagonal().real.tolist()))
