"""Upper bounds on the weighted sum rate."""

import math

import numpy as np

from fronthaul.arrays import Complex, Real
from fronthaul.model.factors import gram_factor, log_pivots
from fronthaul.model.rates import user_nats
from fronthaul.model.source_coding import subsets
from fronthaul.problem import Problem, by_falling_weight

#: Above this, the cuts are a nested family. Fewer cuts only loosen the bound.
MOST_RUS_WITH_ALL_CUTS = 4
NESTED_CUTS = 8
_GRID = np.linspace(0.0, 1.0, 65)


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
    steps = problem.weights[heaviest]
    steps[:-1] -= steps[1:].copy()
    cuts = _cuts(problem)
    channel = problem.stacked[:, heaviest]
    outside = np.repeat(cuts == 0, [len(G) for G in problem.G], axis=1)
    heard = np.array([_leading_nats(channel[rows]) for rows in outside])[:, steps > 0]
    best_rf = (cuts * problem.rf_bps).max(axis=1)
    offset = (cuts @ problem.fso_bps + best_rf)[:, None]
    slope = heard * (problem.bandwidth_hz / math.log(2)) - best_rf[:, None]
    if problem.alpha0 is not None:
        return float((offset + problem.alpha0 * slope).min(axis=0) @ steps[steps > 0])
    return _peak(offset, slope, steps[steps > 0])


def _leading_nats(channel: Complex) -> Real:
    """The sum capacity of the first j users, for each j."""
    return log_pivots(gram_factor(channel)).cumsum() if len(channel) else np.zeros(channel.shape[1])


def _cuts(problem: Problem) -> Real:
    if problem.rus <= MOST_RUS_WITH_ALL_CUTS:
        return np.concatenate([np.zeros((1, problem.rus)), subsets(problem.rus)])
    place = np.argsort(np.argsort(problem.fso_bps + problem.rf_bps / problem.rus, kind="stable"))
    sizes = np.unique(np.linspace(0, problem.rus, NESTED_CUTS + 1).round())
    return (place < sizes[:, None]).astype(float)


def _peak(offset: Real, slope: Real, steps: Real) -> float:
    """Bound the maximum of the concave Σⱼ stepⱼ·min over cuts, by the tangents on either side of it."""
    tightest = (offset + _GRID[:, None, None] * slope).argmin(axis=1)
    offsets, slopes = offset[tightest, 0] @ steps, slope[tightest, np.arange(len(steps))] @ steps
    rising = int(np.count_nonzero(slopes > 0))
    if rising == 0:
        return float(offsets[0])
    if rising == len(_GRID):
        return float(offsets[-1] + slopes[-1])
    left, right = rising - 1, rising
    crossing = (offsets[right] - offsets[left]) / (slopes[left] - slopes[right])
    return float(offsets[left] + slopes[left] * crossing)
