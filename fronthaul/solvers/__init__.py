"""The solvers, behind one interface. Each is imported when first used: Numba and CVXPY load slowly."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

from fronthaul.model.problem import Point, Problem
from fronthaul.model.reception import load_kernels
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


class Solver(Protocol):
    """It owns its workspaces and its last answer."""

    def prepare(self, problem: Problem) -> None:
        """Load and compile what this problem needs, so that neither counts against a time limit."""

    def solve(self, problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
        """Follow from `start` if there is one, and else from the last answer, whatever has changed since."""


def create(method: str) -> Solver:
    return cast(Solver, _module("joint.solver").JointSolver()) if method == "joint" else _Paper()


class _Paper:
    """The paper's methods search every α0 afresh, so they keep nothing."""

    def prepare(self, problem: Problem) -> None:
        _module("paper")

    def solve(self, problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
        return cast(Solution, _module("paper").solve(problem, settings, start, control))


def prepare_ceiling() -> None:
    """Load or compile the search for a ceiling, so that neither counts against a time limit."""
    _module("ceiling.search").load_kernel()


def ceiling_bps(problem: Problem, control: Control) -> float:
    prepare_ceiling()
    return cast(float, _module("ceiling.bound").ceiling_bps(problem, control))


@cache
def _module(name: str) -> Any:
    return import_module(f"fronthaul.solvers.{name}")


def warm_up() -> None:
    """Compile the kernels, or load them from the disk cache, so that no solve has to wait for that."""
    _module("joint.solver").load_kernels(coded=True, whole=True, ordered=True)
    load_kernels(True)
    prepare_ceiling()
