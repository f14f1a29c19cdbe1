"""Which searches a solve takes: simpler problems first, the floors' common share, and `wz` in any order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from fronthaul.model import goals
from fronthaul.model.goals import highest
from fronthaul.model.problem import Plan, Point, Problem, by_falling_weight
from fronthaul.model.rates import rates_bps
from fronthaul.model.source_coding import uses_order
from fronthaul.progress import Control
from fronthaul.solvers import Settings, Solution
from fronthaul.solvers.dsc import DscLandscape
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.coded import CodedLandscape
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.search import find_best
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.joint.tuning import EFFORTS, Effort
from fronthaul.solvers.joint.wz import WynerZivLandscape, sets_s
from fronthaul.solvers.kernels.terms import Candidate
from fronthaul.solvers.repair import full_power, silent

#: Every allocation of the simpler scheme is one of the richer.
SIMPLER = {"rvq": "avq", "wz": "rvq"}


def solve(problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
    runner = Runner(control, _searches(problem, settings.effort))
    return solution(runner, _JointSolver(runner, settings.effort).best(problem, start))


def solution(runner: Runner, point: Point) -> Solution:
    status = "time_limit" if runner.out_of_time else "converged" if runner.converged else "iteration_limit"
    return Solution(point, status, runner.iterations, runner.evaluations)


def landscape_for(problem: Problem) -> Landscape:
    return CodedLandscape(problem) if problem.codec else StreamLandscape(problem)


def without_idle_time(problem: Problem) -> Problem:
    """Where no RF time can be used, α0 is 1."""
    if problem.alpha0 == 1 or (
        problem.alpha0 is None and not any(problem.rf_bps.tolist()) and not problem.codec
    ):
        return replace(problem, alpha0=1.0, rf_bps=np.zeros(problem.rus))
    return problem


def can_carry(problem: Problem) -> bool:
    """Whether some RU hears a user who counts, and has a link."""
    if problem.alpha0 == 0:
        return False
    if np.count_nonzero(problem.channels) == problem.channels.size:
        return any(problem.fso_bps.tolist() + problem.rf_bps.tolist())
    counts = problem.weights if problem.floors_bps is None else problem.weights + problem.floors_bps
    return bool((problem.fso_bps + problem.rf_bps) @ problem.channels.any(axis=(0, 2)) @ counts)


class _SearchableDsc(DscLandscape):
    """With what `find_best` reads of the kernels' landscapes and candidates."""

    space = blank = SimpleNamespace(streams=1, minimum=False)
    run = DscLandscape.descend
    ruggedness = property(lambda self: self.kicks)

    def _candidate(self, *parts: Any) -> Any:
        candidate = super()._candidate(*parts)
        vars(candidate).update(shortfall=0.0, constrained=True, minimum=False)
        return candidate

    def cross(self, *_: Any) -> None:
        return None

    def tidy(self, candidate: Any) -> Any:
        return candidate


class _JointSolver:
    def __init__(self, runner: Runner, effort: str) -> None:
        self._runner, self._name = runner, effort
        self._thorough, self._effort = effort == "thorough", EFFORTS[effort]
        self._standard = _JointSolver(runner, "standard") if self._thorough else None
        self._solved: dict[tuple[object, ...], Point] = {}

    def best(self, problem: Problem, start: Point | None = None) -> Point:
        """The best allocation found, which is no worse than `start` or than that of a simpler problem."""
        problem = without_idle_time(problem)
        key = (
            problem.quantization,
            problem.detection,
            problem.alpha0,
            problem.power_control,
            problem.subbands,
            problem.rus,
        )
        if key not in self._solved:
            self._solved[key] = self._solve(problem, start) if can_carry(problem) else silent(problem)
        return self._solved[key]

    def _solve(self, problem: Problem, start: Point | None) -> Point:
        if start and problem.codec:
            start = self._as_plan(problem, start)
        known, warm = [start] if start else [], start is not None
        known += self._in_hand(problem, start)
        seeds = known.copy()
        if known and self._runner.expired():
            return highest(problem, known)
        if self._thorough or (problem.quantization == "wz" and not warm):
            for simpler in self._simpler(problem):
                if not (known and self._runner.expired()):
                    known.append(_lifted(problem, simpler, self.best(simpler)))
                    seeds.append(known[-1])
        if not (known and self._runner.expired()):
            known.append(self._search(problem, seeds, self._effort, warm=warm))
        if problem.floors_bps is not None and not _meets_floors(problem, highest(problem, known)):
            known += self._share_floors(problem, highest(problem, known))
        if problem.quantization == "wz" and problem.rus > 1 and not uses_order(problem):
            known += self._unordered(problem, known if self._thorough else [highest(problem, known)], warm)
        return highest(problem, known)

    def _as_plan(self, problem: Problem, start: Point) -> Point:
        """A warm start with widths that are allowed, and that fit the links."""
        landscape = CodedLandscape(problem)
        if not isinstance(start.quantizers, Plan):
            candidate = landscape.starts(self._runner, self._effort, start)[0]
            landscape.fit(candidate)
            return landscape.allocation(candidate)
        candidate = landscape.locate(start)
        landscape.fit(candidate)
        return replace(landscape.allocation(candidate), power=start.power, priority=start.priority)

    def _in_hand(self, problem: Problem, start: Point | None) -> list[Point]:
        """A quicker answer first, should the time run out among the simpler problems or the subsets."""
        if self._standard:
            return [self._standard.best(problem, start)]
        if start is None and problem.quantization == "wz" and self._name != "fast":
            return [self._search(problem, [], EFFORTS["fast"])]
        return []

    def _share_floors(self, problem: Problem, near: Point) -> list[Point]:
        """The largest common share of the floors. If that is all of them, the goal is then taken up again."""
        floors = goals.counted_floors_bps(problem)
        sharing = replace(problem, objective="max_min", weights=floors / floors.sum(), floors_bps=None)
        found = [
            self._search(sharing, [replace(near, priority=near.priority or problem.priority)], self._effort)
        ]
        effort = self._effort
        while _meets_floors(problem, found[0]) and effort.exactness < 0.1 and not self._runner.expired():
            landscape = landscape_for(problem)
            landscape.blank.stiffness[: problem.users] = tuning.STAYING_STIFFNESS
            found.append(self._descend(landscape, [landscape.locate(found[0])], effort))
            if _meets_floors(problem, found[-1]):
                break
            effort = effort._replace(patience=0, exactness=8 * effort.exactness)
        return found

    def _unordered(self, problem: Problem, near: Sequence[Point], warm: bool) -> list[Point]:
        """Go on from decompression in one order to all that the subset constraints allow."""
        if self._runner.expired() or sets_s(problem) > tuning.UNORDERED_EVALUATION_S[self._name]:
            return []
        landscape, effort = WynerZivLandscape(problem), self._effort
        effort = effort._replace(patience=effort.patience * tuning.UNORDERED_PATIENCE * (not warm))
        return [self._descend(landscape, [*map(landscape.locate, near)], effort)]

    def _simpler(self, problem: Problem) -> Iterator[Problem]:
        if problem.quantization in SIMPLER:
            yield replace(problem, quantization=SIMPLER[problem.quantization])
        if not self._thorough:
            return
        if problem.detection == "sic":
            yield replace(
                problem, detection="mmse", priority=by_falling_weight(problem.weights), fixed_order=False
            )
        if problem.alpha0 is None:
            yield replace(problem, alpha0=1.0)
        if problem.power_control:
            yield replace(problem, power_control=False)
        if problem.subbands > 1 and (problem.channels == problem.channels[0]).all():
            yield replace(
                problem,
                channels=problem.channels[:1],
                codec=problem.codec and problem.codec._replace(bundle=1),
            )

    def _search(
        self, problem: Problem, near: Sequence[Point], effort: Effort, *, warm: bool = False
    ) -> Point:
        if problem.quantization == "dsc":
            sets: Any = _SearchableDsc(problem, self.best)
            starts = [*sets.starts(self._runner), *map(sets.locate, near)]
            return self._descend(sets, starts, effort)
        landscape = landscape_for(problem)
        starts, seed = [*map(landscape.locate, near), *landscape.starts(self._runner, effort)], 0
        effort = effort._replace(starts=len(near) + landscape.sure_starts) if near else effort
        if warm and not self._thorough:
            # The seed differs from step to step of a loop, yet is the same for the same request.
            seed = int(starts[0].point.sum().view(np.uint64)) >> 8
            effort = warm_effort(effort, landscape, seed)
        return self._descend(landscape, starts, effort, seed)

    def _descend(
        self, landscape: Landscape, starts: Sequence[Candidate], effort: Effort, seed: int = 0
    ) -> Point:
        return landscape.allocation(find_best(landscape, self._runner, starts, effort, seed))


def warm_effort(effort: Effort, landscape: Landscape, seed: int) -> Effort:
    """A control loop spreads the search over its steps: every third one tries a few kicks.

    It stops sooner, since the channels will have moved by more than the last digits are worth. Among few
    streams, every step tries more kicks.
    """
    share = 1.0 if landscape.space.streams <= tuning.FEW_STREAMS else tuning.WARM_PATIENCE * (seed % 3 == 0)
    return effort._replace(
        patience=share * effort.patience, tolerance=max(effort.tolerance, tuning.FOLLOWING_TOLERANCE)
    )


def _searches(problem: Problem, effort: str) -> int:
    """About how many searches a solve takes, for its progress."""
    if effort != "thorough":
        return 3 if problem.quantization in ("wz", "dsc") else 1
    per_detector = {"avq": 2, "rvq": 4}.get(problem.quantization, 8)
    return (
        per_detector
        * (1 + (problem.detection == "sic"))
        * (1 + (problem.alpha0 is None))
        * (1 + problem.power_control)
    )


def _lifted(problem: Problem, simpler: Problem, point: Point) -> Point:
    """A simpler problem's allocation, as one of this problem."""
    if simpler.subbands < problem.subbands:
        first, plan = np.zeros(problem.subbands, np.int64), point.quantizers
        repeated = Plan(plan.transforms[first], plan.widths[first]) if isinstance(plan, Plan) else plan[first]
        point = replace(point, quantizers=repeated)
    return replace(point, power=full_power(problem)) if point.power is None else point


def _meets_floors(problem: Problem, point: Point) -> bool:
    return goals.floor_share(problem, rates_bps(problem, point)) == 1
