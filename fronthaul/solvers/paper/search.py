"""The outer loop, the paper's Algorithm 1: golden section search over α0."""

import math
from collections.abc import Callable
from itertools import islice

from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.progress import Control
from fronthaul.solvers import Settings, Solution, Trial
from fronthaul.solvers.paper.alternation import Alternation, Iterate
from fronthaul.solvers.paper.starts import carried_on, feasible, moved, white
from fronthaul.solvers.repair import LEAST_NOISE, silent

RHO = (3 - math.sqrt(5)) / 2
#: The paper's n_max, for which it gives no value.
MOST_ITERATIONS = 500


def golden_section(rate_at: Callable[[float], float], tolerance: float) -> None:
    """Call `rate_at` on each point of the search, then on the last interval's middle and maybe on 1."""
    low, left, right, high = 0.0, RHO, 1 - RHO, 1.0
    rates: dict[float, float] = {}
    while high - low > tolerance:
        for alpha0 in (left, right):
            if alpha0 not in rates:
                rates[alpha0] = rate_at(alpha0)
        if rates[left] >= rates[right]:
            left, right, high = low + RHO * (right - low), left, right
        else:
            low, left, right = left, right, high - RHO * (high - left)
    rate_at((low + high) / 2)
    if high == 1:  # the optimum in clear weather, which no middle ever reaches
        rate_at(1.0)


class Search:
    def __init__(self, problem: Problem, settings: Settings, control: Control) -> None:
        self._problem, self._settings, self._control = problem, settings, control
        self._inner = Alternation(problem, settings, control)
        self._found: list[Iterate] = []
        self._seeds: list[Point] = []
        self._trace: list[Trial] = []
        shrinks = math.ceil(math.log(settings.gss_tolerance) / math.log(1 - RHO))
        self._most_points = shrinks + 3 if problem.alpha0 is None else 1

    def run(self, start: Point | None) -> Solution:
        problem = self._problem
        if problem.alpha0 == 0 or not (problem.fso_bps.any() or problem.rf_bps.any()):
            return Solution(start or silent(problem), "converged", 0, 0, [])
        if start:
            self._found.append(Iterate(start, weighted_sum_rate_bps(problem, start), "converged"))
            self._seeds.append(start)
        # Once the time is up, the search runs to its end on starting points alone, which are cheap.
        if problem.alpha0 is None:
            golden_section(self._rate_at, self._settings.gss_tolerance)
        else:
            self._rate_at(problem.alpha0)
        self._control.report(1.0, f"Tried {len(self._trace)} values of α0")
        # Reversed, so that the status is the inner loop's when it only equals the start.
        best = max(reversed(self._found), key=lambda found: found.rate_bps)
        status = "time_limit" if self._control.expired() else best.status
        iterations = sum(point.inner_iterations for point in self._trace)
        return Solution(best.point, status, iterations, self._inner.solves, self._trace)

    def _rate_at(self, alpha0: float) -> float:
        iterates = islice(self._inner.iterates(self._start_at(alpha0)), MOST_ITERATIONS + 1)
        path = []
        for count, last in enumerate(iterates):
            path.append(last.point)
            # The number of iterations is not known ahead, so this only tends to the next point's share.
            done = (len(self._trace) + count / (count + 20)) / self._most_points
            self._control.report(
                done, f"α0 = {alpha0:.3f}, iteration {count}: {last.rate_bps / 1e6:.2f} Mbit/s"
            )
        self._found.append(last)
        if count:
            self._seeds.append(carried_on(self._problem, path[count // 2], last.point))
        self._trace.append(Trial(alpha0=alpha0, weighted_sum_rate_bps=last.rate_bps, inner_iterations=count))
        return last.rate_bps

    def _start_at(self, alpha0: float) -> Point:
        problem = self._problem
        starts = [feasible(problem, white(problem, alpha0, LEAST_NOISE))]
        starts += [moved(problem, seed, alpha0) for seed in self._seeds]
        return max(starts, key=lambda point: weighted_sum_rate_bps(problem, point))
