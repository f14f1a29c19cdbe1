"""Dense algebra on small complex matrices, one matrix in each lane.

Of a Hermitian matrix, only the lower triangle is read.
"""

import math

import numpy as np

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.simd import (
    Lanes,
    Line,
    Matrix,
    as_line,
    binary_parts,
    columns,
    conj,
    dot,
    fma,
    lane_sum,
    lanes,
    maximum,
    multiply_rows,
    pair,
    sqrt,
    where_less,
)

# What `multiply` may assume and do. NumPy's integers, so that Numba compiles it once for all of them.
#: Write the product, or add it to the target.
SET, ADD = np.int64(0), np.int64(1)
#: The product is Hermitian: write its lower triangle only, or both.
HALF, HERMITIAN = np.int64(2), np.int64(6)
#: The left factor is triangular.
LOWER, UPPER = np.int64(8), np.int64(16)


@inner
def multiply(target: Matrix, left: Matrix, right: Matrix, form: np.int64) -> None:
    """Works on two rows at a time."""
    for i in range(0, len(left), 2):
        i2 = i + 1 if i + 1 < len(left) else i
        terms = i if form & UPPER else 0, i2 + 1 if form & LOWER else len(right)
        width, adds = i + 1 if form & HALF else columns(right), form & ADD != 0
        if i2 > i:
            multiply_rows(target, left, right, (i, i2), width, terms, adds)
        else:
            multiply_rows(target, left, right, (i,), width, terms, adds)
        for j in range(i if form & HERMITIAN == HERMITIAN else 0):
            target[j, i], target[j, i2] = conj(target[i, j]), conj(target[i2, j])


@inner
def clear(line: Line) -> None:
    for i in range(len(line)):
        line[i] = 0.0


@inner
def copy(target: Line, source: Line) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def set_identity(matrix: Matrix) -> None:
    clear(as_line(matrix))
    for i in range(len(matrix)):
        matrix[i, i] = 1.0


@inner
def row_dot(left: Matrix, right: Matrix, row: int) -> Lanes:
    """The real part of the inner product of the same row of two matrices."""
    total = lanes(0.0)
    for j in range(columns(left)):
        total += dot(left[row, j], right[row, j])
    return total


@inner
def normalize(rows: Matrix, i: int) -> None:
    """Give a row length 1, unless it is 0."""
    factor = 1.0 / sqrt(row_dot(rows, rows, i) + 1e-280)
    for j in range(columns(rows)):
        rows[i, j] *= factor


@inner
def project_out(rows: Matrix, i: int, other: int, share: Lanes) -> None:
    """Take from row i that share of its part along another row, which has length 1."""
    overlap = pair(0.0, 0.0)
    for j in range(columns(rows)):
        overlap = fma(rows[i, j], conj(rows[other, j]), overlap)
    for j in range(columns(rows)):
        rows[i, j] = fma(-share * overlap, rows[other, j], rows[i, j])


@inner
def scale_rows(target: Matrix, matrix: Matrix, factors: Line) -> None:
    for i in range(len(matrix)):
        for j in range(columns(matrix)):
            target[i, j] = matrix[i, j] * factors[i]


@inner
def scale_columns(target: Matrix, matrix: Matrix, factors: Line) -> None:
    for i in range(len(matrix)):
        for j in range(columns(matrix)):
            target[i, j] = matrix[i, j] * factors[j]


@inner
def inverse_factor(inverse: Matrix, matrix: Matrix, shifts: Line, ratios: Line, pivots: Line) -> None:
    """L⁻¹, where L·Lᴴ = matrix + diag(shifts + ratios·pivots). Overwrites the matrix's upper triangle.

    Read as a covariance, `pivots[i]` is the variance of entry i that the entries before it, each with its
    added noise, do not explain. So `ratios` adds noise in proportion to what is new in each entry.
    """
    for i in range(len(matrix)):
        whole = pivot = lanes(matrix[i, i])
        for j in range(i):
            entry = matrix[i, j]
            for k in range(j):
                entry = fma(-matrix[k, i], conj(matrix[k, j]), entry)
            matrix[j, i] = entry = entry * lanes(inverse[j, j])
            pivot -= dot(entry, entry)
        # What is left of a pivot below the rounding of its diagonal entry means nothing.
        pivots[i] = pivot = maximum(pivot, fma(whole, 1e-15, 1e-100))
        scale = 1.0 / sqrt(fma(pivot, ratios[i], pivot + shifts[i]))
        for k in range(i):
            entry = pair(0.0, 0.0)
            for j in range(k, i):
                entry = fma(-matrix[j, i], inverse[j, k], entry)
            inverse[i, k], inverse[k, i] = entry * scale, 0.0
        inverse[i, i] = scale


@inner
def orthogonalize(rows: Matrix, follower: Matrix, tolerance: float) -> None:
    """Rotate the rows until they are orthogonal, longest first; and those of `follower` in the same way.

    This is one-sided Jacobi, which has no branches and keeps short rows accurate beside long ones. It ends
    after a sweep that met no two rows with a squared correlation above the tolerance.
    """
    for _ in range(30):  # it converges quadratically, so only rounding could reach this
        largest = lanes(0.0)
        for i in range(len(rows)):
            first = row_dot(rows, rows, i)
            for j in range(i + 1, len(rows)):
                cross, second = pair(0.0, 0.0), lanes(0.0)
                for k in range(columns(rows)):
                    cross = fma(rows[i, k], conj(rows[j, k]), cross)
                    second += dot(rows[j, k], rows[j, k])
                coupling, half = dot(cross, cross), 0.5 * (first - second)
                # A row that is only the rounding of its neighbour would never settle.
                scale = fma(first, second, fma(half * half, 1e-24, 1e-280))
                largest = maximum(largest, coupling / scale)
                # (cosine, sine) is the leading eigenvector of the two rows' Gram matrix.
                radius = sqrt(fma(half, half, coupling))
                lead = radius + maximum(half, -half) + 1e-140
                unit = 1.0 / sqrt(fma(lead, lead, coupling))
                in_order = where_less(half, 0.0, 0.0, 1.0)
                cosine = (in_order * lead + (1.0 - in_order) * conj(cross)) * unit
                sine = (in_order * cross + (1.0 - in_order) * lead) * unit
                _rotate(rows, i, j, cosine, sine)
                _rotate(follower, i, j, cosine, sine)
                first = 0.5 * (first + second) + radius
        if lane_sum(largest) < tolerance:
            return


@inner
def _rotate(rows: Matrix, i: int, j: int, cosine: Lanes, sine: Lanes) -> None:
    for k in range(columns(rows)):
        upper, lower = rows[i, k], rows[j, k]
        rows[i, k] = fma(cosine, upper, sine * lower)
        rows[j, k] = fma(conj(cosine), lower, -conj(sine) * upper)


@inner
def expm1(x: Lanes) -> Lanes:
    """exp(x) - 1 for x from 0 to about 60: a series at x/512, then exp(2y) = exp(y)²."""
    small = x * (1.0 / 512.0)
    value = lanes(0.0)
    for order in range(9, 0, -1):
        value = fma(value, small, small) * (1.0 / order)
    for _ in range(9):
        value *= value + 2.0
    return value


@inner
def log1p(x: Lanes) -> Lanes:
    """log(1 + x). With 1 + x = m·2ᵉ and s = (m - 1)/(m + 1), it is e·log 2 + 2·(s + s³/3 + s⁵/5 + ...)."""
    mantissa, exponent = binary_parts(1.0 + x)
    excess = where_less(exponent * exponent, 0.5, x, mantissa - 1.0)  # x itself has more digits
    s, series = excess / (excess + 2.0), lanes(0.0)
    for order in range(19, 0, -2):
        series = fma(series, s * s, 2.0 / order)
    return fma(series, s, exponent * math.log(2.0))
