"""The inner loop, the paper's Algorithm 2: alternating convex optimization at a fixed α0."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.progress import Control
from fronthaul.solvers import Settings
from fronthaul.solvers.paper.starts import feasible
from fronthaul.solvers.paper.subproblem import Subproblem
from fronthaul.solvers.repair import LEAST_NOISE

#: SCS's residuals, in nats. A step that gains too little is repeated at the next one, down to the
#: tolerance, so that the loop never stops on the solver's error.
ACCURACIES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)


class Iterate(NamedTuple):
    point: Point
    """Feasible."""
    rate_bps: float
    """The true weighted sum rate."""
    status: str
    """The status to report if the loop ends here."""


class Alternation:
    def __init__(self, problem: Problem, settings: Settings, control: Control) -> None:
        self._problem, self._settings, self._control = problem, settings, control
        self.solves = 0
        tolerance_nats = settings.aco_tolerance_bps * math.log(2) / problem.bandwidth_hz
        needed = sum(accuracy > tolerance_nats for accuracy in ACCURACIES) + 1
        self._accuracies = ACCURACIES[: max(needed, 2)]

    @cached_property
    def _subproblem(self) -> Subproblem:
        return Subproblem(self._problem, exact=self._settings.method == "gss-aco")

    def iterates(self, start: Point) -> Iterator[Iterate]:
        """The start, then each iteration, until one gains no more than the tolerance. None is worse."""
        rate = weighted_sum_rate_bps(self._problem, start)
        if max(D.diagonal().real.max() for D in start.blocks(self._problem)) <= 2 * LEAST_NOISE:
            yield Iterate(start, rate, "converged")  # the links carry everything
            return
        current = Iterate(start, rate, "iteration_limit")
        yield current
        while current.status == "iteration_limit" and not self._control.expired():
            current = self._advance(current)
            yield current

    def _advance(self, current: Iterate) -> Iterate:
        best, rate, accurate = current.point, current.rate_bps, False
        for accuracy in self._accuracies:
            self.solves += 1
            try:
                point, accurate = self._subproblem.step(current.point, accuracy, self._control)
                point = point and feasible(self._problem, point)
            except np.linalg.LinAlgError:  # a wild step left a D that cannot be factored
                point, accurate = None, False
            if point and (reached := weighted_sum_rate_bps(self._problem, point)) > rate:
                best, rate = point, reached
            if rate - current.rate_bps > self._settings.aco_tolerance_bps or self._control.expired():
                return Iterate(best, rate, "iteration_limit")
        return Iterate(best, rate, "converged" if accurate else "inaccurate")
