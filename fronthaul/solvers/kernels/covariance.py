"""From streams to a noise covariance D that callers can factor in double precision."""

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.linalg import (
    HALF,
    HERMITIAN,
    LOWER,
    SET,
    UPPER,
    clear,
    inverse_factor,
    multiply,
    row_dot,
    scale_rows,
)
from fronthaul.solvers.kernels.simd import (
    Line,
    Lines,
    Matrices,
    Struct,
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
from fronthaul.solvers.kernels.spending import streams_of
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: Each stream's noise is raised by this share, to pay for the ceiling on D and for the rounding of log|D|.
MARGIN = 5e-6


class Export(Struct):
    transforms: Matrices
    """(pack, stream, antenna): T with D⁻¹ = TᴴT."""
    unsent: Line
    """(pack): the power at the antennas that the streams leave unknown."""
    least: float
    """The least eigenvalue of D."""
    spread: float
    """The largest condition number of D."""
    spread_with_noise: float
    """And of I + D."""

    D: Matrices
    lines: Lines
    """Scratch, as are the rest."""
    matrices: Matrices


@kernel
def write_transforms(terms: Terms, tape: Tape, candidate: Candidate, export: Export) -> None:
    """After `refresh`, for ideal quantizers. `unsent` holds only at full power, and if not chained."""
    streams, factors = streams_of(tape, candidate.point), tape.lines[0]
    clear(as_line(export.transforms))
    for pack in range(len(terms.channel)):
        used, directions = tape.used[pack], columns(streams)
        own = shaped(streams[pack], used, directions)
        scaled = like(own, tape.matrices[0])
        for i in range(used):
            factors[i] = 1.0 / sqrt(tape.variances[pack, i] * tape.ratios[pack, i] * (1.0 + MARGIN))
        scale_rows(scaled, own, factors)
        multiply(export.transforms[pack], scaled, terms.basis[pack], SET)
        multiply(scaled, shaped(tape.innovations[pack], used, used), own, LOWER)
        export.unsent[pack] = columns(terms.basis) - directions
        for j in range(directions):
            unknown = lanes(1.0 + 1e-15)
            for i in range(used):
                unknown -= dot(scaled[i, j], scaled[i, j])
            export.unsent[pack] += maximum(unknown, 0.0) / terms.noise[pack, j]


@kernel
def write_covariances(export: Export) -> float:
    """D = least·I + (TᴴT)⁻¹, with a little added to its inverse as a ceiling. Bounds the nats that adds."""
    excess = lanes(0.0)
    shifts, zeros, pivots = export.lines[0], export.lines[1], export.lines[2]
    for pack in range(len(export.D)):
        T, D, least = export.transforms[pack], export.D[pack], export.least
        gram, inverse = shaped(export.matrices[0], len(T), len(T)), shaped(export.matrices[1], len(T), len(T))
        floored, trace = like(T, export.matrices[2]), lanes(1e-60)
        multiply(gram, T, adjoint(T), HALF)
        for i in range(len(T)):
            shifts[i] = 1.0 / least
        inverse_factor(inverse, gram, shifts, zeros, pivots)
        multiply(floored, inverse, T, LOWER)
        for i in range(len(T)):
            trace += row_dot(floored, floored, i) / least
        smallest = maximum(1.0 / trace, least)
        ceiling = minimum(export.spread * smallest, export.spread_with_noise * (1.0 + smallest))
        gram, inverse = like(D, export.matrices[0]), like(D, export.matrices[1])
        multiply(gram, adjoint(floored), floored, HALF)
        for i in range(len(D)):
            shifts[i] = least / ceiling
        inverse_factor(inverse, gram, shifts, zeros, pivots)
        multiply(D, adjoint(inverse), inverse, HERMITIAN | UPPER)
        for entry in range(len(as_line(D))):
            as_line(D)[entry] *= least
        excess = maximum(excess, export.unsent[pack] / ceiling)
    return float(lane_sum(excess))
