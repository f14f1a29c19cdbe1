"""Iterated local search: kick a local optimum, descend roughly, and refine only what looks promising."""

import math
from collections.abc import Sequence
from operator import attrgetter

from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.tuning import Effort
from fronthaul.solvers.kernels.terms import Candidate

#: Spreads consecutive seeds over the generator's range.
_STRIDE, _SEEDS = 1_327_217_885, 2**31 - 1
_cost = attrgetter("cost")


def find_best(
    landscape: Landscape,
    runner: Runner,
    starts: Sequence[Candidate],
    effort: Effort,
    seed: int = 0,
    turn: int = 0,
) -> Candidate:
    began_s, finest = runner.work_s, effort.stages[-1][0]
    fineness = min(1.0, tuning.MANY_STREAMS / landscape.space.streams)

    def explore(
        candidate: Candidate, rival: float, stages: Sequence[tuple[float, float]] = effort.stages
    ) -> Candidate:
        """Descend stage by stage, for as long as it keeps up."""
        for tolerance, lag in stages:
            tolerance = max(tolerance * fineness, finest)
            landscape.run(runner, candidate, tolerance, tuning.STAGE_EVALUATIONS, rival + lag)
            if candidate.cost > rival + lag:
                break
        return candidate

    ruggedness = landscape.ruggedness if effort.patience else 0.0
    patience, work_s = _allowance(landscape, effort, ruggedness)

    # The starts race through the first stage. Those that are then close to the leader go on.
    racers: list[Candidate] = []
    for start in starts:
        if len(racers) < effort.starts or 2 * (runner.work_s - began_s) < work_s:
            rival = min(map(_cost, racers), default=math.inf)
            racers.append(explore(start, rival, effort.stages[:1]))
    leader, *others = sorted(racers, key=_cost)
    close = [other for other in others if other.cost < leader.cost + effort.stages[1][1]]
    best, converged = explore(leader, math.inf, effort.stages[1:]), runner.converged
    for other in close:
        if explore(other, best.cost, effort.stages[1:]).cost < best.cost:
            best, converged = other, runner.converged

    if best.shortfall > tuning.HOPELESS_SHORTFALL:
        patience = 0
    fruitless, stale = 0, 0
    current, record = best, best.cost
    while fruitless < patience and runner.work_s < began_s + work_s and not runner.expired():
        if stale > tuning.STALE[0] + tuning.STALE[1] * ruggedness:
            turn, record = -1, math.inf  # jump, and search on from wherever that leads
        seed = (seed + _STRIDE) % _SEEDS
        found = explore(landscape.kick(current, turn, seed), record)
        if turn >= 0 and (crossed := landscape.cross(current, found)):
            found = crossed if explore(crossed, record).cost < found.cost else found
        fruitless = 0 if found.cost < best.cost - effort.gain else fruitless + 1
        stale = 0 if found.cost < record - effort.gain else stale + 1
        current = found if found.cost < record + tuning.DRIFT else current
        best, converged = (found, False) if found.cost < best.cost else (best, converged)
        record, turn = min(record, found.cost), turn + 1
        runner.work_s += tuning.KICK_S + 2 * landscape.evaluation_s
        runner.report(max(fruitless / patience, (runner.work_s - began_s) / work_s))

    runner.converged = converged
    return finish(landscape, runner, best, effort)


def _allowance(landscape: Landscape, effort: Effort, ruggedness: float) -> tuple[int, float]:
    """The fruitless kicks that end the search, and its modelled time."""
    problem = landscape.problem
    more = tuning.CONSTRAINED_SEARCH if problem.floors_bps is not None or landscape.blank.minimum else 1.0
    kicks = effort.patience ** (tuning.CODED_PATIENCE if problem.codec else 1) * ruggedness
    patience = round(more * (kicks - effort.spared_kicks))
    least_s = min(tuning.LEAST_EVALUATIONS * landscape.evaluation_s, tuning.MOST_STRETCH * effort.work_s)
    return patience, max(more * effort.work_s, least_s * (patience > 0))


def finish(landscape: Landscape, runner: Runner, best: Candidate, effort: Effort) -> Candidate:
    """The last descent, from a candidate that has been through the stages."""
    if effort.tolerance < effort.stages[-1][0] or best.constrained or not runner.converged:
        best.margin = effort.exactness + tuning.FLOOR_MARGIN
        landscape.run(runner, best, effort.tolerance, effort.evaluations, exactness=effort.exactness)
    if best.minimum and not (runner.converged or runner.out_of_time):
        # Cut off between two renewals of the multipliers, it may have left a user behind.
        best = best.copy()
        landscape.run(runner, best, tuning.MENDING_TOLERANCE, effort.evaluations, exactness=effort.exactness)
        runner.converged = False
    runner.searches_done += 1
    return best if runner.out_of_time else landscape.tidy(best)
