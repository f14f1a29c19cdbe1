"""The searches of a solve from nothing: simpler problems, its own, and the floors' common share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fronthaul.model import goals
from fronthaul.model.goals import highest
from fronthaul.model.problem import Plan, Point, Problem, by_falling_weight
from fronthaul.model.rates import rates_bps
from fronthaul.solvers.ceiling.wz import any_order
from fronthaul.solvers.dsc import DscLandscape
from fronthaul.solvers.efforts import EFFORTS, Effort
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.repair import full_power, silent
from fronthaul.solvers.search import Landscape, Runner, find_best

#: Every allocation of the simpler scheme is one of the richer.
SIMPLER = {"rvq": "avq", "wz": "rvq"}
#: A floor's first penalty at a point that meets it. A soft one would let the descent slide back.
STAYING_PENALTY = 20.0


class Strategy:
    def __init__(
        self, streams_for: Callable[[Problem], StreamLandscape], runner: Runner, effort: str
    ) -> None:
        self.runner, self.name = runner, effort
        self._streams_for, self._effort = streams_for, EFFORTS[effort]
        self._solved: dict[tuple[object, ...], Point] = {}

    def best(self, problem: Problem) -> Point:
        """The best allocation found, which is no worse than that of any simpler problem that was solved."""
        key = (
            problem.quantization,
            problem.detection,
            problem.alpha0,
            problem.power_control,
            problem.channels.shape,
        )
        if key not in self._solved:
            self._solved[key] = self._solve(problem) if can_carry(problem) else silent(problem)
        return self._solved[key]

    def landscape_for(self, problem: Problem) -> Landscape[Any]:
        return (
            DscLandscape(problem, self.runner, self.best)
            if problem.quantization == "dsc"
            else self._streams_for(problem)
        )

    def _solve(self, problem: Problem) -> Point:
        known, runner, is_proved = list(self._in_hand(problem)), self.runner, False
        if problem.quantization == "wz" and (found := any_order(problem, self._effort, runner)):
            # That is the answer for the sum rate. Any other goal descends in its order of the RUs.
            known, is_proved = [*known, found.point], found.gap < self._effort.gain / 10
            problem = replace(problem, decompression_order=found.point.decompression_order)
        if problem.quantization == "wz" and self.name == "standard" and not is_proved:
            known.append(self._search(problem, EFFORTS["fast"], known))  # The time may run out in `rvq`.
        for simpler in self._simpler(problem):
            if not (known and runner.expired()):
                known.append(_lifted(problem, simpler, self.best(simpler)))
        if not (is_proved or (known and runner.expired())):
            known.append(self._search(problem, self._effort, known))
        best = highest(problem, known)
        if not meets_floors(problem, best):
            best = highest(problem, [best, *self._share_floors(problem, best)])
        return best

    def _in_hand(self, problem: Problem) -> Iterator[Point]:
        """The answer of a lower effort first, should the time run out among the simpler problems."""
        if self.name == "thorough":
            yield Strategy(self._streams_for, self.runner, "standard").best(problem)

    def _simpler(self, problem: Problem) -> Iterator[Problem]:
        is_thorough = self.name == "thorough"
        if problem.quantization == "wz" or (is_thorough and problem.quantization == "rvq"):
            yield replace(problem, quantization=SIMPLER[problem.quantization])
        # Powers soon adapt to whatever widths or order they meet, and then hold them in place.
        if problem.power_control and (is_thorough or problem.codec or goals.order_is_free(problem)):
            yield replace(problem, power_control=False)
        if not is_thorough:
            return
        if problem.detection == "sic":
            yield replace(
                problem, detection="mmse", priority=by_falling_weight(problem.weights), fixed_order=False
            )
        if problem.alpha0 is None:
            yield replace(problem, alpha0=1.0)
        if problem.subbands > 1 and (problem.channels == problem.channels[0]).all():
            codec = problem.codec and problem.codec._replace(bundle=1)
            yield replace(problem, channels=problem.channels[:1], codec=codec)

    def _search(self, problem: Problem, effort: Effort, near: Sequence[Point] = ()) -> Point:
        landscape = self.landscape_for(problem)
        return landscape.allocation(find_best(landscape, effort, [*map(landscape.locate, near)]))

    def _share_floors(self, problem: Problem, near: Point) -> Iterator[Point]:
        """The largest common share of the floors. If that is all of them, the goal is then taken up again."""
        floors, effort, runner = goals.counted_floors_bps(problem), self._effort, self.runner
        if runner.expired():
            return
        sharing = replace(problem, objective="max_min", weights=floors / floors.sum(), floors_bps=None)
        yield (
            shared := self._search(
                sharing, effort, [replace(near, priority=near.priority or problem.priority)]
            )
        )
        while meets_floors(problem, shared) and effort.exactness < 0.1 and not runner.expired():
            landscape = self._streams_for(problem)
            landscape.blank.penalty = STAYING_PENALTY
            yield (found := landscape.allocation(find_best(landscape, effort, [landscape.locate(shared)])))
            if meets_floors(problem, found):
                return
            effort = effort._replace(patience=0, exactness=8 * effort.exactness)


def searches(problem: Problem, effort: str) -> int:
    """About how many searches a solve takes, for its progress."""
    if effort != "thorough":
        return 3 if problem.quantization in ("wz", "dsc") else 1
    halvings = (problem.detection == "sic") + (problem.alpha0 is None) + problem.power_control
    return {"avq": 2, "rvq": 4}.get(problem.quantization, 8) << halvings


def can_carry(problem: Problem) -> bool:
    """Whether some RU hears a user who counts, and has a link."""
    links = problem.fso_bps.tolist() + problem.rf_bps.tolist() * (problem.alpha0 != 1)
    if problem.alpha0 == 0 or not any(links):
        return False
    if problem.channels[0].all():
        return True
    counts = problem.weights if problem.floors_bps is None else problem.weights + problem.floors_bps
    linked = problem.fso_bps + problem.rf_bps * (problem.alpha0 != 1)
    return bool(linked @ problem.channels.any(axis=(0, 2)) @ counts)


def meets_floors(problem: Problem, point: Point) -> bool:
    return problem.floors_bps is None or goals.floor_share(problem, rates_bps(problem, point)) == 1


def _lifted(problem: Problem, simpler: Problem, point: Point) -> Point:
    """A simpler problem's allocation, as one of this problem."""
    if simpler.subbands < problem.subbands:
        first, plan = np.zeros(problem.subbands, np.int64), point.quantizers
        repeated = Plan(plan.transforms[first], plan.widths[first]) if isinstance(plan, Plan) else plan[first]
        point = replace(point, quantizers=repeated)
    return replace(point, power=full_power(problem)) if point.power is None else point
