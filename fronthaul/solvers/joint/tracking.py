"""The joint method in a control loop: each problem starts from the answer to the one before it.

The streams are carried over as the kernels hold them, with no way through D. A start made from the new
problem alone always competes, so a link or a user that has come back is found, and nothing drifts.
"""

from fronthaul.model import goals
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.progress import Control
from fronthaul.solvers import Settings, Solution
from fronthaul.solvers.joint import strategy, tuning
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.search import find_best, finish
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.kernels.terms import Candidate
from fronthaul.solvers.repair import repair


class Tracker:
    """A `Method` with a memory."""

    def __init__(self) -> None:
        self._steps = self._calm = 0
        self._searched: Problem
        """That of the last search. `_calm` counts the steps since."""
        self._point: Point | None = None
        self._form: tuple[object, ...] = ()
        self._last: tuple[StreamLandscape, Candidate] | None = None

    def __call__(
        self, problem: Problem, settings: Settings, start: Point | None, control: Control
    ) -> Solution:
        last, self._last = self._last, None
        problem, self._steps = strategy.without_idle_time(problem), self._steps + 1
        is_direct = problem.quantization in ("avq", "rvq") and settings.effort != "thorough"
        if start is None and is_direct and strategy.can_carry(problem):
            solution = self._follow(problem, tuning.EFFORTS[settings.effort], last, Runner(control))
            if (
                problem.floors_bps is not None
                and goals.floor_share(problem, rates_bps(problem, solution.point)) < 1
            ):
                solution = strategy.solve(problem, settings, solution.point, control)
        else:
            solution = strategy.solve(problem, settings, start or self._warm_start(problem), control)
        self._point, self._form = solution.point, _form(problem)
        return solution

    def _warm_start(self, problem: Problem) -> Point | None:
        if self._point is None or self._form != _form(problem):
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
        landscape = strategy.landscape_for(problem)
        assert isinstance(landscape, StreamLandscape)
        if not last or last[0].space.sizes != landscape.space.sizes:
            best = find_best(landscape, runner, landscape.starts(runner, effort), effort)
            self._calm, self._searched = 0, problem
        else:
            effort = effort._replace(tolerance=max(effort.tolerance, tuning.FOLLOWING_TOLERANCE), starts=3)
            best = landscape.follow(*last)
            landscape.run(
                runner, best, effort.stages[-1][0] * tuning.FOLLOWING_COARSENESS, tuning.STAGE_EVALUATIONS
            )
            self._calm += 1
            is_small = landscape.space.streams <= tuning.FEW_STREAMS  # then one stream is much of the rate
            if is_small or self._calm >= tuning.STEPS_PER_SEARCH or _has_changed(self._searched, problem):
                self._calm, self._searched = 0, problem
                effort = effort._replace(
                    patience=effort.patience * (1 if is_small else tuning.FOLLOWING_PATIENCE)
                )
                starts = [best, *landscape.starts(runner, effort)]
                best = find_best(landscape, runner, starts, effort, self._steps * 7919, self._steps)
            else:
                best = finish(landscape, runner, best, effort)
        self._last = landscape, best
        return strategy.solution(runner, landscape.allocation(best))


def _form(problem: Problem) -> tuple[object, ...]:
    """Problems of one form hold their quantizers alike."""
    return problem.subbands, problem.antennas, problem.quantization == "dsc", problem.codec is None


def _has_changed(before: Problem, now: Problem) -> bool:
    """Whether the goal has, or an RU's links have by so much that other streams may now be better."""
    if before.alpha0 != now.alpha0 or before.weights.tolist() != now.weights.tolist():
        return True
    links = (values.tolist() for values in (before.fso_bps, before.rf_bps, now.fso_bps, now.rf_bps))
    return any(
        abs(fso - old_fso) + abs(rf - old_rf) / now.rus
        > tuning.LINK_CHANGE * (min(fso, old_fso) + min(rf, old_rf) / now.rus)
        for old_fso, old_rf, fso, rf in zip(*links, strict=True)
    )
