"""The time split that given loads need, and the variables s that stand for it."""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.layout import sum_by_ru, time_at
from fronthaul.solvers.kernels.simd import Floats
from fronthaul.solvers.kernels.spending import split_time
from fronthaul.solvers.kernels.structs import FREE, Candidate, Data, Scratch, Tape

#: An RU with a feeble link must not take the whole slot from the start.
LEAST_FIRST_ALPHA0 = 0.02


@inner
def largest_alpha0(data: Data, loads: Floats) -> float:
    """The largest α0 at which each RU can send so many nats.

    An RU without RF needs α0·load ≤ fso. The others need α0 + Σ (α0·load - fso)/rf ≤ 1, summed over those
    that exceed their fso. Each round finds that set anew, and it only shrinks.
    """
    alpha0 = 1.0
    for m in range(len(data.rf)):
        if data.rf[m] == 0.0 and loads[m] > 1e-9:
            alpha0 = min(alpha0, data.fso[m] / loads[m])
    while True:
        supply, demand = 1.0, 1.0
        for m in range(len(data.rf)):
            if data.rf[m] > 0.0 and alpha0 * loads[m] > data.fso[m]:
                supply += data.fso[m] / data.rf[m]
                demand += loads[m] / data.rf[m]
        if not supply / demand < alpha0:
            return alpha0
        alpha0 = supply / demand


@kernel
def time_for_nats(
    data: Data, tape: Tape, scratch: Scratch, candidate: Candidate, cable_alpha0: float
) -> None:
    """Write the time split that `candidate.nats` need to `tape.alpha`.

    An RU without RF does not push α0 under `cable_alpha0`. It makes do with fewer nats.
    """
    loads = scratch.by_ru[0]
    sum_by_ru(data, loads, candidate.nats, scratch.lines[0])
    for m in range(len(data.rf)):
        loads[m] /= data.subbands
        if data.rf[m] == 0.0 and loads[m] * cable_alpha0 >= data.fso[m]:
            loads[m] = data.fso[m] / (cable_alpha0 + 1e-300)
    share_time(data, tape, candidate.alpha0, loads)


@inner
def share_time(data: Data, tape: Tape, held_alpha0: float, loads: Floats) -> None:
    alpha0 = max(largest_alpha0(data, loads), LEAST_FIRST_ALPHA0) if held_alpha0 == FREE else held_alpha0
    tape.alpha[0] = alpha0
    for m in range(len(data.rf)):
        beyond = max(alpha0 * loads[m] - data.fso[m], 0.0)
        tape.alpha[m + 1] = min(beyond / data.rf[m], 1.0) if data.rf[m] > 0.0 else 0.0


@kernel
def encode_time(data: Data, tape: Tape, candidate: Candidate, loan: float) -> None:
    """Write s for `tape.alpha`, and the budgets. Each RF link gets a little, as a share of 0 has no gradient.

    If no RU has an RF link, their shares stand for idle time. It lets the cables carry more for each sample.
    """
    rus, at, alpha, point = len(data.rf), time_at(data), tape.alpha, candidate.point
    any_rf, total = False, 0.0
    for m in range(rus):
        any_rf |= data.rf[m] > 0.0
        total += alpha[m + 1] * (data.rf[m] > 0.0)
    loan, total = loan if total > 0.0 else max(loan, 1e-9), 0.0  # s must not be 0
    for m in range(rus):
        least = loan * (1.0 - 0.9 * alpha[0]) / rus
        point[at + m + 1] = max(alpha[m + 1], least) if data.rf[m] > 0.0 or not any_rf else 0.0
        total += point[at + m + 1]
    for m in range(rus):  # time that no RU has asked for is shared out too
        point[at + m + 1] *= max((1.0 - alpha[0]) / total, 1.0)
    point[at] = max(alpha[0], 1e-9) if candidate.alpha0 == FREE else 0.0
    total = point[at] + max(total, 1.0 - alpha[0])
    for i in range(rus + 1):  # s is about as long as the streams, so that one limit on a step suits both
        point[at + i] = math.sqrt(4.0 * rus * data.subbands * point[at + i] / total)
    split_time(data, tape, candidate.alpha0, point)


@kernel
def misfit(data: Data, tape: Tape, scratch: Scratch) -> float:
    """The most by which an RU's `tape.nats` miss its budget. Infinite if one with a link sends nothing."""
    loads, most = scratch.by_ru[0], 0.0
    sum_by_ru(data, loads, tape.nats, scratch.lines[0])
    for m in range(len(data.rf)):
        is_idle = loads[m] < 1e-3 and data.fso[m] + data.rf[m] > 0.0
        most = max(most, math.inf if is_idle else abs(loads[m] / data.subbands - tape.budgets[m]))
    return most
