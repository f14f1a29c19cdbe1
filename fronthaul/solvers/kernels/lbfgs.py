"""L-BFGS by reverse communication: the caller evaluates, `advance` proposes the next point.

All its state is in two arrays, so a descent can pause between any two evaluations, and where it pauses
does not change its course.
"""

import math

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel

MEMORY = 12
# Rows of `vectors`. The caller evaluates at TRIAL and writes TRIAL_GRADIENT; BEST is the accepted point.
TRIAL, TRIAL_GRADIENT, BEST, GRADIENT, DIRECTION, STEPS = range(6)
CHANGES = STEPS + MEMORY
ROWS = CHANGES + MEMORY
# Entries of `state`. With STEP at 0, the next evaluation is accepted as it is.
VALUE, STEP, SLOPE, PAIRS, LAST_GAIN, TOLERANCE, ITERATIONS, EVALUATIONS, CURVATURES = range(9)
FACTORS = CURVATURES + MEMORY
ENTRIES = FACTORS + MEMORY

SUFFICIENT_DECREASE = 1e-4
FIRST_MOVE = 0.15
LONGEST_MOVE = 1.0


@kernel
def _dot(left: Real, right: Real) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _combine(target: Real, base: Real, factor: float, other: Real) -> None:
    for i in range(len(target)):
        target[i] = base[i] + factor * other[i]


@kernel
def _add(target: Real, factor: float, other: Real) -> None:
    for i in range(len(target)):
        target[i] += factor * other[i]


@kernel
def advance(vectors: Real, state: Real, value: float, metrics: Complex) -> bool:
    """Take in the value at TRIAL, and move TRIAL on. True once an iteration gains under TOLERANCE.

    `metrics` precondition the complex matrices with which a point begins, if it has any.
    """
    state[EVALUATIONS] += 1
    step, slope = state[STEP], state[SLOPE]
    next_step = 1.0
    sound = abs(value) + _dot(vectors[TRIAL_GRADIENT], vectors[TRIAL_GRADIENT]) < 1e300
    if step == 0.0:
        state[LAST_GAIN] = gain = 1e300
        if not sound:
            state[VALUE] = math.inf
            return True
    elif sound and value <= state[VALUE] + SUFFICIENT_DECREASE * step * slope:
        state[ITERATIONS] += 1
        gain = 0.5 * (state[LAST_GAIN] + state[VALUE] - value)  # one short step alone proves nothing
        state[LAST_GAIN] = state[VALUE] - value
        if _dot(vectors[TRIAL_GRADIENT], vectors[DIRECTION]) > 0.95 * slope:
            _remember(vectors, state)
        else:  # no curvature yet, as when leaving a saddle: stride out
            next_step = 3.0 * step
    else:
        excess = value - state[VALUE] - step * slope
        state[STEP] *= min(max(-0.5 * step * slope / excess, 0.1), 0.5) if sound else 0.1
        _combine(vectors[TRIAL], vectors[BEST], state[STEP], vectors[DIRECTION])
        return bool(-state[STEP] * slope < 1e-3 * state[TOLERANCE])

    state[VALUE] = value
    _combine(vectors[BEST], vectors[TRIAL], 0.0, vectors[TRIAL])
    _combine(vectors[GRADIENT], vectors[TRIAL_GRADIENT], 0.0, vectors[TRIAL])
    _choose_direction(vectors, state, metrics)
    state[SLOPE] = _dot(vectors[GRADIENT], vectors[DIRECTION])
    if not state[SLOPE] < -1e-15:
        state[STEP] = 0.0
        return True
    longest = LONGEST_MOVE * math.sqrt(
        _dot(vectors[BEST], vectors[BEST]) / _dot(vectors[DIRECTION], vectors[DIRECTION])
    )
    state[STEP] = min(next_step, longest)
    _combine(vectors[TRIAL], vectors[BEST], state[STEP], vectors[DIRECTION])
    return bool(max(gain, -0.5 * state[SLOPE]) < state[TOLERANCE])


@kernel
def _remember(vectors: Real, state: Real) -> None:
    slot = int(state[PAIRS]) % MEMORY
    moved, change = vectors[STEPS + slot], vectors[CHANGES + slot]
    _combine(moved, vectors[TRIAL], -1.0, vectors[BEST])
    _combine(change, vectors[TRIAL_GRADIENT], -1.0, vectors[GRADIENT])
    state[CURVATURES + slot] = _dot(moved, change)
    state[PAIRS] += 1


@kernel
def _preconditioned(vector: Real, metrics: Complex) -> Real:
    count, size, _ = metrics.shape
    result, end = vector.copy(), 2 * count * size * size
    sources = vector[:end].view(np.complex128).reshape(count, size, size)
    targets = result[:end].view(np.complex128).reshape(count, size, size)
    for i in range(count):
        np.dot(metrics[i], sources[i], targets[i])
    return result


@kernel
def _choose_direction(vectors: Real, state: Real, metrics: Complex) -> None:
    """The two-loop recursion."""
    direction, gradient = vectors[DIRECTION], vectors[GRADIENT]
    _combine(direction, gradient, -2.0, gradient)
    pairs = int(state[PAIRS])
    oldest = max(pairs - MEMORY, 0)
    for pair in range(pairs - 1, oldest - 1, -1):
        slot = pair % MEMORY
        state[FACTORS + slot] = _dot(vectors[STEPS + slot], direction) / state[CURVATURES + slot]
        _add(direction, -state[FACTORS + slot], vectors[CHANGES + slot])
    shaped = _preconditioned(direction, metrics)
    if pairs:
        slot = (pairs - 1) % MEMORY
        change = vectors[CHANGES + slot]
        scale = state[CURVATURES + slot] / _dot(change, _preconditioned(change, metrics))
    else:
        scale = FIRST_MOVE / (math.sqrt(_dot(shaped, shaped)) + 1e-8)
    for i in range(len(direction)):
        direction[i] = scale * shaped[i]
    for pair in range(oldest, pairs):
        slot = pair % MEMORY
        back = _dot(vectors[CHANGES + slot], direction) / state[CURVATURES + slot]
        _add(direction, state[FACTORS + slot] - back, vectors[STEPS + slot])
