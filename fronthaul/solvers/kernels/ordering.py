"""Improves the decoding order of SIC while the quantizers stay as they are."""

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.goal import goal_cost
from fronthaul.solvers.kernels.linalg import log1p
from fronthaul.solvers.kernels.simd import LANES, dot, lane_sum
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms


@kernel
def swap_neighbours(terms: Terms, tape: Tape, candidate: Candidate) -> bool:
    """With the tape at the candidate: swap each pair of neighbours for which that lowers the cost.

    A swap moves nats from one of the two to the other, and changes nothing for the rest.
    """
    order, cost, swapped, place = candidate.order, goal_cost(terms, tape, candidate), False, 0
    while place + 1 < len(order):
        later, earlier, moved = order[place], order[place + 1], 0.0
        for block in range(len(terms.presence)):
            own, cross = tape.detectors[block, place, later], tape.detectors[block, place + 1, later]
            moved += lane_sum(log1p(dot(cross, cross) / dot(own, own)) * terms.presence[block])
        moved = min(moved / (LANES if terms.across else 1), tape.rates[later])
        place += 1
        if max(later, earlier) >= len(candidate.weights):  # a codec's bias is never decoded
            continue
        tape.rates[later], tape.rates[earlier] = tape.rates[later] - moved, tape.rates[earlier] + moved
        other = goal_cost(terms, tape, candidate)
        if other < cost - 1e-6:
            order[place - 1], order[place], cost, swapped, place = earlier, later, other, True, place + 1
        else:
            tape.rates[later], tape.rates[earlier] = tape.rates[later] + moved, tape.rates[earlier] - moved
    return swapped
