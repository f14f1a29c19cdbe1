"""Upper bounds on the weighted sum rate."""

import math
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from fronthaul.model.factors import gram_factor, log_pivots
from fronthaul.model.problem import Problem, by_falling_weight
from fronthaul.model.rates import user_nats
from fronthaul.model.types import Complex, Real

#: Above this, the cuts are a nested family. Fewer cuts only loosen the bound.
MOST_RUS_WITH_ALL_CUTS = 4
NESTED_CUTS = 8
MOST_TANGENTS = 20
#: A rate against α0: its value at 0, and its slope.
_Line = tuple[float, float]


def virtual_mac_rates_bps(problem: Problem, priority: list[int]) -> Real:
    """Each user's rate if the CU held every antenna's signal unquantized."""
    alpha0 = 1.0 if problem.alpha0 is None else problem.alpha0
    nats = user_nats(problem.stacked, problem.detection, priority)
    return nats * (alpha0 * problem.bandwidth_hz / math.log(2))


def virtual_mac_bps(problem: Problem) -> float:
    return float(problem.weights @ virtual_mac_rates_bps(problem, by_falling_weight(problem.weights)))


def cut_set_bps(problem: Problem) -> float:
    """The cut-set bound, at the α0 that is best for it.

    Any users together get no more than the links of a set S of RUs carry, plus what the other RUs
    hear of them. S is granted all the spare RF time on its best link. The weighted sum is a positive
    combination of such sums over the j heaviest users.
    """
    heaviest = by_falling_weight(problem.weights)
    ranked = [*problem.weights[heaviest].tolist(), 0.0]
    drops = [j for j in range(problem.users) if ranked[j] > ranked[j + 1]]
    steps = [ranked[j] - ranked[j + 1] for j in drops]
    channels = [G.take(heaviest, axis=1) for G in problem.G]
    fso, rf = problem.fso_bps.tolist(), problem.rf_bps.tolist()
    lines = []
    for cut in _cuts(problem):
        best_rf = max([rf[m] for m in cut], default=0.0)
        offset = sum(fso[m] for m in cut) + best_rf
        heard = _leading_nats([G for m, G in enumerate(channels) if m not in cut], problem.users)
        lines.append([(offset, heard[j] * problem.bandwidth_hz / math.log(2) - best_rf) for j in drops])

    def tangent(alpha0: float) -> _Line:
        offset = slope = 0.0
        for step, choices in zip(steps, zip(*lines, strict=True), strict=True):
            lowest = min(choices, key=lambda line: line[0] + alpha0 * line[1])
            offset, slope = offset + step * lowest[0], slope + step * lowest[1]
        return offset, slope

    if problem.alpha0 is None:
        return _peak(tangent)
    offset, slope = tangent(problem.alpha0)
    return offset + problem.alpha0 * slope


def _leading_nats(channels: list[Complex], users: int) -> list[float]:
    """The sum capacity of the first j users, for each j."""
    if not channels:
        return [0.0] * users
    return list(accumulate(log_pivots(gram_factor(np.concatenate(channels))).tolist()))


def _cuts(problem: Problem) -> list[set[int]]:
    rus = problem.rus
    if rus <= MOST_RUS_WITH_ALL_CUTS:
        return [{m for m in range(rus) if digits >> m & 1} for digits in range(2**rus)]
    weakest = np.argsort(problem.fso_bps + problem.rf_bps / rus, kind="stable").tolist()
    return [set(weakest[:size]) for size in {rus * i // NESTED_CUTS for i in range(NESTED_CUTS + 1)}]


def _peak(tangent: Callable[[float], _Line]) -> float:
    """The maximum on [0, 1] of a concave function, from above: tangents on either side close in on it."""
    left, right = tangent(0.0), tangent(1.0)
    if left[1] <= 0:
        return left[0]
    if right[1] >= 0:
        return right[0] + right[1]
    for _ in range(MOST_TANGENTS):
        crossing = (right[0] - left[0]) / (left[1] - right[1])
        peak, middle = left[0] + crossing * left[1], tangent(crossing)
        if middle in (left, right):
            break
        left, right = (middle, right) if middle[1] > 0 else (left, middle)
    return peak
