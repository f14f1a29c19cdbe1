"""Moves between local optima, made on `candidate.nats` in every bundle of subbands at once.

At a local optimum each stream is either off or carries about the logarithm of its SNR. Local optima
differ in which streams are on, so that is what the kicks change.
"""

import math

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.chance import bell, uniform
from fronthaul.solvers.kernels.simd import LANES, columns, floats
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: A stream counts as on above this share of the typical stream's nats.
ON = 0.15
#: A shake moves the root of each stream's nats by this many roots of the typical stream's.
SHAKE = 0.8
#: Stands for every RU.
ANY = -1


@kernel
def typical_nats(terms: Terms, candidate: Candidate) -> float:
    """Also caps the nats: an RU with more than it can use would seem to have only strong streams."""
    nats, noise, least, total, squares = floats(candidate.nats), floats(terms.noise), 1.0, 1e-300, 0.0
    for slot in range(len(nats)):
        least = min(least, noise[slot])
    for slot in range(len(nats)):
        nats[slot] = nats[slot] if len(terms.widths) else min(nats[slot], 6.0 - math.log(least))
        total, squares = total + nats[slot], squares + nats[slot] * nats[slot]
    return squares / total + 1e-12


@kernel
def shake(terms: Terms, candidate: Candidate, typical: float) -> None:
    nats = floats(candidate.nats)
    for bundle in range(len(terms.slots)):
        for m in range(len(terms.fso)):
            for i in range(columns(terms.slots)):
                slot = terms.slots[bundle, m, i]
                root = math.sqrt(nats[slot]) + SHAKE * math.sqrt(typical) * bell(candidate)
                nats[slot] = root * root


@kernel
def switch_off(terms: Terms, candidate: Candidate, typical: float, count: int, ru: int) -> int:
    """Switch off so many random streams of one RU or of ANY. Returns how many went, in a typical bundle.

    They are left at nats below 0, so that `switch_on` does not choose them.
    """
    nats, gone = floats(candidate.nats), 0
    for bundle in range(len(terms.slots)):
        for _ in range(count):
            chosen, best = -1, 0.0
            for m in range(len(terms.fso)):
                for i in range(columns(terms.slots) if ru == ANY or ru == m else 0):  # noqa: SIM109
                    slot = terms.slots[bundle, m, i]
                    score = uniform(candidate) if nats[slot] > ON * typical else 0.0
                    if score > best:
                        chosen, best = slot, score
            if chosen < 0:
                break
            nats[chosen], gone = -1e-9, gone + 1
    return (gone + len(terms.slots) // 2) // len(terms.slots)


@kernel
def switch_on(
    terms: Terms, tape: Tape, candidate: Candidate, typical: float, ru: int, spared: int, scatter: float
) -> None:
    """After `tabulate`: switch on what adds most for its link, in one RU or in ANY but `spared`."""
    nats, gains = floats(candidate.nats), floats(tape.gains)
    for bundle in range(len(terms.slots)):
        chosen, best = -1, 0.0
        for m in range(len(terms.fso)):
            link = terms.fso[m] + terms.rf[m]
            for i in range(columns(terms.slots) if m != spared and (ru == ANY or ru == m) else 0):  # noqa: SIM109
                slot = terms.slots[bundle, m, i]
                if 0.0 <= nats[slot] <= ON * typical:
                    gain = gains[slot // LANES * len(tape.choices) * LANES + slot % LANES]
                    score = gain * link / (link + typical) * math.exp(scatter * bell(candidate))
                    if score > best:
                        chosen, best = slot, score
        if chosen >= 0:
            nats[chosen] = typical


@kernel
def unevenness(terms: Terms, tape: Tape) -> float:
    """The spread of the users' log SNRs at an RU, as the root of its mean square over the RUs."""
    users, rus, gains, total = len(terms.audible), len(terms.fso), floats(terms.channel), 0.0
    # A few bundles tell enough. With bundles, a site's number also serves as that of one of its packs.
    step = 1 + len(terms.slots) // 16 if terms.bundle == 1 else len(terms.slots)
    for m in range(rus):
        levels, squares = 0.0, 0.0
        for k in range(users):
            snr, count = 0.0, 0
            for bundle in range(0, len(terms.slots), step):
                count += 1
                for i in range(columns(terms.slots)):
                    slot = terms.slots[bundle, m, i]
                    at = (slot // LANES * len(tape.gram) + k) * 2 * LANES + slot % LANES
                    snr += (gains[at] * gains[at] + gains[at + LANES] * gains[at + LANES]) / floats(
                        terms.noise
                    )[slot]
            level = math.log1p(snr / count)
            levels, squares = levels + level, squares + level * level
        total += max(squares / users - (levels / users) * (levels / users), 0.0)
    return math.sqrt(total / rus)
