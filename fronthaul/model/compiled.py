"""The model's work on stacks of matrices, compiled: for small ones, NumPy's calls cost more than the work.

They are plain loops, and share no code with the solver's kernels, whose answers they check.
"""

import math

import numpy as np

from fronthaul.compiling import inner, kernel
from fronthaul.model.types import Complex, Real


@inner
def _cholesky(matrix: Complex) -> bool:
    """Overwrite a Hermitian matrix with its lower factor. False unless it is positive definite."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            entry = matrix[i, j]
            for k in range(j):
                entry -= matrix[i, k] * matrix[j, k].conjugate()
            if j < i:
                matrix[i, j], matrix[j, i] = entry * (1.0 / matrix[j, j].real), 0.0
            elif entry.real > 0.0:
                matrix[i, i] = math.sqrt(entry.real)
            else:
                return False
    return True


@inner
def _substitute(factor: Complex, right: Complex) -> None:
    """Overwrite `right` with factor⁻¹·right."""
    for i in range(len(right)):
        for k in range(i):
            for j in range(right.shape[1]):
                right[i, j] -= factor[i, k] * right[k, j]
        scale = 1.0 / factor[i, i].real
        for j in range(right.shape[1]):
            right[i, j] *= scale


@inner
def _gram(target: Complex, rows: Complex, shift: float) -> float:
    """Write shift·I + rowsᴴ·rows, and return the trace of the second term."""
    flipped, trace = np.empty((rows.shape[1], len(rows)), np.complex128), 0.0
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            flipped[j, i] = rows[i, j].conjugate()
    np.dot(flipped, rows, target)
    for j in range(len(target)):
        trace += target[j, j].real
        target[j, j] += shift
    return trace


@inner
def _inverse_powers(factor: Complex, target: Real) -> None:
    """The diagonal of (L·Lᴴ)⁻¹."""
    column = np.empty(len(factor), np.complex128)
    for j in range(len(factor)):
        target[j] = 0.0
        for i in range(j, len(factor)):
            entry = 1.0 + 0.0j if i == j else 0.0j
            for k in range(j, i):
                entry -= factor[i, k] * column[k]
            column[i] = entry = entry * (1.0 / factor[i, i].real)
            target[j] += entry.real * entry.real + entry.imag * entry.imag


@kernel
def whiten(D: Complex, noise: Real, channels: Complex, nats: Real) -> bool:
    """For each (subband, block), with N + D = L·Lᴴ: overwrite G with L⁻¹G, and write log|N + D| - log|D|."""
    size = D.shape[2]
    alone, total = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    for subband in range(len(D)):
        for block in range(D.shape[1]):
            for i in range(size):
                for j in range(i + 1):
                    alone[i, j] = D[subband, block, i, j]
                    total[i, j] = alone[i, j] + noise[block, i, j]
            if not (_cholesky(alone) and _cholesky(total)):
                return False
            _substitute(total, channels[subband, block])
            nats[subband, block] = 0.0
            for i in range(size):
                nats[subband, block] += 2.0 * math.log(total[i, i].real / alone[i, i].real)
    return True


@kernel
def factor_grams(rows: Complex, limit: float, factors: Complex, log_pivots: Real) -> bool:
    """For each A, write L with L·Lᴴ = I + AᴴA, and log L². False if the power of some A is over the limit."""
    for index in range(len(rows)):
        if not (_gram(factors[index], rows[index], 1.0) < limit and _cholesky(factors[index])):
            return False
        for j in range(factors.shape[1]):
            log_pivots[index, j] = 2.0 * math.log(factors[index, j, j].real)
    return True


@kernel
def inverse_diagonals(factors: Complex, diagonals: Real) -> None:
    for index in range(len(factors)):
        _inverse_powers(factors[index], diagonals[index])


@kernel
def scale_hermitian(D: Complex, scale: Real, target: Complex) -> None:
    """Write the Hermitian part of each (subband, block), times the block's (row, column) of `scale`."""
    step = scale.shape[1] > 1  # or one number stands for all
    for subband in range(len(D)):
        for block in range(D.shape[1]):
            for i in range(D.shape[2]):
                for j in range(i + 1):
                    entry = D[subband, block, i, j] + D[subband, block, j, i].conjugate()
                    entry *= 0.5 * scale[block, i * step, j * step]
                    target[subband, block, j, i], target[subband, block, i, j] = entry.conjugate(), entry


@kernel
def is_hermitian(D: Complex) -> bool:
    for subband in range(len(D)):
        for block in range(D.shape[1]):
            for i in range(D.shape[2]):
                for j in range(i + 1):
                    if D[subband, block, i, j] != D[subband, block, j, i].conjugate():
                        return False
    return True


@kernel
def bits_in_all_modes(link: Complex, snr: float) -> float:
    """A MIMO link's capacity if waterfilling is sure to use every mode, which takes no eigenvalues; else -1.

    The modes' gains λ are the eigenvalues of FᴴF. With t = Σ 1/λ, the level is (snr + t)/modes, and it is
    above every 1/λ if it is above t.
    """
    modes = link.shape[1]
    factor, inverses = np.empty((modes, modes), np.complex128), np.empty(modes)
    trace = _gram(factor, link, 0.0)
    if not _cholesky(factor):
        return -1.0
    _inverse_powers(factor, inverses)
    total, bits = 0.0, 0.0
    for i in range(modes):
        total += inverses[i]
    level = (snr + total) / modes
    if not (level > total and trace * total < 1e8):  # a weaker mode may be only the rounding of FᴴF
        return -1.0
    for i in range(modes):
        bits += math.log2(level * factor[i, i].real ** 2)
    return bits
