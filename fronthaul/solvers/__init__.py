"""The solvers, behind one interface. Each is imported when first used: Numba and CVXPY load slowly."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

from fronthaul.model.problem import Point, Problem
from fronthaul.progress import Control


class Settings(Protocol):
    """What the solvers read of a request's `solver`."""

    @property
    def method(self) -> str: ...
    @property
    def effort(self) -> str: ...
    @property
    def gss_tolerance(self) -> float: ...
    @property
    def aco_tolerance_bps(self) -> float: ...


class Trial(NamedTuple):
    """One α0 that the paper's search tried."""

    alpha0: float
    weighted_sum_rate_bps: float
    inner_iterations: int


@dataclass(frozen=True)
class Solution:
    """A feasible point, and how the search went. The evaluator computes its rates."""

    point: Point
    status: str
    iterations: int
    evaluations: int
    trace: list[Trial] | None = None


class Method(Protocol):
    def __call__(
        self, problem: Problem, settings: Settings, start: Point | None, control: Control
    ) -> Solution:
        """`start` is a feasible point to improve on."""


def method(name: str, problem: Problem) -> Method:
    """The solver, loaded and compiled for this problem, so that neither counts against a time limit."""
    if name != "joint":
        return cast(Method, _module("paper").solve)
    _module("joint.warm_up").prepare(problem)
    return cast(Method, _module("joint").solve)


def tracker() -> Method:
    """The joint method with a memory: each problem starts from the last one's answer. Call `method` too."""
    _module("joint.warm_up").prepare_tracking()
    return cast(Method, _module("joint.tracking").Tracker())


@cache
def _module(name: str) -> Any:
    return import_module(f"fronthaul.solvers.{name}")


def warm_up() -> None:
    """Compile the kernels, or load them from the disk cache, so that no solve has to wait for that."""
    _module("joint.warm_up").prepare_all()
