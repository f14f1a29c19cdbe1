"""One fading block's rate in every weather of a record, from a few solves."""

from bisect import bisect_left
from collections.abc import Callable, Collection
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fronthaul.model.types import Real

MOST_LEVELS = 512
#: Of one block and system. The last few go to where the rate crosses the target.
MOST_SOLVES, SOLVES_FOR_SHAPE = 13, 9
#: Between two solves this close, as a share of the best rate, nothing more is solved.
CLOSE = 0.004
#: An attenuation, in dB/m, under which levels may be spaced evenly and not by ratio.
_SLIGHT = 0.002


def levels(db_per_m: Real) -> tuple[Real, NDArray[np.intp]]:
    """The distinct attenuations, clearest first, and which one each record has.

    A sensor's continuous readings are rounded to `MOST_LEVELS`, which moves that of fog by 0.7% at most.
    """
    if len(np.unique(db_per_m)) > MOST_LEVELS:
        step = np.log1p(1 / _SLIGHT) / (MOST_LEVELS - 1)
        db_per_m = _SLIGHT * np.expm1(step * np.round(np.log1p(db_per_m / _SLIGHT) / step))
    return np.unique(db_per_m, return_inverse=True)


def rates(solve: Callable[[int], float], capacity_bps: Real, shares: Real, target_bps: float) -> Real:
    """The rate at each level. `solve` gives it for one, and the rest are interpolated.

    `capacity_bps` is that of the FSO links, as (level, RU), and `shares` is each level's share of the time.
    """
    solved = {level: solve(level) for level in dict.fromkeys([0, len(shares) - 1])}
    best = max(*solved.values(), 1.0)
    # The rate first grows as the capacities do and then saturates, so it is nearly straight against this.
    scarcity = -np.sum(capacity_bps / (capacity_bps + best / capacity_bps.shape[1]), axis=1)
    while len(solved) < MOST_SOLVES:
        gaps = [(a, b) for a, b in pairwise(sorted(solved)) if b > a + 1]
        crossing = [(a, b) for a, b in gaps if (solved[a] >= target_bps) != (solved[b] >= target_bps)]
        steep = [(a, b) for a, b in gaps if abs(solved[a] - solved[b]) > CLOSE * best]
        if steep and (len(solved) < SOLVES_FOR_SHAPE or not crossing):
            # Common weather counts for more, but rare weather must not be left out.
            a, b = max(
                steep, key=lambda g: abs(solved[g[0]] - solved[g[1]]) * (0.2 + shares[g[0] + 1 : g[1]].sum())
            )
            distance = scarcity - (scarcity[a] + scarcity[b]) / 2
        elif crossing:
            a, b = crossing[0]
            distance = _interpolated(solved, scarcity) - target_bps
        else:
            break
        level = a + 1 + int(np.abs(distance[a + 1 : b]).argmin())
        solved[level] = solve(level)
    return _interpolated(solved, scarcity)


def levels_met(is_met: Callable[[int], bool], known: Collection[int], count: int) -> int:
    """In how many of the clearest levels the floors are met. Those that are `known` cost no solve."""
    failed = min((level for level in known if not is_met(level)), default=count)
    passed = max((level for level in known if level < failed), default=-1)
    return bisect_left(range(count), True, passed + 1, failed, key=lambda level: not is_met(level))


def _interpolated(solved: dict[int, float], scarcity: Real) -> Real:
    """By a cubic that never overshoots its neighbours."""
    from scipy.interpolate import PchipInterpolator

    known = sorted(solved)
    values = np.array([solved[level] for level in known])
    # Dead links give many levels the same capacity.
    knots, first = np.unique(scarcity[known].round(12), return_index=True)
    if len(knots) == 1:
        found = np.full(len(scarcity), values[0])
    else:
        found = PchipInterpolator(knots, values[first])(scarcity.clip(knots[0], knots[-1]))
    found[known] = values
    return np.asarray(np.maximum(found, 0))
