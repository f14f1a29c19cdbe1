"""Runs SCS on a parametrized CVXPY problem: warm, and in slices short enough to cancel between."""

import signal
from typing import Any

import cvxpy as cp
import numpy as np
import scs

from fronthaul.progress import Control

MOST_ITERATIONS = 1000
#: A slice's iterations times the cost of one: about half a second.
SLICE_WORK = 2e8
#: SCS tests for convergence this often.
CHECK_INTERVAL = 25
DIVERGED = 1e12
#: Compiling for reuse takes up to 100 bytes per variable × parameter. Above this, each step compiles.
MOST_COMPILED = 1e7


class Program:
    """`Problem.solve` cannot be interrupted, and forgets SCS's step size and any unfinished iterate."""

    def __init__(self, problem: cp.Problem) -> None:
        self._problem = problem
        self._iterate: dict[str, Any] = {}
        self._scale = 1.0
        sizes = [sum(leaf.size for leaf in leaves) for leaves in (problem.variables(), problem.parameters())]
        self._reusable = sizes[0] * sizes[1] <= MOST_COMPILED

    def solve(self, accuracy: float, control: Control) -> str:
        """Set the variables, unless the outcome is `failed`. The others are `solved` and `inaccurate`."""
        data, chain, inverse = self._problem.get_problem_data(cp.SCS, ignore_dpp=not self._reusable)
        dims, A = data["dims"], data["A"].copy()
        A.eliminate_zeros()
        work = sum(size**3 for size in dims.psd) + 10 * A.nnz
        iterations = int(np.clip(SLICE_WORK / work, CHECK_INTERVAL + 1, MOST_ITERATIONS))
        solver = scs.SCS(
            {"P": data.get("P"), "A": A, "b": data["b"], "c": data["c"]},
            {"z": dims.zero, "l": dims.nonneg, "q": dims.soc, "s": dims.psd, "ep": dims.exp},
            eps_abs=accuracy,
            eps_rel=accuracy / 100,
            scale=self._scale,
            max_iters=iterations,
            time_limit_secs=min(max(control.remaining_s, 1e-3), 1e9),  # 0 means none, and ∞ is refused
            verbose=False,
        )
        for _ in range(MOST_ITERATIONS // iterations):
            answer = solver.solve(warm_start=bool(self._iterate), **self._iterate)
            status = answer["info"]["status_val"]
            if status == scs.SIGINT:  # SCS catches Ctrl-C, which was meant for the caller
                signal.raise_signal(signal.SIGINT)
            if status not in (scs.SOLVED, scs.SOLVED_INACCURATE) or not np.abs(answer["x"]).max() < DIVERGED:
                self._iterate, self._scale = {}, 1.0
                return "failed"
            self._iterate, self._scale = {name: answer[name] for name in "xys"}, answer["info"]["scale"]
            if status == scs.SOLVED or control.expired():
                break
        # Not `unpack_results`, which warns of every inaccurate step and spends time on the objective.
        values = chain.invert(answer, inverse).primal_vars
        for variable in self._problem.variables():
            variable.save_value(values[variable.id])
        return "solved" if status == scs.SOLVED else "inaccurate"
