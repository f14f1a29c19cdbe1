"""A start that picks streams one by one, each for what it adds to those before it and the time it takes.

Most optima have about as many streams as there are users, so this lands close to one. Each subband is
taken as though it were the whole band.
"""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.linalg import copy
from fronthaul.solvers.kernels.simd import LANES, Floats, as_line, columns, floats
from fronthaul.solvers.kernels.starts import largest_alpha0
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms


@inner
def _at(slot: int, users: int) -> int:
    """Where a stream's gains begin among the plain numbers of a (pack, stream, user) array."""
    return slot // LANES * users * 2 * LANES + slot % LANES


@kernel
def pick_streams(terms: Terms, tape: Tape, candidate: Candidate, demand: float) -> None:
    """Give each direction that is picked a share of its log SNR in nats."""
    users, rus, loads = len(tape.gram), len(terms.fso), tape.norms
    noise, nats = floats(terms.noise), floats(candidate.nats)
    # What each direction still has to tell, and the power of that.
    news, powers, asked = floats(tape.filtered), floats(tape.lengths), floats(tape.nats)
    copy(as_line(news), as_line(terms.channel))
    for slot in range(len(noise)):
        powers[slot], asked[slot] = 1.0 - noise[slot], -demand * math.log(noise[slot])
        floats(tape.ratios)[slot] = noise[slot] + 1.0 / math.expm1(asked[slot] + 1e-30)
    for bundle in range(len(terms.slots)):
        known, value = 0.0, 0.0
        for m in range(rus):
            loads[m] = 0.0
        while True:
            chosen, owner, gain = -1, 0, 0.0
            for m in range(rus):
                slot, snr = _strongest(terms, tape, candidate, bundle, m)
                if slot < 0 or (terms.rf[m] == 0.0 and loads[m] + 0.5 * asked[slot] > terms.fso[m]):
                    continue
                before = loads[m]
                loads[m] += asked[slot]
                reached = largest_alpha0(terms, loads) * (known + math.log1p(snr))
                loads[m] = before
                if reached > value:
                    chosen, owner, gain, value = slot, m, math.log1p(snr), reached
            if chosen < 0:
                break
            nats[chosen], known = asked[chosen], known + gain
            loads[owner] += asked[chosen]
            shrink = (1.0 - math.exp(-0.5 * gain)) / powers[chosen]
            for m in range(rus):
                for i in range(columns(terms.slots)):
                    slot = terms.slots[bundle, m, i]
                    if nats[slot] == 0.0:
                        powers[slot] = _subtract(news, _at(slot, users), _at(chosen, users), users, shrink)


@inner
def _strongest(terms: Terms, tape: Tape, candidate: Candidate, bundle: int, ru: int) -> tuple[int, float]:
    """The RU's free direction whose news has the best SNR after quantizing."""
    chosen, best = -1, 1e-12
    for i in range(columns(terms.slots)):
        slot = terms.slots[bundle, ru, i]
        snr = floats(tape.lengths)[slot] / floats(tape.ratios)[slot]
        if floats(candidate.nats)[slot] == 0.0 and snr > best:
            chosen, best = slot, snr
    return chosen, best


@inner
def _subtract(news: Floats, own: int, other: int, users: int, shrink: float) -> float:
    """Take away the part of one direction's gains that another tells, and return the power that is left."""
    re, im, power = 0.0, 0.0, 0.0
    for k in range(users):
        a, b = own + 2 * LANES * k, other + 2 * LANES * k
        re += news[a] * news[b] + news[a + LANES] * news[b + LANES]
        im += news[a + LANES] * news[b] - news[a] * news[b + LANES]
    re, im = shrink * re, shrink * im
    for k in range(users):
        a, b = own + 2 * LANES * k, other + 2 * LANES * k
        news[a] -= re * news[b] - im * news[b + LANES]
        news[a + LANES] -= re * news[b + LANES] + im * news[b]
        power += news[a] * news[a] + news[a + LANES] * news[a + LANES]
    return power
