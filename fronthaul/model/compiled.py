"""The model's work on stacks of matrices, compiled: for small ones, NumPy's calls cost more than the work.

They are plain loops, and share no code with the solver's kernels, whose answers they check. A kernel that
takes `first` and `last` works on those subbands only, so that threads can share a band.
"""

import math

import numpy as np

from fronthaul.compiling import inner, kernel
from fronthaul.model.codec import ALIKE, FINEST_WIDTH, UNLIKE
from fronthaul.model.links import fso_capacity_bps
from fronthaul.model.types import GRAM_LIMIT, Complex, Real, Whole


@inner
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inner
def _times(value: complex, scale: float) -> complex:
    """Numba would make the scale complex first."""
    return complex(value.real * scale, value.imag * scale)


@inner
def _cholesky(matrix: Complex) -> bool:
    """Overwrite a Hermitian matrix with its lower factor. False unless it is positive definite."""
    for j in range(len(matrix)):
        pivot = matrix[j, j].real
        for k in range(j):
            pivot -= _power(matrix[j, k])
        if not pivot > 0.0:
            return False
        matrix[j, j] = root = math.sqrt(pivot)
        for i in range(j + 1, len(matrix)):
            entry = matrix[i, j]
            for k in range(j):
                entry -= matrix[i, k] * matrix[j, k].conjugate()
            matrix[i, j], matrix[j, i] = _times(entry, 1.0 / root), 0.0
    return True


@inner
def _log_det(factor: Complex) -> float:
    """log|L·Lᴴ|."""
    total = 0.0
    for i in range(len(factor)):
        total += 2.0 * math.log(factor[i, i].real)
    return total


@inner
def _flipped(rows: Complex) -> Complex:
    """The conjugate transpose."""
    flipped = np.empty((rows.shape[1], len(rows)), np.complex128)
    for j in range(len(flipped)):
        for i in range(len(rows)):
            flipped[j, i] = rows[i, j].conjugate()
    return flipped


@inner
def _gram(rows: Complex, target: Complex) -> float:
    """Write AᴴA, and return its trace."""
    np.dot(_flipped(rows), rows, target)
    trace = 0.0
    for j in range(len(target)):
        trace += target[j, j].real
    return trace


@inner
def _factor(rows: Complex, factor: Complex) -> None:
    """Write L with L·Lᴴ = I + AᴴA.

    If A is too strong for that sum to be formed, L starts as I, and Givens rotations add each row of A.
    """
    size = len(factor)
    if rows.size and _gram(rows, factor) < GRAM_LIMIT:
        for j in range(size):
            factor[j, j] += 1.0
        _cholesky(factor)
        return
    for i in range(size):
        for j in range(size):
            factor[i, j] = 1.0 if i == j else 0.0
    rest = _flipped(rows)
    for row in range(len(rows)):
        for j in range(size):
            root = math.sqrt(_power(factor[j, j]) + _power(rest[j, row]))
            cosine, sine = factor[j, j].real / root, _times(rest[j, row], 1.0 / root)
            factor[j, j] = root
            for i in range(j + 1, size):
                kept, added = factor[i, j], rest[i, row]
                factor[i, j] = _times(kept, cosine) + sine.conjugate() * added
                rest[i, row] = _times(added, cosine) - sine * kept


@inner
def _inverse_diagonal(factor: Complex, j: int) -> float:
    """Entry j on the diagonal of (L·Lᴴ)⁻¹. It uses row j above the diagonal for column j of L⁻¹."""
    first = 1.0 / factor[j, j].real
    total: float = first * first
    for i in range(j + 1, len(factor)):
        entry = _times(factor[i, j], first)
        for k in range(j + 1, i):
            entry += factor[i, k] * factor[j, k]
        factor[j, i] = _times(entry, -1.0 / factor[i, i].real)
        total += _power(factor[j, i])
    return total


@kernel
def whiten(
    first: int, last: int, D: Complex, noise: Real, channels: Complex, whitened: Complex, nats: Real
) -> bool:
    """For each (subband, block), with N + D = L·Lᴴ, write A = L⁻¹G. False unless it can be factored.

    Unless `nats` is empty, it gets what ideal quantizers spend, as (2, subband, block): on the noise,
    log|N + D| - log|D|, and on signal and noise together, that plus log|I + AᴴA|.
    """
    size, columns = channels.shape[2:]
    total, alone = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    smaller = np.empty((min(size, columns), min(size, columns)), np.complex128)
    for subband in range(first, last):
        for block in range(D.shape[1]):
            for i in range(size):
                for j in range(i + 1):
                    alone[i, j] = D[subband, block, i, j]
                    total[i, j] = alone[i, j] + noise[block, i, j]
            if not _cholesky(total):
                return False
            A = whitened[subband, block]
            for i in range(size):
                for j in range(columns):
                    entry = channels[subband, block, i, j]
                    for k in range(i):
                        entry -= total[i, k] * A[k, j]
                    A[i, j] = _times(entry, 1.0 / total[i, i].real)
            if nats.size:
                if not _cholesky(alone):
                    return False
                on_noise = 0.0
                for i in range(size):
                    on_noise += 2.0 * math.log(total[i, i].real / alone[i, i].real)
                _factor(A if columns <= size else _flipped(A), smaller)
                nats[0, subband, block], nats[1, subband, block] = (
                    on_noise,
                    max(on_noise + _log_det(smaller), 0.0),
                )
    return True


@kernel
def detect(first: int, last: int, channels: Complex, order: Whole, cancels: bool, nats: Real) -> None:
    """Write log(1 + SINR) as (subband, user), for channels A as (subband, block, row, column) in unit noise.

    With the columns in `order` and I + AᴴA = L·Lᴴ, a receiver that cancels gives column k 2·log Lₖₖ, and a
    linear one -log [(L·Lᴴ)⁻¹]ₖₖ. Columns beyond the users only disturb.
    """
    blocks, size, columns = channels.shape[1:]
    rows = np.empty((blocks * size, columns), np.complex128)
    factor = np.empty((columns, columns), np.complex128)
    for subband in range(first, last):
        for block in range(blocks):
            for i in range(size):
                for k in range(columns):
                    rows[block * size + i, k] = channels[subband, block, i, order[k]]
        _factor(rows, factor)
        for k in range(columns):
            if order[k] < nats.shape[1]:
                gain = _power(factor[k, k]) if cancels else 1.0 / _inverse_diagonal(factor, k)
                nats[subband, order[k]] = math.log(gain) if gain > 1.0 else 0.0


@kernel
def factor_grams(rows: Complex, factors: Complex) -> None:
    """For each A, write L with L·Lᴴ = I + AᴴA."""
    for index in range(len(rows)):
        _factor(rows[index], factors[index])


@kernel
def factor_sums(grams: Complex) -> None:
    """Overwrite each AᴴA, whose trace is under `GRAM_LIMIT`, with that L."""
    for index in range(len(grams)):
        for j in range(grams.shape[1]):
            grams[index, j, j] += 1.0
        _cholesky(grams[index])


@kernel
def scale_hermitian(D: Complex, scale: Real, scaled: Complex, restored: Complex) -> None:
    """Write the Hermitian part of each (subband, block) times the block's `scale`, and that divided again."""
    step = scale.shape[1] > 1  # Otherwise one number stands for the whole block.
    for subband in range(len(D)):
        for block in range(D.shape[1]):
            for i in range(D.shape[2]):
                for j in range(D.shape[2]):
                    unit = scale[block, i * step, j * step]
                    entry = _times(D[subband, block, i, j] + D[subband, block, j, i].conjugate(), 0.5 * unit)
                    scaled[subband, block, i, j] = entry
                    restored[subband, block, i, j] = _times(entry, 1.0 / unit)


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
def scale_channels(H: Complex, gains: Real, channels: Complex) -> tuple[float, float]:
    """Write H times each subband's gains, all as plain rows. Return Σ|H|², and the same of the product."""
    given = scaled = 0.0
    for subband in range(len(H) // max(len(gains), 1)):
        for place in range(len(gains)):
            entry = H[subband * len(gains) + place] + 0.0j
            channels[subband * len(gains) + place] = product = _times(entry, gains[place])
            given += _power(entry)
            scaled += _power(product)
    return given, scaled


_fso_capacity_bps = inner(fso_capacity_bps)


@kernel
def fso_capacities(g: Real, power_w: Real, noise_a2: float, bandwidth_hz: float, bps: Real) -> float:
    """Return the greatest g, or infinity if one is negative or NaN."""
    greatest = 0.0
    for ru in range(len(g)):
        bps[ru] = _fso_capacity_bps(g[ru], power_w[ru], noise_a2, bandwidth_hz)
        greatest = max(greatest, g[ru]) if g[ru] >= 0.0 else math.inf
    return greatest


@kernel
def rf_capacities(F: Complex, modes: Whole, snr: Real, bandwidth_hz: float, bps: Real) -> tuple[float, bool]:
    """Write each MIMO link's capacity if waterfilling is sure to use every mode, and else -1.

    That takes no eigenvalues. The modes' gains λ are the eigenvalues of FᴴF. With t = Σ 1/λ, the level is
    (snr + t)/modes, and it is above every 1/λ if it is above t. Columns beyond a link's modes are padding.
    Returns the greatest mean |F|² of a link, or infinity if one is NaN, and whether every capacity is known.
    """
    factor, greatest, known = np.empty((F.shape[2], F.shape[2]), np.complex128), 0.0, 0
    for ru in range(len(F)):
        trace, bps[ru] = _gram(F[ru], factor), -1.0
        greatest = max(greatest, trace / (F.shape[1] * modes[ru])) if trace >= 0.0 else math.inf
        for j in range(modes[ru], len(factor)):
            factor[j, j] = 1.0
        if _cholesky(factor):
            total = 0.0
            for j in range(modes[ru]):
                total += _inverse_diagonal(factor, j)
            level = (snr[ru] + total) / modes[ru]
            if level > total and trace * total < 1e8:  # A weaker mode may be only the rounding of FᴴF.
                bps[ru] = (modes[ru] * math.log(level) + _log_det(factor)) * bandwidth_hz / math.log(2.0)
                known += 1
    return greatest, known == len(F)


@kernel
def add_likeness(
    signals: Complex, noises: Complex, scales: Real, widths: Whole, keys: Real, ranking: Whole, likeness: Real
) -> None:
    """Add to each stream the correlations of its cutting error with those of all other streams.

    `signals` is T·G as (subband, stream, user) with the streams RU after RU, and `noises` is T·Tᴴ as
    (subband, stream, stream of the same RU). `scales` bring a stream to power 1, or are 0 if it is not sent.

    The error of cutting is a sawtooth of the sample. By its Fourier series, two errors at the distance a have
    the correlation 6/π²·Σ exp(-k²a)/k². I of one stream can be like I or Q of another, with either sign.

    Two streams with the correlation ρ have `keys` within √(2 - 2|ρ|) of each other. So only a stream's
    neighbours in `ranking`, the order of the keys, are looked at, and the work does not grow as the pairs do.
    """
    streams, rows = noises.shape[1:]
    for subband in range(len(signals)):
        for place in range(streams):
            own = ranking[subband, place]
            width = min(widths[subband, own], FINEST_WIDTH)
            steepness = ALIKE * (1 << 2 * width)
            reach = math.sqrt(2.0 * UNLIKE / steepness)
            for direction in range(-1, 2, 2):
                beside = place + direction
                while scales[subband, own] > 0.0 and 0 <= beside < streams:
                    other = ranking[subband, beside]
                    if abs(keys[subband, other] - keys[subband, own]) > reach:
                        break
                    beside += direction
                    both = noises[subband, own, other % rows] if other // rows == own // rows else 0.0j
                    for user in range(signals.shape[2]):
                        both += signals[subband, own, user] * signals[subband, other, user].conjugate()
                    both = _times(both, scales[subband, own] * scales[subband, other])
                    for part in (both.real, both.imag):
                        distance = steepness * (1.0 - abs(part))
                        if distance < UNLIKE:
                            # A coarser stream's error holds all of the finer one's, and then tells nothing.
                            finer = min(widths[subband, other], FINEST_WIDTH) - width
                            distance = max(distance, 0.0) * (1 << 2 * max(finer, 0))
                            # This is the series, to within 0.01.
                            alike = math.exp(-distance) * (0.6 + 0.4 * math.exp(-3.0 * math.sqrt(distance)))
                            likeness[subband, own] += alike / (1 << 2 * max(-finer, 0))
