"""An estimate of the cost's inverse curvature in each variable. It halves the evaluations of a descent.

The estimate is diagonal, but for each stream it has two parts. A change along the stream's own weights moves
its nats, and one at right angles to them turns it. The factors in these formulas were fitted to the fewest
evaluations, over even, uneven and wideband networks. A poor factor costs time, and never changes an optimum.
"""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.layout import first_pack, streams_of, time_at, to_lanes
from fronthaul.solvers.kernels.linalg import SET, multiply, row_dot, scale_columns
from fronthaul.solvers.kernels.simd import (
    LANES,
    Floats,
    Ints,
    Lanes,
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
    minimum,
    shaped,
)
from fronthaul.solvers.kernels.structs import FREE, Data, Descent, Scratch, Tape

#: Beyond so many nats, a stream bends the cost no further.
SATURATED = 12.0


@inner
def write_preconditioner(
    data: Data, tape: Tape, scratch: Scratch, descent: Descent, held_alpha0: float
) -> None:
    """With the tape at the trial point."""
    total, at = 1e-30, len(data.fso) + 1
    for k in range(len(data.audible)):
        total += tape.rates[k]
    # The users' nats for each unit of cost. Rates far under a nat bend in proportion.
    reach = total / -tape.by_log_alpha0 / min(total, 1.0)
    _for_streams(data, tape, scratch, descent, reach)
    if not len(data.loads):
        _for_time(data, tape, scratch, descent, reach, held_alpha0)
    for k in range(len(data.audible) if data.power_control else 0):
        root = descent.trial[time_at(data) + at + k]
        descent.rest[at + k] = reach / (1.0 + 0.4 * root * root)


@inner
def _for_streams(data: Data, tape: Tape, scratch: Scratch, descent: Descent, reach: float) -> None:
    """Turning a stream towards a direction that is noisier than itself costs more, in the noises' ratio.

    With a codec the curvature is about the stream's `stiffness` times the direction's noise and `unknown`.
    """
    packs, scales = len(data.owners), scratch.lines[1]
    for m in range(len(data.fso)):  # the offset keeps the streams of an RU without a budget from swinging
        scratch.by_ru[0, m] = reach * tape.norms[m] / (tape.budgets[m] + 0.6)
    to_lanes(data, scales, scratch.by_ru[0])
    for bank in range(len(tape.used)):
        pack = first_pack(data, bank)
        for i in range(tape.used[bank]):
            nats, added = (
                minimum(tape.nats[bank, i], SATURATED),
                tape.variances[pack, i] * tape.ratios[bank, i],
            )
            noise = (tape.stream_noise[pack, i] + added) / (tape.lengths[bank, i] + 1e-100)
            if len(data.loads):  # the length of a codec's stream means nothing
                usual = 0.4 / (reach * len(data.slots) * tape.lengths[bank, i] * noise + 1e-200)
                along, athwart = lanes(0.0), data.has_weights / (tape.stiffness[bank, i] + usual)
                noise *= 0.3
            else:
                along = scales[bank % packs] / fma(nats, 0.5, 1.0)
                athwart = scales[bank % packs] * fma(nats, 0.4, 0.25) * noise
            descent.along[bank, i] = along
            for j in range(columns(data.noise)):
                descent.athwart[bank, i, j] = athwart / (noise + data.noise[bank, j] + tape.unknown[bank, j])


@inner
def write_unknown(data: Data, tape: Tape, scratch: Scratch, order: Ints, bank: int) -> None:
    """The diagonal of G·(I + J)⁻¹·Gᴴ in the bundle's first subband. To a stream, that is as bad as noise."""
    pack, users = first_pack(data, bank), len(data.audible)
    channel, detectors = data.channel[pack], like(scratch.gram, scratch.matrices[0])
    scale_columns(detectors, tape.detectors[pack // len(data.owners)], tape.amplitudes)
    detected = shaped(scratch.matrices[1], len(order), len(channel))
    multiply(detected, detectors, adjoint(channel), SET)
    for j in range(len(channel)):
        total = lanes(0.0)
        for i in range(len(order) - users, len(order)):
            other = detected[i, j] if data.sic else conj(channel[j, order[i]]) * tape.amplitudes[order[i]]
            total += dot(detected[i, j], other)
        tape.unknown[bank, j] = maximum(total, 0.0)


@inner
def _for_time(
    data: Data, tape: Tape, scratch: Scratch, descent: Descent, reach: float, held_alpha0: float
) -> None:
    """A share of time bends the cost through the RU's budget, the less the more streams share that."""
    rus, at, counts, length, shared = len(data.fso), time_at(data), scratch.by_ru[1], 0.0, 0.0
    for m in range(rus):
        counts[m] = 0.0
    for bank in range(len(tape.used)):
        for slot in range(tape.used[bank] * LANES):
            counts[data.owners[bank % len(data.owners), slot % LANES]] += min(
                floats(tape.nats[bank])[slot], 1.0
            )
    for i in range(rus + 1):
        length += descent.trial[at + i] * descent.trial[at + i]
    for m in range(rus):
        streams, budget = counts[m] / data.subbands, tape.budgets[m]
        bend = 0.5 / reach / (streams + 0.5)
        slope = 2.0 * descent.trial[at + m + 1] / length * data.rf[m] / tape.alpha[0]
        descent.rest[m + 1] = 1.0 / (2.0 / length + bend * slope * slope)
        if tape.by_budget[m] * budget < -1e-3:  # α0 moves every budget that is short
            shared += bend * budget * min(budget, 8.0 * streams)
    descent.rest[0] = length / (6.0 + 4.0 * shared / tape.alpha[0]) if held_alpha0 == FREE else 0.0


@inner
def precondition(
    data: Data,
    tape: Tape,
    descent: Descent,
    first: int,
    last: int,
    target: Floats,
    vector: Floats,
    scale: Lanes,
) -> None:
    """Multiply these banks of a vector by the estimate and by a scale. The target may be the vector."""
    streams, sources, targets = (
        streams_of(data, descent.trial),
        streams_of(data, vector),
        streams_of(data, target),
    )
    for bank in range(first, min(last + 1, len(streams))):
        own, source, result = streams[bank], sources[bank], targets[bank]
        for i in range(tape.used[bank]):
            inverse = 1.0 / (tape.lengths[bank, i] + 1e-200)
            along, stray = row_dot(own, source, i) * inverse, lanes(0.0)
            for j in range(columns(own)):
                turn = fma(-along, own[i, j], source[i, j]) * (descent.athwart[bank, i, j] * scale)
                result[i, j], stray = turn, stray + dot(own[i, j], turn)
            along = along * descent.along[bank, i] * scale - stray * inverse
            for j in range(columns(own)):
                result[i, j] = fma(along, own[i, j], result[i, j])
    at = time_at(data) // LANES
    for i in range(len(as_line(descent.rest)) if last == len(streams) else 0):
        as_line(target)[at + i] = as_line(vector)[at + i] * as_line(descent.rest)[i] * scale
