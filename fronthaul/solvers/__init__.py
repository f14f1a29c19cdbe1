"""The solvers, behind one interface. Each is imported when first used: Numba and CVXPY load slowly."""

from dataclasses import dataclass
from importlib import import_module
from typing import Protocol, cast

from fronthaul.contract.limits import MOST_RUS_WITH_SUBSETS
from fronthaul.contract.request import Request
from fronthaul.contract.result import TracePoint
from fronthaul.contract.settings import Solver, time_limit_s
from fronthaul.model.problem import Point, Problem
from fronthaul.progress import Control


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


def method(name: str, quantization: str) -> Method:
    """The solver, loaded and compiled, so that neither counts against a time limit."""
    module = import_module(_MODULES[name])
    if name == "joint":
        module.warm_up(quantization)
    return cast(Method, module.solve)


def warm_up() -> None:
    """Compile the kernels, or load them from the disk cache, so that no solve has to wait for that."""
    for quantization in ("wz", "dsc"):  # each brings the simpler schemes with it
        method("joint", quantization)


def expected_seconds(request: Request) -> float:
    """The order of magnitude of a solve's time on one core."""
    settings, rus, users = request.solver, len(request.H), request.users
    if settings.method != "joint":
        return time_limit_s(settings)
    width = min(max(request.antennas), users)
    per_ru = 1e-7 * max(request.antennas) if request.quantization == "avq" else 4e-6 + 2.2e-8 * width**3
    evaluation_s = rus * (per_ru + 5e-10 * width * users**2) + 2e-9 * users**3
    sets = 2**rus if rus <= MOST_RUS_WITH_SUBSETS else 0
    if request.quantization == "wz":
        evaluation_s = 4 * evaluation_s + min(sets * (2e-6 + 1e-8 * users**2), 1e-2)
    if request.quantization == "dsc":
        evaluation_s += sets * 1e-8 * sum(request.antennas) ** 3 * (users > min(request.antennas))
    evaluations = {"fast": 10, "standard": 200, "thorough": 3000}[settings.effort] * (rus + 1)
    return min(1e-3 + evaluations * (evaluation_s + 3e-6), time_limit_s(settings))
