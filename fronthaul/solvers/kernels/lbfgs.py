"""L-BFGS by reverse communication: the caller evaluates, and `advance` proposes the next point."""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.linalg import copy
from fronthaul.solvers.kernels.preconditioner import precondition
from fronthaul.solvers.kernels.simd import Floats, as_line, fma, lane_sum, lanes
from fronthaul.solvers.kernels.structs import Data, Descent

#: No step is longer than this many times the point itself.
LONGEST_STEP = 0.7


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
def advance(data: Data, descent: Descent, point: Floats, value: float) -> bool:
    """Take in the value at `trial`, and move `trial` on. True once an iteration gains under `tolerance`.

    `point` is the last accepted one.
    """
    descent.evaluations += 1
    step, slope, next_step = descent.step, descent.slope, 1.0
    sound = abs(value) + _dot(descent.trial_gradient, descent.trial_gradient) < 1e300
    if step == 0.0:
        descent.last_gain = gain = 1e300
        if not sound:
            descent.value = math.inf
            return True
    elif sound and value <= descent.value + 1e-4 * step * slope:  # Armijo's condition
        descent.iterations += 1
        gain = 0.5 * (descent.last_gain + descent.value - value)  # one short step alone proves nothing
        descent.last_gain = descent.value - value
        if _dot(descent.trial_gradient, descent.direction) > 0.95 * slope:
            _remember(descent, point)
        else:  # no curvature yet, as when leaving a saddle
            next_step = 3.0 * step
    else:  # step back, to the least of the parabola through what is known
        excess = value - descent.value - step * slope
        descent.step *= min(max(-0.5 * step * slope / excess, 0.1), 0.5) if sound else 0.1
        _combine(descent.trial, point, descent.step, descent.direction)
        return -descent.step * slope < 1e-3 * descent.tolerance

    descent.value = value
    copy(as_line(point), as_line(descent.trial))
    copy(as_line(descent.gradient), as_line(descent.trial_gradient))
    _choose_direction(data, descent)
    descent.slope = _dot(descent.gradient, descent.direction)
    if not descent.slope < -1e-15:
        descent.step = 0.0
        return True
    longest = LONGEST_STEP * math.sqrt(_dot(point, point) / _dot(descent.direction, descent.direction))
    descent.step = min(next_step, longest)
    _combine(descent.trial, point, descent.step, descent.direction)
    return max(gain, -0.5 * descent.slope) < descent.tolerance


@inner
def _remember(descent: Descent, point: Floats) -> None:
    slot = descent.pairs % len(descent.steps)
    _combine(descent.steps[slot], descent.trial, -1.0, point)
    _combine(descent.changes[slot], descent.trial_gradient, -1.0, descent.gradient)
    descent.curvatures[slot] = _dot(descent.steps[slot], descent.changes[slot])
    descent.pairs += 1


@inner
def _choose_direction(data: Data, descent: Descent) -> None:
    """The two-loop recursion (Nocedal and Wright, algorithm 7.4), around the scaled preconditioner."""
    direction, memory, pairs = descent.direction, len(descent.steps), descent.pairs
    _combine(direction, descent.gradient, -2.0, descent.gradient)
    oldest, scale = max(pairs - memory, 0), 1.0
    for pair in range(pairs - 1, oldest - 1, -1):
        slot = pair % memory
        descent.factors[slot] = _dot(descent.steps[slot], direction) / descent.curvatures[slot]
        _combine(direction, direction, -descent.factors[slot], descent.changes[slot])
        if pair == pairs - 1:
            precondition(data, descent, descent.preconditioned, descent.changes[slot], 1.0)
            scale = descent.curvatures[slot] / _dot(descent.changes[slot], descent.preconditioned)
    precondition(data, descent, direction, direction, scale)
    for pair in range(oldest, pairs):
        slot = pair % memory
        back = _dot(descent.changes[slot], direction) / descent.curvatures[slot]
        _combine(direction, direction, descent.factors[slot] - back, descent.steps[slot])
