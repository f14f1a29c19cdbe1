"""Starting points. They are compiled because in NumPy they would cost as much as a short descent."""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.simd import Floats, columns, floats
from fronthaul.solvers.kernels.spending import split_time, streams_of, sum_by_ru, time_at
from fronthaul.solvers.kernels.terms import FREE, Candidate, Tape, Terms

#: An RU first asks for at most this many times the RF time that the best link would take for it.
FIRST_TIME_RATIO = 2.0
#: An RU with a feeble link must not take the whole slot from the start.
LEAST_FIRST_ALPHA0 = 0.02


@inner
def largest_alpha0(terms: Terms, loads: Floats) -> float:
    """The largest α0 at which each RU with an RF link can send so many nats a sample."""
    alpha0 = 1.0
    for _ in range(len(terms.rf)):
        supply, demand = 1.0, 1.0
        for m in range(len(terms.rf)):
            if terms.rf[m] > 0.0 and alpha0 * loads[m] > terms.fso[m]:
                supply += terms.fso[m] / terms.rf[m]
                demand += loads[m] / terms.rf[m]
        if supply / demand >= alpha0:
            break
        alpha0 = supply / demand
    return alpha0


@kernel
def encode_time(terms: Terms, tape: Tape, candidate: Candidate, spread: float) -> None:
    """s for `tape.alpha`. Each RF link gets a little, since a share of 0 has no gradient."""
    rus, at, alpha, point = len(terms.rf), time_at(terms), tape.alpha, candidate.point
    floor = max(spread * (1.0 - 0.9 * alpha[0]) / rus, 1e-12)
    point[at] = total = max(alpha[0], 1e-9) if terms.alpha0 == FREE else 0.0
    for m in range(rus):
        point[at + m + 1] = max(alpha[m + 1], floor) if terms.rf[m] > 0.0 else 0.0
        total += point[at + m + 1]
    # s is about as long as the streams together, so that one limit on a step suits both.
    for i in range(rus + 1):
        point[at + i] = (
            math.sqrt(4.0 * rus * terms.subbands * point[at + i] / total) if total > 0.0 else min(i, 1)
        )
    split_time(terms, tape, point)


@inner
def _share_time(terms: Terms, tape: Tape, loads: Floats) -> None:
    alpha0 = max(largest_alpha0(terms, loads), LEAST_FIRST_ALPHA0) if terms.alpha0 == FREE else terms.alpha0
    tape.alpha[0] = alpha0
    for m in range(len(terms.rf)):
        tape.alpha[m + 1] = min(max(alpha0 * loads[m] - terms.fso[m], 0.0) / max(terms.rf[m], 1e-300), 1.0)


@kernel
def time_for_nats(terms: Terms, tape: Tape, candidate: Candidate) -> None:
    """Write the time split that `candidate.nats` need to `tape.alpha`."""
    sum_by_ru(terms, tape, tape.norms, candidate.nats)
    for m in range(len(terms.rf)):
        tape.norms[m] /= terms.subbands
    _share_time(terms, tape, tape.norms)


@kernel
def take_directions(tape: Tape, candidate: Candidate) -> None:
    """Make each direction a stream."""
    streams = streams_of(tape, candidate.point)
    for site in range(len(tape.used)):
        for i in range(columns(streams)):
            streams[site, i, i] = 1.0


@kernel
def time_for_signal(terms: Terms, tape: Tape, candidate: Candidate, demand: float) -> None:
    """Let each direction ask for a share of its log SNR, and write the time split for that."""
    nats, noise = floats(candidate.nats), floats(terms.noise)
    loads, best_rf = tape.norms, 1e-300
    for m in range(len(terms.rf)):
        loads[m] = 0.0
        for bundle in range(len(terms.slots)):
            for i in range(columns(terms.slots)):
                slot = terms.slots[bundle, m, i]
                nats[slot] = -demand * math.log(noise[slot])
                loads[m] += nats[slot] / terms.subbands
        if loads[m] > terms.fso[m]:
            best_rf = max(best_rf, terms.rf[m])
    for m in range(len(terms.rf)):
        loads[m] *= min(FIRST_TIME_RATIO * terms.rf[m] / best_rf, 1.0)
    _share_time(terms, tape, loads)


@kernel
def waterfill(terms: Terms, tape: Tape, candidate: Candidate, demand: float) -> None:
    """Take the same from each of an RU's streams, until they ask for that share of its budget."""
    nats = floats(candidate.nats)
    for m in range(len(terms.rf)):
        level, before = -math.inf, math.nan
        while level != before:  # the level only rises, and each round drops the streams under it
            total, count, before = 0.0, 0, level
            for bundle in range(len(terms.slots)):
                for i in range(columns(terms.slots)):
                    if nats[terms.slots[bundle, m, i]] >= level:
                        total, count = total + nats[terms.slots[bundle, m, i]], count + 1
            level = max(level, (total - demand * terms.subbands * tape.budgets[m]) / max(count, 1))
        for bundle in range(len(terms.slots)):
            for i in range(columns(terms.slots)):
                nats[terms.slots[bundle, m, i]] = max(nats[terms.slots[bundle, m, i]] - level, 0.0)
