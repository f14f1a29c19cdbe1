"""What each stream would add or lose with another noise, while all else stays as it is.

A stream adds uᴴu/(c + q) to J, where u is what the RU's other streams do not already tell of the users'
gains, c the rest of the receiver's noise, and q the quantizer's. So a change of q has rank one, and its
effect on every user's nats has a closed form. The goal is taken as linear in those.
"""

from fronthaul.compiling import inner, kernel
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
    log,
    maximum,
    minimum,
    where_less,
)
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: The share of a codec's bias that is counted as a stream's own noise. The CU cancels the rest.
FELT_BIAS = 0.5


@kernel
def tabulate(terms: Terms, tape: Tape, candidate: Candidate) -> None:
    """After `refresh` with `every_stream`: write `tape.gains` for `tape.choices`."""
    packs, users, order = len(terms.owner), len(tape.gram), candidate.order
    before, within = tape.lines[0], tape.lines[1]
    clear(as_line(tape.gains))
    for pack in range(len(terms.channel)):
        block = pack // packs
        site = block // terms.bundle * packs + pack % packs
        filtered, whitener = tape.filtered[pack], tape.whiteners[pack]
        seen = like(filtered, tape.matrices[0])
        multiply(seen, filtered, adjoint(tape.detectors[block]), SET)
        for i in range(len(filtered)):
            precision = lanes(0.0)
            for later in range(i, len(filtered)):
                precision += dot(whitener[later, i], whitener[later, i])
            total, variance, received = 1.0 / precision, tape.variances[pack, i], tape.stream_noise[pack, i]
            added = variance * tape.ratios[site, i]
            rest = where_less(added, 1e6 * received, minimum(maximum(total - added, 0.0), received), received)
            news = lanes(0.0)
            for k in range(users):
                within[k] = dot(seen[i, k] * total, seen[i, k] * total) / tape.errors[block, k]
                if not terms.sic:
                    news += dot(seen[i, k] * total, filtered[i, order[k]] * total)
            for k in range(users):
                before[k] = news if terms.sic else news - within[k]
                news += within[k] if terms.sic else lanes(0.0)
            present = 1.0 / (rest + added + FELT_BIAS * variance * tape.biases[site, i])
            for choice in range(len(tape.choices)):
                change = 1.0 / fma(variance, tape.choices[choice], rest) - present
                tape.gains[site, i, choice] += (
                    _gain(tape, order, before, within, change) * terms.presence[block]
                )


@inner
def _gain(tape: Tape, order: Ints, before: Line, within: Line, change: Lanes) -> Lanes:
    """Neighbours in the order whose nats are worth the same share one logarithm."""
    gain, product = lanes(0.0), lanes(1.0)
    for k in range(len(order)):
        without = maximum(fma(change, before[k], lanes(1.0)), 1e-14)
        product *= maximum(fma(change, within[k], without), 1e-14) / without
        worth = -tape.by_rate[order[k]]
        if k % 16 == 15 or k + 1 == len(order) or abs(worth + tape.by_rate[order[k + 1]]) > 1e-9 * worth:
            gain, product = fma(log(product), worth, gain) if worth > 0.0 else gain, lanes(1.0)
    return gain
