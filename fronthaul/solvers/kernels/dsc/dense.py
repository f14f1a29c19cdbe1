"""Dense algebra on one small complex matrix, where LAPACK's overhead exceeds the arithmetic."""

import math

import numpy as np

from fronthaul.compiling import inner
from fronthaul.model.types import Complex, Real


@inner
def product(left: Complex, right: Complex) -> Complex:
    result: Complex = np.dot(left, right)
    return result


@inner
def adjoint(matrix: Complex) -> Complex:
    rows, columns = matrix.shape
    result = np.empty((columns, rows), np.complex128)
    for j in range(columns):
        for i in range(rows):
            result[j, i] = matrix[i, j].conjugate()
    return result


@inner
def scaled_rows(matrix: Complex, factors: Real) -> Complex:
    result = np.empty(matrix.shape, np.complex128)
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[i, j] = complex(matrix[i, j].real * factors[i], matrix[i, j].imag * factors[i])
    return result


@inner
def add_scaled(target: Complex, factor: float, matrix: Complex) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            target[i, j] += complex(matrix[i, j].real * factor, matrix[i, j].imag * factor)


@inner
def trace_product(left: Complex, right: Complex) -> float:
    """Re tr(leftᴴ·right)."""
    total = 0.0
    for i in range(left.shape[0]):
        for j in range(left.shape[1]):
            total += left[i, j].real * right[i, j].real + left[i, j].imag * right[i, j].imag
    return total


@inner
def inverse_factor(matrix: Complex, shift: float) -> Complex:
    """L⁻¹, where L·Lᴴ = shift·I + matrix and the matrix is positive semidefinite."""
    size = len(matrix)
    factor = np.empty((size, size), np.complex128)
    inverse = np.zeros((size, size), np.complex128)
    for i in range(size):
        pivot = matrix[i, i].real
        for j in range(i):
            entry = matrix[i, j]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k].conjugate()
            entry *= inverse[j, j].real
            factor[i, j] = entry
            pivot -= entry.real**2 + entry.imag**2
            for k in range(j + 1):
                inverse[i, k] -= entry * inverse[j, k]
        # What is left of a pivot below the rounding of its diagonal entry means nothing.
        scale = 1.0 / math.sqrt(shift + max(pivot, 1e-15 * matrix[i, i].real, 1e-300))
        for k in range(i):
            inverse[i, k] *= scale
        inverse[i, i] = scale
    return inverse


@inner
def log_det(inverse: Complex) -> float:
    """log|L·Lᴴ| from L⁻¹."""
    total = 0.0
    for i in range(len(inverse)):
        total -= 2.0 * math.log(inverse[i, i].real)
    return total
