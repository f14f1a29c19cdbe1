"""A point taken apart into unit streams and their nats, which starts and kicks work on; and put together."""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.chance import uniform
from fronthaul.solvers.kernels.linalg import (
    SET,
    copy,
    multiply,
    orthogonalize,
    row_dot,
    scale_columns,
    scale_rows,
)
from fronthaul.solvers.kernels.simd import (
    Matrix,
    adjoint,
    as_line,
    columns,
    conj,
    floats,
    fma,
    lane_sum,
    like,
    pair,
    shaped,
    sqrt,
    where_less,
)
from fronthaul.solvers.kernels.spending import streams_of
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: Under this, a stream's direction means nothing.
IDLE_NATS = 1e-3
#: A direction whose noise is this close to its whole power carries no signal.
DEAD = 1e-13


@kernel
def to_unit_noise(terms: Terms, tape: Tape, candidate: Candidate) -> None:
    """After `refresh`: scale each ideal stream so that its quantizer's noise is 1."""
    streams, factors = streams_of(tape, candidate.point), tape.lines[0]
    for site in range(len(tape.used)):
        for i in range(tape.used[site]):
            factors[i] = 1.0 / sqrt(tape.variances[site, i] * tape.ratios[site, i])
        used = shaped(streams[site], tape.used[site], columns(streams))
        scale_rows(used, used, factors)


@kernel
def untangle(terms: Terms, tape: Tape, candidate: Candidate) -> None:
    """Make streams of unit noise orthogonal, strongest first. They stand for the same quantizer."""
    streams = streams_of(tape, candidate.point)
    for site in range(len(tape.used)):
        orthogonalize(streams[site], shaped(streams[site], 0, 0), 1e-2)


@kernel
def carry_over(terms: Terms, tape: Tape, candidate: Candidate, earlier: Terms, spent: Tape) -> None:
    """Restate streams that were made for other channels, so that each antenna keeps its weight.

    Their nats, and `tape.alpha`, are taken from the earlier tape.
    """
    copy(as_line(candidate.nats), as_line(spent.nats))
    for i in range(len(tape.alpha)):
        tape.alpha[i] = spent.alpha[i]
    streams, factors = streams_of(tape, candidate.point), tape.lines[0]
    for site in range(len(tape.used)):
        own, weights = streams[site], like(terms.basis[site], tape.matrices[0])
        multiply(weights, own, earlier.basis[site], SET)
        multiply(own, weights, adjoint(terms.basis[site]), SET)
        for j in range(columns(own)):
            factors[j] = 1.0 / terms.noise[site, j]
        scale_columns(own, own, factors)


@inner
def _normalize(streams: Matrix, i: int) -> None:
    factor = 1.0 / sqrt(row_dot(streams, streams, i) + 1e-280)
    for j in range(columns(streams)):
        streams[i, j] *= factor


@kernel
def redirect(terms: Terms, tape: Tape, candidate: Candidate) -> None:
    """Give every stream length 1, and turn those that are off away from the others, towards little noise."""
    streams = streams_of(tape, candidate.point)
    for site in range(len(tape.used)):
        own, nats = streams[site], candidate.nats[site]
        for i in range(len(own)):
            _normalize(own, i)
        for i in range(len(own)):
            idle = where_less(nats[i], IDLE_NATS, 1.0, 0.0)
            if lane_sum(idle) == 0.0:
                continue
            for j in range(len(own)):
                noise = terms.noise[site, j]
                weight = idle * sqrt((1.0 + DEAD - noise) / (noise + 0.01)) * 0.02
                own[i, j] = fma(pair(uniform(candidate) - 0.5, uniform(candidate) - 0.5), weight, own[i, j])
            for other in range(len(own)):
                overlap = pair(0.0, 0.0)
                for j in range(len(own) if other != i else 0):
                    overlap = fma(own[i, j], conj(own[other, j]), overlap)
                overlap *= -idle * (where_less(nats[other], IDLE_NATS, 1.0 * (other < i), 1.0))
                for j in range(len(own)):
                    own[i, j] = fma(overlap, own[other, j], own[i, j])
            _normalize(own, i)


@kernel
def compose(terms: Terms, tape: Tape, candidate: Candidate, spread: float, spare: int) -> None:
    """Give each stream the length that asks for its nats.

    A stream of length 0 has no gradient. So each RU spreads a share of its nats over its streams that are on
    and, in each subband, the first `spare` that are off.
    """
    nats, noise, shares = floats(candidate.nats), floats(terms.noise), floats(tape.lengths)
    for slot in range(len(shares)):
        shares[slot] = 0.0
    for m in range(len(terms.fso)):
        total, count = 0.0, 0.0
        for bundle in range(len(terms.slots)):
            slots, left = terms.slots[bundle, m], spare
            for i in range(len(slots)):
                if nats[slots[i]] < IDLE_NATS:
                    left -= 1
                if (left >= 0 or nats[slots[i]] >= IDLE_NATS) and noise[slots[i]] < 1.0 - DEAD:
                    shares[slots[i]] = 1.0
                    total, count = total + max(nats[slots[i]], 0.0), count + 1.0
        even = (spread * total + 1e-9) / max(count, 1.0)
        unit = max(total, 0.5 * terms.subbands) / (total + 1e-9)
        if terms.loose:
            unit = 1.0 / (tape.budgets[m] + 1e-3)
        for bundle in range(len(terms.slots)):
            slots = terms.slots[bundle, m]
            for i in range(len(slots)):
                shares[slots[i]] *= ((1.0 - spread) * max(nats[slots[i]], 0.0) + even) * unit
    streams, factors = streams_of(tape, candidate.point), tape.lines[0]
    for site in range(len(tape.used)):
        for i in range(columns(streams)):
            factors[i] = sqrt(tape.lengths[site, i] / (row_dot(streams[site], streams[site], i) + 1e-280))
        scale_rows(streams[site], streams[site], factors)
