"""`gss-maco` and `gss-aco`: Algorithms 1 and 2 of arXiv:1808.05004, on CVXPY with SCS."""

from fronthaul.model.problem import Point, Problem
from fronthaul.progress import Control
from fronthaul.solvers import Settings, Solution, blas
from fronthaul.solvers.paper.search import Search


def solve(problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
    # The matrices are too small for threads to help.
    with blas.one_thread():
        return Search(problem, settings, control).run(start)
