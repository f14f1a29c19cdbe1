"""L-BFGS by reverse communication: the caller evaluates, `advance` proposes the next point.

All its state is in one struct, so a descent can pause between any two evaluations, and where it pauses
does not change its course.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import copy, row_dot
from fronthaul.solvers.kernels.simd import (
    Floats,
    FloatTable,
    Line,
    Lines,
    LineStack,
    Matrices,
    Struct,
    as_line,
    columns,
    dot,
    fma,
    lane_sum,
    lanes,
    like,
)

SUFFICIENT_DECREASE = 1e-4
#: The first step, over the one that the metric predicts.
FIRST_STEP = 1.0
#: No step is longer than this many times the point itself.
LONGEST_MOVE = 0.7


class Descent(Struct):
    trial: Floats
    """The caller evaluates here, and writes `trial_gradient`."""
    trial_gradient: Floats
    gradient: Floats
    """At the accepted point, which the caller keeps."""
    direction: Floats
    shaped: Floats
    moves: FloatTable
    """(remembered step, entry)."""
    changes: FloatTable
    curvatures: Floats
    factors: Floats
    pairs: int

    growth: Lines
    """The metric, an estimate of the inverse curvature. (site, stream): along a stream's own weights."""
    turning: LineStack
    """(site, stream, direction): across them."""
    rest: Floats
    """For the entries after the streams."""

    value: float
    step: float
    """At 0, the next evaluation is accepted as it is."""
    slope: float
    last_gain: float
    tolerance: float
    """The present run ends once an iteration gains less."""
    iterations: int
    evaluations: int

    final_tolerance: float
    """With multipliers, runs repeat until `tolerance` has come down to this."""
    exactness: float
    """And until the constraints hold to within this."""
    rival: float
    """Or until the cost, which only rises from run to run, is above this."""


@inner
def _dot(left: Floats, right: Floats) -> float:
    a, b = as_line(left), as_line(right)
    first = second = third = fourth = lanes(0.0)
    for i in range(0, len(a), 4):  # four sums, so that no addition waits for the one before it
        first, second = fma(a[i], b[i], first), fma(a[i + 1], b[i + 1], second)
        third, fourth = fma(a[i + 2], b[i + 2], third), fma(a[i + 3], b[i + 3], fourth)
    total: float = lane_sum(first + second + third + fourth)
    return total


@inner
def _combine(target: Floats, base: Floats, factor: float, other: Floats) -> None:
    a, b, c = as_line(target), as_line(base), as_line(other)
    for i in range(len(a)):
        a[i] = fma(factor, c[i], b[i])


@inner
def advance(descent: Descent, point: Floats, streams: Matrices, value: float) -> bool:
    """Take in the value at `trial`, and move `trial` on. True once an iteration gains under `tolerance`.

    `point` is the last accepted one. `streams` gives the shape with which it begins.
    """
    descent.evaluations += 1
    step, slope, next_step = descent.step, descent.slope, 1.0
    sound = abs(value) + _dot(descent.trial_gradient, descent.trial_gradient) < 1e300
    if step == 0.0:
        descent.last_gain = gain = 1e300
        if not sound:
            descent.value = math.inf
            return True
    elif sound and value <= descent.value + SUFFICIENT_DECREASE * step * slope:
        descent.iterations += 1
        gain = 0.5 * (descent.last_gain + descent.value - value)  # one short step alone proves nothing
        descent.last_gain = descent.value - value
        if _dot(descent.trial_gradient, descent.direction) > 0.95 * slope:
            _remember(descent, point)
        else:  # no curvature yet, as when leaving a saddle
            next_step = 3.0 * step
    else:
        excess = value - descent.value - step * slope
        descent.step *= min(max(-0.5 * step * slope / excess, 0.1), 0.5) if sound else 0.1
        _combine(descent.trial, point, descent.step, descent.direction)
        return -descent.step * slope < 1e-3 * descent.tolerance

    descent.value = value
    copy(as_line(point), as_line(descent.trial))
    copy(as_line(descent.gradient), as_line(descent.trial_gradient))
    _choose_direction(descent, like(streams, point))
    descent.slope = _dot(descent.gradient, descent.direction)
    if not descent.slope < -1e-15:
        descent.step = 0.0
        return True
    longest = LONGEST_MOVE * math.sqrt(_dot(point, point) / _dot(descent.direction, descent.direction))
    descent.step = min(next_step, longest)
    _combine(descent.trial, point, descent.step, descent.direction)
    return max(gain, -0.5 * descent.slope) < descent.tolerance


@inner
def _remember(descent: Descent, point: Floats) -> None:
    slot = descent.pairs % len(descent.moves)
    _combine(descent.moves[slot], descent.trial, -1.0, point)
    _combine(descent.changes[slot], descent.trial_gradient, -1.0, descent.gradient)
    descent.curvatures[slot] = _dot(descent.moves[slot], descent.changes[slot])
    descent.pairs += 1


@inner
def _apply_metric(descent: Descent, streams: Matrices, target: Floats, vector: Floats, scale: float) -> None:
    """The target may be the vector itself."""
    sources, targets = like(streams, vector), like(streams, target)
    for site in range(len(descent.growth)):
        own, source, result = streams[site], sources[site], targets[site]
        for i in range(len(own)):
            turning: Line = descent.turning[site, i]
            inverse = 1.0 / (row_dot(own, own, i) + 1e-200)
            along, stray = row_dot(own, source, i) * inverse, lanes(0.0)
            for j in range(columns(own)):
                result[i, j] = turned = fma(-along, own[i, j], source[i, j]) * (turning[j] * scale)
                stray += dot(own[i, j], turned)
            along = along * descent.growth[site, i] * scale - stray * inverse
            for j in range(columns(own)):
                result[i, j] = fma(along, own[i, j], result[i, j])
    at = len(vector) - len(descent.rest)
    for i in range(len(descent.rest)):
        target[at + i] = vector[at + i] * descent.rest[i] * scale


@inner
def _choose_direction(descent: Descent, streams: Matrices) -> None:
    """The two-loop recursion."""
    direction, memory, pairs = descent.direction, len(descent.moves), descent.pairs
    _combine(direction, descent.gradient, -2.0, descent.gradient)
    oldest, scale = max(pairs - memory, 0), FIRST_STEP
    for pair in range(pairs - 1, oldest - 1, -1):
        slot = pair % memory
        descent.factors[slot] = _dot(descent.moves[slot], direction) / descent.curvatures[slot]
        _combine(direction, direction, -descent.factors[slot], descent.changes[slot])
        if pair == pairs - 1:
            _apply_metric(descent, streams, descent.shaped, descent.changes[slot], 1.0)
            scale = descent.curvatures[slot] / _dot(descent.changes[slot], descent.shaped)
    _apply_metric(descent, streams, direction, direction, scale)
    for pair in range(oldest, pairs):
        slot = pair % memory
        back = _dot(descent.changes[slot], direction) / descent.curvatures[slot]
        _combine(direction, direction, descent.factors[slot] - back, descent.moves[slot])
