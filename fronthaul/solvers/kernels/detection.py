"""The users' nats in one group, from J; and the way back."""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import HERMITIAN, UPPER, inverse_factor, log1p, multiply, scale_rows
from fronthaul.solvers.kernels.simd import (
    LANES,
    Ints,
    Lanes,
    adjoint,
    as_line,
    conj,
    dot,
    lane_sum,
    lanes,
    like,
    maximum,
    minimum,
)
from fronthaul.solvers.kernels.structs import Data, Scratch, Tape


@inner
def rate_law(data: Data, sinr: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """`user_nats`, `surplus_nats` and `bends`. A parabola rounds the corner at the cap, from below."""
    nats = data.slope * log1p(sinr * (1.0 / data.gap))
    beyond = maximum(nats - (data.cap - data.softness), 0.0)
    bent = minimum(beyond * (0.5 / data.softness), 1.0)
    surplus = bent * (beyond - bent * data.softness)
    return nats - surplus, surplus, bent


@inner
def band_mean(data: Data, group: int, values: Lanes) -> float:
    """A group's part of a mean over the band."""
    return float(lane_sum(values * data.band_shares[group]) / (LANES if data.across else 1))


@inner
def detect(data: Data, tape: Tape, scratch: Scratch, order: Ints, group: int) -> None:
    """Write the group's SINRs and nats.

    With the users last decoded first and I + J = L·Lᴴ, 1 + SINR is the user's L² under SIC, and 1 over its
    entry in (I + J)⁻¹ under MMSE.
    """
    width, gram = len(order), scratch.gram
    ordered, inverse = like(gram, scratch.matrices[0]), like(gram, scratch.matrices[1])
    for i in range(width if data.across else 0):
        row = as_line(gram[i])
        for part in range(2 * i + 2):
            row[part] = lane_sum(row[part])
    for i in range(width):
        for j in range(i + 1):
            a, b = order[i], order[j]
            ordered[i, j] = gram[a, b] if a >= b else conj(gram[b, a])
    sinr, errors = tape.sinr[group], tape.errors[group]
    inverse_factor(inverse, ordered, scratch.ones, scratch.zeros, sinr)
    rows = inverse
    if not data.sic:
        rows = ordered
        multiply(rows, adjoint(inverse), inverse, HERMITIAN | UPPER)
    for i in range(width):
        errors[i] = lanes(1.0) if data.sic else lanes(rows[i, i])
        if not data.sic:  # 1 - error, in a form that stays accurate for a faint user
            explained = sinr[i] / (1.0 + sinr[i])
            for later in range(i + 1, width):
                explained -= dot(inverse[later, i], inverse[later, i])
            sinr[i] = maximum(explained, 0.0) / errors[i]
        for j in range(width):
            tape.detectors[group, i, order[j]] = rows[i, j]
    for i in range(width):
        tape.user_nats[group, i], tape.surplus_nats[group, i], tape.bends[group, i] = rate_law(data, sinr[i])


@inner
def worth(data: Data, tape: Tape, order: Ints, group: int, place: int) -> Lanes:
    """The derivative of the cost in one user's nats in this group."""
    return tape.by_rate[order[place]] * data.band_shares[group]


@inner
def detection_gradient(data: Data, tape: Tape, scratch: Scratch, order: Ints, group: int) -> None:
    """Write twice the derivative in J to `scratch.gram`: 2·Σ worth·slope·rowᴴ·row/error over the users."""
    factors, weighted = scratch.lines[0], like(scratch.gram, scratch.matrices[0])
    for i in range(len(order)):
        sinr, bent = tape.sinr[group, i], tape.bends[group, i]
        by_nats = worth(data, tape, order, group, i) * (1.0 - bent)
        by_nats -= data.reserves[order[i]] * data.band_shares[group] * bent
        factors[i] = 2.0 * data.slope * by_nats * (1.0 + sinr) / ((data.gap + sinr) * tape.errors[group, i])
    scale_rows(weighted, tape.detectors[group], factors)
    multiply(scratch.gram, adjoint(tape.detectors[group]), weighted, HERMITIAN)
