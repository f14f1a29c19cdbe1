"""The solvers, behind one interface. Each is imported when first used: Numba and CVXPY load slowly."""

from dataclasses import dataclass
from importlib import import_module
from typing import Protocol, cast

from fronthaul.control import Control
from fronthaul.problem import Point, Problem
from fronthaul.result import TracePoint
from fronthaul.settings import Solver


@dataclass(frozen=True)
class Solution:
    """A feasible point, and how the search went. The evaluator computes its rates."""

    point: Point
    status: str
    iterations: int
    evaluations: int
    trace: list[TracePoint] | None = None


class Method(Protocol):
    def __call__(self, problem: Problem, settings: Solver, start: Point | None, control: Control) -> Solution:
        """`start` is a feasible point to improve on."""


_MODULES = {
    "joint": "fronthaul.solvers.joint",
    "gss-maco": "fronthaul.solvers.paper",
    "gss-aco": "fronthaul.solvers.paper",
}


def method(name: str) -> Method:
    return cast(Method, import_module(_MODULES[name]).solve)
