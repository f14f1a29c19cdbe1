"""Upper bounds on the weighted sum rate."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fronthaul.model.factors import joint_factors, log_pivots, row_powers
from fronthaul.model.problem import Problem, by_falling_weight, noise_levels
from fronthaul.model.rates import nat_bps, subband_mean, to_bps, user_nats
from fronthaul.model.source_coding import SLACK_BITS_PER_SAMPLE
from fronthaul.model.types import Real
from fronthaul.progress import UNHURRIED

#: Above this, the cuts are a nested family. Fewer cuts only loosen the bound.
MOST_RUS_WITH_ALL_CUTS = 4
NESTED_CUTS = 8
MOST_TANGENTS = 20
#: A rate against α0: its value at 0, and its slope.
_Line = tuple[float, float]


def at_its_best(problem: Problem) -> Problem:
    """A problem at full power whose bounds hold at any lower powers too.

    Under SIC more power never lowers the best weighted sum, and SIC does at least as well as MMSE. Less power
    also means less error in H, so that error is left out.
    """
    channels = problem.channels / np.sqrt(noise_levels(problem, np.zeros(problem.users)))[:, None, None]
    return replace(problem, channels=channels, detection="sic", errors=None)


def virtual_mac_rates_bps(problem: Problem, priority: list[int]) -> Real:
    """Each user's rate if the CU held every antenna's signal unquantized."""
    return to_bps(problem, _longest_share(problem), user_nats(problem.channels, problem.detection, priority))


def virtual_mac_bps(problem: Problem) -> float:
    law, weights, priority = problem.law, problem.weights, by_falling_weight(problem.weights)
    if problem.detection == "mmse" or not law.is_capped:
        return float(weights.dot(virtual_mac_rates_bps(problem, priority)))
    # That order is the best only for Shannon's rates. Those bound the law's in any order, and so does what
    # each user would get alone.
    together = law.slope * user_nats(problem.channels, "sic", priority) @ weights
    nats = np.minimum(together, law.nats(_nats_alone(problem)) @ weights).mean()
    return float(nats * nat_bps(problem, _longest_share(problem)))


def rates_alone_bps(problem: Problem) -> Real:
    """Each user's rate if the CU held every antenna's signal unquantized, and the others were silent."""
    return to_bps(problem, _longest_share(problem), _nats_alone(problem))


def _longest_share(problem: Problem) -> float:
    return 1.0 if problem.alpha0 is None else problem.alpha0


def _nats_alone(problem: Problem) -> Real:
    return np.asarray(
        np.log1p(row_powers(problem.channels.reshape(problem.subbands, -1, problem.users).swapaxes(1, 2)))
    )


def slack_bps(problem: Problem) -> float:
    """An answer can pass the cut-set bound by this much, since an RU may lean on its link's slack."""
    return SLACK_BITS_PER_SAMPLE * problem.sampling_hz * problem.rus


def floors_are_impossible(problem: Problem) -> bool:
    """Whether a bound proves it: on one user's rate, or on a sum over the users with floors."""
    assert problem.floors_bps is not None
    floors, best = problem.floors_bps, at_its_best(problem)
    if (floors > rates_alone_bps(best)).any():
        return True
    for weights in (floors / floors.sum(), (floors > 0) / np.count_nonzero(floors)):
        weighted = replace(best, weights=weights)
        if weights @ floors > min(cut_set_bps(weighted), virtual_mac_bps(weighted)) * (1 + 1e-9) + slack_bps(
            problem
        ):
            return True
    return False


def cut_set_bps(problem: Problem) -> float:
    """The cut-set bound, at the α0 that is best for it.

    Any users together get no more than the links of a set S of RUs carry, plus what the other RUs
    hear of them. S is granted all the spare RF time on its best link. The weighted sum is a positive
    combination of such sums over the j heaviest users. A rate law keeps at most a fixed share of
    Shannon's rate.
    """
    heaviest = by_falling_weight(problem.weights)
    ranked = [*problem.weights[heaviest].tolist(), 0.0]
    drops = [j for j in range(problem.users) if ranked[j] > ranked[j + 1]]
    steps = [ranked[j] - ranked[j + 1] for j in drops]
    cuts = _cuts(problem)
    outside = _leading_nats(problem, heaviest, cuts)
    fso, rf = problem.fso_bps.tolist(), problem.rf_bps.tolist()
    lines = []
    for cut, heard in zip(cuts, outside, strict=True):
        best_rf = max([rf[m] for m in cut], default=0.0)
        offset = sum(fso[m] for m in cut) + best_rf
        lines.append([(offset, heard[j] * problem.bandwidth_hz / math.log(2) - best_rf) for j in drops])

    sums = list(zip(steps, zip(*lines, strict=True), strict=True))

    def tangent(alpha0: float) -> _Line:
        offset = slope = 0.0
        for step, choices in sums:
            _, (at_zero, rise) = min([(line[0] + alpha0 * line[1], line) for line in choices])
            offset, slope = offset + step * at_zero, slope + step * rise
        return offset, slope

    kept = problem.law.share * problem.law.slope
    if problem.alpha0 is None:
        return kept * _peak(tangent)
    offset, slope = tangent(problem.alpha0)
    return kept * (offset + problem.alpha0 * slope)


def _leading_nats(problem: Problem, users: list[int], cuts: list[set[int]]) -> list[list[float]]:
    """For each cut and each j: the sum capacity of the first j of these users at the RUs outside it."""
    outside = np.array([[m not in cut for m in range(problem.rus)] for cut in cuts], float)
    (pivots,) = UNHURRIED.joined(
        lambda part: (log_pivots(joint_factors(part.take(users, axis=3), outside)),),
        [problem.channels],
        (sum(problem.antennas) + len(cuts) * problem.users) * problem.users**2,
    )
    leading: list[list[float]] = subband_mean(pivots).cumsum(axis=1).tolist()
    return leading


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
