"""Iterated local search: kick a local optimum, descend roughly, and refine only what looks promising."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Real
from fronthaul.solvers.joint.descent import Descent, Runner
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.kernels.terms import split_time


class Plan(NamedTuple):
    patience: float
    """Kicks without a gain before the search ends, per unit of the landscape's ruggedness."""
    work_s: float
    """No kick starts after this much modelled time."""
    stages: Sequence[tuple[float, float]]
    """Each a tolerance, and how far behind its rival a descent may then be and still go on."""
    gain: float
    """A smaller gain is taken for the same optimum, reached a little more closely."""
    tolerance: float
    """The gain per iteration at which the last descent ends."""
    evaluations: int
    """The most that the last descent may take."""
    leniency: float = 1.0
    """The part of a stage's lag that one start is allowed behind another."""


PLANS = {
    "fast": Plan(2, 3e-4, [(1e-3, 2e-2), (2e-4, 0.0)], 1e-3, 2e-4, 300),
    "standard": Plan(3, 1.0, [(3e-3, 2e-2), (1e-3, 4e-3), (1e-4, 0.0)], 5e-4, 1e-6, 1500),
    "thorough": Plan(16, 1.5, [(1e-3, 2e-2), (1e-4, 1e-3), (1e-5, 0.0)], 1e-4, 1e-9, 4000),
}
STAGE_EVALUATIONS = 200
KICK_S = 6e-5
#: Among so few streams, one that is wrongly on or off costs much of the rate, so `fast` searches too.
FEW_STREAMS, FEW_STREAMS_WORK_S = 12, 2e-3
MANY_STREAMS = 16
#: The search moves on to an optimum this much worse than its record, which lets it cross low ridges.
DRIFT = 1e-2
#: It jumps after this many kicks without a new record, per unit of ruggedness.
STALE = 0.4
#: Shares of RF time under each of these are tried at exactly 0, which a descent only approaches.
IDLE_SHARES = (1e-2, 1e-4)

_cost = attrgetter("cost")


def warm_plan(plan: Plan, landscape: Landscape, seed: int) -> Plan:
    """A control loop spreads the search over its steps: every third one tries a few kicks.

    It follows only the start that leads, and stops sooner, since the channels will have moved
    by more than the last digits are worth. Among few streams, every step tries more kicks.
    """
    share = 0.5 if landscape.terms.noise.size <= FEW_STREAMS else 0.2 * (seed % 3 == 0)
    return plan._replace(patience=share * plan.patience, tolerance=max(plan.tolerance, 3e-5), leniency=0.0)


def find_best(
    landscape: Landscape, runner: Runner, starts: Sequence[Real], plan: Plan, seed: int = 0
) -> Descent:
    streams = landscape.terms.noise.size
    work_s = max(plan.work_s, FEW_STREAMS_WORK_S) if streams <= FEW_STREAMS else plan.work_s
    # Among many streams a kick changes little of the rate, so its descent must be judged more finely.
    fineness, finest = min(1.0, MANY_STREAMS / streams), plan.stages[-1][0]
    began_s = runner.work_s

    def explore(starts: Sequence[Real], rival: float) -> Descent:
        """Descend from each start, stage by stage, for as long as it keeps up."""
        descents = [landscape.descent(runner, start) for start in starts]
        for tolerance, lag in plan.stages:
            for descent in descents:
                descent.run(max(tolerance * fineness, finest), STAGE_EVALUATIONS)
            leader = min(descents, key=_cost)
            if leader.cost > rival + lag:
                break
            descents = [descent for descent in descents if descent.cost <= leader.cost + lag * plan.leniency]
        return leader

    best = explore(starts, np.inf)
    ruggedness = landscape.ruggedness if plan.patience and runner.work_s < began_s + work_s else 0.0
    patience, fruitless, stale, turn = round(plan.patience * ruggedness), 0, 0, 0
    current, record, random = best, best.cost, None
    while fruitless < patience and runner.work_s < began_s + work_s and not runner.expired():
        random = random or np.random.default_rng(seed)
        if stale > 4 + STALE * ruggedness:  # jump, and search on from wherever that leads
            turn, record = -1, np.inf
        found = explore([landscape.kick(current.point, turn, random)], record)
        fruitless = 0 if found.cost < best.cost - plan.gain else fruitless + 1
        stale = 0 if found.cost < record - plan.gain else stale + 1
        current = found if found.cost < record + DRIFT else current
        best, record, turn = min(best, found, key=_cost), min(record, found.cost), turn + 1
        runner.work_s += KICK_S
        runner.report(max(fruitless / patience, (runner.work_s - began_s) / work_s))

    if plan.tolerance < finest or not best.converged:
        best.run(plan.tolerance, plan.evaluations)
    if not runner.out_of_time:
        _drop_idle_links(landscape, best)
    runner.searches_done += 1
    return best


def _drop_idle_links(landscape: Landscape, descent: Descent) -> None:
    shares = split_time(landscape.terms, descent.point)[0][1:].tolist()
    for threshold in IDLE_SHARES:
        time_has_a_use = landscape.problem.alpha0 is None or max(shares) >= threshold
        if time_has_a_use and any(0 < share < threshold for share in shares):
            point = descent.point.copy()
            point[-len(shares) :] *= [share >= threshold for share in shares]
            if descent.move_to(point):
                return
