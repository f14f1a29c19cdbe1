"""L-BFGS by reverse communication: the caller evaluates, and `advance` proposes the next point.

The bundles of a band hardly touch each other, and a few remembered steps cannot tell the curvature of
hundreds. So each bundle has its own L-BFGS, and the time split and the powers have one more (the partitioned
method of Griewank and Toint). They share only the line search. A *part* is a range of banks whose lanes run
such methods side by side. A problem of one strip is one part, whose lanes are `joined` into a single method.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.preconditioner import precondition
from fronthaul.solvers.kernels.simd import (
    LANES,
    Floats,
    Lanes,
    as_complex_line,
    columns,
    dot,
    fma,
    lane_sum,
    lanes,
    minimum,
    sqrt,
    where_less,
)
from fronthaul.solvers.kernels.structs import Data, Descent, Tape

#: No step is longer than this many times the point itself.
LONGEST_STEP = 0.25
#: The first and the last bank, and whether the lanes are joined. The bank after the last stands for s and v.
Part = tuple[int, int, bool]


@inner
def advance(data: Data, tape: Tape, descent: Descent, point: Floats) -> bool:
    """Take in the cost at `trial`, and move `trial` on. True once an iteration gains under `tolerance`.

    `point` is the last accepted one.
    """
    descent.evaluations += 1
    banks, packs, value, step, slope = (
        len(tape.used),
        len(data.owners),
        tape.cost,
        descent.step,
        descent.slope,
    )
    everything = (0, banks, True)
    size = _dot(data, tape, everything, descent.trial_gradient, descent.trial_gradient)
    sound = abs(value) + lane_sum(size) < 1e300
    if step == 0.0:
        descent.last_gain = gain = 1e300
        if not sound:
            descent.value = math.inf
            return True
    elif sound and value <= descent.value + 1e-4 * step * slope:  # Armijo's condition
        descent.iterations += 1
        descent.pairs += 1
        gain = 0.5 * (descent.last_gain + descent.value - value)  # one short step alone proves nothing
        descent.last_gain = descent.value - value
    else:  # step back, to the least of the parabola through what is known
        excess = value - descent.value - step * slope
        descent.step *= min(max(-0.5 * step * slope / excess, 0.1), 0.5) if sound else 0.1
        _combine(data, tape, everything, descent.trial, point, lanes(descent.step), descent.direction)
        return -descent.step * slope < 1e-3 * descent.tolerance

    descent.value, descent.slope, promise = value, 0.0, 0.0
    for index in range(len(descent.scales)):
        first = index * packs
        part = (
            everything if len(descent.scales) == 1 else (first, min(first + packs - 1, banks), first == banks)
        )
        promise += _step_on(data, tape, descent, point, part, index)
    descent.step = 1.0 if promise > 1e-15 else 0.0
    return promise <= 1e-15 or max(gain, promise) < descent.tolerance


@inner
def _step_on(data: Data, tape: Tape, descent: Descent, point: Floats, part: Part, index: int) -> float:
    """Accept the trial point in one part, and choose the next. Returns the gain that L-BFGS expects."""
    direction, memory, pairs = descent.direction, len(descent.steps), descent.pairs
    inverses, factors, stretch = descent.inverse_curvatures[index], descent.factors[index], lanes(1.0)
    if pairs == 0:
        descent.scales[index] = 1.0
    if descent.step > 0.0:
        newest = (pairs - 1) % memory
        step, change = descent.steps[newest], descent.changes[newest]
        _combine(data, tape, part, step, descent.trial, lanes(-1.0), point)
        _combine(data, tape, part, change, descent.trial_gradient, lanes(-1.0), descent.gradient)
        curvature = _dot(data, tape, part, step, change)
        # Where the slope has hardly risen, as when leaving a saddle, nothing is learnt and steps grow longer.
        least = 1e-200 - 0.3 * descent.slopes[index] * descent.step
        precondition(data, tape, descent, part[0], part[1], direction, change, lanes(1.0))
        scale = curvature / (_dot(data, tape, part, change, direction) + 1e-300)
        inverses[newest] = where_less(least, curvature, 1.0 / curvature, 0.0)
        descent.scales[index] = where_less(least, curvature, scale, descent.scales[index])
        stretch = where_less(least, curvature, 1.0, 2.0 * descent.step * descent.stretches[index])
    _combine(data, tape, part, point, descent.trial, lanes(0.0), descent.trial)
    _combine(data, tape, part, descent.gradient, descent.trial_gradient, lanes(0.0), descent.trial_gradient)

    # The two-loop recursion (Nocedal and Wright, algorithm 7.4), around the scaled preconditioner.
    _combine(data, tape, part, direction, descent.gradient, lanes(-2.0), descent.gradient)
    for pair in range(pairs - 1, max(pairs - memory, 0) - 1, -1):
        slot = pair % memory
        factors[slot] = _dot(data, tape, part, descent.steps[slot], direction) * inverses[slot]
        _combine(data, tape, part, direction, direction, -factors[slot], descent.changes[slot])
    precondition(data, tape, descent, part[0], part[1], direction, direction, descent.scales[index])
    for pair in range(max(pairs - memory, 0), pairs):
        slot = pair % memory
        back = _dot(data, tape, part, descent.changes[slot], direction) * inverses[slot]
        _combine(data, tape, part, direction, direction, factors[slot] - back, descent.steps[slot])

    slope = _dot(data, tape, part, descent.gradient, direction)
    reach = _dot(data, tape, part, point, point) / (_dot(data, tape, part, direction, direction) + 1e-300)
    descent.stretches[index] = stretch = minimum(stretch, LONGEST_STEP * sqrt(reach))
    _combine(data, tape, part, direction, direction, stretch - 1.0, direction)
    _combine(data, tape, part, descent.trial, point, lanes(1.0), direction)
    share = 1.0 / LANES if part[2] else 1.0  # joined lanes all hold the same sum
    descent.slopes[index] = slope * stretch
    descent.slope += share * lane_sum(slope * stretch)
    return float(-0.5 * share * lane_sum(slope))


@inner
def _entries(data: Data, tape: Tape, vector: Floats, bank: int) -> tuple[int, int]:
    """The range of a bank's streams that are in use, among a vector's complex lanes."""
    first = bank * data.streams * columns(data.noise)
    if bank == len(tape.used):
        return first, len(as_complex_line(vector))
    return first, first + tape.used[bank] * columns(data.noise)


@inner
def _dot(data: Data, tape: Tape, part: Part, left: Floats, right: Floats) -> Lanes:
    a, b, total = as_complex_line(left), as_complex_line(right), lanes(0.0)
    for bank in range(part[0], part[1] + 1):
        first, last = _entries(data, tape, left, bank)
        for i in range(first, last):
            total += dot(a[i], b[i])
    return lanes(lane_sum(total)) if part[2] else total


@inner
def _combine(
    data: Data, tape: Tape, part: Part, target: Floats, base: Floats, factor: Lanes, other: Floats
) -> None:
    a, b, c = as_complex_line(target), as_complex_line(base), as_complex_line(other)
    for bank in range(part[0], part[1] + 1):
        first, last = _entries(data, tape, target, bank)
        for i in range(first, last):
            a[i] = fma(factor, c[i], b[i])
