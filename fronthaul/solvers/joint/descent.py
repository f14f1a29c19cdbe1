"""The one loop that runs the kernels, and owns the deadline, cancelling and the counts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fronthaul.model.types import Real
from fronthaul.progress import Control
from fronthaul.solvers.kernels import lbfgs
from fronthaul.solvers.kernels.penalty import Penalty

#: Takes L-BFGS's vectors and state and a number of evaluations, and says whether it has converged.
Kernel = Callable[[Real, Real, int], bool]

#: The work between two looks at the clock, unless one evaluation takes longer.
STEP_S = 2.5e-4
STIFFNESS = 6.0


class Runner:
    def __init__(self, control: Control, searches: int = 1) -> None:
        self._control, self._searches = control, searches
        self.searches_done = 0
        self.iterations = self.evaluations = 0
        self.work_s = 0.0
        """The time spent according to the model, which unlike the clock is the same on every run."""
        self.out_of_time = False

    def expired(self) -> bool:
        self.out_of_time = self._control.expired()
        return self.out_of_time

    def report(self, fraction: float) -> None:
        """Progress within the present search."""
        self._control.report((self.searches_done + min(fraction, 1.0)) / self._searches, "searching")


class Descent:
    """One run of L-BFGS, which can be taken up again with a finer tolerance."""

    def __init__(self, runner: Runner, kernel: Kernel, start: Real, evaluation_s: float) -> None:
        self._runner, self._kernel, self._evaluation_s = runner, kernel, evaluation_s
        self._vectors = np.empty((lbfgs.ROWS, len(start)))
        self._vectors[lbfgs.TRIAL] = self._vectors[lbfgs.BEST] = start
        self._state = np.zeros(lbfgs.ENTRIES)
        self._state[lbfgs.VALUE] = np.inf
        self.converged = False

    @property
    def point(self) -> Real:
        best: Real = self._vectors[lbfgs.BEST]
        return best

    @property
    def cost(self) -> float:
        """-log of the weighted sum rate, up to a constant."""
        return float(self._state[lbfgs.VALUE])

    def run(self, tolerance: float, evaluations: int) -> None:
        """Stop at a gain per iteration under `tolerance`, after `evaluations`, or at the deadline."""
        runner, state = self._runner, self._state
        state[lbfgs.TOLERANCE] = tolerance
        state[lbfgs.ITERATIONS] = state[lbfgs.EVALUATIONS] = 0
        stride = max(1, int(STEP_S / self._evaluation_s))
        self.converged = False
        while evaluations > 0 and not self.converged and not runner.expired():
            self.converged = self._kernel(self._vectors, state, min(stride, evaluations))
            evaluations -= stride
        runner.iterations += int(state[lbfgs.ITERATIONS])
        runner.evaluations += int(state[lbfgs.EVALUATIONS])
        runner.work_s += float(state[lbfgs.EVALUATIONS]) * self._evaluation_s

    def move_to(self, point: Real) -> bool:
        """End the descent at this point instead, if it is no worse."""
        before, cost = self.point.copy(), self.cost
        self._vectors[lbfgs.TRIAL], self._state[lbfgs.STEP] = point, 0.0
        self._kernel(self._vectors, self._state, 1)
        self._runner.evaluations += 1
        if self.cost <= cost + 1e-9:
            return True
        self._vectors[lbfgs.BEST], self._state[lbfgs.VALUE] = before, cost
        return False


class ConstrainedDescent(Descent):
    """The method of multipliers: descend on the augmented Lagrangian, update the multipliers, repeat."""

    def __init__(
        self, runner: Runner, kernel: Callable[..., bool], members: Real, start: Real, evaluation_s: float
    ) -> None:
        count, rus = members.shape
        stiffness = members.sum(axis=1) * (STIFFNESS / rus)
        self._penalty = Penalty(members, np.zeros(count), stiffness, np.zeros(count))
        super().__init__(runner, partial(kernel, self._penalty), start, evaluation_s)

    def run(self, tolerance: float, evaluations: int) -> None:
        _, multipliers, stiffness, overloads = self._penalty
        last = self._runner.evaluations + evaluations
        # A trace of overload costs rate in the first order, so the descent must be the finer.
        tolerance = max(30 * tolerance**1.5, 1e-10)
        inner = max(tolerance, 1e-4 if not multipliers.any() else 1e-6)
        while self._runner.evaluations < last and not self._runner.out_of_time:
            super().run(inner, last - self._runner.evaluations)
            if not self.converged or not self.cost < np.inf:
                return
            change = np.maximum(stiffness * overloads, -multipliers)
            remaining = float(change @ (change / stiffness))
            if inner == tolerance and remaining < 4 * tolerance:
                return
            multipliers += change
            inner = max(tolerance, min(0.3 * inner, 1e-2 * remaining))
            # The objective has changed, so go back to the best point. The curvature is kept.
            self._vectors[lbfgs.TRIAL] = self.point
            self._state[lbfgs.STEP] = 0.0
        self.converged = False
