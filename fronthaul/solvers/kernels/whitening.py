"""Turns each quantizer's antennas into uncorrelated directions of unit received power.

With C the mean of G·Gᴴ over a bundle and U its eigenvectors, direction j is Uⱼᴴ/√(1 + λⱼ). Any unitary U
gives an exact model, since the noise stays uncorrelated. The eigenvectors only make starts and descents
better.
"""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.layout import first_pack
from fronthaul.solvers.kernels.linalg import (
    HERMITIAN,
    SET,
    clear,
    copy,
    inverse_factor,
    multiply,
    normalize,
    orthogonalize,
    project_out,
    row_dot,
    scale_rows,
)
from fronthaul.solvers.kernels.packing import gather
from fronthaul.solvers.kernels.simd import (
    LANES,
    ComplexStack,
    Matrix,
    adjoint,
    as_line,
    columns,
    conj,
    floats,
    lanes,
    like,
    shaped,
    sqrt,
    where_less,
)
from fronthaul.solvers.kernels.structs import Data, Scratch

#: Jacobi's method ends at this squared correlation between two directions.
CORRELATION = 0.1


@kernel
def whiten(data: Data, scratch: Scratch, channels: ComplexStack, first: int, last: int) -> None:
    """Write `basis`, `noise` and `channel` for these strips, from G as (quantizer, antenna, user)."""
    packs, antennas, users = len(data.owners), channels.shape[1], channels.shape[2]
    signal, scales = shaped(scratch.signal[0], antennas, users * data.bundle), scratch.lines[0]
    for bank in range(first * packs, last * packs):
        basis, pack, subbands = data.basis[bank], first_pack(data, bank), lanes(1e-300)
        for subband in range(data.bundle):
            gather(signal, channels, data.sources[pack + subband * packs], subband * users)
            subbands += data.band_shares[pack // packs + subband] * data.subbands
        if len(basis) < antennas:
            _span(basis, signal)
        else:
            _take_antennas(data, bank)
        heard = shaped(scratch.signal[1], len(basis), columns(signal))
        multiply(heard, basis, signal, SET)
        orthogonalize(_shortened(scratch, heard) if data.bundle > 1 else heard, basis, CORRELATION)
        if data.bundle > 1:
            multiply(heard, basis, signal, SET)
        for j in range(len(basis)):
            data.noise[bank, j] = 1.0 / (1.0 + row_dot(heard, heard, j) / subbands)
            scales[j] = sqrt(data.noise[bank, j])
            for subband in range(data.bundle):
                for k in range(users):
                    data.channel[pack + subband * packs, j, k] = heard[j, subband * users + k] * scales[j]
        scale_rows(basis, basis, scales)


@inner
def _take_antennas(data: Data, bank: int) -> None:
    """Make each antenna a direction. Those that only pad a small RU, or fill a spare lane, get no weights."""
    basis = data.basis[bank]
    clear(as_line(basis))
    for lane in range(LANES):
        antennas = data.antennas[data.owners[bank % len(data.owners), lane]]
        for j in range(min(antennas, len(basis)) if data.sources[first_pack(data, bank), lane] >= 0 else 0):
            floats(basis[j])[2 * LANES * j + lane] = 1.0


@inner
def _span(basis: Matrix, signal: Matrix) -> None:
    """Orthonormal rows that span the signal's columns, by Gram and Schmidt. Spare rows are 0."""
    for i in range(len(basis)):
        for j in range(columns(basis)):
            basis[i, j] = conj(signal[j, i])
        for _ in range(2):  # the second pass takes out the rounding of the first
            normalize(basis, i)
            for earlier in range(i):
                project_out(basis, i, earlier, lanes(1.0))
        length = row_dot(basis, basis, i)
        scale = where_less(length, 0.25, 0.0, 1.0 / sqrt(length + 1e-280))
        for j in range(columns(basis)):
            basis[i, j] *= scale


@inner
def _shortened(scratch: Scratch, rows: Matrix) -> Matrix:
    """Square rows with the same eigenvectors, which are quicker to rotate: C·L⁻ᴴ, where L·Lᴴ = C + I."""
    gram = shaped(scratch.matrices[0], len(rows), len(rows))
    twin, inverse, factor = like(gram, scratch.matrices[1]), like(gram, scratch.matrices[2]), like(gram, rows)
    multiply(gram, rows, adjoint(rows), HERMITIAN)
    copy(as_line(twin), as_line(gram))
    inverse_factor(inverse, twin, scratch.ones, scratch.zeros, scratch.lines[1])
    multiply(factor, gram, adjoint(inverse), SET)
    return factor
