"""User rates. They depend on the quantizers only through J = AᴴA, where A is the `Reception`."""

import math

import numpy as np

from fronthaul.model.factors import compiled
from fronthaul.model.problem import Point, Problem, in_effect
from fronthaul.model.reception import receive
from fronthaul.model.types import Complex, Real
from fronthaul.progress import UNHURRIED, Control


def user_nats(channels: Complex, detection: str, priority: list[int]) -> Real:
    """log(1 + SINR) as (subband, user), for channels (subband, block, row, user) in unit white noise."""
    nats, order = np.empty((len(channels), len(priority))), np.array(priority, np.int64)
    compiled().detect(0, len(nats), np.ascontiguousarray(channels), order, detection == "sic", nats)
    return nats


def subband_mean(values: Real) -> Real:
    mean: Real = values[0] if len(values) == 1 else values.mean(axis=0)
    return mean


def to_bps(problem: Problem, alpha0: float, nats: Real) -> Real:
    """By the problem's law, from log(1 + SINR) as (subband, user)."""
    return subband_mean(problem.law.nats(nats)) * nat_bps(problem, alpha0)


def nat_bps(problem: Problem, alpha0: float) -> float:
    """A user's rate for one nat in each data symbol."""
    return problem.law.share * alpha0 * problem.bandwidth_hz / math.log(2)


def rates_bps(problem: Problem, point: Point, control: Control = UNHURRIED) -> Real:
    problem, point = in_effect(problem, point)
    return to_bps(problem, float(point.alpha[0]), receive(problem, point, control).user_nats)


def weighted_sum_rate_bps(problem: Problem, point: Point) -> float:
    return float(problem.weights @ rates_bps(problem, point))
