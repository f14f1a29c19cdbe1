"""A point taken apart into unit streams and their nats, which starts and kicks work on; and put together."""

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.chance import uniform
from fronthaul.solvers.kernels.layout import noise_of, streams_of
from fronthaul.solvers.kernels.linalg import normalize, orthogonalize, project_out, row_dot, scale_rows
from fronthaul.solvers.kernels.simd import columns, floats, fma, lane_sum, pair, shaped, sqrt, where_less
from fronthaul.solvers.kernels.structs import Candidate, Data, Scratch, Tape

#: Under so many nats, a stream is idle and its direction means nothing.
IDLE_NATS = 1e-3
#: A direction whose noise is this close to its whole power carries no signal.
DEAD = 1e-13
#: Streams count as orthogonal at this squared correlation.
UNTANGLED = 1e-2


@kernel
def untangle(data: Data, tape: Tape, scratch: Scratch, candidate: Candidate) -> None:
    """With the tape at the candidate: the same quantizers, as orthogonal streams with noise of variance 1."""
    streams, factors = streams_of(data, candidate.point), scratch.lines[0]
    for bank in range(len(streams)):
        used = shaped(streams[bank], tape.used[bank], columns(streams))
        for i in range(len(used)):
            factors[i] = 1.0 / sqrt(tape.variances[bank, i] * tape.ratios[bank, i])
        scale_rows(used, used, factors)
        orthogonalize(used, shaped(used, 0, 0), UNTANGLED)


@kernel
def redirect(data: Data, candidate: Candidate) -> None:
    """Give every stream length 1, and turn the idle ones away from the others, towards little noise."""
    streams = streams_of(data, candidate.point)
    for bank in range(len(streams)):
        own, nats = streams[bank], candidate.nats[bank]
        for i in range(len(own)):
            normalize(own, i)
        for i in range(len(own)):
            idle = where_less(nats[i], IDLE_NATS, 1.0, 0.0)
            if lane_sum(idle) == 0.0:
                continue
            for j in range(columns(own)):
                noise = data.noise[bank, j]
                weight = idle * sqrt((1.0 + DEAD - noise) / (noise + 0.01)) * 0.02
                own[i, j] = fma(pair(uniform(candidate) - 0.5, uniform(candidate) - 0.5), weight, own[i, j])
            for other in range(len(own)):
                if other != i:
                    project_out(
                        own, i, other, idle * where_less(nats[other], IDLE_NATS, 1.0 * (other < i), 1.0)
                    )
            normalize(own, i)


@kernel
def compose(data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, loan: float, spare: int) -> None:
    """Give each ideal stream the length that asks for its nats.

    A stream of length 0 has no gradient. So each RU lends a share of its nats to its streams that are on
    and, in each subband, the first `spare` that are idle. The other idle ones cost no time.
    """
    nats, lengths = floats(candidate.nats), floats(tape.lengths)
    for slot in range(len(lengths)):
        lengths[slot] = 0.0
    for m in range(len(data.fso)):
        total, count = 0.0, 0.0
        for bundle in range(len(data.slots)):
            slots, left = data.slots[bundle, m], spare
            for i in range(len(slots)):
                left -= nats[slots[i]] < IDLE_NATS
                if (left >= 0 or nats[slots[i]] >= IDLE_NATS) and noise_of(data, slots[i]) < 1.0 - DEAD:
                    lengths[slots[i]] = 1.0
                    total, count = total + max(nats[slots[i]], 0.0), count + 1.0
        even = (loan * total + 1e-9) / max(count, 1.0)
        unit = max(total, 0.5 * data.subbands) / (total + 1e-9)
        for bundle in range(len(data.slots)):
            slots = data.slots[bundle, m]
            for i in range(len(slots)):
                lengths[slots[i]] *= ((1.0 - loan) * max(nats[slots[i]], 0.0) + even) * unit
    streams, factors = streams_of(data, candidate.point), scratch.lines[0]
    for bank in range(len(streams)):
        for i in range(data.streams):
            factors[i] = sqrt(tape.lengths[bank, i] / (row_dot(streams[bank], streams[bank], i) + 1e-280))
        scale_rows(streams[bank], streams[bank], factors)
