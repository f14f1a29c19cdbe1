"""What the search needs to know of a scheme, and what all schemes share: the goal, and running a descent."""

import math
import sys
from abc import ABC, abstractmethod

import numpy as np

from fronthaul.model import goals
from fronthaul.model.problem import Point, Problem
from fronthaul.solvers.joint import tuning, workspace
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.kernels.descent import begin
from fronthaul.solvers.kernels.terms import FREE, Candidate


class Landscape(ABC):
    """A scheme's variables: where to start, how to move, and the allocation that a point stands for."""

    #: So many of its own starts are followed, however many others a search is given.
    sure_starts = 1

    def __init__(self, problem: Problem, order: tuple[int, ...], loose: bool) -> None:
        self.problem = problem
        self.space = space = workspace.borrow(workspace.Sizes.of(problem, order, loose))
        self.terms, self.tape, self.descent = space.terms, space.tape, space.descent
        #: Holds the goal. Every start is made from a copy.
        self.blank = space.blank
        self.evaluation_s = space.evaluation_s
        self._running: Candidate | None = None
        self._state_problem()

    def __del__(self) -> None:
        if "space" in vars(self) and not sys.is_finalizing():
            workspace.give_back(self.space)

    @property
    @abstractmethod
    def ruggedness(self) -> float:
        """How many local optima to expect, in relation: the search's patience grows with it."""

    @abstractmethod
    def starts(self, runner: Runner, effort: tuning.Effort) -> list[Candidate]:
        """Made from the problem alone, the most promising first."""

    @abstractmethod
    def locate(self, allocation: Point, spread: float = tuning.LEAST_SPREAD) -> Candidate:
        """A start close to an allocation."""

    @abstractmethod
    def kick(self, candidate: Candidate, turn: int, seed: int) -> Candidate:
        """A start that is likely to lead to a neighbouring local optimum. Turn -1 goes farthest."""

    @abstractmethod
    def allocation(self, candidate: Candidate) -> Point:
        """The feasible allocation at a point, or next to it."""

    @abstractmethod
    def _descend(self, candidate: Candidate, evaluations: int) -> bool:
        """Go on for so many evaluations at most. True when the descent has ended."""

    def cross(self, current: Candidate, other: Candidate) -> Candidate | None:
        """A start that has the better of each subband, if there are several."""
        return None

    def tidy(self, candidate: Candidate) -> Candidate:
        """With what is nearly 0 set to 0, if that is no worse. A descent only approaches it."""
        return candidate

    def run(
        self,
        runner: Runner,
        candidate: Candidate,
        tolerance: float,
        evaluations: int,
        rival: float = math.inf,
        exactness: float = math.inf,
    ) -> None:
        """Descend until an iteration gains under `tolerance`, for so many evaluations, or until the deadline.

        Constraints are met to within `exactness`, unless the cost is bound to end above `rival`.
        """
        descent, stride = self.descent, max(1, int(tuning.STEP_S / self.evaluation_s))
        begin(descent, candidate, candidate is not self._running, tolerance, exactness, rival)
        self._running, ended = candidate, False
        while evaluations > 0 and not ended and not runner.expired():
            ended = self._descend(candidate, min(stride, evaluations))
            evaluations -= stride
        made = descent.evaluations
        runner.iterations += descent.iterations
        runner.evaluations += made
        runner.work_s += made * self.evaluation_s
        runner.converged = ended

    def time_split(self, candidate: Candidate) -> list[float]:
        alpha0, at = self.problem.alpha0, self.space.time_at
        squares = [
            root * root for root in candidate.point[at : at + len(self.space.sizes.order) + 1].tolist()
        ]
        scale = (1 - (alpha0 or 0)) / sum(squares)
        return [alpha0 or squares[0] * scale, *(square * scale for square in squares[1:])]

    def _state_problem(self) -> None:
        """Write the links and the goal to `terms` and `blank`."""
        problem, terms, blank = self.problem, self.terms, self.blank
        to_nats = math.log(2) / problem.sampling_hz
        np.multiply(problem.fso_bps, to_nats, terms.fso)
        np.multiply(problem.rf_bps, to_nats, terms.rf)
        terms.alpha0 = FREE if problem.alpha0 is None else problem.alpha0
        terms.sic = problem.detection == "sic"
        blank.order[-problem.users :] = problem.priority
        exponent, weights = goals.OBJECTIVES[problem.objective], goals.counted_weights(problem)
        if exponent == -math.inf:
            terms.targets[:] = np.log(np.where(weights > 0, weights, 1.0))
            exponent, weights = -tuning.SHARPNESS, (weights > 0) / np.count_nonzero(weights)
            blank.minimum = blank.constrained = True
        blank.exponent, blank.weights[:] = exponent, weights
        if problem.floors_bps is not None:
            floors = goals.counted_floors_bps(problem) * (math.log(2) / problem.bandwidth_hz)
            terms.floors[:] = workspace.NO_FLOOR
            np.log(floors, out=terms.floors, where=floors > 0)
            blank.constrained = True
