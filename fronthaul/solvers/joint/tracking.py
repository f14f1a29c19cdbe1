"""The joint method in a control loop: each problem starts from the answer to the one before it.

The streams are carried over as the kernels hold them, with no way through D. A start made from the new
problem alone always competes, so a link or a user that has come back is found, and nothing drifts.
"""

from fronthaul.model import goals
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.progress import Control
from fronthaul.solvers import Settings, Solution, joint
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.search import find_best
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.kernels.terms import Candidate
from fronthaul.solvers.repair import repair


class Tracker:
    """A `Method` with a memory."""

    def __init__(self) -> None:
        self._steps = 0
        self._point: Point | None = None
        self._antennas: tuple[int, ...] = ()
        self._last: tuple[StreamLandscape, Candidate] | None = None

    def __call__(
        self, problem: Problem, settings: Settings, start: Point | None, control: Control
    ) -> Solution:
        last, self._last = self._last, None
        problem, self._steps = joint.without_idle_time(problem), self._steps + 1
        is_direct = problem.quantization in ("avq", "rvq") and settings.effort != "thorough"
        if start is None and is_direct and joint.can_carry(problem):
            solution = self._follow(problem, tuning.EFFORTS[settings.effort], last, Runner(control))
            if (
                problem.floors_bps is not None
                and goals.floor_share(problem, rates_bps(problem, solution.point)) < 1
            ):
                solution = joint.solve(problem, settings, solution.point, control)
        else:
            solution = joint.solve(problem, settings, start or self._warm_start(problem), control)
        self._point, self._antennas = solution.point, (problem.subbands, *problem.antennas)
        return solution

    def _warm_start(self, problem: Problem) -> Point | None:
        if self._point is None or self._antennas != (problem.subbands, *problem.antennas):
            return None
        point = self._point
        if len(point.priority or problem.priority) != problem.users or (
            point.power is not None and len(point.power) != problem.users
        ):
            point = Point(point.alpha, point.quantizers, point.decompression_order)
        return repair(problem, point)

    def _follow(
        self,
        problem: Problem,
        effort: tuning.Effort,
        last: tuple[StreamLandscape, Candidate] | None,
        runner: Runner,
    ) -> Solution:
        landscape = joint.landscape_for(problem)
        assert isinstance(landscape, StreamLandscape)
        if last and last[0].space.sizes == landscape.space.sizes:
            starts = [landscape.follow(*last)]
            searches = self._steps % tuning.STEPS_PER_SEARCH == 0 or _links_changed(last[0].problem, problem)
            if searches:
                starts += landscape.starts(runner, effort)
            elif not problem.codec:
                starts = sorted([*starts, landscape.picked()], key=landscape.refresh)[:1]
            effort = effort._replace(
                patience=effort.patience * tuning.FOLLOWING_PATIENCE * searches,
                tolerance=max(effort.tolerance, tuning.FOLLOWING_TOLERANCE),
                starts=2,
            )
        else:
            starts = landscape.starts(runner, effort)
        best = find_best(
            landscape, runner, starts, effort, self._steps * 7919, self._steps // tuning.STEPS_PER_SEARCH
        )
        self._last = landscape, best
        return joint.solution(runner, landscape.allocation(best))


def _links_changed(before: Problem, now: Problem) -> bool:
    """Whether a link has died or come back, or all that an RU can send has changed by half."""
    links = (
        (problem.fso_bps.tolist() for problem in (before, now)),
        (problem.rf_bps.tolist() for problem in (before, now)),
    )
    for old_fso, fso, old_rf, rf in zip(*links[0], *links[1], strict=True):
        old, new = old_fso + old_rf / before.rus, fso + rf / now.rus
        if (old_rf > 0) != (rf > 0) or not old / 2 <= new <= 2 * old:
            return True
    return False
