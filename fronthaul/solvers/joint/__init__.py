"""The joint method: one smooth problem in the time split and the quantizers together.

docs/method.md explains it. This file chooses the starts; `search` improves on them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.linalg import block_diag

from fronthaul.contract.settings import Solver
from fronthaul.model.problem import Point, Problem, by_falling_weight
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.model.source_coding import uses_order
from fronthaul.model.types import Real
from fronthaul.progress import Control
from fronthaul.solvers import Solution
from fronthaul.solvers.joint import dsc
from fronthaul.solvers.joint.avq import ScalarLandscape
from fronthaul.solvers.joint.chain import ChainLandscape
from fronthaul.solvers.joint.descent import Runner
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.joint.rvq import VectorLandscape
from fronthaul.solvers.joint.search import PLANS, Plan, find_best, warm_plan
from fronthaul.solvers.joint.wz import WynerZivLandscape
from fronthaul.solvers.repair import fit_links, silent

LANDSCAPES: dict[str, Callable[[Problem], Landscape]] = {
    "avq": ScalarLandscape,
    "rvq": VectorLandscape,
    "wz": ChainLandscape,
    "dsc": dsc.CorrelatedLandscape,
}
#: Every allocation of the simpler scheme is one of the richer.
SIMPLER = {"rvq": "avq", "wz": "rvq", "dsc": "rvq"}
#: `dsc` is solved once it comes this close to its bound.
POOLED_GAP = 1e-4
#: With more RUs, fitting `dsc` to its subsets takes longer than a `fast` solve of `rvq`.
DSC_CHEAP_RUS = 3
#: Leaving the order of `wz` mostly gains under 0.5%, at the cost of 2^M sets. Above this it is not tried.
UNORDERED_EVALUATION_S = {"fast": 3e-4, "standard": 1e-2, "thorough": math.inf}
UNORDERED_PATIENCE = 1 / 3


def solve(problem: Problem, settings: Solver, start: Point | None, control: Control) -> Solution:
    runner = Runner(control, _searches(problem, settings.effort))
    solver = _JointSolver(runner, settings.effort)
    point = solver.best(problem, start)
    status = "time_limit" if runner.out_of_time else "converged" if solver.converged else "iteration_limit"
    return Solution(point, status, runner.iterations, runner.evaluations)


@cache
def warm_up(quantization: str) -> None:
    """Run the kernels that a scheme can need once, on a tiny problem."""
    if quantization in SIMPLER:
        warm_up(SIMPLER[quantization])
    G, ones = np.array([[3, 1j], [1, 2]]), np.ones(2)
    problem = Problem((G, G.T), ones, ones, 1.0, 1.0, 1.0, ones / 2, [0, 1], quantization, "sic", None)
    landscapes = [LANDSCAPES[quantization](problem)]
    if quantization == "wz":
        landscapes.append(WynerZivLandscape(problem))
    for landscape in landscapes:
        start = landscape.locate(landscape.allocation(landscape.first()))
        find_best(landscape, Runner(Control(math.inf)), [start], PLANS["standard"])


class _JointSolver:
    def __init__(self, runner: Runner, effort: str) -> None:
        self._runner, self._effort = runner, effort
        self._thorough, self._plan = effort == "thorough", PLANS[effort]
        self._standard = _JointSolver(runner, "standard") if self._thorough else None
        self._solved: dict[tuple[str, str, float | None], Point] = {}
        self.converged = True

    def best(self, problem: Problem, start: Point | None = None) -> Point:
        """The best allocation found, which is no worse than `start` or than that of a simpler problem."""
        if problem.alpha0 == 1 or (problem.alpha0 is None and not problem.rf_bps.any()):
            problem = replace(problem, alpha0=1.0, rf_bps=np.zeros(problem.rus))
        key = (problem.quantization, problem.detection, problem.alpha0)
        if key not in self._solved:
            self._solved[key] = self._solve(problem, start) if _can_carry(problem) else silent(problem)
        return self._solved[key]

    def _solve(self, problem: Problem, start: Point | None) -> Point:
        known, warm, plan = [start] if start else [], start is not None, self._plan
        known += self._in_hand(problem, start)
        seeds, settled = known.copy(), False
        if known and self._runner.expired():
            return _highest(problem, known)
        if problem.quantization == "dsc":
            bound = dsc.unpooled(problem, self._pooled(problem, start, plan))
            seeds.append(bound)
            known.append(fit_links(problem, bound, self._runner.expired if known else None))
            reached, highest = (weighted_sum_rate_bps(problem, point) for point in (known[-1], bound))
            settled = reached > highest * (1 - POOLED_GAP)
        if self._thorough or (problem.quantization in ("wz", "dsc") and not settled and not warm):
            for simpler in self._simpler(problem):
                if not (known and self._runner.expired()):
                    known.append(_lifted(problem, self.best(simpler)))
                    seeds.append(known[-1])
        if not (known and (settled or self._runner.expired())):
            known.append(self._search(problem, seeds, plan, warm=warm))
        if problem.quantization == "wz" and problem.rus > 1 and not uses_order(problem):
            known += self._unordered(problem, known if self._thorough else [_highest(problem, known)], warm)
        return _highest(problem, known)

    def _in_hand(self, problem: Problem, start: Point | None) -> list[Point]:
        """A quicker answer first, should the time run out among the simpler problems or the subsets."""
        if self._standard:
            return [self._standard.best(problem, start)]
        if start is None and problem.quantization == "wz" and self._effort != "fast":
            return [self._search(problem, [], PLANS["fast"])]
        if start is None and problem.quantization == "dsc" and problem.rus > DSC_CHEAP_RUS:
            return [_lifted(problem, self._search(replace(problem, quantization="rvq"), [], PLANS["fast"]))]
        return []

    def _unordered(self, problem: Problem, near: Sequence[Point], warm: bool) -> list[Point]:
        """Go on from decompression in one order to all that the subset constraints allow."""
        if self._runner.expired():
            return []
        landscape = WynerZivLandscape(problem)
        if landscape.evaluation_s > UNORDERED_EVALUATION_S[self._effort]:
            return []
        plan = self._plan._replace(patience=self._plan.patience * UNORDERED_PATIENCE * (not warm))
        return [self._descend(landscape, [*map(landscape.locate, near)], plan)]

    def _simpler(self, problem: Problem) -> Iterator[Problem]:
        if problem.quantization in SIMPLER:
            yield replace(problem, quantization=SIMPLER[problem.quantization])
        if self._thorough and problem.detection == "sic":
            yield replace(problem, detection="mmse", priority=by_falling_weight(problem.weights))
        if self._thorough and problem.alpha0 is None:
            yield replace(problem, alpha0=1.0)

    def _search(self, problem: Problem, near: Sequence[Point], plan: Plan, *, warm: bool = False) -> Point:
        landscape = LANDSCAPES[problem.quantization](problem)
        starts, seed = [*map(landscape.locate, near), landscape.first()], 0
        if warm and not self._thorough:
            # The seed differs from step to step of a loop, yet is the same for the same request.
            seed = int(near[0].D[0][0, 0].real.view(np.uint64)) >> 8
            plan = warm_plan(plan, landscape, seed)
        return self._descend(landscape, starts, plan, seed)

    def _descend(self, landscape: Landscape, starts: Sequence[Real], plan: Plan, seed: int = 0) -> Point:
        descent = find_best(landscape, self._runner, starts, plan, seed)
        self.converged = descent.converged
        return landscape.allocation(descent.point)

    def _pooled(self, problem: Problem, start: Point | None, plan: Plan) -> Point:
        near = [Point(np.array([start.alpha[0], 1 - start.alpha[0]]), start.D)] if start else []
        return self._search(dsc.pooled(problem), near, plan, warm=bool(near))


def _searches(problem: Problem, effort: str) -> int:
    """About how many searches a solve takes, for its progress."""
    if effort != "thorough":
        return 3 if problem.quantization in ("wz", "dsc") else 1
    per_detector = {"avq": 2, "rvq": 4}.get(problem.quantization, 8)
    return per_detector * (1 + (problem.detection == "sic")) * (1 + (problem.alpha0 is None))


def _can_carry(problem: Problem) -> bool:
    """Whether some RU hears a user who counts, and has a link."""
    links = zip(problem.G, problem.fso_bps.tolist(), problem.rf_bps.tolist(), strict=True)
    return problem.alpha0 != 0 and any(
        fso + rf > 0 and np.count_nonzero(G * problem.weights) for G, fso, rf in links
    )


def _lifted(problem: Problem, point: Point) -> Point:
    return replace(point, D=(block_diag(*point.D),)) if problem.quantization == "dsc" else point


def _highest(problem: Problem, points: Sequence[Point]) -> Point:
    if len(points) == 1:
        return points[0]
    return max(points, key=lambda point: weighted_sum_rate_bps(problem, point))
