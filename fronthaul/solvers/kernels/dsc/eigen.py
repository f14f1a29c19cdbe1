"""Eigendecomposition of a Hermitian matrix: Householder reduction, then implicit QL.

It is the largest cost of an evaluation, and at 8×8 LAPACK's zheevd takes several times as long.
"""

import math

import numpy as np

from fronthaul.compiling import inner, kernel
from fronthaul.model.types import Complex, Real

MOST_SWEEPS = 60


@kernel
def eigen(matrix: Complex) -> tuple[Real, Complex]:
    """λ, in no order, and B with matrix = Bᴴ·diag(λ)·B. Overwrites the matrix."""
    size = len(matrix)
    basis = np.zeros((size, size), np.complex128)
    for i in range(size):
        basis[i, i] = 1.0
    _tridiagonalize(matrix, basis)
    diagonal, below = np.empty(size), np.zeros(size)
    phase = 1.0 + 0.0j
    for i in range(size):
        diagonal[i] = matrix[i, i].real
        for j in range(size):
            basis[i, j] *= phase
        if i + 1 < size:
            entry = matrix[i + 1, i]
            below[i] = math.sqrt(entry.real**2 + entry.imag**2)
            if below[i] > 1e-140:
                phase *= entry.conjugate() * (1.0 / below[i])
    _diagonalize(diagonal, below, basis.view(np.float64))
    return diagonal, basis


@inner
def _tridiagonalize(matrix: Complex, basis: Complex) -> None:
    size = len(matrix)
    normal, image = np.empty(size, np.complex128), np.empty(size, np.complex128)
    for k in range(size - 2):
        first = k + 1
        tail = 0.0
        for i in range(first + 1, size):
            normal[i] = matrix[i, k]
            tail += normal[i].real ** 2 + normal[i].imag ** 2
        if tail < 1e-280:
            continue
        head = matrix[first, k]
        head_size = math.sqrt(head.real**2 + head.imag**2)
        length = math.sqrt(tail + head_size**2)
        unit = head * (1.0 / head_size) if head_size > 1e-140 else 1.0 + 0.0j
        normal[first] = head + unit * length
        matrix[first, k] = -unit * length
        tau = 1.0 / (length * (length + head_size))  # the reflection is I - τ·normal·normalᴴ

        along = 0.0
        for i in range(first, size):
            total = 0.0j
            for j in range(first, size):
                total += matrix[i, j] * normal[j]
            image[i] = total * tau
            along += (normal[i].conjugate() * image[i]).real
        for i in range(first, size):
            image[i] -= normal[i] * (0.5 * tau * along)
        for i in range(first, size):
            for j in range(first, size):
                matrix[i, j] -= normal[i] * image[j].conjugate() + image[i] * normal[j].conjugate()
        for j in range(1, size):
            total = 0.0j
            for i in range(first, size):
                total += normal[i].conjugate() * basis[i, j]
            total *= tau
            for i in range(first, size):
                basis[i, j] -= normal[i] * total


@inner
def _diagonalize(diagonal: Real, below: Real, rows: Real) -> None:
    size = len(diagonal)
    negligible = 1e-140
    for i in range(size):
        negligible = max(negligible, 2e-16 * (abs(diagonal[i]) + below[i]))
    for low in range(size):
        for _ in range(MOST_SWEEPS):
            high = low
            while high + 1 < size and abs(below[high]) > negligible:
                high += 1
            if high == low:
                break
            g = (diagonal[low + 1] - diagonal[low]) / (2.0 * below[low])
            g = diagonal[high] - diagonal[low] + below[low] / (g + math.copysign(math.sqrt(g * g + 1.0), g))
            sine, cosine, shift = 1.0, 1.0, 0.0
            for i in range(high - 1, low - 1, -1):
                f, b = sine * below[i], cosine * below[i]
                radius = math.sqrt(f * f + g * g)
                below[i + 1] = radius
                sine, cosine = (f / radius, g / radius) if radius > 0.0 else (0.0, 1.0)
                g = diagonal[i + 1] - shift
                radius = (diagonal[i] - g) * sine + 2.0 * cosine * b
                shift = sine * radius
                diagonal[i + 1] = g + shift
                g = cosine * radius - b
                for j in range(rows.shape[1]):
                    upper, lower = rows[i, j], rows[i + 1, j]
                    rows[i + 1, j] = sine * upper + cosine * lower
                    rows[i, j] = cosine * upper - sine * lower
            diagonal[low] -= shift
            below[low], below[high] = g, 0.0
