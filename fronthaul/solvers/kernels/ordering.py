"""Improves the decoding order of SIC while the quantizers stay as they are."""

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.detection import band_mean, rate_law
from fronthaul.solvers.kernels.goal import goal_cost
from fronthaul.solvers.kernels.simd import dot, fma, maximum
from fronthaul.solvers.kernels.structs import Candidate, Data, Tape


@kernel
def swap_neighbours(data: Data, tape: Tape, candidate: Candidate) -> bool:
    """With the tape at the candidate: swap each pair of neighbours for which that lowers the cost.

    A swap multiplies 1 + SINR of one of the two by 1 + c, divides that of the other by the same, and changes
    nothing for the rest. c is the squared ratio of their detectors' entries for the one decoded later.
    """
    order, rates, surpluses, cost, swapped = candidate.order, tape.rates, tape.surpluses, tape.cost, False
    place = len(order) - len(candidate.weights)  # a codec's bias is never decoded, so it keeps its place
    while place + 1 < len(order):
        later, earlier = order[place], order[place + 1]
        before = rates[later], rates[earlier], surpluses[later], surpluses[earlier]
        rates[later] = rates[earlier] = surpluses[later] = surpluses[earlier] = 0.0
        for group in range(len(data.band_shares)):
            own, cross = tape.detectors[group, place, later], tape.detectors[group, place + 1, later]
            c, sinr = dot(cross, cross) / dot(own, own), tape.sinr[group]
            lowered, raised = maximum(sinr[place] - c, 0.0) / (1.0 + c), fma(sinr[place + 1], 1.0 + c, c)
            for user, changed in ((later, lowered), (earlier, raised)):
                nats, surplus, _ = rate_law(data, changed)
                rates[user] += band_mean(data, group, nats)
                surpluses[user] += band_mean(data, group, surplus)
        other = goal_cost(data, tape, candidate)
        if other < cost - 1e-6:
            order[place], order[place + 1], cost, swapped, place = earlier, later, other, True, place + 2
        else:
            (rates[later], rates[earlier], surpluses[later], surpluses[earlier]), place = before, place + 1
    return swapped
