"""Between ideal streams and their noise covariance D, which is (quantizer, antenna, antenna).

Streams T whose quantizers add noise of variance 1 stand for D = (Tᴴ·T)⁻¹. That is infinite in the directions
that are not sent, and may be next to 0 in others. So it is brought into a range that callers can factor.
"""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.layout import streams_of
from fronthaul.solvers.kernels.linalg import (
    HALF,
    HERMITIAN,
    LOWER,
    SET,
    UPPER,
    inverse_factor,
    multiply,
    orthogonalize,
    row_dot,
    scale_rows,
    set_identity,
)
from fronthaul.solvers.kernels.packing import gather, scatter
from fronthaul.solvers.kernels.simd import (
    ComplexStack,
    Lanes,
    Matrix,
    adjoint,
    as_line,
    columns,
    dot,
    lane_sum,
    lanes,
    like,
    maximum,
    minimum,
    shaped,
    sqrt,
)
from fronthaul.solvers.kernels.streams import UNTANGLED
from fronthaul.solvers.kernels.structs import Candidate, Data, Scratch, Tape

#: Each stream's noise is raised by this share, to pay for the limit on D and for the rounding of log|D|.
MARGIN = 5e-6


@kernel
def write_covariances(
    data: Data,
    tape: Tape,
    scratch: Scratch,
    candidate: Candidate,
    covariances: ComplexStack,
    least: float,
    spread: float,
    spread_with_noise: float,
) -> float:
    """With the tape at the candidate: write D = 1/(1/(least + (Tᴴ·T)⁻¹) + 1/most).

    `most` holds the condition numbers of D and of I + D to the two spreads. Returns a bound on the nats
    that it adds, which is true at full power and if the RUs are not chained.
    """
    streams, antennas, excess = streams_of(data, candidate.point), columns(data.basis), lanes(0.0)
    shifts, pivots = scratch.lines[0], scratch.lines[1]
    for pack in range(len(streams)):
        own = shaped(streams[pack], tape.used[pack], columns(streams))
        unsent = _unsent_power(data, tape, scratch, own, pack)
        scaled, T = like(own, scratch.matrices[0]), shaped(scratch.matrices[3], len(own), antennas)
        for i in range(len(own)):
            shifts[i] = 1.0 / sqrt(tape.variances[pack, i] * tape.ratios[pack, i] * (1.0 + MARGIN))
        scale_rows(scaled, own, shifts)
        multiply(T, scaled, data.basis[pack], SET)

        # With L·Lᴴ = T·Tᴴ + I/least and F = L⁻¹·T, the inverse of least + (Tᴴ·T)⁻¹ is Fᴴ·F/least.
        gram, inverse = (
            shaped(scratch.matrices[0], len(T), len(T)),
            shaped(scratch.matrices[1], len(T), len(T)),
        )
        floored, trace = like(T, scratch.matrices[2]), lanes(1e-60)
        multiply(gram, T, adjoint(T), HALF)
        for i in range(len(T)):
            shifts[i] = 1.0 / least
        inverse_factor(inverse, gram, shifts, scratch.zeros, pivots)
        multiply(floored, inverse, T, LOWER)
        for i in range(len(T)):
            trace += row_dot(floored, floored, i) / least
        smallest = maximum(1.0 / trace, least)
        most = minimum(spread * smallest, spread_with_noise * (1.0 + smallest))

        D, inverse = shaped(gram, antennas, antennas), shaped(inverse, antennas, antennas)
        multiply(D, adjoint(floored), floored, HALF)
        for i in range(antennas):
            shifts[i] = least / most
        inverse_factor(inverse, D, shifts, scratch.zeros, pivots)
        multiply(D, adjoint(inverse), inverse, HERMITIAN | UPPER)
        for entry in range(len(as_line(D))):
            as_line(D)[entry] *= least
        scatter(covariances, D, data.sources[pack])
        excess = maximum(excess, unsent / most)
    return float(lane_sum(excess))


@inner
def _unsent_power(data: Data, tape: Tape, scratch: Scratch, streams: Matrix, pack: int) -> Lanes:
    """The power at the antennas that the quantized streams leave unknown."""
    known = like(streams, scratch.matrices[0])
    multiply(known, shaped(tape.innovations[pack], len(streams), len(streams)), streams, LOWER)
    unsent = lanes(columns(data.basis) - columns(streams))
    for j in range(columns(streams)):
        unknown = lanes(1.0 + 1e-15)
        for i in range(len(streams)):
            unknown -= dot(known[i, j], known[i, j])
        unsent += maximum(unknown, 0.0) / data.noise[pack, j]
    return unsent


@kernel
def read_covariances(data: Data, scratch: Scratch, candidate: Candidate, covariances: ComplexStack) -> None:
    """Write orthogonal streams with noise of variance 1, which are this D as far as the directions reach.

    With L·Lᴴ = D and the directions' inverse Bᴴ/noise, they are the eigenvectors of Z·Zᴴ, Z = B/noise·L⁻ᴴ,
    each as long as the root of its eigenvalue.
    """
    streams, antennas, scales = streams_of(data, candidate.point), columns(data.basis), scratch.lines[0]
    D, inverse = (
        shaped(scratch.matrices[0], antennas, antennas),
        shaped(scratch.matrices[1], antennas, antennas),
    )
    for pack in range(len(streams)):
        gather(D, covariances, data.sources[pack], 0)
        inverse_factor(inverse, D, scratch.zeros, scratch.zeros, scales)
        Z, own = like(data.basis[pack], scratch.matrices[2]), streams[pack]
        multiply(Z, data.basis[pack], adjoint(inverse), SET)
        for j in range(len(Z)):
            scales[j] = 1.0 / data.noise[pack, j]
        scale_rows(Z, Z, scales)
        set_identity(own)
        orthogonalize(Z, own, UNTANGLED)
        for i in range(len(Z)):
            scales[i] = sqrt(row_dot(Z, Z, i))
        scale_rows(own, own, scales)
