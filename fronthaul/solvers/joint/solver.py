"""The joint method with its memory: a workspace, and the last answer.

A warm start and a step of a control loop are the same thing. The earlier answer descends to the optimum next
to it. That is enough while the problem has changed too little for another optimum to have pulled ahead.
Otherwise the problem is also solved from nothing, just as without an earlier answer, and the better of the
two is taken.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fronthaul import compiling
from fronthaul.model.goals import highest, order_is_free
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.progress import Control
from fronthaul.solvers import Settings, Solution
from fronthaul.solvers.ceiling.search import load_kernel as load_ceiling
from fronthaul.solvers.efforts import EFFORTS
from fronthaul.solvers.joint.antennas import AntennaLandscape
from fronthaul.solvers.joint.coded import CodedLandscape
from fronthaul.solvers.joint.ideal import IdealLandscape
from fronthaul.solvers.joint.strategy import Strategy, can_carry, meets_floors, searches
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.joint.whole import BeamLandscape
from fronthaul.solvers.joint.workspace import Sizes, Workspace
from fronthaul.solvers.kernels import (
    beams,
    covariance,
    descent,
    gains,
    kicks,
    ordering,
    plans,
    setting,
    starts,
    streams,
    survey,
    timing,
    whitening,
    widths,
)
from fronthaul.solvers.search import Landscape, Limits, Runner

#: A step also solves from nothing once another optimum may have gained this share of the goal.
MOST_RISK = 0.03


@cache
def load_kernels(coded: bool, whole: bool, ordered: bool) -> None:
    """Those of a codec, and of a free decoding order, are compiled only when a problem first needs them."""
    compiling.load(setting, whitening, starts, timing, streams, descent, gains, kicks, covariance, survey)
    compiling.load(
        *(plans,) * (coded or whole), *(widths,) * coded, *(beams,) * whole, *(ordering,) * ordered
    )


def landscape_on(space: Workspace, problem: Problem, runner: Runner) -> StreamLandscape:
    if problem.codec and problem.codec.whole:
        return (AntennaLandscape if problem.quantization == "avq" else BeamLandscape)(problem, space, runner)
    return (CodedLandscape if problem.codec else IdealLandscape)(problem, space, runner)


class Searched(NamedTuple):
    """The last problem that was solved from nothing."""

    problem: Problem
    cost: float
    """Of its answer. It is infinite if the time ran out, so that the next step searches again."""


class JointSolver:
    def __init__(self) -> None:
        self._space: Workspace | None = None
        self._last: Point | None = None
        self._searched: Searched | None = None

    def prepare(self, problem: Problem) -> None:
        whole = bool(problem.codec and problem.codec.whole)
        load_kernels(bool(problem.codec) and not whole, whole, order_is_free(problem))
        if problem.quantization == "wz":
            load_ceiling()

    def solve(self, problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
        runner = Runner(control, searches(problem, settings.effort))
        earlier, searched = (start, None) if start else (self._last, self._searched)

        def streams_for(problem: Problem) -> StreamLandscape:
            sizes = Sizes.of(problem)
            if not (self._space and self._space.sizes == sizes):
                self._space = None  # frees its memory first
                self._space = Workspace(sizes)
            return landscape_on(self._space, problem, runner)

        best, cost, efforts = None, math.inf, [settings.effort]
        if earlier and _has_the_form(problem, earlier) and can_carry(problem):
            landscape = Strategy(streams_for, runner, settings.effort).landscape_for(problem)
            best, cost, efforts = _follow(landscape, settings.effort, earlier, searched)
        for effort in efforts:
            if best and runner.expired():
                break
            fresh = Strategy(streams_for, runner, effort).best(problem)
            if is_better := not best or highest(problem, [best, fresh]) is fresh:
                best, cost = fresh, runner.cost
            searched = Searched(problem, math.inf if runner.out_of_time else cost)
            if not is_better:
                break
        assert best
        self._last, self._searched = best, searched
        status = (
            "time_limit" if runner.out_of_time else "converged" if runner.converged else "iteration_limit"
        )
        return Solution(best, status, runner.iterations, runner.evaluations)


def _follow(
    landscape: Landscape[Any], effort: str, earlier: Point, searched: Searched | None
) -> tuple[Point, float, list[str]]:
    """The optimum next to an earlier answer, its cost, and the efforts at which to solve from nothing.

    Each of those is spent only if the one before it found something better.
    """
    problem, usual = landscape.problem, EFFORTS[effort]
    candidate = landscape.locate(earlier, revive=not searched)
    located_cost, tolerance = candidate.cost, landscape.following_slack * usual.following_tolerance
    landscape.descend(candidate, Limits(tolerance, usual.evaluations, exactness=usual.exactness))
    point, cost, nat_share = landscape.allocation(candidate), candidate.cost, landscape.nat_share()
    # A descent of `wz` keeps to one order of the RUs.
    if effort == "thorough" or problem.quantization == "wz" or not meets_floors(problem, point):
        return point, cost, [effort]
    if searched:  # By as much as this optimum has moved since then, another one may have.
        risk = nat_share * _change(searched.problem, problem) + abs(cost - searched.cost)
        return point, cost, [] if risk < MOST_RISK else [effort]
    # The problem behind a warm start is not known, so how badly it fitted this one stands for the change.
    # Most of what the descent regained is only the turning of its streams, which brings no other optimum
    # closer.
    risk = nat_share * landscape.misfit + abs(located_cost - cost) / 4
    if risk < MOST_RISK and landscape.tries < 3:  # a `fast` search would make no kick either
        return point, cost, []
    return point, cost, ["fast", effort] if effort != "fast" and nat_share < MOST_RISK else [effort]


def _has_the_form(problem: Problem, point: Point) -> bool:
    """Whether the point's quantizers are of this problem's kind and sizes. The users do not matter."""
    subbands, rus, antennas, _ = problem.channels.shape
    if isinstance(plan := point.quantizers, Plan):
        return bool(problem.codec) and (*plan.widths.shape[:2], plan.transforms.shape[3]) == (
            subbands,
            rus,
            antennas,
        )
    blocks, size = (1, sum(problem.antennas)) if problem.quantization == "dsc" else (rus, antennas)
    return (
        not problem.codec and len(point.alpha) == rus + 1 and point.D.shape == (subbands, blocks, size, size)
    )


def _change(before: Problem, now: Problem) -> float:
    """By about how many nats the worth of one stream may have changed between two problems."""
    if _choices(before) != _choices(now):
        return math.inf
    links = [np.ascontiguousarray(link, float) for p in (before, now) for link in (p.fso_bps, p.rf_bps)]
    shares = [survey.link_change(now.sampling_hz, *links)]
    for old, new in ((before.weights, now.weights), (before.floors_bps, now.floors_bps)):
        if old is not None and new is not None and old is not new:
            shares.append(float(np.abs(new - old).max() / new.mean()))
    bundles = now.subbands // now.codec.bundle if now.codec else now.subbands
    channels = np.ascontiguousarray(before.channels), np.ascontiguousarray(now.channels)
    return float(survey.channel_change(*channels, bundles) + 4 * max(shares))  # a stream has about 4 nats


def _choices(problem: Problem) -> tuple[object, ...]:
    return (
        (problem.channels.shape, problem.antennas, problem.quantization, problem.detection, problem.codec),
        (problem.alpha0, problem.law, problem.sampling_hz, problem.power_control, problem.objective),
        (problem.floors_bps is None, problem.fixed_order and problem.priority),
    )
