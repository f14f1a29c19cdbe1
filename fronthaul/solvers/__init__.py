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
    return _Joint() if method == "joint" else _Paper()


class _Paper:
    """The paper's methods search every α0 afresh, so they keep nothing."""

    def prepare(self, problem: Problem) -> None:
        _module("paper")

    def solve(self, problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
        return cast(Solution, _module("paper").solve(problem, settings, start, control))


class _Joint:
    def __init__(self) -> None:
        self._tracker, self._has_solved = _module("joint.tracking").Tracker(), False

    def prepare(self, problem: Problem) -> None:
        _module("joint.warm_up").prepare(problem)
        if self._has_solved:
            _module("joint.warm_up").prepare_tracking()

    def solve(self, problem: Problem, settings: Settings, start: Point | None, control: Control) -> Solution:
        solve, self._has_solved = self._tracker, True
        if problem.codec and problem.codec.whole:  # Until the joint method plans whole streams.
            solve = _module("fixed_width").whole_streams
        return cast(
            Solution, solve(problem, settings, start and _module("repair").repair(problem, start), control)
        )


@cache
def _module(name: str) -> Any:
    return import_module(f"fronthaul.solvers.{name}")


def warm_up() -> None:
    """Compile the kernels, or load them from the disk cache, so that no solve has to wait for that."""
    _module("joint.warm_up").prepare_all()
    load_kernels(True)
