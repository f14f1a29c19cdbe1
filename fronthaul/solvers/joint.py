"""The joint method."""

import numpy as np
from scipy.linalg import block_diag

from fronthaul.control import Control
from fronthaul.problem import Point, Problem
from fronthaul.settings import Solver
from fronthaul.solvers import Solution
from fronthaul.solvers.repair import repair


def solve(problem: Problem, settings: Solver, start: Point | None, control: Control) -> Solution:
    """Equal shares of the RF time, and white quantization noise that fits the links."""
    D = tuple(np.eye(len(G), dtype=np.complex128) for G in problem.G)
    if problem.quantization == "dsc":
        D = (block_diag(*D),)
    return Solution(start or repair(problem, Point(np.ones(problem.rus + 1), D)), "iteration_limit", 0, 0)
