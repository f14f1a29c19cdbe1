"""What each stream would add or lose with another noise, while all else stays as it is.

A stream adds uᴴu/(c + q) to J, where u is what the RU's other streams do not already tell of the users'
gains, c is the rest of the receiver's noise, and q is the quantizer's. So a change d of 1/(c + q) has rank
one. It multiplies a user's 1 + SINR by (1 + d·(b + w))/(1 + d·b), where w is the power of u in that user's
detector, and b is its power in those of the users that disturb it. The goal is taken as linear in the users'
nats.
"""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.detection import rate_law, worth
from fronthaul.solvers.kernels.layout import bank_of
from fronthaul.solvers.kernels.linalg import SET, clear, multiply
from fronthaul.solvers.kernels.simd import (
    Ints,
    Lanes,
    Line,
    adjoint,
    as_line,
    dot,
    fma,
    lanes,
    like,
    maximum,
    minimum,
    where_less,
)
from fronthaul.solvers.kernels.structs import Candidate, Data, Scratch, Tape


@kernel
def tabulate(data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, first: int, last: int) -> None:
    """After an evaluation of every stream: write `tape.gains` of these strips for `data.trial_noises`."""
    packs, order = len(data.owners), candidate.order
    before, within = scratch.lines[0], scratch.lines[1]
    for bank in range(first * packs, last * packs):
        clear(as_line(tape.gains[bank]))
    for pack in range(first * data.bundle * packs, last * data.bundle * packs):
        group, bank, filtered = pack // packs, bank_of(data, pack), tape.filtered[pack]
        detected = like(filtered, scratch.matrices[0])
        multiply(detected, filtered, adjoint(tape.detectors[group]), SET)
        for i in range(len(filtered)):
            precision = lanes(0.0)
            for later in range(i, len(filtered)):
                precision += dot(tape.whiteners[pack, later, i], tape.whiteners[pack, later, i])
            total, variance, received = 1.0 / precision, tape.variances[pack, i], tape.stream_noise[pack, i]
            added = variance * tape.ratios[bank, i]
            # Beside the huge q of a stream that is off, c is lost in the rounding.
            rest = where_less(added, 1e6 * received, minimum(maximum(total - added, 0.0), received), received)
            summed = lanes(0.0)
            for k in range(len(order)):
                within[k] = dot(detected[i, k] * total, detected[i, k] * total) / tape.errors[group, k]
                before[k] = summed
                summed += (
                    within[k] if data.sic else dot(detected[i, k] * total, filtered[i, order[k]] * total)
                )
            for k in range(0 if data.sic else len(order)):
                before[k] = summed - within[k]
            present = 1.0 / (rest + added)
            for choice in range(len(data.trial_noises)):
                change = 1.0 / fma(variance, data.trial_noises[choice], rest) - present
                tape.gains[bank, i, choice] += _gain(data, tape, order, group, before, within, change)


@inner
def _gain(
    data: Data, tape: Tape, order: Ints, group: int, before: Line, within: Line, change: Lanes
) -> Lanes:
    gain = lanes(0.0)
    for k in range(len(order) - len(data.audible), len(order)):
        sinr, growth = tape.sinr[group, k], change * within[k] / maximum(fma(change, before[k], 1.0), 1e-14)
        nats = rate_law(data, maximum(fma(growth, 1.0 + sinr, sinr), 0.0))[0]
        gain -= (nats - tape.user_nats[group, k]) * worth(data, tape, order, group, k)
    return gain
