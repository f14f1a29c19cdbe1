"""A preconditioner: an estimate of the inverse curvature in each variable.

Its constants were fitted to the fewest evaluations, over even, uneven and wideband networks. Each is a
curvature in nats of the users' rates, or its inverse.
"""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.lbfgs import Descent
from fronthaul.solvers.kernels.simd import Floats, columns, fma, lanes, minimum, shaped
from fronthaul.solvers.kernels.spending import sum_by_ru, time_at, to_lanes
from fronthaul.solvers.kernels.terms import FREE, Tape, Terms

#: Added to an RU's budget, so that the streams of one that has none do not swing about.
LEAST_BUDGET = 0.6
#: Beyond so many nats, a stream bends the cost no further.
SATURATED = 12.0
#: The curvature along a stream's own weights, for each of its nats. It is 1 for a stream that is off.
GROWING = 0.5
#: The inverse curvature across them: when off, for each nat, and under a codec.
TURNING_OFF, TURNING, TURNING_CODED = 0.25, 0.4, 0.5
#: In an RU's budget, for one stream; and in the root of its share of time, and of α0, where that is small.
BUDGET, SHARE, FIRST_SHARE = 0.5, 2.0, 6.0
#: In the root of a user's backoff: at full power, and for each nat of backoff.
POWER, BACKOFF = 1.0, 0.4


@inner
def write_metric(terms: Terms, tape: Tape, descent: Descent, point: Floats) -> None:
    rus, total = len(terms.fso), 1e-30
    for k in range(len(terms.audible)):
        total += tape.rates[k]
    # The users' nats for each unit of cost. Rates far under a nat bend in proportion.
    reach = total / -tape.by_log_alpha0 / min(total, 1.0)
    _streams(terms, tape, descent, reach)
    if not len(terms.widths):
        _time(terms, tape, descent, point, reach)
    for k in range(len(terms.audible) if terms.tuned else 0):
        root = point[time_at(terms) + rus + 1 + k]
        descent.rest[rus + 1 + k] = reach / (POWER + BACKOFF * root * root)


@inner
def _streams(terms: Terms, tape: Tape, descent: Descent, reach: float) -> None:
    """Turning a stream towards a direction that is noisier than itself costs more, in the noises' ratio."""
    packs, scales = len(terms.owner), tape.lines[1]
    for m in range(len(terms.fso)):
        tape.by_ru[0, m] = reach * tape.norms[m] / (tape.budgets[m] + LEAST_BUDGET)
    to_lanes(terms, scales, tape.by_ru[0])
    for site in range(len(tape.used)):
        pack = site // packs * terms.bundle * packs + site % packs
        for i in range(columns(terms.noise)):
            nats, noise = minimum(tape.nats[site, i], SATURATED), lanes(1.0)
            if i < tape.used[site]:
                added = tape.variances[pack, i] * tape.ratios[site, i]
                noise = (tape.stream_noise[pack, i] + added) / (tape.lengths[site, i] + 1e-100)
            descent.growth[site, i] = scales[site % packs] / fma(nats, GROWING, 1.0)
            turning = scales[site % packs] * fma(nats, TURNING, TURNING_OFF)
            if len(terms.widths):
                turning = tape.lengths[site, i] * (TURNING_CODED * reach * len(terms.slots))
            for j in range(columns(terms.noise)):
                descent.turning[site, i, j] = turning * noise / (noise + terms.noise[site, j])


@inner
def _time(terms: Terms, tape: Tape, descent: Descent, point: Floats, reach: float) -> None:
    rus, at, on = len(terms.fso), time_at(terms), tape.by_nats
    for site in range(len(on)):
        for i in range(columns(on)):
            on[site, i] = minimum(tape.nats[site, i], 1.0)
    counts, length, shared = shaped(tape.by_ru[1], 1, rus)[0], 0.0, 0.0
    sum_by_ru(terms, tape, counts, on)
    for i in range(rus + 1):
        length += point[at + i] * point[at + i]
    for m in range(rus):
        streams, budget = counts[m] / terms.subbands, tape.budgets[m]
        bend = BUDGET / reach / (streams + 0.5)
        slope = 2.0 * point[at + m + 1] / length * terms.rf[m] / tape.alpha[0]
        descent.rest[m + 1] = 1.0 / (SHARE / length + bend * slope * slope)
        if tape.by_budget[m] * budget < -1e-3:  # α0 moves every budget that is short
            shared += bend * budget * min(budget, 8.0 * streams)
    descent.rest[0] = length / (FIRST_SHARE + 4.0 * shared / tape.alpha[0]) if terms.alpha0 == FREE else 0.0
