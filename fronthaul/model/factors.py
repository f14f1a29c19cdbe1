"""Factors of a matrix, or of each matrix in a stack."""

import math
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from fronthaul.model.types import Complex, Real

#: Above this power, forming AᴴA would round away the identity that is added to it.
GRAM_LIMIT = 1e7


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


def hermitian_part(D: Complex, scale: Real) -> Complex:
    """Of (subband, block, row, column), times a scale that is (block, 1, 1) or (block, row, column)."""
    scaled = np.empty(D.shape, np.complex128)
    compiled().scale_hermitian(np.ascontiguousarray(D, np.complex128), scale.copy(), scaled)
    return scaled


def is_hermitian(D: Complex) -> bool:
    """Whether each (subband, block) is, exactly."""
    return bool(compiled().is_hermitian(np.ascontiguousarray(D, np.complex128)))


def is_moderate(rows: Complex) -> bool:
    """Whether I + AᴴA can be formed."""
    return bool(np.vdot(rows, rows).real < GRAM_LIMIT or powers(rows).sum(axis=(-2, -1)).max() < GRAM_LIMIT)


def factor_grams(rows: Complex) -> tuple[Complex, Real]:
    """For a stack with one axis: L with L·Lᴴ = I + AᴴA, accurate however large A is, and its `log_pivots`."""
    count, _, size = rows.shape
    factors, logs = np.empty((count, size, size), np.complex128), np.empty((count, size))
    if compiled().factor_grams(np.ascontiguousarray(rows, np.complex128), GRAM_LIMIT, factors, logs):
        return factors, logs
    below = np.broadcast_to(identity(size), factors.shape)
    upper = np.asarray(np.linalg.qr(np.concatenate([rows, below], axis=1), mode="r"))
    factors = np.ascontiguousarray(adjoint(upper) * np.sign(diagonals(upper))[:, None, :])
    return factors, log_pivots(factors)


def gram_factor(rows: Complex) -> Complex:
    """That L, for a matrix or any stack."""
    *stack, count, size = rows.shape
    return factor_grams(rows.reshape(math.prod(stack), count, size))[0].reshape(*stack, size, size)


def gram_log_det(rows: Complex) -> Real:
    """log|I + AᴴA|, from the smaller side."""
    if rows.shape[-2] < rows.shape[-1]:
        rows = rows.swapaxes(-1, -2)
    logs = factor_grams(rows.reshape(-1, *rows.shape[-2:]))[1]
    return np.add.reduce(logs, 1).reshape(rows.shape[:-2])  # type: ignore[no-any-return]


def joint_log_dets(channels: Complex, members: Real) -> Real:
    """For Aₘ as (subband, RU, row, user): the mean of log|I + Σ AₘᴴAₘ| over the m that each row marks."""
    subbands, rus, _, users = channels.shape
    if not is_moderate(channels.reshape(subbands, -1, users)):
        stacks = (channels[:, row > 0].reshape(subbands, -1, users) for row in members)
        return np.array([gram_log_det(stack).mean() for stack in stacks])
    total = np.zeros(len(members))
    for grams in (adjoint(channels) @ channels).reshape(subbands, rus, -1).view(float):
        total += log_det(
            cholesky((members @ grams).view(complex).reshape(-1, users, users) + identity(users))
        )
    return np.asarray(total / subbands)


def log_pivots(factor: Complex) -> Real:
    """The terms of log|L·Lᴴ|."""
    return 2 * np.log(diagonals(factor))


def log_det(factor: Complex) -> Any:
    return 2 * np.add.reduce(np.log(diagonals(factor)), axis=-1)
