"""A codec's whole widths, and the time split that their loads allow."""

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.simd import Floats, columns, floats
from fronthaul.solvers.kernels.starts import largest_alpha0
from fronthaul.solvers.kernels.terms import FREE, Candidate, Tape, Terms

#: A stream that asks for less than this share of the narrowest width is off.
LEAST_SHARE = 0.15


@inner
def band_share(terms: Terms, bundle: int) -> float:
    """A bundle's part of the band."""
    return min(terms.bundle, terms.subbands - bundle * terms.bundle) / terms.subbands


@inner
def time_for_loads(terms: Terms, loads: Floats) -> tuple[float, float]:
    """α0 for these loads; and, where it is fixed, by how much they do not fit."""
    alpha0 = largest_alpha0(terms, loads) if terms.alpha0 == FREE else terms.alpha0
    borrowed, shortage = alpha0 - 1.0, 0.0
    for m in range(len(terms.rf)):
        beyond = max(alpha0 * loads[m] - terms.fso[m] * (1.0 + 1e-12), 0.0) if loads[m] > 1e-9 else 0.0
        if terms.rf[m] > 0.0:
            borrowed += beyond / terms.rf[m]
        elif beyond > 0.0 and terms.alpha0 == FREE and terms.fso[m] > 0.0:
            alpha0 = terms.fso[m] / loads[m]
        else:
            shortage += beyond
    return alpha0, shortage + (max(borrowed - 1e-13, 0.0) if terms.alpha0 != FREE else 0.0)


@kernel
def settle_time(terms: Terms, tape: Tape, candidate: Candidate) -> bool:
    """Write the loads to `tape.budgets`, and the α0 and the nats of these widths. True if they fit."""
    widths, nats = floats(candidate.widths), floats(candidate.nats)
    for m in range(len(terms.rf)):
        tape.budgets[m] = 0.0
        for bundle in range(len(terms.slots)):
            for i in range(columns(terms.slots)):
                slot = terms.slots[bundle, m, i]
                nats[slot] = terms.widths[int(widths[slot]), 0]
                tape.budgets[m] += nats[slot] * band_share(terms, bundle)
    candidate.alpha0, shortage = time_for_loads(terms, tape.budgets)
    return shortage == 0.0


@kernel
def round_nats(terms: Terms, candidate: Candidate) -> None:
    """Give each stream the width closest to its nats, and keep an RU's `most_streams` largest."""
    widths, nats = floats(candidate.widths), floats(candidate.nats)
    for bundle in range(len(terms.slots)):
        for m in range(len(terms.rf)):
            slots, most_streams = terms.slots[bundle, m], terms.most_streams[m]
            for i in range(len(slots)):
                own, ahead, best = nats[slots[i]], 0, 1
                for other in range(len(slots) if most_streams < len(slots) else 0):
                    ahead += nats[slots[other]] > own or (nats[slots[other]] == own and other < i)
                for choice in range(2, len(terms.widths)):
                    if abs(terms.widths[choice, 0] - own) < abs(terms.widths[best, 0] - own):
                        best = choice
                sendable = floats(terms.noise)[slots[i]] < 1.0 and terms.fso[m] + terms.rf[m] > 0.0
                widths[slots[i]] = (
                    best
                    if own > LEAST_SHARE * terms.widths[1, 0] and ahead < most_streams and sendable
                    else 0
                )
