"""The compiled loop of a descent: evaluate, take a step, and renew the multipliers after each round.

An evaluation has five phases. One kernel runs whichever are asked for, since a kernel for each would take
several times as long to compile. `FORWARD` and `BACKWARD` work on a range of strips, so threads can share
them.
"""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.detection import band_mean, detect, detection_gradient
from fronthaul.solvers.kernels.goal import goal_cost, update_multipliers
from fronthaul.solvers.kernels.layout import bank_of, streams_of
from fronthaul.solvers.kernels.lbfgs import advance
from fronthaul.solvers.kernels.linalg import clear, copy, set_identity
from fronthaul.solvers.kernels.preconditioner import write_preconditioner, write_unknown
from fronthaul.solvers.kernels.quantizers import pull_back, quantize
from fronthaul.solvers.kernels.simd import Floats, Ints, as_line, columns, shaped
from fronthaul.solvers.kernels.spending import spend, spending_gradient
from fronthaul.solvers.kernels.structs import Candidate, Data, Descent, Scratch, Tape

#: The phases, in their order.
SPEND, FORWARD, GOAL, BACKWARD, STEP = 1, 2, 4, 8, 16
#: How they run: at the descent's trial point and not at the candidate's; with the streams that are off; and
#: with a quantization noise of 1 on each stream, to find its nats.
AT_TRIAL, EVERY_STREAM, MEASURING = 32, 64, 128

#: While multipliers are still far off, a finer round would be wasted.
FIRST_TOLERANCE = 1e-3
#: Each renewal of the multipliers raises the penalty and the minimum's exponent by this factor, up to a
#: limit.
PENALTY_GROWTH, MOST_PENALTY = 1.3, 3e3
#: No point meets floors that take this much of the goal for each unit that they rise.
MOST_MULTIPLIER = 300.0
#: A rate to spare lowers the cost by what the multipliers say that it could buy. Multipliers that are still
#: far off would make any point look the best, so candidates are compared with no more credit than this.
MOST_CREDIT = 1e-2


@kernel
def aim(
    descent: Descent, candidate: Candidate, afresh: bool, tolerance: float, exactness: float, rival: float
) -> None:
    """Set where the descent ends. Unless `afresh`, it goes on from where it stopped with this candidate."""
    descent.final_tolerance, descent.exactness, descent.rival = tolerance, exactness, rival
    descent.iterations = descent.evaluations = 0
    if not candidate.constrained:
        descent.tolerance = tolerance
    elif afresh:
        descent.tolerance = FIRST_TOLERANCE
    if afresh:
        descent.pairs, descent.value = 0, math.inf
        _begin_round(descent, candidate)


@kernel
def evaluate(
    data: Data,
    tape: Tape,
    scratch: Scratch,
    descent: Descent,
    candidate: Candidate,
    phases: int,
    first: int,
    last: int,
    repeats: int,
) -> bool:
    """Run these phases over these strips, so many times at most. True when the descent has ended."""
    point, gradient = descent.trial if phases & AT_TRIAL else candidate.point, descent.trial_gradient
    for _ in range(repeats):
        if phases & SPEND:
            spend(data, tape, scratch, candidate, point, phases & EVERY_STREAM > 0)
        if phases & FORWARD:
            for group in range(first * data.bundle, last * data.bundle):
                _forward(data, tape, scratch, candidate.order, point, group, phases & MEASURING > 0)
        if phases & GOAL:
            _average_rates(data, tape, candidate.order)
            tape.cost = goal_cost(data, tape, candidate)
        if phases & BACKWARD:
            for bank in range(first * len(data.owners), last * len(data.owners)):
                clear(as_line(streams_of(data, gradient)[bank]))
                clear(tape.stiffness[bank])
                if len(data.loads) and phases & AT_TRIAL and descent.pairs % 3 == 0:  # it changes slowly
                    write_unknown(data, tape, scratch, candidate.order, bank)
            for group in range(first * data.bundle, last * data.bundle):
                _backward(data, tape, scratch, candidate.order, point, gradient, group)
        if phases & STEP:
            spending_gradient(data, tape, scratch, candidate, point, gradient)
            write_preconditioner(data, tape, scratch, descent, candidate.alpha0)
            if _take_step(data, tape, descent, candidate):
                return True
    return False


@inner
def _forward(
    data: Data, tape: Tape, scratch: Scratch, order: Ints, point: Floats, group: int, measuring: bool
) -> None:
    streams, packs = streams_of(data, point), len(data.owners)
    clear(as_line(scratch.gram))
    set_identity(scratch.posterior)
    for pack in range(group * packs, (group + 1) * packs):
        bank = bank_of(data, pack)
        if tape.used[bank]:
            used = shaped(streams[bank], tape.used[bank], columns(streams))
            quantize(data, tape, scratch, used, pack, bank, measuring)
    detect(data, tape, scratch, order, group)


@inner
def _average_rates(data: Data, tape: Tape, order: Ints) -> None:
    for place in range(len(order)):
        total = surplus = 0.0
        for group in range(len(data.band_shares)):
            total += band_mean(data, group, tape.user_nats[group, place])
            surplus += band_mean(data, group, tape.surplus_nats[group, place])
        tape.rates[order[place]], tape.surpluses[order[place]] = total, surplus


@inner
def _backward(
    data: Data, tape: Tape, scratch: Scratch, order: Ints, point: Floats, gradient: Floats, group: int
) -> None:
    streams, packs = streams_of(data, point), len(data.owners)
    detection_gradient(data, tape, scratch, order, group)
    for pack in range((group + 1) * packs - 1, group * packs - 1, -1):  # chained RUs need this order
        bank = bank_of(data, pack)
        clear(tape.by_log_power[pack])
        tape.by_noise_level[pack] = 0.0
        if tape.used[bank]:
            used = shaped(streams[bank], tape.used[bank], columns(streams))
            pull_back(data, tape, scratch, used, streams_of(data, gradient)[bank], pack, bank)


@inner
def _begin_round(descent: Descent, candidate: Candidate) -> None:
    copy(as_line(descent.trial), as_line(candidate.point))
    descent.step = 0.0


@inner
def _take_step(data: Data, tape: Tape, descent: Descent, candidate: Candidate) -> bool:
    """Go on from the evaluation at the trial point. True when the descent has ended."""
    ended = advance(data, tape, descent, candidate.point)
    if descent.value == math.inf:
        candidate.cost = math.inf
    elif descent.value == tape.cost:  # the trial point was accepted
        candidate.cost = tape.cost + max(tape.credit - MOST_CREDIT, 0.0)
    if not ended or not candidate.constrained or descent.value == math.inf:
        return ended

    rise, gap = update_multipliers(data, tape, candidate)
    settled = descent.tolerance <= descent.final_tolerance and rise < 4.0 * descent.final_tolerance
    settled &= not candidate.minimum or gap < MOST_CREDIT
    ended = (settled and gap < descent.exactness) or descent.value > descent.rival
    # The next round need only be exact against what the new multipliers have changed.
    descent.tolerance = max(min(0.5 * descent.tolerance, 0.05 * rise), 0.1 * descent.tolerance, 1e-13)
    if rise < 1e-3 * descent.final_tolerance:
        descent.tolerance = min(descent.tolerance, descent.final_tolerance)
    if candidate.minimum:
        candidate.exponent = max(candidate.exponent * PENALTY_GROWTH, -MOST_PENALTY)
    candidate.penalty = min(candidate.penalty * PENALTY_GROWTH, MOST_PENALTY)
    for k in range(len(candidate.multipliers)):
        ended |= candidate.multipliers[k] > MOST_MULTIPLIER
    _begin_round(descent, candidate)  # the cost has changed, but what was learnt of its curvature is kept
    return ended
