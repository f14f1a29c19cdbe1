"""Compiles the kernels that a problem needs, or loads them from the disk cache, by solving a tiny one."""

import math
from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np

from fronthaul.compiling.stack import with_roomy_stack
from fronthaul.model.codec import BlockFloat
from fronthaul.model.goals import order_is_free
from fronthaul.model.problem import Problem
from fronthaul.progress import Control
from fronthaul.solvers.joint import landscape_for
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.search import find_best
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.joint.tuning import EFFORTS
from fronthaul.solvers.joint.wz import WynerZivLandscape


def prepare(problem: Problem) -> None:
    _rehearse("rvq")
    if problem.quantization == "wz":
        _rehearse(problem.quantization)
    if problem.codec:
        _rehearse("codec")
    if order_is_free(problem):
        _rehearse("order")


def prepare_tracking() -> None:
    _rehearse("tracking")


def prepare_all() -> None:
    for part in ("rvq", "wz", "codec", "order", "tracking"):
        _rehearse(part)


@cache
def _rehearse(part: str) -> None:
    with_roomy_stack(lambda: _solve_a_tiny_problem(part))


def _solve_a_tiny_problem(part: str) -> None:
    G, ones = np.array([[3, 1j], [1, 2]]), np.ones(2)
    channels = np.array([[G, G.T], [G.T, 2 * G]])
    quantization = part if part == "wz" else "rvq"
    problem = Problem(
        channels, (2, 2), 4 * ones, 20 * ones, 1.0, 1.0, ones, ones, ones / 2, [0, 1], quantization, "sic"
    )
    if part == "codec":
        problem = replace(problem, codec=BlockFloat((2, 3), "floor", 1, 2))
    if part == "order":
        problem = replace(problem, objective="proportional_fair")
    landscape = WynerZivLandscape(problem) if part == "wz" else landscape_for(problem)
    runner, effort = Runner(Control(math.inf)), EFFORTS["fast"]
    start = landscape.locate(landscape.allocation(landscape.starts(runner, effort)[0]))
    best = find_best(landscape, runner, [start], effort)
    for turn in range(-1, 2):
        landscape.cross(best, landscape.kick(best, turn, 1))
    if part == "tracking":
        StreamLandscape(problem).follow(cast(StreamLandscape, landscape), best)
