"""Factors of a matrix, or of each matrix in a stack."""

import math
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from fronthaul.model.types import GRAM_LIMIT, Complex, Real


def adjoint(matrices: Complex) -> Complex:
    return matrices.conj().swapaxes(-1, -2)


def diagonals(matrices: Complex) -> Real:
    return matrices.diagonal(0, -2, -1).real


def powers(values: Complex) -> Real:
    return values.real**2 + values.imag**2


def row_powers(matrices: Complex) -> Real:
    return np.asarray(np.vecdot(matrices, matrices).real)


def cholesky(matrices: Complex) -> Complex:
    """The lower factor. Raises `LinAlgError` unless every matrix is positive definite."""
    factor: Any = np.linalg.cholesky(matrices)
    return factor  # type: ignore[no-any-return]


def solve_lower(factor: Complex, right: Complex) -> Complex:
    solution: Any = np.linalg.solve(factor, right)
    return solution  # type: ignore[no-any-return]


def inverse_lower(factor: Complex) -> Complex:
    inverse: Any = np.linalg.inv(factor)
    return inverse  # type: ignore[no-any-return]


@cache
def identity(size: int) -> Complex:
    return np.eye(size, dtype=np.complex128)


@cache
def compiled() -> Any:
    """Imported on first use, since Numba loads slowly and a client needs none of it."""
    return import_module("fronthaul.model.compiled")


def scaled_and_back(D: Complex, scale: Real) -> tuple[Complex, Complex]:
    """The Hermitian part of (subband, block, row, column) times a scale, and that divided by the scale again.

    The scale is (block, 1, 1) or (block, row, column).
    """
    scaled, restored = np.empty(D.shape, np.complex128), np.empty(D.shape, np.complex128)
    compiled().scale_hermitian(np.ascontiguousarray(D, np.complex128), scale, scaled, restored)
    return scaled, restored


def is_hermitian(D: Complex) -> bool:
    """Whether each (subband, block) is, exactly."""
    return bool(compiled().is_hermitian(np.ascontiguousarray(D, np.complex128)))


def is_diagonal(D: Complex) -> bool:
    return bool(np.count_nonzero(D) == np.count_nonzero(D.diagonal(0, -2, -1)))


def is_moderate(rows: Complex) -> bool:
    """Whether I + AᴴA can be formed."""
    return bool(np.vdot(rows, rows).real < GRAM_LIMIT or powers(rows).sum(axis=(-2, -1)).max() < GRAM_LIMIT)


def gram_factor(rows: Complex) -> Complex:
    """For a matrix A or any stack of them: L with L·Lᴴ = I + AᴴA, accurate however large A is."""
    *stack, count, size = rows.shape
    factors = np.empty((math.prod(stack), size, size), np.complex128)
    compiled().factor_grams(
        np.ascontiguousarray(rows, np.complex128).reshape(len(factors), count, size), factors
    )
    return factors.reshape(*stack, size, size)


def gram_log_det(rows: Complex) -> Real:
    """log|I + AᴴA|, from the smaller side."""
    return np.asarray(
        log_det(gram_factor(rows if rows.shape[-2] >= rows.shape[-1] else rows.swapaxes(-1, -2)))
    )


def joint_factors(channels: Complex, members: Real) -> Complex:
    """L with L·Lᴴ = I + Σ AₘᴴAₘ over the m that a row of `members` marks, as (subband, that row, user, user).

    Aₘ is (subband, RU, row, user).
    """
    subbands, rus, rows, users = channels.shape
    if not is_moderate(channels.reshape(subbands, rus * rows, users)):
        stacks = (channels[:, row > 0].reshape(subbands, int(row.sum()) * rows, users) for row in members)
        return np.stack([gram_factor(stack) for stack in stacks], axis=1)
    grams = (adjoint(channels) @ channels).reshape(subbands, rus, users**2).view(float)
    sums: Complex = (members @ grams).view(complex).reshape(subbands * len(members), users, users)
    compiled().factor_sums(sums)
    return sums.reshape(subbands, len(members), users, users)


def log_pivots(factor: Complex) -> Real:
    """The terms of log|L·Lᴴ|."""
    return 2 * np.log(diagonals(factor))


def log_det(factor: Complex) -> Any:
    return 2 * np.add.reduce(np.log(diagonals(factor)), axis=-1)
