"""Turns each quantizer's antennas into uncorrelated directions of unit received power.

With C the mean of G·Gᴴ over a bundle and U its eigenvectors, direction j is Uⱼᴴ/√(1 + λⱼ). Any unitary U
gives an exact model, since the noise stays uncorrelated. The eigenvectors only make starts and descents
better. Whole streams do as well with directions that are only `roughly` those, and far quicker to find.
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
    orthogonalize,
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
    dot,
    floats,
    fma,
    lanes,
    like,
    maximum,
    shaped,
    sqrt,
    where_less,
)
from fronthaul.solvers.kernels.structs import Data, Scratch

#: Jacobi's method ends at this squared correlation between two directions.
CORRELATION = 0.1


@kernel
def whiten(data: Data, scratch: Scratch, channels: ComplexStack, first: int, last: int) -> None:
    """Write `basis`, `noise` and `channel` for these banks, from G as (quantizer, antenna, user)."""
    packs, antennas, users = len(data.owners), channels.shape[1], channels.shape[2]
    signal, scales = shaped(scratch.signal[0], antennas, users * data.bundle), scratch.lines[0]
    for bank in range(first, last):
        basis, pack, subbands = data.basis[bank], first_pack(data, bank), lanes(1e-300)
        for subband in range(data.bundle):
            gather(signal, channels, data.sources[pack + subband * packs], subband * users)
            subbands += data.band_shares[pack // packs + subband] * data.subbands
        if len(basis) < antennas or (data.roughly and antennas > 1):
            _span(scratch, basis, signal)
        else:
            _take_antennas(data, bank)
        heard = shaped(signal, len(basis), columns(signal))
        if not data.roughly and antennas > 1:
            is_long = data.bundle > 1 and columns(heard) > antennas
            orthogonalize(_shortened(scratch, heard) if is_long else heard, basis, CORRELATION)
            if is_long:
                heard = like(heard, scratch.signal[1])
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
def _span(scratch: Scratch, basis: Matrix, signal: Matrix) -> None:
    """Orthonormal rows that span the signal's columns. The signal's first rows become `basis`·signal.

    This is Gram and Schmidt's method, which takes the column with the most power left next. So the rows come
    close to the eigenvectors' order. Spare rows are 0.
    """
    left, width = shaped(scratch.signal[1], columns(signal), len(signal)), len(signal)
    most, place = lanes(0.0), lanes(0.0)
    for k in range(len(left)):
        for j in range(width):
            left[k, j] = conj(signal[j, k])
        power = row_dot(left, left, k)
        most, place = maximum(most, power), where_less(most, power, k, place)
    rounding = fma(most, 1e-22, 1e-280)
    for i in range(len(basis)):
        scratch.lines[1, 0], scratch.lines[1, 1] = place, where_less(most, rounding, 0.0, 1.0 / sqrt(most))
        for lane in range(LANES):
            column, scale = (
                floats(left[int(floats(scratch.lines[1])[lane])]),
                floats(scratch.lines[1])[LANES + lane],
            )
            for at in range(lane, len(column), LANES):
                floats(basis[i])[at] = column[at] * scale
        multiply(shaped(signal[i], 1, len(left)), shaped(basis[i], 1, width), adjoint(left), SET)
        most = lanes(0.0)
        for k in range(len(left)):
            overlap, power = -conj(signal[i, k]), lanes(0.0)
            for j in range(width):
                left[k, j] = rest = fma(overlap, basis[i, j], left[k, j])
                power += dot(rest, rest)
            most, place = maximum(most, power), where_less(most, power, k, place)


@inner
def _shortened(scratch: Scratch, rows: Matrix) -> Matrix:
    """Square rows with the same eigenvectors, which are quicker to rotate: C·L⁻ᴴ, where L·Lᴴ = C + I."""
    gram = shaped(scratch.matrices[0], len(rows), len(rows))
    twin, inverse, factor = (
        like(gram, scratch.matrices[1]),
        like(gram, scratch.matrices[2]),
        like(gram, scratch.matrices[3]),
    )
    multiply(gram, rows, adjoint(rows), HERMITIAN)
    copy(as_line(twin), as_line(gram))
    inverse_factor(inverse, twin, scratch.ones, scratch.zeros, scratch.lines[1])
    multiply(factor, gram, adjoint(inverse), SET)
    return factor
