"""What the search needs to know of a scheme, and what all schemes share: the goal, and running a descent."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fronthaul.model import goals
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Real
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.kernels.descent import begin
from fronthaul.solvers.kernels.lbfgs import Descent
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.terms import FREE, Candidate, Tape, Terms

#: The kernels take a point in runs of this many entries.
_RUN = 4 * LANES


class Landscape(ABC):
    """A scheme's variables: where to start, how to move, and the allocation that a point stands for."""

    problem: Problem
    terms: Terms
    tape: Tape
    descent: Descent
    blank: Candidate
    """Holds the goal. Every start is made from a copy."""
    time_at: int
    """Where s begins in a point."""
    streams: int
    """Of one subband."""
    evaluation_s: float
    """A model of the time of one evaluation. Budgets follow it and not the clock, so answers repeat."""
    _running: Candidate | None = None

    @property
    @abstractmethod
    def ruggedness(self) -> float:
        """How many local optima to expect, in relation: the search's patience grows with it."""

    @abstractmethod
    def starts(self, runner: Runner) -> list[Candidate]:
        """Made from the problem alone."""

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

    def time_split(self, candidate: Candidate) -> Real:
        alpha0, roots = (
            self.problem.alpha0,
            candidate.point[self.time_at : self.time_at + self.problem.rus + 1],
        )
        alpha: Real = roots * roots * ((1 - (alpha0 or 0)) / (roots @ roots))
        alpha[0] = alpha0 or alpha[0]
        return alpha

    def _allot(self, entries: int, sets: int, **shapes: Any) -> None:
        """Make the descent's memory and `blank`, for a point with so many entries besides s and v."""
        rus, users, sites = self.problem.rus, self.problem.users, shapes.get("sites", (0, 0))
        size = entries + rus + 1 + users
        size += -size % _RUN
        memory = tuning.MEMORY if size < tuning.LARGE_POINT else tuning.MEMORY_IF_LARGE
        self.descent = Descent(
            **dict.fromkeys(("trial", "trial_gradient", "gradient", "direction", "shaped"), (size,)),
            moves=(memory, size),
            changes=(memory, size),
            curvatures=(memory,),
            factors=(memory,),
            growth=sites,
            turning=(*sites, sites[1]),
            rest=(size - self.time_at,),
        )
        self.blank = Candidate(
            point=(size,),
            order=(len(self.tape.rates),),
            nats=sites,
            widths=sites if self.problem.codec else (0, 0),
            weights=(users,),
            multipliers=(users + sets,),
            stiffness=(users + sets,),
        )

    def _state_problem(self) -> None:
        """Write the links and the goal to `terms` and `blank`."""
        problem, terms, blank = self.problem, self.terms, self.blank
        to_nats = math.log(2) / problem.sampling_hz
        np.multiply(problem.fso_bps, to_nats, out=terms.fso)
        np.multiply(problem.rf_bps, to_nats, out=terms.rf)
        terms.alpha0 = FREE if problem.alpha0 is None else problem.alpha0
        terms.sic = problem.detection == "sic"
        blank.order[:] = [*range(problem.users, len(blank.order)), *problem.priority]
        blank.cost = math.inf
        blank.stiffness[: problem.users] = tuning.FLOOR_STIFFNESS
        exponent, weights = goals.OBJECTIVES[problem.objective], goals.counted_weights(problem)
        if exponent == -math.inf:
            terms.targets[:] = np.log(np.where(weights > 0, weights, 1.0))
            exponent, weights = -tuning.SHARPNESS, (weights > 0) / np.count_nonzero(weights)
            blank.minimum = blank.constrained = True
        blank.exponent, blank.weights[:] = exponent, weights
        terms.floors[:] = -1e30
        if problem.floors_bps is not None:
            floors = goals.counted_floors_bps(problem) * (math.log(2) / problem.bandwidth_hz)
            np.log(floors, out=terms.floors, where=floors > 0)
            blank.constrained = True


def shared_shapes(
    problem: Problem, users: int, blocks: int, sets: int, width: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The shapes in `Terms` and `Tape` that do not depend on the streams. Scratch is at least so wide."""
    rus, width = problem.rus, max(width, users)
    terms = {"presence": (blocks,), "fso": (rus,), "rf": (rus,), "targets": (users,), "floors": (users,)}
    tape = {
        "alpha": (rus + 1,),
        "budgets": (rus,),
        "by_budget": (rus,),
        "by_ru": (2, rus + 1),
        "gram": (users, users),
        "detectors": (blocks, users, users),
        "errors": (blocks, users),
        "user_nats": (blocks, users),
        "rates": (users,),
        "pulls": (users,),
        "by_rate": (users,),
        "overloads": (problem.users + sets,),
        "zeros": (width,),
        "ones": (width,),
        "matrices": (4, width, width),
    }
    return terms, tape
