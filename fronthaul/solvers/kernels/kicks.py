"""Moves between local optima, made on `candidate.nats` in every bundle of subbands at once.

At a local optimum each stream is either off or carries about the logarithm of its SNR. Local optima differ in
which streams are on, so that is what the kicks change.
"""

import math

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.chance import bell, uniform
from fronthaul.solvers.kernels.layout import gain_of
from fronthaul.solvers.kernels.simd import columns, floats
from fronthaul.solvers.kernels.structs import Candidate, Data, Tape

#: A stream counts as on above this share of the typical stream's nats.
ON = 0.15
#: Stands for every RU.
ANY = -1


@kernel
def typical_nats(data: Data, candidate: Candidate) -> float:
    """Also caps ideal streams: an RU with more nats than it can use would seem to have only strong ones."""
    nats, noise, least, total, squares = floats(candidate.nats), floats(data.noise), 1.0, 1e-300, 0.0
    for i in range(len(noise)):
        least = min(least, noise[i])
    for slot in range(len(nats)):
        nats[slot] = nats[slot] if len(data.loads) else min(nats[slot], 6.0 - math.log(least))
        total, squares = total + nats[slot], squares + nats[slot] * nats[slot]
    return squares / total + 1e-12


@kernel
def shake(data: Data, candidate: Candidate, deviation: float) -> None:
    """Add normal noise to the root of each stream's nats."""
    nats = floats(candidate.nats)
    for bundle in range(len(data.slots)):
        for m in range(len(data.fso)):
            for i in range(columns(data.slots)):
                root = math.sqrt(nats[data.slots[bundle, m, i]]) + deviation * bell(candidate)
                nats[data.slots[bundle, m, i]] = root * root


@kernel
def switch_off(data: Data, candidate: Candidate, typical: float, count: int, ru: int) -> int:
    """Switch off so many random streams of one RU or of ANY. Returns how many went, in a typical bundle.

    They are left at nats below 0, so that `switch_on` does not choose them.
    """
    nats, gone = floats(candidate.nats), 0
    for bundle in range(len(data.slots)):
        for _ in range(count):
            chosen, best = -1, 0.0
            for m in range(max(ru, 0), len(data.fso) if ru == ANY else ru + 1):
                for i in range(columns(data.slots)):
                    slot = data.slots[bundle, m, i]
                    score = uniform(candidate) if nats[slot] > ON * typical else 0.0
                    if score > best:
                        chosen, best = slot, score
            if chosen < 0:
                break
            nats[chosen], gone = -1e-9, gone + 1
    return (gone + len(data.slots) // 2) // len(data.slots)


@kernel
def switch_on(
    data: Data, tape: Tape, candidate: Candidate, typical: float, choice: int, ru: int, spared: int
) -> None:
    """After `tabulate`: switch on what adds most for its link, in one RU or in ANY but `spared`.

    A random factor on each gain lets the runners-up have their turn.
    """
    nats = floats(candidate.nats)
    for bundle in range(len(data.slots)):
        chosen, best = -1, 0.0
        for m in range(max(ru, 0), len(data.fso) if ru == ANY else ru + 1):
            link = (data.fso[m] + data.rf[m]) * (m != spared)
            for i in range(columns(data.slots)):
                slot = data.slots[bundle, m, i]
                if 0.0 <= nats[slot] <= ON * typical:
                    luck = math.exp(0.15 * bell(candidate))
                    score = gain_of(data, tape, slot, choice) * link / (link + typical) * luck
                    if score > best:
                        chosen, best = slot, score
        if chosen >= 0:
            nats[chosen] = typical
