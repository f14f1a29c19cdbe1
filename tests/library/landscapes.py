"""The joint method's landscapes, for tests that look inside a solve."""

import math

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.progress import Control
from fronthaul.solvers.joint.solver import landscape_on
from fronthaul.solvers.joint.workspace import Sizes, Workspace
from fronthaul.solvers.search import Runner


def unhurried():
    return Runner(Control(math.inf))


def landscape_of(fields, alpha0=None):
    problem = build_problem(fronthaul.Request.parse(fields), alpha0)
    return landscape_on(Workspace(Sizes.of(problem)), problem, unhurried())


def first_start(landscape):
    return next(iter(landscape.starts()))
