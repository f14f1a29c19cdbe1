"""The compiled loop of a descent: evaluate, take a step, and renew the multipliers after each run."""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.goal import update_multipliers
from fronthaul.solvers.kernels.lbfgs import Descent, advance
from fronthaul.solvers.kernels.linalg import copy
from fronthaul.solvers.kernels.metric import write_metric
from fronthaul.solvers.kernels.objective import backward, forward
from fronthaul.solvers.kernels.simd import as_line
from fronthaul.solvers.kernels.spending import spend
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: While multipliers are still far off, a finer run would be wasted.
FIRST_TOLERANCE = 1e-3
#: Each renewal of the multipliers stiffens the constraints and sharpens the minimum by this factor.
STIFFENING, MOST_STIFFNESS = 1.3, 3e3
#: No point meets floors that take this much of the goal for each unit that they rise.
MOST_MULTIPLIER = 300.0
#: A floor that is exceeded lowers the cost by what its multiplier says the excess could buy. A multiplier
#: that has overshot would make any point look the best, so candidates are compared with no more than this.
MOST_CREDIT = 5e-3


@kernel
def begin(
    descent: Descent, candidate: Candidate, afresh: bool, tolerance: float, exactness: float, rival: float
) -> None:
    """Aim the descent. Unless `afresh`, it goes on from where it stopped with this candidate."""
    descent.final_tolerance, descent.exactness, descent.rival = tolerance, exactness, rival
    descent.iterations = descent.evaluations = 0
    if not candidate.constrained:
        descent.tolerance = tolerance
    elif afresh:
        descent.tolerance = FIRST_TOLERANCE
    if afresh:
        descent.pairs, descent.value = 0, math.inf
        _resume(descent, candidate)


@inner
def _resume(descent: Descent, candidate: Candidate) -> None:
    copy(as_line(descent.trial), as_line(candidate.point))
    descent.step = 0.0


@kernel
def take_step(terms: Terms, tape: Tape, descent: Descent, candidate: Candidate, value: float) -> bool:
    """Go on from the value at the trial point. True when the descent has ended."""
    ended = advance(descent, candidate.point, tape.whiteners, value)
    if descent.value == math.inf:
        candidate.cost = math.inf
    elif descent.value == value:  # the tape is at the accepted point
        candidate.cost = value + max(-tape.floor_terms - MOST_CREDIT, 0.0)
    if not ended or not candidate.constrained or descent.value == math.inf:
        return ended
    rise, gap = update_multipliers(terms, tape, candidate)
    settled = descent.tolerance <= descent.final_tolerance and rise < 4.0 * descent.final_tolerance
    ended = (settled and gap < descent.exactness) or descent.value > descent.rival
    descent.tolerance = max(min(0.5 * descent.tolerance, 0.05 * rise), 0.1 * descent.tolerance, 1e-13)
    if rise < 1e-3 * descent.final_tolerance:
        descent.tolerance = min(descent.tolerance, descent.final_tolerance)
    candidate.exponent *= STIFFENING if candidate.minimum and candidate.exponent > -MOST_STIFFNESS else 1.0
    for i in range(len(candidate.stiffness)):
        candidate.stiffness[i] = min(candidate.stiffness[i] * STIFFENING, MOST_STIFFNESS)
        ended |= i < len(candidate.weights) and candidate.multipliers[i] > MOST_MULTIPLIER
    _resume(descent, candidate)  # the cost has changed, but what was learnt of its curvature is kept
    return ended


@kernel
def descend(terms: Terms, tape: Tape, descent: Descent, candidate: Candidate, evaluations: int) -> bool:
    """Go on for so many evaluations at most. True when the descent has ended.

    With 0 it only brings the tape to the candidate: a kernel of its own for that would take
    seconds more to compile.
    """
    for _ in range(max(evaluations, 1)):
        point = descent.trial if evaluations else candidate.point
        spend(terms, tape, candidate, point)
        value = forward(terms, tape, candidate, point)
        if not evaluations:
            tape.cost = value
            break
        backward(terms, tape, candidate, point, descent.trial_gradient)
        write_metric(terms, tape, descent, point)
        if take_step(terms, tape, descent, candidate, value):
            return True
    return False
